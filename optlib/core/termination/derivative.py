"""Tell from values of f that its gradient is wrong."""

import numpy as np

from ..scales import NEAR
from ..types import Vector, groups
from .neighbourhood import Neighbourhood
from .thresholds import AGREEMENT

_JOINT_ERROR = 0.01  # shows one wrong sign in up to 200 slopes of the same size


def contradicts_gradient(near: Neighbourhood) -> bool:
    """Tell whether f falls steadily from x, at a slope that the gradient does not give.

    It takes two calls if all is well, and up to three more where constraints are active.
    """
    if _contradicts(near, near.generic_tangent, release=False):
        return True
    d = near.generic()
    if (near.tangent(d) != d * near.free).any() and _contradicts(near, d, release=True):
        return True
    # One wrong sign among the variables on bounds hides in their joint move, but changes it.
    inward = np.sign(near.f.grad(near.x)) * ~near.free
    actual, predicted = near.falls(near.point(NEAR * inward, release=True))
    if actual - predicted <= _JOINT_ERROR * abs(predicted) + near.rounding:
        return False
    moves = (inward * near.along(axes) for axes in groups(np.flatnonzero(inward)))
    return any(_contradicts(near, move, release=True) for move in moves)


def _contradicts(near: Neighbourhood, d: Vector, release: bool) -> bool:
    def falls(d: Vector) -> Vector:
        return near.falls(near.point(NEAR * d, release))

    def agree(actual: float, predicted: float) -> bool:
        # At a kink the prediction is only a bound on the fall.
        too_slow = near.smooth and AGREEMENT * actual + near.rounding < predicted
        return not too_slow and actual <= AGREEMENT * max(predicted, 0) + near.rounding

    ahead, behind = falls(d), falls(-d)
    if behind[0] > ahead[0]:
        d, ahead, behind = -d, behind, ahead
    # Where both sides rise, the curvature cancels in their difference.
    if agree(*(ahead if ahead[0] > 0 else ahead - behind)):
        return False
    if not (longer := falls(d / 10)[0]) > 10 * near.rounding:
        return False
    shorter, predicted = falls(d / 100)
    steady = longer / 2 < 10 * shorter < 2 * longer  # as noise and curvature are not
    return steady and not agree(shorter, predicted)
