"""Searches that use values alone, and measure decrease by the square of the step."""

from contextlib import suppress

from ..core import Line, Stalled, require
from .backtracking import expand
from .first_step import require_trial


def falls(phi: Line, alpha: float, gamma: float) -> bool:
    """The parabolic condition of sufficient decrease."""
    length, change = alpha * phi.d_norm, phi(alpha) - phi.value0
    return change < 0 and change <= -gamma * length * length


def two_sided_backtracking(
    phi: Line,
    alpha: float = 1.0,
    gamma: float = 1e-6,
    delta: float = 0.5,
    rho: float = 1e-8,
) -> float:
    """Try both signs of a shrinking step. Return 0 once a step shorter than rho fails."""
    require(
        gamma > 0 and rho > 0 and 0 < delta < 1,
        "Need gamma, rho > 0 and 0 < delta < 1.",
    )
    require_trial(alpha)
    with suppress(Stalled):  # rounding may end the search before rho does
        while True:
            for trial in (alpha, -alpha):
                if falls(phi, trial, gamma):
                    return trial
            if alpha * phi.d_norm < rho:
                break
            alpha *= delta
    return 0.0


def two_sided_search(
    phi: Line,
    alpha: float = 1.0,
    gamma1: float = 1e-6,
    gamma2: float = 1e-5,
    delta: float = 0.5,
    rho: float = 1e-8,
) -> float:
    """Backtrack on both sides, or lengthen a first trial that succeeds."""
    require(gamma1 < gamma2, "Need gamma1 < gamma2.")
    step = two_sided_backtracking(phi, alpha, gamma1, delta, rho)
    if abs(step) < alpha:
        return step
    return expand(phi, step, falls, gamma1, gamma2, delta)


def parabolic_search(
    phi: Line,
    alpha: float = 1.0,
    gamma1: float = 1e-6,
    gamma2: float = 1e-5,
    delta: float = 0.5,
) -> float:
    """The one-sided form, for a direction that is known to descend."""
    require(
        0 < gamma1 < gamma2 and 0 < delta < 1,
        "Need 0 < gamma1 < gamma2, 0 < delta < 1.",
    )
    require_trial(alpha)
    if falls(phi, alpha, gamma1):
        return expand(phi, alpha, falls, gamma1, gamma2, delta)
    while not falls(phi, alpha, gamma1):
        alpha *= delta
    return alpha
