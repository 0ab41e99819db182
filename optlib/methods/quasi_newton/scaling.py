"""The scale of H, which updates of low rank are slow to change."""

from itertools import count
from typing import Any

import numpy as np

from ...core import Matrix, Vector, norm
from .updates import Update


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
