from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import numpy as np
import pytest
import scipy.optimize

from optlib import Status, minimize, problems
from optlib.core import Objective
from optlib.methods.models import Interpolation, Quadratic, basic_model_trust_region

both = pytest.mark.parametrize("method", ["model-tr", "implicit-filtering"])
VALLEY = problems.rosenbrock()
SMOOTH = [
    VALLEY,
    problems.beale(),
    problems.himmelblau(),
    problems.raydan1(6),
    problems.power(5),
    problems.extended_rosenbrock(4),
]


@both
@pytest.mark.parametrize("problem", SMOOTH, ids=lambda p: p.name)
def test_smooth_problems_are_solved_without_repeating_a_call(method, problem):
    result = minimize(problem.fun, problem.x0, method=method)
    assert result.success and problem.error(result.x) < 1e-5
    assert len(np.unique(result.history.points, axis=0)) == result.nfev
    assert (np.diff(result.history.fun) <= 0).all()


@both
@pytest.mark.parametrize("seed", range(3))
def test_noise_is_filtered(method, seed):
    result = minimize(problems.Noisy(VALLEY, 1e-5, seed=seed), VALLEY.x0, method=method)
    assert VALLEY(result.x) < 1e-3


@both
@pytest.mark.parametrize(
    ("x_unit", "f_unit"), [(1e9, 1), (1e-9, 1), (1, 1e200), (1, 1e-200)]
)
def test_units_do_not_matter(method, x_unit, f_unit):
    result = minimize(
        lambda x: f_unit * VALLEY(x / x_unit), x_unit * VALLEY.x0, method=method
    )
    assert result.success
    np.testing.assert_allclose(result.x / x_unit, 1, rtol=1e-4)


@both
@pytest.mark.parametrize("x0", [[0, 0], [1e-14, 1e-300], [1, 1]])
@pytest.mark.parametrize("tol", [None, 0])
def test_awkward_starts_and_tolerances(method, x0, tol):
    result = minimize(VALLEY, x0, method=method, tol=tol)
    assert result.success and VALLEY.error(result.x) < 1e-5


@both
@pytest.mark.parametrize("seed", range(8))
def test_bounds_are_kept_and_the_minimum_agrees_with_scipy(method, seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 5
    problem = problems.quadratic_with_spectrum(np.geomspace(1, 100, n), seed)
    lower = rng.normal(size=n) - 0.5
    upper = lower + rng.uniform(0.1, 3, n) * (np.arange(n) != 3)
    bounds = scipy.optimize.Bounds(lower, upper)
    ours = minimize(problem, problem.x0, method=method, bounds=bounds)
    theirs = scipy.optimize.minimize(
        problem, ours.x + 1, jac=problem.jac, bounds=bounds
    )
    assert ours.success and ours.fun == pytest.approx(theirs.fun, abs=1e-6)
    assert ((lower <= ours.history.points) & (ours.history.points <= upper)).all()


@both
def test_bounds_that_fix_everything(method):
    result = minimize(VALLEY, [0, 0], method=method, bounds=[(1, 1), (2, 2)])
    assert result.success and result.x.tolist() == [1, 2] and result.nfev == 1


@both
@pytest.mark.parametrize("penalty", [np.nan, 1e10, 1e308])
def test_failed_calls_are_bad_points(method, penalty):
    result = minimize(
        lambda x: VALLEY(x) if x @ x < 4 else penalty, VALLEY.x0, method=method
    )
    assert result.success and VALLEY.error(result.x) < 1e-5


@both
def test_a_wall_is_no_solution(method):
    result = minimize(lambda x: x @ x if x[0] > 1 else np.nan, [3, 1], method=method)
    assert not result.success and "not finite" in result.message


@both
def test_no_minimum_and_no_values(method):
    assert minimize(np.sum, [1, 2, 3], method=method).status == Status.UNBOUNDED
    assert minimize(lambda x: np.nan, [1, 2], method=method).status == Status.NOT_FINITE


@both
@pytest.mark.parametrize("maxfev", [1, 3, 25])
def test_the_budget_is_kept(method, maxfev):
    result = minimize(VALLEY, VALLEY.x0, method=method, options={"maxfev": maxfev})
    assert result.status == Status.MAXFEV and result.nfev == maxfev
    assert result.fun == result.history.evaluations.min()


@both
def test_workers_change_nothing(method):
    serial = minimize(VALLEY, VALLEY.x0, method=method)
    with ThreadPoolExecutor(2) as pool:
        shared = minimize(VALLEY, VALLEY.x0, method=method, options={"workers": pool})
    np.testing.assert_array_equal(shared.history.points, serial.history.points)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("model-tr", {"radius": 0}),
        ("model-tr", {"points": 4}),
        ("implicit-filtering", {"h": -1}),
        ("implicit-filtering", {"theta": 1}),
    ],
)
def test_bad_options_are_named(method, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        minimize(VALLEY, VALLEY.x0, method=method, options=options)


def test_the_model_starts_small_and_interpolates_throughout():
    problem = problems.engval1(6)
    history = minimize(
        problem, problem.x0, method="model-tr", options={"points": 20}
    ).history
    sizes = [len(sample) for sample in history.sample]
    assert sizes[0] == 13 and max(sizes) == 20
    assert {"step", "repair", "refine"} <= set(history.move)
    assert (np.diff(history.resolution) <= 0).all()
    for step in history[1:]:
        S = np.linalg.solve(step.T, (step.sample - step.sample[0]).T).T
        rises = np.array([problem(y) - problem(step.sample[0]) for y in step.sample])
        assert np.abs(Quadratic(step.g, step.H)(S) - rises).max() <= 1e-6 * rises.max()


def test_a_size_is_reported_only_by_a_sound_model():
    history = minimize(VALLEY, VALLEY.x0, method="model-tr").history
    certified = [step for step in history if vars(step).get("size", np.inf) < np.inf]
    assert certified
    for step in certified:
        system = Interpolation(
            np.linalg.solve(step.T, (step.sample[1:] - step.sample[0]).T).T
        )
        assert system.distances.max() <= 2.2 * step.resolution
        assert system.sensitivities().max() <= 100 / step.resolution


def test_the_basic_method_refines_only_after_a_sound_model_fails():
    steps = basic_model_trust_region(Objective(VALLEY.fun, VALLEY.x0), VALLEY.x0)
    moves = set()
    for step in islice(steps, 100):
        moves.add(step.move)
        assert (step.move == "step") == (step.ratio >= 0.1)
        if step.move == "refine":
            assert step.radius == step.resolution and step.size < np.inf
    assert moves == {"step", "repair", "shrink", "refine"}


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_value_does_not_stay_in_the_hessian(seed):
    x0 = np.random.default_rng(seed).uniform(0.7, 1.3, 6) * np.tile([-1.2, 1], 3)

    def walled(x):
        return scipy.optimize.rosen(x) if x @ x < 1.15 * max(x0 @ x0, 6) else 1e30

    assert minimize(walled, x0, method="model-tr", options={"maxfev": 2000}).success


def test_the_model_method_needs_fewer_calls_than_cobyqa():
    problem, values = problems.quadratic_with_spectrum([1, 30, 1000]), []

    def recorded(x):
        values.append(problem(x))
        return values[-1]

    scipy.optimize.minimize(recorded, problem.x0, method="COBYQA")
    ours = minimize(problem, problem.x0, method="model-tr").history.evaluations
    target = 1e-8 * values[0]
    assert 0 < np.argmax(ours <= target) < np.argmax(np.array(values) <= target)


@pytest.mark.parametrize("noise", [0, 1e-6, 1e-3])
def test_filtering_cuts_h_only_where_the_gradient_is_small(noise):
    problem, L = problems.quadratic(np.diag([1.0, 9.0]), x0=[0.9, 0.7]), 9
    noisy, options = problems.Noisy(problem, noise), {"quasi_newton": False}
    history = minimize(
        noisy, problem.x0, method="implicit-filtering", options=options
    ).history
    assert (np.diff(history.h) <= 0).all() and "cut" in history.move
    for x, step in zip(history.x, history[1:]):
        if step.move == "cut":
            assert (
                np.linalg.norm(problem.jac(x)) <= 2 * L * step.h + 20 * noise / step.h
            )
