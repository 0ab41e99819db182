"""The checks hold with constraints and on sets, as they do without."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from optlib import minimize
from optlib.methods.convex_sets import project_ball, simplex_vertex

GENERAL = ["exact-penalty", "augmented-lagrangian", "penalty"]
FAR_OFF = {"type": "ineq", "fun": lambda x: 1e5 - x @ x}
#: Each of these leaves the run all the room that it needs.
INACTIVE = {
    **{
        name: {"method": name, "constraints": FAR_OFF} for name in [*GENERAL, "barrier"]
    },
    "bounds": {"bounds": [(-300, 300)]},
    "ball": {
        "method": "spg",
        "options": {"project": partial(project_ball, radius=300)},
    },
}


@pytest.mark.parametrize("name", INACTIVE)
@pytest.mark.parametrize("height", [1e-12, 1e-6])
@pytest.mark.parametrize("x0", [[9, 12], [1, 2, 3]])
def test_a_small_function_is_followed_down_its_valley(name, height, x0):
    fun, jac = lambda x: height * rosen(x), lambda x: height * rosen_der(x)
    result = minimize(fun, x0, jac=jac, **INACTIVE[name])
    assert result.success and np.allclose(result.x, 1, atol=3e-3)


@pytest.mark.parametrize("name", INACTIVE)
@pytest.mark.parametrize("gap", [0, 1e-12])
@pytest.mark.parametrize("n", [2, 8, 40])
def test_a_start_at_a_saddle_is_left(name, gap, n):
    rng = np.random.default_rng(n)
    Q = np.linalg.qr(rng.normal(size=(n, n)))[0]
    A = Q * np.append(-1, np.linspace(1, 3, n - 1)) @ Q.T
    result = minimize(
        lambda x: 1 + x @ A @ x / 2 + (x @ x) ** 2 / 4,
        gap * rng.normal(size=n),
        jac=lambda x: A @ x + (x @ x) * x,
        **INACTIVE[name],
    )
    assert result.success and result.fun == pytest.approx(0.75)


@pytest.mark.parametrize("name", INACTIVE)
@pytest.mark.parametrize("spoil", [np.zeros_like, np.negative, lambda g: g * [1, 0, 1]])
def test_a_wrong_gradient_is_no_success(name, spoil):
    fun, jac = lambda x: np.cosh(x - 1).sum(), lambda x: spoil(np.sinh(x - 1))
    result = minimize(fun, [3, 0, -1], jac=jac, **INACTIVE[name])
    assert not result.success or np.allclose(result.x, 1, atol=3e-3)


@pytest.mark.parametrize("best", range(3))
def test_nor_is_it_where_constraints_are_active(best):
    fun, third = lambda x: x @ x - 2 * x[best], np.full(3, 1 / 3)
    for given in (
        {"constraints": {"type": "eq", "fun": lambda x: x.sum() - 1}},
        {"method": "frank-wolfe", "options": {"vertex": simplex_vertex}},
    ):
        result = minimize(fun, third, jac=np.zeros_like, **given)
        assert not result.success and "jac" in result.message


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("n", [2, 5])
@pytest.mark.parametrize("radius", [1, 1.5])
def test_the_highest_point_of_a_sphere_is_left(method, n, radius):
    sphere = {"type": "eq", "fun": lambda x: x @ x - n}
    result = minimize(np.sum, np.full(n, radius), method=method, constraints=sphere)
    assert result.success and np.allclose(result.x, -1, atol=1e-3)


@pytest.mark.parametrize("method", GENERAL[:2])
def test_a_saddle_on_an_active_inequality_is_left(method):
    outside = {"type": "ineq", "fun": lambda x: x @ x - 1}
    result = minimize(
        lambda x: x @ (x * [1, 2, 3]), [0, 1, 0], method=method, constraints=outside
    )
    assert result.success and result.fun == pytest.approx(1)
    assert result.maxcv < 1e-8 and result.multipliers == pytest.approx([1], abs=1e-4)


def test_probes_keep_strictly_feasible_for_a_barrier():
    def fun(x):
        assert x @ x < 1
        return np.cos(3 * x[0]) + x[1] ** 2

    def jac(x):
        return np.array([-3 * np.sin(3 * x[0]), 2 * x[1]])

    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    result = minimize(fun, [0, 0], jac=jac, method="barrier", constraints=disc)
    assert result.success and result.fun == pytest.approx(np.cos(3), abs=1e-5)
