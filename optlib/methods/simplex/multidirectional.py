"""Torczon's multidirectional search: a simplex that turns and scales, but keeps its shape."""

from collections.abc import Iterator
from typing import Any

from ...core import Objective, SmallSize, Step, Vector, method, require
from .geometry import REPORTS, first_simplex, ordered, simplex_size


@method("multidirectional", stop=SmallSize, reports=REPORTS)
def multidirectional_search(
    f: Objective, x: Vector, initial_simplex: Any = None, tau: float = 2.0
) -> Iterator[Step]:
    """Reflect the whole simplex in its best vertex; stretch it by τ, or shrink it by 1/τ."""
    require(tau > 1, "tau must exceed 1.")
    X = first_simplex(f, x, initial_simplex)
    X, values = ordered(X, f.map(X))
    yield Step(X[0], move="start", simplex=X, simplex_values=values)
    while True:
        x, edges, best = X[0], X - X[0], values[0]
        if (reflected := f.map(x - edges).min()) >= best:
            X, move = x + edges / tau, "shrink"
        elif f.map(x - tau * edges).min() < reflected:
            X, move = x - tau * edges, "expand"
        else:
            X, move = x - edges, "reflect"
        X, values = ordered(X, f.map(X))
        # If the best value stands, both senses of every edge have failed.
        report = {"size": simplex_size(edges)} if values[0] == best else {}
        yield Step(X[0], move=move, simplex=X, simplex_values=values, **report)
