"""L-BFGS within bounds: the default of ``minimize`` when there are any."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from ...core import Objective, Stalled, Step, Vector, method, norm
from ...linesearch import last_decrease, weak_wolfe
from ..large_scale.limited_memory import LimitedMemory
from ..quasi_newton import secant_scale
from .bounds import Arc, TrapezoidArc, blocked
from .stopping import SmallProjectedGradient

_SIGMA = 0.7  # of Wolfe's curvature condition


@method("projected-l-bfgs", "l-bfgs-b", stop=SmallProjectedGradient, bounds=True)
def projected_lbfgs(
    f: Objective, x: Vector, memory: int = 10, scale: bool = False
) -> Iterator[Step]:
    """Fix the variables that press on a bound, and take an L-BFGS step in the others.

    With ``scale``, each variable is measured in units of its size at the start, if above 1.
    """
    H, last_restart = LimitedMemory(f.n, memory), np.inf
    pairs: deque[tuple[Vector, Vector]] = deque(maxlen=memory)
    H.D = np.maximum(np.abs(x), 1.0) ** 2 if scale else 1.0
    while True:
        g = f.grad(x)
        free = ~blocked(f, x, -g)
        _rebuild(H, pairs, free)
        d = H @ -(free * g)
        d[blocked(f, x, d)] = 0.0
        try:
            x_new = _search(f, x, d, scaled=bool(H.pairs))
        except Stalled:
            if not f.refine_differences():
                if not f(x) < last_restart - 10 * f.rounding_error(f(x)):
                    raise
                # Bad scaling is what usually spoils H, so weigh each variable by its size.
                size = f.scale(x)
                H.D, last_restart = (size / size.max()) ** 2, f(x)
            pairs.clear()
            continue
        pairs.append((x_new - x, f.grad(x_new) - g))
        x = x_new
        yield Step(x, direction=d, free=int(free.sum()))


def _rebuild(
    H: LimitedMemory, pairs: Iterable[tuple[Vector, Vector]], free: np.ndarray
) -> None:
    """Build H from the free part of each pair, where that shows positive curvature."""
    H.pairs.clear()
    H.gamma = 1.0
    for s, y in pairs:
        s, y = free * s, free * y
        if s @ y > 1e-300:
            H.append(s, y)
    if H.pairs:
        H.gamma = secant_scale(*H.pairs[-1][:2], H.D)


def _search(f: Objective, x: Vector, d: Vector, scaled: bool) -> Vector:
    """Return a Wolfe point of the arc. Its kinks rule out the strong condition."""
    phi = f.along(x, d if scaled else d / (norm(d) or 1.0), Arc)
    alpha = 1.0 if scaled else max(last_decrease(phi), 10 * phi.shortest_visible)
    rounding = 100 * f.rounding_error(f(x))
    if not f.has_gradient or -alpha * phi.slope0 > rounding:
        try:
            return phi.point(weak_wolfe(phi, alpha, sigma=_SIGMA))
        except Stalled:
            if not f.has_gradient:
                raise
    phi = TrapezoidArc(f, x, phi.d, rounding)
    alpha = weak_wolfe(phi, alpha, sigma=_SIGMA)
    if phi.slope(alpha) < _SIGMA * phi.slope0:  # f and its gradient disagree
        raise Stalled("The line search found no lower point, however short its step.")
    return phi.point(alpha)
