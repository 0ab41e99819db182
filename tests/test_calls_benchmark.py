"""The rules by which the CUTEst benchmark counts, on problems that need no download."""

from types import SimpleNamespace

import pytest
from scipy.optimize import rosen, rosen_der

from benchmarks import calls, cutest
from optlib import minimize, problems

BFGS = calls.PAIRS[0]
VALLEY = SimpleNamespace(fun=rosen, grad=rosen_der, x0=problems.rosenbrock().x0)


def test_no_problem_of_the_report_serves_for_tuning():
    assert not set(cutest.TUNING.split()) & set(cutest.REPORT.split())


def test_a_run_with_defaults_counts_what_a_user_pays():
    record = calls.run(VALLEY, BFGS, "optlib", tight=False)
    result = minimize(lambda x: (rosen(x), rosen_der(x)), VALLEY.x0, jac=True)
    assert len(record.values) == result.nfev and record.returned == result.fun


def test_a_ratio_is_taken_where_both_sides_solve():
    figures = [
        ([10, 40], [12, 6], [True, True]),
        ([None, 5], [900, 7], [False, True]),
        ([20, 20], [30, 2], [True, False]),
    ]
    columns = "calls", "default_calls", "default_solved"
    rows = [{c: {"bfgs": both} for c, both in zip(columns, row)} for row in figures]
    found = calls.summary(rows, BFGS)
    assert found["solved"] == [2, 3] and found["ratio"] == pytest.approx(0.5)
    assert not found["met"]
    assert found["default"] == {"solved": [2, 2], "ratio": 2.0}
