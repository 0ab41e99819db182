"""The reduction ratio ρ when the decrease is as small as the rounding error of f."""

import numpy as np

from ...core import EPS, Objective, Stalled, Vector, norm

NO_VISIBLE_DECREASE = "The model promises no decrease that rounding would let us see."


def lost_in_rounding(f: Objective, x: Vector, s: Vector, predicted: float) -> bool:
    """Tell whether the step is too small for f(x) - f(x + s) to have a correct digit."""
    return _negligible(f, x, s) or not predicted > f.rounding_error(f(x))


def ratio_by_gradient(f: Objective, x: Vector, s: Vector, predicted: float) -> float:
    """Return ρ = 1 if such a step clearly shortens the gradient. Otherwise stall."""
    if _negligible(f, x, s):
        raise Stalled("The trust-region step has become too short to change x.")
    error = f.rounding_error(f(x))
    no_higher = f(x + s) - f(x) <= error
    if no_higher and norm(f.unchecked_grad(x + s)) < 0.9 * norm(f.grad(x)):
        return 1.0
    if predicted < -error:  # the solver has failed, and a smaller region is easier
        return -np.inf
    raise Stalled(NO_VISIBLE_DECREASE)


def reduction_ratio(f: Objective, x: Vector, s: Vector, predicted: float) -> float:
    """Return ρ, the actual decrease over the predicted one, for a loop of your own."""
    if lost_in_rounding(f, x, s, predicted):
        return ratio_by_gradient(f, x, s, predicted)
    return (f(x) - f(x + s)) / predicted


def _negligible(f: Objective, x: Vector, s: Vector) -> bool:
    return bool((np.abs(s) <= EPS * (np.abs(x) + EPS * f.typical_x)).all())
