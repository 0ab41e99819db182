"""Truncated Newton and limited-memory BFGS."""

import pickle
import tracemalloc
from functools import partial

import numpy as np
import pytest
import scipy.optimize
from numpy.linalg import norm
from numpy.testing import assert_allclose

from optlib import linesearch, minimize, problems
from optlib.methods import large_scale as large
from optlib.methods.quasi_newton import bfgs_inverse

NEWTONS = ["newton-cg", "nonmonotone-newton-cg", "trust-newton-cg"]
NAMES = [*NEWTONS, "l-bfgs", "memoryless-bfgs"]
PROBLEMS = [
    problems.rosenbrock(),
    problems.himmelblau(),
    problems.double_well(),
    problems.extended_rosenbrock(100),
    problems.extended_penalty(30),
    problems.raydan1(100),
    problems.diagonal1(50),
    problems.power(20),
]


def run(problem, method, tol=None, **options):
    hess = problem.hess if "newton" in method else None
    return minimize(
        problem.fun, problem.x0, (), method, problem.jac, hess, tol=tol, options=options
    )


def pairs_of(history):
    return list(zip(np.diff(history.x, axis=0), np.diff(history.grad, axis=0)))


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda p: p.name)
@pytest.mark.parametrize("name", NAMES)
def test_every_method_solves_every_problem_from_gradients_alone(name, problem):
    result = minimize(problem.fun, problem.x0, jac=problem.jac, method=name)
    assert result.success
    assert problem.error(result.x) < 1e-4
    assert result.nhev == 0


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scale", [1e-150, 1e150])
def test_the_units_of_f_do_not_matter(name, scale):
    p = problems.rosenbrock()
    result = minimize(
        lambda x: scale * p.fun(x), p.x0, jac=lambda x: scale * p.jac(x), method=name
    )
    assert result.success
    assert p.error(result.x) < 1e-3


@pytest.mark.parametrize("name", [*NAMES, "inexact-newton"])
def test_a_solution_to_working_precision_is_a_success(name):
    problem = problems.diagonal1(10)
    result = minimize(
        problem.fun, problem.x_min + 0.1, jac=problem.jac, method=name, tol=0
    )
    assert result.success
    assert problem.error(result.x) < 1e-6


def test_the_inner_residual_meets_the_forcing_term():
    problem = problems.raydan1(60)
    h = run(problem, "inexact-newton").history
    assert (h.alpha == 1).all()
    for x, g, d, eta in zip(h.x, h.grad, h.direction, h.eta):
        assert norm(problem.hess(x) @ d + g) <= 1.0001 * eta * norm(g)


@pytest.mark.parametrize(
    ("forcing", "order"),
    [
        (lambda k, progress: 0.3, 1.0),
        (large.superlinear_forcing, 1.5),
        (large.quadratic_forcing, 2.0),
    ],
)
@pytest.mark.parametrize("name", ["inexact-newton", "newton-cg", "trust-newton-cg"])
def test_the_forcing_term_sets_the_order(name, forcing, order):
    weights = np.linspace(1, 50, 200)  # the minimizer is 0, so errors show to any depth
    result = minimize(
        lambda x: weights @ (x**2 / 2 + x**4),
        np.full(200, 0.05),
        method=name,
        jac=lambda x: weights * (x + 4 * x**3),
        hessp=lambda x, v: weights * (1 + 12 * x**2) * v,
        tol=1e-13,
        options={"forcing": forcing},
    )
    logs = np.log(result.history.grad_norm / result.history.grad_norm[0])
    assert logs[-1] / logs[-2] == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize("follow_negative", [False, True])
def test_direction_bounds_for_any_symmetric_matrix(follow_negative):
    rng, n, epsilon = np.random.default_rng(0), 8, 0.05
    for _ in range(200):
        B = problems.matrix_with_spectrum(rng.uniform(-rng.uniform(0, 4), 4, n), rng)
        g = rng.standard_normal(n)
        d, products = large.truncated_cg(g, B, 1e-6, epsilon, follow_negative)
        assert g @ d <= -(g @ g) / 4
        assert norm(d) <= n / epsilon * norm(g)
        assert products <= n + 1


def test_without_positive_curvature_the_direction_is_the_gradient():
    g = np.array([3.0, 4.0])
    assert_allclose(large.truncated_cg(g, np.zeros((2, 2)), 0.1)[0], -g)
    assert_allclose(large.truncated_cg(g, -2 * np.eye(2), 0.1)[0], -g / 2)
    d, _ = large.truncated_cg(g, -2 * np.eye(2), 0.1, follow_negative=False)
    assert_allclose(d, -g)


def test_the_inner_iteration_stops_at_its_first_step_beyond_the_reach():
    g, B = np.ones(30), np.diag(np.logspace(-6, 0, 30))
    d, products = large.truncated_cg(g, B, 1e-6, reach=1000.0)
    before, _ = large.truncated_cg(g, B, 1e-6, max_products=products - 1)
    assert norm(before) <= 1000 < norm(d)


def test_newton_cg_triples_its_step_on_a_quartic():
    result = minimize(
        lambda x: (x @ x) ** 2,
        [1.0, 2.0],
        method="newton-cg",
        jac=lambda x: 4 * (x @ x) * x,
        hess=lambda x: 4 * (x @ x) * np.eye(2) + 8 * np.outer(x, x),
    )
    assert result.history.alpha[0] == 3 and norm(result.history.x[1]) < 1e-12


def test_products_are_counted_and_can_be_limited():
    p = problems.power(30)
    solve = partial(large.truncated_cg, max_products=5)
    result = minimize(
        p.fun,
        p.x0,
        method="newton-cg",
        jac=p.jac,
        hessp=lambda x, v: p.hess(x) @ v,
        options={"solve": solve, "maxiter": 10},
    )
    assert result.history.products.max() == 5
    assert result.history.products.sum() == result.nhev


def test_the_nonmonotone_reference_never_rises_though_f_does():
    f = run(problems.rosenbrock(1e4), "nonmonotone-newton-cg").history.fun
    assert (np.diff(f) > 0).any()
    assert (
        np.diff([f[max(0, k - 10) : k + 1].max() for k in range(len(f))]) <= 0
    ).all()


def test_trust_region_steps_stay_inside_and_are_accepted_by_their_ratio():
    h = run(problems.extended_rosenbrock(20), "trust-newton-cg").history
    assert (norm(h.step, axis=1) <= h.radius * (1 + 1e-12)).all()
    assert (h.accepted == (h.rho > 0.2)).all()
    assert not h.accepted.all()


def test_bad_forcing_terms_products_and_memories_are_named():
    p = problems.rosenbrock()
    with pytest.raises(ValueError, match="forcing term"):
        run(p, "newton-cg", forcing=lambda k, progress: 1.0)
    for memory in (0, 2.5):
        with pytest.raises(ValueError, match="memory"):
            run(p, "l-bfgs", memory=memory)
    result = minimize(
        p.fun, p.x0, method="newton-cg", jac=p.jac, hessp=lambda x, v: np.nan * v
    )
    assert not result.success
    assert "Hessian is not finite" in result.message


@pytest.mark.parametrize("memory", [1, 3, 20])
def test_the_two_loop_recursion_equals_the_dense_updates_and_scipy(memory):
    rng = np.random.default_rng(memory)
    S = rng.standard_normal((7, 6))
    Y = S @ problems.matrix_with_spectrum([1, 2, 3, 5, 8, 13])
    H = large.LimitedMemory(6, memory)
    for s, y in zip(S, Y):
        H.append(s, y)
    theirs = scipy.optimize.LbfgsInvHessProduct(S[-memory:], Y[-memory:])
    assert_allclose(H.todense(), theirs.todense(), atol=1e-12)
    H.gamma, H.D = 0.3, rng.uniform(1, 2, 6)
    dense = np.diag(0.3 * H.D)
    for s, y in zip(S[-memory:], Y[-memory:]):
        dense = bfgs_inverse(dense, s, y)
    assert_allclose(H.todense(), dense, atol=1e-12)


def test_with_a_fixed_first_matrix_and_room_for_every_pair_it_is_bfgs():
    problem = problems.extended_penalty(6)
    h = run(problem, "l-bfgs", rescale=False, cubic=False, maxiter=10).history
    H = np.eye(6)
    for (s, y), g, d in zip(pairs_of(h), h.grad[1:], h.direction[1:]):
        H = bfgs_inverse(H, s, y)
        assert_allclose(d, -H @ g, rtol=1e-6, atol=1e-10)


def test_memoryless_bfgs_with_exact_searches_is_hestenes_stiefel():
    options = {"rescale": False, "cubic": False, "search": linesearch.exact}
    h = run(problems.raydan1(8), "memoryless-bfgs", maxiter=6, **options).history
    for (s, y), g, d in zip(pairs_of(h), h.grad[1:], h.direction[1:]):
        assert_allclose(d, -g + (g @ y) / (s @ y) * s, atol=1e-9)


def test_pairs_without_positive_curvature_are_skipped():
    p = problems.double_well()
    options = {"search": lambda phi, alpha: linesearch.armijo(phi, min(alpha, 0.3))}
    result = minimize(p.fun, [0.0, 0.01], jac=p.jac, method="l-bfgs", options=options)
    assert any(s @ y < 0 for s, y in pairs_of(result.history))
    assert result.success


def test_end_curvature_is_exact_for_a_cubic():
    c = np.polynomial.Polynomial([2.0, -3.0, 1.0, 0.4])
    slope = c.deriv()
    estimate = large.end_curvature(c(0) - c(1), slope(0), slope(1) - slope(0))
    assert estimate == pytest.approx(c.deriv(2)(1))


def test_hess_inv_is_an_operator_that_survives_pickling():
    p = problems.rosenbrock()
    result = pickle.loads(pickle.dumps(run(p, "l-bfgs")))
    assert_allclose(
        result.hess_inv.todense(), np.linalg.inv(p.hess(result.x)), rtol=0.2
    )


@pytest.mark.parametrize(
    ("name", "peer"), [("l-bfgs", "L-BFGS-B"), ("newton-cg", "Newton-CG")]
)
def test_same_minimum_as_scipy(name, peer):
    for p in PROBLEMS[3:]:
        theirs = scipy.optimize.minimize(p.fun, p.x0, jac=p.jac, method=peer, tol=1e-12)
        assert run(p, name).fun == pytest.approx(theirs.fun, abs=1e-6)


@pytest.mark.parametrize(("name", "vectors"), [("l-bfgs", 42), ("newton-cg", 30)])
def test_memory_is_proportional_to_n_with_the_history_on(name, vectors):
    n, cap = 300_000, 2**24
    p = problems.extended_rosenbrock(n)
    tracemalloc.start()
    result = minimize(
        p.fun, p.x0, jac=p.jac, method=name, options={"history_bytes": cap}
    )
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert result.success
    assert np.abs(result.x - 1).max() < 1e-4
    assert result.history.truncated
    assert len(result.history.fun) == result.nit + 1
    assert peak < cap + vectors * 8 * n


def test_a_vector_of_several_pieces_meets_the_secant_equation():
    s, noise = np.random.default_rng(0).standard_normal((2, 25_001))
    H, y = large.LimitedMemory(s.size, 3), 2 * s + noise
    H.append(s, y)
    assert_allclose(H @ y, s, atol=1e-12)


def test_the_length_of_a_long_step_is_recorded():
    p = problems.engval1(25_001)
    h = minimize(p.fun, p.x0, jac=p.jac, method="l-bfgs").history
    assert_allclose(h.length, norm(np.diff(h.x, axis=0), axis=1))
