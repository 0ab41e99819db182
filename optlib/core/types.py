"""Names for the arrays and numbers that the whole library shares."""

from math import hypot, sqrt
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import ddot

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]

EPS = float(np.finfo(float).eps)

# A step this many times the size of x is taken as proof that the run is escaping.
FAR = 1e20
_PIECE = 10_000
_GROUPS = 12


def square(v: Vector) -> float:
    """Return the sum of the squares, which overflows without a warning."""
    # BLAS is quicker to call directly, but a long vector would wake its own threads.
    if type(v) is np.ndarray and v.ndim == 1 and 0 < v.size <= 1000:
        return float(ddot(v, v))
    return float(np.vdot(v, v))


def distance(a: Vector, b: Vector) -> float:
    """Return ‖a - b‖. Long vectors go by pieces, which stay in the processor's cache."""
    if a.size <= _PIECE:
        return norm(a - b)
    starts = range(0, a.size, _PIECE)
    return hypot(*(norm(a[i : i + _PIECE] - b[i : i + _PIECE]) for i in starts))


def norm(v: Vector) -> float:
    """Return the Euclidean norm, also where the squares would overflow or underflow."""
    length = sqrt(square(v))
    if 1e-140 < length < 1e140:
        return length
    largest = float(np.abs(v).max(initial=0.0))
    if not 0 < largest < np.inf:
        return largest
    return largest * float(np.linalg.norm(v / largest))


def groups(axes: np.ndarray) -> list[np.ndarray]:
    """Deal the axes into a dozen groups or fewer, so that probing them has a bounded cost."""
    return [axes[k::_GROUPS] for k in range(min(axes.size, _GROUPS))]
