"""A step to the minimizer of a quadratic fitted to points that are already paid for."""

import numpy as np
from scipy.linalg import lstsq

from ...core import Matrix, Objective, Vector, norm
from ..trust_region.exact import exact_step

_MOST_POINTS = 300  # a fit costs about n² times the square of this number


class ModelStep:
    """The heuristic of ``pattern-line-model``. It costs at most one call of f."""

    def __init__(self) -> None:
        self.radius = 0.0
        self.points: dict[bytes, Vector] = {}

    def __call__(self, f: Objective, y: Vector, seen: list[Vector]) -> Vector:
        """Return the minimizer of the model within a ball around y."""
        points = self._recent(seen, 3 * (f.n + 1) * (f.n + 2) // 2 + 2 * f.n)
        rises = f.map(points) - f(y)  # all in the cache
        useful = np.isfinite(rises) & (points != y).any(axis=1)
        if useful.sum() < f.n:
            return y
        g, H = fit_quadratic(points[useful] - y, rises[useful])
        radius = max(self.radius, *(norm(z - y) for z in seen))
        if radius == 0 or not np.isfinite(H).all():
            return y
        s = exact_step(g, H, radius)
        z = f.project(y + s)
        self.points[z.tobytes()] = z
        self.radius = 2 * norm(s) if f(z) < f(y) else norm(s) / 4
        return z

    def _recent(self, seen: list[Vector], count: int) -> Matrix:
        self.points.update((z.tobytes(), z) for z in seen)
        self.points = dict(list(self.points.items())[-min(count, _MOST_POINTS) :])
        return np.array(list(self.points.values()))


def fit_quadratic(S: Matrix, rises: Vector) -> tuple[Vector, Matrix]:
    """Return g and H such that gᵀs + ½sᵀHs is close to the rise at each row s of S.

    Row s has the weight 1/‖s‖². With too few rows, the solution of least norm is chosen.
    """
    n = S.shape[1]
    scale = np.where(S.any(axis=0), np.abs(S).max(axis=0), 1.0)
    U, (i, j) = S / scale, np.triu_indices(n)
    weights = 1 / np.maximum((U * U).sum(axis=1), 1e-16)
    A = np.hstack([U, U[:, i] * U[:, j]]) * weights[:, None]
    c = lstsq(
        A, rises * weights, cond=1e-10, lapack_driver="gelsy", check_finite=False
    )[0]
    H = np.zeros((n, n))
    H[i, j] = c[n:]
    return c[:n] / scale, (H + H.T) / np.outer(scale, scale)
