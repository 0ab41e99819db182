"""The reduction ratio ρ of a fit, when the decrease is as small as the rounding of f."""

import numpy as np

from ...core import Residuals, Stalled, Vector
from ..trust_region.radius import ON_BOUNDARY
from ..trust_region.rounding import NO_VISIBLE_DECREASE


class RoundingGuard:
    """Judges the steps that values of f cannot. They gain the second half of x's digits."""

    def __init__(self, f: Residuals) -> None:
        self.f = f
        self._last_predicted = np.inf
        # A first radius may be too small for any step to show. It may double this often.
        self._doublings = 100

    def hides(self, x: Vector, predicted: float) -> bool:
        """Tell whether rounding hides this decrease. Once it does not, the doublings end."""
        if predicted > self._error(x):
            self._doublings = 0
            return False
        return True

    def ratio(self, x: Vector, trial: Vector, predicted: float, reach: float) -> float:
        """Return ρ = 1 while Gauss-Newton steps still contract. Otherwise stall.

        ``reach`` is the length of the step over the radius.
        """
        error = self._error(x)
        if predicted < -error:  # the bounds have turned the step uphill
            return -np.inf
        if reach < ON_BOUNDARY:
            accept = 0 < predicted < 0.8 * self._last_predicted
            self._last_predicted = predicted
        else:
            accept = self._doublings > 0
            self._doublings -= 1
        if accept and self.f(trial) <= self.f(x) + error:
            return 1.0
        raise Stalled(NO_VISIBLE_DECREASE)

    def _error(self, x: Vector) -> float:
        """Bound the error in a difference of two values of ½‖r‖², by 2 Σ |rᵢ| δrᵢ."""
        return 2 * float(np.abs(self.f.residual(x)) @ self.f.rounding(x))
