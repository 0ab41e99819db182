from itertools import count

import numpy as np
from numpy.polynomial import Polynomial

from optlib import Step
from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("basin_edge")
def where_the_next_iterate_is_zero(a, b):
    return np.roots([-a / (2 * b), 0, 1.5]).max()


@answers.wrong("basin_edge", "This is the minimizer")
def the_minimizer(a, b):
    return (b / a) ** 0.5


@answers.wrong("basin_edge", "leaves the domain")
def where_it_cycles(a, b):
    return (5 * b / a) ** 0.5


@answers.right("best_reuse")
def climb(cost):
    m = 0
    while (m + 3) ** (1 / (cost + m + 2)) > (m + 2) ** (1 / (cost + m + 1)):
        m += 1
    return m


@answers.wrong("best_reuse", "A cycle has m + 1 steps")
def counts_all_steps(cost):
    return climb(cost) + 1


@answers.wrong("best_reuse", "digits grow faster")
def balances_the_costs(cost):
    return round(cost)


def with_shift(g, H, shifts, works):
    matrices = (H + shift * np.eye(len(g)) for shift in shifts)
    return np.linalg.solve(next(filter(works, matrices)), -g)


def definite(H):
    return np.linalg.eigvalsh(H)[0] > 0


@answers.right("shifted_direction")
def by_eigenvalues(g, H, tau):
    return with_shift(g, H, [0, *(tau * 2.0 ** np.arange(50))], definite)


@answers.wrong("shifted_direction", "needs no shift")
def always_shifts(g, H, tau):
    return with_shift(g, H, tau * 2.0 ** np.arange(50), definite)


@answers.wrong("shifted_direction", "positive diagonal is not enough")
def looks_at_the_diagonal(g, H, tau):
    return with_shift(g, H, count(0, tau), lambda A: A.diagonal().min() > 0)


@answers.wrong("shifted_direction", "not the first")
def adds_tau_each_time(g, H, tau):
    return with_shift(g, H, count(0, tau), definite)


@answers.wrong("shifted_direction", "nor is a positive determinant")
def looks_at_the_determinant(g, H, tau):
    shifts = [0, *(tau * 2.0 ** np.arange(50))]
    return with_shift(g, H, shifts, lambda A: np.linalg.det(A) > 0)


def damped(f, x, gamma, by_determinant=False, restart=True, fails=np.greater):
    alpha = 1
    while True:
        g, H = f.grad(x), f.hess(x)
        d = -np.linalg.inv(H) @ g
        d *= np.sign(np.linalg.det(H) if by_determinant else -g @ d)
        alpha = 1 if restart else alpha
        while fails(f(x + alpha * d) - f(x), gamma * alpha * g @ d):
            alpha *= 0.5
        x += alpha * d
        yield Step(x)


@answers.right("downhill_newton")
def in_place(f, x, gamma):
    return damped(f, x, gamma)


@answers.wrong("downhill_newton", "determinant")
def trusts_the_determinant(f, x, gamma):
    return damped(f, x, gamma, by_determinant=True)


@answers.wrong("downhill_newton", "slope is negative")
def allows_a_rise(f, x, gamma):
    return damped(f, x, -gamma)


@answers.wrong("downhill_newton", "begin at 1")
def keeps_alpha(f, x, gamma):
    return damped(f, x, gamma, restart=False)


@answers.wrong("downhill_newton", "with equality passes too")
def strict_inequality(f, x, gamma):
    return damped(f, x, gamma, fails=np.greater_equal)


@answers.wrong("downhill_newton", "Is the required fall")
def asks_a_little_more(f, x, gamma):
    return damped(f, x, gamma + 1e-4)


@answers.wrong("downhill_newton", "does not move")
def stands_still(f, x, gamma):
    while True:
        yield Step(x)


@answers.right("low_rank_step")
def by_singular_vectors(g, D, U):
    root = np.sqrt(D)
    W, s, _ = np.linalg.svd((U.T / root).T, full_matrices=False)
    return (W @ (s**2 / (1 + s**2) * (W.T @ (g / root))) - g / root) / root


@answers.wrong("low_rank_step", "memory of an n by n matrix")
def dense(g, D, U):
    return np.linalg.solve(np.diag(D) + U @ U.T, -g)


@answers.wrong("low_rank_step", "Hd is not -g")
def diagonal_only(g, D, U):
    return -g / (D + (U**2).sum(axis=1))


def from_curvature(a, b, coefficients, integrals=2):
    t = Polynomial.fromroots([(a + b) / 2]) * 2 / (b - a)
    return Polynomial(coefficients)(t).integ(integrals, lbnd=(a + b) / 2).coef


@answers.right("cycling_polynomial")
def of_degree_eight(a, b):
    return from_curvature(a, b, [8, 0, 105, 0, -210, 0, 105])


@answers.wrong("cycling_polynomial", "does not attract")
@answers.wrong("cycling_polynomial", "not positive everywhere")
def quartic(a, b):
    return from_curvature(a, b, [5, 0, -3])


@answers.wrong("cycling_polynomial", "Integrate once more")
def for_finding_a_root(a, b):
    return from_curvature(a, b, [23, 0, -30, 0, 15], integrals=1)


@answers.wrong("cycling_polynomial", "constant coefficient comes first")
def highest_power_first(a, b):
    return of_degree_eight(a, b)[::-1]


def renewing(f, x, renew, gamma=0.3):
    for k in count():
        if renew(k):
            inverse = np.linalg.inv(f.hess(x))
        d = -inverse @ f.grad(x)
        while f(x + d) > f(x) + gamma * f.grad(x) @ d:
            d /= 2
        x = x + d
        yield Step(x)


@answers.right("frugal_newton")
def on_a_schedule(f, x):
    return renewing(f, x, lambda k: k in (0, 4, 8))


@answers.wrong("frugal_newton", "Too many Hessians")
def always_fresh(f, x):
    return renewing(f, x, lambda k: True)


@answers.wrong("frugal_newton", "Too many gradients")
def renews_too_late(f, x):
    return renewing(f, x, lambda k: k % 30 == 0)


@answers.wrong("frugal_newton", "run away")
def pure(f, x):
    while True:
        x = x - np.linalg.solve(f.hess(x), f.grad(x))
        yield Step(x)
