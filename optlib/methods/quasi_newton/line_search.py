"""Quasi-Newton methods with a line search."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...core import Line, Matrix, Objective, Step, Vector, method, require
from ...core.convert import as_real_array
from ...linesearch import LineSearch, strong_wolfe, weak_wolfe
from .curvature import checking_pairs
from .restart import Estimate, with_restarts
from .scaling import self_scaling
from .updates import Update, bfgs_inverse, broyden_class, dfp_inverse


@method(reports=("hess_inv",))
def bfgs(
    f: Objective,
    x: Vector,
    H: Matrix,
    update: Update = bfgs_inverse,
    search: LineSearch = weak_wolfe,
) -> Iterator[Step]:
    """Move along -Hg, and update H, the estimate of the inverse Hessian."""
    while True:
        g = f.grad(x)
        d = -H @ g
        phi = f.along(x, d)
        alpha = search(phi, 1.0)
        x = phi.point(alpha)  # x + αd
        s, y = alpha * d, f.grad(x) - g
        H = update(H, s, y)
        yield Step(x, direction=d, alpha=alpha, hess_inv=H)


@method("bfgs", reports=("hess_inv",))
def quasi_newton(
    f: Objective,
    x: Vector,
    update: Update = bfgs_inverse,
    search: LineSearch = weak_wolfe,
    hess_inv0: Any = None,
    enlarge: bool = True,
    cubic: bool = False,
) -> Iterator[Step]:
    """Run BFGS with a scaled first matrix, and restart it if a search fails.

    Without ``hess_inv0``, the first step measures the scale of H. ``enlarge`` scales H up
    whenever one of the first 10n steps shows it to be too small. ``cubic`` corrects each y by
    what the values of f say about the curvature at the end of the step.
    """
    early = 10 * f.n if enlarge else 0

    def start(D: Any) -> Estimate:
        return D * np.eye(f.n), self_scaling(update, early, initial=True)

    def iterate(x: Vector, H: Matrix, update: Update) -> Iterator[Step]:
        return bfgs(f, x, H, *checking_pairs(update, search, cubic))

    if hess_inv0 is None:
        return with_restarts(f, x, iterate, start)
    given = first_matrix(hess_inv0, f.n, "hess_inv0"), self_scaling(update, early)
    return with_restarts(f, x, iterate, start, given)


def first_matrix(given: Any, n: int, name: str) -> Matrix:
    """Return the user's first matrix, once it is known to be positive definite."""
    M: Matrix = as_real_array(given, name)
    require(M.shape == (n, n), f"{name} must have shape {(n, n)}, not {M.shape}.")
    require(np.isfinite(M).all(), f"{name} must be finite.")
    valid = np.abs(M - M.T).max() <= 1e-6 * np.abs(M).max()
    M = M / 2 + M.T / 2
    try:
        np.linalg.cholesky(M)
    except np.linalg.LinAlgError:
        valid = False
    require(valid, f"{name} must be symmetric and positive definite.")
    return M


def strong_wolfe_for_bfgs(phi: Line, alpha: float = 1.0) -> float:
    """The strong Wolfe search with σ = 0.6: a more exact step gives a better pair (s, y)."""
    return strong_wolfe(phi, alpha, sigma=0.6)


def strong_wolfe_for_dfp(phi: Line, alpha: float = 1.0) -> float:
    """The strong Wolfe search with σ = 0.1: DFP rivals BFGS only with nearly exact steps."""
    return strong_wolfe(phi, alpha, sigma=0.1)


method("dfp", reports=("hess_inv",))(
    partial(quasi_newton, update=dfp_inverse, search=strong_wolfe_for_dfp)
)
method("broyden-class", reports=("hess_inv",))(
    partial(quasi_newton, update=broyden_class, search=strong_wolfe_for_bfgs)
)
