import numpy as np

from optlib import Step
from optlib.course.specimens import Specimens
from optlib.methods.conjugate_gradient import cg_steps, cgls_steps

answers = Specimens()


@answers.right("first_beta")
def by_conjugacy(kappa, u, v):
    Q, g = np.diag([1, kappa]), np.array([u, kappa * v])
    g1 = g - (g @ g) / (g @ Q @ g) * Q @ g
    return -(g1 @ Q @ g) / (g @ Q @ g)


@answers.wrong("first_beta", "Square it")
def quotient_of_norms(kappa, u, v):
    return by_conjugacy(kappa, u, v) ** 0.5


@answers.wrong("first_beta", "upside down")
def old_over_new(kappa, u, v):
    return 1 / by_conjugacy(kappa, u, v)


@answers.right("make_conjugate")
def by_cholesky(Q, V):
    L = np.linalg.cholesky(V @ Q @ V.T)
    return np.linalg.solve(L / np.diag(L), V)


@answers.wrong("make_conjugate", "must contain Q")
def orthogonal(Q, V):
    return by_cholesky(np.eye(len(Q)), V)


@answers.wrong("make_conjugate", "all the earlier directions")
def against_the_last_only(Q, V):
    D = [V[0]]
    for v in V[1:]:
        D.append(v - (v @ Q @ D[-1]) / (D[-1] @ Q @ D[-1]) * D[-1])
    return D


@answers.wrong("make_conjugate", "plus a combination")
def eigenvectors(Q, V):
    return np.linalg.eigh(Q)[1].T[: len(V)]


def preconditioned(Q, b, M, inside):
    x, d = np.zeros(len(b)), M * b
    while True:
        x = x + (b - Q @ x) @ d / (d @ Q @ d) * d
        yield Step(x)
        g = Q @ x - b
        d = -inside * g + (M * g) @ Q @ d / (d @ Q @ d) * d


@answers.right("diagonal_cg")
def from_the_definition(Q, b):
    return preconditioned(Q, b, 1 / np.diag(Q), 1 / np.diag(Q))


@answers.wrong("diagonal_cg", "resemble the inverse")
def multiplies_by_the_diagonal(Q, b):
    return preconditioned(Q, b, np.diag(Q), np.diag(Q))


@answers.wrong("diagonal_cg", "not conjugate")
def direction_from_g(Q, b):
    return preconditioned(Q, b, 1 / np.diag(Q), 1.0)


@answers.wrong("diagonal_cg", "calls optlib")
def borrowed(Q, b):
    yield from cg_steps(Q, b, 0 * b, np.diag(1 / np.diag(Q)))


@answers.wrong("stop_in_time", "x₀ itself")
def always_one_step(A, b, eta):
    steps = cgls_steps(A, b, np.zeros(A.shape[1]))
    return next(s.x for s in steps if np.linalg.norm(s.residual) <= 1.1 * eta)


@answers.right("stop_in_time")
def with_the_updated_residual(A, b, eta):
    if np.linalg.norm(b) <= 1.1 * eta:
        return [0] * A.shape[1]
    return always_one_step(A, b, eta)


@answers.wrong("stop_in_time", "stops too soon")
def tests_the_gradient(A, b, eta):
    steps = cgls_steps(A, b, np.zeros(A.shape[1]))
    return next(s.x for s in steps if np.linalg.norm(s.grad) <= 3 * eta)


def stopping(A, b, start_fits, fits, start=0.0):
    x = np.full(A.shape[1], start)
    if start_fits(np.linalg.norm(b)):
        return x
    return next(s.x for s in cgls_steps(A, b, x) if fits(np.linalg.norm(s.residual)))


@answers.wrong("stop_in_time", "for every iterate alike")
def no_allowance_at_the_start(A, b, eta):
    return stopping(A, b, lambda r: r <= eta, lambda r: r <= 1.1 * eta)


@answers.wrong("stop_in_time", "for every iterate alike")
def no_allowance_later(A, b, eta):
    return stopping(A, b, lambda r: r <= 1.1 * eta, lambda r: r <= eta)


@answers.wrong("stop_in_time", "exactly 1.1η is small enough")
def strict_at_the_start(A, b, eta):
    return stopping(A, b, lambda r: r < 1.1 * eta, lambda r: r <= 1.1 * eta)


@answers.wrong("stop_in_time", "exactly 1.1η is small enough")
def strict_later(A, b, eta):
    return stopping(A, b, lambda r: r <= 1.1 * eta, lambda r: r < 1.1 * eta)


@answers.wrong("stop_in_time", "none of the first 30 iterates")
def starts_from_ones(A, b, eta):
    return stopping(A, b, lambda r: False, lambda r: r <= 1.1 * eta, start=1.0)


def remembering(multiply, b, steps, memory, skip=0):
    x, r, d, basis = 0 * b, b, b, []
    for _ in range(steps):
        basis.append(r / np.linalg.norm(r))
        Qd, size, B = multiply(d), r @ r, np.array(basis)[skip:][-memory:]
        x, r = x + size / (d @ Qd) * d, r - size / (d @ Qd) * Qd
        r = r - B.T @ (B @ r)
        d = r + (r @ r) / size * d
    return x


@answers.right("reorthogonalized_cg")
def with_a_projection(multiply, b, steps):
    return remembering(multiply, b, steps, steps)


@answers.wrong("reorthogonalized_cg", "all the earlier ones")
def last_gradient_only(multiply, b, steps):
    return remembering(multiply, b, steps, 1)


@answers.wrong("reorthogonalized_cg", "g₀ included")
def forgets_the_first_gradient(multiply, b, steps):
    return remembering(multiply, b, steps, steps, skip=1)


@answers.wrong("reorthogonalized_cg", "one product in each step")
def more_steps(multiply, b, steps):
    return remembering(multiply, b, 3 * steps, 1)


@answers.wrong("reorthogonalized_cg", "iterate 2, not iterate 3")
def stops_a_step_early(multiply, b, steps):
    return remembering(multiply, b, steps - 1, steps)


@answers.wrong("reorthogonalized_cg", "iterate 4, not iterate 3")
def spends_the_spare_product(multiply, b, steps):
    return remembering(multiply, b, steps + 1, steps + 1)


@answers.wrong("reorthogonalized_cg", "the iterate of plain CG")
def solves_for_minus_b(multiply, b, steps):
    return remembering(multiply, -b, steps, steps)


@answers.right("reorthogonalized_cg")
def over_the_krylov_subspace(multiply, b, steps):
    basis, images = np.empty((0, len(b))), [b]
    for _ in range(steps):
        basis = np.linalg.qr(np.vstack([basis, images[-1]]).T)[0].T
        images.append(multiply(basis[-1]))
    return basis.T @ np.linalg.solve(basis @ np.transpose(images[1:]), basis @ b)


@answers.right("uphill_gradient")
def barely_past_the_minimum(g0, sigma):
    return -(sigma**3) * g0


@answers.wrong("uphill_gradient", "violates")
def small_but_fixed(g0, sigma):
    return -1e-4 * g0


@answers.right("uphill_gradient")
def with_a_small_sideways_part(g0, sigma):
    return -sigma * g0 + 0.1 * sigma**2 * np.cross(g0, [1, 0, 0])


@answers.wrong("uphill_gradient", "overshoot")
def stops_short(g0, sigma):
    return sigma * g0


@answers.wrong("uphill_gradient", "violates")
def ignores_sigma(g0, sigma):
    return -g0 / 2


@answers.right("factor_preconditioner")
def by_singular_values(D, U):
    W, s, _ = np.linalg.svd(U / D[:, None] ** 0.5, full_matrices=False)

    def apply(g):
        g /= D**0.5
        return (g - W @ (s**2 / (1 + s**2) * (W.T @ g))) / D**0.5

    return apply


@answers.wrong("factor_preconditioner", "low rank")
def diagonal_of_Q(D, U):
    return lambda g: g / (D + np.sum(U**2, axis=1))


@answers.wrong("factor_preconditioner", "small system")
def own_variances(D, U):
    return lambda g: g / D


@answers.wrong("factor_preconditioner", "n × n")
def dense(D, U):
    M = np.diag(1 / D)
    return lambda g: M @ g
