"""The invariants and rates of Gauss-Newton and Levenberg-Marquardt."""

from itertools import islice

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from optlib import least_squares, problems
from optlib.core import Residuals
from optlib.methods.least_squares import (
    damped_cg_step,
    damped_step,
    full_step,
    levenberg_marquardt,
    no_scaling,
    region_step,
    registry,
)

METHODS = sorted(registry.methods)
PURE = {"search": full_step}
VALLEY = problems.rosenbrock_system()
T = np.linspace(0, 4, 25)
Y = 3 * np.exp(-1.3 * T) + 0.5 + 0.02 * np.random.default_rng(0).normal(size=25)


def decay(x):
    return x[0] * np.exp(-x[1] * T) + x[2] - Y


def decay_jac(x):
    e = np.exp(-x[1] * T)
    return np.column_stack([e, -x[0] * T * e, np.ones(25)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("jac", [None, decay_jac])
def test_every_method_agrees_with_scipy(method, jac):
    tight = dict.fromkeys(["ftol", "xtol", "gtol"], 1e-15)
    peer = scipy.optimize.least_squares(decay, [1, 1, 0], decay_jac, **tight)
    result = least_squares(decay, [1, 1, 0], jac, method=method)
    assert result.success
    for field in ("x", "cost", "fun", "jac", "grad", "optimality", "active_mask"):
        assert np.allclose(result[field], peer[field], rtol=1e-7, atol=1e-7), field
    assert (np.diff(result.history.fun) <= 1e-15).all()


def test_pure_gauss_newton_solves_an_affine_problem_in_one_step():
    A = np.random.default_rng(1).normal(size=(8, 3))
    result = least_squares(
        lambda x: A @ x - 1, [5, 5, 5], lambda x: A, method="gauss-newton", options=PURE
    )
    assert result.success and result.nit == 1


def bent(curvature, **options):
    return least_squares(
        lambda x: [x[0] + 1, curvature * x[0] ** 2 + x[0] - 1],
        [0.05],
        lambda x: [[1], [2 * curvature * x[0] + 1]],
        method="gauss-newton",
        options={"maxiter": 200, **options},
    )


@pytest.mark.parametrize("curvature", [0.1, 0.5, -0.5, -0.8])
def test_the_local_rate_is_set_by_the_curvature_of_the_residual(curvature):
    x = bent(curvature, **PURE).history.x[:, 0]
    assert x[-1] / x[-2] == pytest.approx(curvature, rel=1e-3)


def test_a_large_residual_repels_the_pure_method_but_not_the_damped_one():
    assert not bent(-2, **PURE).success
    damped = bent(-2)
    assert damped.success and abs(damped.x[0]) < 1e-7


@pytest.mark.parametrize("method", ["gauss-newton", "lm-line-search", "lm"])
def test_convergence_is_quadratic_at_a_zero_residual(method):
    solution = np.array([3, 1.3, 0.5])
    result = least_squares(
        lambda x: decay(x) - decay(solution), [2, 1, 0], decay_jac, method=method
    )
    e = np.linalg.norm(result.history.x - solution, axis=1)
    close = (e[:-1] < 0.05) & (e[1:] > 1e-13)
    assert close.any() and (e[1:][close] <= 10 * e[:-1][close] ** 2).all()


def test_the_slope_of_a_gauss_newton_direction():
    h = least_squares(VALLEY, VALLEY.x0, VALLEY.jac, method="gauss-newton").history
    for x, d, slope in zip(h.x, h.direction, h.slope):
        assert slope == pytest.approx(-np.sum((VALLEY.jac(x) @ d) ** 2))


def test_a_restart_keeps_the_angle_away_from_a_right_angle():
    h = least_squares(
        VALLEY,
        VALLEY.x0,
        VALLEY.jac,
        method="gauss-newton-restart",
        options={"cosine": 0.3, "maxiter": 50},
    ).history
    cosines = -h.slope / h.grad_norm[:-1] / np.linalg.norm(h.direction, axis=1)
    assert h.restart.any() and (cosines >= 0.3).all()


@pytest.mark.parametrize("rank", [2, 5])
def test_the_steps_solve_their_subproblems(rank):
    rng = np.random.default_rng(rank)
    for size in 10.0 ** np.arange(-3, 3):
        J, r = (
            rng.normal(size=(9, rank)) @ rng.normal(size=(rank, 5)),
            rng.normal(size=9),
        )
        stacked = np.linalg.lstsq(
            np.vstack([J, size**0.5 * np.eye(5)]), -np.pad(r, (0, 5))
        )
        assert np.allclose(damped_step(J, r, size), stacked[0])
        assert np.allclose(damped_cg_step(J, r, size, eta=1e-12), stacked[0])
        s = region_step(J, r, size)
        slope = J.T @ (J @ s + r)
        mu = -(s @ slope) / (s @ s)
        assert np.linalg.norm(s) <= size * (1 + 1e-12) and mu > -1e-9
        assert np.allclose(slope + mu * s, 0)
        assert mu * (np.linalg.norm(s) - size) == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("options", [{}, {"rescale": no_scaling}])
def test_steps_stay_in_the_region_and_rejected_ones_do_not_move(options):
    options = {"initial_trust_radius": 100.0, **options}
    h = least_squares(VALLEY, VALLEY.x0, VALLEY.jac, options=options).history
    assert (np.linalg.norm(h.scale * h.step, axis=1) <= h.radius * (1 + 1e-9)).all()
    assert not h.accepted.all() and np.array_equal(h.length > 0, h.accepted)


def test_the_iterates_do_not_depend_on_units():
    units = 2.0 ** np.array([-30, -10, -20])
    x0 = np.array([0.5, 0.25, 0.125])
    plain = least_squares(decay, x0, decay_jac).history.x
    other = least_squares(
        lambda z: 1024 * decay(z / units),
        x0 * units,
        lambda z: 1024 * decay_jac(z / units) / units,
    ).history.x
    assert np.allclose(other / units, plain)


@pytest.mark.parametrize("method", ["lm", "lm-cg", "gauss-newton-cg", "lm-line-search"])
@pytest.mark.parametrize("form", [scipy.sparse.csr_matrix, aslinearoperator])
def test_large_jacobians_keep_their_format(method, form):
    chain = problems.broyden_tridiagonal(3000)
    pull = 0.1 * scipy.sparse.eye_array(3000)
    result = least_squares(
        lambda x: np.concatenate([chain(x), pull @ x]),
        chain.x0,
        lambda x: form(scipy.sparse.vstack([chain.jac(x), pull])),
        method=method,
    )
    assert result.success and result.optimality < 1e-6
    assert not isinstance(result.jac, np.ndarray)


def test_bounds_agree_with_scipy_and_are_never_crossed():
    rng = np.random.default_rng(4)
    for seed in range(20):
        A, b = rng.normal(size=(10, 5)), 3 * rng.normal(size=10)
        lower, upper = -rng.uniform(size=5) * (seed % 2), rng.uniform(size=5)
        result = least_squares(lambda x: A @ x - b, np.zeros(5), bounds=(lower, upper))  # noqa: B023
        peer = scipy.optimize.lsq_linear(A, b, (lower, upper), method="bvls")
        assert result.success and np.allclose(result.x, peer.x, atol=1e-7)
        assert np.array_equal(result.active_mask, peer.active_mask)
        points = result.history.points
        assert (lower <= points).all() and (points <= upper).all()


def test_a_generator_of_ones_own_gets_the_driver():
    def halved(f, x):
        while True:
            x = x + np.linalg.lstsq(f.jacobian(x), -f.residual(x))[0] / 2
            yield x

    result = least_squares(decay, [2, 1, 0], method=halved)
    assert result.success and result.method == "halved"
    assert np.allclose(result.x, least_squares(decay, [2, 1, 0]).x)


def test_levenberg_marquardt_runs_on_plain_residuals_and_keeps_its_rules():
    p = problems.rosenbrock_system()
    x, outcomes = p.x0, set()
    steps = levenberg_marquardt(Residuals(p, x, jac=p.jac), x, initial_trust_radius=100)
    for step in islice(steps, 6):
        r, s = p(x), step.step
        predicted = r @ r - np.sum((r + p.jac(x) @ s) ** 2)
        assert step.rho == pytest.approx((r @ r - p(x + s) @ p(x + s)) / predicted)
        assert np.linalg.norm(step.scale * s) <= step.radius * (1 + 1e-12)
        assert step.x == pytest.approx(x + s if step.rho > 1e-4 else x)
        x, outcomes = step.x, outcomes | {step.accepted}
    assert outcomes == {True, False}
