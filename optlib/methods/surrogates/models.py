"""Surrogates that predict a value. Each is fitted to values y at the rows of U."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy.interpolate import RBFInterpolator

from ...core import Matrix, Vector, require

#: A fitted surrogate: it maps points, one a row, to predicted values.
Surrogate: TypeAlias = Callable[[Matrix], Vector]


def response_surface(U: Matrix, y: Vector, degree: int = 2) -> Surrogate:
    """Fit a linear or quadratic polynomial by least squares."""
    require(degree in (1, 2), "degree must be 1 or 2.")
    centre, (i, j) = U.mean(axis=0), np.triu_indices(U.shape[1])

    def terms(Z: Matrix) -> Matrix:
        S = Z - centre
        linear = np.column_stack([np.ones(len(S)), S])
        return linear if degree == 1 else np.hstack([linear, S[:, i] * S[:, j]])

    coefficients = np.linalg.lstsq(terms(U), y)[0]
    return lambda Z: terms(Z) @ coefficients


def radial_basis(U: Matrix, y: Vector) -> Surrogate:
    """Interpolate by Σ λᵢ‖u - uᵢ‖³ plus a linear function."""
    return RBFInterpolator(U, y, kernel="cubic", degree=1)
