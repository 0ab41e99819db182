"""The checks that a claim of success must survive. Each looks for one way to be wrong."""

from collections.abc import Iterable

import numpy as np

from ..scales import NEAR
from ..status import Status
from ..types import Vector, groups, norm
from .case import CONTINUE, REMEASURE, Case, Check, Reject, Restart, Verdict
from .criteria import StoppingTest, near_an_edge
from .derivative import contradicts_gradient
from .precision import noise_level
from .thresholds import CLEARLY, SHORT, TOLERANCE


def forward_differences(case: Case) -> Verdict | None:
    """A forward difference can vanish, or mislead, by rounding alone. Take central ones."""
    return REMEASURE if case.f.refine_differences() else None


def wrong_scales(case: Case) -> Verdict | None:
    """A tiny start may have been meant as 0; a date, or a start at 0, may hide a tiny size."""
    f, x = case.f, case.step.x
    if case.stalled:
        return REMEASURE if f.widen_scales(x) or f.narrow_scales(x) else None
    # The tolerance on a step is what such a size decides, if all the variables are tiny.
    unseen = not (case.near.derivatives or f.x0.any()) and np.abs(x).max() < NEAR
    narrowed = unseen and case.criterion.automatic and f.narrow_scales(x, x == x)
    return REMEASURE if narrowed or (case.doubtful and f.widen_scales(x)) else None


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


def wrong_gradient(case: Case) -> Verdict | None:
    """The user's gradient may vanish where f does not stop falling."""
    if case.f.has_gradient and case.claim and case.doubtful:
        return WRONG_GRADIENT if contradicts_gradient(case.near) else None
    return None


WRONG_GRADIENT = Reject(
    Status.STALLED,
    "By jac, x is a stationary point, but the values of f still fall there. "
    "Check the gradient with optlib.check_derivatives, or leave jac out.",
)


def remaining_decrease(case: Case) -> Verdict | None:
    """A default tolerance guesses the units of f. Newton's step does not depend on them."""
    first = len(case.f.history) == 1  # then the criterion has yet to learn the units
    if case.stalled or not (case.criterion.automatic and (case.may_restart or first)):
        return None
    if not case.doubtful or not case.near.g.any() or (model := case.model) is None:
        return None
    near = case.near
    unfinished = (model.distance > SHORT or case.steep) and model.gain > near.worthwhile
    # Where little is left, f may also level off, or go on falling as x³ does.
    little = not unfinished or model.gain <= TOLERANCE * near.fall
    curious = case.may_restart and little and CLEARLY * model.distance > SHORT
    lower = near.lower_point(model.newton_step) if curious else None
    return CONTINUE if unfinished else _restart(lower)


def runaway_valley(case: Case) -> Verdict | None:
    """Far from the start, x may be too coarse to follow a valley that goes on falling."""
    x, x0 = case.step.x, case.f.x0
    if _may_search(case) and TOLERANCE * norm(x) > max(1.0, norm(x0)):
        return _restart(case.near.lower_point((x - x0) / case.near.scale))
    return None


def neglected_variables(case: Case) -> Verdict | None:
    """A variable whose size was guessed wrongly can seem settled. Search along its axis."""
    if not (_may_search(case) and case.criterion.automatic):
        return None
    near, axes = case.near, np.arange(case.f.n)
    moves = (np.isin(axes, group) for group in groups(axes[_unsettled(case)]))
    return search(case, (near.tangent(d.astype(float)) for d in moves))


def negative_curvature(case: Case) -> Verdict | None:
    """A method that was given a stationary point has learnt nothing about its kind."""
    if not _may_search(case) or case.criterion.sets_curvature:
        return None
    near, idle = case.near, case.idle[case.near.free]
    # A method that seeks any zero of the gradient may also have climbed to one.
    climbed = near.fall < 0 and not vars(case.f.history[0]).get("maxcv")
    unexplored = idle.all() if near.derivatives and not case.stalled else idle.any()
    if not (idle.size and (unexplored or climbed or case.refuted)):
        return None
    model, directions = case.model, []
    if model and model.curvatures[0] <= TOLERANCE * model.curvatures[-1]:
        directions.append(model.least_curved)
    if near.derivatives:  # f may fall on one side only, as x³ does
        directions.append(near.generic_tangent)
    return search(case, directions)


def pole(case: Case) -> Verdict | None:
    """A search can close in on 0, where f plunges and beyond which it is not finite."""
    f, near = case.f, case.near
    if not (_may_search(case) and near_an_edge(f)):
        return None
    tiny = (near.x != 0) & (np.abs(near.x) < SHORT * near.scale)
    for axes in groups(np.flatnonzero(tiny)):
        y = near.x.copy()
        y[axes] *= f.precision**0.5
        if near.level - f(f.project(y)) > near.fall / CLEARLY + near.margin:
            return Reject(
                Status.UNBOUNDED,
                f"f seems unbounded below: it falls ever faster as x[{axes[0]}] nears 0. "
                "Check its signs, or bound that variable.",
            )
    return None


_SEARCHES = runaway_valley, neglected_variables, negative_curvature
ESTIMATES = forward_differences, wrong_scales
WITH_DERIVATIVES = *ESTIMATES, noise, wrong_gradient, remaining_decrease, *_SEARCHES
WITHOUT_DERIVATIVES = wrong_scales, pole, *_SEARCHES


def for_criterion(criterion: StoppingTest, local: bool) -> tuple[Check, ...]:
    """Return the criterion's own checks, or else those of a local minimizer if it claims one."""
    if criterion.checks is not None:
        return criterion.checks
    if not local:
        return (forward_differences,) if criterion.uses_gradient else ()
    return WITH_DERIVATIVES if criterion.uses_gradient else WITHOUT_DERIVATIVES


def _may_search(case: Case) -> bool:
    return case.may_restart and bool(case.claim)


def search(case: Case, directions: Iterable[Vector]) -> Restart | None:
    """Restart from the first clearly lower point along these directions, either way."""
    found = (y for d in directions if (y := case.near.lower_either_way(d)) is not None)
    return _restart(next(found, None))


def _restart(lower: Vector | None) -> Restart | None:
    return None if lower is None else Restart(lower)


def _unsettled(case: Case) -> np.ndarray:
    """Mark the variables whose own minimum may be further off than ``NEAR``."""
    near, f = case.near, case.f
    if near.derivatives:
        if not case.doubtful:
            return np.zeros(f.n, dtype=bool)
        change = np.abs(case.generic_secant[1])
        # A jump that lands exactly on a zero of the slope has not seen the other side.
        landed = (near.g == 0) & ~case.idle
        return near.free & (landed | (SHORT * np.abs(near.g) >= NEAR * change))
    sizes = np.maximum(np.abs(near.x), np.abs(f.x0))
    unresolved = (sizes > 0) & (SHORT * sizes < vars(case.step).get("size", 0.0))
    return near.free & (case.idle | case.refuted | unresolved.any())
