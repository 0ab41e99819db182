"""L-BFGS within bounds: the default of ``minimize`` when there are any."""

from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from ...core import Objective, Stalled, Step, Vector, method, norm
from ...linesearch import last_decrease, weak_wolfe
from ..large_scale.limited_memory import LimitedMemory
from ..quasi_newton import secant_scale
from .bounds import Arc, FlatArc, blocked, free_part
from .stopping import SmallProjectedGradient


@method("projected-l-bfgs", "l-bfgs-b", stop=SmallProjectedGradient, bounds=True)
def projected_lbfgs(
    f: Objective, x: Vector, memory: int = 10, scale: bool = False
) -> Iterator[Step]:
    """Fix the variables that press on a bound, and take an L-BFGS step in the others.

    With ``scale``, each variable is measured in units of its size at the start, if above 1.
    """
    H, progress = LimitedMemory(f.n, memory), _Progress()
    pairs: deque[tuple[Vector, Vector]] = deque(maxlen=memory)
    H.D = np.maximum(np.abs(x), 1.0) ** 2 if scale else 1.0
    while True:
        g = f.grad(x)
        free = ~blocked(f, x, -g)
        _relearn(H, pairs, free)
        d = H @ -(free * g)
        d[blocked(f, x, d)] = 0.0
        try:
            x_new = _search(f, x, d, scaled=bool(H.pairs))
            progress.require(f, x_new)
        except Stalled:
            if not (f.refine_differences() or progress.restart(f, x, H)):
                raise
            pairs.clear()
            continue
        pairs.append((x_new - x, f.grad(x_new) - g))
        x = x_new
        yield Step(x, direction=d, free=int(free.sum()))


def _relearn(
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
            return phi.point(weak_wolfe(phi, alpha, sigma=0.7))
        except Stalled:
            if not f.has_gradient:
                raise
    phi = FlatArc(f, x, phi.d, rounding)
    alpha = weak_wolfe(phi, alpha, sigma=0.7)
    if phi.slope(alpha) < 0.7 * phi.slope0:  # values and gradients disagree
        raise Stalled("The line search found no lower point, however short its step.")
    return phi.point(alpha)


class _Progress:
    """Notices when neither f nor its gradient falls any more."""

    def __init__(self) -> None:
        self.value = self.slope = self.value_at_restart = np.inf
        self.idle = 0

    def require(self, f: Objective, x: Vector) -> None:
        value, slope = f(x), norm(free_part(f, x, f.grad(x)))
        self.idle += 1
        if _clearly_below(f, value, self.value) or slope < 0.9 * self.slope:
            self.value, self.slope, self.idle = value, slope, 0
        if self.idle > 30:
            self.idle = 0
            raise Stalled("Neither f nor its gradient falls beyond rounding.")

    def restart(self, f: Objective, x: Vector, H: LimitedMemory) -> bool:
        """Weigh each variable by its size, unless the last restart was of no use."""
        if not _clearly_below(f, f(x), self.value_at_restart):
            return False
        size = f.scale(x)
        self.value_at_restart, H.D = f(x), (size / size.max()) ** 2
        return True


def _clearly_below(f: Objective, value: float, before: float) -> bool:
    return value < before - 10 * f.rounding_error(value)
