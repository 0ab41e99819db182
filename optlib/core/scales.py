"""The size of each variable: the distance over which f is expected to change its shape."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .types import EPS, Vector

#: Probes begin at this share of a variable's size, so f must be near a parabola there.
NEAR = 1e-3
#: A difference of values has about four correct digits once it is this many times their error.
RESOLVED = 1e4

_SHRINK, _ROUNDS = 30.0, 10  # together they span the 15 digits of a double


class Scales:
    """The size of a variable is abs(x), within two limits.

    It is at least ``typical``, so that it stays positive as x passes through 0. And it is at
    most the width of the valley that x is in, once that has been found to be far smaller, as
    it is for a date.
    """

    def __init__(self, x0: Vector) -> None:
        self._x0 = x0
        self._valley: tuple[Vector, Vector] | None = None  # its centre and its width

    @cached_property  # on demand, since a large run with a gradient may never need it
    def typical(self) -> Vector:
        """The size of each variable when it is near zero: 1, or less if x0 is small."""
        size = np.abs(self._x0)
        return np.where(size < 1e-100, 1.0, np.minimum(size, 1.0))

    def __call__(self, x: Vector) -> Vector:
        """Return the size of each variable at x."""
        return self.within_valley(x, np.maximum(np.abs(x), self.typical))

    def within_valley(self, x: Vector, lengths: Vector) -> Vector:
        """Cut lengths down to the width of the valley, plus the distance from its centre."""
        if self._valley is None:
            return lengths
        centre, width = self._valley
        return np.minimum(lengths, width + np.abs(x - centre))

    def narrow(self, x: Vector, axes: np.ndarray, width: Vector | float) -> None:
        """Note that along these axes f changes its shape within ``width`` of x."""
        centre, widths = self._valley or (x.copy(), np.full(x.size, np.inf))
        centre[axes], widths[axes] = x[axes], width
        self._valley = centre, widths

    def error(self, x: Vector, precision: float) -> Vector | float:
        """Return the relative error of f: in a narrow valley, that which rounding x causes."""
        if self._valley is None:
            return precision
        return np.maximum(precision, EPS * np.abs(x) / self(x))

    def step(self, x: Vector, precision: float, power: float) -> Vector:
        """Return the difference step, error^power times the size, for each variable."""
        return self.error(x, precision) ** power * self(x)


def quadratic_range(
    bend: Callable[[float], float], noise: float, shortest: float
) -> float | None:
    """Return the width of a valley too narrow for the probes, as a share of the assumed size.

    ``bend(t)`` is the size of the second difference of f with the relative step t. It falls
    like t² inside the valley, and otherwise outside. A kink or noise has no inside, and gives
    None, as does an f that is quadratic all the way.
    """
    t, width, outside = NEAR, None, False
    longer = bend(t)
    for _ in range(_ROUNDS):
        if longer <= RESOLVED * noise or t / _SHRINK < shortest:
            break
        shorter = bend(t / _SHRINK)
        quadratic = longer / 2 < _SHRINK**2 * shorter < 2 * longer
        if quadratic and outside:
            width = 10 * t  # the valley ends between t and 30 t
        t, longer, outside = t / _SHRINK, shorter, not quadratic
    return width
