"""The first 2n + 1 points of an interpolation method, and the scales that they reveal."""

import numpy as np

from ...core import Objective, Stalled, Vector
from ...core.box import Box
from .domain import box_of


def first_points(f: Objective, x: Vector, radius: float) -> tuple[list[Vector], Vector]:
    """Try two points on each axis, always from the best point so far.

    Return all the points, and a scale for each variable: its size at the start, if f responds
    on that scale.
    """
    box = box_of(f)
    widest = (box.upper - box.lower) / (4 * radius)
    scale = np.minimum(np.where(x == 0, 1.0, f.differences.scales(x, 0.0)), widest)
    if not scale.any():
        raise Stalled("The bounds leave only one point.")
    points = [x]
    for i in np.flatnonzero(scale).tolist():
        pair = _pair(x, i, radius * scale[i], box)
        # x0 may just be near 0: widen the scale until f shows some curvature.
        while scale[i] < min(1.0, widest[i]) / 10 and _looks_linear(f, x, pair, i):
            scale[i] = min(max(100 * scale[i], 1e-8), 1.0, widest[i])
            pair = _pair(x, i, radius * scale[i], box)
        points += pair
        x = min(x, *pair, key=f)
    return points, scale


def _pair(x: Vector, i: int, h: float, box: Box) -> list[Vector]:
    """Return x ± h eᵢ, or two points on one side if a bound is in the way."""
    ahead, behind = x.copy(), x.copy()
    ahead[i] += h if x[i] + h <= box.upper[i] else -2 * h
    behind[i] -= h if x[i] - h >= box.lower[i] else -2 * h
    return [box.project(ahead), box.project(behind)]


def _looks_linear(f: Objective, x: Vector, pair: list[Vector], i: int) -> bool:
    """Tell whether f looks straight or constant across the three points."""
    (a, b), rises = (y[i] - x[i] for y in pair), f.map(pair) - f(x)
    second_difference = abs(rises[0] - rises[1] * a / b)
    straight = max(1e-3 * abs(rises[0]), 100 * f.rounding_error(f(x)))
    return bool(second_difference < np.inf and second_difference <= straight)
