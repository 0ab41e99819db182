"""The quadratic program that gives the step of SQP."""

import numpy as np
from scipy.linalg import solve_triangular

from ...core import EPS, Matrix, Stalled, Vector
from ...core.convert import as_dense
from .constraints import Constrained

#: The weight of a proximal term, which picks the multipliers when rows depend on each other.
_PROXIMAL = 1e-13


class QuadraticProgram:
    """Minimizes gᵀd + ½dᵀBd + Σρᵢ violationᵢ(c + Jd), for x + d within the bounds.

    It solves the dual: d = B⁻¹(Jᵀλ - g), where λ minimizes a quadratic in the box abs(λ) ≤ ρ,
    with λᵢ ≥ 0 for an inequality. A bound is one more row, with an infinite ρ. Each solution
    starts from the multipliers of the last.
    """

    def __init__(self, f: Constrained) -> None:
        self.f, self._dual = f, np.zeros(1)
        # Each finite bound is the row sign * (x[axis] - end) ≥ 0.
        box = f.bounds
        ends = np.array([box.lower, box.upper]) if box else np.empty((2, 0))
        sides, self._axes = np.nonzero(np.isfinite(ends))
        self._ends, self._signs = ends[sides, self._axes], 1.0 - 2 * sides

    def solve(self, x: Vector, B: Matrix, rho: Vector) -> tuple[Vector, Vector]:
        """Linearize at x, and return the step d and the multipliers λ."""
        f = self.f
        self.x, self.J, self._rho = x, as_dense(f.jacobian(x)), rho
        rows = np.vstack([self.J, self._signs[:, None] * np.eye(f.n)[self._axes]])
        self._room = self._signs * (x[self._axes] - self._ends)
        try:
            self._L = np.linalg.cholesky(B)
        except np.linalg.LinAlgError:
            raise Stalled("The matrix B is not positive definite.") from None
        # With B = LLᵀ, the dual's Hessian is WᵀW for W = L⁻¹Jᵀ. Its columns get length 1.
        W = solve_triangular(self._L, rows.T, lower=True)
        self._lengths = np.where(W.any(axis=0), np.linalg.norm(W, axis=0), 1.0)
        self._W = W / self._lengths
        self._h = solve_triangular(self._L, f.grad(x), lower=True)
        self._M = self._W.T @ self._W + _PROXIMAL * np.eye(len(rows))
        d, self._dual = self.solve_with(f.c(x))
        return d, self._dual[: f.m]

    def solve_with(self, c: Vector) -> tuple[Vector, Vector]:
        """Solve the last program with another c. The bounds' multipliers come last."""
        rho, lengths = self._rho, self._lengths
        upper = np.concatenate([rho, np.full(self._room.size, np.inf)]) * lengths
        lower = np.concatenate([-rho * self.f.equal, 0 * self._room]) * lengths
        z = np.clip(np.resize(self._dual, upper.size) * lengths, lower, upper)
        offsets = np.concatenate([c, self._room]) / lengths
        q = self._W.T @ self._h - offsets
        for _ in range(2):  # the second pass removes the pull towards a poor first z
            z = box_quadratic(self._M, q + _PROXIMAL * z, lower, upper, z)
        d = solve_triangular(self._L.T, self._W @ z - self._h)
        if self.f.bounds:  # land exactly on the bounds that have a multiplier
            y, active = self.f.project(self.x + d), z[self.f.m :] > 0
            y[self._axes[active]] = self._ends[active]
            d = y - self.x
        return d, z / lengths


def box_quadratic(
    M: Matrix, q: Vector, lower: Vector, upper: Vector, z: Vector
) -> Vector:
    """Minimize ½zᵀMz - qᵀz in a box, from z, by fixing or freeing one variable at a time."""
    free = (lower < z) & (z < upper)
    for _ in range(10 * z.size):
        p = np.zeros(z.size)
        p[free] = np.linalg.solve(M[np.ix_(free, free)], q[free] - M[free] @ z)
        end = np.where(p < 0, lower, upper)
        room = np.divide(end - z, p, out=np.full(z.size, np.inf), where=p != 0)
        i = np.argmin(room)
        z = np.clip(z + min(room[i], 1.0) * p, lower, upper)
        if room[i] < 1:
            z[i], free[i] = end[i], False
            continue
        slopes, noise = M @ z - q, 4 * EPS * (np.abs(M) @ np.abs(z) + np.abs(q))
        pull = np.where(free, 0.0, np.where(z == lower, -slopes, slopes) - noise)
        if pull.max() <= 0:
            break
        free[np.argmax(pull)] = True
    return z
