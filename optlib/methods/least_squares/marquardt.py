"""Levenberg-Marquardt as a trust-region method: the default of ``least_squares``."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from ...core import Residuals, Step, Vector, norm, require
from ...core.jacobians import column_norms, reciprocal, scale_columns
from ..trust_region import classical_radius
from ..trust_region.rounding import ratio_by_gradient
from .steps import RegionSolver, region_step

#: ``rescale(f, x, D)`` returns the diagonal that shapes the region, given the last one.
Scaling: TypeAlias = Callable[[Residuals, Vector, Vector], Vector]


def scale_by_effect(f: Residuals, x: Vector, D: Vector) -> Vector:
    """Return the norms of J's columns, but at least 0.9 D and ‖r‖ / (the size of xⱼ)."""
    columns = column_norms(f.jacobian_operator(x))
    floor = norm(f.residual(x)) / f.size(x)
    return np.maximum(np.maximum(columns, 0.9 * D), floor)


def no_scaling(f: Residuals, x: Vector, D: Vector) -> Vector:
    """Keep the region a ball."""
    return np.ones(x.size)


def levenberg_marquardt(
    f: Residuals,
    x: Vector,
    solve: RegionSolver = region_step,
    rescale: Scaling = scale_by_effect,
    initial_trust_radius: float | None = None,
) -> Iterator[Step]:
    """Minimize ‖Js + r‖ over ‖Ds‖ ≤ radius, and let the outcome adjust the radius."""
    D = rescale(f, x, np.zeros(x.size))
    radius = first_radius(f, x, D, initial_trust_radius)
    while True:
        r, J = f.residual(x), f.jacobian_operator(x)
        D_inverse = f.free(x) * reciprocal(D)  # 0 for a variable that a bound holds
        p = solve(scale_columns(J, D_inverse), r, radius)  # p = Ds
        trial = f.project(x + D_inverse * p)
        s = trial - x
        Js = J @ s
        P = -float(Js @ (r + Js / 2))  # ½‖r‖² - ½‖r + Js‖², without cancellation
        if (error := rounding_error(f, x)) < P:
            rho = (f(x) - f(trial)) / P
        else:
            rho = ratio_by_gradient(f, x, s, P, error, D_inverse)  # or stop
        if accepted := rho > 1e-4:
            x = trial
        yield Step(x, step=s, radius=radius, scale=D, rho=rho, accepted=accepted)
        radius = classical_radius(radius, norm(p), rho)
        if accepted:
            D = rescale(f, x, D)


def first_radius(f: Residuals, x: Vector, D: Vector, given: float | None) -> float:
    """Return the given radius, or one that lets x change by 30% of its size.

    Either is raised if a step that short could not visibly change f.
    """
    if given is None:
        given = 0.3 * max(norm(D * x), (D * f.size(x)).min())
    require(given > 0, "initial_trust_radius must be positive.")
    slope = norm(f.free(x) * reciprocal(D) * f.grad(x))
    return max(given, 100 * rounding_error(f, x) / slope if slope else 0.0)


def rounding_error(f: Residuals, x: Vector) -> float:
    """Bound the error in a difference of two values of ½‖r‖², by 2 Σ |rᵢ| δrᵢ."""
    return 2 * float(np.abs(f.residual(x)) @ f.rounding(x))
