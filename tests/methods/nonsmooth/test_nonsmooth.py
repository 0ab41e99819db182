from functools import partial

import numpy as np
import pytest
from scipy.optimize import linprog
from sklearn.linear_model import Lasso

from optlib import Status, minimize, problems
from optlib.methods.convex_sets import project_ball, project_simplex
from optlib.methods.nonsmooth import (
    constant,
    harmonic,
    polyak,
    soft_threshold,
    square_root,
)


def polyhedral(seed, n=4, m=30, **constraints):
    """Return the largest of m affine functions, and its minimizer and minimum by LP."""
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(m, n)), rng.normal(size=m)

    def fun(x):
        i = np.argmax(A @ x + b)
        return A[i] @ x + b[i], A[i]

    constraints = {"bounds": (None, None), **constraints}
    lp = linprog(np.eye(n + 1)[n], np.c_[A, -np.ones(m)], -b, **constraints)
    return fun, lp.x[:n], lp.fun


def descend(fun, x0, bounds=None, **options):
    return minimize(
        fun, x0, method="subgradient", jac=True, bounds=bounds, options=options
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("step", [partial(constant, a=0.05), harmonic, square_root])
def test_the_distance_and_the_best_value_obey_their_bounds(step, seed):
    fun, x_min, f_min = polyhedral(seed)
    result = descend(fun, np.ones(4), step=step, maxiter=300)
    past = result.history
    gaps, squares = past.fun[:-1] - f_min, np.sum((past.x - x_min) ** 2, axis=1)
    spent = (past.alpha * past.grad_norm[:-1]) ** 2
    assert np.all(np.diff(squares) <= spent - 2 * past.alpha * gaps + 1e-9)
    assert gaps.min() <= (squares[0] + spent.sum()) / (2 * past.alpha.sum())
    assert np.diff(past.fun).max() > 0
    assert result.status == Status.MAXITER and result.fun == past.fun.min()


def test_polyaks_step_never_moves_away_and_reaches_a_target():
    fun, x_min, f_min = polyhedral(3)  # sharp enough for a quick linear rate
    step = partial(polyak, f_min=f_min)
    result = descend(fun, np.ones(4), step=step, target=f_min + 1e-6)
    assert result.success and result.fun <= f_min + 1e-6
    assert np.all(np.diff(np.linalg.norm(result.history.x - x_min, axis=1)) <= 1e-12)


def test_an_overestimate_of_the_minimum_is_no_success():
    fun, _, _ = polyhedral(0)
    result = descend(fun, np.ones(4), step=partial(polyak, f_min=100))
    assert result.status == Status.STALLED and "Lower f_min" in result.message


def test_bounds_and_projections_are_kept_from_an_infeasible_start():
    bounds = [(0.1, 1)] * 4
    fun, x_min, f_min = polyhedral(1, bounds=[*bounds, (None, None)])
    result = descend(fun, -np.ones(4), bounds, maxiter=1000)
    assert result.history.points.min() >= 0.1 and result.history.points.max() <= 1
    assert result.fun == pytest.approx(f_min, abs=0.02)

    on_simplex = {"A_eq": [[1, 1, 1, 1, 0]], "b_eq": [1]}
    fun, _, f_min = polyhedral(1, bounds=[(0, 1)] * 4 + [(None, None)], **on_simplex)
    result = descend(fun, x_min - 1, project=project_simplex, maxiter=1000)
    assert np.allclose(result.history.points.sum(axis=1), 1)
    assert f_min - 1e-9 <= result.fun <= f_min + 0.02


def test_a_subgradient_that_proves_optimality_is_a_success():
    def fun(x):
        return np.abs(x - 3).sum(), np.sign(x - 3)

    assert descend(fun, [0.0], step=constant).nit == 3
    result = descend(fun, [0.0, 0.5], project=project_ball, step=constant)
    assert result.success and np.allclose(result.x, 0.5**0.5, atol=1e-5)


def test_the_default_step_ignores_the_units_of_f():
    fun, _, _ = polyhedral(2)
    tiny = descend(lambda x: [2.0**-40 * v for v in fun(x)], np.ones(4), maxiter=50)
    assert np.allclose(tiny.history.x, descend(fun, np.ones(4), maxiter=50).history.x)


@pytest.mark.parametrize("seed", range(5))
def test_soft_thresholding_minimizes_its_subproblem(seed):
    rng = np.random.default_rng(seed)
    y, lam, alpha = rng.normal(size=6), rng.uniform(0, 2, 6), rng.uniform(0.1, 2)
    z = soft_threshold(y, alpha, lam) + np.vstack([0 * y, rng.normal(0, 0.01, (99, 6))])
    assert np.argmin(np.abs(z) @ lam + np.sum((z - y) ** 2, axis=1) / (2 * alpha)) == 0


RNG = np.random.default_rng(0)
A, B = RNG.normal(size=(30, 12)), RNG.normal(size=30)


def lasso(lam, x0=None, scale=1.0, **options):
    return minimize(
        lambda x: scale * (np.sum((A @ x - B) ** 2) / 2 + lam * np.abs(x).sum()),
        np.ones(12) if x0 is None else x0,
        jac=lambda x: scale * A.T @ (A @ x - B),
        method="proximal-gradient",
        options={"prox": partial(soft_threshold, lam=scale * lam), **options},
    )


@pytest.mark.parametrize("scale", [1e-9, 1, 1e4])
@pytest.mark.parametrize("lam", [0.5, 4, 100])
def test_the_lasso_agrees_with_scikit_learn(lam, scale):
    expected = Lasso(lam / 30, fit_intercept=False, tol=1e-13).fit(A, B).coef_
    result = lasso(lam, scale=scale)
    assert result.success and np.allclose(result.x, expected, atol=1e-4)
    assert np.array_equal(result.x == 0, expected == 0)
    assert lasso(lam, expected, scale).nit <= 2


@pytest.mark.parametrize("alpha", [None, 1 / np.linalg.norm(A, 2) ** 2])
def test_proximal_steps_descend_at_the_promised_rate(alpha):
    result = lasso(2, alpha=alpha)
    past = result.history
    assert np.all(np.diff(past.fun) <= 1e-12)
    bound = np.sum((past.x[0] - result.x) ** 2) / (2 * np.cumsum(past.alpha))
    assert np.all(past.fun[1:] - result.fun <= bound)


def test_a_constant_step_that_is_too_long_is_no_success():
    assert lasso(2, alpha=1.0).status == Status.DIVERGED


def test_a_step_too_short_to_move_x_is_no_success():
    assert lasso(2, alpha=1e-30).status == Status.STALLED


@pytest.mark.parametrize(
    ("method", "jac", "options", "message"),
    [
        ("subgradient", False, {}, "needs jac"),
        ("subgradient", True, {"step": 0.1}, "must be a function"),
        ("subgradient", True, {"step": partial(constant, a=-1)}, "not negative"),
        ("subgradient", True, {"target": np.nan}, "target must"),
        ("proximal-gradient", True, {"prox": 1.0}, "prox must"),
        ("proximal-gradient", True, {"prox": lambda y, a: y[:1]}, "prox returns"),
        ("proximal-gradient", True, {"prox": soft_threshold, "alpha": 0}, "alpha must"),
        ("proximal-gradient", False, {"prox": soft_threshold}, "needs jac"),
    ],
)
def test_bad_options_are_named(method, jac, options, message):
    crease = problems.crease()
    with pytest.raises(ValueError, match=message):
        minimize(
            crease, crease.x0, method=method, jac=jac and crease.jac, options=options
        )
