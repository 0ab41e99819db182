"""Criteria only measure, say which kind of success they found, and can be the user's own."""

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from optlib import Objective, Status, Step, least_squares, minimize, root
from optlib.core import SecondOrder, SmallGradient, SmallSize, StoppingTest, method
from optlib.methods.gradient import gradient_descent


@pytest.mark.parametrize("criterion", [SmallGradient(), SecondOrder(), SmallSize(1e-3)])
def test_measuring_changes_neither_the_objective_nor_the_step(criterion):
    f, tol = Objective(lambda x: x @ x, [1.0, 1.0]), criterion.tol
    step = Step(np.zeros(2), fun=0.0, size=0.0)
    assert criterion.passed(f, step) == criterion.passed(f, step) is not None
    assert not f.differences.central and criterion.tol == tol
    assert set(vars(step)) == {"x", "fun", "size"}


@pytest.mark.parametrize("given", [{}, {"method": "cg"}, {"bounds": [(-5, 5)] * 2}])
@pytest.mark.parametrize("offset", [0, 1e6, 1e10])
@pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-30])
def test_tolerance_met_says_whether_the_tolerance_holds(given, offset, tol):
    result = minimize(
        lambda x: rosen(x) + offset, [-1.2, 1], jac=rosen_der, tol=tol, **given
    )
    assert result.success and result.status == Status.CONVERGED
    assert result.tolerance_met == (np.abs(rosen_der(result.x)).max() <= tol)
    assert result.tolerance_met or "precision" in result.message


def test_every_solver_tells_the_two_successes_apart():
    def parabola(x):
        return (x[0] - 1e5 / 3) ** 2

    def data(x):
        return np.exp(x * np.array([1, 2, 3])) - [2, 5, 9]

    for loose, tight in (
        [root(lambda x: x * x - 2, [1.0], tol=tol) for tol in (1e-6, 1e-30)],
        [least_squares(data, [1.0], gtol=tol, xtol=0) for tol in (1e-3, 0)],
        [
            minimize(parabola, [3e4], method="nelder-mead", tol=tol)
            for tol in (1, 1e-30)
        ],
    ):
        assert loose.success and loose.tolerance_met
        assert tight.success and not tight.tolerance_met
    assert not minimize(rosen, [-1.2, 1], options={"maxiter": 2}).tolerance_met


def test_a_criterion_of_ones_own():
    class Below(StoppingTest):
        def __init__(self, tol=None, level=0.0):
            super().__init__(tol)
            self.level = level

        def passed(self, f, step):
            return "Low enough." if step.fun < self.level else None

        def passed_at_stall(self, f, step):
            return "As low as it gets."

    @method(stop=Below)
    def descent(f, x):
        yield from gradient_descent(f, x)

    def run(level):
        return minimize(
            lambda x: 1 + x @ x, [3.0], method=descent, options={"level": level}
        )

    assert run(2).message == "Low enough." and run(2).tolerance_met
    assert run(0).message == "As low as it gets." and not run(0).tolerance_met
