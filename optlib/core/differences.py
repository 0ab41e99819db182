"""Derivatives that the user did not supply, estimated from function values."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from .box import Box
from .scales import NEAR, RESOLVED, Scales, quadratic_range
from .types import Matrix, Vector

# Maps points to their values, one row each: of length 1 for f, of length m for residuals.
Sampler: TypeAlias = Callable[[Iterable[Vector]], Matrix]

#: The longest difference step, as a share of a variable's size.
LONGEST_STEP = 0.01
# A variable that starts below this, but is of size 1, would cost its differences a digit.
_SMALL_START = 0.1


class Differences:
    """Difference quotients whose steps adapt to the scale of x and the rounding of f.

    They start as forward differences, at n calls each. Setting ``central`` doubles the cost
    and gains about three digits, which a run needs only near its end.
    """

    def __init__(self, x0: Vector, box: Box | None, central: bool = False) -> None:
        self.central, self.scales = central, Scales(x0)
        self.noise = 0.0  #: an error of the values beyond their relative rounding
        self.steepest = 0.0  #: the greatest slope so far, times its variable's size
        self._x0, self._box = x0, box

    # These are made on demand, since a large run with a gradient may never need them.
    @cached_property
    def _tiny_start(self) -> np.ndarray:
        """Marks the variables whose start may have been meant as 0, and not as a size."""
        size = np.abs(self._x0)
        return (size >= 1e-100) & (size < _SMALL_START)

    @cached_property
    def _unmeasured(self) -> np.ndarray:
        """Marks the variables along which the width of the valley has not been sought."""
        return np.ones(self._x0.size, dtype=bool)

    @cached_property
    def _shortening(self) -> Vector:
        """The factor of each central step, which is below 1 where f bends sharply."""
        return np.ones(self._x0.size)

    def __call__(
        self,
        sample: Sampler,
        x: Vector,
        fx: Vector,
        precision: float,
        terms: float = 0.0,
    ) -> Matrix:
        """Return the Jacobian at x of the sampled function, whose value there is fx.

        A small value carries the rounding error of the ``terms`` that cancel in it.
        """
        level = max(np.abs(fx).max(), terms)
        self._widen_tiny_scales(sample, x, fx, level)
        if self.central:
            noise = max(precision * level, self.noise)
            J = self._central(sample, x, fx, precision, noise).T
        else:
            J = self.forward(sample, x, fx, precision).T
        self.steepest = max(self.steepest, float((np.abs(J) * self.scales(x)).max()))
        return J

    def forward(
        self, sample: Sampler, x: Vector, fx: Vector, precision: float
    ) -> Matrix:
        """Return the forward quotients, a row for each variable."""

        def quotients(axes: np.ndarray, h: Vector) -> Matrix:
            change, h = self._changes(sample, x, fx, axes, h)
            return change / np.where(h == 0, np.inf, h)[:, None]

        h = self._inward(x, self.scales.step(x, precision, 1 / 2))
        slopes = quotients(np.arange(x.size), h)
        outside = np.flatnonzero(~np.isfinite(slopes).all(axis=1))  # of f's domain
        if outside.size:
            slopes[outside] = quotients(outside, -h[outside])
        return slopes

    def widen_together(self, sample: Sampler, x: Vector, fx: Vector) -> bool:
        """Do by one call what ``_widen_tiny_scales`` does by one for each variable."""
        if not (tiny := self._tiny_start & (np.abs(x) < NEAR)).any():
            return False
        self._tiny_start[tiny] = False
        y = x + tiny * self._inward(x, self.scales(x))
        change = sample([y if self._box is None else self._box.project(y)])[0] - fx
        if ignored := bool(np.abs(change).max() <= NEAR**2 * np.abs(fx).max()):
            self.scales.typical[tiny] = 1.0
        return ignored

    def valley_width(
        self,
        sample: Sampler,
        x: Vector,
        fx: Vector,
        axes: np.ndarray,
        noise: float,
        unit: float,
    ) -> float | None:
        """Return the width of f's valley along these axes, as a share of their size, if small.

        A parabola has no width of its own. For large variables it is then the distance over
        which f rises by ``unit``.
        """
        d = np.zeros(x.size)
        d[axes] = self.scales(x)[axes]

        def bend(t: float) -> float:
            ends = np.array([x + t * d, x - t * d])
            if self._box is not None and (self._box.project(ends) != ends).any():
                return np.inf
            return float(np.abs(sample(ends).sum(axis=0) - 2 * fx).max())

        ulp = float((np.spacing(np.abs(x[axes])) / d[axes]).max())
        if width := quadratic_range(bend, noise, shortest=100 * ulp):
            return width
        # Not below 1, nor near the rounding of x: f may simply be 0 at its minimizer.
        least = max(1 / d[axes].max(), ulp / NEAR**2)
        if unit == np.inf or least >= NEAR or not unit < (rise := bend(NEAR)) < np.inf:
            return None
        return max(NEAR * (unit / rise) ** 0.5, least)

    def narrow(
        self,
        sample: Sampler,
        x: Vector,
        fx: Vector,
        groups: Iterable[np.ndarray],
        noise: float,
        unit: float = np.inf,
    ) -> bool:
        """Measure the valley along each group of axes. Tell whether a scale has changed."""
        changed = False
        for axes in groups:
            if width := self.valley_width(sample, x, fx, axes, noise, unit):
                self.scales.narrow(x, axes, width * self.scales(x)[axes])
                self._shortening[axes], changed = 1.0, True
        return changed

    def _central(
        self, sample: Sampler, x: Vector, fx: Vector, precision: float, noise: float
    ) -> Matrix:
        def quotients(axes: np.ndarray, h: Vector) -> tuple[Matrix, Vector, Vector]:
            ahead, a = self._changes(sample, x, fx, axes, h)
            behind, b = self._changes(sample, x, fx, axes, -h)
            return (
                (ahead - behind) / np.where(a == b, np.inf, a - b)[:, None],
                (np.abs(ahead) + np.abs(behind)).max(axis=1),
                np.abs(ahead + behind).max(axis=1),
            )

        h = self.scales.step(x, precision, 1 / 3) * self._shortening
        slopes, change, bend = quotients(np.arange(x.size), h)
        # Many outputs do not all turn at one point, so if they bend the step is too long.
        too_long = (fx.size > 1) & (bend > LONGEST_STEP * change + RESOLVED * noise)

        # Lengthen the steps whose effect is lost in the rounding of f.
        longest = LONGEST_STEP * self.scales.within_valley(x, np.maximum(abs(x), 1.0))
        while (
            axes := np.flatnonzero((change <= RESOLVED * noise) & (h < longest))
        ).size:
            h[axes] *= 10
            slopes[axes], change[axes], bend[axes] = quotients(axes, h[axes])

        # Shorten those across which f bends so much that truncation is the larger error.
        mild = noise / precision**0.5
        factor = np.sqrt(np.divide(mild, bend, out=np.ones_like(h), where=bend > mild))
        factor = np.maximum(factor, self.scales.step(x, precision, 1 / 2) / h)
        if (axes := np.flatnonzero((factor < 0.1) & (bend < np.inf))).size:
            finer, seen, left = quotients(axes, factor[axes] * h[axes])
            # Noise would not shrink like h², unless f is so coarse that it misses the step.
            share = left / (factor[axes] ** 2 * bend[axes])
            smooth = (share <= 2) & (seen > 0)
            slopes[axes[smooth]] = finer[smooth]
            self._shortening[axes[smooth]] *= factor[axes[smooth]]
            too_long[axes] |= (share > 2) | (share < 1 / 2)

        suspects = np.flatnonzero((too_long | (bend == np.inf)) & self._unmeasured)
        self._unmeasured[suspects] = False
        if self.narrow(sample, x, fx, suspects[:, None], noise):
            return self._central(sample, x, fx, precision, noise)
        if (outside := ~np.isfinite(slopes).all(axis=1)).any():
            slopes[outside] = self.forward(sample, x, fx, precision)[outside]
        return slopes

    def _widen_tiny_scales(
        self, sample: Sampler, x: Vector, fx: Vector, level: float
    ) -> None:
        """Enlarge, once, each tiny scale until f would change by 1% across it."""
        axes = np.flatnonzero(self._tiny_start & (np.abs(x) < _SMALL_START))
        if not axes.size:
            return
        self._tiny_start[axes] = False
        h = self._inward(x, np.copysign(self.scales(x), x))[axes]
        change, h = self._changes(sample, x, fx, axes, h)
        response, wanted = np.abs(change).max(axis=1), 0.01 * level * np.abs(h)
        size = np.divide(wanted, response, out=np.ones_like(h), where=response > wanted)
        typical = self.scales.typical
        typical[axes] = np.fmax(typical[axes], np.where(h == 0, 0.0, size))

    def _inward(self, x: Vector, h: Vector) -> Vector:
        """Reverse the steps that a bound would cut short, if there is more room behind."""
        if self._box is None:
            return h
        above, below = self._box.upper - x, x - self._box.lower
        ahead, behind = np.where(h > 0, above, below), np.where(h > 0, below, above)
        return np.where((ahead < np.abs(h)) & (behind > ahead), -h, h)

    def _changes(
        self, sample: Sampler, x: Vector, fx: Vector, axes: np.ndarray, h: Vector
    ) -> tuple[Matrix, Vector]:
        """Return the change of f along each axis, and the steps that were really taken."""
        moved = x[axes] + h
        if self._box is not None:
            moved = np.clip(moved, self._box.lower[axes], self._box.upper[axes])

        def point(axis: int, coordinate: float) -> Vector:
            y = x.copy()
            y[axis] = coordinate
            return y

        h, changes = moved - x[axes], np.zeros((axes.size, fx.size))
        if (room := h != 0).any():  # a bound may leave none
            changes[room] = sample(map(point, axes[room], moved[room])) - fx
        return changes, h
