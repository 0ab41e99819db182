"""Methods with derivatives run with no driver, and so with an empty history."""

from itertools import islice

import numpy as np
import pytest

from optlib import Objective, minimize, problems
from optlib.methods import registry

VALLEY = problems.rosenbrock()
SELF_CONTAINED = [
    "bfgs",
    "dfp",
    "l-bfgs",
    "newton",
    "newton-cg",
    "inexact-newton",
    "trust-newton-cg",
]
#: Their line searches make use of the history if there is one.
OTHERS = [
    "gradient",
    "bb",
    "bb-watchdog",
    "cg",
    "cg-ppr1",
    "cg-scaled",
    "nonmonotone-newton-cg",
    "watchdog-newton",
]


def points(name, count):
    f = Objective(VALLEY.fun, VALLEY.x0, jac=VALLEY.jac, hess=VALLEY.hess)
    steps = registry.find(name).generator(f, f.x0)
    found = [step.x for step in islice(steps, count)]
    assert len(f.history) == 0
    return found


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_the_driver_changes_no_iterate(name):
    result = minimize(VALLEY.fun, VALLEY.x0, (), name, VALLEY.jac, VALLEY.hess)
    assert np.array_equal(points(name, 5), result.history.x[1:6])


@pytest.mark.parametrize("name", OTHERS)
def test_the_method_descends(name):
    assert VALLEY.fun(points(name, 4)[-1]) < VALLEY.fun(VALLEY.x0) / 5
