"""Rules that say when to forget the old direction.

A rule is a function ``restart(age, g, g_old)``, where age counts the steps taken since the
direction was last the negative gradient, that one included.
"""

from collections.abc import Callable
from typing import TypeAlias

from ...core import Vector

RestartRule: TypeAlias = Callable[[int, Vector, Vector], bool]


def never(age: int, g: Vector, g_old: Vector) -> bool:
    """Leave everything to the rule for β."""
    return False


def periodic(age: int, g: Vector, g_old: Vector, period: int | None = None) -> bool:
    """Restart after ``period`` steps, by default n."""
    return age >= (period or g.size)


def lost_orthogonality(age: int, g: Vector, g_old: Vector, nu: float = 1.0) -> bool:
    """Powell's test: on a quadratic, successive gradients would be orthogonal."""
    return bool(abs(g @ g_old) > nu * (g @ g))
