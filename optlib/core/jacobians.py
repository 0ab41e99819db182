"""Operations on a Jacobian, whether it is dense, sparse or a ``LinearOperator``."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from .types import Vector

#: Up to this many variables, a dense Jacobian and its SVD are cheap enough.
DENSE_LIMIT = 200


def column_norms(J: Any) -> Vector:
    """Return the length of each column; ones for an operator, which hides its columns."""
    if isinstance(J, LinearOperator):
        return np.ones(J.shape[1])
    if scipy.sparse.issparse(J):
        return np.sqrt(J.multiply(J).sum(axis=0))
    largest = np.abs(J).max(axis=0)
    return largest * np.linalg.norm(J / np.where(largest > 0, largest, 1.0), axis=0)


def scale_columns(J: Any, factors: Vector) -> Any:
    """Return J times the diagonal matrix of the factors, in the format of J."""
    if isinstance(J, np.ndarray):
        return J * factors
    diagonal = scipy.sparse.diags_array(factors)
    return J @ (
        aslinearoperator(diagonal) if isinstance(J, LinearOperator) else diagonal
    )


def reciprocal(sizes: Vector) -> Vector:
    """Return 1/size, and 0 where the size is too small to have a reciprocal."""
    return 1 / np.where(sizes > 1e-300, sizes, np.inf)


def term_sizes(J: Any, x: Vector) -> Vector:
    """Return |J||x|, the size of the terms that add up to each entry of Jx."""
    if not isinstance(J, LinearOperator):
        return abs(J) @ np.abs(x)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], x.size)
    return np.maximum(np.abs(J @ x), np.abs(J @ (signs * x)))


def is_finite(J: Any) -> bool:
    """Tell whether the entries that can be seen are finite."""
    if isinstance(J, LinearOperator):
        return True
    return bool(np.isfinite(J.data if scipy.sparse.issparse(J) else J).all())
