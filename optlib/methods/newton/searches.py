"""Armijo's searches with the constant that suits Newton's directions."""

from ...core import Line
from ...linesearch import armijo, nonmonotone_armijo

#: Armijo's γ. Where the curvature is small or negative, d can reach into another basin. A
#: point there may be lower, but not by this share of what the slope promises for so long a
#: step. Near a minimizer the unit step gains the share ½, and passes.
GAMMA = 0.25


def armijo_for_newton(phi: Line, alpha: float = 1.0) -> float:
    """Armijo's search with γ = ¼."""
    return armijo(phi, alpha, GAMMA)


def nonmonotone_for_newton(phi: Line, alpha: float = 1.0) -> float:
    """The nonmonotone search with γ = ¼."""
    return nonmonotone_armijo(phi, alpha, GAMMA)
