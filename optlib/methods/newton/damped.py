"""Newton's method with a line search, and with a watchdog."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from numbers import Integral

import numpy as np

from ...core import (
    Objective,
    SecondOrder,
    Status,
    Step,
    Stop,
    Vector,
    method,
    norm,
    require,
)
from ...linesearch import LineSearch, armijo, nonmonotone_armijo
from .directions import Direction, cholesky_direction, hybrid_direction

#: Armijo's γ. Where the curvature is small or negative, d can reach into another basin. A
#: point there may be lower, but not by this share of what the slope promises for so long a
#: step. Near a minimizer the unit step gains the share ½, and passes.
GAMMA = 0.25
armijo_for_newton = partial(armijo, gamma=GAMMA)
nonmonotone_for_newton = partial(nonmonotone_armijo, gamma=GAMMA)


@method("newton", stop=SecondOrder)
def newton(
    f: Objective,
    x: Vector,
    direction: Direction = cholesky_direction,
    search: LineSearch = armijo_for_newton,
) -> Iterator[Step]:
    """Search along a safeguarded Newton direction, trying the full step first."""
    while True:
        d = direction(f.grad(x), f.hess(x))
        alpha = search(f.along(x, d), _first_trial(x, d))
        x = x + alpha * d
        yield Step(x, direction=d, alpha=alpha)


method("hybrid-newton", stop=SecondOrder)(partial(newton, direction=hybrid_direction))
method("nonmonotone-newton", stop=SecondOrder)(
    partial(newton, direction=hybrid_direction, search=nonmonotone_for_newton)
)


@method("watchdog-newton", stop=SecondOrder)
def watchdog_newton(
    f: Objective,
    x: Vector,
    patience: int = 5,
    memory: int = 10,
    a: float = 1e-6,
    direction: Direction = cholesky_direction,
    free_points: Callable[[Objective, Vector], Iterator[Vector]] | None = None,
) -> Iterator[Step]:
    """Visit a few points unchecked. If none pays off, go back and search a line.

    ``free_points(f, x)`` yields them; by default, full steps along ``direction`` do.
    """
    whole = isinstance(patience, Integral) and isinstance(memory, Integral)
    require(whole and min(patience, memory) >= 0, "patience and memory must be counts.")
    require(a > 0, "a must be positive.")
    free_points = free_points or partial(_full_steps, direction=direction)
    recent: deque[float] = deque(maxlen=int(memory) + 1)
    while True:
        g, H = f.grad(x), f.hess(x)
        recent.append(f(x))
        W = max(recent)
        excursion = []
        for z in islice(free_points(f, x), patience):
            excursion.append(z)
            if W - f(z) > a * min(1.0, max(norm(g), norm(z - x))) ** 3:
                x, move = z, "free"
                break
        else:
            d = direction(g, H)
            alpha = nonmonotone_armijo(f.along(x, d), _first_trial(x, d), memory=memory)
            x, move = x + alpha * d, "search"
        yield Step(x, move=move, excursion=np.reshape(excursion, (-1, f.n)))


def _full_steps(f: Objective, z: Vector, direction: Direction) -> Iterator[Vector]:
    """Yield the points that full steps reach, while f and its derivatives are finite."""
    while True:
        try:
            z = z + direction(f.grad(z), f.hess(z))
        except Stop as stop:
            if stop.status != Status.NOT_FINITE:
                raise
            return
        if not np.isfinite(z).all() or f(z) == np.inf:
            return
        yield z


def _first_trial(x: Vector, d: Vector) -> float:
    """Return 1, unless a nearly singular Hessian has made d far longer than x."""
    return min(1.0, 1e3 * max(1.0, norm(x)) / (norm(d) or 1.0))
