"""The curvature in a pair (s, y): whether to trust it, and what the values of f add to it."""

from ...core import Line, Matrix, Objective, Vector
from ...linesearch import LineSearch
from .updates import Update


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
        sy = float(s.dot(y))
        if not sy > 0:  # as can happen at a kink, where no Wolfe step exists
            return H
        if cubic:  # in place, which spares a large problem one more vector
            slope = alpha * phi.slope(0.0)
            y *= cubic_factor(phi.f, phi.value0, phi.value(alpha), slope, sy)
        return update(H, s, y)

    return checked, noted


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
