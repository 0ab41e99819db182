"""A longer step where f grows like a high power, on which Newton's steps fall short."""

from collections.abc import Callable, Iterator

from ...core import Objective, Step, Vector, norm
from .loop import RadiusRule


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


def with_stretching(
    loop: Callable[[Objective, Vector, float], Iterator[Step]],
    f: Objective,
    x: Vector,
    radius: float,
    resize: RadiusRule,
) -> Iterator[Step]:
    """Run the loop, and resume it from the end of each step that can be ``stretched``."""
    steps = loop(f, x, radius)
    while True:
        step = next(steps)
        s = step.step
        if (
            step.accepted
            and (longer := stretched(f, x, s, step.rho, step.radius)) is not s
        ):
            step = Step(**vars(step) | {"x": x + longer, "step": longer})
            steps = loop(f, step.x, resize(step.radius, norm(longer), step.rho))
        x = step.x
        yield step
