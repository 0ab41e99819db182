"""The constraints that are active at a point: their multipliers, and moves along them."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse
from scipy.linalg import orth

from ...core import Step, Vector, norm
from ...core.convert import as_dense
from ...core.jacobians import column_norms, reciprocal, scale_columns
from ...core.scales import NEAR
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.thresholds import CLEARLY
from ..convex_sets.bounds import blocked, free_part
from ..least_squares.steps import damped_step, is_factorable
from .constraints import Constrained

_CORRECTIONS = 8  # Newton's method needs about five to double one digit up to sixteen


def active_multipliers(f: Constrained, step: Step) -> Vector:
    """Return the step's multipliers, with 0 for each inequality that has slack."""
    active = f.c(step.x) <= f.allowed(step.x)
    return f.from_user(step.multipliers) * active * f.grad(step.x).any()


def fitted_multipliers(f: Constrained, step: Step) -> Vector:
    """Correct the active multipliers by least squares, if that keeps their signs.

    A penalty estimates them as ρ times c, which magnifies the rounding of c.
    """
    x, lam = step.x, active_multipliers(f, step)
    held = lam > 0 if "length" in vars(step) else f.c(x) <= f.allowed(x)  # x0 has none
    return _fit(f, x, lam, held, gain=1.0)


def first_multipliers(f: Constrained, x: Vector) -> Vector:
    """Return zeros, unless x is so near a KKT point that its multipliers can be estimated."""
    close = np.abs(f.c(x)) <= CLEARLY * NEAR * f.sizes(x)
    nearly_feasible = np.all(close | (f.violation(f.c(x)) == 0))
    return nearly_feasible * _fit(f, x, np.zeros(f.m), close, gain=CLEARLY)


def _fit(
    f: Constrained, x: Vector, lam: Vector, held: np.ndarray, gain: float
) -> Vector:
    """Fit the multipliers of these rows, if that divides the Lagrangian's gradient by ``gain``."""
    near, fitted = ActiveSet(f, Step(x), lam, held), lam.copy()
    if near.active.any():
        normals, weights = near.normals(x, near.active, near.free)
        residual = near.free * near.scale * f.lagrangian_grad(x, lam)
        fitted[near.active] -= weights * damped_step(normals.T, residual, f.precision)
    new, old = (
        norm(near.scale * free_part(f, x, f.lagrangian_grad(x, m)))
        for m in (fitted, lam)
    )
    return fitted if all(fitted[~f.equal] >= 0) and gain * new < old else lam


class ActiveSet(Neighbourhood):
    """The feasible points near x, on which the Lagrangian with the multipliers lam stands for f."""

    f: Constrained

    def __init__(
        self, f: Constrained, step: Step, lam: Vector, held: np.ndarray
    ) -> None:
        super().__init__(f, step)
        self.lam, self.active = lam, f.equal | held
        self._c, self._allowed = f.c(self.x), f.allowed(self.x)

    @cached_property
    def free(self) -> np.ndarray:
        return ~blocked(self.f, self.x, -self.f.lagrangian_grad(self.x, self.lam))

    def normals(
        self, y: Vector, rows: np.ndarray, free: np.ndarray
    ) -> tuple[Any, Vector]:
        """Return these rows of the Jacobian, scaled to unit length, and their factors."""
        J = self.f.jacobian(y)[np.flatnonzero(rows)]
        columns = scale_columns(J, free * self.scale).T
        weights = reciprocal(column_norms(columns))
        return scale_columns(columns, weights).T, weights

    def tangent(self, d: Vector) -> Vector:
        d = d * self.free
        if not self.active.any():
            return d
        N = self._basis
        part = d - (N.T @ (N @ d) if self._orthonormal else -damped_step(N, N @ d, 0.0))
        return part if norm(part) > CLEARLY * self.f.rounding_error(norm(d)) else 0 * d

    def reduced(self, y: Vector, g: Vector) -> Vector:
        return g - self.f.jacobian(y).T @ self.lam if self.lam.any() else g

    def feasible(self, y: Vector, release: bool) -> Vector:
        """Return to the constraints by Newton's method. If it fails, stay at x."""
        f = self.f
        # x itself may miss them slightly, and f would gain from missing them by more.
        target = np.where(self.active, self._c, np.minimum(self._c, self._allowed))
        held = f.equal if release else self.active
        for _ in range(_CORRECTIONS):
            y = f.project(y)
            if not np.isfinite(error := f.c(y) - target).all():
                break
            held = held | (error < 0)
            if not held.any() or all((np.abs(error) <= CLEARLY * f.rounding(y))[held]):
                return y
            inside = (
                self.free
                if f.bounds is None
                else (f.bounds.lower < y) & (y < f.bounds.upper)
            )
            N, weights = self.normals(y, held, inside)
            y = y + self.scale * damped_step(N, weights * error[held], 0.0)
        return self.x

    @cached_property
    def _basis(self) -> Any:
        N = self.normals(self.x, self.active, self.free)[0]
        return orth(as_dense(N).T, self.f.precision**0.5).T if is_factorable(N) else N

    @property
    def _orthonormal(self) -> bool:
        return not scipy.sparse.issparse(self._basis)
