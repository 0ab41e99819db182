"""What every method of `minimize` owes to its user, on seeded random problems.

No success away from a solution, no failure at one, and no harm from how f is written.
"""

import itertools
import zlib

import numpy as np
import pytest

from optlib import Status, minimize
from optlib.methods import registry
from optlib.methods.nonsmooth import soft_threshold

METHODS = {m.name: m for m in registry.methods.values()}
GLOBAL = sorted(name for name, m in METHODS.items() if "rng" in m.parameters)
LOCAL = sorted(set(METHODS) - set(GLOBAL))
SMOOTH = [name for name in LOCAL if METHODS[name].stop.uses_gradient]
#: These must solve the problems too, where the others need only be honest.
ROBUST = ["bfgs", "l-bfgs", "cg", "newton-cg", "trust-exact", "nelder-mead"]
#: These test a subgradient, and so cannot tell a stationary point from a minimizer.
NONSMOOTH = {"subgradient", "proximal-gradient"}
LIMITS = Status.MAXITER, Status.MAXFEV


@pytest.fixture
def rng(request):
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


class Bowl:
    """height q(u) + offset, where x = units u, and q is convex with the least value 0."""

    def __init__(self, rng, n=2, height=1.0, units=1.0, offset=0.0):
        Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
        self.A = Q * np.linspace(1, 3, n) @ Q.T
        self.height, self.units, self.offset = height, np.ones(n) * units, offset
        self.solution = self.units * rng.uniform(0.5, 1, n) * rng.choice([-1, 1], n)
        away = rng.uniform(1.2, 2, n) * rng.choice([-1, 1], n)
        self.x0 = self.solution + self.units * away

    def _e(self, x):
        return (x - self.solution) / self.units

    def fun(self, x):
        e = self._e(x)
        return self.height * (e @ self.A @ e / 2 + np.sum(e**4) / 48) + self.offset

    def jac(self, x):
        e = self._e(x)
        return self.height * (self.A @ e + e**3 / 12) / self.units

    def hess(self, x):
        H = self.A + np.diag(self._e(x) ** 2 / 4)
        return self.height * H / np.outer(self.units, self.units)

    def error(self, x):
        return np.abs(self._e(x)).max()

    def run(self, name, **changes):
        parts = {"fun": self.fun, "x0": self.x0, "jac": self.jac, "hess": self.hess}
        return run(name, **{"reach": 4 * self.units, **parts, **changes})


def run(name, fun, x0, jac=None, hess=None, reach=4.0, **options):
    """Run any method, with whatever it cannot do without."""
    needs = {
        "constant-step": {"alpha": 0.2},
        "scheduled-steps": {"steps": itertools.repeat(0.2)},
        "incremental-gradient": {"gradients": [jac], "steps": itertools.repeat(0.2)},
        "preconditioned-gradient": {"solve": lambda g: g},
        "proximal-gradient": {"prox": lambda y, alpha: soft_threshold(y, alpha, 0.0)},
    }.get(name, {"rng": 0, "maxfev": 12} if name in GLOBAL else {})
    boxed = name in GLOBAL or name == "frank-wolfe"
    bounds = np.outer(reach * np.ones(np.size(x0)), [-1, 1]) if boxed else None
    limits = {} if name in ROBUST else {"maxiter": 100, "maxfev": 400}
    options = {**limits, **needs, **options}
    return minimize(fun, x0, (), name, jac, hess, bounds=bounds, options=options)


def assert_honest(result, error, tolerance=3e-3):
    assert error <= tolerance or not result.success, result
    assert error > 1e-10 or result.success or result.status in LIMITS, result


def in_random_units(rng):
    """Yield problems with an extreme f, an extreme x, uneven variables and a large offset."""
    n, sign = rng.integers(1, 4), rng.choice([-1, 1])
    yield Bowl(rng, n, height=10 ** (sign * rng.uniform(6, 30)))
    yield Bowl(rng, n, units=10 ** (rng.choice([-1, 1]) * rng.uniform(4, 12)))
    yield Bowl(rng, 2, units=10 ** (rng.uniform(0.5, 1.5) * np.array([sign, -sign])))
    yield Bowl(rng, n, offset=sign * 10 ** rng.uniform(2, 7))


@pytest.mark.parametrize("name", LOCAL)
def test_the_verdict_is_honest_in_any_units(name, rng):
    for p in in_random_units(rng):
        result = p.run(name)
        assert_honest(result, p.error(result.x))
        assert result.fun == p.fun(result.x)


@pytest.mark.parametrize("name", ROBUST)
@pytest.mark.parametrize("derivatives", [{}, {"jac": None, "hess": None}])
@pytest.mark.parametrize("start", [None, 0.0, 1e-13])
def test_the_main_methods_solve_in_any_units(name, derivatives, start, rng):
    for p in in_random_units(rng):
        x0 = p.x0 if start is None else start * p.units
        result = p.run(name, x0=x0, **derivatives)
        assert result.success and p.error(result.x) < 3e-3, result


@pytest.mark.parametrize("name", LOCAL)
def test_a_start_at_or_beside_the_minimizer_is_no_failure(name, rng):
    for gap in (0.0, 1e-13):
        p = Bowl(rng, offset=rng.choice([0.0, 5.0]))
        result = p.run(name, x0=p.solution + gap)
        assert result.success or result.status in LIMITS, result
        assert result.success or name not in ROBUST
        assert p.error(result.x) < 1e-6


@pytest.mark.parametrize("name", sorted(set(LOCAL) - NONSMOOTH))
def test_a_start_at_or_beside_a_maximizer_is_left(name, rng):
    for gap in (0.0, 1e-12):
        result = run(
            name,
            lambda x: np.cos(x).sum(),
            gap * rng.normal(size=2),
            lambda x: -np.sin(x),
            lambda x: np.diag(-np.cos(x)),
        )
        assert not result.success or result.fun < -1.999, result
        assert result.success or name not in ROBUST


@pytest.mark.parametrize("name", LOCAL)
def test_singular_hessians_get_an_honest_verdict(name, rng):
    a = rng.uniform(0.3, 0.7, 3)
    result = run(
        name,
        lambda x: (a @ x - 1) ** 2,
        rng.uniform(2, 3, 3),
        lambda x: 2 * (a @ x - 1) * a,
        lambda x: 2 * np.outer(a, a),
    )
    assert_honest(result, abs(a @ result.x - 1))
    assert result.success or name not in ROBUST


@pytest.mark.parametrize("name", sorted(set(LOCAL) - NONSMOOTH - {"frank-wolfe"}))
def test_a_function_with_no_minimum_is_no_success(name, rng):
    c, x0 = 10 ** rng.uniform(-4, 1), rng.uniform(1, 2, 2)
    A = np.array([[2.0, -2.0], [-2.0, 2.0]])
    trough = (
        lambda x: (x[0] - x[1]) ** 2 + c * x[0],
        lambda x: A @ x + [c, 0],
        lambda x: A,
    )
    cubic = lambda x: np.sum(x**3), lambda x: 3 * x**2, lambda x: np.diag(6 * x)
    for fun, jac, hess in (trough, cubic):
        result = run(name, fun, x0, jac, hess, maxiter=60)
        assert not result.success, result


@pytest.mark.parametrize("name", sorted(set(SMOOTH) - NONSMOOTH))
def test_a_wrong_gradient_is_no_success(name, rng):
    p = Bowl(rng, n=3)
    bias = rng.uniform(0.2, 0.5, 3)
    mistakes = np.negative, np.zeros_like, lambda g: g + bias, lambda g: g * [1, 0, 1]
    for spoil in mistakes:
        result = p.run(name, jac=lambda x, spoil=spoil: spoil(p.jac(x)), maxiter=40)
        assert p.error(result.x) < 3e-3 or not result.success, result
        assert result.fun <= p.fun(p.x0) or "maxcv" in result


@pytest.mark.parametrize("name", SMOOTH)
def test_a_gradient_that_wrongly_vanishes_is_named(name, rng):
    result = Bowl(rng, n=3).run(name, jac=np.zeros_like, maxiter=40)
    assert not result.success and "jac" in result.message, result


@pytest.mark.parametrize("name", LOCAL)
def test_values_that_are_not_finite_are_avoided(name, rng):
    p, bad = Bowl(rng), rng.choice([np.nan, np.inf, -np.inf])
    top = 1.2 * p.fun(p.x0)
    result = p.run(name, fun=lambda x: p.fun(x) if p.fun(x) < top else bad)
    assert_honest(result, p.error(result.x))
    assert result.success or name not in ROBUST
    assert np.isfinite(result.fun)
    assert not p.run(name, fun=lambda x: bad).success


@pytest.mark.parametrize("name", LOCAL)
def test_single_precision_gets_an_honest_verdict(name, rng):
    p = Bowl(rng, offset=1.0)
    result = p.run(
        name,
        fun=lambda x: np.float32(p.fun(x.astype(np.float32))),
        jac=lambda x: p.jac(x).astype(np.float32),
        x0=p.x0.astype(np.float32),
    )
    assert result.x.dtype == float
    assert_honest(result, p.error(result.x), tolerance=2e-2)
    assert result.success or name not in ROBUST


@pytest.mark.parametrize("name", sorted(METHODS))
def test_integers_and_shared_arrays_change_nothing(name, rng):
    def careless(function, shape):
        buffer = np.empty(shape)

        def overwriting(x):
            buffer[...] = function(x)
            x[:] = np.nan
            return buffer

        return overwriting

    p, x0 = Bowl(rng), np.array([3, -2])
    clean = p.run(name, x0=x0.astype(float), maxiter=6)
    fun, jac, hess = careless(p.fun, 1), careless(p.jac, 2), careless(p.hess, (2, 2))
    result = p.run(name, x0=x0, fun=fun, jac=jac, hess=hess, maxiter=6)
    assert np.array_equal(result.history.points, clean.history.points)
    assert result.fun == clean.fun and list(x0) == [3, -2]


@pytest.mark.parametrize("name", sorted(METHODS))
def test_a_wrong_shape_is_named(name, rng):
    p = Bowl(rng)
    with pytest.raises(ValueError, match="scalar"):
        p.run(name, fun=lambda x: x**2)
    if name in SMOOTH:
        with pytest.raises(ValueError, match=r"shape \(2,\)"):
            p.run(name, jac=lambda x: np.ones(3))


class Meter:
    """Keeps its own record of the calls, and raises at one of them if told to."""

    def __init__(self, fun, limit=None, error=None):
        self.fun, self.limit, self.error, self.values = fun, limit, error, []

    def __call__(self, x):
        if len(self.values) == self.limit:
            raise self.error
        self.values.append(self.fun(x))
        return self.values[-1]

    def assert_kept_in(self, result):
        assert np.array_equal(result.history.evaluations, self.values)
        assert result.fun == self.fun(result.x)
        # With constraints, or a set, a lower value may belong to a point outside.
        assert (
            result.fun == min(self.values) or "maxcv" in result or self.on_set(result)
        )
        assert not result.success

    @staticmethod
    def on_set(result):
        return result.fun == result.history.fun.min()


@pytest.mark.parametrize("name", sorted(METHODS))
def test_the_budget_is_never_exceeded(name, rng):
    p = Bowl(rng, n=3)
    exact = name in NONSMOOTH or name == "incremental-gradient"
    for maxfev in (1, 2, *rng.integers(3, 12, 2)):
        meter = Meter(p.fun)
        result = p.run(name, fun=meter, jac=p.jac if exact else None, maxfev=maxfev)
        assert result.nfev == len(meter.values) <= maxfev
        if not result.success:
            assert result.status == Status.MAXFEV
            meter.assert_kept_in(result)


@pytest.mark.parametrize("name", SMOOTH)
def test_ctrl_c_or_an_exception_keeps_the_run(name, rng):
    p = Bowl(rng, n=3)
    meter = Meter(p.fun, 3, KeyboardInterrupt())
    with pytest.warns(RuntimeWarning, match="interrupted"):
        meter.assert_kept_in(p.run(name, fun=meter))
    meter = Meter(p.fun, 3, ValueError("no licence"))
    with pytest.raises(ValueError, match="no licence") as caught:
        p.run(name, fun=meter)
    meter.assert_kept_in(caught.value.result)
