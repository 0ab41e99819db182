"""Quadratics through given points, and the Lagrange polynomials that judge those points."""

from typing import Any, NamedTuple

import numpy as np

from ...core import Matrix, Vector, require


class Quadratic(NamedTuple):
    """q(s) = gᵀs + ½sᵀHs. Call it with one point, or with one in each row."""

    g: Vector
    H: Matrix

    def __call__(self, s: Vector | Matrix) -> Any:
        return s @ self.g + 0.5 * np.sum((s @ self.H) * s, axis=-1)

    def __neg__(self) -> "Quadratic":
        return Quadratic(-self.g, -self.H)


class Interpolation:
    """Quadratics that vanish at 0 and take given values at the rows sⱼ of ``S``.

    It takes n(n + 3)/2 rows to determine a quadratic. With fewer, down to n, the freedom that
    is left goes into changing a given Hessian as little as possible in the Frobenius norm.
    """

    def __init__(self, S: Matrix) -> None:
        self.S = S = np.asarray(S, dtype=float)
        require(S.ndim == 2, "S must be a matrix with one point in each row.")
        m, n = S.shape
        self.distances = r = np.linalg.norm(S, axis=1)
        require(
            n <= m <= n * (n + 3) // 2 and r.all(),
            f"Need {n} to {n * (n + 3) // 2} points other than the origin.",
        )
        # Equation j is divided by ‖sⱼ‖², so that near and far points can share a system.
        self._U, self._unit = S / r[:, None], r.min()
        linear = self._U * (self._unit / r)[:, None]
        # The tiny diagonal keeps the system solvable until bad points are repaired.
        W = np.diag(np.repeat([1e-13, -1e-18], [m, n]))
        W[:m, :m] += (self._U @ self._U.T) ** 2 / 4
        W[:m, m:], W[m:, :m] = linear, linear.T
        self._inverse = np.linalg.inv(W)

    def fit(self, values: Vector, H: Matrix | None = None) -> Quadratic:
        """Return the interpolant whose Hessian is nearest to H, or to zero."""
        m, n = self.S.shape
        H = np.zeros((n, n)) if H is None else H
        misfit = values - Quadratic(np.zeros(n), H)(self.S)
        solution = self._inverse[:, :m] @ (misfit / self.distances**2)
        multipliers, g = solution[:m], solution[m:] * self._unit
        return Quadratic(g, H + 0.5 * (self._U.T * multipliers) @ self._U)

    def lagrange(self, j: int) -> Quadratic:
        """Return ℓⱼ, the interpolant of the values 1 at sⱼ and 0 at the other points."""
        return self.fit(np.eye(len(self.S))[j])

    def sensitivities(self) -> Vector:
        """Return each ‖∇ℓⱼ(0)‖: how far an error in value j moves the fitted gradient."""
        m = len(self.S)
        slopes = np.linalg.norm(self._inverse[m:, :m], axis=0)
        return slopes * self._unit / self.distances**2

    def exchange(self, s: Vector) -> tuple[Vector, float]:
        """Return the determinant ratios of a new point s, and the share of it that is new.

        Putting s in place of sⱼ multiplies the system's determinant by ``ratios[j]``, which is
        at least ℓⱼ(s)². The share, between 0 and 1, is that of the curvature along s which the
        points leave undetermined.
        """
        m, weights = len(self.S), self.distances**-2.0
        w = np.concatenate([(self._U @ s) ** 2 / 4, s * self._unit])
        z = self._inverse @ w
        whole = (s @ s) ** 2 / 4
        unknown = max(whole - w @ z, 0.0)
        ratios = (
            z[:m] ** 2 + np.abs(self._inverse.diagonal()[:m]) * unknown
        ) * weights**2
        return ratios, float(unknown / whole)
