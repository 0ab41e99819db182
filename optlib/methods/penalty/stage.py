"""One stage of a sequential method: minimize f plus a term, within the bounds."""

from itertools import islice

import numpy as np

from ...core import Objective, Status, Step, Stop, Vector, norm
from ...core.types import FAR
from ..convex_sets import projected_lbfgs
from ..convex_sets.bounds import free_part
from .constraints import Constrained
from .terms import Term

_ITERATIONS, _IDLE = 5000, 15
_NO_MINIMUM = (
    "The penalized function has no minimum. Either f is unbounded below on the "
    "feasible set, or outside it f falls faster than the penalty rises. "
    "Bound the variables, or start with a stronger penalty."
)


def stage(f: Constrained, x: Vector, term: Term, reduction: float = 1e-8) -> Step:
    """Start from x, and lower the gradient of f + term by the factor ``reduction``.

    The step reports the ``multipliers``, the ``inner`` iterations, and whether it ``stalled``.
    """
    merit, inner, far = _merit(f, x, term), 0, FAR * max(1.0, norm(x))
    target, idle = reduction * (record := _slope(merit, x)), 0
    steps = projected_lbfgs(merit, x, memory=20, scale=True)
    try:
        for step in islice(steps, _ITERATIONS if target else 0):
            fell = merit(x) - merit(step.x) > merit.rounding_error(merit(x))
            x, inner, slope = step.x, inner + 1, _slope(merit, step.x)
            # Errors in the gradient can lead on for ever where neither it nor f falls.
            idle = 0 if fell or slope < 0.9 * record else idle + 1
            record = record if idle else slope
            if norm(x) > far:
                raise Stop(Status.UNBOUNDED, _NO_MINIMUM)
            if slope <= target or idle > _IDLE:
                break
    except Stop as stop:
        if stop.status == Status.UNBOUNDED:
            raise Stop(Status.UNBOUNDED, _NO_MINIMUM) from None
        if stop.status != Status.STALLED:
            raise
    stalled = not inner or (_slope(merit, x) > target and inner < _ITERATIONS)
    return Step(x, multipliers=term(f.c(x))[1], inner=inner, stalled=stalled)


def _slope(merit: Objective, x: Vector) -> float:
    return norm(np.maximum(np.abs(x), 1.0) * free_part(merit, x, merit.grad(x)))


def _merit(f: Constrained, x: Vector, term: Term) -> Objective:
    """Return f + term. Its gradient is put together from those of f and c, never estimated."""
    # The line search takes the rounding from the value, so that must not cancel to zero.
    shift = 2 * abs(f(x)) + float(np.abs(f.grad(x)) @ np.abs(x))

    def value(y: Vector) -> float:
        c = f.c(y)
        added = term(c)[0] if np.isfinite(c).all() else np.inf
        return f(y) + added + shift if added < np.inf else np.inf

    def gradient(y: Vector) -> Vector:
        return f.lagrangian_grad(y, term(f.c(y))[1])

    return f.subproblem(value, x, gradient)
