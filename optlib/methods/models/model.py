"""A quadratic model of f, kept up to date as points come and go."""

from collections import deque
from numbers import Integral
from typing import Any

import numpy as np

from ...core import Matrix, Objective, Status, Stop, Vector, require
from ...core.termination.progress import outside_domain
from .domain import box_of
from .interpolation import Interpolation
from .region import Region
from .start import first_points

# A sound model has no point beyond FARTHEST radii, and no ‖∇ℓⱼ(0)‖ above MOST_SENSITIVE / radius.
FARTHEST = 2.1
MOST_SENSITIVE = 100.0


class InterpolationModel:
    """Interpolation points, the best ``x`` with its ``value``, and ``q(s)`` ≈ f(x + Ts) - f(x).

    The set starts with 2n + 1 points and grows, as steps are tried, up to ``capacity``.
    """

    def __init__(
        self, f: Objective, x: Vector, radius: float, capacity: int | None
    ) -> None:
        require(0 < radius < np.inf, "radius must be positive and finite.")
        require(
            capacity is None or (isinstance(capacity, Integral) and capacity > 2 * f.n),
            f"points must be a whole number of at least 2n + 1 = {2 * f.n + 1}.",
        )
        points, scale = first_points(f, x, radius)
        self.f, self.region = f, Region(scale, box_of(f))
        self.points, self.values = np.array(points), f.map(points)
        if self.values.min() == np.inf:
            raise outside_domain(searched=True)
        n = np.count_nonzero(scale)
        self._capacity = min(capacity or 6 * n + 1, (n + 1) * (n + 2) // 2)
        # A value beyond this counts as a failed call, since it would overflow the fit.
        self._ceiling = 1e100 * max(1.0, abs(float(self.values.min())))
        self._errors = deque([np.inf], maxlen=3)
        self._fit(np.zeros((n, n)))

    def point(self, s: Vector) -> Vector:
        """Return x + Ts."""
        return self.region.point(self.x, s)

    def add(self, s: Vector, near: float) -> None:
        """Interpolate f at the step s too. A point farther than ``near`` gives way first."""
        y = self.point(s)
        if (self.points == y).all(axis=1).any():
            return
        change = self.f(y) - self.value
        self._errors.append(error := abs(change - self.q(s)))
        # One huge value would stay in H for ever. So H is dropped once a fit with no
        # memory (least Frobenius norm) predicts much better.
        stale = abs(change - self._system.fit(self._rises)(s)) < 0.3 * error
        self._put(self._point_to_replace(s, change < 0, near), y)
        self._fit(0 * self.q.H if stale else self.region.reshape(self.q.H))

    def bad_point(self, radius: float) -> int | None:
        """Return the index of a point that is too far or spoils the poisedness, if there is one."""
        distances, sensitivities = self._system.distances, self._system.sensitivities()
        if distances.max() > FARTHEST * radius:
            return int(np.argmax(distances))
        if sensitivities.max() * radius > MOST_SENSITIVE:
            return int(np.argmax(sensitivities))
        return None

    def improve_geometry(self, j: int, reach: float) -> None:
        """Move point j to where its Lagrange polynomial is largest, within reach of x."""
        system = self._system
        ell = system.lagrange(j)
        candidates = [self.region.minimize(q, self.x, reach) for q in (ell, -ell)]
        # The segment to the old point lies within the bounds, and ℓ cannot vanish on it.
        candidates.append(system.S[j] * min(reach / system.distances[j], 0.5))
        s = max(candidates, key=lambda s: abs(ell(s)))
        y = self.point(s)
        self._errors.append(abs(self.f(y) - self.value - self.q(s)))
        self._put(j, y)
        self._fit(self.q.H)

    def is_accurate(self, radius: float) -> bool:
        """Tell whether the last three errors of q are below λ₁(H) radius² / 8."""
        bound = np.linalg.eigvalsh(self.q.H)[0] * radius**2 / 8
        return bool(max(self._errors) < bound and radius > 10 * self.least_radius)

    def size(self, radius: float) -> float:
        """Return the longest semi-axis of the region; inf if f fails within the sample."""
        if self.values.max() >= self._ceiling:
            return np.inf
        return radius * float(np.linalg.norm(self.region.T, 2))

    @property
    def least_radius(self) -> float:
        """The radius below which rounding would blur the points."""
        return self.region.least_radius(self.x)

    def snapshot(self, **details: float) -> dict[str, Any]:
        """Return the details, with what the history needs to draw the model."""
        model = {"sample": self.points.copy(), "T": self.region.T, **self.q._asdict()}
        return details | model

    def _point_to_replace(self, s: Vector, is_best: bool, radius: float) -> int | None:
        """Return the point that s should replace, or None if there is room for both."""
        ratios, new_share = self._system.exchange(s)
        # A point that the others nearly determine would make the system singular.
        if len(self.points) < self._capacity and new_share > 0.01:
            return None
        distances = np.linalg.norm(self._system.S - is_best * s, axis=1)
        # Maximize the determinant, with a weight that makes a far point go first.
        return int(np.argmax(ratios * np.maximum(distances / radius, 1.0) ** 12))

    def _put(self, j: int | None, y: Vector) -> None:
        if j is None:
            self.points = np.vstack([self.points, y])
            self.values = np.append(self.values, self.f(y))
        else:
            self.points[j + 1], self.values[j + 1] = y, self.f(y)

    def _fit(self, H: Matrix) -> None:
        """Put the best point first, and interpolate around it with the least change to H."""
        swap = [0, int(np.argmin(self.values))]
        for table in (self.points, self.values):
            table[swap] = table[swap[::-1]]
        self.x, self.value = self.points[0].copy(), float(self.values[0])
        rises = self.values[1:] - self.values[0]
        # A failed call counts as worse than all the rest, which steers q away from it.
        failed = rises >= self._ceiling
        self._rises = np.where(failed, 2 * rises[~failed].max(initial=0.0), rises)
        self._system = Interpolation(self.region.coordinates(self.points[1:] - self.x))
        self.q = self._system.fit(self._rises, H)
        if not (np.isfinite(self.q.g).all() and np.isfinite(self.q.H).all()):
            raise Stop(Status.NOT_FINITE, "The model of f overflows. Scale f down.")
