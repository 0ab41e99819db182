"""Simplices: how to build, order and measure them. A simplex has one vertex a row."""

from typing import Any

import numpy as np

from ...core import Matrix, Objective, Vector, require
from ...core.convert import as_real_array

REPORTS = "simplex", "simplex_values"  #: the details that a result carries


def first_simplex(f: Objective, x: Vector, given: Any = None) -> Matrix:
    """Return the given simplex, or one whose edges are half the size of the entries of x."""
    if given is not None:
        return _checked(f, given)
    return swept_simplex(f, x, np.where(x == 0, 0.5, -0.5 * x))


def swept_simplex(f: Objective, x: Vector, edges: Vector) -> Matrix:
    """Sweep along the axes, and keep the better point tried on each as a vertex."""
    X = [x]
    for i, axis in enumerate(np.eye(f.n)):
        y = _neighbour(f, x, edges[i] * axis)
        # If x[i] is near 0, its edge may be too short to change f: take a default.
        if abs(edges[i]) < 0.5 and not abs(f(y) - f(x)) > 1e-4 * abs(f(x)):
            y = _neighbour(f, x, 0.5 * axis)
        # Lengthen a short edge for as long as f goes on falling.
        while f(y) < f(x) and np.abs(y - x).max() <= 0.125:
            if not f(further := f.project(x + 4 * (y - x))) < f(y):
                break
            y = further
        X.append(y)
        x = min(x, y, key=f)
    return np.array(X)


def ordered(X: Matrix, values: Vector) -> tuple[Matrix, Vector]:
    """Sort the vertices, best first. In a tie the earlier row stays ahead."""
    order = np.argsort(values, kind="stable")
    return X[order], values[order]


def simplex_size(X: Matrix) -> float:
    """Return the length of the longest edge at the first vertex."""
    return float(np.hypot.reduce(X[1:] - X[0], axis=1, initial=0.0).max())


def _neighbour(f: Objective, x: Vector, s: Vector) -> Vector:
    """Return x + s if it is lower than x, or else the better of x ± s; never x, if possible."""
    sides = [y for y in f.project(np.array([x + s, x - s])) if (y != x).any()] or [x]
    return sides[0] if f(sides[0]) < f(x) else min(sides, key=f)


def _checked(f: Objective, given: Any) -> Matrix:
    X = as_real_array(given, "initial_simplex")
    require(
        X.shape == (f.n + 1, f.n) and np.isfinite(X).all(),
        f"initial_simplex must be {f.n + 1} rows of {f.n} finite numbers, one row for each "
        f"vertex, but its shape is {X.shape}.",
    )
    require((f.project(X) == X).all(), "initial_simplex must lie within the bounds.")
    edges = X[1:] - X[0]
    free = f.n if f.bounds is None else np.sum(f.bounds.lower < f.bounds.upper)
    require(
        np.linalg.matrix_rank(edges / np.abs(edges).max(axis=0).clip(1e-300)) == free,
        "initial_simplex is flat: its vertices lie in a hyperplane, "
        "which the search could never leave.",
    )
    return X
