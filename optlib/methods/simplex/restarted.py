"""The method of Nelder and Mead, with a check before it claims success."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ...core import Matrix, Objective, SmallSize, Step, Vector, method, require
from ...core.box import Box
from ...core.termination.criteria import tolerance
from ..direct_search import complete_poll, maximal_basis
from .geometry import REPORTS, first_simplex, ordered, simplex_size, swept_simplex
from .moves import STANDARD, Coefficients, adaptive_coefficients, nelder_mead_move


class SmallSimplex(SmallSize):
    """Succeed when the simplex is within ``xtol`` (SciPy's ``xatol``) of its best vertex.

    With ``fatol``, the values at the vertices must also agree to within that.
    """

    def __init__(
        self,
        tol: float | None = None,
        xtol: float | None = None,
        xatol: float | None = None,
        fatol: float | None = None,
    ) -> None:
        super().__init__(tol, xtol if xatol is None else xatol)
        self.fatol = tolerance(fatol)

    def prepare_start(
        self, x0: Vector, box: Box | None
    ) -> tuple[Vector, dict[str, Any]]:
        return x0, {"xatol": self.tol, "fatol": self.fatol}

    def passed(self, f: Objective, step: Step) -> str | None:
        verdict = super().passed(f, step)
        if verdict and self.fatol is not None:
            return verdict if np.ptp(step.simplex_values) <= self.fatol else None
        return verdict


@method(stop=SmallSimplex, bounds=True, reports=REPORTS)
def basic_nelder_mead(
    f: Objective, x: Vector, initial_simplex: Any = None, mu: Coefficients = STANDARD
) -> Iterator[Step]:
    """Order the vertices of the first simplex, and make one move after another."""
    X, move = first_simplex(f, x, initial_simplex), "start"
    X, values = ordered(X, f.map(X))
    while True:
        size = simplex_size(X)
        yield Step(X[0], move=move, simplex=X, simplex_values=values, size=size)
        X, values, move = nelder_mead_move(f, X, values, mu)


@method("nelder-mead", stop=SmallSimplex, bounds=True, reports=REPORTS, bare="restart")
def nelder_mead(
    f: Objective,
    x: Vector,
    initial_simplex: Any = None,
    adaptive: bool | None = None,
    coefficients: Coefficients | None = None,
    restart: bool = True,
    xatol: float | None = None,
    fatol: float | None = None,
) -> Iterator[Step]:
    """Reflect, expand, contract and shrink a simplex, and poll around it once it is tiny."""
    adaptive = f.n > 10 if adaptive is None else adaptive
    mu = coefficients or (adaptive_coefficients(f.n) if adaptive else STANDARD)
    require(isinstance(mu, Coefficients), "coefficients must be a Coefficients(...).")
    steps = basic_nelder_mead(f, x, initial_simplex, mu)
    is_small = partial(SmallSimplex(xatol=xatol, fatol=fatol).passed, f)
    return poll_and_restart(f, steps, mu, is_small) if restart else steps


def poll_and_restart(
    f: Objective,
    steps: Iterator[Step],
    mu: Coefficients,
    is_small: Callable[[Step], object],
) -> Iterator[Step]:
    """Pass on the steps of a run, but start anew if a poll beats a small simplex."""
    while True:
        step = next(steps)
        while is_small(step) and (X := escape(f, step.x, step.size)) is not None:
            steps = basic_nelder_mead(f, X[0], X, mu)
            step = next(steps)
            vars(step)["move"] = "restart"
        yield step


def escape(f: Objective, x: Vector, size: float) -> Matrix | None:
    """Poll around a collapsed simplex. Return a fresh one at a lower point, if there is one."""
    h = np.maximum(10 * size, f.precision**0.5 * f.scale(x))
    y = complete_poll(f, x, h * maximal_basis(f.n))
    return swept_simplex(f, y, 100 * h) if f(y) < f(x) else None
