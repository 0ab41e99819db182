"""Armijo's search and its relatives, which need no gradient beyond the one at x."""

from collections.abc import Callable, Sequence

import numpy as np

from ..core import Line, require
from .first_step import require_trial, visible
from .interpolation import quadratic_from_slope, safeguarded


def decreases(phi: Line, alpha: float, gamma: float) -> bool:
    """Armijo's condition of sufficient decrease."""
    # As a difference, so that a tiny right side is not lost in the rounding of φ(0).
    wanted, change = gamma * alpha * phi.slope0, phi(alpha) - phi.value0
    return change <= wanted and change < 0


def armijo(
    phi: Line, alpha: float = 1.0, gamma: float = 1e-4, delta: float = 0.5
) -> float:
    """Multiply the step by delta until it gives sufficient decrease."""
    require(0 < gamma < 1 and 0 < delta < 1, "gamma and delta must lie in (0, 1).")
    require_trial(alpha)
    while not decreases(phi, alpha, gamma):
        alpha *= delta
    return alpha


def armijo_interpolating(
    phi: Line,
    alpha: float = 1.0,
    gamma: float = 1e-4,
    low: float = 0.1,
    high: float = 0.5,
) -> float:
    """Backtrack to the minimum of a parabola, by a factor between low and high."""
    require(
        0 < gamma < 1 and 0 < low <= high < 1, "Need 0 < gamma < 1, 0 < low ≤ high < 1."
    )
    require_trial(alpha)
    while not decreases(phi, alpha, gamma):
        guess = quadratic_from_slope(0.0, phi.value0, phi.slope0, alpha, phi(alpha))
        alpha = safeguarded(guess, low * alpha, high * alpha)
    return alpha


def armijo_expanding(
    phi: Line, alpha: float = 1.0, gamma: float = 1e-4, mu: float = 2.0
) -> float:
    """Backtrack if the first trial fails; if it passes, lengthen it while that pays."""
    require(0 < gamma < 1 < mu, "Need 0 < gamma < 1 < mu.")
    alpha = visible(phi, alpha)
    if not decreases(phi, alpha, gamma):
        return armijo(phi, alpha, gamma, delta=1 / mu)
    while decreases(phi, mu * alpha, gamma) and phi(mu * alpha) < phi(alpha):
        alpha *= mu
    return alpha


def armijo_goldstein(
    phi: Line,
    alpha: float = 1.0,
    gamma1: float = 1e-4,
    gamma2: float = 0.4,
    delta: float = 0.5,
) -> float:
    """Like ``armijo_expanding``, but lengthen only a step that is below the gamma2 line."""
    require(
        0 < gamma1 < gamma2 < 1 and 0 < delta < 1,
        "Need 0 < gamma1 < gamma2 < 1, 0 < delta < 1.",
    )
    alpha = visible(phi, alpha)
    if not decreases(phi, alpha, gamma1):
        return armijo(phi, alpha, gamma1, delta)
    return expand(phi, alpha, decreases, gamma1, gamma2, delta)


def expand(
    phi: Line,
    alpha: float,
    passes: Callable[[Line, float, float], bool],
    gamma1: float,
    gamma2: float,
    delta: float,
) -> float:
    """Lengthen a step that passes even with gamma2, while the next passes and is lower."""
    while (
        passes(phi, alpha, gamma2)
        and passes(phi, alpha / delta, gamma1)
        and phi(alpha / delta) < phi(alpha)
    ):
        alpha /= delta
    return alpha


def goldstein(
    phi: Line, alpha: float = 1.0, gamma1: float = 0.25, gamma2: float = 0.75
) -> float:
    """Bisect for a step whose value lies between Goldstein's two lines."""
    require(0 < gamma1 < gamma2 < 1, "Need 0 < gamma1 < gamma2 < 1.")
    alpha, low, high = visible(phi, alpha), 0.0, np.inf
    while not phi.exhausted(low, high):
        if not decreases(phi, alpha, gamma1):
            high = alpha
        elif phi(alpha) - phi.value0 < gamma2 * alpha * phi.slope0:
            low = alpha
        else:
            return alpha
        alpha = 2 * low if high == np.inf else (low + high) / 2
    return low


def reference_value(
    phi: Line, memory: int, combine: Callable[[Sequence[float]], float] = max
) -> float:
    """Combine f(x) with its values at the ``memory`` iterates before x."""
    whole = isinstance(memory, int | np.integer)
    require(whole and memory >= 0, "memory must be a whole number, 0 or more.")
    earlier = [step.fun for step in phi.f.history[-memory - 1 : -1]]
    # A mean can lie below f(x), and then no short step would pass.
    return max(phi.value0, combine([*earlier, phi.value0]))


def nonmonotone_armijo(
    phi: Line,
    alpha: float = 1.0,
    gamma: float = 1e-4,
    delta: float = 0.5,
    memory: int = 10,
    combine: Callable[[Sequence[float]], float] = max,
) -> float:
    """Armijo's search, with decrease measured from the worst of the recent values."""
    require(0 < gamma < 1 and 0 < delta < 1, "gamma and delta must lie in (0, 1).")
    require_trial(alpha)
    W = reference_value(phi, memory, combine)
    while gamma * alpha * phi.slope0 < phi(alpha) - W:
        alpha *= delta
    return alpha
