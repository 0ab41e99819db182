"""Formulas that make a matrix agree with a step s and the change y of the gradient along it.

An update is a function ``update(M, s, y)`` that returns a new matrix at a cost of O(n²).
A direct one returns B with Bs = y, and an inverse one returns H with Hy = s.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...core import Matrix, Vector, norm

Update: TypeAlias = Callable[[Matrix, Vector, Vector], Matrix]


def woodbury(A_inv: Matrix, U: Matrix, V: Matrix) -> Matrix:
    """Return the inverse of A + UVᵀ from that of A. U and V are n by m, or vectors."""
    U, V = U.reshape(len(U), -1), V.reshape(len(V), -1)
    left, right = A_inv @ U, V.T @ A_inv
    return A_inv - left @ np.linalg.solve(np.eye(U.shape[1]) + V.T @ left, right)


def rank_one(B: Matrix, s: Vector, y: Vector, v: Vector) -> Matrix:
    """Correct B along s, and leave its action on vectors orthogonal to v as it was."""
    return B + np.outer(y - B @ s, v / (v @ s))


def broyden_direct(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """Broyden's update, the least change of B in the Frobenius norm. It is not symmetric."""
    return rank_one(B, s, y, v=s)


def broyden_inverse(H: Matrix, s: Vector, y: Vector) -> Matrix:
    """The inverse of Broyden's update."""
    return rank_one(H, y, s, v=s @ H)


def sr1_direct(B: Matrix, s: Vector, y: Vector, skip: float = 1e-8) -> Matrix:
    """The symmetric update of rank one, skipped if its denominator all but vanishes."""
    r = y - B @ s
    return rank_one(B, s, y, v=r) if abs(r @ s) > skip * norm(r) * norm(s) else B


def sr1_inverse(H: Matrix, s: Vector, y: Vector, skip: float = 1e-8) -> Matrix:
    """The inverse of the SR1 update, which is the same formula with s and y exchanged."""
    return sr1_direct(H, y, s, skip)


def bfgs_direct(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """Remove the curvature that B claims along s, and put in the measured one."""
    Bs = B @ s
    return _plus_products(B, np.array((y, -Bs)), np.array((y / (s @ y), Bs / (s @ Bs))))


def bfgs_inverse(H: Matrix, s: Vector, y: Vector) -> Matrix:
    """Return (I - ρsyᵀ)H(I - ρysᵀ) + ρssᵀ for ρ = 1/sᵀy, multiplied out as H + swᵀ + wsᵀ."""
    Hy, rho = H.dot(y), 1 / s.dot(y)
    w = rho * ((1 + rho * y.dot(Hy)) / 2 * s - Hy)
    rows = np.array((s, w, s))  # holds both (s, w) and (w, s)
    return _plus_products(H, rows[:2], rows[1:])


def dfp_inverse(H: Matrix, s: Vector, y: Vector) -> Matrix:
    """The DFP update, which does to H what BFGS does to B."""
    return bfgs_direct(H, y, s)


def dfp_direct(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """The inverse of the DFP update, which does to B what BFGS does to H."""
    return bfgs_inverse(B, y, s)


def broyden_class(H: Matrix, s: Vector, y: Vector, phi: float = 0.5) -> Matrix:
    """Blend the inverse updates: phi = 0 is DFP and phi = 1 is BFGS."""
    return (1 - phi) * dfp_inverse(H, s, y) + phi * bfgs_inverse(H, s, y)


def _plus_products(M: Matrix, U: Matrix, V: Matrix) -> Matrix:
    """Return M + UᵀV with one new matrix, where ``np.outer`` would make four."""
    total = U.T.dot(V)
    total += M
    return total
