import numpy as np

from optlib.course.specimens import Specimens

answers = Specimens()


def ridge(other, a, lam):
    return np.linalg.lstsq([[other], [lam**0.5]], [a, 0])[0][0]


@answers.right("product_sweep")
def by_least_squares(u, v, a, lam):
    return [ridge(v, a, lam), ridge(ridge(v, a, lam), a, lam)]


@answers.wrong("product_sweep", "as in Jacobi's method")
def simultaneous(u, v, a, lam):
    return ridge(v, a, lam), ridge(u, a, lam)


@answers.wrong("product_sweep", "ignores the penalty")
def no_penalty(u, v, a, lam):
    return a / v, v


def solved(Q, c, x, block, tau, anchor=1, pull=1):
    rest = np.setdiff1d(np.arange(len(x)), block)
    right = anchor * tau * x[block] - c[block] - pull * Q[block][:, rest] @ x[rest]
    x[block] = np.linalg.solve((Q + tau * np.eye(len(x)))[block][:, block], right)
    return x


@answers.right("proximal_update")
def for_the_new_values(*args):
    return solved(*args)


@answers.wrong("proximal_update", "not from the origin")
def anchored_at_zero(*args):
    return solved(*args, anchor=0)


@answers.wrong("proximal_update", "still pull on the block")
def uncoupled(*args):
    return solved(*args, pull=0)


@answers.right("most_useful")
def in_natural_units(Q, g):
    return max(range(len(g)), key=lambda i: abs(g[i]) / Q[i, i] ** 0.5)


@answers.wrong("most_useful", "steepest variable")
def steepest(Q, g):
    return np.argmax(np.abs(g))


@answers.wrong("most_useful", "longest move")
def longest(Q, g):
    return np.argmax(np.abs(g) / np.diag(Q))


def swept(A, b, x, sweeps, power=2, fresh=True, skip=True):
    for _ in range(sweeps):
        old = x.copy()
        for i, length in enumerate(np.linalg.norm(A, axis=0)):
            if length or not skip:
                x[i] += A[:, i] @ (b - A @ (x if fresh else old)) / length**power
    return x


@answers.right("column_sweeps")
def with_new_residuals(*args):
    return swept(*args)


@answers.wrong("column_sweeps", "Differentiate it")
def norm_not_squared(*args):
    return swept(*args, power=1)


@answers.wrong("column_sweeps", "before every update")
def stale_residual(*args):
    return swept(*args, fresh=False)


@answers.wrong("column_sweeps", "One column is zero")
def divides_by_zero(*args):
    return swept(*args, skip=False)


@answers.wrong("column_sweeps", "only if all its entries")
def skips_sparse_columns(A, b, x, sweeps):
    full = A.all(axis=0)
    x[full] = swept(A[:, full], b - A[:, ~full] @ x[~full], x[full], sweeps)
    return x


@answers.wrong("column_sweeps", "With no sweeps")
def at_least_one_sweep(A, b, x, sweeps):
    return swept(A, b, x, max(sweeps, 1))


@answers.wrong("column_sweeps", "The first and the last column")
def never_tests_the_first_column(A, b, x, sweeps):
    return swept(A, b, x, sweeps, skip=A[:, 0].any())


@answers.right("jacobi_trap")
def with_alternating_signs(n, omega):
    signs = (-1.0) ** np.arange(n)
    coupling = ((2 + 1e-5) / omega - 1) / (n - 1)
    return coupling * np.outer(signs, signs) + (1 - coupling) * np.eye(n)


@answers.wrong("jacobi_trap", "with 0.99ω too")
def nearly_singular(n, omega):
    return (1 - 1e-8) + 1e-8 * np.eye(n)


@answers.wrong("jacobi_trap", "positive definite")
def singular(n, omega):
    return np.ones((n, n))


@answers.wrong("jacobi_trap", "does not diverge")
def from_the_chapter(n, omega):
    return 0.1 * np.eye(n) + 0.9


@answers.wrong("jacobi_trap", "positive definite")
def with_too_wide_a_margin(n, omega):
    coupling = (2.00011 / omega - 1) / (n - 1)
    return coupling + (1 - coupling) * np.eye(n)


@answers.right("relaxation_factor")
def by_youngs_formula(Q):
    rho = np.abs(np.linalg.eigvals(np.eye(len(Q)) - Q / np.diag(Q)[:, None])).max()
    return 2 / (1 + np.sqrt(1 - rho**2))


@answers.wrong("relaxation_factor", "more boldly")
def timid(Q):
    return 1.2


@answers.wrong("relaxation_factor", "depends on Q")
def one_for_all(Q):
    return 1.7


@answers.wrong("relaxation_factor", "depends on Q")
def as_for_equal_springs(Q):
    return 2 / (1 + np.sin(np.pi / (len(Q) + 1)))


@answers.wrong("relaxation_factor", "two decimals")
def on_a_coarse_grid(Q):
    return np.ceil(20 * by_youngs_formula(Q)) / 20


@answers.wrong("relaxation_factor", "two decimals")
def in_even_hundredths(Q):
    return np.ceil(50 * by_youngs_formula(Q)) / 50
