"""The criterion of success of the interpolation method."""

import numpy as np

from ...core import Objective, SmallSize, Step
from .domain import box_of


class SmallResolution(SmallSize):
    """Also succeed when a sound model fails at the finest radius that rounding allows."""

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        box = box_of(f)
        if np.array_equal(box.lower, box.upper):
            return "The bounds leave only one point."
        if vars(step).get("size", np.inf) == np.inf:
            return None
        return (
            f"The search has narrowed to {step.size:.2g}, the working precision of x."
        )
