"""Steps from the linear model r + Js of the residuals."""

from collections.abc import Callable
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse.linalg import aslinearoperator, lsmr

from ...core import Vector, norm
from ...core.convert import as_dense
from ...core.jacobians import DENSE_LIMIT, column_norms, reciprocal, scale_columns
from ..conjugate_gradient import cgls_steps
from ..trust_region import exact_solution, steihaug_step
from .linear import significant_svd, solve_by_svd

#: ``solve(J, r, mu)`` minimizes ‖Js + r‖² + μ‖s‖², exactly or roughly.
DampedSolver: TypeAlias = Callable[[Any, Vector, float], Vector]
#: ``solve(J, r, radius)`` minimizes ‖Js + r‖ over ‖s‖ ≤ radius, exactly or roughly.
RegionSolver: TypeAlias = Callable[[Any, Vector, float], Vector]


def damped_step(J: Any, r: Vector, mu: float) -> Vector:
    """Solve (JᵀJ + μI)s = -Jᵀr to full accuracy, never forming JᵀJ."""
    if is_factorable(J):
        return solve_by_svd(as_dense(J), -r, mu)
    size = norm(r) or 1.0
    limits = {"atol": 1e-12, "btol": 1e-12, "conlim": 0, "maxiter": 10 * J.shape[1]}
    return size * lsmr(J, -r / size, mu**0.5, **limits)[0]


def damped_cg_step(J: Any, r: Vector, mu: float, eta: float = 1e-3) -> Vector:
    """Run conjugate gradients on that system until its residual has shrunk by eta."""
    s, size = np.zeros(J.shape[1]), norm(r) or 1.0
    target = eta * norm(J.T @ r) / size
    for step in islice(cgls_steps(J, -r / size, s, mu), 10 * s.size):
        s = step.x
        if norm(step.grad) <= target:
            break
    return size * s


def gauss_newton_step(J: Any, r: Vector, solve: DampedSolver = damped_step) -> Vector:
    """Minimize ‖Js + r‖, with columns of unit length so that units cannot hide one."""
    weights = reciprocal(column_norms(J))
    return weights * solve(scale_columns(J, weights), r, 0.0)


def region_step(J: Any, r: Vector, radius: float) -> Vector:
    """Minimize ‖Js + r‖ over ‖s‖ ≤ radius: by the SVD, or by CG if J is large and sparse."""
    if not is_factorable(J):
        return region_cg_step(J, r, radius)
    U, sigma, Vt = significant_svd(as_dense(J))
    c = U.T @ r
    y = -c / sigma
    if norm(y) > radius:  # in the basis V, the model's Hessian is diagonal
        y, _ = exact_solution(sigma * c, np.diag(sigma**2), radius)
    return Vt.T @ y


def region_cg_step(J: Any, r: Vector, radius: float, eta: float = 1e-4) -> Vector:
    """Follow conjugate gradients until they leave the region or gain a factor eta."""
    A = aslinearoperator(J)
    return steihaug_step(J.T @ r, A.T @ A, radius, eta)


def is_factorable(J: Any) -> bool:
    """Tell whether J is dense, or small enough to be made so."""
    m, n = J.shape
    return isinstance(J, np.ndarray) or (n <= DENSE_LIMIT and m * n <= 10**6)
