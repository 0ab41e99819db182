"""``diagnose`` on runs whose story is known."""

import copy
import pickle

import numpy as np
import pytest
import scipy.optimize

from optlib import diagnose, minimize, problems, root
from optlib.methods import registry

VALLEY, WELLS = problems.rosenbrock(), problems.double_well()
BOWL = problems.quadratic([[3.0, 1.0], [1.0, 2.0]], [1.0, -2.0], x0=[2.0, 3.0])
NEEDS_NO_OPTIONS = sorted(
    name
    for name, method in registry.methods.items()
    if all(p.default is not p.empty for p in method.parameters.values())
)


def advice(diagnosis):
    return " ".join(diagnosis.advice)


@pytest.mark.parametrize("name", NEEDS_NO_OPTIONS)
def test_every_method_gets_a_true_report(name):
    options = {"maxfev": 600, "maxiter": 200}
    bounds = [(-5, 5)] * 2 if registry.methods[name].bounds else None
    result = minimize(
        BOWL.fun, BOWL.x0, method=name, jac=BOWL.jac, bounds=bounds, options=options
    )
    report = diagnose(result)
    assert report.gradient_ok
    assert result.message in report.stop
    if BOWL.error(result.x) < 1e-6:
        assert report.kind == "minimizer"
    elif BOWL.error(result.x) > 1e-3:
        assert report.kind == "not stationary"


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("newton", {"quadratic"}),
        ("bfgs", {"superlinear", "quadratic"}),
        ("gradient", {"linear"}),
        ("nelder-mead", {"linear"}),
    ],
)
def test_rates(name, kinds):
    result = minimize(
        VALLEY.fun,
        VALLEY.x0,
        (),
        name,
        VALLEY.jac,
        VALLEY.hess,
        options={"maxiter": 500},
    )
    report = diagnose(result)
    assert report.rate.kind in kinds
    assert ("slow" in advice(report)) == (name == "gradient")


def test_the_linear_factor_is_the_true_one():
    p = problems.zigzag(10)
    options = {"alpha": 0.1}
    result = minimize(p.fun, p.x0, jac=p.jac, method="constant-step", options=options)
    assert diagnose(result).rate.factor == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("fun", "x0", "kind"),
    [
        (VALLEY.fun, VALLEY.x0, "minimizer"),
        (lambda x: 1e12 * BOWL.fun(x), BOWL.x0, "minimizer"),
        (lambda x: 1e-12 * BOWL.fun(x), BOWL.x0, "minimizer"),
        (lambda x: x[0] ** 2 - x[1] ** 2, [0.0, 0.0], "saddle"),
        (lambda x: -(x @ x), [0.0, 0.0], "maximizer"),
        (lambda x: (x[0] + x[1]) ** 2, [1.0, 2.0], "undecided"),
        (lambda x: np.abs(x - 0.3).sum(), [1.0, 2.0], "kink"),
        (lambda x: x @ x + 1e-6 * np.sin(1e12 * x[0]), [1.0, 2.0], "noisy"),
        (lambda x: x[0] if x[0] >= 1 else np.nan, [2.0], "edge"),
        (lambda x: x[0] + x[1] ** 2, [1.0, 2.0], "not stationary"),
        (lambda x: np.nan, [1.0], "unknown"),
    ],
)
def test_kinds_of_point_from_values_alone(fun, x0, kind):
    report = diagnose(minimize(fun, x0, jac="3-point", options={"escapes": 0}))
    assert report.kind == kind
    assert report.gradient_ok is None


@pytest.mark.parametrize(
    ("fun", "jac"),
    [
        (lambda x: x[0] ** 3 + x[1] ** 2, lambda x: [3 * x[0] ** 2, 2 * x[1]]),
        (lambda x: np.exp(-x[0]) + x[1] ** 2, lambda x: [-np.exp(-x[0]), 2 * x[1]]),
    ],
)
def test_a_slope_that_only_flattens_is_not_called_a_minimizer(fun, jac):
    result = minimize(
        fun, [1.0, 1.0], method="newton", jac=jac, options={"maxiter": 15}
    )
    assert diagnose(result).kind != "minimizer"


@pytest.mark.parametrize("name", ["bfgs", "nelder-mead", "model-tr"])
def test_a_tail_that_is_lost_in_rounding_is_not_called_a_minimizer(name):
    result = minimize(lambda x: 1 + np.exp(-x[0]) + x[1] ** 2, [1.3, 0.7], method=name)
    assert diagnose(result).kind == "undecided"


def test_a_date_is_examined_on_the_scale_that_the_run_found():
    def fun(x):
        return np.log(np.cosh((x[0] - 1.7e9) / 100)) + x[1] ** 2

    assert diagnose(minimize(fun, [1.7e9 + 50, 0.7])).kind == "minimizer"


def test_a_large_flat_valley_is_undecided():
    A = np.random.default_rng(1).normal(size=(20, 300))
    result = minimize(
        lambda x: np.sum((A @ x - 1) ** 2),
        np.ones(300),
        jac=lambda x: 2 * A.T @ (A @ x - 1),
    )
    assert diagnose(result).kind == "undecided"


def test_a_constrained_solution_is_not_blamed_for_its_gradient():
    line = {"type": "eq", "fun": lambda x: x.sum() - 1}
    report = diagnose(minimize(lambda x: x @ x, [1.0, 2.0], constraints=line))
    assert report.kind == "unknown" and "constraints act" in report.point
    assert "Nothing needs mending" in advice(report)


def test_a_minimum_of_the_residual_is_not_passed_off_as_a_root():
    assert "another start" in advice(diagnose(root(lambda x: x**2 + 1, [1.3])))


@pytest.mark.filterwarnings("error")
def test_a_gradient_that_a_bound_holds_gives_a_finite_rate():
    bounds = [(-2, 0.5), (-2, 2)]
    report = diagnose(minimize(VALLEY.fun, VALLEY.x0, jac=VALLEY.jac, bounds=bounds))
    assert report.kind == "minimizer" and np.isfinite(report.rate.factor)


def test_a_success_at_a_saddle_is_exposed():
    result = minimize(WELLS.fun, [1.0, 0.0], jac=WELLS.jac)
    assert result.success
    assert diagnose(result).kind == "saddle"
    assert "trust-exact" in advice(diagnose(result))


@pytest.mark.parametrize("factor", [-1, 2, [1, 1.01]])
def test_a_wrong_gradient_is_found_even_where_it_vanishes(factor):
    report = diagnose(minimize(BOWL.fun, BOWL.x0, jac=lambda x: BOWL.jac(x) * factor))
    assert report.gradient_ok is False
    assert "Mend the gradient" in advice(report)


def test_a_wrong_hessian_is_found():
    def hess(x):
        return np.diag([3.0, 2.0])

    result = minimize(BOWL.fun, BOWL.x0, (), "newton", BOWL.jac, hess)
    assert "Mend the Hessian" in advice(diagnose(result))


def test_bad_scaling_is_named():
    units = np.array([1.0, 1e5])
    result = minimize(
        lambda x: BOWL.fun(units * x),
        BOWL.x0 / units,
        jac=lambda x: units * BOWL.jac(units * x),
    )
    assert diagnose(result).kind == "minimizer"
    assert "Rescale" in advice(diagnose(result))


@pytest.mark.parametrize("bounds", [[(0, 5), (-5, 5)], [(0, 5), (2, 5)]])
def test_bounds_are_kept_and_allowed_for(bounds):
    lower, upper = np.transpose(bounds)
    outside = []

    def fun(x):
        outside.append(((x < lower) | (x > upper)).any())
        return BOWL.fun(x)

    report = diagnose(minimize(fun, BOWL.x0, (), "compass", BOWL.jac, bounds=bounds))
    assert (report.kind, report.gradient_ok) == ("minimizer", True)
    assert not any(outside)


def test_a_large_problem_takes_few_calls():
    p, calls = problems.extended_rosenbrock(20_000), []

    def both(x):
        calls.append(None)
        return p.fun(x), p.jac(x)

    result = minimize(both, p.x0, jac=True, method="l-bfgs")
    report = diagnose(result)
    assert (report.kind, report.gradient_ok) == ("minimizer", True)
    assert len(calls) - result.nfev < 300


def test_a_large_saddle_and_one_wrong_entry_among_many():
    q = np.r_[-1.0, np.linspace(1, 10, 4999)]
    x0 = np.r_[0.0, np.ones(4999)]
    result = minimize(lambda x: q @ x**2, x0, jac=lambda x: 2 * q * x, method="l-bfgs")
    assert diagnose(result).kind == "saddle"
    wrong = np.where(np.arange(5000) == 77, 3, 2) * q
    result = minimize(lambda x: q @ x**2, x0, jac=lambda x: wrong * x, method="l-bfgs")
    assert diagnose(result).gradient_ok is False


def test_the_result_is_untouched_and_the_budget_is_kept():
    calls = []

    def fun(x):
        calls.append(None)
        return VALLEY.fun(x)

    result = minimize(fun, VALLEY.x0)
    before = pickle.dumps(result)
    assert diagnose(result, maxfev=5).kind == "unknown"
    assert len(calls) == result.nfev + 5
    assert diagnose(result) == diagnose(copy.deepcopy(result))
    assert pickle.dumps(result) == before


def test_a_pickled_result_still_has_its_rate():
    result = pickle.loads(pickle.dumps(minimize(lambda x: VALLEY.fun(x), VALLEY.x0)))
    report = diagnose(result)
    assert report.kind == "unknown"
    assert "pickled" in report.point
    assert report.rate is not None


def test_a_function_that_raises_is_reported():
    calls = iter(range(20))
    with pytest.raises(ZeroDivisionError) as caught:
        minimize(lambda x: VALLEY.fun(x) + 0 / (19 - next(calls, 19)), VALLEY.x0)
    assert "ZeroDivisionError" in diagnose(caught.value.result).point


def test_display_and_a_foreign_result():
    report = diagnose(minimize(BOWL.fun, BOWL.x0))
    assert report._repr_html_().count("<tr>") == 5
    assert max(map(len, repr(report).splitlines())) <= 88
    with pytest.raises(TypeError, match="optlib solver"):
        diagnose(scipy.optimize.minimize(BOWL.fun, BOWL.x0))
