"""Tell from values of f that its gradient is wrong."""

import numpy as np

from ..scales import NEAR
from ..types import Vector
from .neighbourhood import Neighbourhood
from .thresholds import AGREEMENT


def contradicts_gradient(near: Neighbourhood, smooth: bool = True) -> bool:
    """Tell whether f falls steadily from x, at a slope that the gradient does not give.

    It takes two calls if all is well, or four where constraints are active. If f is not
    ``smooth``, the prediction is only a bound on the fall.
    """
    if _contradicts(near, NEAR * near.generic_tangent, smooth, release=False):
        return True
    d = near.generic()
    held = not np.array_equal(near.tangent(d), d)
    return held and _contradicts(near, NEAR * d, smooth, release=True)


def _contradicts(near: Neighbourhood, d: Vector, smooth: bool, release: bool) -> bool:
    def falls(t: float) -> tuple[float, float]:
        y = near.point(t * d, release)
        return near.level - near.f(y), -near.predicted_change(y)

    def agree(actual: float, predicted: float) -> bool:
        too_slow = smooth and AGREEMENT * actual + near.rounding < predicted
        return not too_slow and actual <= AGREEMENT * max(predicted, 0) + near.rounding

    ahead, behind = np.array(falls(1)), np.array(falls(-1))
    side = 1 if ahead[0] >= behind[0] else -1
    # In the difference of the two sides the curvature cancels.
    if agree(*(side * (ahead - behind))) and max(ahead[0], behind[0]) <= 0:
        return False
    if agree(*falls(side)) and max(ahead[0], behind[0]) > 0:
        return False
    if not (longer := falls(side / 10)[0]) > 10 * near.rounding:
        return False
    shorter, predicted = falls(side / 100)
    steady = longer / 2 < 10 * shorter < 2 * longer  # as noise and curvature are not
    return steady and not agree(shorter, predicted)
