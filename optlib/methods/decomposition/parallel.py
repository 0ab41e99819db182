"""Jacobi's method, whose blocks can be solved at the same time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import Objective, Stalled, Status, Step, Stop, Vector, method, require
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


def _solve_apart(
    f: Objective, x: Vector, blocks: list[Block], solvers: list[BlockSolver]
) -> Iterator[Any]:
    """Return the new values of each block, and f there. The blocks share the budget."""
    spare = f.maxfev - f.nfev - 2  # two calls judge the result
    share = np.floor(spare / len(blocks))
    tasks: list[Any] = [
        (f.fresh(share, np.inf), x, *job) for job in zip(blocks, solvers)
    ]
    outcomes = []
    for outcome, counts, calls in (f.workers or map)(_solve_alone, tasks):
        f.add_counts(*counts)
        for point, value in calls:
            f.adopt(point, value)
        if isinstance(outcome, KeyboardInterrupt):
            raise outcome
        outcomes.append(outcome)
    for outcome in outcomes:
        if _is_out_of_calls(outcome):
            raise Stop(
                Status.MAXFEV,
                f"Too little of the budget of {f.maxfev:.0f} calls is left for another "
                "iteration. Raise options['maxfev'], or continue from result.x.",
            )
        if isinstance(outcome, Exception):
            raise outcome
    return zip(*outcomes)


def _solve_alone(task: Any) -> tuple[Any, tuple[int, int, int], list[Any]]:
    """Return the block's values with f there, or an error; then the counts and the calls."""
    f, x, block, solve = task
    outcome: tuple[Vector, float] | BaseException
    try:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            y = replaced(x, block, solve(f, x.copy(), block))
            outcome = y[block], f(y)
    except (Exception, KeyboardInterrupt) as error:  # returned, so that no call is lost
        outcome = error
    values = f.history.evaluations
    if _is_out_of_calls(outcome) and f.nfev and f.best.value < values[0]:
        outcome = f.best.x[block], f.best.value
    return outcome, (f.nfev, f.njev, f.nhev), list(zip(f.history.points, values))


def _is_out_of_calls(outcome: object) -> bool:
    return isinstance(outcome, Stop) and outcome.status == Status.MAXFEV
