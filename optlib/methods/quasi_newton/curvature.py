"""The curvature in a pair (s, y): whether to trust it, and what the values of f add to it."""

from ...core import Line, Matrix, Objective, Vector, norm
from ...linesearch import LineSearch
from .updates import Update

_SIGNAL_TO_NOISE = 30  # the least at which sᵀy from forward differences is used


def checking_pairs(
    update: Update, search: LineSearch, cubic: bool
) -> tuple[Update, LineSearch]:
    """Return an update that skips pairs without positive curvature, and may correct the rest.

    It needs the line that the pair came from, so it must be used with the search returned.
    """
    phi: Line
    alpha = 0.0

    def noted(line: Line, trial: float) -> float:
        nonlocal phi, alpha
        phi = line
        alpha = search(phi, trial)
        return alpha

    def checked(H: Matrix, s: Vector, y: Vector) -> Matrix:
        f, x, sy = phi.f, phi.point(alpha), float(s.dot(y))
        if not shows_curvature(f, x, s, sy):
            return H
        if cubic:  # in place, which spares a large problem one more vector
            y *= cubic_factor(f, phi.value0, f(x), alpha * phi.slope(0.0), sy)
        return update(H, s, y)

    return checked, noted


def shows_curvature(f: Objective, x: Vector, s: Vector, sy: float) -> bool:
    """Tell whether sᵀy > 0, as Wolfe's conditions promise and a kink may deny.

    If forward differences cannot resolve sᵀy, the pair would only spoil H. It is refused, and
    the run goes on with central differences.
    """
    if f.has_gradient or f.differences.central:
        return sy > 0
    noise = f.precision**0.5 * abs(f(x)) * norm(s / f.scale(x))
    if abs(sy) <= _SIGNAL_TO_NOISE * noise:
        f.refine_differences()
    return sy > _SIGNAL_TO_NOISE * noise


def end_curvature(fall: float, slope: float, sy: float) -> float:
    """Return c''(1) for the cubic that matches f(x + ts) and its slope at t = 0 and 1.

    f falls by ``fall``, ``slope`` is sᵀg at the start, and sᵀy is the mean of c''. The result
    is kept within a factor of 10 of that mean, and so stays positive.
    """
    return min(max(6 * (fall + slope) + 4 * sy, sy / 10), 10 * sy)


def cubic_factor(
    f: Objective, before: float, after: float, slope: float, sy: float
) -> float:
    """Return the factor that turns y's mean curvature sᵀy into that at the end of the step.

    f went from ``before`` to ``after``, and ``slope`` is sᵀg at the start. The factor is 1 on
    a quadratic, and also where the values are too close, or the slopes too rough, to be trusted.
    """
    rough = not (f.has_gradient or f.differences.central)
    if rough or before - after <= f.precision ** (2 / 3) * abs(after):
        return 1.0
    return end_curvature(before - after, float(slope), float(sy)) / float(sy)
