"""The feasible points around an iterate, which are all that a check may look at."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..history import Step
from ..objective import Objective
from ..scales import NEAR
from ..status import Status, Stop
from ..types import FAR, Vector, norm
from .thresholds import (
    CLEARLY,
    FALL_WEIGHT,
    NEGLIGIBLE,
    RADIUS,
    SHORT,
    TOLERANCE,
    WORTHWHILE,
)

# The lengths of a search. Those just below 1 divide a variable by a power of ten, which is
# the way off a plateau such as that of exp(-x t) for a large x.
_LENGTHS = (NEAR, 0.01, 0.1, 0.3, 0.7, 0.9, 0.99, 0.9999, 3.0, 10.0)


class Neighbourhood:
    """The points within the ``radius`` of a step's x, and within the bounds.

    A move d is in units of each variable's size. For other feasible sets, override
    ``feasible``, ``tangent`` and ``reduced``. Without ``derivatives``, as for a method that
    uses none, gradients come from forward differences and are not recorded.
    """

    #: Whether a search tries every length even while f shows no change.
    thorough = False
    #: Whether the gradient is the slope of f, and not just a bound on it.
    smooth = True

    def __init__(self, f: Objective, step: Step, derivatives: bool = True) -> None:
        self.f, self.step, self.derivatives = f, step, derivatives
        self.x, self.level, self.scale = step.x, f(step.x), f.scale(step.x)
        self.fall = f.fall(step.x)

    # The feasible set

    def feasible(self, y: Vector, release: bool) -> Vector:
        """Return a feasible point near y, still on the active constraints unless ``release``."""
        return self.f.project(y)

    def tangent(self, d: Vector) -> Vector:
        """Return the part of a move that keeps to the active constraints."""
        return d * self.free

    def reduced(self, y: Vector, g: Vector) -> Vector:
        """From the gradient g at y, return the vector whose tangent part is 0 at a solution."""
        return g

    @cached_property
    def free(self) -> np.ndarray:
        """Marks the variables that no bound holds."""
        box = self.f.bounds
        if box is None:
            return np.ones(self.f.n, dtype=bool)
        if not self.derivatives:
            return box.lower < box.upper
        held = box.blocks(self.x, -self.f.grad(self.x), self.scale)
        return (box.lower < box.upper) & ~held

    @property
    def on_bound(self) -> np.ndarray | bool:
        """Marks the variables that are no more than a ``SHORT`` move from a bound."""
        if (box := self.f.bounds) is None:
            return False
        return np.minimum(self.x - box.lower, box.upper - self.x) <= SHORT * self.scale

    # Values and slopes

    def point(self, d: Vector, release: bool = False) -> Vector:
        """Return the feasible point that the move d leads to, or x if there is none near."""
        move = self.scale * d
        y = self.feasible(self.x + move, release)
        near = np.abs(y - self.x) <= np.maximum(self.radius, 2 * np.abs(move))
        return y if near.all() else self.x

    def gradient(self, y: Vector, rough: bool = False) -> Vector:
        """Return the tangent part of the gradient at y, in units of each variable's size."""
        f = self.f
        if self.derivatives and (f.has_gradient or not rough):
            g = f.unchecked_grad(y)
        else:
            g = f.differences.forward(f.stencil(y), f.precision)[:, 0]
        if not np.isfinite(g).all():
            return g
        return self.tangent(self.scale * self.reduced(y, g))

    def falls(self, y: Vector) -> Vector:
        """Return the fall of f from x to y, and the fall that the derivatives at x predict."""
        return np.array([self.level - self.f(y), self.f.grad(self.x) @ (self.x - y)])

    @cached_property
    def radius(self) -> Vector:
        """How far each variable may be moved."""
        return np.maximum(_LENGTHS[-1] * np.abs(self.x), RADIUS)

    @cached_property
    def g(self) -> Vector:
        """The ``gradient`` at x."""
        return self.gradient(self.x)

    def along(self, axes: np.ndarray) -> Vector:
        """Return the move of these variables, each by its size."""
        return np.bincount(axes, minlength=self.f.n).astype(float)

    def generic(self, seed: int = 0) -> Vector:
        """Return a move with no symmetry, in which every variable takes part."""
        rng = np.random.default_rng(seed)
        return rng.uniform(0.5, 1.0, self.f.n) * rng.choice([-1.0, 1.0], self.f.n)

    @cached_property
    def generic_tangent(self) -> Vector:
        """The tangent part of such a move, with the largest entry ±1 unless it is zero."""
        d = self.tangent(self.generic())
        return d / (np.abs(d).max() or 1.0)

    # What counts as a change of f

    @property
    def rounding(self) -> float:
        """The largest change of f that rounding or noise might explain."""
        return CLEARLY * max(self.f.rounding_error(self.level), CLEARLY * self.f.noise)

    @property
    def negligible(self) -> float:
        """The decrease that a solution may leave."""
        unit = max(abs(self.level), FALL_WEIGHT * self.fall)
        return max(self.rounding, NEGLIGIBLE * unit)

    @property
    def worthwhile(self) -> float:
        """The decrease for which a run that meets its tolerance is told to go on."""
        return max(self.negligible, WORTHWHILE * abs(self.level))

    @property
    def margin(self) -> float:
        """The decrease that is worth a restart. Direct searches often meet noise, and ask more."""
        return max(self.worthwhile, TOLERANCE * self.fall * (not self.derivatives))

    # The search for a lower point

    def lower_point(self, d: Vector) -> Vector | None:
        """Go out along d until f rises, and return the lowest point if it is clearly lower.

        Where f is still falling fast at the radius, the search goes on, each time within
        the radius of its lowest point. If f levels off instead, there is no minimum.
        """
        if not 0 < (longest := np.abs(d).max()) < np.inf:
            return None
        d = d / longest
        points, gains = [self.x], [0.0]
        for t in self._lengths(d, gains):
            y = self.point(t * d)
            # A flat f gives no reason to try the other sign of x, where it may be undefined.
            flat = not self.thorough and abs(gains[-1]) <= self.rounding
            crosses = flat and t > 1 and (y * self.x < 0)[np.abs(self.x) > NEAR].any()
            if crosses or (np.array_equal(y, points[-1]) and len(points) > 1):
                break
            points.append(y)
            gains.append(self.level - self.f(y))
            if gains[-1] < max(gains) - self.rounding:
                break
        else:
            self._require_minimum(d, points[int(np.argmax(gains))], max(gains))
        lowest = points[int(np.argmax(gains))]
        # A bound may have cut the move short.
        moved = np.abs((lowest - self.x) / self.scale).max() > SHORT
        return lowest if moved and max(gains) > self.margin else None

    def lower_either_way(self, d: Vector) -> Vector | None:
        """Return the lower of what ``lower_point`` finds along d and along -d."""
        found = [self.lower_point(d), self.lower_point(-d)]
        return min((y for y in found if y is not None), key=self.f, default=None)

    def _lengths(self, d: Vector, gains: list[float]) -> Iterator[float]:
        """Yield the lengths out to the radius, in leaps for as long as f shows no change."""
        last, tried = 1 / np.abs(self.scale * d / self.radius).max(), 0.0
        beyond = (t for t in last / RADIUS ** np.arange(4, -1, -1) if t > _LENGTHS[-1])
        for t in (*_LENGTHS, *beyond):
            if (
                self.thorough
                or abs(gains[-1]) > self.rounding
                or t >= min(RADIUS * tried, last)
            ):
                yield (tried := t)
        while gains[-1] > max(2 * gains[-2], self.negligible) and tried < FAR:
            yield (tried := _LENGTHS[-1] * tried)

    def _require_minimum(self, d: Vector, lowest: Vector, gain: float) -> None:
        # Not so if f is flat right beside x, or if the search gains more than the run has.
        distant = norm((lowest - self.x) / self.scale) > _LENGTHS[2]
        levels_off = distant and self.negligible < gain < self.fall
        ray = (self.x + t * self.scale * d for t in np.geomspace(RADIUS, FAR, 10))
        endless = (np.array_equal(self.feasible(y, True), y) for y in ray)
        if levels_off and not self.f.bounded_below and all(endless):
            raise Stop(
                Status.UNBOUNDED,
                "f seems to have no minimum: it levels off as x grows. Check its signs, "
                "bound the variables, or penalize their size.",
            )
