"""Compass search and the method of Hooke and Jeeves."""

from collections.abc import Iterator

from ...core import Objective, SmallSize, Step, Vector, method, require
from .directions import Directions
from .lattice import first_alpha, poll_set
from .polls import Poll, first_improvement, sweep


@method("compass", stop=SmallSize, bounds=True)
def compass_search(
    f: Objective,
    x: Vector,
    alpha: float | None = None,
    theta: float = 0.5,
    poll: Poll = first_improvement,
    directions: Directions | None = None,
) -> Iterator[Step]:
    """Move to a lower neighbour at distance alpha. If there is none, shorten the step."""
    require(0 < theta < 1, "theta must lie between 0 and 1.")
    D, alpha = poll_set(f, directions), first_alpha(x, alpha)
    while True:
        y = poll(f, x, alpha * D)
        if f(y) < f(x):
            x = y
            yield Step(x, move="poll", alpha=alpha)
        else:
            # Only a failed poll reports a size, so only a failed poll can end the run.
            yield Step(x, move="shrink", alpha=alpha, size=alpha)
            alpha *= theta


@method("hooke-jeeves", stop=SmallSize, bounds=True)
def hooke_jeeves(
    f: Objective,
    x: Vector,
    alpha: float | None = None,
    theta: float = 0.5,
    directions: Directions | None = None,
) -> Iterator[Step]:
    """Sweep, and after a success keep leaping ahead by the last move and sweeping there."""
    require(0 < theta < 1, "theta must lie between 0 and 1.")
    D, alpha = poll_set(f, directions), first_alpha(x, alpha)
    while True:
        y = sweep(f, x, alpha * D)
        if not f(y) < f(x):
            yield Step(x, move="shrink", alpha=alpha, size=alpha)
            alpha *= theta
            continue
        move = "sweep"
        while True:
            x, previous = y, x
            yield Step(x, move=move, alpha=alpha)
            y, move = sweep(f, f.project(x + (x - previous)), alpha * D), "pattern"
            # A sweep that returns to x may miss it by rounding, and seem to be lower.
            if not f(y) < f(x) or (abs(y - x) <= 1e-3 * alpha * abs(D).max(0)).all():
                break
