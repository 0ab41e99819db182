"""Sequential quadratic programming on the exact ℓ1 penalty."""

from collections.abc import Callable, Iterator

import numpy as np

from ...core import Matrix, Stalled, Step, Vector, method
from ..quasi_newton.updates import bfgs_direct
from .constraints import Constrained
from .merit import Merit, MeritSearch, backtracking, merit_weights
from .stopping import KKT
from .subproblem import QuadraticProgram

MAX_RHO = 1e10  #: beyond this weight, rounding would hide f in the merit function


def damped_bfgs(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """The BFGS update, with y moved towards Bs until sᵀy ≥ 0.2 sᵀBs (Powell's damping)."""
    sBs = s @ B @ s
    if s @ y < 0.2 * sBs:
        theta = 0.8 * sBs / (sBs - s @ y)
        y = theta * y + (1 - theta) * B @ s
    updated = bfgs_direct(B, s, y) if sBs > 0 else B
    return updated if np.isfinite(updated).all() else B


@method(stop=KKT, bounds=True)
def basic_sqp(
    f: Constrained,
    x: Vector,
    rho: float = 100.0,
    B: Matrix | None = None,
    scale: Vector | float = 1.0,
    search: MeritSearch = backtracking,
    update: Callable[[Matrix, Vector, Vector], Matrix] = damped_bfgs,
) -> Iterator[Step]:
    """Minimize a model of f + ρΣvᵢ, and raise ρ while it limits a multiplier."""
    B = np.eye(f.n) if B is None else B
    qp, w = QuadraticProgram(f), np.zeros(f.m)
    while True:
        g, c, J = f.grad(x), f.c(x), f.jacobian(x)
        limit = np.full(f.m, rho) * scale
        d, lam = qp.solve(x, B, limit)
        w = merit_weights(w, lam, limit)
        D = float(g @ d + w @ (f.violation(c + J @ d) - f.violation(c)))
        x_new = search(Merit(f, w), qp, d, D)
        yield Step(x_new, multipliers=lam, rho=rho, hess=B)
        if np.any(np.abs(lam) > 0.99 * limit) and rho < MAX_RHO:
            rho *= 10
        elif np.array_equal(x_new, x):
            raise Stalled("No step lowers the penalty function.")
        y = f.lagrangian_grad(x_new, lam) - (g - J.T @ lam)
        x, B = x_new, update(B, x_new - x, y)
