"""Names from release 0.1, which the methods themselves do without."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags

from ...core import Objective, Vector
from ...linesearch import LineSearch
from .line_search import bfgs, strong_wolfe_for_bfgs
from .restart import Estimate, with_restarts

firm_wolfe = strong_wolfe_for_bfgs


class Move(NamedTuple):
    """The gradient g at x, and the move from x to x_new = x + alpha d."""

    x_new: Vector
    g: Vector
    d: Vector
    alpha: float
    #: None if d = -Hg. After a fresh start, d is along -Dg for this diagonal D (or number).
    D: Any


def search_or_restart(f: Objective, x: Vector, H: Any, search: LineSearch) -> Move:
    """Search along -Hg from a unit step. If that fails, or H is None, follow the gradient."""
    weights = None

    def start(D: Any) -> Estimate:
        nonlocal weights
        weights = D / np.max(D)
        return diags(np.full(f.n, D)), _keep

    def iterate(x: Vector, H: Any, update: Any) -> Any:
        return bfgs(f, x, H, update, search)

    step = next(with_restarts(f, x, iterate, start, None if H is None else (H, _keep)))
    return Move(step.x, f.grad(x), step.direction, step.alpha, weights)


def _keep(H: Any, s: Vector, y: Vector) -> Any:
    return H
