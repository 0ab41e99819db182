"""The user's function as a method sees it: its values, and its derivatives."""

from collections.abc import Callable, Iterable
from copy import copy, deepcopy
from operator import attrgetter
from typing import Any, Self

import numpy as np
from scipy.sparse.linalg import LinearOperator

from . import convert
from .box import Box
from .cache import Cache, Point
from .differences import LONGEST_STEP, Differences
from .evaluator import Evaluator
from .history import HISTORY_BYTES, History, Step
from .line import Line
from .scales import NEAR, Stencil
from .status import Status, Stop
from .types import EPS, Matrix, Vector, groups, norm, square
from .workers import Call, Mapper

_SCHEMES = ("2-point", "3-point")


def _view(name: str) -> Any:
    """Return a property that stands for an attribute of the objective's ``Evaluator``."""
    return property(attrgetter(f"calls.{name}"), lambda f, v: setattr(f.calls, name, v))


class Objective:
    """``f(x)``, ``f.grad(x)``, ``f.hess(x)`` and ``f.along(x, d)`` for a user's function.

    The user's code gets copies of x and its output is copied, so it may change or reuse
    arrays. A recent point is never evaluated twice. NaN becomes inf, a value that loses every
    comparison. Missing derivatives come from finite differences. Gradients and Hessians are
    shared with the cache, and are therefore read-only.
    """

    #: Whether f is known to have a lower bound, so that iterates which run away diverge.
    bounded_below = False

    nfev: int = _view("nfev")
    maxfev: float = _view("maxfev")
    history: History = _view("history")
    best: Point | None = _view("best")  #: the lowest point so far
    workers: Mapper | None = _view("workers")
    #: The error of the values of f, if it is known to be larger than their rounding.
    noise: Any = property(
        attrgetter("differences.noise"), lambda f, e: f.allow_for_noise(e)
    )
    grain = noise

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
        self.bounds = bounds
        self.x0 = self.project(convert.as_start(x0))
        self.n = self.x0.size
        self.njev = self.nhev = 0
        self.precision = EPS  #: the relative rounding error of the values
        self.has_gradient = jac is True or callable(jac)
        self.has_hessian = callable(hess) or callable(hessp)
        self.differences = Differences(self.x0, bounds, central=jac == "3-point")
        self.call = Call(fun, args if isinstance(args, tuple) else (args,))
        self.last_line: Line | None = None  #: the one that ``along`` made last
        self.calls = Evaluator(self.call, self._new_cache(), maxfev, history_bytes)
        self._jac, self._hess, self._hessp = jac, hess, hessp
        self._finite_gradient: Vector | None = None  # the last one that was checked
        self._last_hessian: tuple[Point, Any] | None = None

    # Values and derivatives

    def __call__(self, x: Vector) -> float:
        """Return f(x)."""
        best = self.calls.best  # it outlives the cache, which holds few long vectors
        point = best if best and x is best.x else self._find(x)
        return (
            self.calls.value(point, self._read) if point.value is None else point.value
        )

    def map(self, points: Iterable[Vector]) -> Vector:
        """Return f at each point, in parallel if there are workers."""
        found = self.calls.evaluated(map(self._find, points), self._read)
        return np.array([point.value for point in found])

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

    def stencil(self, x: Vector) -> Stencil:
        """Return f's outputs at x, with the means to take differences of them."""
        self._value_of(point := self._find(x))
        return Stencil(self._sample, x, self._outputs(point), self.bounds)

    def along(self, x: Vector, d: Vector, line: type[Line] = Line) -> Line:
        """Return φ(α) = f(x + αd), for a line search."""
        self.last_line = line(self, x, d)
        return self.last_line

    def project(self, x: Vector) -> Vector:
        """Return the nearest point within the bounds."""
        return x if self.bounds is None else self.bounds.project(x)

    # Scales and accuracy

    def scale(self, x: Vector) -> Vector:
        """Return the size of each variable, which stays positive as it passes through 0."""
        return self.differences.scales(x)

    @property
    def typical_x(self) -> Vector:
        """The scale of each variable when it is near zero: 1, or less if x0 is small."""
        return self.differences.scales.typical

    def rounding_error(self, value: float) -> float:
        """Return the change of f, near this value, that rounding alone may account for."""
        return 10 * self.precision * abs(value)

    def allow_for_noise(self, level: float) -> None:
        """Lengthen the difference steps to suit errors of this size in the values."""
        self.differences.noise = level
        self._forget_estimates()

    def refine_differences(self) -> bool:
        """Switch from forward to central differences. Return whether anything changed."""
        if self.has_gradient or self.differences.central:
            return False
        self.differences.central = True
        self._forget_estimates()
        return True

    def widen_scales(self, x: Vector) -> bool:
        """Enlarge the sizes that a tiny start suggests, if one call shows that f ignores them."""
        at = self.stencil(x)
        return self.differences.scales.widen(at, np.abs(at.fx).max(), jointly=True)

    def narrow_scales(self, x: Vector, suspects: np.ndarray | None = None) -> bool:
        """Look for variables that are far smaller than they seem. Return whether any is.

        The usual suspects are large ones, which may owe their size to an offset, and tiny
        ones, whose scale was guessed from a start at 0.
        """
        at, scales, size = self.stencil(x), self.differences.scales, self.scale(x)
        if suspects is None:
            suspects = (NEAR * size > 1) | ((x != 0) & (np.abs(x) < NEAR * size))
        axes, noise = np.flatnonzero(suspects), self.precision * np.abs(at.fx).max()
        unit = max(abs(self(x)), self.fall(x)) if at.fx.size == 1 else 0.0
        # One joint measurement clears them all, as a rule.
        if not (axes.size and noise < np.inf and scales.width(at, axes, noise, unit)):
            return False
        if changed := scales.narrow(at, groups(axes), noise, unit):
            self._forget_estimates()
        return changed

    def secant_step(self, x: Vector) -> float:
        """Return the relative step for differences of the gradient."""
        error = float(np.max(self.differences.scales.error(x, self.precision)))
        if self.has_gradient:
            return error ** (1 / 2)
        # A differenced gradient has fewer correct digits, and fewer still if f dwarfs its changes.
        self.unchecked_grad(x)
        level = max(abs(self(x)), self.noise / self.precision)
        offset = level / (self.differences.steepest or np.inf)
        step = error ** (1 / 4)
        if offset < 1e3:
            return step
        self.refine_differences()
        return min((self.precision * offset) ** 0.25, max(LONGEST_STEP, step))

    # The record of the run

    def fall(self, x: Vector) -> float:
        """Return how far f has fallen from its first finite iterate to x."""
        return next((s.fun for s in self.history if s.fun < np.inf), self(x)) - self(x)

    def annotate(self, step: Step) -> None:
        """Add to a step what is known of it, at no cost: the gradient and the line search."""
        details = vars(step)
        if (g := self.known_gradient(step.x)) is not None:
            details["grad"], details["grad_norm"] = g, norm(g)
        if (line := self.last_line) is not None:
            details.setdefault("trials", tuple(line.trials.items()))
            if (slope := line.known_slope0) is not None:
                details.setdefault("slope", slope)
            self.last_line = None
        details["nfev"], details["njev"] = self.calls.nfev, self.njev

    # Other objectives made from this one

    def fresh(self, maxfev: float = np.inf, history_bytes: float = 0) -> Self:
        """Return the same functions and scales, with a new budget and nothing remembered."""
        f = copy(self)
        f.calls = Evaluator(self.call, self._new_cache(), maxfev, history_bytes)
        f.njev = f.nhev = 0
        f.last_line = f._last_hessian = None
        f.differences = deepcopy(self.differences)
        return f

    def adopt(self, x: Vector, value: float) -> None:
        """Record a call that a ``fresh`` copy has made."""
        self.calls.keep(Point(x), value)

    def add_counts(self, nfev: int, njev: int, nhev: int) -> None:
        """Count the calls that a ``fresh`` copy has made."""
        self.calls.nfev += nfev
        self.njev, self.nhev = self.njev + njev, self.nhev + nhev

    def subproblem(
        self, fun: Callable[..., Any], x0: Vector, jac: Any, axes: Any = slice(None)
    ) -> "Objective":
        """Return a function built on f, of some of its variables, with its precision and scales."""
        box = self.bounds and Box(self.bounds.lower[axes], self.bounds.upper[axes])
        part = Objective(fun, x0, jac=jac, bounds=box, history_bytes=0)
        part.precision = self.precision
        part.differences.scales.typical = self.typical_x[axes]
        return part

    def _new_cache(self) -> Cache:
        return Cache(self.n)

    def _find(self, x: Vector) -> Point:
        cache = self.calls.cache
        if x is cache.latest.x:
            return cache.latest
        x = np.asarray(x, dtype=float)
        if x.shape != (self.n,):
            raise ValueError(
                f"The method produced a point of shape {x.shape}, not ({self.n},)."
            )
        return cache.find(x)

    def _value_of(self, point: Point) -> float:
        return self.calls.value(point, self._read)

    def _sample(self, points: Iterable[Vector]) -> Matrix:
        # Such points are used once, so they are kept from crowding the cache.
        found = self.calls.evaluated(map(Point, points), self._read)
        return np.array([self._outputs(point) for point in found])

    def _outputs(self, point: Point) -> Vector:
        return np.array([point.value])

    def _forget_estimates(self) -> None:
        if not self.has_gradient:
            self.calls.cache.forget_gradients()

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
        if isinstance(output, float):
            return float(output)
        self.precision = max(self.precision, convert.precision_of(output))
        return convert.as_value(output)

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
            self._sample, point.x, np.array([value]), self.precision
        )[0]

    def _product(self, point: Point, v: Vector) -> Vector:
        if callable(self._hessp):
            self.nhev += 1
            output = self._hessp(point.x.copy(), v.copy(), *self.call.args)
            return convert.as_vector(output, self.n, "The product that hessp returns")
        if not v.any():
            return np.zeros(self.n)
        t = self.secant_step(point.x) / norm(v / self.scale(point.x))
        g = self.unchecked_grad(point.x)
        for step in (t, -t):
            product = (self._gradient_of(Point(point.x + step * v)) - g) / step
            if np.isfinite(product).all():
                break
        return product

    def _remember_hessian(self, point: Point, H: Any) -> None:
        if isinstance(H, np.ndarray):
            H.flags.writeable = False
        self._last_hessian = point, H


def _is_finite(v: Vector) -> bool:
    # The product is the quicker test, but it may also have overflowed.
    return bool(square(v) < np.inf or np.isfinite(v).all())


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
