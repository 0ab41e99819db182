"""Rules that say when to forget the old direction.

A rule is a function ``restart(age, g, g_old)``, where age counts the steps taken since the
direction was last the negative gradient, that one included.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import TypeAlias

from ...core import Vector
from .beta import BetaRule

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


@dataclass
class Restarting:
    """The rule ``beta``, with β = 0 if ``restart`` asks for it or -g + βd would not descend."""

    beta: BetaRule
    restart: RestartRule
    age: int = 0  #: the directions since the last one with β = 0
    uphill: bool = False  #: whether the latest β was dropped for want of descent

    def __call__(self, g: Vector, g_old: Vector, d: Vector) -> float:
        """Return β."""
        b = 0.0 if self.restart(self.age + 1, g, g_old) else self.beta(g, g_old, d)
        self.uphill = not -inf < b * (g @ d) - g @ g < 0
        b = 0.0 if self.uphill else b
        self.age = self.age + 1 if b else 0
        return b
