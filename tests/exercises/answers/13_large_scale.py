import numpy as np
from numpy.linalg import norm

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("first_residual")
def by_pythagoras(kappa, u, v):
    g, Bg = np.array([u, v]), np.array([u, kappa * v])
    return np.sqrt((g @ g) * (Bg @ Bg) / (g @ Bg) ** 2 - 1)


@answers.wrong("first_residual", "Divide it")
def absolute(kappa, u, v):
    return by_pythagoras(kappa, u, v) * np.hypot(u, v)


@answers.wrong("first_residual", "cannot be negative")
def signed(kappa, u, v):
    return (kappa - 1) * u * v / (u**2 + kappa * v**2)


@answers.wrong("first_residual", "another residual")
def never_above_one(kappa, u, v):
    return min(1, by_pythagoras(kappa, u, v))


@answers.right("chain_product")
def link_by_link(x, p):
    product = norm(x) ** 2 * p + 2 * x * np.dot(x, p)
    for i in range(len(x) - 1):
        force = (p[i + 1] - p[i]) * (1 + (x[i + 1] - x[i]) ** 2) ** -1.5
        product[i : i + 2] += [-force, force]
    return product


@answers.wrong("chain_product", "varies too")
def frozen_norm(x, p):
    return link_by_link(x, p) - 2 * x * (x @ p)


@answers.wrong("chain_product", "memory of an n by n array")
def with_an_outer_product(x, p):
    return frozen_norm(x, p) + 2 * np.outer(x, x) @ p


def peeled(g, s, y, gamma):
    a = s @ g / (s @ y)
    r = gamma * (g - a * y)
    return -r - (a - y @ r / (s @ y)) * s


@answers.right("memoryless_direction")
def by_one_peel(g, s, y):
    return peeled(g, s, y, s @ y / (y @ y))


@answers.wrong("memoryless_direction", "should be γI")
def from_the_identity(g, s, y):
    return peeled(g, s, y, 1)


@answers.wrong("memoryless_direction", "only after an exact search")
def hestenes_stiefel(g, s, y):
    return (y @ g * s - s @ y * g) / (y @ y)


@answers.right("direct_product")
def recursively(S, Y, v):
    if len(S) == 0:
        return v
    s, y = S[-1], Y[-1]
    b, Bv = (recursively(S[:-1], Y[:-1], z) for z in (s, v))
    return Bv + y @ v / (s @ y) * y - b @ v / (s @ b) * b


@answers.wrong("direct_product", "wrong order")
def newest_first(S, Y, v):
    return recursively(S[::-1], Y[::-1], v)


@answers.wrong("direct_product", "the matrix so far")
def as_printed(S, Y, v):
    for s, y in zip(S[::-1], Y[::-1]):
        v += y @ v / (s @ y) * y - s @ v / (s @ s) * s
    return v


@answers.wrong("direct_product", "two names for one array")
def accumulates_in_its_argument(S, Y, v):
    terms = []

    def times(z):
        for s, y, b in terms:
            z += y @ z / (s @ y) * y - b @ z / (s @ b) * b
        return z

    for s, y in zip(S, Y):
        terms.append((s, y, times(s.copy())))
    return times(v)


def with_residual_along(u, Q, x, eta):
    return np.linalg.solve(Q, eta * norm(Q @ x) * u / norm(u) - Q @ x)


@answers.right("worst_inexact_step")
def by_the_last_singular_vector(Q, x, eta):
    return with_residual_along(-np.linalg.svd(Q)[2][-1], Q, x, eta)


@answers.wrong("worst_inexact_step", "does not grow")
def overshoots(Q, x, eta):
    return -(1 + eta) * x


@answers.wrong("worst_inexact_step", "stretch most")
def mixes_the_extremes(Q, x, eta):
    V = np.linalg.eigh(Q)[1]
    return with_residual_along(V[:, 0] + V[:, -1], Q, x, eta)


def scaled_cg(g, product, scale, eta, at_once):
    root = np.sqrt(scale)
    z, r = 0 * g, g / root
    p = -r
    while norm(root * r) > eta * norm(g):
        Bp = product(p / root) / root
        if p @ Bp <= 0:
            return z / root if z.any() else at_once
        a = r @ r / (p @ Bp)
        z, r, old = z + a * p, r + a * Bp, r
        p = r @ r / (old @ old) * p - r
    return z / root


@answers.right("preconditioned_direction")
def in_scaled_variables(g, product, scale, eta):
    return scaled_cg(g, product, scale, eta, -g)


@answers.wrong("preconditioned_direction", "products are spent")
def ignores_the_scale(g, product, scale, eta):
    return scaled_cg(g, product, np.ones_like(g), eta, -g)


@answers.wrong("preconditioned_direction", "very first curvature")
def may_return_zero(g, product, scale, eta):
    return scaled_cg(g, product, scale, eta, 0 * g)


@answers.right("preconditioned_direction")
def following_negative_curvature(g, product, scale, eta):
    d, r, p = 0 * g, -g, -g / scale
    while norm(r) > eta * norm(g):
        q = product(p)
        if abs(p @ q) <= 1e-10 * (p @ p):
            return d if d.any() else -g
        a = r @ p / abs(p @ q)
        d, r = d + a * p, r - a * q
        if p @ q < 0:
            break
        p = r / scale - (r / scale) @ q / (p @ q) * p
    return d


def flawed_cg(
    g, product, scale, goal, weights=1, conjugate=True, bad=lambda c, d: c <= 0
):
    d, r, p = 0 * g, g, -g / scale
    while norm(weights * r) > goal:
        q = product(p)
        if bad(p @ q, d):
            return p
        a = -(r @ p) / (p @ q)
        d, r = d + a * p, r + a * q
        p = conjugate * (r / scale) @ q / (p @ q) * p - r / scale
    return d


@answers.wrong("preconditioned_direction", "keep the directions conjugate")
def preconditioned_gradient(g, product, scale, eta):
    return flawed_cg(g, product, scale, eta * norm(g), conjugate=False)


@answers.wrong("preconditioned_direction", "relative to ‖g‖")
def absolute_test(g, product, scale, eta):
    return flawed_cg(g, product, scale, eta)


@answers.wrong("preconditioned_direction", "both norms are Euclidean")
def tests_the_scaled_residual(g, product, scale, eta):
    weights = scale**-0.5
    return flawed_cg(g, product, scale, eta * norm(weights * g), weights)


@answers.wrong("preconditioned_direction", "exactly zero")
def divides_by_zero_curvature(g, product, scale, eta):
    return flawed_cg(g, product, scale, eta * norm(g), bad=lambda c, d: c < 0)


def limited_bfgs(fun, solve, x, memory, tolerance=1e-5):
    def times(pairs, q):
        if not pairs:
            return gamma * solve(q)
        s, y = pairs[-1]
        a = s @ q / (s @ y)
        r = times(pairs[:-1], q - a * y)
        return r + (a - y @ r / (s @ y)) * s

    value, g = fun(x)
    pairs, gamma, goal = [], 1.0, tolerance * norm(g)
    while norm(g) > goal:
        s = -times(pairs[-memory:], g)
        new_value, new_g = fun(x + s)
        while new_value > value:
            s = s / 5
            new_value, new_g = fun(x + s)
        y = new_g - g
        pairs.append((s, y))
        x, value, g, gamma = x + s, new_value, new_g, s @ y / (y @ solve(y))
    return x


@answers.right("relax_string")
def with_five_pairs(fun, solve, x0):
    return limited_bfgs(fun, solve, x0, 5)


@answers.wrong("relax_string", "It takes both")
def without_the_preconditioner(fun, solve, x0):
    return limited_bfgs(fun, lambda v: v, x0, 5)


@answers.wrong("relax_string", "relative to its norm at x0")
def absolute_goal(fun, solve, x0):
    return limited_bfgs(fun, solve, x0, 5, tolerance=1e-5 / norm(fun(x0)[1]))


@answers.wrong("relax_string", "not fallen far enough")
def stops_too_soon(fun, solve, x0):
    return limited_bfgs(fun, solve, x0, 5, tolerance=1e-2)
