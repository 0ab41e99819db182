"""Where the curvature is small or negative, Newton's relatives do not leap out of a basin."""

import numpy as np
import pytest

from optlib import minimize

LINE_SEARCHES = [
    "newton-cg",
    "nonmonotone-newton-cg",
    "newton",
    "hybrid-newton",
    "nonmonotone-newton",
]
CONCAVE = [1e-4, 0.01, 0.1, 0.3, 0.7, 1.1, 1.3, 1.45, 1.55]
CONVEX = [1.6, 1.7, 2.0, 3.0]
each_cosine = pytest.mark.parametrize(
    ("k", "shift"), [(1, 0), (0.2, 0), (20, 0), (1, 100), (-3, -7)]
)


def assert_cosine_falls_to_pi(name, phases, k, shift):
    for phase in phases:
        result = minimize(
            lambda x: np.cos(k * (x[0] - shift)),
            [shift + phase / k],
            jac=lambda x: -k * np.sin(k * (x - shift)),
            method=name,
        )
        assert k * (result.x[0] - shift) == pytest.approx(np.pi, abs=1e-3), phase


@each_cosine
@pytest.mark.parametrize("name", LINE_SEARCHES)
def test_a_line_search_keeps_its_basin_in_any_units(name, k, shift):
    assert_cosine_falls_to_pi(name, CONCAVE + CONVEX, k, shift)


@each_cosine
def test_the_trust_region_refuses_a_leap_along_negative_curvature(k, shift):
    assert_cosine_falls_to_pi("trust-newton-cg", CONCAVE, k, shift)


@pytest.mark.parametrize("name", ["newton-cg", "trust-newton-cg", "newton"])
def test_a_lower_basin_nearby_does_not_tempt_the_search(name):
    for start in 3 + np.linspace(-0.45, 0.45, 19):
        result = minimize(
            lambda x: x @ x - 10 * np.cos(2 * np.pi * x).sum(),
            [start, 0.1],
            jac=lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x),
            method=name,
        )
        assert np.abs(result.x - [3, 0]).max() < 0.1, start
