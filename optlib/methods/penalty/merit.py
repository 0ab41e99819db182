"""The merit function of SQP, and the line searches on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...core import EPS, Vector, norm
from ...linesearch.interpolation import quadratic_from_slope, safeguarded
from .constraints import Constrained
from .subproblem import QuadraticProgram

GAMMA = 1e-4  #: the constant of Armijo's condition


@dataclass(frozen=True)
class Merit:
    """The ℓ1 penalty function f + Σwᵢvᵢ."""

    f: Constrained
    w: Vector

    def __call__(self, x: Vector) -> float:
        v = self.f.violation(self.f.c(x))
        return self.f(x) + float(self.w @ v) if np.isfinite(v).all() else np.inf


#: ``search(merit, qp, d, D)`` returns the next point, or ``qp.x`` if it finds none lower.
MeritSearch: TypeAlias = Callable[[Merit, QuadraticProgram, Vector, float], Vector]


def merit_weights(w: Vector, lam: Vector, rho: Vector) -> Vector:
    """Rise at once to 2|λ|, or fall halfway to it, but never exceed ρ."""
    return np.minimum(np.maximum(2 * np.abs(lam), w / 2 + np.abs(lam)), rho)


def backtracking(merit: Merit, qp: QuadraticProgram, d: Vector, D: float) -> Vector:
    """Armijo's search from ``qp.x`` along d, with D in the place of the slope."""
    x, alpha, error = qp.x, 1.0, _rounding_error(merit, qp.x)
    while alpha > EPS and -alpha * D > error:
        y = merit.f.project(x + alpha * d)
        change = merit(y) - merit(x)
        if change <= GAMMA * alpha * D or np.array_equal(y, x):
            return y
        guess = quadratic_from_slope(0.0, 0.0, D, alpha, change)
        alpha = safeguarded(guess if change < np.inf else 0, 0.1 * alpha, 0.5 * alpha)
    return x


class CorrectedSearch:
    """Backtracking, after two more ways to keep the full step, on which fast convergence rests.

    The full step is also accepted if the merit function is unchanged up to rounding, and
    otherwise it gets a ``second_order_correction``.
    """

    most_unverified = 5  #: steps in a row whose predicted gain is lost in rounding

    def __init__(self) -> None:
        self._unverified = 0

    def __call__(
        self, merit: Merit, qp: QuadraticProgram, d: Vector, D: float
    ) -> Vector:
        x, error = qp.x, _rounding_error(merit, qp.x)
        self._unverified = self._unverified + 1 if error > -D else 0
        negligible = np.all(np.abs(d) <= 2 * EPS * np.abs(x))
        if negligible or self._unverified > self.most_unverified:
            return x
        y = merit.f.project(x + d)
        if (change := merit(y) - merit(x)) <= min(GAMMA * D, 0) + error:
            return y
        if change < np.inf and merit.f.m:
            z = second_order_correction(qp, d)
            if 0 < norm(z - y) < norm(d) and merit(z) - merit(x) <= GAMMA * D < 0:
                return z
        return backtracking(merit, qp, d, D)


def second_order_correction(qp: QuadraticProgram, d: Vector) -> Vector:
    """Solve the program again with c(x + d) - Jd for c(x), and return the new x + d.

    This allows for the curvature of the constraints, which can make the merit function reject
    a good step (the Maratos effect).
    """
    corrected, _ = qp.solve_with(qp.f.c(qp.f.project(qp.x + d)) - qp.J @ d)
    return qp.f.project(qp.x + corrected)


def _rounding_error(merit: Merit, x: Vector) -> float:
    f = merit.f
    return f.rounding_error(f(x)) + float(merit.w @ f.rounding(x))
