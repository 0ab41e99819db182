"""The scale of H, which updates of low rank are slow to change."""

from itertools import count
from typing import Any

import numpy as np

from ...core import Line, Matrix, Objective, Vector, norm
from ...linesearch import last_decrease
from .updates import Update


def first_diagonal(f: Objective, x: Vector) -> float:
    """Return the number D for which -Dg is the gradient method's first trial."""
    g = f.grad(x)
    size = norm(g) or 1.0
    return last_decrease(Line(f, x, -g / size)) / size


def restart_diagonal(f: Objective, x: Vector) -> Vector:
    """Return the D for which -Dg moves x by 1%, each variable measured by its own size.

    The sizes matter because bad scaling is what usually spoils H.
    """
    size = f.scale(x)
    return 0.01 * size / (norm(size * f.grad(x)) or 1.0) * size


def secant_scale(s: Vector, y: Vector, D: Any = 1.0) -> float:
    """Return γ = sᵀy/yᵀDy, for which γD has the measured inverse curvature along y."""
    size = norm(y if np.ndim(D) == 0 and D == 1 else D**0.5 * y)
    return float(s @ y) / size / size


def self_scaling(update: Update, early: int, initial: bool = False) -> Update:
    """Return the update of τH in place of H, where τ = sᵀy/yᵀHy.

    The first ``early`` updates are scaled if τ > 1. With ``initial``, the very first is scaled
    whatever τ is, which turns a multiple of I into (sᵀy/yᵀy)I.
    """
    updates = count()

    def scaled(H: Matrix, s: Vector, y: Vector) -> Matrix:
        k = next(updates)
        first = initial and k == 0
        if first or k < early:
            tau = s.dot(y) / H.dot(y).dot(y)
            H = tau * H if first or tau > 1 else H
        return update(H, s, y)

    return scaled
