"""Generalized pattern search: any search on a mesh, with a poll to fall back on."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeAlias

from ...core import Objective, SmallSize, Step, Vector, method, require
from .directions import Directions
from .lattice import first_alpha, mesh_basis, nearest_on_mesh, poll_set
from .polls import Poll, sweep

#: ``search(path, alpha)`` proposes points, given the distinct iterates so far.
Search: TypeAlias = Callable[[Sequence[Vector], float], Iterable[Vector]]


def no_search(path: Sequence[Vector], alpha: float) -> list[Vector]:
    """Propose nothing, which leaves Torczon's pattern search."""
    return []


def extrapolate(path: Sequence[Vector], alpha: float) -> list[Vector]:
    """Propose to repeat the last four moves, or else the last one."""
    x = path[-1]
    return [x + (x - path[-1 - m]) for m in (4, 1) if m < len(path)]


@method("gps", stop=SmallSize, bounds=True)
def pattern_search(
    f: Objective,
    x: Vector,
    alpha: float | None = None,
    tau: float = 2.0,
    coarsen: int = 0,
    search: Search = extrapolate,
    poll: Poll = sweep,
    directions: Directions | None = None,
    basis: Any = None,
) -> Iterator[Step]:
    """Search the mesh, then poll. Success multiplies alpha by τ^coarsen, failure by 1/τ."""
    require(tau > 1 and coarsen in range(64), "Need tau > 1 and a whole coarsen ≥ 0.")
    G = mesh_basis(basis, f.n)
    D, alpha, path = poll_set(f, directions, G), first_alpha(x, alpha), [x]
    while True:
        proposals = (nearest_on_mesh(y, x, alpha * G) for y in search(path, alpha))
        lower = (y for y in map(f.project, proposals) if f(y) < f(x))
        y, move = next(lower, None), "search"
        if y is None:
            y, move = poll(f, x, alpha * D), "poll"
        if f(y := f.project(y)) < f(x):
            path.append(x := y)
            yield Step(x, move=move, alpha=alpha)
            alpha *= tau**coarsen
        else:
            yield Step(x, move="shrink", alpha=alpha, size=alpha)
            alpha /= tau
