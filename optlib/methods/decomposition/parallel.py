"""Jacobi's method, whose blocks can be solved at the same time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...core import (
    Objective,
    Stalled,
    Status,
    Step,
    Stop,
    Vector,
    method,
    require,
)
from .blocks import Block, as_blocks, replaced
from .solvers import BlockSolver, as_solvers


@method("jacobi")
def jacobi(
    f: Objective,
    x: Vector,
    blocks: Any = None,
    solve: Any = None,
    safeguard: bool = True,
) -> Iterator[Step]:
    """Solve every block from the same x, in parallel if there are ``workers``.

    With the ``safeguard``, the changes are made together only if that is no worse than the best
    one alone. The other options are ``gauss_seidel``'s, but the blocks must not overlap.
    """
    blocks = as_blocks(blocks, f.n)
    solvers = as_solvers(solve, len(blocks))
    require(
        sum(map(len, blocks)) == f.n, "The blocks of Jacobi's method must not overlap."
    )
    while True:
        before = x
        parts, values = _solve_apart(f, x, blocks, solvers)
        x = replaced(before, np.concatenate(blocks), np.concatenate(parts))
        i = int(np.argmin(values))
        together = not safeguard or f(x) <= values[i]
        if not together:
            x = replaced(before, blocks[i], parts[i])
        yield Step(x, together=together)
        if values[i] >= f(before):
            raise Stalled("No block can lower f.")


class _Outcome(NamedTuple):
    """What a worker sends back: a block's values and f there, or an error; and its calls."""

    found: tuple[Vector, float] | BaseException
    counts: tuple[int, int, int]
    calls: list[tuple[Vector, float]]


def _solve_apart(
    f: Objective, x: Vector, blocks: list[Block], solvers: list[BlockSolver]
) -> tuple[list[Vector], list[float]]:
    """Give each block a copy of f and a share of the budget, and add their calls to f's."""
    spare = f.maxfev - f.nfev - 2  # two calls judge the result
    share = np.floor(spare / len(blocks))
    tasks: list[Any] = [
        (f.fresh(share, np.inf), x, *job) for job in zip(blocks, solvers)
    ]
    outcomes = []
    for found, counts, calls in (f.workers or map)(_solve_alone, tasks):
        f.add_counts(*counts)
        for point, value in calls:
            f.adopt(point, value)
        if isinstance(found, KeyboardInterrupt):
            raise found
        outcomes.append(found)
    parts, values = [], []
    for found in outcomes:
        if _is_out_of_calls(found):
            raise Stop(
                Status.MAXFEV,
                f"Too little of the budget of {f.maxfev:.0f} calls is left for another "
                "iteration. Raise options['maxfev'], or continue from result.x.",
            )
        if isinstance(found, Exception):
            raise found
        parts.append(found[0])
        values.append(found[1])
    return parts, values


def _solve_alone(task: Any) -> _Outcome:
    f, x, block, solve = task
    found: tuple[Vector, float] | BaseException
    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            y = replaced(x, block, solve(f, x.copy(), block))
            found = y[block], f(y)
    except (Exception, KeyboardInterrupt) as error:  # returned, so that no call is lost
        found = error
    if _is_out_of_calls(found) and f.nfev and f.best.value < f.history.evaluations[0]:
        found = f.best.x[block], f.best.value
    calls = list(zip(f.history.points, f.history.evaluations))
    return _Outcome(found, (f.nfev, f.njev, f.nhev), calls)


def _is_out_of_calls(found: object) -> bool:
    return isinstance(found, Stop) and found.status == Status.MAXFEV
