"""Nonlinear conjugate gradients: the rules for β, restarts, and the searches for PPR."""

from functools import partial

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

from optlib import Status, minimize, problems
from optlib.core import Stalled
from optlib.linesearch import armijo, exact, exact_quadratic, strong_wolfe, weak_wolfe
from optlib.methods import conjugate_gradient as cg

RULES = [
    cg.fletcher_reeves,
    cg.conjugate_descent,
    cg.dai_yuan,
    cg.polak_ribiere,
    cg.liu_storey,
    cg.hestenes_stiefel,
    cg.polak_ribiere_plus,
    cg.hager_zhang,
    cg.dai_kou,
    cg.clipped(cg.hestenes_stiefel),
]
NAMES = ["cg", "cg-fr", "cg-ppr+", "cg-ppr1", "cg-scaled"]
PROBLEMS = [
    problems.rosenbrock(),
    problems.himmelblau(),
    problems.beale(),
    problems.raydan1(),
    problems.extended_penalty(),
    problems.engval1(),
]
ROSENBROCK = PROBLEMS[0]
QUADRATIC = problems.quadratic_with_spectrum(np.arange(1, 8))
each_problem = pytest.mark.parametrize("p", PROBLEMS, ids=lambda p: p.name)


def run(p, method="cg", **options):
    return minimize(p.fun, p.x0, method=method, jac=p.jac, hess=p.hess, options=options)


def plain(p, beta, search, **options):
    options = {"maxiter": 150, "restart": cg.never, **options}
    return run(p, beta=beta, search=search, **options).history


def relative_slopes(history):
    return history.slope / history.grad_norm[:-1] ** 2


def linear_iterates():
    return cg.linear_cg(QUADRATIC.hess(0), np.zeros(7), QUADRATIC.x0).history.x


@pytest.mark.parametrize("beta", RULES)
def test_every_rule_is_linear_cg_on_a_quadratic(beta):
    history = run(QUADRATIC, beta=beta, search=exact_quadratic).history
    assert_allclose(history.x, linear_iterates(), atol=1e-10)


def test_scaled_ppr_is_linear_cg_on_a_quadratic():
    history = run(QUADRATIC, "cg-scaled", search=exact_quadratic, b=1.0).history
    assert_allclose(history.scale, 1)
    assert_allclose(history.x, linear_iterates(), atol=1e-10)


def test_ppr1_is_linear_cg_if_its_first_trials_are_exact():
    history = run(QUADRATIC, "cg-ppr1", first_step=exact_quadratic).history
    assert_allclose(history.x, linear_iterates(), atol=1e-10)


@each_problem
@pytest.mark.parametrize("name", NAMES)
def test_named_methods_solve_and_never_go_uphill(name, p):
    result = run(p, name)
    assert result.success
    assert np.abs(p.jac(result.x)).max() < 1e-5
    assert (np.diff(result.history.fun) <= 0).all()


@pytest.mark.parametrize("beta", RULES)
def test_every_rule_solves_rosenbrock(beta):
    result = run(ROSENBROCK, beta=beta)
    assert result.success and ROSENBROCK.error(result.x) < 1e-4


@each_problem
def test_agrees_with_scipy(p):
    theirs = scipy.optimize.minimize(p.fun, p.x0, jac=p.jac, method="CG", tol=1e-8)
    assert run(p).fun == pytest.approx(theirs.fun, abs=1e-8)


def test_works_without_a_gradient():
    result = minimize(ROSENBROCK.fun, ROSENBROCK.x0, method="cg")
    assert result.success and ROSENBROCK.error(result.x) < 1e-4


@each_problem
@pytest.mark.parametrize("sigma", [0.1, 0.45])
def test_fletcher_reeves_keeps_its_slope_in_the_band(p, sigma):
    history = plain(p, cg.fletcher_reeves, partial(strong_wolfe, sigma=sigma))
    slopes = relative_slopes(history)
    assert not history.uphill.any()
    assert slopes.min() >= -1 / (1 - sigma)
    assert slopes.max() <= -(1 - 2 * sigma) / (1 - sigma)


def test_length_of_the_fletcher_reeves_direction_under_exact_steps():
    history = plain(ROSENBROCK, cg.fletcher_reeves, exact, maxiter=15)
    g = history.grad_norm[:-1]
    assert_allclose((history.direction**2).sum(1), g**4 * np.cumsum(g**-2), rtol=1e-6)


@pytest.mark.parametrize("beta, c", [(cg.hager_zhang, 7 / 8), (cg.dai_kou, 1 / 2)])
def test_sufficient_descent_whatever_the_step(beta, c):
    for g, g_old, d in np.random.default_rng(0).standard_normal((500, 3, 3)):
        assert g @ (-g + beta(g, g_old, d) * d) <= -c * (g @ g) * (1 - 1e-9)


@each_problem
@pytest.mark.parametrize(
    "beta, search", [(cg.dai_yuan, weak_wolfe), (cg.conjugate_descent, strong_wolfe)]
)
def test_rules_that_descend_after_a_loose_wolfe_step(p, beta, search):
    assert not plain(p, beta, search).uphill.any()


def test_an_uphill_direction_is_replaced_by_the_negative_gradient():
    history = plain(ROSENBROCK, cg.polak_ribiere, armijo)
    uphill = history.uphill
    assert uphill.any()
    assert_allclose(history.direction[uphill], -history.grad[:-1][uphill])


def test_clipping_removes_negative_betas():
    rule, search = cg.polak_ribiere, cg.strong_wolfe_for_cg
    assert plain(ROSENBROCK, rule, search).beta.min() < 0
    assert plain(ROSENBROCK, cg.clipped(rule), search).beta.min() == 0


@pytest.mark.parametrize("period, expected", [(None, 2), (1, 1), (5, 5)])
def test_periodic_restarts_keep_their_schedule(period, expected):
    restart = partial(cg.periodic, period=period)
    history = plain(
        ROSENBROCK, cg.fletcher_reeves, cg.strong_wolfe_for_cg, restart=restart
    )
    k = np.arange(len(history.beta))
    assert ((history.beta == 0) == (k % expected == 0)).all()


def test_powell_restarts_exactly_when_orthogonality_is_lost():
    restart = partial(cg.lost_orthogonality, nu=0.2)
    history = plain(
        ROSENBROCK, cg.fletcher_reeves, cg.strong_wolfe_for_cg, restart=restart
    )
    g = history.grad[:-1]
    lost = abs((g[1:] * g[:-1]).sum(1)) > 0.2 * (g[1:] ** 2).sum(1)
    assert lost.any() and (lost == (history.beta[1:] == 0)).all()


def test_a_failed_search_is_tried_again_along_the_negative_gradient():
    def only_steepest(phi, alpha):
        if not np.array_equal(phi.d, -phi.f.grad(phi.x)):
            raise Stalled("Refused.")
        return cg.strong_wolfe_for_cg(phi, alpha)

    result = run(QUADRATIC, search=only_steepest)
    assert result.success and not result.history.beta.any()


@each_problem
@pytest.mark.parametrize(
    "search",
    [
        cg.lookahead_armijo,
        cg.lookahead_parabolic,
        partial(cg.lookahead_armijo, tau=1.0),
        partial(cg.lookahead_parabolic, tau=1.0),
        partial(cg.lookahead_wolfe, sigma=0.9),
    ],
)
def test_lookahead_keeps_ppr_descending(p, search):
    history = plain(p, cg.polak_ribiere, partial(search, c=0.3), maxiter=40)
    assert not history.uphill.any()
    assert relative_slopes(history).max() <= -0.3 * (1 - 1e-9)
    assert (np.diff(history.fun) < 0).all()


def test_lookahead_armijo_decreases_and_limits_its_step():
    search = partial(cg.lookahead_armijo, gamma=0.3, rho2=1e-3)
    h = plain(ROSENBROCK, cg.polak_ribiere, search)
    assert (np.diff(h.fun) <= 0.3 * h.alpha * h.slope).all()
    assert (h.alpha * (h.direction**2).sum(1) <= -1.000001e-3 * h.slope).all()


def test_lookahead_parabolic_decreases_by_the_square_of_the_step():
    h = plain(ROSENBROCK, cg.polak_ribiere, partial(cg.lookahead_parabolic, gamma=50))
    assert (np.diff(h.fun) <= -50 * h.length**2 * (1 - 1e-9)).all()


def test_lookahead_wolfe_improves_on_the_wolfe_step():
    gains = []

    def search(phi, alpha):
        step = cg.lookahead_wolfe(phi, alpha, sigma=0.9, c=0.9)
        gains.append(phi.value(strong_wolfe(phi, alpha)) - phi.value(step))
        return step

    plain(ROSENBROCK, cg.polak_ribiere, search)
    assert min(gains) >= 0 < max(gains)


@pytest.mark.parametrize("name", NAMES)
def test_one_variable_where_every_line_holds_the_solution(name):
    result = minimize(
        lambda x: np.cosh(x - 1), [4.0], method=name, jac=lambda x: np.sinh(x - 1)
    )
    assert result.success and result.x == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_honest_verdicts(name):
    p = ROSENBROCK
    assert not minimize(p.fun, p.x0, method=name, jac=lambda x: -p.jac(x)).success
    assert run(problems.quadratic(-np.eye(2)), name).status == Status.UNBOUNDED
    assert run(problems.raydan1(), name, gtol=0).success


def test_without_restarts_the_named_method_is_the_printed_one():
    named, printed = run(ROSENBROCK, restart=cg.never), run(ROSENBROCK, cg.nonlinear_cg)
    assert printed.success and np.array_equal(named.history.x, printed.history.x)


def test_the_printed_method_ends_at_an_uphill_direction():
    result = run(ROSENBROCK, cg.nonlinear_cg, beta=cg.polak_ribiere, search=armijo)
    assert "not a descent direction" in result.message
