from functools import partial
from itertools import islice

import numpy as np
import pytest
import scipy.optimize
from scipy.optimize import Bounds

from optlib import Objective, Status, minimize, problems
from optlib.methods.convex_sets import (
    box_vertex,
    exact_on_segment,
    l1_ball_vertex,
    project_ball,
    project_simplex,
    projected_lbfgs,
    simplex_vertex,
)

PROJECTING = ["projected-gradient", "projection-arc", "spg"]
TARGET = np.array([0.7, 0.5, -0.4])  # its projection on the simplex is (0.6, 0.4, 0)


def distance(x):
    return (x - TARGET) @ (x - TARGET) / 2, x - TARGET


@pytest.mark.parametrize("method", [None, *PROJECTING])
@pytest.mark.parametrize("seed", range(4))
def test_agreement_with_bounded_least_squares(method, seed):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(30, 8)) / 5, rng.normal(size=30)
    result = minimize(
        lambda x: np.sum((A @ x - b) ** 2),
        np.full(8, 5),
        method=method,
        bounds=[(-0.3, 0.7)] * 8,
    )
    exact = scipy.optimize.lsq_linear(A, b, (-0.3, 0.7), method="bvls").x
    assert result.success and result.x == pytest.approx(exact, abs=1e-5)
    assert np.all((result.history.points >= -0.3) & (result.history.points <= 0.7))


@pytest.mark.parametrize("upper", [0.5, 0.9, 2.0])
def test_the_default_keeps_up_with_scipy(upper):
    valley = problems.extended_rosenbrock(50)
    x0 = valley.x0 + np.random.default_rng(0).normal(0, 0.1, 50)
    given = {
        "fun": valley.fun,
        "x0": x0,
        "jac": valley.jac,
        "bounds": Bounds(ub=upper),
    }
    ours = minimize(**given)
    theirs = scipy.optimize.minimize(**given, options={"ftol": 0, "gtol": 1e-6})
    assert ours.success and ours.method == "projected-l-bfgs"
    assert ours.fun <= theirs.fun + 1e-9 and ours.nfev <= 2 * theirs.nfev


@pytest.mark.parametrize("method", [None, "spg"])
@pytest.mark.parametrize(
    ("of_f", "of_x", "shift"),
    [(1e-12, 1, 0), (1e12, 1, 0), (1, 1e-8, 0), (1, 1e8, 0), (1, 1, 1e4)],
)
def test_units_do_not_matter(method, of_f, of_x, shift):
    valley = problems.rosenbrock()
    result = minimize(
        lambda x: of_f * valley.fun(x / of_x) + shift,
        of_x * np.array([0.1, 0.7]),
        method=method,
        bounds=[(0, 0.5 * of_x), (0, of_x)],
    )
    assert result.success and result.x / of_x == pytest.approx([0.5, 0.25], abs=1e-4)


@pytest.mark.parametrize("method", [None, *PROJECTING, "frank-wolfe"])
def test_corners_fixed_variables_and_a_wrong_gradient(method):
    result = minimize(np.sum, [0.5, 3], method=method, bounds=[(0.1, 1), (2, 2)])
    assert result.success and result.x == pytest.approx([0.1, 2], abs=1e-14)
    wrong = minimize(
        lambda x: x @ x,
        [0.5, 0.3],
        jac=lambda x: -2 * x,
        method=method,
        bounds=Bounds(-1, 1),
    )
    assert not wrong.success and wrong.fun <= 0.34


@pytest.mark.parametrize("method", [None, "spg"])
def test_an_unbounded_problem(method):
    result = minimize(lambda x: x[0] - x[1], [1, 1], method=method, bounds=Bounds(0))
    assert result.status == Status.UNBOUNDED


@pytest.mark.parametrize("method", PROJECTING)
@pytest.mark.parametrize(
    "project", [project_simplex, partial(project_ball, radius=0.5)]
)
def test_any_projection_from_an_infeasible_start(method, project):
    result = minimize(
        distance, [5, -3, 2], jac=True, method=method, options={"project": project}
    )
    assert result.success and result.x == pytest.approx(project(TARGET), abs=1e-5)
    assert all(np.allclose(project(x), x) for x in result.history.points)


def test_a_failed_run_returns_a_point_of_the_set():
    options = {"project": project_simplex, "s": 0.01, "maxiter": 2}
    result = minimize(
        lambda x: distance(x)[0],
        [0, 0, 1],
        method="projected-gradient",
        options=options,
    )
    assert not result.success and result.x.sum() == pytest.approx(1, abs=1e-14)


def test_the_projected_direction_descends():
    options = {"project": project_simplex, "s": 0.3}
    past = minimize(
        distance, [0, 0, 1], jac=True, method="projected-gradient", options=options
    ).history
    assert np.all(past.slope <= -np.sum(past.direction**2, axis=1) / 0.3 + 1e-15)


def test_the_gap_bounds_the_error_which_falls_like_one_over_k():
    options = {"vertex": simplex_vertex, "search": exact_on_segment, "maxiter": 200}
    result = minimize(
        distance, [0.1, 0.1, 0.8], jac=True, method="frank-wolfe", options=options
    )
    errors = result.history.fun - distance(project_simplex(TARGET))[0]
    assert np.all(errors <= result.history.gap + 1e-15)
    assert np.all(errors[1:] <= 4 / (np.arange(1, len(errors)) + 2))


def test_the_oracles_agree_with_linear_programming():
    for g in np.random.default_rng(0).normal(size=(5, 4)):
        linprog = scipy.optimize.linprog
        assert box_vertex(g, -1, 2) == pytest.approx(linprog(g, bounds=(-1, 2)).x)
        assert simplex_vertex(g, 3) == pytest.approx(
            linprog(g, A_eq=[[1] * 4], b_eq=[3]).x
        )
        assert g @ l1_ball_vertex(g, 2) == pytest.approx(
            linprog([*g, *-g], [[1] * 8], [2]).fun
        )


@pytest.mark.parametrize(
    ("method", "given", "cause"),
    [
        ("frank-wolfe", {"bounds": Bounds(0)}, "compact"),
        ("frank-wolfe", {"options": {"vertex": simplex_vertex}}, "x0 must lie"),
        (
            "spg",
            {"bounds": Bounds(0), "options": {"project": project_ball}},
            "not both",
        ),
        ("spg", {"options": {"project": "ball"}}, "must be a function"),
        ("spg", {"options": {"project": np.sum}}, "shape"),
        ("projected-gradient", {"options": {"s": 0}}, "positive"),
        ("bfgs", {"bounds": Bounds(0)}, "projected-l-bfgs"),
    ],
)
def test_misuse_is_explained(method, given, cause):
    with pytest.raises(ValueError, match=cause):
        minimize(distance, [1, 1, 1], jac=True, method=method, **given)


def test_gradients_guide_the_search_where_rounding_hides_the_change_of_f():
    bowl = problems.quadratic_with_spectrum(np.logspace(0, 2, 6))
    f = Objective(lambda x: bowl(x) + 1e8, bowl.x0, jac=bowl.jac)
    steps = islice(projected_lbfgs(f, f.x0), 100)
    assert any(np.abs(bowl.jac(step.x)).max() < 1e-9 for step in steps)
