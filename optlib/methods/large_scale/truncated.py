"""Newton's method with its linear system solved only roughly, from Hessian products alone."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any, TypeAlias

import numpy as np

from ...core import Line, Objective, Step, Vector, method, norm, require
from ...linesearch import LineSearch, armijo_expanding, decreases, strong_wolfe
from ..newton.damped import GAMMA, nonmonotone_for_newton
from ..newton.pure import stall_at_rounding
from ..trust_region import hessian_products, looks_quartic, steihaug_step, trust_region
from ..trust_region.steps import finite_curvature

#: ``forcing(k, progress)`` returns η for iteration k, where progress is ‖g‖ over the first ‖g‖.
Forcing: TypeAlias = Callable[[int, float], float]

#: The least reduction ratio that is accepted. A step that follows negative curvature into
#: another basin gains a far smaller share of what the model predicts.
_ACCEPT = 0.2


def superlinear_forcing(k: int, progress: float) -> float:
    """η falls like the root of ‖g‖, which gives the order 1.5."""
    return min(0.1, progress**0.5)


def quadratic_forcing(k: int, progress: float, eta: float = 0.5) -> float:
    """η falls like ‖g‖, which gives the order 2, and like 1/k until then."""
    return eta * min(1 / (k + 1), progress)


def truncated_cg(
    g: Vector,
    B: Any,
    eta: float,
    epsilon: float = 0.0,
    follow_negative: bool = True,
    max_products: int = 1000,
    reach: float = np.inf,
) -> tuple[Vector, int]:
    """Return a descent direction from conjugate gradients on Bd = -g, and the products used.

    They stop once ‖Bd + g‖ ≤ η‖g‖ or ‖d‖ > reach, or at a direction p whose curvature
    pᵀBp/pᵀp is at most epsilon or is lost in rounding.
    """
    require(epsilon >= 0 and max_products >= 1, "Need epsilon ≥ 0, max_products ≥ 1.")
    unit = norm(g) or 1.0
    d, r = np.zeros(g.size), g / unit  # r = Bd + g, both in units of ‖g‖
    p, rr = -r, 1.0
    for products in range(1, min(10 * g.size, max_products) + 1):
        Bp = B @ p
        curvature = finite_curvature(p @ Bp)
        if products == 1:
            epsilon = max(epsilon, 1e-15 * abs(curvature))
        if curvature <= (flat := epsilon * (p @ p)):
            if follow_negative and curvature < -flat:
                d += rr / -curvature * p  # the step of CG, turned downhill
            break
        d += rr / curvature * p
        r += rr / curvature * Bp
        rr, rr_old = float(r @ r), rr
        if rr <= eta**2 or unit * norm(d) > reach:
            break
        p = -r + rr / rr_old * p
    return (unit * d if d.any() else -g), products


def stretching_wolfe(phi: Line, alpha: float = 1.0, sigma: float = 0.9) -> float:
    """The strong Wolfe search, with its own ways to lengthen a Newton step that falls short.

    It triples one that behaves as on a quartic. Where φ has not flattened, as along negative
    curvature, it only doubles: an extrapolation could leap over the next minimizer.
    """
    alpha = max(alpha, phi.shortest_visible)
    if decreases(phi, alpha, GAMMA):
        rho = (phi(alpha) - phi.value0) / (alpha * phi.slope0 / 2)
        quartic = alpha == 1 and looks_quartic(rho)
        if quartic and phi(3.0) < phi(1.0) and phi.slope(1.0) < 0:
            return 3.0
        if phi.slope(alpha) < sigma * phi.slope0:
            return armijo_expanding(phi, alpha, GAMMA)
    return strong_wolfe(phi, alpha, GAMMA, sigma)


@method("newton-cg")
def truncated_newton(
    f: Objective,
    x: Vector,
    forcing: Forcing = superlinear_forcing,
    solve: Callable[[Vector, Any, float], tuple[Vector, int]] | None = None,
    search: LineSearch = stretching_wolfe,
) -> Iterator[Step]:
    """Search along a Newton direction that is only as accurate as the forcing term asks.

    ``solve(g, B, eta)`` is by default ``truncated_cg``, stopped at the ``reach``: the distance
    beyond which recent searches have found the quadratic model to be of no use.
    """
    reach, g0 = norm(np.maximum(np.abs(x), 1.0)), norm(f.grad(x))
    for k in count():
        g = f.grad(x)
        eta = _forcing_term(forcing, k, g, g0)
        inner = solve or partial(truncated_cg, reach=reach)
        d, products = inner(g, f.hess_operator(x), eta)
        # Try the full step, unless a nearly singular Hessian has made it absurdly long.
        first = min(1.0, 10 * reach / (norm(d) or 1.0))
        alpha = search(f.along(x, d), first)
        x, length = x + alpha * d, alpha * norm(d)
        reach = 2 * length if alpha < first else max(reach, 4 * length)
        yield Step(x, direction=d, alpha=alpha, eta=eta, products=products)


@method("trust-newton-cg")
def truncated_trust_region(
    f: Objective,
    x: Vector,
    forcing: Forcing = superlinear_forcing,
    initial_trust_radius: float | None = None,
) -> Iterator[Step]:
    """The trust-region method with Steihaug's steps, as accurate as the forcing term asks."""
    k, g0 = count(), norm(f.grad(x))

    def solve(g: Vector, B: Any, radius: float) -> Vector:
        return steihaug_step(g, B, radius, rtol=_forcing_term(forcing, next(k), g, g0))

    return trust_region(
        f,
        x,
        solve,
        hessian_products,
        eta=_ACCEPT,
        initial_trust_radius=initial_trust_radius,
    )


def untested_step(phi: Line, alpha: float) -> float:
    """Take the step 1 untested, as pure Newton does."""
    stall_at_rounding(phi.f, phi.x, phi.d)
    return 1.0


def _forcing_term(forcing: Forcing, k: int, g: Vector, g0: float) -> float:
    eta = forcing(k, norm(g) / (g0 or np.inf))
    require(0 <= eta < 1, f"The forcing term must lie in [0, 1), but it is {eta}.")
    return eta


method("inexact-newton")(
    partial(truncated_newton, solve=truncated_cg, search=untested_step)
)
method("nonmonotone-newton-cg")(
    partial(truncated_newton, search=nonmonotone_for_newton)
)
