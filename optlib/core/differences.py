"""Derivatives that the user did not supply, estimated from function values."""

from functools import cached_property

import numpy as np

from .box import Box
from .scales import RESOLVED, Sampler, Scales, Stencil
from .types import Matrix, Vector

#: The longest difference step, as a share of a variable's size.
LONGEST_STEP = 0.01
#: A step that is off by this factor is worth correcting, since it costs a digit.
_DIGIT = 10.0


class Differences:
    """Difference quotients whose steps adapt to the scale of x and the rounding of f.

    They start as forward differences, at n calls each. Setting ``central`` doubles the cost
    and gains about three digits, which a run needs only near its end.
    """

    def __init__(self, x0: Vector, box: Box | None, central: bool = False) -> None:
        self.central, self.scales = central, Scales(x0, box)
        self.noise = 0.0  #: an error of the values beyond their relative rounding
        self.steepest = 0.0  #: the greatest slope so far, times its variable's size
        self._n, self._box = x0.size, box
        self._measured: set[int] = set()  # the axes whose width has been sought

    @cached_property
    def _shortening(self) -> Vector:
        """The factor of each central step, which is below 1 where f bends sharply."""
        return np.ones(self._n)

    @property
    def revisions(self) -> int:
        """How often the estimates have improved, after which a method deserves a fresh start."""
        return self.central + self.scales.revisions

    def __call__(
        self, sample: Sampler, x: Vector, fx: Vector, precision: float, terms: float = 0
    ) -> Matrix:
        """Return the Jacobian at x of the sampled function, whose value there is fx.

        A small value carries the rounding error of the ``terms`` that cancel in it.
        """
        at, level = Stencil(sample, x, fx, self._box), max(np.abs(fx).max(), terms)
        self.scales.widen(at, level, jointly=False)
        if self.central:
            J = self._central(at, precision, max(precision * level, self.noise)).T
        else:
            J = self.forward(at, precision).T
        self.steepest = max(self.steepest, float((np.abs(J) * self.scales(x)).max()))
        return J

    def forward(self, at: Stencil, precision: float) -> Matrix:
        """Return the forward quotients, a row for each variable."""

        def quotients(axes: np.ndarray, h: Vector) -> Matrix:
            change, h = at.changes(axes, h)
            return change / np.where(h == 0, np.inf, h)[:, None]

        h = at.inward(self._step(at.x, precision, 1 / 2))
        slopes = quotients(np.arange(self._n), h)
        outside = np.flatnonzero(~np.isfinite(slopes).all(axis=1))  # of f's domain
        if outside.size:
            slopes[outside] = quotients(outside, -h[outside])
        return slopes

    def _step(self, x: Vector, precision: float, power: float) -> Vector:
        return self.scales.error(x, precision) ** power * self.scales(x)

    def _central(self, at: Stencil, precision: float, noise: float) -> Matrix:
        def quotients(axes: np.ndarray, h: Vector) -> tuple[Matrix, Vector, Vector]:
            (ahead, a), (behind, b) = at.changes(axes, h), at.changes(axes, -h)
            return (
                (ahead - behind) / np.where(a == b, np.inf, a - b)[:, None],
                (np.abs(ahead) + np.abs(behind)).max(axis=1),
                np.abs(ahead + behind).max(axis=1),
            )

        h = self._step(at.x, precision, 1 / 3) * self._shortening
        slopes, change, bend = quotients(np.arange(self._n), h)
        # A vector of residuals has a slope even at its minimizer, which should dwarf its bend.
        too_long = (at.fx.size > 1) & (bend > LONGEST_STEP * change + RESOLVED * noise)

        # Lengthen the steps whose effect is lost in the rounding of f.
        longest, lost = LONGEST_STEP * self.scales(at.x, 1.0), RESOLVED * noise
        while (axes := np.flatnonzero((change <= lost) & (h < longest))).size:
            h[axes] *= _DIGIT
            slopes[axes], change[axes], bend[axes] = quotients(axes, h[axes])

        # Shorten those across which f bends so much that truncation is the larger error.
        mild = noise / precision**0.5
        factor = np.sqrt(np.divide(mild, bend, out=np.ones_like(h), where=bend > mild))
        factor = np.maximum(factor, self._step(at.x, precision, 1 / 2) / h)
        if (axes := np.flatnonzero((factor < 1 / _DIGIT) & (bend < np.inf))).size:
            finer, seen, left = quotients(axes, factor[axes] * h[axes])
            # Noise would not shrink like h², unless f is so coarse that it misses the step.
            share = left / (factor[axes] ** 2 * bend[axes])
            smooth = (share <= 2) & (seen > 0)
            slopes[axes[smooth]] = finer[smooth]
            self._shortening[axes[smooth]] *= factor[axes[smooth]]
            too_long[axes] |= (share > 2) | (share < 1 / 2)

        # Where f is no parabola across the step, the step may span a whole valley.
        suspects = sorted(
            {*np.flatnonzero(too_long | (bend == np.inf))} - self._measured
        )
        self._measured.update(suspects)
        if self.scales.narrow(at, np.reshape(suspects, (-1, 1)), noise, unit=0.0):
            self._shortening[suspects] = 1.0
            return self._central(at, precision, noise)
        if (outside := ~np.isfinite(slopes).all(axis=1)).any():
            slopes[outside] = self.forward(at, precision)[outside]
        return slopes
