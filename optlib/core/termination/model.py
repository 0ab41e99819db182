"""A quadratic model of f around x, built in a Krylov subspace from differences of gradients."""

from dataclasses import dataclass

import numpy as np

from ..types import EPS, Matrix, Vector, norm
from .neighbourhood import Neighbourhood
from .thresholds import ALLOWANCE, CLEARLY

# The model holds at most this many vectors, and this many numbers in them.
_DIMENSION, _NUMBERS = 100, 5 * 10**6


@dataclass(frozen=True)
class QuadraticModel:
    """What the model says. Its moves are in units of each variable's size."""

    newton_step: Vector  #: with each curvature taken in absolute value
    gain: float  #: the decrease that this step promises
    curvatures: Vector  #: the Ritz values, which lie among the Hessian's eigenvalues
    least_curved: Vector  #: the direction of the first of them
    most_curved: Vector  #: and that of the last

    @property
    def distance(self) -> float:
        """The largest relative change of a variable in the Newton step."""
        return float(np.abs(self.newton_step).max())


def secant(
    near: Neighbourhood, d: Vector, length: float, rough: bool
) -> tuple[Vector, Vector]:
    """Return a short feasible move s along d or -d, and the change of the gradient along it."""
    d = length * d / (np.abs(d).max() or 1.0)
    ends = near.point(d), near.point(-d)
    # A bound may cut one side short, and f may not be finite on one.
    for y in sorted(
        ends, key=lambda y: -round(norm((y - near.x) / near.scale) / length, 2)
    ):
        if np.isfinite(change := near.gradient(y, rough) - near.g).all():
            return near.tangent((y - near.x) / near.scale), change
    return 0 * d, 0 * d


def quadratic_model(
    near: Neighbourhood,
    length: float,
    rtol: float,
    rough: bool = False,
    known: tuple[Vector, Vector] | None = None,
    dimension: int = _DIMENSION,
    generic: bool = False,
    least: int = 1,
) -> QuadraticModel | None:
    """Take the ``least`` secants, and more until Newton's equation holds to rtol or calls run out.

    This is Lanczos's method with full reorthogonalization. It starts from the ``known`` secant
    and the gradient, or from a generic vector where that is zero. ``generic`` asks for that
    start, which shows more of the curvatures but no Newton step. None means that no
    curvature could be measured.
    """
    f, g = near.f, near.g
    b = g if g.any() and not generic else near.tangent(near.generic(seed=1))
    if not 0 < norm(b) < np.inf:
        return None
    b = b / norm(b)
    price = 1 if f.has_gradient and near.derivatives else (2 - rough) * f.n + 1
    most = min(dimension, _DIMENSION, f.n, max(_NUMBERS // f.n, 2))
    V: Matrix = np.empty((0, f.n))  # orthonormal rows
    HV, model = V, None
    s, y = known or secant(near, b, length, rough)
    while True:
        u, Hu = s - (V @ s) @ V, y - (V @ s) @ HV
        if not CLEARLY * norm(u) > norm(s):  # the feasible set allows nothing new
            return model
        V, HV = np.vstack([V, u / norm(u)]), np.vstack([HV, Hu / norm(u)])
        T = V @ HV.T
        curvatures, U = np.linalg.eigh(T / 2 + T.T / 2)
        floor = EPS * max(np.abs(curvatures).max(), norm(g)) or 1.0
        slopes = U.T @ (V @ b)
        c = -slopes / np.maximum(np.abs(curvatures), floor)
        step, gain = norm(g) * (U @ c) @ V, -norm(g) * float(slopes @ c) * norm(g) / 2
        model = QuadraticModel(step, gain, curvatures, U[:, 0] @ V, U[:, -1] @ V)
        residual = b + (U @ (c * np.where(curvatures < 0, -1, 1))) @ HV
        for _ in range(2):  # once is not enough in floating point
            residual -= (V @ residual) @ V
        solved = norm(residual) <= (rtol if len(V) >= least else EPS)
        spare = f.calls.allowance - f.nfev - price
        if solved or len(V) >= most or spare < ALLOWANCE / 4:  # searches need the rest
            return model
        s, y = secant(near, residual, length, rough)
