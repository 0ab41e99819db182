"""Check the options that these methods share, and scale their defaults to the problem."""

from typing import Any

import numpy as np

from ...core import Matrix, Objective, Vector, require
from ...core.convert import as_real_array
from ..direct_search.directions import Directions, as_directions, unit_rows


def spanning_lines(directions: Directions, n: int) -> Matrix:
    """Return unit vectors along the lines, which must span the whole space."""
    D = unit_rows(as_directions(directions, n))
    require(np.linalg.matrix_rank(D) == n, "directions must span the whole space.")
    return D


def first_steps(f: Objective, x: Vector, P: Matrix, step: Any) -> Vector:
    """Return a step for each direction: by default a tenth of the size of x along it."""
    if step is None:
        # Steps of 16 bits add without rounding, so the cache knows a point met twice.
        digits, exponent = np.frexp(0.1 * size_along(f, x, P))
        return np.ldexp(np.round(digits * 2**16), exponent - 16)
    steps = as_real_array(step, "step")
    require(
        steps.shape in ((), (len(P),)) and np.all((steps > 0) & (steps < np.inf)),
        f"step must be a positive number, or {len(P)} of them, one for each direction.",
    )
    return np.broadcast_to(steps, len(P)).copy()


def size_along(f: Objective, x: Vector, P: Matrix) -> Vector:
    """Return the typical size of x along each direction."""
    return np.linalg.norm(P * f.scale(x), axis=1)


def chosen_gamma(f: Objective, x: Vector, gamma: float | None) -> float:
    """Return gamma: by default 1e-6, and less if f is small or x is large."""
    if gamma is None:
        return 1e-6 * min(1.0, abs(f(x)) or 1.0) / max(1.0, float(x @ x))
    require(0 <= gamma < np.inf, "gamma must be a number that is not negative.")
    return gamma


def require_factors(theta: float, delta: float = 2.0) -> None:
    """Refuse factors that would not shrink a step, or not lengthen it."""
    require(0 < theta < 1, "theta shrinks a step, so it must lie between 0 and 1.")
    require(1 < delta < np.inf, "delta lengthens a step, so it must exceed 1.")
