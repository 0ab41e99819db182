"""Minimize along a line from values alone, with a parabola."""

from collections.abc import Callable

from ...core import Objective, Status, Stop, Vector, norm
from ...core.types import FAR
from ...linesearch.interpolation import quadratic_from_values


def line_minimum(
    f: Objective, x: Vector, d: Vector, h: float, behind: Vector | None = None
) -> tuple[Vector, float, float]:
    """Bracket a minimizer of f(x + αd), starting with ±h, and try one parabola.

    Return the best point, its α, and the parabola's curvature. On a quadratic all are exact.
    If x - hd is a known point, pass it as ``behind``: rounding would make it look new.
    """

    def phi(alpha: float) -> float:
        if behind is not None and alpha == -h:
            return f(behind)
        return f(f.project(x + alpha * d))

    a, b, c = bracket(phi, h, FAR * (1 + norm(x)))
    fa, fb, fc = phi(a), phi(b), phi(c)
    curvature = 2 * ((fc - fb) / (c - b) - (fb - fa) / (b - a)) / (c - a)
    vertex = quadratic_from_values(a, fa, b, fb, c, fc)
    is_new = a < vertex < c and abs(vertex - b) > 1e-13 * (c - a)
    alpha = vertex if is_new and phi(vertex) < fb else b
    return f.project(x + alpha * d), alpha, curvature


def bracket(
    phi: Callable[[float], float], h: float, limit: float
) -> tuple[float, float, float]:
    """Return steps a < b < c such that φ(b) is the least of the three values."""
    if phi(h) >= phi(0.0):
        if phi(-h) >= phi(0.0):
            return -h, 0.0, h
        h = -h
    a, b, c = 0.0, h, 3 * h
    while phi(c) < phi(b):
        if abs(c) > limit:
            raise Stop(
                Status.UNBOUNDED,
                f"f seems unbounded below: it is still falling at a step of {abs(c):.1e}. "
                "Check its signs, or bound the variables.",
            )
        a, b, c = b, c, c + 3 * (c - b)
    return min(a, c), b, max(a, c)
