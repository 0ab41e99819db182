"""The first radius, and rules ``(radius, length, rho)`` for the next.

``length`` is that of the step just tried, and ``rho`` its ratio of actual to predicted decrease.
"""

from ...core import Objective, Vector, norm

#: A step counts as on the boundary from this share of the radius, as solvers are inexact.
ON_BOUNDARY = 0.99


def first_radius(f: Objective, x: Vector) -> float:
    """Return the size of x, or more if a step that short could not visibly change f."""
    slope = norm(f.grad(x))
    visible = 100 * f.rounding_error(f(x)) / slope if slope > 0 else 0.0
    size = max(1.0, norm(x))
    return max(size, min(visible, 1e10 * size))


def classical_radius(
    radius: float,
    length: float,
    rho: float,
    poor: float = 0.25,
    good: float = 0.75,
    shrink: float = 0.25,
    grow: float = 2.0,
) -> float:
    """Shrink after a poor step, and grow after a good one that the boundary cut short."""
    if rho < poor:
        return shrink * length
    if rho > good and length >= ON_BOUNDARY * radius:
        return grow * radius
    return radius


def interpolated_radius(radius: float, length: float, rho: float) -> float:
    """Like ``classical_radius``, but shrink by 1/(2 - ρ), kept between 0.1 and 0.5.

    For a Newton step s, the parabola through f(x), its slope and f(x + s) is least at that
    share of s.
    """
    shrink = 1 / min(max(2 - rho, 2), 10)
    return classical_radius(radius, length, rho, shrink=shrink)
