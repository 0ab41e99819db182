"""Ways to look around a point. Each returns a lower point if a step finds one, or else x."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...core import Matrix, Objective, Vector

#: ``poll(f, x, steps)``, where the steps are the rows of αD.
Poll: TypeAlias = Callable[[Objective, Vector, Matrix], Vector]


def first_improvement(f: Objective, x: Vector, steps: Matrix) -> Vector:
    """Take the first step that lowers f."""
    fx = f(x)
    return next((y for y in f.project(x + steps) if f(y) < fx), x)


def complete_poll(f: Objective, x: Vector, steps: Matrix) -> Vector:
    """Try every step, in parallel if there are workers, and take the best."""
    points = f.project(np.vstack([x, x + steps]))
    return points[np.argmin(f.map(points))]  # x comes first, so it wins a tie


def sweep(f: Objective, x: Vector, steps: Matrix) -> Vector:
    """Try the steps in turn, and keep each one that lowers f."""
    taken = np.zeros_like(x)
    for s in steps:
        undoes_last_step = (s == -taken).all()
        if not undoes_last_step and f(y := f.project(x + s)) < f(x):
            x, taken = y, s
    return x
