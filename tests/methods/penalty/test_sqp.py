"""The steps of SQP, and its cost when the constraints do not matter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

from optlib import minimize, problems
from optlib.methods.penalty import basic_sqp, damped_bfgs
from optlib.methods.penalty.merit import CorrectedSearch, backtracking

CIRCLE = {"type": "eq", "fun": lambda x: x @ x - 1, "jac": lambda x: 2 * x}


def test_the_exact_hessian_solves_a_quadratic_program_in_one_step():
    Q, a = problems.matrix_with_spectrum([1, 3, 10]), np.array([1.0, 2, -1])
    result = minimize(
        lambda x: (x @ Q @ x / 2, Q @ x),
        np.ones(3),
        jac=True,
        method=basic_sqp,
        constraints={"type": "eq", "fun": lambda x: a @ x - 5, "jac": lambda x: a},
        options={"B": Q},
    )
    u = np.linalg.solve(Q, a)
    assert result.success and result.nit == 1
    assert_allclose(result.x, 5 * u / (a @ u))
    assert_allclose(result.multipliers, 5 / (a @ u))


@pytest.mark.parametrize("curvature", [-3, 0, 0.1, 0.2, 5])
def test_damping_keeps_a_fifth_of_the_curvature(curvature):
    B, s = problems.matrix_with_spectrum([1, 2, 7]), np.array([1.0, -1, 2])
    y = curvature * B @ s + np.array([1.0, 1, 0])
    updated = damped_bfgs(B, s, y)
    assert np.linalg.eigvalsh(updated)[0] > 0
    assert s @ updated @ s == pytest.approx(max(curvature, 0.2) * (s @ B @ s))
    assert np.allclose(updated @ s, y) == (curvature >= 0.2)


def test_the_second_order_correction_overcomes_the_maratos_effect():
    def first_error(search):
        result = minimize(
            lambda x: (2 * (x @ x - 1) - x[0], 4 * x - [1, 0]),
            [np.cos(0.05), np.sin(0.05)],
            jac=True,
            method=basic_sqp,  # B = I is the Hessian of the Lagrangian at (1, 0)
            constraints=CIRCLE,
            options={"search": search, "maxiter": 1},
        )
        return np.linalg.norm(result.history.x[1] - [1, 0])

    assert first_error(CorrectedSearch()) < 0.05**2 < 0.02 < first_error(backtracking)


SMOOTH = [
    problems.Problem("valley from afar", rosen, rosen_der, None, np.array([9.0, 12])),
    problems.Problem("valley in 3", rosen, rosen_der, None, np.array([1.0, 2, 3])),
    problems.beale(),
    problems.raydan1(10),
    problems.engval1(20),
    problems.quadratic_with_spectrum(np.geomspace(1, 1e3, 25)),
]


@pytest.mark.parametrize("p", SMOOTH, ids=lambda p: p.name)
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
@pytest.mark.parametrize("jac", [False, True])
def test_an_inactive_constraint_costs_little_more_than_bfgs(p, unit, jac):
    problem = {
        "fun": lambda x: unit * p.fun(x),
        "x0": p.x0,
        "jac": (lambda x: unit * p.jac(x)) if jac else None,
        "tol": 1e-6 * unit,
    }
    free = minimize(**problem)
    ball = {"type": "ineq", "fun": lambda x: 1e4 - x @ x}
    result = minimize(**problem, constraints=ball, options={"maxfev": 2 * free.nfev})
    assert result.success, result.message
    assert result.x == pytest.approx(free.x, abs=1e-4)
