"""What a user may expect of every global method, the surrogate ones included."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from optlib import Status, minimize, problems

SURROGATES = ["response-surface", "rbf", "gaussian-process"]
ALL = ["random-search", "genetic", "particle-swarm", "multistart", *SURROGATES]
BRANIN = problems.branin()


def run(method, fun=BRANIN, x0=BRANIN.x0, bounds=BRANIN.bounds, **options):
    budget = 20 if method in SURROGATES else 250
    options = {"rng": 0, "maxfev": budget, **options}
    return minimize(fun, x0, method=method, bounds=bounds, options=options)


@pytest.mark.parametrize("method", ALL)
def test_the_seed_decides_the_run(method):
    first, again, other = (
        run(method, rng=rng).history.points for rng in (1, np.random.default_rng(1), 2)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("method", ALL)
def test_keeps_to_the_box_and_the_budget_and_repeats_no_point(method):
    lower, upper = np.array([0.1, -0.3, 2]), np.array([0.7, 1e-3, 2])
    result = run(method, np.sum, [9, 9, 9], list(zip(lower, upper)), maxfev=17)
    points = result.history.points
    assert np.all((lower <= points) & (points <= upper))
    assert result.status == Status.MAXFEV
    assert len(np.unique(points, axis=0)) == result.nfev == 17
    assert result.fun == result.history.evaluations.min()


@pytest.mark.parametrize("method", ALL)
def test_workers_give_the_serial_run(method):
    options = {"batch": 3} if method in SURROGATES else {}
    with ThreadPoolExecutor(2) as pool:
        parallel = run(method, workers=pool, **options)
    assert np.array_equal(
        parallel.history.points, run(method, **options).history.points
    )


def test_processes_give_the_serial_run():
    serial, parallel = (run("genetic", np.linalg.norm, workers=n) for n in (1, 2))
    assert np.array_equal(parallel.history.evaluations, serial.history.evaluations)


@pytest.mark.parametrize("method", ALL)
def test_finds_its_way_off_a_start_where_the_simulation_fails(method):
    result = run(method, lambda x: np.nan if x[0] > 4 else BRANIN(x))
    assert result.x[0] <= 4 and result.fun < 5


@pytest.mark.parametrize("method", ["genetic", "particle-swarm", "rbf"])
def test_a_function_that_always_fails_is_reported(method):
    assert run(method, lambda x: np.nan, maxfev=10**5).status == Status.NOT_FINITE


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("bounds", [[(0, 1)], [(0.5, 0.5)]])
def test_a_flat_function_or_a_single_point_ends_quietly(method, bounds):
    assert run(method, lambda x: 3.0, [0.5], bounds, patience=3).success


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("bounds", [None, [(0, 1), (0, None)]])
def test_needs_a_finite_box(method, bounds):
    with pytest.raises(ValueError, match="bound for every variable"):
        run(method, bounds=bounds)


@pytest.mark.parametrize(
    "method, name, value",
    [
        ("genetic", "popsize", 2.5),
        ("genetic", "elite", 40),
        ("genetic", "mutation_rate", 2),
        ("genetic", "select", "roulette"),
        ("pso", "inertia", 1.5),
        ("pso", "rng", "seed"),
        ("pso", "patience", 0),
        ("rbf", "samples", 3),
        ("rbf", "batch", 0),
        ("response-surface", "degree", 3),
    ],
)
def test_bad_options_are_named(method, name, value):
    with pytest.raises(ValueError, match=name):
        run(method, **{name: value})


@pytest.mark.parametrize("local", ["nelder-mead", "l-bfgs-b", "spg", "frank-wolfe"])
def test_multistart_takes_any_local_method_that_honours_bounds(local):
    result = minimize(
        lambda x: np.sum((x - 0.3) ** 2),
        [0.9, -0.8],
        method="multistart",
        bounds=[(-1, 1)] * 2,
        options={"local": local, "rng": 0, "maxiter": 2},
    )
    assert result.x == pytest.approx([0.3, 0.3], abs=1e-4)
