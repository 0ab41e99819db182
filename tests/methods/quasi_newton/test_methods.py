"""The quasi-Newton methods: their invariants, their rates and their safeguards."""

from functools import partial

import numpy as np
import pytest
import scipy.optimize
from numpy.linalg import eigvalsh, inv, norm
from numpy.testing import assert_allclose

from optlib import Objective, Status, linesearch, minimize, problems
from optlib.methods import quasi_newton as qn
from optlib.methods.newton import cholesky_direction, hybrid_direction

NAMES = ["bfgs", "dfp", "broyden-class", "bfgs-direct", "sr1"]
PROBLEMS = [
    problems.rosenbrock(),
    problems.himmelblau(),
    problems.beale(),
    problems.double_well(),
    problems.extended_rosenbrock(6),
    problems.extended_penalty(8),
    problems.raydan1(8),
    problems.power(8),
]
ROSENBROCK = problems.rosenbrock()


def run(problem, method="bfgs", tol=None, **options):
    return minimize(
        problem.fun,
        problem.x0,
        jac=problem.jac,
        method=method,
        tol=tol,
        options=options,
    )


def plain(problem, **options):
    """The method of the theorems, by default from H = I."""
    return run(problem, qn.bfgs, **{"H": np.eye(problem.n)} | options)


def unit(phi, alpha):
    return 1.0


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda p: p.name)
@pytest.mark.parametrize("name", NAMES)
def test_every_method_solves_every_problem(name, problem):
    result = run(problem, name)
    assert result.success
    assert problem.error(result.x) < 1e-4
    assert (np.diff(result.history.fun) <= 1e-13 * np.abs(result.history.fun[1:])).all()


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda p: p.name)
def test_the_default_is_bfgs_and_needs_no_gradient(problem):
    result = minimize(problem.fun, problem.x0)
    assert result.method == "bfgs"
    assert result.success
    assert problem.error(result.x) < 1e-4


@pytest.mark.parametrize("jac", [None, ROSENBROCK.jac])
def test_hess_inv_is_close_to_the_inverse_hessian(jac):
    result = minimize(ROSENBROCK.fun, ROSENBROCK.x0, jac=jac)
    assert_allclose(result.hess_inv, inv(ROSENBROCK.hess(result.x)), rtol=0.1)
    again = minimize(
        ROSENBROCK.fun, [1.001, 1.0], jac=jac, options={"hess_inv0": result.hess_inv}
    )
    assert again.success
    assert again.nit <= 6


@pytest.mark.parametrize("name", ["bfgs", "dfp", "broyden-class"])
def test_every_matrix_is_positive_definite_and_meets_the_secant_equation(name):
    h = run(ROSENBROCK, name).history
    for H, s, y in zip(h.hess_inv, np.diff(h.x, axis=0), np.diff(h.grad, axis=0)):
        assert s @ y > 0
        assert eigvalsh(H)[0] > 0
        assert norm(H @ y - s) <= 1e-8 * norm(s)
    assert_allclose(
        h.direction[1:], -np.einsum("kij,kj->ki", h.hess_inv[:-1], h.grad[1:-1])
    )


@pytest.mark.parametrize("phi", [0, 0.5, 1, 3])
def test_exact_searches_end_on_a_quadratic_in_n_conjugate_steps(phi):
    problem = problems.quadratic_with_spectrum([0.5, 2, 3, 7, 12, 20])
    Q = problem.hess(problem.x0)
    update = partial(qn.broyden_class, phi=phi)
    result = plain(problem, update=update, search=linesearch.exact)
    assert result.nit == 6
    assert_allclose(result.hess_inv, inv(Q), atol=1e-8)
    S = np.diff(result.history.x, axis=0)
    assert_allclose(np.triu(S @ Q @ S.T, 1), 0, atol=1e-9)


def test_with_exact_searches_the_iterates_do_not_depend_on_phi():
    problem = problems.extended_penalty(4)
    paths = [
        plain(
            problem,
            update=partial(qn.broyden_class, phi=phi),
            search=linesearch.exact,
            maxiter=6,
        ).history.x
        for phi in (0, 0.4, 1)
    ]
    assert_allclose(paths[1:], paths[:1] * 2, atol=1e-7)


def test_unit_step_sr1_has_the_inverse_after_n_steps_and_the_minimizer_after_one_more():
    problem = problems.quadratic_with_spectrum([1.5, 2, 3, 5])
    result = plain(problem, update=qn.sr1_inverse, search=unit)
    assert result.nit == 5
    assert_allclose(
        result.history[4].hess_inv, inv(problem.hess(problem.x0)), atol=1e-9
    )


def test_direct_and_inverse_bfgs_take_the_same_steps():
    direct = run(ROSENBROCK, "bfgs-direct", hess0=np.eye(2), maxiter=12)
    inverse = plain(ROSENBROCK, maxiter=12, search=qn.strong_wolfe_for_bfgs)
    assert_allclose(direct.history.x, inverse.history.x, atol=1e-6)
    assert_allclose(direct.hess @ inverse.hess_inv, np.eye(2), atol=1e-4)


@pytest.mark.parametrize(
    "direction", [qn.shifted_direction, cholesky_direction, hybrid_direction]
)
def test_safeguards_give_descent_from_an_indefinite_matrix(direction):
    result = run(ROSENBROCK, "bfgs-direct", update=qn.sr1_direct, direction=direction)
    assert result.success
    assert min(eigvalsh(B)[0] for B in result.history.hess) < 0
    assert (result.history.slope < 0).all()


def test_an_uphill_direction_leads_to_a_restart():
    result = run(ROSENBROCK, update=qn.sr1_inverse, hess_inv0=np.eye(2), enlarge=False)
    assert result.success
    assert result.history.restart.any()


def test_a_search_without_the_curvature_condition_never_spoils_the_matrix():
    problem = problems.double_well()
    options = {"search": linesearch.armijo, "hess_inv0": 0.1 * np.eye(2)}
    result = minimize(problem.fun, [0.0, 0.05], jac=problem.jac, options=options)
    h = result.history
    assert (np.sum(np.diff(h.x, axis=0) * np.diff(h.grad, axis=0), axis=1) < 0).any()
    assert result.success
    assert min(eigvalsh(H)[0] for H in h.hess_inv) > 0


def test_bfgs_recovers_from_a_bad_matrix_far_sooner_than_dfp():
    problem = problems.quadratic(np.eye(2), x0=[0.03, 1.0])
    options = {"H": np.diag([1, 1e-3]), "search": unit}
    bfgs = plain(problem, **options)
    dfp = plain(problem, update=qn.dfp_inverse, **options)
    assert bfgs.success and dfp.success
    assert 10 * bfgs.nit < dfp.nit


def test_superlinear_with_unit_steps_and_the_dennis_more_condition():
    problem = problems.extended_penalty(4)
    h = plain(problem, tol=1e-9, search=linesearch.weak_wolfe).history
    errors = problem.error(h.x)
    assert (h.alpha[-4:] == 1).all()
    assert errors[-1] < 1e-4 * errors[-4]
    exact, steps = problem.hess(problem.x_min), np.diff(h.x, axis=0)[1:]
    misfit = [norm((inv(H) - exact) @ s) / norm(s) for H, s in zip(h.hess_inv, steps)]
    assert max(misfit[-3:]) < 0.1 * min(misfit[:3])


def test_only_linear_at_a_singular_minimizer():
    options = {"search": unit, "hess_inv0": [[0.1]], "enlarge": False, "maxiter": 30}
    result = minimize(
        lambda x: x[0] ** 4, [1.0], jac=lambda x: 4 * x**3, tol=0, options=options
    )
    ratio = result.history.x[-1, 0] / result.history.x[-2, 0]
    assert ratio**3 + ratio**2 == pytest.approx(1)


def test_the_corrected_matrix_has_the_curvature_at_the_end_of_the_step():
    result = minimize(
        lambda x: x[0] ** 3 + x[0] ** 2,
        [1.0],
        jac=lambda x: 3 * x**2 + 2 * x,
        options={"search": unit, "hess_inv0": [[0.1]], "cubic": True, "maxiter": 1},
    )
    assert 1 / result.hess_inv[0, 0] == pytest.approx(6 * result.x[0] + 2)


def test_only_a_young_matrix_is_enlarged():
    h = run(problems.rosenbrock(1e4)).history
    pairs = zip(np.diff(h.x, axis=0)[1:], np.diff(h.grad, axis=0)[1:])
    bare = [
        np.allclose(qn.bfgs_inverse(old, s, y), new, atol=0)
        for old, new, (s, y) in zip(h.hess_inv, h.hess_inv[1:], pairs)
    ]
    assert len(bare) > 40 and not all(bare[:19]) and all(bare[19:])


def test_enlarging_saves_calls_from_a_matrix_that_is_too_small():
    problem, small = problems.raydan1(20), 1e-4 * np.eye(20)
    with_it = run(problem, hess_inv0=small)
    assert with_it.success
    assert with_it.nfev < 0.6 * run(problem, hess_inv0=small, enlarge=False).nfev


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("scale", [1e-150, 1e-12, 1e12, 1e150])
def test_the_units_of_f_do_not_matter(name, scale):
    result = minimize(
        lambda x: scale * ROSENBROCK.fun(x),
        ROSENBROCK.x0,
        jac=lambda x: scale * ROSENBROCK.jac(x),
        method=name,
    )
    assert result.success
    assert ROSENBROCK.error(result.x) < 1e-3


@pytest.mark.parametrize("name", NAMES)
def test_no_success_without_a_minimum_or_with_a_wrong_gradient(name):
    falling = minimize(lambda x: x[0] + x[1] ** 2, [1.0, 1.0], method=name)
    assert not falling.success
    wrong = minimize(lambda x: x @ x, [1.0, 2.0], jac=lambda x: -2 * x, method=name)
    assert wrong.status == Status.STALLED
    assert wrong.fun <= 5


def test_same_minimizers_as_scipy_in_fewer_calls():
    ratios = []
    for problem in PROBLEMS:
        theirs = scipy.optimize.minimize(
            problem.fun, problem.x0, jac=problem.jac, tol=1e-6
        )
        ours = run(problem, tol=1e-6)
        assert ours.fun == pytest.approx(theirs.fun, abs=1e-8)
        ratios.append(ours.nfev / theirs.nfev)
    assert np.prod(ratios) < 1


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (np.eye(3), "shape"),
        (np.diag([1.0, -1.0]), "positive definite"),
        ([[1.0, 0.5], [0.0, 1.0]], "symmetric"),
        (np.diag([1.0, np.nan]), "finite"),
    ],
)
def test_a_bad_first_matrix_is_refused(matrix, cause):
    with pytest.raises(ValueError, match=f"hess_inv0.*{cause}"):
        run(ROSENBROCK, hess_inv0=matrix)


@pytest.mark.parametrize("name", ["bfgs", "l-bfgs"])
@pytest.mark.parametrize("offset", [1e3, 1e6])
def test_pairs_in_the_noise_of_forward_differences_do_no_harm(name, offset):
    result = minimize(lambda x: offset + ROSENBROCK(x), ROSENBROCK.x0, method=name)
    assert result.success
    assert ROSENBROCK.error(result.x) < 1e-3


def test_without_its_refinements_the_named_method_is_the_printed_one():
    named = run(ROSENBROCK, hess_inv0=np.eye(2), enlarge=False)
    assert np.array_equal(named.history.x, plain(ROSENBROCK).history.x)


def test_the_first_step_measures_the_first_matrix():
    h = run(ROSENBROCK, maxiter=2).history
    s, y = h.x[1] - h.x[0], h.grad[1] - h.grad[0]
    assert_allclose(h.hess_inv[0], qn.bfgs_inverse(s @ y / (y @ y) * np.eye(2), s, y))
    assert h.restart.tolist() == [True, False]


@pytest.mark.parametrize("H", [None, np.eye(2), -np.eye(2)])
def test_search_or_restart_follows_the_gradient_unless_h_gives_descent(H):
    x = np.array([-1.2, 3.0])
    f = Objective(ROSENBROCK.fun, x, jac=ROSENBROCK.jac)
    x_new, g, d, alpha, D = qn.search_or_restart(f, x, H, qn.firm_wolfe)
    assert f(x_new) < f(x) and np.array_equal(x_new, x + alpha * d)
    assert (D is None) == (H is not None and H[0, 0] > 0)
    weighted = g if D is None else D * g
    assert_allclose(d / norm(d), -weighted / norm(weighted))
