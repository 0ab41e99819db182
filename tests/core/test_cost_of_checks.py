"""What the checks may cost: few calls at a warm start, one budget, and one radius."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from benchmarks.corpus import logistic
from optlib import Step, least_squares, minimize, root
from optlib.core.termination.thresholds import ALLOWANCE, RADIUS

SOLVERS = {
    **{name: {"method": name} for name in ("bfgs", "l-bfgs", "cg", "newton-cg")},
    "bounds": {"bounds": [(-0.3, 9)]},
    "inactive": {"constraints": {"type": "ineq", "fun": lambda x: 100 - x @ x}},
    "active": {"constraints": {"type": "eq", "fun": lambda x: x @ x - 0.5}},
}


def work(result, exact):
    return result.nfev + exact * result.njev


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("n", [10, 100])
def test_a_start_at_or_near_the_solution_costs_less_than_a_cold_one(solver, exact, n):
    _, fun, jac, x0 = logistic(n)

    def run(start):
        return minimize(fun, start, jac=jac if exact else None, **SOLVERS[solver])

    cold = run(x0 + 0.1 * (solver == "active"))
    warm = run(cold.x)
    near = run(cold.x + 1e-4 * np.random.default_rng(0).normal(size=n))
    assert cold.success and warm.success and near.success
    assert max(warm.fun, near.fun) < cold.fun + 1e-7
    assert work(warm, exact) <= {10: 3 / 4, 100: 1 / 2}[n] * work(cold, exact)
    assert work(near, exact) <= work(cold, exact)


@pytest.mark.parametrize(("height", "offset"), [(1e-9, 0), (1e6, 0), (1, 1e7)])
@pytest.mark.parametrize("exact", [False, True])
def test_so_does_a_rerun_in_any_units(height, offset, exact):
    def run(start):
        jac = (lambda x: height * rosen_der(x)) if exact else None
        return minimize(lambda x: height * rosen(x) + offset, start, jac=jac)

    cold = run(np.zeros(10))
    warm = run(cold.x)
    assert cold.success and warm.success
    assert work(warm, exact) <= work(cold, exact)


@pytest.mark.parametrize("solver", [least_squares, root])
def test_and_a_rerun_of_a_fit_or_a_system(solver):
    A = np.random.default_rng(0).normal(size=(100, 100)) / 10
    cold = solver(fun := lambda x: x + 0.3 * np.tanh(A @ x) - 1, np.zeros(100))
    warm = solver(fun, cold.x)
    assert warm.success and warm.nfev <= cold.nfev


@pytest.mark.parametrize("n", [2, 30, 150])
def test_the_checks_keep_to_their_budget(n):
    def stuck(f, x):
        yield Step(x)

    curvatures = np.geomspace(1, 1e8, n)
    result = minimize(
        lambda x: 1 + curvatures @ (x - 1) ** 2, np.zeros(n), method=stuck
    )
    of_method = 1 + n + 2 * n  # a value, then a forward and a central gradient
    assert not result.success and result.nfev <= 2 * of_method + ALLOWANCE


@pytest.mark.parametrize("method", ["bfgs", "trust-exact", "powell", "compass", "sqp"])
@pytest.mark.parametrize(
    "fun", [lambda x: (x[0] - 2) ** 2, lambda x: (x.sum() - 2) ** 2 + 1, lambda x: 1.0]
)
def test_probes_stay_near_along_a_direction_that_changes_nothing(method, fun):
    result = minimize(fun, [1.0, 0.5, 0.0], method=method)
    reach = np.abs(result.history.points - result.x) / np.maximum(np.abs(result.x), 1)
    assert result.success and reach.max() <= 1.01 * RADIUS


@pytest.mark.parametrize("model", [np.sum, np.prod, lambda p: p[0]])
def test_probes_stay_near_in_a_redundant_fit(model):
    t = np.linspace(0, 1, 20)
    result = least_squares(lambda p: model(p) * t - 3 * t - np.sin(40 * t), [1.0, 1.0])
    assert result.success
    assert np.abs(result.history.points).max() <= 2 * RADIUS * np.abs(result.x).max()


@pytest.mark.parametrize("gap", [0, 1e-6])
def test_the_method_of_multipliers_starts_from_estimated_multipliers(gap):
    _, fun, jac, x0 = logistic(30)
    plane = {"type": "eq", "fun": lambda x: x.sum() - 9}

    def run(x):
        return minimize(
            fun, x, jac=jac, constraints=plane, method="augmented-lagrangian"
        )

    cold = run(x0)
    near = run(cold.x + gap * np.random.default_rng(0).normal(size=30))
    assert near.success and near.nfev <= cold.nfev
