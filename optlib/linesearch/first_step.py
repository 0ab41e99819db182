"""Rules for the first trial step of a line search."""

import numpy as np

from ..core import Line, Stalled, norm, require


def unit_step(phi: Line) -> float:
    """Try 1, the right choice for directions that carry their own length."""
    return 1.0


def last_decrease(phi: Line, largest: float = np.inf) -> float:
    """Minimize the parabola that would lower f as much as the last iteration did."""
    past = phi.f.history
    if len(past) < 2:
        return min(_first_guess(phi), largest)
    rounding = phi.f.rounding_error(phi.value0)
    # After a nonmonotone step f may have risen, which tells its scale just as well.
    decrease = max(abs(past[-2].fun - past[-1].fun), rounding)
    return min(_plausible(phi, -2 * decrease / phi.slope0), largest)


def last_slope(phi: Line) -> float:
    """Expect the same first-order change of f as in the last iteration."""
    last = vars(phi.f.history[-1]) if len(phi.f.history) else {}
    if "alpha" not in last or "slope" not in last:
        return _first_guess(phi)
    return _plausible(phi, last["alpha"] * last["slope"] / phi.slope0)


def last_length(phi: Line, sigma: float = 0.9) -> float:
    """Move sigma times as far as the last iteration did. This needs no gradient."""
    require(sigma > 0, "sigma must be positive.")
    past = phi.f.history
    length = sigma * past[-1].length if len(past) > 1 else 0.0
    return (length or _size_of_x(phi)) / (phi.d_norm or 1.0)


def bracketed(
    phi: Line, alpha: float = 1.0, rho1: float = 1e-3, rho2: float = 1e3
) -> float:
    """Keep a guess between rho1 and rho2 times -φ'(0)/‖d‖², as the theory asks."""
    require(0 < rho1 <= rho2, "Need 0 < rho1 ≤ rho2.")
    natural = -phi.slope0 / phi.d_norm / phi.d_norm
    return min(max(alpha, rho1 * natural), rho2 * natural)


def require_trial(alpha: float) -> None:
    """Refuse a negative first trial, and stall on one that has underflowed or overflowed."""
    require(not alpha < 0, "The first trial step must be positive.")
    if not 0 < alpha < np.inf:
        raise Stalled(f"The first trial step is {alpha}, so the search cannot start.")


def visible(phi: Line, alpha: float) -> float:
    """Lengthen a first trial that would fail only because rounding hides its effect."""
    alpha = max(alpha, phi.shortest_visible) if alpha >= 0 else alpha
    require_trial(alpha)
    return alpha


def _first_guess(phi: Line) -> float:
    """Hope to lower f by abs(f) + 1, but move no further than the size of x."""
    return min(-2 * (abs(phi.value0) + 1) / phi.slope0, _size_of_x(phi) / phi.d_norm)


def _plausible(phi: Line, alpha: float) -> float:
    """After a great fall the rules overshoot, so move at most 100 times as far as last time."""
    longest = 100 * phi.f.history[-1].length / phi.d_norm
    return min(alpha, longest) if alpha > 0 and longest > 0 else _first_guess(phi)


def _size_of_x(phi: Line) -> float:
    return max(1.0, norm(phi.x))
