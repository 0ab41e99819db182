"""The size of each variable: the distance over which f is expected to change its shape."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .box import Box
from .types import EPS, Matrix, Vector

#: Maps points to their outputs, one row each: of length 1 for f, of length m for residuals.
Sampler: TypeAlias = Callable[[Iterable[Vector]], Matrix]

#: Probes begin at this share of a variable's size, so f must be near a parabola there.
NEAR = 1e-3
#: A difference of values has about four correct digits once it is this many times their error.
RESOLVED = 1e4

# To take a variable of size 1 for this small costs its differences a digit.
_SMALL = 0.1
# Below this level, the slopes are about those that a default tolerance allows.
_FAINT = 1e-3
_SHRINK, _ROUNDS = 30.0, 10  # together they span the 15 digits of a double


class Stencil(NamedTuple):
    """The outputs fx of a function at x, and the means to sample it around x."""

    sample: Sampler
    x: Vector
    fx: Vector
    box: Box | None

    def changes(self, axes: np.ndarray, h: Vector) -> tuple[Matrix, Vector]:
        """Return the change of f along each axis, and the steps that the bounds allowed."""
        moved = self.x[axes] + h
        if self.box is not None:
            moved = np.clip(moved, self.box.lower[axes], self.box.upper[axes])
        h, changes = moved - self.x[axes], np.zeros((len(axes), self.fx.size))
        if (room := (h != 0).reshape(len(axes), -1).any(axis=1)).any():
            changes[room] = (
                self.sample(map(self._with, axes[room], moved[room])) - self.fx
            )
        return changes, h

    def inward(self, h: Vector) -> Vector:
        """Reverse the steps that a bound would cut short, if there is more room behind."""
        if self.box is None:
            return h
        above, below = self.box.upper - self.x, self.x - self.box.lower
        ahead, behind = np.where(h > 0, above, below), np.where(h > 0, below, above)
        return np.where((ahead < np.abs(h)) & (behind > ahead), -h, h)

    def bend(self, axes: np.ndarray, h: Vector) -> float:
        """Return the size of the second difference for a joint move; inf if it does not fit."""
        ends = np.array([self._with(axes, self.x[axes] + side * h) for side in (1, -1)])
        if self.box is not None and (self.box.project(ends) != ends).any():
            return np.inf
        return float(np.abs(self.sample(ends).sum(axis=0) - 2 * self.fx).max())

    def _with(self, axes: np.ndarray, entries: Vector) -> Vector:
        y = self.x.copy()
        y[axes] = entries
        return y


class Scales:
    """The size of a variable is abs(x), within two limits.

    It is at least ``typical``, so that it stays positive as x passes through 0. And it is at
    most the width of the valley that x is in, once that has been found to be far smaller, as
    it is for a date.
    """

    def __init__(self, x0: Vector, box: Box | None) -> None:
        self._x0, self.revisions = x0, 0  #: how often a measurement has changed them
        self._valley: tuple[Vector, Vector] | None = None  # its centre and its width
        if box is not None:  # bounds on a large variable state its width
            width = np.maximum(box.upper - box.lower, 1.0)
            if (narrow := width < NEAR * np.abs(x0)).any():
                self._valley = x0.copy(), np.where(narrow, width, np.inf)

    # These are made on demand, since a large run with a gradient may never need them.
    @cached_property
    def typical(self) -> Vector:
        """The size of each variable when it is near zero: 1, or less if x0 is small."""
        size = np.abs(self._x0)
        return np.where(size < 1e-100, 1.0, np.minimum(size, 1.0))

    @cached_property
    def _untested(self) -> np.ndarray:
        return self.typical < 1

    def __call__(self, x: Vector, least: Vector | float | None = None) -> Vector:
        """Return the size of each variable at x, with another lower limit if one is given."""
        size = np.maximum(np.abs(x), self.typical if least is None else least)
        if self._valley is None:
            return size
        centre, width = self._valley
        return np.minimum(size, width + np.abs(x - centre))

    def error(self, x: Vector, precision: float) -> Vector | float:
        """Return the relative error of f: in a narrow valley, that which rounding x causes."""
        if self._valley is None:
            return precision
        return np.maximum(precision, EPS * np.abs(x) / self(x))

    def widen(self, at: Stencil, level: float, jointly: bool) -> bool:
        """Test, once, the sizes that a small start suggests: it may have been meant as 0.

        Each is enlarged until f would change by 1% of its ``level`` across it. That takes
        one call for each variable, or for all ``jointly``. Return whether any has changed.
        """
        axes = np.flatnonzero(self._untested & (self(at.x) < _SMALL))
        if not axes.size:
            return False
        self._untested[axes] = False
        axes = axes[None, :] if jointly else axes[:, None]
        change, h = at.changes(axes, at.inward(np.copysign(self(at.x), at.x))[axes])
        response, wanted = (
            np.abs(change).max(axis=1),
            0.01 * max(level, _FAINT) * np.abs(h).max(axis=1),
        )
        size = np.divide(wanted, response, out=np.ones(len(h)), where=response > wanted)
        wider = (size > np.abs(h).max(axis=1)) & h.any(axis=1)
        self.typical[axes[wider]] = size[wider, None]
        self.revisions += bool(wider.any())
        return bool(wider.any())

    def narrow(
        self, at: Stencil, groups: Iterable[np.ndarray], noise: float, unit: float
    ) -> bool:
        """Adopt the ``width`` along each group of axes. Return whether any has changed."""
        found = [(axes, self.width(at, axes, noise, unit)) for axes in groups]
        for axes, share in found:
            if share:
                centre, width = self._valley or (
                    at.x.copy(),
                    np.full(at.x.size, np.inf),
                )
                width[axes], centre[axes] = share * self(at.x)[axes], at.x[axes]
                self._valley, self.revisions = (centre, width), self.revisions + 1
        return any(share for _, share in found)

    def width(self, at: Stencil, axes: np.ndarray, noise: float, unit: float) -> float:
        """Return the width of f's valley as a share of the size, or 0 unless below ``NEAR``.

        Second differences fall like t² inside the valley, and otherwise outside. A kink or
        noise has no inside. A parabola has no outside: its width is the distance over which
        it rises by ``unit``.
        """
        x, size = at.x[axes], self(at.x)[axes]
        ulp = float((np.spacing(np.abs(x)) / size).max())
        t, share, outside = NEAR, 0.0, False
        longer = rise = at.bend(axes, t * size)
        for _ in range(_ROUNDS):
            if longer <= RESOLVED * noise or t < RESOLVED * ulp:
                break
            shorter = at.bend(axes, t / _SHRINK * size)
            inside = longer / 2 < _SHRINK**2 * shorter < 2 * longer
            if inside and outside:
                share = 10 * t  # the valley ends between t and 30 t
            t, longer, outside = t / _SHRINK, shorter, not inside
        # ``unit`` is tiny at a rerun if f* = 0. So only a variable that began at 0 goes below 1.
        least = max(self._x0[axes].any() / size.max(), ulp / NEAR**2)
        if share or outside or not (0 < unit < rise < np.inf and least < NEAR):
            return share
        return max(NEAR * (unit / rise) ** 0.5, least)
