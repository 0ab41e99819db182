"""Searches for a step that satisfies Wolfe's conditions."""

import numpy as np

from ..core import Line, Stalled, require
from .backtracking import decreases
from .interpolation import cubic_from_slopes, quadratic_from_slope, safeguarded, secant

#: With slopes from finite differences, more trials than this show that they are wrong.
_TRIALS_WITH_DIFFERENCES = 12


def wolfe(phi: Line, alpha: float, gamma: float, sigma: float, strong: bool) -> float:
    """Narrow a bracket [low, high] that always holds an acceptable step."""
    require(0 < gamma < sigma < 1, "Wolfe's conditions need 0 < gamma < sigma < 1.")
    low, high = 0.0, np.inf
    while can_narrow(phi, low, high):
        if not decreases(phi, alpha, gamma) or phi.slope(alpha) == np.inf:
            high = alpha  # too long: f has not fallen enough
        elif phi.slope(alpha) < sigma * phi.slope0:
            low = alpha  # too short: φ is still falling steeply
        elif strong and phi.slope(alpha) > sigma * abs(phi.slope0):
            high = alpha  # too long: φ is rising steeply
        else:
            return alpha
        alpha = extrapolate(phi, low) if high == np.inf else interpolate(phi, low, high)
    return low


def weak_wolfe(
    phi: Line, alpha: float = 1.0, gamma: float = 1e-4, sigma: float = 0.9
) -> float:
    """Find a step with sufficient decrease and φ'(α) ≥ σφ'(0)."""
    return wolfe(phi, max(alpha, phi.shortest_visible), gamma, sigma, strong=False)


def strong_wolfe(
    phi: Line, alpha: float = 1.0, gamma: float = 1e-4, sigma: float = 0.9
) -> float:
    """Find a step with sufficient decrease and abs(φ'(α)) ≤ σ abs(φ'(0))."""
    return wolfe(phi, max(alpha, phi.shortest_visible), gamma, sigma, strong=True)


def can_narrow(phi: Line, low: float, high: float) -> bool:
    """Tell whether to go on. A kink, or wrong slopes, can leave no Wolfe step to find."""
    return not (phi.exhausted(low, high) or _slopes_contradict_values(phi, low))


def extrapolate(phi: Line, low: float) -> float:
    """Guess the minimizer from the last two steps, both too short: 1.1 to 100 times low."""
    before = _trial_below(phi, low)
    guess = cubic_from_slopes(*_data(phi, before), *_data(phi, low))
    if not guess > low:
        guess = secant(before, phi.slope(before), low, phi.slope(low))
    least = 2.0 if before else 1.1  # a guess that fell short once is not trusted again
    return safeguarded(guess if guess > low else 10 * low, least * low, 100 * low)


def interpolate(phi: Line, low: float, high: float) -> float:
    """Guess the minimizer in the bracket, so that at most a share θ of it survives."""
    # Trust the interpolant as long as two trials at least halve the bracket.
    theta = 0.999 if high - low < _width_two_trials_ago(phi, low, high) / 2 else 0.7
    data = *_data(phi, low), high, phi(high)
    if phi.slope_is_free(high):
        guess = _power_or_cubic(*data, phi.slope(high))
    else:  # if φ(high) is huge, a parabola puts the minimizer much too near to low
        guess, theta = np.nan, min(theta, 0.9)
    if not np.isfinite(guess):
        guess = quadratic_from_slope(*data)
    margin = (1 - theta) * (high - low)
    return safeguarded(guess, low + margin, high - margin)


def _slopes_contradict_values(phi: Line, low: float) -> bool:
    """Tell whether slopes from finite differences are negative where φ does not fall."""
    if low == 0 or phi.f.has_gradient:
        return False
    endless = len(phi.trials) > _TRIALS_WITH_DIFFERENCES and low < max(phi.trials)
    if not (endless or phi(low) > phi(_trial_below(phi, low))):
        return False
    if not phi.f.differences.central:  # the driver will switch to central ones
        raise Stalled("Forward differences are too rough for the line search.")
    return True


def _trial_below(phi: Line, alpha: float) -> float:
    return max((trial for trial in phi.trials if trial < alpha), default=0.0)


def _width_two_trials_ago(phi: Line, low: float, high: float) -> float:
    earlier = list(phi.trials)[:-2]
    upper = min((trial for trial in earlier if trial >= high), default=np.inf)
    return upper - max((trial for trial in earlier if trial <= low), default=0.0)


def _power_or_cubic(
    a: float, fa: float, da: float, b: float, fb: float, db: float
) -> float:
    """Fit φ(a + t) = fa + da·t + c·tᵖ if that has p > 3, a growth that no cubic follows."""
    excess = (fb - fa) / (b - a) - da
    if 0 < 3 * excess < db - da < np.inf:
        p = (db - da) / excess
        return a + (b - a) * (-da / (db - da)) ** (1 / (p - 1))
    return cubic_from_slopes(a, fa, da, b, fb, db)


def _data(phi: Line, alpha: float) -> tuple[float, float, float]:
    return alpha, phi(alpha), phi.slope(alpha)
