"""Quasi-Newton methods with a line search."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags

from ...core import Line, Matrix, Objective, Stalled, Step, Vector, method, require
from ...core.convert import as_real_array
from ...linesearch import LineSearch, strong_wolfe, weak_wolfe
from .curvature import checking_pairs
from .scaling import first_diagonal, restart_diagonal, self_scaling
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

    def start(D: Any) -> tuple[Matrix, Update]:
        return D * np.eye(f.n), self_scaling(update, early, initial=True)

    given = None
    if hess_inv0 is not None:
        given = first_matrix(hess_inv0, f.n, "hess_inv0"), self_scaling(update, early)
    return with_restarts(f, x, start, search, cubic, given)


def with_restarts(
    f: Objective,
    x: Vector,
    start: Callable[[Any], tuple[Any, Update]],
    search: LineSearch,
    cubic: bool = False,
    given: tuple[Any, Update] | None = None,
) -> Iterator[Step]:
    """Run ``bfgs`` on checked pairs, and go on from a diagonal H whenever it stalls.

    ``start(D)`` returns H and its update for the diagonal D, which may be one number.
    """
    H, update = given or start(first_diagonal(f, x))
    fresh, stalled_at = given is None, None
    while True:
        try:
            for step in bfgs(f, x, H, *checking_pairs(update, search, cubic)):
                if fresh and stalled_at is not None:
                    _require_decrease(f, stalled_at, f(step.x))
                vars(step)["restart"] = fresh
                x, H, fresh = step.x, step.hess_inv, False
                yield step
        except Stalled:
            # Refine here, because the driver's restart would lose H.
            if f.refine_differences():
                continue
            if fresh:
                raise
            H, update = start(restart_diagonal(f, x))
            fresh, stalled_at = True, f(x)


def _require_decrease(f: Objective, before: float, after: float) -> None:
    if before - after <= f.rounding_error(before):
        raise Stalled("Not even a step along the gradient lowers f beyond rounding.")


class Move(NamedTuple):
    """The gradient g at x, and the move from x to x_new = x + alpha d."""

    x_new: Vector
    g: Vector
    d: Vector
    alpha: float
    D: Any  #: None if d = -Hg. After a restart, d is along -Dg for this diagonal.


def search_or_restart(f: Objective, x: Vector, H: Any, search: LineSearch) -> Move:
    """Search along -Hg from a unit step. If that fails, or H is None, follow the gradient."""

    def start(D: Any) -> tuple[Any, Update]:
        return diags(np.full(f.n, D)), lambda H, s, y: H

    given = None if H is None else (H, lambda H, s, y: H)
    step = next(with_restarts(f, x, start, search, given=given))
    D = step.hess_inv.diagonal() / step.hess_inv.data.max() if step.restart else None
    return Move(step.x, f.grad(x), step.direction, step.alpha, D)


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


# DFP rivals BFGS only with nearly exact steps.
method("dfp", reports=("hess_inv",))(
    partial(quasi_newton, update=dfp_inverse, search=partial(strong_wolfe, sigma=0.1))
)
method("broyden-class", reports=("hess_inv",))(
    partial(quasi_newton, update=broyden_class, search=strong_wolfe_for_bfgs)
)
