"""A surrogate that also says how unsure it is."""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import ndtr

from ...core import Matrix, Vector, require

_JITTER = 1e-10  # keeps the kernel matrix positive definite when points nearly coincide


def matern(r: Matrix) -> Matrix:
    """The Matérn 5/2 correlation between values at a distance of r length scales."""
    t = np.sqrt(5) * r
    return (1 + t + t * t / 3) * np.exp(-t)


class GaussianProcess:
    """The belief about f after seeing the values y at the rows of U.

    ``lengths`` holds the length scales, one for all variables or one each. ``noise`` is the
    variance of the errors in y, as a share of the variance of f.
    """

    def __init__(
        self, U: Matrix, y: Vector, lengths: Vector | float, noise: float = 0.0
    ) -> None:
        require(np.all(lengths > 0) and noise >= 0, "Need lengths > 0 and noise ≥ 0.")
        self.U, self.lengths, self.noise = U, lengths, noise
        K = self.correlation(U) + (noise + _JITTER) * np.eye(len(U))
        self.L = cholesky(K, lower=True, check_finite=False)
        self.level = y.mean()
        self.weights = cho_solve((self.L, True), y - self.level)
        self.variance = max((y - self.level) @ self.weights / len(y), 1e-300)

    def correlation(self, Z: Matrix) -> Matrix:
        """Return the correlation of each data point with each row of Z."""
        return matern(cdist(self.U / self.lengths, Z / self.lengths))

    def predict(self, Z: Matrix) -> tuple[Vector, Vector]:
        """Return the mean and the standard deviation of f at each row of Z."""
        k = self.correlation(Z)
        explained = (solve_triangular(self.L, k, lower=True) ** 2).sum(axis=0)
        deviation = np.sqrt(self.variance * np.maximum(1 - explained, 0.0))
        return self.level + self.weights @ k, deviation

    @classmethod
    def fit(cls, U: Matrix, y: Vector, noisy: bool = False) -> "GaussianProcess":
        """Choose the most probable lengths, and noise if any, for points in the unit cube."""
        n = U.shape[1]
        squares = (U[:, None] - U) ** 2
        # A weak log-normal prior, since a few points hardly determine the scales.
        typical = np.log([0.3 * np.sqrt(n)] * n + [1e-2] * noisy)
        spread = np.array([1.0] * n + [3.0] * noisy)

        def process(logs: Vector) -> "GaussianProcess":
            return cls(U, y, np.exp(logs[:n]), float(np.exp(logs[n:]).sum()))

        def loss(logs: Vector) -> tuple[float, Vector]:  # minus the log posterior
            value, gradient = process(logs)._negative_log_likelihood(squares)
            z = (logs - typical) / spread
            return value + z @ z / 2, gradient[: len(logs)] + z / spread

        limits = np.column_stack([typical - 4 * spread, typical + 3 * spread])
        best = minimize(loss, typical, jac=True, bounds=limits, tol=1e-3)
        return process(best.x)

    def _negative_log_likelihood(self, squares: Matrix) -> tuple[float, Vector]:
        """Return the value, and its gradient in the log lengths and log noise."""
        count = len(self.U)
        value = count / 2 * np.log(self.variance) + np.log(self.L.diagonal()).sum()
        inverse = cho_solve((self.L, True), np.eye(count))
        W = (inverse - np.outer(self.weights, self.weights) / self.variance) / 2
        t = np.sqrt(5 * squares @ self.lengths**-2.0)
        in_lengths = np.tensordot(W * (1 + t) * np.exp(-t), squares) * 5 / 3
        return value, np.append(in_lengths / self.lengths**2, self.noise * W.trace())


def expected_improvement(mean: Vector, deviation: Vector, best: float) -> Vector:
    """Return E max(best - Y, 0) for a normal Y with this mean and standard deviation."""
    gain = best - mean
    z = gain / np.maximum(deviation, 1e-12 * np.abs(gain) + 1e-300)
    return gain * ndtr(z) + deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
