"""The trust-region loop with the options that ``minimize`` offers."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core import Objective, Step, Vector, require
from .exact import exact_step
from .loop import Model, RadiusRule, Subproblem, basic_trust_region, hessian
from .radius import classical_radius, first_radius
from .stretch import with_stretching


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

    loop = partial(basic_trust_region, solve=solve, model=model, resize=capped, eta=eta)
    radius = min(radius, max_trust_radius)
    if stretch:
        yield from with_stretching(loop, f, x, radius, capped)
    else:
        yield from loop(f, x, radius)
