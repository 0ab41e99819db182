"""Quasi-Newton methods that keep B, the estimate of the Hessian, which may be indefinite."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ...core import Line, Matrix, Objective, Step, Vector, method, norm
from ...linesearch import LineSearch, last_decrease
from ..trust_region import Subproblem, exact_step, trust_region
from .line_search import first_matrix, strong_wolfe_for_bfgs
from .scaling import secant_scale
from .updates import Update, bfgs_direct, sr1_direct


@method("sr1", reports=("hess",))
def trust_region_quasi_newton(
    f: Objective,
    x: Vector,
    update: Update = sr1_direct,
    solve: Subproblem = exact_step,
    hess0: Any = None,
    initial_trust_radius: float | None = None,
) -> Iterator[Step]:
    """Run the trust-region loop on a matrix B that learns from every step, even a rejected one."""
    B = _first_hessian(f, x, hess0)
    f0, unscaled = f(x), hess0 is None
    if initial_trust_radius is None:
        initial_trust_radius = _first_length(f, x)
    for step in trust_region(
        f, x, solve, lambda f, x: B, initial_trust_radius=initial_trust_radius
    ):
        s = step.step
        # Skip a trial that loses half of all that was gained: its curvature is not local.
        if step.accepted or f(x + s) - f(x) <= (f0 - f(x)) / 2:
            y = f.unchecked_grad(x + s) - f.grad(x)
            if np.isfinite(y).all():
                if unscaled and s @ y > 0:
                    B[:] = np.eye(f.n) / secant_scale(s, y)
                B[:], unscaled = update(B, s, y), False  # in place: the loop holds B
        x = step.x
        yield Step(**vars(step), hess=B.copy())


def shifted_direction(g: Vector, B: Matrix, condition: float = 1e12) -> Vector:
    """Solve (B + ρI)d = -g, with a ρ that bounds the condition number, and so the angle."""
    eigenvalues, V = np.linalg.eigh(B)
    lowest, largest = eigenvalues[0], np.abs(eigenvalues).max() or 1.0
    rho = max(-2 * lowest, largest / condition - lowest, 0.0)
    return -V @ (V.T @ g / (eigenvalues + rho))


@method("bfgs-direct", reports=("hess",))
def direct_quasi_newton(
    f: Objective,
    x: Vector,
    update: Update = bfgs_direct,
    direction: Callable[[Vector, Matrix], Vector] = shifted_direction,
    search: LineSearch = strong_wolfe_for_bfgs,
    hess0: Any = None,
) -> Iterator[Step]:
    """Solve Bd = -g at a cost of O(n³), with any of the safeguards of Newton's method."""
    B = _first_hessian(f, x, hess0)
    while True:
        g = f.grad(x)
        d = direction(g, B)
        alpha = search(f.along(x, d), 1.0)
        x, x_old = x + alpha * d, x
        s, y = x - x_old, f.grad(x) - g
        if s @ y > 0:
            B = update(B, s, y)
        yield Step(x, direction=d, alpha=alpha, hess=B)


def _first_hessian(f: Objective, x: Vector, given: Any) -> Matrix:
    """By default, the multiple of I whose Newton step has a plausible length."""
    if given is not None:
        return first_matrix(given, f.n, "hess0")
    return norm(f.grad(x)) / _first_length(f, x) * np.eye(f.n)


def _first_length(f: Objective, x: Vector) -> float:
    """The length that a line search along the gradient would try first."""
    g = f.grad(x)
    phi = Line(f, x, -g / (norm(g) or 1.0))
    return max(last_decrease(phi), 100 * phi.shortest_visible)
