import numpy as np

from optlib import Step
from optlib.course.specimens import Specimens
from optlib.methods.gradient import heavy_ball

answers = Specimens()


@answers.right("two_step_factor")
def by_kantorovich_quotient(kappa, u, v):
    g, spectrum = np.array([u, kappa * v]), np.array([1, kappa])
    return 1 - (g @ g) ** 2 / (g**2 @ spectrum) / (g**2 @ (1 / spectrum))


@answers.wrong("two_step_factor", "worst case")
def the_bound(kappa, u, v):
    return ((kappa - 1) / (kappa + 1)) ** 2


@answers.wrong("two_step_factor", "factor of one step")
def one_step(kappa, u, v):
    return by_kantorovich_quotient(kappa, u, v) ** 0.5


@answers.right("steepest_direction")
def best_corner(g, p):
    corners = np.vstack([np.eye(len(g)), -np.eye(len(g))])
    return list(min(corners, key=g.dot) if p == 1 else np.where(g > 0, -1, 1))


@answers.wrong("steepest_direction", "Euclidean norm only")
def rescaled_gradient(g, p):
    return -g / np.linalg.norm(g, p)


@answers.wrong("steepest_direction", "does not go downhill")
def steepest_ascent(g, p):
    return -np.array(best_corner(g, p))


@answers.wrong("steepest_direction", "two entries of g tie")
def every_largest_entry(g, p):
    return -np.sign(g) * (abs(g) == abs(g).max() if p == 1 else 1)


@answers.right("ridge_step")
def by_the_unsymmetric_solver(A, tau):
    spectrum = np.linalg.eigvals(A.T @ A + tau * np.eye(A.shape[1]))
    return 2 / (spectrum.min() + spectrum.max())


@answers.right("ridge_step")
def by_singular_values(A, tau):
    s = np.linalg.svd(A, compute_uv=False)
    smallest = s[-1] if A.shape[0] >= A.shape[1] else 0
    return 2 / (s[0] ** 2 + smallest**2 + 2 * tau)


@answers.wrong("ridge_step", "AᵀA is singular")
def forgets_the_null_space(A, tau):
    s = np.linalg.svd(A, compute_uv=False)
    return 2 / (s[0] ** 2 + s[-1] ** 2 + 2 * tau)


@answers.wrong("ridge_step", "1/L is safe")
def safe_step(A, tau):
    return 1 / (np.linalg.norm(A, 2) ** 2 + tau)


@answers.right("look_ahead")
def with_a_velocity_in_place(f, x, alpha, beta):
    velocity = 0 * x
    while True:
        velocity = beta * velocity - alpha * f.grad(x + beta * velocity)
        x += velocity
        yield Step(x)


@answers.wrong("look_ahead", "two names for one array")
@answers.wrong("look_ahead", "What is x₋₁")
def as_printed(f, x, alpha, beta):
    previous = np.zeros_like(x)
    while True:
        y = x + beta * (x - previous)
        previous = x
        x[:] = y - alpha * f.grad(x)
        yield Step(x)


@answers.wrong("look_ahead", "This is the heavy ball")
def gradient_at_x(f, x, alpha, beta):
    previous = x
    while True:
        previous, x = x, x + beta * (x - previous) - alpha * f.grad(x)
        yield Step(x)


@answers.wrong("look_ahead", "calls optlib.methods.gradient.heavy_ball")
def borrowed(f, x, alpha, beta):
    yield from heavy_ball(f, x, alpha, beta)


def adaptive(f, x, L, shrink, share, fails=np.less):
    alpha = 1 / L
    while True:
        g, alpha = f.grad(x), alpha * shrink
        while fails(f(x) - f(x - alpha * g), share * alpha * np.sum(g**2)):
            alpha /= 2
        x = x - alpha * g
        yield Step(x, L=1 / alpha)


@answers.right("adaptive_gradient")
def in_terms_of_the_step(f, x, L):
    return adaptive(f, x, L, shrink=2, share=0.5)


@answers.wrong("adaptive_gradient", "Does L ever go down")
def never_halves(f, x, L):
    return adaptive(f, x, L, shrink=1, share=0.5)


@answers.wrong("adaptive_gradient", "falls by less")
def any_decrease(f, x, L):
    return adaptive(f, x, L, shrink=2, share=0)


@answers.wrong("adaptive_gradient", "with equality passes too")
def strict_inequality(f, x, L):
    return adaptive(f, x, L, shrink=2, share=0.5, fails=np.less_equal)


@answers.wrong("adaptive_gradient", "Is the required fall")
def asks_a_little_more(f, x, L):
    return adaptive(f, x, L, shrink=2, share=0.50001)


@answers.wrong("adaptive_gradient", "does not move")
def huge_estimate(f, x, L):
    while True:
        yield Step(x, L=1e300)


@answers.right("worst_start")
def from_the_zigzag(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    return spectrum[-1] / spectrum[0] * V[:, 0] - V[:, -1] - np.linalg.solve(Q, c)


@answers.wrong("worst_start", "the minimizer has moved")
def ignores_c(Q, c):
    return from_the_zigzag(Q, 0 * c)


@answers.wrong("worst_start", "the gradient, not the error")
def equal_errors(Q, c):
    _, V = np.linalg.eigh(Q)
    return V[:, 0] + V[:, -1] - np.linalg.solve(Q, c)


@answers.wrong("worst_start", "not of order one")
def far_away(Q, c):
    return 1e6 * ignores_c(Q, c) - np.linalg.solve(Q, c)


@answers.wrong("step_schedule", "amplify rounding errors")
def in_their_natural_order(low, high, K):
    nodes = np.polynomial.chebyshev.chebpts1(K)
    return 1 / np.interp(nodes, [-1, 1], [low, high])


@answers.right("step_schedule")
def in_bit_reversed_order(low, high, K):
    order = sorted(range(K), key=lambda j: f"{j:010b}"[::-1])
    return in_their_natural_order(low, high, K)[::-1][order]


@answers.wrong("step_schedule", "peaks should be level")
def evenly_spaced_roots(low, high, K):
    return 1 / np.linspace(low, high, K + 2)[1:-1]


@answers.wrong("step_schedule", "no better than the best constant step")
def constant(low, high, K):
    return [2 / (low + high)] * K
