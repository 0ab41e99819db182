"""The code in the feedback makes the very call that failed."""

import numpy as np
import pytest

from optlib.course.feedback import as_text
from optlib.course.marking import VISIBLE_SEED, grading_seed, mark
from optlib.course.notebook import Checker


def data(value):
    """Return what can be compared of an argument."""
    if isinstance(value, list | tuple):
        return [type(value), *map(data, value)]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tolist()
    if isinstance(value, np.random.Generator):
        return value.bit_generator.state
    return value if np.isscalar(value) or value is None else type(value)


@pytest.mark.parametrize("seed", [VISIBLE_SEED, grading_seed("may")])
def test_the_pasted_call_has_the_same_arguments(name, exercise, seed):
    calls = []

    def answer(*args, **kwargs):
        calls.append(data([*args, *kwargs.values()]))

    namespace = {"np": np, exercise.name: answer}
    namespace["check"] = Checker(name, namespace)
    report = mark(exercise, answer, seed)
    failed, outcome = calls[-1], report.outcomes[-1]
    calls.clear()
    exec(outcome.call, namespace)
    np.testing.assert_equal(calls[-1], failed)
    assert all(line in as_text(report) for line in outcome.call.splitlines())
    assert seed == VISIBLE_SEED or str(seed) not in outcome.call
