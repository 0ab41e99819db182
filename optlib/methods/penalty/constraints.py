"""The constraints as a method sees them: cᵢ(x) = 0 or cᵢ(x) ≥ 0, cached and safe."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any, Self

import numpy as np
import scipy.sparse

from ...core import EPS, Matrix, Objective, Status, Stop, Vector, norm
from ...core.convert import as_dense, as_operator
from ...core.differences import Differences
from ...core.jacobians import is_finite
from .forms import Block


class Constrained(Objective):
    """An objective with ``f.c(x)``, ``f.jacobian(x)`` and the mask ``f.equal``.

    Each finite limit of the user's constraints is one row of c, and so is each equality.
    """

    def __init__(
        self, blocks: list[Block], ctol: float, *arguments: Any, **settings: Any
    ) -> None:
        super().__init__(*arguments, **settings)
        self.blocks, self.ctol = blocks, ctol
        self._recent: dict[bytes, list[Vector]] = {}
        with np.errstate(all="ignore"):
            self._raw(self.x0)  # it tells each block its number of rows
        lower = np.concatenate([[], *(block.lower for block in blocks)])
        upper = np.concatenate([[], *(block.upper for block in blocks)])
        sides = np.column_stack([lower > -np.inf, (upper < np.inf) & (lower < upper)])
        self._row, side = np.nonzero(sides)
        self._sign, self._rows = 1.0 - 2 * side, lower.size
        self._limit = np.where(side, upper[self._row], lower[self._row])
        self.equal, self.m = (lower == upper)[self._row], self._row.size
        self._estimates = Differences(self.x0, self.bounds)
        self._jacobian: tuple[Vector, Any] | None = None
        self._first_sizes: Vector | None = None

    def c(self, x: Vector) -> Vector:
        """Return c(x). A value that is not finite becomes -inf, the worst violation."""
        c = self._sign * (np.concatenate([[], *self._raw(x)])[self._row] - self._limit)
        return np.where(np.isfinite(c), c, -np.inf)

    def violation(self, c: Vector) -> Vector:
        """Return the amounts by which the values c miss their constraints."""
        return np.where(self.equal, np.abs(c), np.maximum(-c, 0.0))

    def jacobian(self, x: Vector) -> Any:
        """Return the Jacobian of c, which is sparse if any part of it is."""
        if self._jacobian is None or not np.array_equal(self._jacobian[0], x):
            J = self._stacked_jacobian(x)[self._row] * self._sign[:, None]
            J = J.tocsr() if scipy.sparse.issparse(J) else J
            if not is_finite(J):
                raise Stop(
                    Status.NOT_FINITE,
                    "The Jacobian of the constraints is not finite (NaN or inf) at the "
                    "current point. Check it, or start where they are smooth.",
                )
            self._jacobian = x.copy(), J
        return self._jacobian[1]

    def lagrangian_grad(self, x: Vector, lam: Vector) -> Vector:
        """Return the gradient of f - λᵀc."""
        return self.unchecked_grad(x) - self.jacobian(x).T @ lam

    def size(self, x: Vector) -> Vector:
        """Return the size of each variable, taken to be at least 1."""
        return self.differences.scales(x, 1.0)

    def sizes(self, x: Vector) -> Vector:
        """Return the natural unit of each constraint: its value or its change across x."""
        change = abs(self.jacobian(x)) @ self.size(x)
        return np.maximum(change, np.abs(self.c(x)))

    def rounding(self, x: Vector) -> Vector:
        """Estimate the rounding error of each constraint, from the terms that cancel in it."""
        return 10 * EPS * (abs(self.jacobian(x)) @ np.abs(x) + np.abs(self._limit))

    def allowed(self, x: Vector) -> Vector:
        """Return how near to 0 counts as 0: ctol, or less for a constraint in tiny units."""
        if self._first_sizes is None:
            self._first_sizes = self.sizes(x)
        units = np.minimum(np.maximum(self._first_sizes, self.sizes(x)), 1.0)
        return np.maximum(self.ctol * units, 10 * self.rounding(x))

    def is_feasible(self, x: Vector) -> bool:
        """Tell whether every violation is within what is ``allowed``."""
        return bool(np.all(self.violation(self.c(x)) <= self.allowed(x)))

    def for_user(self, lam: Vector) -> Vector:
        """Return one multiplier for each of the user's rows, negative at an upper limit."""
        return np.bincount(self._row, self._sign * lam, self._rows).astype(float)

    def from_user(self, multipliers: Vector) -> Vector:
        """Return one multiplier for each row of c, with the sign that the row admits."""
        lam = self._sign * multipliers[self._row]
        return np.where(self.equal, lam, np.maximum(lam, 0.0))

    def refine_differences(self) -> bool:
        rough = not self._estimates.central and any(not b.jac for b in self.blocks)
        if rough:
            self._estimates.central, self._jacobian = True, None
        return super().refine_differences() or rough

    def secant_step(self, x: Vector) -> float:
        estimated = any(not block.jac for block in self.blocks)
        return max(super().secant_step(x), EPS ** (1 / 3) * estimated)

    def fresh(self, maxfev: float = np.inf, history_bytes: float = 0) -> Self:
        f = super().fresh(maxfev, history_bytes)
        f._estimates, f._jacobian, f._recent = deepcopy(self._estimates), None, {}
        return f

    def _raw(self, x: Vector) -> list[Vector]:
        """Return each block's values. Those at the last few points are remembered."""
        key, recent = x.tobytes(), self._recent
        recent[key] = recent.pop(key, []) or [b.values(x) for b in self.blocks]
        if len(recent) > 4:
            del recent[next(iter(recent))]
        return recent[key]

    def _stacked_jacobian(self, x: Vector) -> Any:
        estimated, parts = iter(self._estimated(x)), [np.empty((0, self.n))]
        for block, values in zip(self.blocks, self._raw(x)):
            output = block.jac(x.copy(), *block.args) if block.jac else next(estimated)
            name = f"The Jacobian of {block.name}"
            J = as_operator(output, (values.size, self.n), name)
            parts.append(J if scipy.sparse.issparse(J) else as_dense(J))
        if any(map(scipy.sparse.issparse, parts)):
            return scipy.sparse.vstack(list(map(scipy.sparse.csr_array, parts)), "csr")
        return np.vstack(parts)

    def _estimated(self, x: Vector) -> list[Matrix]:
        """Return the Jacobians that the user did not supply, from finite differences."""
        lacking = [i for i, block in enumerate(self.blocks) if not block.jac]
        if not lacking:
            return []

        def sample(points: Iterable[Vector]) -> Matrix:
            rows = ([self.blocks[i].values(y) for i in lacking] for y in points)
            return np.array([np.concatenate(row) for row in rows])

        here = [self._raw(x)[i] for i in lacking]
        # An active constraint is 0, but its rounding is that of terms of about 1.
        J = self._estimates(sample, x, np.concatenate(here), EPS, terms=1.0)
        return np.split(J, np.cumsum([values.size for values in here]))[:-1]


def units(f: Constrained, x: Vector) -> tuple[float, Vector]:
    """Return how much f and each constraint change across x, to weigh one against another."""
    size = f.size(x)
    of_f, of_c = np.abs(size * f.grad(x)).max(), f.sizes(x)
    # Near a minimizer of f the gradient says nothing, and the curvature does.
    y = f.project(x + 0.01 * size * np.random.default_rng(0).uniform(-1, 1, f.n))
    if (length := norm((y - x) / size)) and f(y) < np.inf:
        of_f = max(of_f, 2 * abs(f(y) - f(x) - f.grad(x) @ (y - x)) / length**2)
    return float(of_f or 1.0), np.where(of_c > 0, of_c, 1.0)
