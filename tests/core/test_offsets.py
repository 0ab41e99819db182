"""A variable may be large, like a date, and yet matter in its last digits."""

import numpy as np
import pytest

from optlib import least_squares, minimize, root

PLACES = [(2460000, 0.2), (1.7e9, 30), (1.7e9, 0.5), (2024.5, 1e-3), (-5e4, 0.01)]
#: Valleys with the least value 0 at u = 0, and their slopes.
SHAPES = {
    "well": (lambda u: 1 - 1 / (1 + u * u), lambda u: 2 * u / (1 + u * u) ** 2),
    "wave": (lambda u: 1 - np.cos(u), np.sin),
    "wall": (lambda u: np.exp(u) - u - 1, np.expm1),
    "parabola": (np.square, lambda u: 2 * u),
}


@pytest.mark.parametrize(("centre", "width"), PLACES)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("exact", [False, True])
def test_the_valley_is_resolved_beside_an_ordinary_variable(
    centre, width, shape, exact
):
    phi, slope = SHAPES[shape]

    def fun(x):
        u = (x[0] - centre) / width
        return phi(u) + (x[1] - 2 - 0.3 * u) ** 2

    def jac(x):
        u = (x[0] - centre) / width
        e = 2 * (x[1] - 2 - 0.3 * u)
        return np.array([(slope(u) - 0.3 * e) / width, e])

    for given in (
        {"method": "bfgs"},
        {"method": "l-bfgs"},
        {"bounds": [(centre - 50 * width, centre + 50 * width), (None, None)]},
        {"constraints": {"type": "ineq", "fun": lambda x: 9 - x[1]}},
    ):
        result = minimize(
            fun, [centre + width / 2, 1], jac=jac if exact else None, **given
        )
        assert result.success and result.fun < 1e-6, result


@pytest.mark.parametrize(("centre", "width"), PLACES)
def test_a_peak_is_fitted(centre, width):
    t = centre + width * np.linspace(-4, 4, 60)

    def peak(p):
        return p[0] * np.exp(-(((t - p[1]) / p[2]) ** 2))

    y = peak([3, centre, width])
    result = least_squares(lambda p: peak(p) - y, [2, centre + width / 2, 1.3 * width])
    assert result.success and abs(result.x[1] - centre) < 1e-4 * width


@pytest.mark.parametrize(("centre", "width"), PLACES)
@pytest.mark.parametrize("method", ["trust-newton", "broyden", "newton-gmres"])
def test_quick_changes_of_an_equation_are_not_taken_for_noise(centre, width, method):
    result = root(lambda x: np.sin((x - centre) / width) + 2, [centre], method=method)
    assert not result.success
