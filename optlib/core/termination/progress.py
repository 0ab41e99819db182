"""Notice, at no cost, that a run is running away or getting nowhere."""

import numpy as np

from ..history import Step
from ..objective import Objective
from ..status import Status, Stop
from ..types import FAR, Vector, norm
from .thresholds import CLEARLY, PATIENCE, SIZE_TOLERANCE

_SEARCH_FOR_DOMAIN = 100  # iterations granted to a search that has seen no finite value


def outside_domain(searched: bool) -> Stop:
    """Return the end of a run that has found no finite value of f."""
    where = "at x0 or at any point tried" if searched else "at x0"
    return Stop(
        Status.NOT_FINITE,
        f"f is not finite (NaN or inf) {where}. Check the data for missing "
        "values, or start inside the domain of f.",
    )


class Progress:
    """Watches the iterates of one run."""

    def __init__(self, f: Objective, uses_gradient: bool) -> None:
        self.f, self.uses_gradient = f, uses_gradient
        self._far = FAR * max(1.0, norm(f.x0))
        self._lows = np.inf, np.inf  # of f and of the gradient's norm
        self._patience = PATIENCE

    def require_finite(self, step: Step, previous: Step, size: float) -> None:
        """End the run unless the step, whose x has the norm ``size``, is somewhere sensible."""
        if step.fun < np.inf and size <= self._far:
            return
        iterations = len(self.f.history)
        if step.fun == np.inf and not (self.uses_gradient and iterations):
            # A method that only compares values may yet find its way off a bad start.
            collapsed = vars(step).get("size", np.inf) < SIZE_TOLERANCE
            if self.uses_gradient or collapsed or iterations > _SEARCH_FOR_DOMAIN:
                raise outside_domain(searched=iterations > 0)
        elif step.fun < previous.fun and not self.f.bounded_below:
            raise Stop(
                Status.UNBOUNDED,
                "f seems to have no minimum, and may be unbounded below: it is still falling "
                f"at a point of norm {size:.1e}. Check its signs, or bound the variables.",
            )
        else:
            raise Stop(
                Status.DIVERGED,
                f"The iterates diverge: f = {step.fun:.3g} at a point of norm {size:.3g}. "
                "There may be no solution. Try another start, shorten the steps, or use a "
                "method with a line search.",
            )

    def stagnates(self, x: Vector) -> bool:
        """Tell, now and then, whether the run has been getting nowhere.

        Some methods never stall. They move about for ever in the last digits of x, or creep
        by steps shorter than the differences that guide them.
        """
        f = self.f
        if not f.has_gradient and self._patience == PATIENCE and len(f.history) > 1:
            # Once a step's gain is lost in rounding, so are the differences.
            last, step = f.history[-2:]
            if 0 < last.fun - step.fun <= CLEARLY * f.rounding_error(step.fun):
                self._patience *= 2
                return True
        if len(f.history) % self._patience:
            return False
        recent = [vars(step) for step in f.history[-self._patience :]]
        value, slope = (
            min(s.get(k, np.inf) for s in recent) for k in ("fun", "grad_norm")
        )
        low_value, low_slope = self._lows
        record = value + f.rounding_error(value) < low_value or slope < 0.99 * low_slope
        self._lows = min(value, low_value), min(slope, low_slope)
        creeps = not f.has_gradient and (
            np.median([s.get("length", np.inf) for s in recent])
            < f.precision**0.5 * norm(f.scale(x))
        )
        self._patience *= 1 + (stagnant := bool(creeps or not record))
        return stagnant
