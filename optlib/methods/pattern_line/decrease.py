"""The test of sufficient decrease, and two ways to lengthen a step that passes it."""

from collections.abc import Callable
from typing import TypeAlias

from ...core import Objective, Vector, norm

#: A function ``(f, y, p, alpha, gamma, delta)`` that returns a step of at least alpha.
Expansion: TypeAlias = Callable[[Objective, Vector, Vector, float, float, float], float]


def sufficient(f: Objective, y: Vector, z: Vector, gamma: float) -> bool:
    """Tell whether the move from y to z gains at least γ‖z - y‖²."""
    gain, length = f(y) - f(z), norm(z - y)
    return gain > 0 and gain >= gamma * length * length


def expand_while_sufficient(
    f: Objective, y: Vector, p: Vector, alpha: float, gamma: float, delta: float
) -> float:
    """Multiply the step by delta for as long as the decrease stays sufficient."""
    while True:
        z, further = f.project(y + alpha * p), f.project(y + delta * alpha * p)
        if (further == z).all() or not sufficient(f, y, further, gamma):
            return alpha
        alpha *= delta


def expand_while_falling(
    f: Objective, y: Vector, p: Vector, alpha: float, gamma: float, delta: float
) -> float:
    """Multiply the step by delta while the decrease is sufficient and f still falls."""
    while True:
        z, further = f.project(y + alpha * p), f.project(y + delta * alpha * p)
        if not (f(further) < f(z) and sufficient(f, y, further, gamma)):
            return alpha
        alpha *= delta
