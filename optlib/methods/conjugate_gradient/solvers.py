"""Run the linear iterations to a tolerance, and report as ``minimize`` does."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ...core import (
    EPS,
    History,
    Result,
    Stalled,
    Status,
    Step,
    Stop,
    Vector,
    norm,
    require,
)
from ...core.convert import as_operator, as_real_array
from ...core.history import HISTORY_BYTES
from .linear import cg_steps, cgls_steps


def linear_cg(
    Q: Any,
    b: Any,
    x0: Any = None,
    *,
    M: Any = None,
    rtol: float = 1e-10,
    atol: float = 0.0,
    maxiter: int | None = None,
    history_bytes: float = HISTORY_BYTES,
) -> Result:
    """Solve Qx = b by conjugate gradients, which minimize ½xᵀQx - bᵀx.

    Args:
        Q: Symmetric and positive definite: dense, sparse or a ``LinearOperator``. A
            semidefinite Q will do if the system has a solution.
        b: The right side.
        x0: The start, by default 0, which leads to the solution of least norm.
        M: A positive definite approximation to the inverse of Q, in any of the same forms.
        rtol: The run succeeds when ‖Qx - b‖ ≤ max(rtol ‖b‖, atol).
        atol: See ``rtol``.
        maxiter: By default 10 n, and at least 1000.
        history_bytes: The memory for the vectors of the history.

    Returns:
        A result whose ``jac`` is Qx - b and whose ``nhev`` counts the products with Q. If Q
        proves not to be positive definite, the status is ``UNBOUNDED``.
    """
    b = _as_vector(b, "b")
    Q = _as_symmetric(Q, b.size, "Q")
    M = None if M is None else _as_symmetric(M, b.size, "M")
    counted = _Counted(Q)
    problem = _Quadratic(
        "linear-cg",
        counted,
        steps=lambda x: cg_steps(counted, b, x, M),
        measure=lambda x: Step(x, grad=counted @ x - b if x.any() else -b),
        value=lambda step: 0.5 * step.x @ (step.grad - b),
        scale=norm(b),
    )
    return _solve(problem, _as_start(x0, b.size), rtol, atol, maxiter, history_bytes)


def cgls(
    A: Any,
    b: Any,
    x0: Any = None,
    *,
    mu: float = 0.0,
    rtol: float = 1e-10,
    atol: float = 0.0,
    maxiter: int | None = None,
    history_bytes: float = HISTORY_BYTES,
) -> Result:
    """Minimize ½‖Ax - b‖² + ½μ‖x‖² by conjugate gradients.

    A is dense, sparse or a ``LinearOperator`` with ``rmatvec``, of any shape and rank. From
    the default start, 0, the result is the minimizer of least norm. The run succeeds when the
    gradient has a norm of at most max(rtol ‖Aᵀb‖, atol). ``nhev`` counts the products with A,
    and there are as many with Aᵀ. The other arguments are those of :func:`linear_cg`.
    """
    require(0 <= mu < np.inf, f"mu must be finite and not negative, but it is {mu!r}.")
    b = _as_vector(b, "b")
    require(np.ndim(A) == 2, "A must be an array, a sparse matrix or a LinearOperator.")
    n = np.shape(A)[1]
    A = as_operator(A, (b.size, n), f"A, for a b of {b.size} entries,")
    counted = _Counted(A)
    try:
        scale = norm(A.T @ b)
    except NotImplementedError:
        raise TypeError("A LinearOperator A needs rmatvec, which gives Aᵀr.") from None

    def measure(x: Vector) -> Step:
        r = counted @ x - b if x.any() else -b
        return Step(x, grad=A.T @ r + mu * x, residual=r)

    problem = _Quadratic(
        "cgls",
        counted,
        steps=lambda x: cgls_steps(counted, b, x, mu),
        measure=measure,
        value=lambda s: 0.5 * (s.residual @ s.residual + mu * (s.x @ s.x)),
        scale=scale,
    )
    return _solve(problem, _as_start(x0, n), rtol, atol, maxiter, history_bytes)


class _Counted:
    """A matrix that counts its products."""

    def __init__(self, matrix: Any) -> None:
        self.matrix, self.T, self.products = matrix, matrix.T, 0

    def __matmul__(self, v: Vector) -> Vector:
        self.products += 1
        return self.matrix @ v


@dataclass(frozen=True)
class _Quadratic:
    method: str
    matrix: _Counted
    steps: Callable[[Vector], Iterator[Step]]  #: the iteration from a given start
    measure: Callable[[Vector], Step]  #: the gradient at x, computed afresh
    value: Callable[[Step], float]
    scale: float  #: the norm of the gradient at 0

    def completed(self, step: Step) -> Step:
        vars(step).update(fun=float(self.value(step)), grad_norm=norm(step.grad))
        return step


def _solve(
    q: _Quadratic,
    x: Vector,
    rtol: float,
    atol: float,
    maxiter: int | None,
    history_bytes: float,
) -> Result:
    maxiter = max(10 * x.size, 1000) if maxiter is None else maxiter
    require(rtol >= 0 and atol >= 0, "rtol and atol must not be negative.")
    require(maxiter >= 0, "maxiter must not be negative.")
    history, stop = History(history_bytes), None
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        history.append(at := q.completed(q.measure(x)))
        scale = q.scale or at.grad_norm
        target = max(rtol * scale, atol)
        # Residual replacement: the updated gradient drifts from the true one, which alone
        # can confirm success. If it does not, the iteration starts again from the true one.
        while not (met := bool(at.grad_norm <= target < np.inf)) and stop is None:
            x, stop = _iterate(q, at.x, max(target, EPS * scale), maxiter, history)
            at, before = q.completed(q.measure(x)), at
            if stop is None and not at.grad_norm < before.grad_norm / 2:
                stop = Stalled(
                    f"Rounding holds the gradient's norm at {at.grad_norm:.2g}. The matrix "
                    "may be singular, badly scaled or very badly conditioned."
                )
    status = Status.CONVERGED
    if met or stop is None:
        message = f"The gradient is within tolerance: its norm is {at.grad_norm:.2g}."
    elif stop.status == Status.STALLED and at.grad_norm < EPS**0.5 * scale:
        message = f"The gradient's norm, {at.grad_norm:.2g}, is at working precision."
    else:
        status, message = stop.status, stop.message
    return Result(
        x=at.x,
        fun=at.fun,
        jac=at.grad,
        success=status == Status.CONVERGED,
        status=status,
        message=message,
        tolerance_met=met,
        nit=len(history) - 1,
        nfev=0,
        njev=0,
        nhev=q.matrix.products,
        history=history,
        method=q.method,
    )


def _iterate(
    q: _Quadratic, x: Vector, target: float, maxiter: int, history: History
) -> tuple[Vector, Stop | None]:
    """Iterate until the updated gradient meets the target, or else say what prevented it."""
    steps = q.steps(x)
    try:
        while len(history) <= maxiter:
            if (step := next(steps, None)) is None:
                return x, None
            history.append(q.completed(step))
            x = step.x
            if step.grad_norm <= target:
                return x, None
    except Stop as stop:
        return x, stop
    text = (
        f"The limit of {maxiter} iterations is reached. Raise maxiter, or precondition."
    )
    return x, Stop(Status.MAXITER, text)


def _as_vector(value: Any, name: str) -> Vector:
    v = as_real_array(value, name)
    require(v.ndim == 1 and v.size, f"{name} must be a vector, not of shape {v.shape}.")
    require(np.isfinite(v).all(), f"{name} must be finite, but it holds NaN or inf.")
    return v


def _as_start(x0: Any, n: int) -> Vector:
    x = np.zeros(n) if x0 is None else _as_vector(x0, "x0")
    require(x.size == n, f"x0 must have {n} entries, not {x.size}.")
    return x


def _as_symmetric(matrix: Any, n: int, name: str) -> Any:
    matrix = as_operator(matrix, (n, n), name)
    if not isinstance(matrix, LinearOperator):
        largest = abs(matrix).max()
        require(largest < np.inf, f"{name} must be finite, but it holds NaN or inf.")
        require(
            abs(matrix - matrix.T).max() <= 1e-6 * largest,
            f"{name} must be symmetric. For a general system, use cgls.",
        )
    return matrix
