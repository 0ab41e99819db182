"""The user's function as a method sees it: its values, and its derivatives."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from . import convert
from .box import Box
from .cache import Point
from .differences import Differences
from .history import HISTORY_BYTES, Step
from .line import Line
from .status import Status, Stop
from .types import Matrix, Vector, norm, square
from .values import Values
from .workers import Call

_SCHEMES = ("2-point", "3-point")


class Objective(Values):
    """``f(x)``, ``f.grad(x)``, ``f.hess(x)`` and ``f.along(x, d)`` for a user's function.

    The user's code gets copies of x and its output is copied, so it may change or reuse
    arrays. A recent point is never evaluated twice. NaN becomes inf, a value that loses every
    comparison. Missing derivatives come from finite differences. Gradients and Hessians are
    shared with the cache, and are therefore read-only.
    """

    def __init__(
        self,
        fun: Callable[..., Any],
        x0: Any,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        *,
        bounds: Box | None = None,
        maxfev: float = np.inf,
        history_bytes: float = HISTORY_BYTES,
    ) -> None:
        _require_functions(fun, jac, hess, hessp)
        call = Call(fun, args if isinstance(args, tuple) else (args,))
        super().__init__(call, x0, bounds, maxfev, history_bytes)
        self.njev = self.nhev = 0
        self.last_line: Line | None = None
        #: The run's stopping test, for a method that checks again before it finishes.
        self.would_stop: Callable[[Step], bool] = _never
        self.has_gradient = jac is True or callable(jac)
        self.has_hessian = callable(hess) or callable(hessp)
        self.differences = Differences(self.x0, bounds, central=jac == "3-point")
        self._jac, self._hess, self._hessp = jac, hess, hessp
        self._finite_gradient: Vector | None = None  # the last one that was checked
        self._last_hessian: tuple[Point, Any] | None = None

    @property
    def typical_x(self) -> Vector:
        """The scale of each variable when it is near zero: 1, or less if x0 is small."""
        return self.differences.typical

    @property
    def grain(self) -> float:
        """The spacing of the values of f, if it is known to be coarser than their type's."""
        return self.differences.grain

    @grain.setter
    def grain(self, grain: float) -> None:
        self.differences.grain = grain
        if grain and not self.has_gradient:
            self._cache.forget_gradients()

    def scale(self, x: Vector) -> Vector:
        """Return the size of each variable, which stays positive as it passes through 0."""
        return np.maximum(np.abs(x), self.typical_x)

    def rounding_error(self, value: float) -> float:
        """Return the change of f, near this value, that rounding alone may account for."""
        return 10 * self.precision * abs(value)

    def grad(self, x: Vector) -> Vector:
        """Return the gradient, or end the run if it is not finite."""
        g = self._find(x).grad
        if g is not None and g is self._finite_gradient:
            return g
        g = self.unchecked_grad(x)
        if not _is_finite(g):
            raise Stop(
                Status.NOT_FINITE,
                "The gradient is not finite (NaN or inf) at the current point. Check jac, "
                "or start where f is smooth.",
            )
        self._finite_gradient = g
        return g

    def unchecked_grad(self, x: Vector) -> Vector:
        """Return the gradient even if it is not finite, as it may be at a trial point."""
        point = self._find(x)
        if point.grad is None:
            point.grad = self._gradient_of(point)
            point.grad.setflags(write=False)
        return point.grad

    def known_gradient(self, x: Vector) -> Vector | None:
        """Return the gradient if it costs nothing."""
        return self._find(x).grad

    def hess(self, x: Vector) -> Matrix:
        """Return the Hessian as a dense, symmetric array."""
        H = convert.as_dense(self.hess_operator(x))
        if not np.isfinite(H).all():
            raise Stop(
                Status.NOT_FINITE,
                "The Hessian is not finite (NaN or inf) at the current point. Check hess, "
                "or use a method that needs none.",
            )
        if self._last_hessian is None or self._last_hessian[1] is not H:
            self._remember_hessian(self._find(x), H)
        return H / 2 + H.T / 2

    def hess_operator(self, x: Vector) -> Any:
        """Return the Hessian as something to multiply by, never forming it needlessly."""
        point = self._find(x)
        if self._last_hessian is not None and self._last_hessian[0] is point:
            return self._last_hessian[1]
        shape = (self.n, self.n)
        if not callable(self._hess):
            return LinearOperator(
                shape, lambda v: self._product(point, v.ravel()), dtype=float
            )
        self.nhev += 1
        output = self._hess(point.x.copy(), *self.call.args)
        H = convert.as_operator(output, shape, "The Hessian that hess returns")
        self._remember_hessian(point, H)
        return H

    def along(self, x: Vector, d: Vector) -> Line:
        """Return φ(α) = f(x + αd), for a line search."""
        self.last_line = Line(self, x, d)
        return self.last_line

    def refine_differences(self) -> bool:
        """Switch from forward to central differences. Return whether anything changed."""
        if self.has_gradient or self.differences.central:
            return False
        self.differences.central = True
        self._cache.forget_gradients()
        return True

    def narrow_scales(self, x: Vector) -> bool:
        """Take the scale of the variables from x, if they began at 0 and are all still tiny.

        Return whether anything changed.
        """
        size = np.abs(x).max()
        if self.x0.any() or not 0 < size < 1e-4 * self.typical_x.max():
            return False
        self.differences = Differences(np.full(self.n, size), self.bounds, central=True)
        self._last_hessian = None
        if not self.has_gradient:
            self._cache.forget_gradients()
        return True

    def fresh(self) -> Self:
        """Return the same functions and scales, with no budget and nothing remembered."""
        f = super().fresh()
        f.would_stop, f.njev, f.nhev = _never, 0, 0
        f.last_line = f._last_hessian = None
        f.differences = deepcopy(self.differences)
        return f

    def _read(self, point: Point, output: Any) -> float:
        """Return the value in the user's output, and keep at the point what came with it."""
        if self._jac is True:
            output, gradient = convert.as_pair(output, "value, gradient")
            self.njev += 1
            if gradient is None and not np.isfinite(convert.as_value(output)):
                gradient = np.full(self.n, np.nan)
            point.grad = convert.as_vector(
                gradient, self.n, "The gradient that fun returns"
            )
            point.grad.setflags(write=False)
        return super()._read(point, output)

    def _gradient_of(self, point: Point) -> Vector:
        if callable(self._jac):
            self.njev += 1
            output = self._jac(point.x.copy(), *self.call.args)
            return convert.as_vector(output, self.n, "The gradient that jac returns")
        value = self._value_of(point)
        if point.grad is not None:
            return point.grad
        if value == np.inf:
            return np.full(self.n, np.nan)
        self.njev += 1
        return self.differences(
            self._probe, point.x, np.array([value]), self.precision
        )[0]

    def _probe(self, points: Iterable[Vector]) -> Matrix:
        # Probes are used once, so they are kept from crowding the cache.
        return np.array(
            [[point.value] for point in self._evaluated(map(Point, points))]
        )

    def _product(self, point: Point, v: Vector) -> Vector:
        if callable(self._hessp):
            self.nhev += 1
            output = self._hessp(point.x.copy(), v.copy(), *self.call.args)
            return convert.as_vector(output, self.n, "The product that hessp returns")
        if not v.any():
            return np.zeros(self.n)
        # A differenced gradient has fewer correct digits, so it needs a longer step.
        root = self.precision**0.5 if self.has_gradient else self._second_step(point)
        t = root / norm(v / self.scale(point.x))
        g = self.unchecked_grad(point.x)
        for step in (t, -t):
            product = (self._gradient_of(Point(point.x + step * v)) - g) / step
            if np.isfinite(product).all():
                break
        return product

    def _second_step(self, point: Point) -> float:
        """Return the relative step of second differences: longer if f dwarfs its changes."""
        self.unchecked_grad(point.x)
        offset = abs(self._value_of(point)) / (self.differences.steepest or np.inf)
        if offset < 1e3:
            return self.precision**0.25
        self.refine_differences()
        return min((self.precision * offset) ** 0.25, max(0.01, self.precision**0.25))

    def _remember_hessian(self, point: Point, H: Any) -> None:
        if isinstance(H, np.ndarray):
            H.flags.writeable = False
        self._last_hessian = point, H


def _is_finite(v: Vector) -> bool:
    # The product is the quicker test, but it may also have overflowed.
    return bool(square(v) < np.inf or np.isfinite(v).all())


def _never(step: Step) -> bool:
    return False


def _require_functions(fun: Any, jac: Any, hess: Any, hessp: Any) -> None:
    def named(value: Any) -> bool:
        return value is None or (isinstance(value, str) and value in _SCHEMES)

    if not callable(fun):
        raise TypeError(f"fun must be a function of x, not {fun!r:.80}.")
    if not (callable(jac) or isinstance(jac, bool) or named(jac)):
        raise TypeError(
            f"jac must be a function, True, '2-point', '3-point' or None, not {jac!r:.80}."
        )
    if not (callable(hess) or named(hess)) or isinstance(hess, LinearOperator):
        raise TypeError(
            "hess must be a function of x, '2-point', '3-point' or None. "
            "For a constant Hessian H, pass `lambda x: H`."
        )
    if not (hessp is None or callable(hessp)):
        raise TypeError(f"hessp must be a function of x and v, not {hessp!r:.80}.")
