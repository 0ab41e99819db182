"""A function with many outputs, as the methods for least squares and equations see it."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from scipy.optimize import OptimizeResult
from scipy.sparse.linalg import LinearOperator

from . import convert
from .cache import Cache, Point
from .history import Step
from .jacobians import column_norms, is_finite, reciprocal, term_sizes
from .objective import Objective
from .status import Status, Stop
from .types import Matrix, Vector, norm


class Residuals(Objective):
    """``f.residual(x)`` and ``f.jacobian(x)``, and the objective f(x) = ½‖r(x)‖².

    It gives the guarantees of :class:`Objective`. Residuals and Jacobians are shared with
    the cache, and must not be changed.
    """

    bounded_below = True

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: Any,
        args: Any = (),
        jac: Any = None,
        *,
        square: bool = False,
        **settings: Any,
    ) -> None:
        super().__init__(fun, x0, args, jac, **settings)
        self.m: int | None = self.n if square else None
        self._in_use: tuple[Point, Any] | None = None  # the Jacobian last asked for
        self._offered: tuple[Point, Any] | None = None  # the one that fun last returned
        self._floor = self.typical_x.copy()  # the least ``size`` of each variable
        self._first_size: float | None = None
        self._largest_term = 0.0

    def residual(self, x: Vector) -> Vector:
        """Return r(x), which may hold NaN or inf at a trial point."""
        point = self._find(x)
        self._value_of(point)
        return point.extra

    def jacobian(self, x: Vector) -> Matrix:
        """Return the Jacobian as a dense array."""
        return convert.as_dense(self.jacobian_operator(x))

    def jacobian_operator(self, x: Vector) -> Any:
        """Return the Jacobian in the user's format, or end the run if it is not finite."""
        J = self._jacobian_of(self._find(x))
        if not is_finite(J):
            raise Stop(
                Status.NOT_FINITE,
                "The Jacobian is not finite (NaN or inf) at the current point. Check jac, "
                "or start where fun is smooth.",
            )
        return J

    def jacobian_products(self, x: Vector) -> Any:
        """Return something to multiply by: without ``jac``, each Jv costs one call of fun."""
        if self.has_gradient:
            return self.jacobian_operator(x)
        r = self.residual(x)
        self.widen_scales(x)
        scale, central = self.scale(x), self.differences.central
        length = self.n**0.5 * self.precision ** (1 / 3 if central else 1 / 2)

        def product(v: Vector) -> Vector:
            v = v.ravel()
            if not v.any():
                return np.zeros(r.size)
            t = length / norm(v / scale)
            ahead = (self._sample([x + t * v])[0] - r) / t
            if np.isfinite(ahead).all() and not central:
                return ahead
            behind = (r - self._sample([x - t * v])[0]) / t
            sides = [side for side in (ahead, behind) if np.isfinite(side).all()]
            if not sides:
                raise Stop(Status.NOT_FINITE, "fun is not finite on either side of x.")
            return np.mean(sides, axis=0)

        return LinearOperator((r.size, self.n), product, dtype=float)

    def known_jacobian(self, x: Vector) -> Any:
        """Return the Jacobian if it costs nothing, and otherwise None."""
        for kept in (self._in_use, self._offered):
            if kept is not None and np.array_equal(kept[0].x, x):
                return kept[1]
        return None

    def size(self, x: Vector) -> Vector:
        """Return ``scale``, but not narrowed for a variable near 0 to which r is sensitive."""
        return self.differences.scales(x, np.maximum(self._floor, self.typical_x))

    def rounding(self, x: Vector) -> Vector:
        """Estimate the rounding error in each residual, from the terms that cancel in it."""
        terms = term_sizes(self.jacobian_operator(x), x)
        return self.precision * (terms + np.abs(self.residual(x)))

    def free(self, x: Vector) -> np.ndarray:
        """Mark the variables that the negative gradient does not press against a bound."""
        if self.bounds is None:
            return np.ones(self.n, dtype=bool)
        g = self.grad(x)
        return np.where(g > 0, x > self.bounds.lower, x < self.bounds.upper)

    def annotate(self, step: Step) -> None:
        r = self.residual(step.x)
        vars(step).update(residual=r, residual_norm=norm(r))
        J = self.known_jacobian(step.x)
        if J is not None and not isinstance(J, LinearOperator):
            self.unchecked_grad(step.x)  # it costs no call, and plots can then show it
        super().annotate(step)

    def complete(self, result: OptimizeResult, step: Step) -> None:
        """Put the residuals in ``fun``, their Jacobian in ``jac`` and the value in ``cost``."""
        r: Vector | None = vars(step).get("residual")
        if self.best is not None and not np.array_equal(result.x, step.x):
            r = self.best.extra
        J = self.known_jacobian(result.x)
        result.update(
            cost=result.fun,
            fun=np.full(self.m or 1, np.nan) if r is None else r.copy(),
            jac=J if J is None or isinstance(J, LinearOperator) else J.copy(),
        )

    def fresh(self, maxfev: float = np.inf, history_bytes: float = 0) -> Self:
        f = super().fresh(maxfev, history_bytes)
        f._in_use = f._offered = None
        f._floor = self._floor.copy()
        return f

    def _outputs(self, point: Point) -> Vector:
        return point.extra

    def _forget_estimates(self) -> None:
        super()._forget_estimates()
        if not self.has_gradient:
            self._in_use = None

    def _new_cache(self) -> Cache:
        return _FewPoints(self.n)

    def _read(self, point: Point, output: Any) -> float:
        J = None
        if self._jac is True:
            output, J = convert.as_pair(output, "residuals, Jacobian")
        point.extra = r = convert.as_residuals(output, self.m)
        r.flags.writeable = False
        self.m = r.size
        self.precision = max(self.precision, convert.precision_of(output))
        value = 0.5 * float(r @ r)
        if self._jac is True:
            self.njev += 1
            if value < np.inf:
                self._offered = point, self._as_jacobian(J, r, "fun")
        return value

    def _jacobian_of(self, point: Point) -> Any:
        self._value_of(point)
        if (J := self.known_jacobian(point.x)) is None:
            J = self._new_jacobian(point)
        if self._in_use is None or self._in_use[1] is not J:
            self._in_use = point, J
            self._learn_scales(point.x, point.extra, J)
        return J

    def _new_jacobian(self, point: Point) -> Any:
        if self._jac is True:
            self._value_of(Point(point.x))
            return self.known_jacobian(point.x)
        self.njev += 1
        if callable(self._jac):
            output = self._jac(point.x.copy(), *self.call.args)
            return self._as_jacobian(output, point.extra, "jac")
        return self.differences(
            self._sample, point.x, point.extra, self.precision, self._largest_term
        )

    def _as_jacobian(self, output: Any, r: Vector, source: str) -> Any:
        name = f"The Jacobian that {source} returns, with a row for each residual,"
        return convert.as_operator(output, (r.size, self.n), name)

    def _learn_scales(self, x: Vector, r: Vector, J: Any) -> None:
        """Take a variable to be small if a small change in it has a large effect on r."""
        if isinstance(J, LinearOperator) or not is_finite(J):
            return
        terms = term_sizes(J, x)
        self._largest_term, size = float(terms.max()), max(norm(terms), norm(r))
        self._first_size = self._first_size or size
        # If x and r vanish together, constants inside fun may still be of their first size.
        size = max(size, 1e-4 * self._first_size)
        # The move that changes r by its size.
        natural = size * reciprocal(column_norms(J))
        self._floor = np.maximum(self._floor, self.typical_x)
        # A start such as 1e-12, which r does not notice, was meant as 0 and not as a scale.
        unnoticed = self._floor < 1e-6 * np.minimum(natural, 1.0)
        self._floor = np.where(unnoticed, np.minimum(natural, 1.0), self._floor)
        narrowed = np.minimum(self._floor, natural)
        self.differences.scales.typical = np.where(natural > 0, narrowed, self._floor)

    def _gradient_of(self, point: Point) -> Vector:
        if self._value_of(point) == np.inf:
            return np.full(self.n, np.nan)
        return np.array(self._jacobian_of(point).T @ point.extra, dtype=float)


class _FewPoints(Cache):
    """A short cache, since each point holds residuals, which may be millions."""

    def __init__(self, n: int) -> None:
        super().__init__(n)
        self._capacity = min(max(self._capacity, 4), 16)
