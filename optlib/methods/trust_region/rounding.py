"""The reduction ratio ρ when the decrease is as small as the rounding error of f."""

import numpy as np

from ...core import EPS, Objective, Stalled, Vector, norm


def lost_in_rounding(f: Objective, x: Vector, s: Vector, predicted: float) -> bool:
    """Tell whether the step is too small for f(x) - f(x + s) to have a correct digit."""
    return _negligible(f, x, s) or not predicted > f.rounding_error(f(x))


def ratio_by_gradient(
    f: Objective,
    x: Vector,
    s: Vector,
    predicted: float,
    error: float | None = None,
    weights: Vector | float = 1.0,
) -> float:
    """Return ρ = 1 if such a step clearly shortens the gradient. Otherwise stall.

    A method may know the rounding ``error`` of f better, and give the gradient ``weights``.
    """
    if _negligible(f, x, s):
        raise Stalled("The trust-region step has become too short to change x.")
    error = f.rounding_error(f(x)) if error is None else error
    y, slope = f.project(x + s), norm(weights * f.grad(x))
    if f(y) - f(x) <= error and norm(weights * f.unchecked_grad(y)) < 0.9 * slope:
        return 1.0
    if predicted < -error:  # the solver has failed, and a smaller region is easier
        return -np.inf
    raise Stalled("The model promises no decrease that rounding would let us see.")


def reduction_ratio(f: Objective, x: Vector, s: Vector, predicted: float) -> float:
    """Return ρ, the actual decrease over the predicted one, for a loop of your own."""
    if lost_in_rounding(f, x, s, predicted):
        return ratio_by_gradient(f, x, s, predicted)
    return (f(x) - f(x + s)) / predicted


def _negligible(f: Objective, x: Vector, s: Vector) -> bool:
    return bool((np.abs(s) <= EPS * (np.abs(x) + EPS * f.typical_x)).all())
