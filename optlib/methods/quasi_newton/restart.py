"""The start of a quasi-Newton method, and the restart after a failed search."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ...core import Line, Objective, Stalled, Step, Vector, norm
from ...linesearch import last_decrease
from .updates import Update

#: A matrix H, and the rule that updates it.
Estimate: TypeAlias = tuple[Any, Update]

_RESTART_LENGTH = 0.01  # of the first trial, relative to the size of the variables


def with_restarts(
    f: Objective,
    x: Vector,
    iterate: Callable[[Vector, Any, Update], Iterator[Step]],
    start: Callable[[Any], Estimate],
    given: Estimate | None = None,
) -> Iterator[Step]:
    """Run ``iterate(x, H, update)``, and go on from a diagonal H whenever it stalls.

    ``start(D)`` returns the estimate for the diagonal D, which may be one number.
    """
    H, update = given or start(first_diagonal(f, x))
    fresh, stalled_at = given is None, None
    while True:
        try:
            for step in iterate(x, H, update):
                if fresh and stalled_at is not None:
                    _require_decrease(f, stalled_at, f(step.x))
                vars(step)["restart"] = fresh
                x, H, fresh = step.x, step.hess_inv, False
                yield step
        except Stalled:
            if f.refine_differences():  # forward differences may be at fault, and not H
                continue
            if fresh:
                raise
            H, update = start(restart_diagonal(f, x))
            fresh, stalled_at = True, f(x)


def first_diagonal(f: Objective, x: Vector) -> float:
    """Return the number D for which -Dg is the gradient method's first trial."""
    g = f.grad(x)
    size = norm(g) or 1.0
    return last_decrease(Line(f, x, -g / size)) / size


def restart_diagonal(f: Objective, x: Vector) -> Vector:
    """Weigh each variable by its own size, since bad scaling is what usually spoils H."""
    size = f.scale(x)
    return _RESTART_LENGTH * size / (norm(size * f.grad(x)) or 1.0) * size


def _require_decrease(f: Objective, before: float, after: float) -> None:
    if before - after <= f.rounding_error(before):
        raise Stalled("Not even a step along the gradient lowers f beyond rounding.")
