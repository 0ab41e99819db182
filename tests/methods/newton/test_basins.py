"""Where the curvature is small or negative, Newton's relatives do not leap out of a basin."""

import numpy as np
import pytest

from optlib import minimize

NAMES = [
    "newton-cg",
    "nonmonotone-newton-cg",
    "trust-newton-cg",
    "newton",
    "hybrid-newton",
    "nonmonotone-newton",
    "curvilinear",
]
#: Beside the maximizer, on both sides of the inflection, and beside the minimizer.
PHASES = [1e-4, 0.01, 0.1, 0.3, 0.7, 1.1, 1.3, 1.45, 1.55, 1.6, 1.7, 2.0, 3.0]


@pytest.mark.parametrize(
    ("k", "shift"), [(1, 0), (0.2, 0), (20, 0), (1, 100), (-3, -7)]
)
@pytest.mark.parametrize("name", NAMES)
def test_a_cosine_falls_to_the_nearest_minimizer(name, k, shift):
    for phase in PHASES:
        result = minimize(
            lambda x: np.cos(k * (x[0] - shift)),
            [shift + phase / k],
            jac=lambda x: -k * np.sin(k * (x - shift)),
            method=name,
        )
        assert k * (result.x[0] - shift) == pytest.approx(np.pi, abs=1e-3), phase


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
