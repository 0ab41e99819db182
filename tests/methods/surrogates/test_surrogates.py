"""The models against their definitions and scikit-learn, and the loop against chance."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

from optlib import minimize, problems
from optlib.methods.surrogates import (
    GaussianProcess,
    expected_improvement,
    radial_basis,
    response_surface,
)
from optlib.methods.surrogates.proposals import sampled_min

U, Z = np.random.default_rng(0).random((2, 25, 2))
Y = np.sin(5 * U[:, 0]) + U[:, 1] ** 2


def test_rbf_and_a_noise_free_process_interpolate():
    assert radial_basis(U, Y)(U) == pytest.approx(Y, abs=1e-10)
    mean, deviation = GaussianProcess.fit(U, Y).predict(U)
    assert mean == pytest.approx(Y, abs=1e-5) and deviation.max() < 1e-4


def test_a_response_surface_is_exact_on_its_own_degree_and_least_squares_otherwise():
    def q(X):
        return 1 - X[:, 0] + 3 * X[:, 0] * X[:, 1] - X[:, 1] ** 2

    assert response_surface(U, q(U))(Z) == pytest.approx(q(Z))
    residuals = response_surface(U, Y, degree=1)(U) - Y
    assert [residuals.sum(), *(residuals @ U)] == pytest.approx([0, 0, 0], abs=1e-12)


@pytest.mark.parametrize("noise", [1e-6, 0.1])
def test_the_posterior_agrees_with_scikit_learn(noise):
    ours = GaussianProcess(U, Y, np.array([0.3, 0.8]), noise)
    kernel = ours.variance * Matern([0.3, 0.8], nu=2.5)
    theirs = GaussianProcessRegressor(
        kernel, alpha=noise * ours.variance, optimizer=None
    )
    mean, deviation = theirs.fit(U, Y - Y.mean()).predict(Z, return_std=True)
    assert ours.predict(Z)[0] == pytest.approx(mean + Y.mean(), abs=1e-6)
    assert ours.predict(Z)[1] == pytest.approx(deviation, abs=1e-6)


def test_the_gradient_of_the_likelihood():
    def misfit(logs):
        process = GaussianProcess(U, Y, np.exp(logs[:2]), np.exp(logs[2]))
        return process._negative_log_likelihood((U[:, None] - U) ** 2)

    logs = np.array([-1.0, 0.2, -4.0])
    differences = optimize.approx_fprime(logs, lambda v: misfit(v)[0], 1e-6)
    assert misfit(logs)[1] == pytest.approx(differences, rel=1e-4)


def test_the_fit_notices_an_idle_variable_and_measures_noise():
    rng = np.random.default_rng(1)
    X = rng.random((80, 2))
    y = np.sin(6 * X[:, 0]) + 0.1 * rng.normal(size=80)
    process = GaussianProcess.fit(X, y, noisy=True)
    assert process.lengths[1] > 5 * process.lengths[0]
    assert np.sqrt(process.noise * process.variance) == pytest.approx(0.1, rel=0.25)


@pytest.mark.parametrize("mean, deviation", [(0, 1), (2, 0.5), (-1, 3)])
def test_expected_improvement_is_its_integral(mean, deviation):
    density = stats.norm(mean, deviation).pdf
    exact = integrate.quad(lambda t: (0.5 - t) * density(t), -np.inf, 0.5)[0]
    assert expected_improvement(mean, deviation, 0.5) == pytest.approx(exact)


def test_without_doubt_the_expected_improvement_is_the_plain_gain():
    assert expected_improvement(np.arange(3.0), np.zeros(3), 1.0).tolist() == [1, 0, 0]


def test_a_proposal_keeps_its_distance():
    u = sampled_min(
        lambda X: cdist(X, U[:1])[:, 0], U, Y, np.random.default_rng(0), 0.1
    )
    assert cdist([u], U).min() >= 0.1


@pytest.mark.parametrize("method", ["response-surface", "rbf", "gaussian-process"])
def test_forty_calls_beat_four_hundred_random_ones(method):
    p = problems.branin()

    def median_gap(method, maxfev):
        options = [{"rng": seed, "maxfev": maxfev} for seed in range(3)]
        runs = [
            minimize(p, p.x0, method=method, bounds=p.bounds, options=o)
            for o in options
        ]
        return np.median([r.fun for r in runs]) - p.f_min

    assert median_gap(method, 40) < median_gap("random-search", 400)
