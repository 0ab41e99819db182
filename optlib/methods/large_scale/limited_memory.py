"""BFGS with a few recent pairs (s, y) in place of the matrix."""

from collections import deque
from collections.abc import Iterator
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy
from scipy.sparse.linalg import LinearOperator

from ...core import Matrix, Objective, Step, Vector, method, require
from ...linesearch import LineSearch
from ..quasi_newton import Update, secant_scale, strong_wolfe_for_bfgs
from ..quasi_newton.line_search import with_restarts

_PIECE = 10_000


def add(q: Vector, a: float, y: Vector) -> None:
    """Do q += ay for a contiguous float q, with no temporary vector.

    SciPy's BLAS stays on one thread for pieces this short. On a whole vector it would start
    threads that compete for the cores with those of NumPy's BLAS.
    """
    for start in range(0, q.size, _PIECE):
        daxpy(y, q, min(_PIECE, q.size - start), a, start, 1, start, 1)


class LimitedMemory(LinearOperator):
    """The matrix H that BFGS would build from H⁰ = γD and the last ``memory`` pairs."""

    def __init__(self, n: int, memory: int) -> None:
        require(
            isinstance(memory, Integral) and memory >= 1,
            f"memory must be a whole number of at least 1, not {memory!r}.",
        )
        super().__init__(float, (n, n))
        self.pairs: deque[tuple[Vector, Vector, float]] = deque(maxlen=int(memory))
        self.gamma = 1.0
        self.D: Any = 1.0  #: the diagonal of D, or one number

    def append(self, s: Vector, y: Vector) -> None:
        """Learn a pair with sᵀy > 0, and forget the oldest if the memory is full."""
        self.pairs.append((s, y, 1 / float(s @ y)))

    def two_loop_recursion(self, v: Vector) -> Vector:
        """Return Hv in 4mn multiplications. ``add(q, c, y)`` is q += cy, in place."""
        q, a = np.array(v, dtype=float).ravel(), []
        for s, y, rho in reversed(self.pairs):  # from the newest to the oldest
            a.append(rho * (s @ q))
            add(q, -a[-1], y)
        q *= self.gamma * self.D
        for s, y, rho in self.pairs:  # from the oldest to the newest
            add(q, a.pop() - rho * (y @ q), s)
        return q

    _matvec = two_loop_recursion  # what H @ v calls
    two_loops = two_loop_recursion  # its name in release 0.1

    def todense(self) -> Matrix:
        """Return H as an array, which only a small problem has room for."""
        return self @ np.eye(self.shape[0])

    def _adjoint(self) -> "LimitedMemory":
        return self


def limited_update(H: Any, s: Vector, y: Vector) -> Any:
    """Store the pair in a ``LimitedMemory``, and fit the scale of H⁰ to it."""
    H.append(s, y)  # this drops the oldest pair, if there are m already
    H.gamma = secant_scale(s, y, H.D)  # sᵀy/yᵀy, if D = 1
    return H


@method("l-bfgs", reports=("hess_inv",))
def limited_memory_bfgs(
    f: Objective,
    x: Vector,
    memory: int = 10,
    search: LineSearch = strong_wolfe_for_bfgs,
    rescale: bool = True,
    cubic: bool = True,
) -> Iterator[Step]:
    """Run BFGS on the last ``memory`` pairs, and restart it if a search fails.

    ``rescale`` fits the scale of H⁰ to the newest pair. ``cubic`` corrects each y by what the
    values of f say about the curvature at the end of the step.
    """

    def start(D: Any) -> tuple[LimitedMemory, Update]:
        H = LimitedMemory(f.n, memory)
        H.gamma = float(np.max(D))
        H.D = D / H.gamma
        return H, limited_update if rescale else _unscaled_update

    return with_restarts(f, x, start, search, cubic)


def _unscaled_update(H: Any, s: Vector, y: Vector) -> Any:
    H.append(s, y)
    H.gamma = 1.0
    return H


method("memoryless-bfgs", reports=("hess_inv",))(partial(limited_memory_bfgs, memory=1))
