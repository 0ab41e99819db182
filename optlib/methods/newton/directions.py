"""Rules ``direction(g, H)`` that go downhill, and give the Newton step where it is safe."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.linalg import LinAlgError, cho_solve

from ...core import EPS, Matrix, Vector, norm, require
from ..trust_region.steps import newton_step

Direction: TypeAlias = Callable[[Vector, Matrix], Vector]


def hybrid_direction(
    g: Vector, H: Matrix, c1: float = 1e-12, c2: float = 1e12
) -> Vector:
    """Take the Newton step, turned downhill, unless it is too flat or too long: then -g."""
    require(c1 > 0 and c2 > 0, "c1 and c2 must be positive.")
    try:
        s = np.linalg.solve(H, -g).astype(float)
    except LinAlgError:
        return -g
    size, slope = norm(g), g @ s
    psi = min(1.0, size**0.5)  # relaxes both tests as the gradient vanishes
    if abs(slope) >= c1 * psi * size * size and psi * norm(s) <= c2 * size:
        return s if slope < 0 else -s
    return -g


def cholesky_direction(g: Vector, H: Matrix) -> Vector:
    """Solve (H + E)d = -g, where a diagonal E makes H positive definite if it is not."""
    d = newton_step(g, H)
    return -cho_solve((modified_cholesky(H), True), g) if d is None else d


def modified_cholesky(H: Matrix) -> Matrix:
    """Return a lower triangular L such that LLᵀ - H is diagonal and not negative.

    This is Gill and Murray's rule: raise each pivot until it is positive and no entry below
    it in L exceeds beta.
    """
    n, largest = len(H), np.abs(H).max() or 1.0
    beta = np.sqrt(max(np.abs(H.diagonal()).max(), largest / n))
    L = np.zeros((n, n))
    for j in range(n):
        column = H[j:, j] - L[j:, :j] @ L[j, :j]
        below = np.abs(column[1:]).max(initial=0.0)
        pivot = max(abs(column[0]), (below / beta) ** 2, EPS * largest)
        L[j, j] = np.sqrt(pivot)
        L[j + 1 :, j] = column[1:] / L[j, j]
    return L
