"""Lower and upper bounds on the variables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from .types import Vector


@dataclass(frozen=True)
class Box:
    """The set ``lower <= x <= upper``; an absent bound is infinite."""

    lower: Vector
    upper: Vector

    def project(self, x: Vector) -> Vector:
        """Return the nearest point of the box."""
        return np.clip(x, self.lower, self.upper)

    def blocks(self, x: Vector, d: Vector, scale: Vector) -> np.ndarray:
        """Mark the variables at a bound, up to rounding, that d would take them across."""
        room = np.where(d < 0, x - self.lower, self.upper - x)
        return (d != 0) & (room <= 1e-13 * scale)


def as_box(bounds: Any, n: int) -> Box | None:
    """Read SciPy's two forms of bounds. Return None if they restrict nothing."""
    if bounds is None:
        return None
    try:
        if isinstance(bounds, Bounds):
            lower, upper = bounds.lb, bounds.ub
        else:
            pairs = list(bounds)
            lower = [-np.inf if low is None else low for low, _ in pairs]
            upper = [np.inf if high is None else high for _, high in pairs]
        box = Box(*(np.broadcast_to(b, n).astype(float) for b in (lower, upper)))
    except (TypeError, ValueError):
        raise ValueError(
            f"bounds must be a scipy.optimize.Bounds or {n} pairs (lower, upper), "
            "one for each variable, with None for no bound."
        ) from None
    empty = ~(box.lower <= box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        i = int(np.argmax(empty))
        raise ValueError(
            f"The bounds ({box.lower[i]}, {box.upper[i]}) on x[{i}] admit no value: "
            "the lower bound must not exceed the upper."
        )
    return box if np.isfinite([box.lower, box.upper]).any() else None
