"""The criterion of methods whose directions are fixed, and its check."""

import numpy as np

from ...core import SmallSize, Status
from ...core.scales import NEAR
from ...core.termination.case import Case, Reject, Verdict
from ...core.termination.checks import WITHOUT_DERIVATIVES
from ...core.termination.thresholds import TOLERANCE


def oblique_valley(case: Case) -> Verdict | None:
    """Fixed directions can all fail in a valley between them, because of rounding or a kink.

    So one more call is spent, a little further along the path.
    """
    near = case.near
    if not case.claim or case.step.size > TOLERANCE * near.scale.max():
        return None  # a coarse tolerance leaves lower points anyway
    for step in reversed(case.f.history[:]):
        trend = (near.x - vars(step).get("x", near.x)) / near.scale.max()
        if (length := np.abs(trend).max()) > NEAR:
            break
    if not length:
        return None
    ahead = near.point(NEAR * trend / length * near.scale.max() / near.scale)
    if case.f(ahead) >= near.level - case.f.rounding_error(near.level):
        return None
    return Reject(
        Status.STALLED,
        "The steps have vanished, but f is lower further along the path. Rounding "
        "or a kink hides the way down a narrow valley: try method='powell'.",
    )


class ShortSteps(SmallSize):
    """Succeed when the steps fall to ``xtol``, unless the path's trend still leads down."""

    own_checks = (oblique_valley, *WITHOUT_DERIVATIVES)
