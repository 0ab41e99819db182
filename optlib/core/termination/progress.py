"""Notice, at no cost, that a run is running away or getting nowhere."""

import numpy as np

from ..history import Step
from ..objective import Objective
from ..status import Status, Stop
from ..types import FAR, Vector, norm
from .thresholds import PATIENCE, SIZE_TOLERANCE

_SEARCH_FOR_DOMAIN = 100  # iterations granted to a search that has seen no finite value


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
                where = "at x0 or at any point tried" if iterations else "at x0"
                raise Stop(
                    Status.NOT_FINITE,
                    f"f is not finite (NaN or inf) {where}. Check the data for missing "
                    "values, or start inside the domain of f.",
                )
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

    def is_due(self) -> bool:
        """Tell whether it is time for a look. Each look that finds trouble doubles the wait."""
        return len(self.f.history) % self._patience == 0

    def stagnates(self) -> bool:
        """Tell whether neither f nor its gradient has set a record since the last look.

        Some methods never stall, but move about for ever in the last digits of x.
        """
        recent = self.f.history[-self._patience :]
        value = min(step.fun for step in recent)
        slope = min(vars(step).get("grad_norm", np.inf) for step in recent)
        low_value, low_slope = self._lows
        self._lows = min(value, low_value), min(slope, low_slope)
        falling = value + self.f.rounding_error(value) < low_value
        return self._trouble(not (falling or slope < 0.99 * low_slope))

    def creeps(self, x: Vector) -> bool:
        """Tell whether the steps have lately been shorter than those of a forward difference."""
        lengths = [vars(s).get("length", np.inf) for s in self.f.history[-PATIENCE:]]
        shortest = self.f.precision**0.5 * norm(self.f.scale(x))
        return self._trouble(bool(np.median(lengths) < shortest))

    def _trouble(self, found: bool) -> bool:
        self._patience *= 1 + found
        return found
