"""Sets of directions that surround a point. A set is a matrix with one direction a row."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from scipy.linalg import helmert, orth
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull

from ...core import Matrix, require
from ...core.convert import as_real_array

#: A set of directions, or a function that makes one from the number of variables.
Directions: TypeAlias = Matrix | Callable[[int], Matrix]

_ROUNDING = 1e-12


def maximal_basis(n: int) -> Matrix:
    """Return the 2n compass directions e₁, -e₁, e₂, -e₂, ..."""
    return np.kron(np.eye(n), [[1], [-1]]) + 0.0


def minimal_basis(n: int) -> Matrix:
    """Return the n + 1 directions e₁, ..., eₙ and -(e₁ + ... + eₙ)."""
    return np.vstack([np.eye(n), -np.ones(n)])


def regular_basis(n: int) -> Matrix:
    """Return n + 1 unit vectors at equal angles: the vertices of a regular simplex."""
    return helmert(n + 1).T * np.sqrt((n + 1) / n)


def as_directions(directions: Directions, n: int) -> Matrix:
    """Return the set that a method's option ``directions`` stands for."""
    D = _checked(directions(n) if callable(directions) else directions)
    require(
        D.shape[1] == n,
        f"directions must have one row of {n} numbers for each direction, "
        f"but its shape is {D.shape}.",
    )
    return D


def spans_positively(D: Any) -> bool:
    """Tell whether every vector is a combination of the rows with weights ≥ 0."""
    U = unit_rows(D)
    if np.linalg.matrix_rank(U, tol=_ROUNDING) < U.shape[1]:
        return False
    # Rows that span do so positively if they cancel with weights that are all positive.
    weights, residual = nnls(U.T, -U.sum(axis=0))
    return bool(residual <= _ROUNDING * len(U) + 1e-15 * weights.sum())


def is_positive_basis(D: Any) -> bool:
    """Tell whether the rows span positively, and none of them can be spared."""
    U = unit_rows(D)
    return spans_positively(U) and not any(
        spans_positively(np.delete(U, i, axis=0)) for i in range(len(U))
    )


def cosine_measure(D: Any) -> float:
    """Return κ(D), the least over all v of the largest cosine between v and a row of D.

    It is positive exactly when D spans positively. It is the signed distance from the
    origin to the boundary of the convex hull of the unit directions. That hull can have
    exponentially many faces, so a set that does not split into orthogonal groups should
    have few rows to spare, or no more than about ten variables.
    """
    U = unit_rows(D)
    if not spans_positively(U):
        return 0.0 - _distance_to_hull(U)
    count, group = connected_components(np.abs(U @ U.T) > _ROUNDING)
    return sum(_inradius(U[group == g]) ** -2 for g in range(count)) ** -0.5


def _inradius(U: Matrix) -> float:
    points = U @ orth(U.T, rcond=_ROUNDING / len(U))
    if points.shape[1] == 1:
        return 1.0
    # Qhull writes each face as a·x + b = 0 with ‖a‖ = 1, and b < 0 if the origin is inside.
    return max(float(-ConvexHull(points).equations[:, -1].max()), 1e-16)


def _distance_to_hull(U: Matrix) -> float:
    # A last row of ones keeps the weights from vanishing; they are then scaled to sum to 1.
    weights, _ = nnls(np.vstack([U.T, np.ones(len(U))]), np.eye(U.shape[1] + 1)[-1])
    distance = float(np.linalg.norm(weights @ U) / weights.sum())
    return distance if distance > 1e-15 else 0.0


def unit_rows(D: Any) -> Matrix:
    """Return the directions with length 1."""
    D = _checked(D)
    D /= np.abs(D).max(axis=1, keepdims=True)
    return D / np.linalg.norm(D, axis=1, keepdims=True)


def _checked(D: Any) -> Matrix:
    D = as_real_array(D, "A set of directions")
    require(
        D.ndim == 2 and D.size,
        f"A set of directions must be a matrix, one direction a row, not of shape {D.shape}.",
    )
    require(
        np.isfinite(D).all() and D.any(axis=1).all(),
        "Each direction must be finite and not zero.",
    )
    return D
