"""The checks that a claim of success must survive. Each looks for one way to be wrong."""

import numpy as np

from ..scales import NEAR
from ..status import Status
from ..types import Vector, groups, norm
from .case import Case, Check, Continue, Reject, Remeasure, Restart, Verdict
from .criteria import StoppingTest, near_an_edge
from .derivative import contradicts_gradient
from .neighbourhood import Neighbourhood
from .precision import noise_level
from .thresholds import CLEARLY, RADIUS, SHORT, TOLERANCE


def early_claim(case: Case) -> Verdict | None:
    """At x0 a small gradient may only mean that f is small. One call down it tells."""
    if not (case.criterion.automatic and len(case.f.history) == 1) or case.stalled:
        return None
    if case.f.has_gradient or not (near := case.near).g.any():
        return None  # only the price of central differences is worth saving
    y = near.point(-NEAR * near.g / np.abs(near.g).max())
    return Continue() if case.f(y) < near.level - near.worthwhile else None


def forward_differences(case: Case) -> Verdict | None:
    """A forward difference can vanish, or mislead, by rounding alone. Take central ones."""
    return Remeasure() if case.f.refine_differences() else None


def tiny_start(case: Case) -> Verdict | None:
    """An entry of x0 such as 1e-12 may have been meant as 0, and not as a size."""
    return Remeasure() if case.f.widen_scales(case.step.x) else None


def noise(case: Case) -> Verdict | None:
    """A run may stall because f has errors beyond its rounding. Allow for them, once."""
    f = case.f
    if not case.stalled or f.noise or (f.has_gradient and case.claim):
        return None
    if (level := float(noise_level(case.near)[0])) <= f.rounding_error(case.step.fun):
        return None
    # A valley narrower than the steps of that estimate looks just like noise.
    if not f.narrow_scales(case.step.x, np.arange(f.n)):
        f.allow_for_noise(level)
    return Remeasure()


def narrow_valley(case: Case) -> Verdict | None:
    """A run may stall because a variable, such as a date, is far smaller than it seems."""
    return Remeasure() if case.stalled and case.f.narrow_scales(case.step.x) else None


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
    unfinished = model.distance > SHORT and model.gain > near.worthwhile
    if not case.may_restart or (unfinished and model.gain > TOLERANCE * near.fall):
        return Continue() if unfinished else None
    if CLEARLY * model.distance < SHORT:
        return None
    lower = near.lower_point(model.newton_step)  # f may level off, or go on as x³ does
    return Continue() if unfinished else _restart(lower)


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
    near = case.near
    for axes in groups(np.flatnonzero(_unsettled(case))):
        d = np.zeros(case.f.n)
        d[axes] = 1.0
        # A start at 0 tells nothing of a variable's size, so even NEAR may be far too long.
        first = NEAR if case.f.x0[axes].any() else _first_length(near, d)
        if (lower := near.lower_either_way(near.tangent(d), first)) is not None:
            if first < NEAR and (width := np.abs(lower - near.x).max()) < NEAR:
                case.f.narrow_scales_to(lower, axes, width)
            return Restart(lower)
    return None


def negative_curvature(case: Case) -> Verdict | None:
    """A method that was given a stationary point has learnt nothing about its kind."""
    if not _may_search(case) or case.criterion.sets_curvature:
        return None
    near = case.near
    idle = case.idle[near.free]
    unexplored = idle.all() if near.derivatives else idle.any()
    if not (idle.size and (unexplored or case.refuted or _rose(case))):
        return None
    directions = []
    if (model := case.model) and model.curvatures[0] <= TOLERANCE * model.curvatures[
        -1
    ]:
        directions.append(model.least_curved)
    if near.derivatives:  # f may fall on one side only, as x³ does
        directions.append(near.generic_tangent)
    found = (y for d in directions if (y := near.lower_either_way(d)) is not None)
    return _restart(next(found, None))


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


_SEARCHES = (runaway_valley, neglected_variables, negative_curvature)
WITH_DERIVATIVES = (
    early_claim,
    forward_differences,
    tiny_start,
    narrow_valley,
    noise,
    wrong_gradient,
    remaining_decrease,
    *_SEARCHES,
)
WITHOUT_DERIVATIVES = (tiny_start, pole, *_SEARCHES)


def for_criterion(criterion: StoppingTest, local: bool) -> tuple[Check, ...]:
    """Return the criterion's own checks, or else those of a local minimizer if it claims one."""
    if criterion.checks is not None:
        return criterion.checks
    if not local:
        return (forward_differences,) if criterion.uses_gradient else ()
    return WITH_DERIVATIVES if criterion.uses_gradient else WITHOUT_DERIVATIVES


def _may_search(case: Case) -> bool:
    return case.may_restart and bool(case.claim)


def _rose(case: Case) -> bool:
    """Tell whether f is higher than at a feasible start, as when a method seeks any zero slope."""
    return case.near.fall < 0 and not vars(case.f.history[0]).get("maxcv")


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


def _first_length(near: Neighbourhood, d: Vector) -> float:
    """Shorten a move while a lower point may lie between its two higher ends."""
    t, shortest = NEAR, max(NEAR * np.abs(d * near.x / near.scale).max(), 1e-40)
    while t > CLEARLY * shortest:
        a, b = near.f.map([near.point(t * d), near.point(-t * d)]) - near.level
        if not 0 < min(a, b) <= max(a, b) < np.inf:
            break
        parabola_gain = (a - b) ** 2 / (8 * (a + b))
        if not (
            parabola_gain > near.margin or min(a, b) > RADIUS * abs(near.level) > 0
        ):
            break
        t /= CLEARLY
    return t
