"""The checks that a claim of success must survive. Each looks for one way to be wrong."""

from collections.abc import Callable, Iterator

import numpy as np

from ..scales import NEAR
from ..status import Status
from ..types import Vector, groups, norm
from .case import CONTINUE, REMEASURE, Case, Check, Reject, Restart, Verdict
from .criteria import near_an_edge
from .derivative import contradicts_gradient
from .precision import AtPrecision, noise_level
from .thresholds import CLEARLY, SHORT, TOLERANCE


def forward_differences(case: Case) -> Verdict | None:
    """A forward difference can vanish, or mislead, by rounding alone. Take central ones."""
    return REMEASURE if case.f.refine_differences() else None


def wrong_scales(case: Case) -> Verdict | None:
    """A tiny start may have been meant as 0; a date, or a start at 0, may hide a tiny size."""
    f, x = case.f, case.step.x
    if case.doubtful and f.widen_scales(x):
        return REMEASURE
    if case.stalled:
        return REMEASURE if f.narrow_scales(x) else None
    # A search that has never left the vicinity of 0 may have stepped over its valley.
    at_zero = not (case.near.derivatives or f.x0.any()) and np.abs(x).max() < NEAR
    narrowed = at_zero and case.criterion.automatic and f.narrow_scales(x, f.x0 == 0)
    return REMEASURE if narrowed else None


def noise(case: Case) -> Verdict | None:
    """A run may stall because f has errors beyond its rounding. Allow for them, once."""
    f = case.f
    if not case.stalled or f.noise or (f.has_gradient and case.claim):
        return None
    if (level := float(noise_level(case.near)[0])) <= f.rounding_error(case.step.fun):
        return None
    # A valley narrower than the steps of that estimate looks just like noise.
    if not f.narrow_scales(case.step.x, case.near.free):
        f.allow_for_noise(level)
    return REMEASURE


def wrong_gradient(case: Case, always: bool = False) -> Verdict | None:
    """The user's derivatives may vanish, or press on a bound, where f goes on falling."""
    near = case.near
    if not (case.f.has_gradient and case.claim):
        return None
    suspect = always or case.doubtful or (case.idle & ~near.free).any()
    if not (suspect and contradicts_gradient(near)):
        return None
    return Reject(
        Status.STALLED,
        "By jac, x is a stationary point, but the values of f still fall there. "
        "Check jac with optlib.check_derivatives, or leave it out.",
    )


def remaining_decrease(case: Case) -> Verdict | None:
    """A default tolerance guesses the units of f. Newton's step does not depend on them."""
    first = len(case.f.history) == 1  # then the criterion has yet to learn the units
    if case.stalled or not (case.criterion.automatic and (case.may_restart or first)):
        return None
    if not case.doubtful or not case.near.g.any() or (model := case.model) is None:
        return None
    near = case.near
    far = model.distance > (TOLERANCE if case.steep else SHORT)
    unfinished = far and model.gain > near.worthwhile
    # Where little is left, f may also level off, or go on falling as x³ does.
    little = not unfinished or model.gain <= TOLERANCE * near.fall
    look = case.may_restart and little and CLEARLY * model.distance > SHORT
    lower = near.lower_point(model.newton_step) if look else None
    if unfinished:
        return CONTINUE
    return None if lower is None else Restart(lower)


def plateau(case: Case) -> Verdict | None:
    """A step sized for a large variable can throw it out of its valley. Put it back."""
    near = case.near
    if case.may_restart and case.claim and case.doubtful and near.fall > near.margin:
        for axes in groups(np.flatnonzero(NEAR * np.abs(case.f.x0) > 1)):
            y = near.point(near.along(axes) * (case.f.x0 - near.x) / near.scale, True)
            if case.f(y) < near.level - near.margin:
                return Restart(y)
    return None


def pole(case: Case) -> Verdict | None:
    """A search can close in on 0, where f plunges and beyond which it is not finite."""
    near = case.near
    if not (case.may_restart and case.claim and near_an_edge(case.f)):
        return None
    tiny = (near.x != 0) & (np.abs(near.x) < SHORT * near.scale)
    for axes in groups(np.flatnonzero(tiny)):
        y = near.point(near.along(axes) * (TOLERANCE - 1) * near.x / near.scale)
        if near.level - case.f(y) > near.fall / CLEARLY + near.margin:
            return Reject(
                Status.UNBOUNDED,
                f"f seems unbounded below: it falls ever faster as x[{axes[0]}] nears 0. "
                "Check its signs, or bound that variable.",
            )
    return None


def search_along(directions: Callable[[Case], Iterator[Vector]]) -> Check:
    """Make the check that restarts from the first lower point along some directions."""

    def check(case: Case) -> Verdict | None:
        for d in directions(case) if case.may_restart else ():
            if (lower := case.near.lower_either_way(d)) is not None:
                return Restart(lower)
        return None

    return check


@search_along
def lower_point(case: Case) -> Iterator[Vector]:
    """Search where the run has no evidence: ahead, along neglected axes, and down a curve."""
    if not case.claim:
        return
    near, x0 = case.near, case.f.x0
    # Far from the start, x may be too coarse to follow a valley that goes on falling.
    if TOLERANCE * norm(near.x) > max(1.0, norm(x0)):
        yield (near.x - x0) / near.scale
    if case.criterion.automatic:
        for axes in groups(np.flatnonzero(_unsettled(case))):
            yield near.tangent(near.along(axes))
    if case.unexplored and not case.criterion.sets_curvature:
        model = case.model
        if model and model.curvatures[0] <= TOLERANCE * model.curvatures[-1]:
            yield model.least_curved
        if near.derivatives:  # f may fall on one side only, as x³ does
            yield near.generic_tangent


def _unsettled(case: Case) -> np.ndarray:
    """Mark the variables whose own minimum may be further off than ``NEAR``."""
    near = case.near
    if not near.derivatives:
        sizes = np.maximum(np.abs(near.x), np.abs(case.f.x0))
        coarse = SHORT * sizes[sizes > 0] < vars(case.step).get("size", 0.0)
        every = case.refuted or coarse.any() or isinstance(case.claim, AtPrecision)
        return near.free & (case.idle | every)
    if not case.doubtful:
        return np.zeros(case.f.n, dtype=bool)
    # A variable that has jumped onto a zero of its slope, or began on a bound that holds it
    # with no force, has seen f on one side only.
    one_sided = np.where(case.idle, near.on_bound, near.g == 0)
    flat = SHORT * np.abs(near.g) >= NEAR * np.abs(case.generic_secant[1])
    return near.free & (one_sided | flat)


#: The checks of a local minimizer, in order: first the estimates, then the claim.
WITH_DERIVATIVES = (
    forward_differences,
    wrong_scales,
    noise,
    wrong_gradient,
    remaining_decrease,
    plateau,
    lower_point,
)
WITHOUT_DERIVATIVES = wrong_scales, pole, plateau, lower_point
