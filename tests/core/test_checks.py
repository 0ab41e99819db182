"""A success that the run gives reason to doubt is examined, and an ordinary one is not."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from optlib import Status, Step, minimize

FIRST_ORDER = ["bfgs", "l-bfgs", "cg"]


@pytest.mark.parametrize("method", [*FIRST_ORDER, "newton-cg", "trust-exact"])
def test_an_ordinary_run_pays_nothing(method):
    call = {"method": method, "jac": rosen_der, "hess": rosen_hess}
    result = minimize(rosen, [-1.2, 1], **call)
    assert result.success and result.nfev == result.history.nfev[-1]


def test_an_escape_is_recorded_and_can_be_forbidden():
    call = {"fun": lambda x: np.cos(x[0]), "x0": [0.0], "jac": lambda x: -np.sin(x)}
    result = minimize(**call)
    assert result.success and result.fun == pytest.approx(-1)
    assert result.history[1].escape
    bare = minimize(**call, options={"escapes": 0})
    assert bare.success and bare.nit == 0


def test_escapes_respect_the_limits():
    call = {"fun": lambda x: np.cos(x[0]), "x0": [0.0], "jac": lambda x: -np.sin(x)}
    assert minimize(**call, options={"maxiter": 0}).status == Status.MAXITER
    for maxfev in range(1, 12):
        assert minimize(**call, options={"maxfev": maxfev}).nfev <= maxfev


def test_a_method_that_keeps_returning_to_a_maximizer_fails():
    def to_the_top(f, x):
        yield Step(0 * x)

    result = minimize(lambda x: np.cos(x[0]), [0.1], method=to_the_top)
    assert result.status == Status.STALLED and "lower elsewhere" in result.message


@pytest.mark.parametrize("method", FIRST_ORDER)
@pytest.mark.parametrize("height", [1e-6, 1e-12])
def test_a_small_function_is_followed_down_its_valley(method, height):
    result = minimize(
        lambda x: height * rosen(x),
        [9, 12],
        (),
        method,
        lambda x: height * rosen_der(x),
    )
    assert result.success and np.allclose(result.x, 1, atol=3e-3)


@pytest.mark.parametrize("method", FIRST_ORDER)
def test_a_function_that_levels_off_has_no_minimum(method):
    result = minimize(lambda x: 1 / x[0] if x[0] > 0 else np.inf, [1.0], method=method)
    assert result.status == Status.UNBOUNDED and "no minimum" in result.message


@pytest.mark.parametrize("method", [*FIRST_ORDER, "nelder-mead"])
def test_a_flat_bottom_is_a_minimum(method):
    result = minimize(
        lambda x: np.sum(np.maximum(1 - x, 0) ** 2), [-3, -1], method=method
    )
    assert result.success and result.fun < 1e-10


def test_a_valley_that_outruns_the_precision_of_x_is_no_success():
    result = minimize(lambda x: (x[0] - x[1]) ** 2 + x[0], [-1, 0.5])
    assert not result.success and result.fun < -1e3


@pytest.mark.parametrize("method", ["bfgs", "compass", "powell", "projected-l-bfgs"])
def test_a_pole_is_no_minimizer(method):
    result = minimize(lambda x: np.log(x[0]) + x[1] ** 2, [1.3, 1], method=method)
    assert not result.success


def test_a_search_that_ends_against_failed_calls_says_so():
    result = minimize(lambda x: np.sqrt(x[0] - 0.3), [1.0], method="compass")
    assert result.x == pytest.approx(0.3, abs=1e-6) and "edge" in result.message


@pytest.mark.parametrize("error", [ValueError, ZeroDivisionError, KeyError])
def test_an_error_in_a_probe_is_the_users_to_see(error):
    def picky(x):
        if x[0] != 0:
            raise error("a bug")
        return 1.0

    with pytest.raises(error, match="a bug") as caught:
        minimize(picky, [0.0], jac=lambda x: -np.sin(x))
    assert caught.value.result.status == Status.ERROR and caught.value.result.fun == 1


def test_probes_keep_within_bounds():
    result = minimize(lambda x: np.cos(x).sum(), [0, 0], bounds=[(0, 1), (-2, 1e-5)])
    points = result.history.points
    assert np.all((points >= [0, -2]) & (points <= [1, 1e-5]))
    assert result.success and np.allclose(result.x, [1, -2])


def test_fixed_variables_cost_no_calls():
    result = minimize(lambda x: x @ x, [1, 2], bounds=[(1, 1), (2, 2)])
    assert result.success and result.nfev == 1


@pytest.mark.parametrize("method", [*FIRST_ORDER, "sr1"])
def test_a_gradient_beyond_the_range_of_squares_raises_nothing(method):
    result = minimize(lambda x: 1e200 * np.cosh(x - 1).sum(), [3, 2], method=method)
    assert np.allclose(result.x, 1) if result.success else "Rescale" in result.message
