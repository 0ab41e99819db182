"""The global solution of the trust-region subproblem, for any symmetric B."""

import numpy as np

from ...core import EPS, Matrix, Vector, norm
from .steps import newton_step


def exact_step(g: Vector, B: Matrix, radius: float) -> Vector:
    """Return a global minimizer of gᵀs + ½sᵀBs over ‖s‖ ≤ radius."""
    s = newton_step(g, B)
    if s is not None and norm(s) <= radius:
        return s
    return exact_solution(g, B, radius)[0]


def exact_solution(g: Vector, B: Matrix, radius: float) -> tuple[Vector, float]:
    """Return a global minimizer s and its multiplier λ, so that (B + λI)s = -g."""
    w, U, c = _diagonalized(g, B)
    least = max(0.0, -w[0])  # B + λI is semidefinite from this λ on
    y, t = _secular_root(c / radius, w + least)
    if t == 0 and least > 0:  # the hard case: go along v₁ to the boundary
        y[0] = np.sqrt(max(1 - float(y @ y), 0.0))
    return radius * (U @ y), least + t


def _secular_root(c: Vector, gaps: Vector) -> tuple[Vector, float]:
    """Return y = -c/(gaps + t) and t, for the least t ≥ 0 that gives ‖y‖ ≤ 1.

    1/‖y‖ is concave in t, so Newton's method climbs to the root without overshooting.
    """
    t = max(0.0, (np.abs(c) - gaps).max())  # for a smaller t, some |yᵢ| > 1
    for _ in range(100):
        shifted = np.where(c == 0, 1.0, gaps + t)
        y = -c / shifted
        length = norm(y)
        if length <= 1 + 1e-13:
            break
        t += float((length - 1) * length**2 / (y @ (y / shifted)))
    return y / max(length, 1.0), float(t)


def _diagonalized(g: Vector, B: Matrix) -> tuple[Vector, Matrix, Vector]:
    """Return the eigenvalues and eigenvectors of B, and g in that basis."""
    w, U = np.linalg.eigh(B)
    c = U.T @ g
    # If λᵢ and vᵢᵀg are both rounding errors, take the model as constant along vᵢ.
    noise = 10 * EPS
    flat = (np.abs(w) <= noise * np.abs(w).max()) & (np.abs(c) <= noise * norm(g))
    w[flat] = np.maximum(w[flat], 0.0)
    c[flat] = 0.0
    order = np.argsort(w, kind="stable")
    return w[order], U[:, order], c[order]
