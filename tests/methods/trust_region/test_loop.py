from itertools import islice

import numpy as np
import pytest
import scipy.optimize
from numpy.linalg import norm
from numpy.testing import assert_allclose

from optlib import Status, minimize, problems
from optlib.core import Objective
from optlib.methods import trust_region as tr

FAST = ["trust-exact", "dogleg", "trust-ncg"]
ALL = [*FAST, "trust-newton", "trust-curvature", "trust-cauchy"]
MILD = [problems.zigzag(), problems.himmelblau(), problems.rosenbrock(1)]
HARD = [problems.rosenbrock(), problems.beale(), problems.extended_rosenbrock(10)]


def run(p, method, x0=None, **options):
    x0 = p.x0 if x0 is None else x0
    return minimize(p.fun, x0, method=method, jac=p.jac, hess=p.hess, options=options)


@pytest.mark.parametrize(
    ("method", "p"),
    [(m, p) for m in ALL for p in MILD] + [(m, p) for m in FAST for p in HARD],
)
def test_solves_and_keeps_the_rules_of_the_loop(method, p):
    default = run(p, method)
    assert default.success and p.error(default.x) < 1e-4
    result = run(p, method, resize=tr.classical_radius)
    assert result.success and p.error(result.x) < 1e-4
    h = result.history
    assert_allclose(h.x[1:], h.x[:-1] + h.accepted[:, None] * h.step)
    assert (h.accepted == (h.rho > 1e-4)).all() and (np.diff(h.fun) <= 0).all()
    assert (norm(h.step, axis=1) <= h.radius * (1 + 1e-12)).all()
    growth, rho = h.radius[1:] / h.radius[:-1], h.rho[:-1]
    assert (growth[rho < 0.25] < 0.2501).all() and (growth[rho >= 0.25] >= 1).all()
    assert (growth[rho <= 0.75] <= 1).all()


@pytest.mark.parametrize("method", FAST)
def test_agrees_with_scipy_at_a_like_cost(method):
    p = problems.rosenbrock()
    ours = run(p, method, gtol=1e-9)
    theirs = scipy.optimize.minimize(
        p.fun, p.x0, method=method, jac=p.jac, hess=p.hess, tol=1e-9
    )
    assert_allclose(ours.x, theirs.x, atol=1e-7)
    assert ours.nfev <= 1.3 * theirs.nfev


@pytest.mark.parametrize("method", ["trust-exact", "dogleg", "trust-newton"])
def test_ends_with_newton_steps_inside_the_region(method):
    p = problems.himmelblau()
    h = run(p, method).history
    for x, step in zip(h.x[-3:-1], h[-2:]):
        assert_allclose(step.step, -np.linalg.solve(p.hess(x), p.jac(x)))
        assert norm(step.step) < step.radius and abs(step.rho - 1) < 0.05


@pytest.mark.parametrize("method", ["trust-exact", "trust-curvature"])
@pytest.mark.parametrize("x0", [[0, 0], [0.5, 0], [6, 0], [0, 1e-13]])
def test_leaves_a_saddle(method, x0):
    p = problems.double_well()
    result = run(p, method, x0)
    assert result.success and p.error(result.x) < 1e-5


@pytest.mark.parametrize("B", [np.zeros((2, 2)), np.eye(2), np.diag([3.0, -2.0])])
def test_any_bounded_model_converges(B):
    result = run(problems.zigzag(), "trust-exact", model=lambda f, x: B)
    assert result.success and norm(result.x) < 1e-5


@pytest.mark.parametrize("shrink", [0.1, 0.9])
@pytest.mark.parametrize("grow", [1, 1.1, 10])
def test_any_admissible_rule_for_the_radius_converges(shrink, grow):
    def resize(radius, length, rho):
        return radius * (grow if rho >= 0.5 else shrink)

    p = problems.rosenbrock(10)
    result = run(p, "trust-exact", resize=resize)
    assert result.success and p.error(result.x) < 1e-4
    h = result.history
    assert_allclose(
        h.radius[1:] / h.radius[:-1], np.where(h.rho[:-1] >= 0.5, grow, shrink)
    )


def test_a_rejected_step_costs_no_derivatives():
    result = run(problems.rosenbrock(), "trust-exact")
    points = result.history.accepted.sum() + 1
    assert points <= result.nit and result.njev == result.nhev == points


def test_trust_ncg_runs_on_products_alone():
    w = np.linspace(1, 50, 5000)
    result = minimize(
        lambda x: w @ np.cosh(x - 1) - w.sum(),
        np.zeros(w.size),
        method="trust-ncg",
        jac=lambda x: w * np.sinh(x - 1),
        hessp=lambda x, v: w * np.cosh(x - 1) * v,
    )
    assert result.success and result.nhev < 200
    assert_allclose(result.x, 1, atol=1e-5)


def test_radius_options():
    h = run(
        problems.zigzag(), "dogleg", initial_trust_radius=0.1, max_trust_radius=0.5
    ).history
    assert h.radius[0] == 0.1 and h.radius.max() == 0.5


@pytest.mark.parametrize(
    "options", [{"eta": 0.5}, {"initial_trust_radius": 0}, {"max_trust_radius": -1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match="eta|radius"):
        run(problems.zigzag(), "dogleg", **options)


@pytest.mark.parametrize("method", FAST)
class TestHardInputs:
    p = problems.rosenbrock()

    @pytest.mark.parametrize(("a", "b"), [(1e-30, 0), (1e30, 0), (1, 1e6)])
    def test_scaled_and_shifted_values(self, method, a, b):
        result = minimize(
            lambda x: a * self.p(x) + b,
            self.p.x0,
            method=method,
            jac=lambda x: a * self.p.jac(x),
            hess=lambda x: a * self.p.hess(x),
        )
        assert result.success and self.p.error(result.x) < 1e-3

    def test_no_derivatives(self, method):
        result = minimize(self.p.fun, self.p.x0, method=method)
        assert result.success and self.p.error(result.x) < 1e-4

    def test_zero_tolerance(self, method):
        assert run(problems.himmelblau(), method, gtol=0).success

    def test_wrong_gradient(self, method):
        p = self.p
        result = minimize(p, p.x0, method=method, jac=lambda x: -p.jac(x), hess=p.hess)
        assert result.status == Status.STALLED and result.fun <= p(p.x0)

    def test_no_minimum(self, method):
        assert run(problems.saddle(), method).status == Status.UNBOUNDED

    def test_hessian_not_finite(self, method):
        p, nan = self.p, np.full((2, 2), np.nan)
        result = minimize(p, p.x0, method=method, jac=p.jac, hess=lambda x: nan)
        assert result.status == Status.NOT_FINITE


@pytest.mark.parametrize(("radius", "first"), [(2.0, 0.0), (0.9, 2 / 3)])
def test_a_step_on_a_quartic_is_tripled_if_the_region_has_room(radius, first):
    result = minimize(
        lambda x: x[0] ** 4,
        [1.0],
        method="trust-exact",
        jac=lambda x: 4 * x**3,
        hess=lambda x: np.diag(12 * x**2),
        options={"initial_trust_radius": radius, "maxiter": 1},
    )
    assert result.history.rho[0] == pytest.approx(65 / 54)
    assert result.history.x[1, 0] == pytest.approx(first)


def test_the_basic_loop_runs_on_a_plain_objective_and_is_trust_exact_unrefined():
    p = problems.rosenbrock()
    f = Objective(p.fun, p.x0, jac=p.jac, hess=p.hess)
    steps = list(islice(tr.basic_trust_region(f, p.x0, 0.5), 15))
    off = {"stretch": False, "resize": tr.classical_radius}
    h = run(p, "trust-exact", initial_trust_radius=0.5, **off).history
    assert np.array_equal([step.x for step in steps], h.x[1:16])
    for x, step in zip(h.x, steps):
        assert step.rho == (p(x) - p(x + step.step)) / step.predicted
        assert step.rho == tr.agreement(f, x, step.step, step.predicted)


@pytest.mark.parametrize("rho", [-np.inf, -20, -7, -1, -0.1, 0.2])
def test_the_interpolated_radius_reaches_the_minimum_of_the_parabola(rho):
    t = np.linspace(0.1, 0.5, 4001)
    # A Newton step that promises 1 has the slope -2, and it changed f by -rho.
    parabola = -2 * t + (2 - rho) * t**2
    radius = tr.interpolated_radius(5.0, 3.0, rho)
    assert radius == pytest.approx(3 * t[parabola.argmin()], abs=1e-3)


def test_stretching_keeps_the_cap_and_the_chain_of_steps():
    p = problems.extended_penalty(10)
    h = run(p, "trust-exact", max_trust_radius=15).history
    gains = [tr.model_decrease(p.jac(x), p.hess(x), s) for x, s in zip(h.x, h.step)]
    assert not np.allclose(gains, h.predicted)  # some step was tripled
    assert_allclose(h.x[1:], h.x[:-1] + h.accepted[:, None] * h.step)
    assert h.radius.max() <= 15 and (norm(h.step, axis=1) <= h.radius + 1e-12).all()
