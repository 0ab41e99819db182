"""Broyden's method, with the inverse of its matrix kept as a product of rank-one factors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import Residuals, Step, Vector, norm, require
from ...core.convert import as_operator
from .linear import factorized
from .newton import backtrack, stall_if_negligible


def broyden(
    f: Residuals, x: Vector, B0: Any = None, memory: int = 50, safeguard: bool = True
) -> Iterator[Step]:
    """Start from B0, or the Jacobian, and correct it by rank one after each step.

    With the safeguard, a step that fails to lower ‖F‖ is replaced by a damped Newton step
    with a new Jacobian. A new one is also computed after ``memory`` corrections.
    """
    require(memory >= 1, "memory must be at least 1.")
    H = InverseJacobian(f.jacobian_operator(x) if B0 is None else B0, f.n)
    while True:
        F = f.residual(x)
        s = -(H @ F)
        failed = safeguard and not norm(f.residual(x + s)) <= 0.999 * norm(F)
        if restart := failed or len(H.factors) >= memory:
            H = InverseJacobian(f.jacobian_operator(x), f.n)
            s = -(H @ F)
            s = s * (backtrack(f, x, s) if safeguard else 1.0)
        x, x_old = x + s, x
        yield Step(x, step=s, restart=restart)
        stall_if_negligible(f, x_old, s)
        H.update(s, f.residual(x) - F)


class InverseJacobian:
    """H = B⁻¹, as (I + uₖvₖᵀ)···(I + u₁v₁ᵀ)B₀⁻¹. A sparse B₀ thus keeps its advantage."""

    def __init__(self, B0: Any, n: int) -> None:
        self.solve = factorized(as_operator(B0, (n, n), "B0"))
        self.factors: list[tuple[Vector, Vector]] = []

    def __matmul__(self, b: Vector) -> Vector:
        z = self.solve(b)
        for u, v in self.factors:
            z = z + u * (v @ z)
        return z

    def update(self, s: Vector, y: Vector) -> None:
        """Replace B by B + (y - Bs)sᵀ/sᵀs, unless that is singular."""
        Hy, v = self @ y, s / norm(s)
        if abs(v @ Hy) > 1e-12 * max(norm(Hy), norm(s)) and np.isfinite(Hy).all():
            self.factors.append(((s - Hy) / (v @ Hy), v))
