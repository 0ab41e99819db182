import numpy as np
from numpy.linalg import norm

from optlib import Step
from optlib.course.specimens import Specimens

answers = Specimens()


def bfgs(B, s, y):
    return B - np.outer(B @ s, B @ s) / (s @ B @ s) + np.outer(y, y) / (s @ y)


def bfgs_of_the_inverse(H, s, y):
    V = np.eye(len(s)) - np.outer(y, s) / (s @ y)
    return V.T @ H @ V + np.outer(s, s) / (s @ y)


@answers.right("bfgs_along_axis")
def by_the_formula(a, b, c, h, u, v):
    return bfgs(np.array([[a, c], [c, b]]), np.array([h, 0]), np.array([u, v]))


@answers.wrong("bfgs_along_axis", "as the inverse")
def the_inverse(a, b, c, h, u, v):
    return np.linalg.inv(by_the_formula(a, b, c, h, u, v))


@answers.wrong("bfgs_along_axis", "Forgetting changes")
def as_if_diagonal(a, b, c, h, u, v):
    return by_the_formula(a, b, 0, h, u, v)


@answers.wrong("bfgs_along_axis", "the DFP update")
def the_twin(a, b, c, h, u, v):
    B = np.array([[a, c], [c, b]])
    return bfgs_of_the_inverse(B, np.array([u, v]), np.array([h, 0]))


@answers.right("damped_change")
def by_the_shortfall(B, s, y):
    shortfall = max(0.2 * s @ B @ s - s @ y, 0)
    return y + shortfall / (s @ (B @ s - y)) * (B @ s - y)


@answers.wrong("damped_change", "needs damping too")
def only_if_negative(B, s, y):
    return y if s @ y > 0 else by_the_shortfall(B, s, y)


@answers.wrong("damped_change", "A larger θ would do")
def skips(B, s, y):
    return y if s @ y >= 0.2 * s @ B @ s else B @ s


@answers.wrong("damped_change", "may not exceed 1")
def always_damps(B, s, y):
    return B @ s + 0.8 * (s @ B @ s) / (s @ B @ s - s @ y) * (y - B @ s)


def sr1_run(f, x, scaled=True, size=abs, product=np.outer, gamma=1e-4, cut=2, least=0):
    H = np.eye(len(x))
    while True:
        g = f.grad(x)
        d = s = -H @ g if g @ H @ g > least else -g
        while f(x + s) > f(x) + gamma * (g @ s):
            s = s / cut
        x = x + s
        y = f.grad(x) - g
        v = (s if scaled else d) - H @ y
        if size(v @ y) > 1e-8 * norm(v) * norm(y):
            H += product(v, v) / (v @ y)
        yield Step(x, hess_inv=H.copy())


@answers.right("guarded_sr1")
def halving_the_step(f, x):
    return sr1_run(f, x)


@answers.wrong("guarded_sr1", "1-D array")
def elementwise(f, x):
    return sr1_run(f, x, product=np.multiply)


@answers.wrong("guarded_sr1", "negative and not tiny")
def without_abs(f, x):
    return sr1_run(f, x, size=float)


@answers.wrong("guarded_sr1", "the step that was taken")
def without_alpha(f, x):
    return sr1_run(f, x, scaled=False)


@answers.right("guarded_sr1")
def with_one_matrix_throughout(f, x):
    H = np.eye(len(x))
    while True:
        g, alpha = f.grad(x), 1
        d = -g if g @ (H @ g) <= 0 else -H @ g
        while (f(x + alpha * d) - f(x)) / (alpha * g @ d) < 1e-4:
            alpha *= 0.5
        x += alpha * d
        y = f.grad(x) - g
        v = alpha * d - H @ y
        if (v @ y) ** 2 > 1e-16 * (v @ v) * (y @ y):
            H += np.outer(v, v / (v @ y))
        yield Step(x, hess_inv=H)


@answers.wrong("guarded_sr1", "should stay as it is")
def never_skips(f, x):
    return sr1_run(f, x, size=lambda denominator: np.inf)


@answers.wrong("guarded_sr1", "even if v = 0")
def divides_zero_by_zero(f, x):
    return sr1_run(f, x, size=lambda denominator: abs(denominator) + 1e-300)


@answers.wrong("guarded_sr1", "fails Armijo's condition")
def content_with_any_decrease(f, x):
    return sr1_run(f, x, gamma=0)


@answers.wrong("guarded_sr1", "A longer step satisfies")
def demands_more_decrease(f, x):
    return sr1_run(f, x, gamma=1e-3)


@answers.wrong("guarded_sr1", "halved some number of times")
def backtracks_by_thirds(f, x):
    return sr1_run(f, x, cut=3)


@answers.wrong("guarded_sr1", "no descent direction")
def trusts_the_matrix(f, x):
    return sr1_run(f, x, least=-np.inf)


@answers.right("sr1_trap")
def arithmetic_mean(s, y):
    return (s @ y / (s @ s) + y @ y / (s @ y)) / 2


@answers.wrong("sr1_trap", "denominator vanishes")
def at_the_pole(s, y):
    return s @ y / (s @ s)


@answers.wrong("sr1_trap", "too large")
def twice_the_curvature(s, y):
    return 2 * s @ y / (s @ s)


@answers.wrong("sr1_trap", "too small")
def half_the_curvature(s, y):
    return s @ y / (s @ s) / 2


@answers.right("lucky_matrix")
def one_update_of_a_huge_matrix(Q, x):
    return bfgs(100 * norm(Q) * np.eye(len(x)), x, Q @ x)


@answers.wrong("lucky_matrix", "not along g")
def across_the_gradient(Q, x):
    g = Q @ x
    return Q + 20 * norm(Q) * (np.eye(len(x)) - np.outer(g, g) / (g @ g))


@answers.wrong("lucky_matrix", "not positive definite")
def subtracts(Q, x):
    return Q - 20 * norm(Q) * (np.eye(len(x)) - np.outer(x, x) / (x @ x))


@answers.right("factor_update")
def with_the_other_root(J, s, y):
    u = J.T @ s / norm(J.T @ s)
    return J - np.outer(y / np.sqrt(s @ y) + J @ u, u)


@answers.wrong("factor_update", "should have rank one")
def factorizes_again(J, s, y):
    return np.linalg.cholesky(bfgs(J @ J.T, s, y))


@answers.wrong("factor_update", "force vᵀv")
def unscaled(J, s, y):
    v = J.T @ s
    return J + np.outer(y - J @ v, v) / (v @ v)


def follow(fun, times, x, keep, degree):
    H, found = np.eye(len(x)), []
    for k, t in enumerate(times):
        if k > degree:
            recent = slice(k - degree - 1, k)
            x = np.polyfit(times[recent] - t, found[recent], degree)[-1]
        H = H if keep else np.eye(len(x))
        value, g = fun(x, t)
        while np.abs(g).max() > 1e-5:
            s = -H @ g
            new_value, new_g = fun(x + s, t)
            while new_value >= value:
                s = s / 4
                new_value, new_g = fun(x + s, t)
            H = bfgs_of_the_inverse(H, s, new_g - g)
            x, value, g = x + s, new_value, new_g
        found.append(x)
    return found


@answers.right("follow_minimizer")
def along_a_parabola(fun, times, x0):
    return follow(fun, times, x0, keep=True, degree=2)


@answers.wrong("follow_minimizer", "learn the curvature anew")
def forgets_the_matrix(fun, times, x0):
    return follow(fun, times, x0, keep=False, degree=0)


@answers.wrong("follow_minimizer", "gradient is too large")
def one_step_for_each_time(fun, times, x0):
    return [x0 := x0 - fun(x0, t)[1] / 50 for t in times]
