"""The trust-region loop with the options that ``minimize`` offers."""

from collections.abc import Iterator

import numpy as np

from ...core import Objective, Step, Vector, norm, require
from .exact import exact_step
from .loop import Model, RadiusRule, Subproblem, basic_trust_region, hessian
from .radius import classical_radius, first_radius


def trust_region(
    f: Objective,
    x: Vector,
    solve: Subproblem = exact_step,
    model: Model = hessian,
    resize: RadiusRule = classical_radius,
    eta: float = 1e-4,
    initial_trust_radius: float | None = None,
    max_trust_radius: float = np.inf,
    stretch: bool = False,
) -> Iterator[Step]:
    """Minimize a quadratic model within a radius that follows how well it predicts f.

    This is ``basic_trust_region``, from ``first_radius`` unless one is given. A rejected step
    is an iteration too, which leaves x where it was. With ``stretch``, an accepted step may be
    tripled; ``predicted`` and ``rho`` then describe the untripled one.
    """
    radius = initial_trust_radius
    if radius is None:
        radius = first_radius(f, x)
    require(0 < radius < np.inf and max_trust_radius > 0, "A radius must be positive.")
    require(0 <= eta < 0.25, "eta must lie in [0, 0.25).")

    def capped(radius: float, length: float, rho: float) -> float:
        return min(resize(radius, length, rho), max_trust_radius)

    radius = min(radius, max_trust_radius)
    while True:
        for step in basic_trust_region(f, x, radius, solve, model, capped, eta):
            s = step.step
            if stretch and step.accepted:
                s = stretched(f, x, s, step.rho, step.radius)
            if s is not step.step:
                break  # resume the loop from the end of the longer step
            x = step.x
            yield step
        x, radius = x + s, capped(step.radius, norm(s), step.rho)
        yield Step(**vars(step) | {"x": x, "step": s})


def looks_quartic(rho: float) -> bool:
    """Tell whether a Newton step gained what it would on t⁴, or on a higher power.

    On t⁴ it goes a third of the way, and ρ = 65/54. On higher powers ρ rises towards 1.26.
    """
    return 1.18 < rho < 1.3


def stretched(f: Objective, x: Vector, s: Vector, rho: float, radius: float) -> Vector:
    """Return 3s if ρ suggests it, it fits in the region, and it is lower. Else return s."""
    if looks_quartic(rho) and 3 * norm(s) <= radius and f(x + 3 * s) < f(x + s):
        return 3 * s
    return s
