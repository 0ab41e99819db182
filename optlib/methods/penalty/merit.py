"""The merit function of SQP, and the line searches on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ...core import EPS, Vector, norm
from ...linesearch.interpolation import quadratic_from_slope, safeguarded
from ..convex_sets.bounds import within_bounds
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
    return _backtrack(_Ray(merit, qp.x, d, D))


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
        ray = _Ray(merit, qp.x, d, D)
        self._unverified = self._unverified + 1 if ray.error > -D else 0
        negligible = np.all(np.abs(d) <= 2 * EPS * np.abs(qp.x))
        if negligible or self._unverified > self.most_unverified:
            return qp.x
        y, change = ray.point(1.0), ray.change(1.0)
        if change <= min(GAMMA * D, 0) + ray.error:
            return y
        if change < np.inf and merit.f.m:
            z = second_order_correction(qp, d)
            if 0 < norm(z - y) < norm(d) and merit(z) - ray.start <= GAMMA * D < 0:
                return z
        return _backtrack(ray)


def second_order_correction(qp: QuadraticProgram, d: Vector) -> Vector:
    """Solve the program again with c(x + d) - Jd for c(x), and return the new x + d.

    This allows for the curvature of the constraints, which can make the merit function reject
    a good step (the Maratos effect).
    """
    c = qp.f.c(within_bounds(qp.f, qp.x + d))
    corrected, _ = qp.solve_with(c - qp.J @ d)
    return within_bounds(qp.f, qp.x + corrected)


class _Ray:
    """The merit function along x + αd."""

    def __init__(self, merit: Merit, x: Vector, d: Vector, D: float) -> None:
        f = merit.f
        self.merit, self.x, self.d, self.D = merit, x, d, D
        self.start = merit(x)
        self.error = f.rounding_error(f(x)) + float(merit.w @ f.rounding(x))
        self._changes: dict[float, float] = {}

    def point(self, alpha: float) -> Vector:
        return within_bounds(self.merit.f, self.x + alpha * self.d)

    def change(self, alpha: float) -> float:
        if alpha not in self._changes:
            self._changes[alpha] = self.merit(self.point(alpha)) - self.start
        return self._changes[alpha]


def _backtrack(ray: _Ray) -> Vector:
    alpha, D = 1.0, ray.D
    while alpha > EPS and -alpha * D > ray.error:
        y, change = ray.point(alpha), ray.change(alpha)
        if change <= GAMMA * alpha * D or np.array_equal(y, ray.x):
            return y
        guess = (
            quadratic_from_slope(0.0, 0.0, D, alpha, change) if change < np.inf else 0
        )
        alpha = safeguarded(guess, 0.1 * alpha, 0.5 * alpha)
    return ray.x
