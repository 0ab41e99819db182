"""Lines that bend at the bounds, and the variables that the bounds hold."""

import numpy as np

from ...core import Line, Objective, Vector


def blocked(f: Objective, x: Vector, d: Vector) -> np.ndarray:
    """Tell which variables are at a bound, up to rounding, that d would take them across."""
    if f.bounds is None:
        return np.zeros(f.n, dtype=bool)
    return f.bounds.blocks(x, d, f.scale(x))


def free_part(f: Objective, x: Vector, g: Vector) -> Vector:
    """Return the gradient g without the entries that push x against a bound."""
    return np.where(blocked(f, x, -g), 0.0, g)


class Arc(Line):
    """φ(α) = f(P(x + αd)), where P projects on the bounds.

    On a feasible segment, P only keeps rounding from taking x across a bound.
    """

    def point(self, alpha: float) -> Vector:
        """Return P(x + αd)."""
        return self.f.project(self.x + alpha * self.d)

    def slope(self, alpha: float) -> float:
        if alpha not in self._slopes:
            y = self.point(alpha)
            moving = y == self.x + alpha * self.d
            slope = float(self.f.unchecked_grad(y) @ (moving * self.d))
            self._slopes[alpha] = slope if np.isfinite(slope) else np.inf
        return self._slopes[alpha]


class TrapezoidArc(Arc):
    """The change f(y) - f(x), or ½(∇f(x) + ∇f(y))ᵀ(y - x) where rounding hides it."""

    def __init__(self, f: Objective, x: Vector, d: Vector, rounding: float) -> None:
        super().__init__(f, x, d)
        self.value0, self._rounding = 0.0, rounding

    def value(self, alpha: float) -> float:
        f, x, y = self.f, self.x, self.point(alpha)
        if abs(change := f(y) - f(x)) > self._rounding:
            return change
        trapezoid = float((f.grad(x) + f.unchecked_grad(y)) @ (y - x)) / 2
        return trapezoid if np.isfinite(trapezoid) else np.inf
