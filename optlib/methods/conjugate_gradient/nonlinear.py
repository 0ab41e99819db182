"""Conjugate gradients for a general smooth function."""

from collections.abc import Iterator
from functools import partial
from math import inf

from ...core import Line, Objective, Stalled, Step, Vector, method
from ...linesearch import FirstStep, LineSearch, last_decrease, strong_wolfe
from .beta import BetaRule, dai_kou, fletcher_reeves, polak_ribiere, polak_ribiere_plus
from .ppr import adaptive_wolfe, descends, direction_bound, refined
from .restarts import RestartRule, lost_orthogonality, never


def strong_wolfe_for_cg(phi: Line, alpha: float = 1.0) -> float:
    """The strong Wolfe search with σ = 0.2, since conjugacy needs nearly exact steps."""
    return strong_wolfe(phi, alpha, sigma=0.2)


accurate_wolfe = strong_wolfe_for_cg  # its name in release 0.1


def blended_step(phi: Line) -> float:
    """The geometric mean of two guesses: the last decrease again, and the last α again."""
    guess, past = last_decrease(phi), phi.f.history
    if len(past) < 2 or "alpha" not in vars(past[-1]):
        return guess
    again = min(past[-1].alpha, 100 * past[-1].length / phi.d_norm)
    return float(guess**0.5 * again**0.5) or guess


def nonlinear_cg(
    f: Objective,
    x: Vector,
    beta: BetaRule = dai_kou,
    search: LineSearch = strong_wolfe_for_cg,
    first_step: FirstStep = blended_step,
) -> Iterator[Step]:
    """Search along the negative gradient plus a multiple of the last direction."""
    g = f.grad(x)
    d, b = -g, 0.0
    while True:
        phi = f.along(x, d)
        alpha = search(phi, first_step(phi))
        x = x + alpha * d
        yield Step(x, direction=d, alpha=alpha, beta=b)
        g, g_old = f.grad(x), g
        b = beta(g, g_old, d)
        d = -g + b * d


@method("cg")
def conjugate_gradient(
    f: Objective,
    x: Vector,
    beta: BetaRule = dai_kou,
    restart: RestartRule = lost_orthogonality,
    search: LineSearch = strong_wolfe_for_cg,
    first_step: FirstStep = blended_step,
) -> Iterator[Step]:
    """Run nonlinear conjugate gradients with restarts along the negative gradient.

    They come when ``restart`` asks for one, a direction points uphill, or a search fails.
    """
    age, uphill = 0, False  # age counts the directions since the last one with β = 0

    def beta_or_zero(g: Vector, g_old: Vector, d: Vector) -> float:
        nonlocal age, uphill
        b = 0.0 if restart(age + 1, g, g_old) else beta(g, g_old, d)
        uphill = not -inf < b * (g @ d) - g @ g < 0
        age = age + 1 if b and not uphill else 0
        return b if age else 0.0

    while True:
        try:
            for step in nonlinear_cg(f, x, beta_or_zero, search, first_step):
                x = step.x
                yield Step(**vars(step), uphill=uphill)
        except Stalled:
            if age == 0:  # the direction was the negative gradient already
                raise
            age, uphill = 0, False


@method("cg-scaled")
def scaled_polak_ribiere(
    f: Objective, x: Vector, search: LineSearch = strong_wolfe_for_cg, b: float = 2.0
) -> Iterator[Step]:
    """PPR with β fixed at the Wolfe point, and shrunk if d is longer than it should be."""
    d = -f.grad(x)
    while True:
        g_old, phi = f.grad(x), f.along(x, d)
        eta = search(phi, blended_step(phi))
        scale = min(1.0, direction_bound(phi, b) / phi.d_norm)
        beta = scale * polak_ribiere(f.grad(x + eta * d), g_old, d)
        alpha = refined(phi, eta, partial(descends, d=d, beta=beta))
        x = x + alpha * d
        yield Step(x, direction=d, alpha=alpha, scale=scale)
        g = f.grad(x)
        d = -g + beta * d if descends(g, d, beta) else -g


_plain = partial(conjugate_gradient, restart=never)
method("cg-fr")(partial(_plain, beta=fletcher_reeves))
method("cg-ppr+")(partial(_plain, beta=polak_ribiere_plus))
method("cg-ppr1")(partial(_plain, beta=polak_ribiere, search=adaptive_wolfe))
