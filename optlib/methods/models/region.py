"""The shape of a trust region: an ellipsoid that adapts to f, cut by the bounds."""

import numpy as np
from scipy.linalg import null_space

from ...core import EPS, Matrix, Vector, norm
from ...core.box import Box
from ..trust_region import exact_step
from .interpolation import Quadratic

_LONGEST_RATIO = 1e6  # of the ellipsoid's axes, once the variables are scaled
_LEAST_CURVATURE = 1e-4  # of the greatest; it limits the change of T in one step


class Region:
    """Coordinates s in which the trust region is a ball: the point is x + Ts.

    T is a scale for each variable times a matrix of determinant ±1. Variables that the bounds
    fix have scale 0 and no coordinate.
    """

    def __init__(self, scale: Vector, box: Box) -> None:
        self._box, self._free = box, scale > 0
        self._scale = scale[self._free]
        self._shape = np.eye(self._scale.size)
        self.T = np.diag(scale)[:, self._free]

    def point(self, x: Vector, s: Vector) -> Vector:
        """Return x + Ts, with no rounding error past a bound."""
        return self._box.project(x + self.T @ s)

    def coordinates(self, offsets: Matrix) -> Matrix:
        """Return s for each offset Ts."""
        scaled = offsets[..., self._free] / self._scale
        return np.asarray(np.linalg.solve(self._shape, scaled.T).T, dtype=float)

    def least_radius(self, x: Vector) -> float:
        """Return the radius below which rounding would blur the points around x."""
        blur = EPS * np.maximum(np.abs(x[self._free]) / self._scale, 1e-30)
        return 10 * float(np.linalg.norm(np.linalg.inv(self._shape) * blur))

    def reshape(self, H: Matrix) -> Matrix:
        """Multiply T by a small negative power of |H|. Return H in the new coordinates."""
        curvatures, V = np.linalg.eigh(H)
        sizes = np.abs(curvatures)
        if not sizes.any():
            return H
        logs = np.log(np.maximum(sizes / sizes.max(), _LEAST_CURVATURE))
        rate = 0.1 / np.sqrt(2 * len(H))  # a larger H takes more points to learn
        stretch = (V * np.exp(rate * (logs.mean() - logs))) @ V.T
        if np.linalg.cond(self._shape @ stretch) > _LONGEST_RATIO:
            return H
        self._shape, self.T = self._shape @ stretch, self.T @ stretch
        return stretch @ H @ stretch

    def minimize(self, q: Quadratic, x: Vector, radius: float) -> Vector:
        """Return a step that lowers q within the radius and the bounds."""
        s = exact_step(q.g, q.H, radius)
        if np.array_equal(self.point(x, s), x + self.T @ s):
            return s
        start = self._projected_cauchy_step(q, x, radius)
        end = self._active_set_step(q, x, start, radius)
        return end if q(end) < q(start) else start

    def _projected_cauchy_step(self, q: Quadratic, x: Vector, radius: float) -> Vector:
        """Backtrack along the projected gradient, which descends unless x is stationary."""
        d = np.zeros_like(x)
        d[self._free] = -self._scale * np.linalg.solve(self._shape.T, q.g)
        d[np.where(d < 0, x <= self._box.lower, x >= self._box.upper)] = 0.0
        if not d.any():
            return np.zeros_like(q.g)
        d *= radius / norm(self.coordinates(d))
        steps = self.coordinates(
            self._box.project(x + np.outer(0.5 ** np.arange(40), d)) - x
        )
        steps *= radius / np.maximum(np.linalg.norm(steps, axis=1), radius)[:, None]
        return steps[np.argmin(q(steps))]

    def _active_set_step(
        self, q: Quadratic, x: Vector, s: Vector, radius: float
    ) -> Vector:
        """Head from s for the minimizer of q, and hold each bound that is met."""
        held, box = ~self._free, self._box
        lengths = np.maximum(np.linalg.norm(self.T, axis=1, keepdims=True), 1e-300)
        while (Z := null_space((self.T / lengths)[held])).size:
            base = s - Z @ (Z.T @ s)
            room = radius**2 - base @ base
            if room <= 0:
                break
            target = base + Z @ exact_step(
                Z.T @ (q.g + q.H @ base), Z.T @ q.H @ Z, room**0.5
            )
            move = np.where(held, 0.0, self.T @ (target - s))
            gap = np.where(move < 0, box.lower, box.upper) - self.point(x, s)
            shares = np.divide(gap, move, out=np.full(x.size, np.inf), where=move != 0)
            if shares.min() >= 1:
                return target
            s = s + shares.min() * (target - s)
            held[np.argmin(shares)] = True
        return s
