"""Ends of a run at which a bound, a zero or a large variable could mislead the checks."""

import math

import numpy as np
import pytest

from optlib import Status, minimize

FIRST_ORDER = ["bfgs", "l-bfgs", "cg", "newton-cg"]


@pytest.mark.parametrize("method", FIRST_ORDER)
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("n", [2, 20])
@pytest.mark.parametrize(
    ("phi", "slope"),
    [
        (lambda x: np.exp(x) - x - 1, np.expm1),
        (lambda x: x * x + x**4, lambda x: 2 * x + 4 * x**3),
    ],
)
def test_a_rerun_is_cheap_where_x_and_f_both_vanish(method, exact, n, phi, slope):
    w = np.arange(1, n + 1)

    def run(x0):
        jac = (lambda x: w * slope(x)) if exact else None
        return minimize(lambda x: w @ phi(x), x0, method=method, jac=jac)

    cold = run(np.ones(n))
    warm = run(cold.x)
    assert warm.success and warm.nfev <= cold.nfev


@pytest.mark.parametrize("method", [None, "exact-penalty", "spg"])
@pytest.mark.parametrize("n", [2, 8, 30])
def test_one_wrong_sign_cannot_hold_a_variable_on_its_bound(method, n):
    centre, sign = np.resize([3.0, -1.0], n), np.append(-1, np.ones(n - 1))
    result = minimize(
        lambda x: (x - centre) @ (x - centre),
        np.zeros(n),
        jac=lambda x: 2 * (x - centre) * sign,
        bounds=[(0, 5)] * n,
        method=method,
    )
    assert not result.success and "jac" in result.message


@pytest.mark.parametrize("jac", [None, lambda x: 2 * np.array([-x[0], x[1] - 0.5])])
def test_a_maximum_along_a_bound_is_left(jac):
    def fun(x):
        return (x[1] - 0.5) ** 2 - x[0] ** 2

    result = minimize(fun, [0, 0], jac=jac, bounds=[(0, 1)] * 2)
    assert result.success and result.fun == pytest.approx(-1)


@pytest.mark.parametrize("fun", [lambda x: 1 / x[0], lambda x: np.exp(-x[0])])
def test_levelling_off_is_unbounded_only_if_nothing_is_in_the_way(fun):
    def ineq(c):
        return {"constraints": {"type": "ineq", "fun": c}}

    assert minimize(fun, [1.0], bounds=[(0.1, 1e9)]).success
    assert minimize(fun, [1.0], **ineq(lambda x: [x[0] - 0.1, 1e9 - x[0]])).success
    for free in ({"bounds": [(0.1, None)]}, ineq(lambda x: x[0] - 0.1)):
        assert minimize(fun, [1.0], **free).status == Status.UNBOUNDED


@pytest.mark.parametrize(
    "method", [*FIRST_ORDER, "trust-exact", "nelder-mead", "powell"]
)
@pytest.mark.parametrize(("date", "width"), [(2460000, 0.2), (1.7e9, 30)])
def test_a_date_that_is_thrown_out_of_its_well_comes_back(method, date, width):
    def fun(x):
        return 2 - np.exp(-(((x[0] - date) / width) ** 2)) + (x[1] - 2) ** 2

    result = minimize(fun, [date + width / 2, 0], method=method)
    assert result.success and result.fun < 1 + 1e-6


@pytest.mark.parametrize(
    "method", ["model-tr", "compass", "hooke-jeeves", "nelder-mead"]
)
@pytest.mark.parametrize(("date", "unit"), [(1.7e9, 1), (1.7e12, 1e-3)])
def test_a_search_resolves_the_variable_beside_a_date(method, date, unit):
    def fun(x):
        return (x[0] - date) ** 4 + (x[0] - date) ** 2 + (x[1] / unit - 2) ** 2

    result = minimize(fun, [date + 0.6, 0], method=method)
    assert result.success and result.fun < 1e-5


@pytest.mark.parametrize(
    "idle", [lambda y: max(0, math.log(y) - 30) ** 2, lambda y: 0 * math.exp(y)]
)
def test_probes_along_a_flat_variable_keep_its_sign_and_order(idle):
    assert minimize(lambda x: (x[0] - 1) ** 2 + idle(x[1]), [0.0, 10.0]).success


def test_a_budget_that_cuts_the_checks_short_is_no_success():
    for maxfev in range(1, 80):
        limit = {"options": {"maxfev": maxfev}}
        assert not minimize(lambda x: np.logaddexp(0, -x[0]), [0.0], **limit).success
        assert not minimize(lambda x: x @ x, [1.0], jac=np.zeros_like, **limit).success


def test_a_rerun_does_not_chase_the_last_digits_onto_a_bound():
    w = np.arange(1, 21)
    x0 = np.resize([0, 1e-9, 3e-9], 20)
    result = minimize(
        lambda x: w @ x**2, x0, jac=lambda x: 2 * w * x, bounds=[(0, None)]
    )
    assert result.success and result.nit == 0
