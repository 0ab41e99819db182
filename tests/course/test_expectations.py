"""What the checks accept as a number or an array."""

import numpy as np
import pytest

from optlib.course.expectations import Mistake, array, number


def test_a_real_result_may_have_a_complex_type():
    assert number(2 + 0j) == number(2 + 3e-16j) == 2
    converted = array(np.array([1 + 0j, -3 - 0j]), 2)
    assert converted.dtype == float and converted.tolist() == [1, -3]


@pytest.mark.parametrize(
    "value, hint",
    [
        (None, "`return` missing"),
        ([1, 1e-9j], "it is complex"),
        ([1, complex(0, np.nan)], "it is complex"),
        ([1, 2, 3], r"its shape is \(3,\)"),
        ([1, [2, 3]], "should be an array"),
        ([1, np.inf], "NaN or inf"),
    ],
)
def test_a_wrong_kind_of_result_is_named(value, hint):
    with pytest.raises(Mistake, match=hint):
        array(value, 2)
