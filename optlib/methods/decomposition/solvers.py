"""Ways to improve one block while the others stand still."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ...core import Objective, Stalled, Vector, norm, require
from ...linesearch import armijo
from ..quasi_newton import quasi_newton
from .blocks import Block, replaced

BlockSolver: TypeAlias = Callable[[Objective, Vector, Block], Vector]


def block_minimum(f: Objective, x: Vector, block: Block, tau: float = 0.0) -> Vector:
    """Find a local minimizer in the block of f + ½τ‖change‖², with BFGS."""
    require(0 <= tau < np.inf, "tau must be finite and not negative.")
    part, y = _restriction(f, x, block, tau), x[block]
    target = 1e-8 * norm(part.grad(y))
    with suppress(Stalled):  # the block is as good as rounding allows
        for step in islice(quasi_newton(part, y), 100 + 10 * y.size) if target else ():
            if norm(part.grad(y := step.x)) <= target:
                break
    return y


def block_armijo(
    f: Objective, x: Vector, block: Block, alpha: float = 1.0, gamma: float = 0.1
) -> Vector:
    """Take one step along the block's negative gradient, backtracking from alpha."""
    require(0 < alpha < np.inf, "alpha must be positive and finite.")
    part, y = _restriction(f, x, block), x[block]
    d = -part.grad(y)
    with suppress(Stalled):  # the block is stationary, as far as rounding shows
        return y + armijo(part.along(y, d), alpha, gamma) * d
    return y


def as_solvers(solve: Any, count: int) -> list[BlockSolver]:
    """Read one solver for all the blocks, or a list with one for each."""
    solve = block_minimum if solve is None else solve
    solvers = list(solve) if isinstance(solve, list | tuple) else [solve] * count
    require(
        len(solvers) == count and all(map(callable, solvers)),
        f"solve must be a function (f, x, block), or a list of {count} of them.",
    )
    return solvers


def _restriction(f: Objective, x: Vector, block: Block, tau: float = 0.0) -> Objective:
    """Return f + ½τ‖change‖² as a function of the block, so differences cost only its size."""
    start = x[block]

    def value(y: Vector) -> float:
        return f(replaced(x, block, y)) + tau * norm(y - start) ** 2 / 2

    def gradient(y: Vector) -> Vector:
        return f.unchecked_grad(replaced(x, block, y))[block] + tau * (y - start)

    return f.subproblem(value, start, gradient if f.has_gradient else "3-point", block)
