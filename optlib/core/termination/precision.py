"""The noise in f, and whether it or rounding is all that keeps a run from its tolerance."""

import numpy as np

from ..scales import NEAR
from ..types import Vector
from .model import quadratic_model
from .neighbourhood import Neighbourhood
from .thresholds import SHORT, TOLERANCE

_SAMPLES = 11
# The thresholds on Newton's step have two digits to spare. But a stalled gradient points
# across the valley, and the first few secants may be needed to find its floor.
_RTOL, _LEAST_SECANTS = 0.01, 5


class AtPrecision(str):
    """A claim of success that rests on the working precision, and not on the tolerance."""


def noise_level(near: Neighbourhood) -> Vector:
    """Estimate the error in each output of f from its roughness along a short line.

    Fourth differences remove the smooth part, and their median ignores a single jump or kink.
    The line is lengthened if f is so coarse that most of its values there are equal.
    """
    f, at = near.f, near.f.stencil(near.x)
    for h in (3 * f.precision**0.5, SHORT / 10, NEAR):
        d = at.inward(_SAMPLES * h * near.scale * np.abs(near.generic())) / _SAMPLES
        d = (near.x + d) - near.x  # so that rounding leaves the points on a line
        values = at.sample(f.project(near.x + k * d) for k in range(_SAMPLES))
        if np.diff(values, axis=0).any(axis=1).all():
            break
    roughness = np.median(np.abs(np.diff(values, 4, axis=0)), axis=0)
    # That median is about 0.67 √70 times the deviation of independent errors.
    return np.where(np.isfinite(roughness), roughness, 0.0) / 5.6


def at_working_precision(
    near: Neighbourhood, lenient: bool, rounding: float = 0.0
) -> AtPrecision | None:
    """Claim a success if the Newton step from x is not worth taking.

    ``lenient`` is for a default tolerance: a guess, which bad scaling can put out of reach.
    ``rounding`` is an error in f beyond what the neighbourhood knows of.
    """
    f = near.f
    resolution = f.differences.scales.error(near.x, f.precision) ** 0.5
    travelled = np.abs((near.x - f.x0) / near.scale).max()
    # A run that was thrown uphill can stall where no model means anything.
    if near.fall < 0 and travelled > NEAR:
        return None
    if not near.g.any():
        return AtPrecision("x is stationary: there is no direction in which f falls.")
    model = quadratic_model(near, f.secant_step(near.x), _RTOL, least=_LEAST_SECANTS)
    if model is None:
        return None
    unit, highest = max(near.fall, abs(near.level)), model.curvatures[-1]
    if f.noise and (
        f.noise > TOLERANCE * (unit if travelled > NEAR else max(unit, highest))
        or near.lower_either_way(model.least_curved) is not None
    ):
        return None  # the model is mostly noise, or hides a valley's floor
    # The step is short beside a pole too, but there it has much to gain.
    slight = model.gain <= TOLERANCE * unit
    short = np.all(np.abs(model.newton_step) <= resolution)
    if model.gain <= max(near.rounding, rounding) or (
        short and (slight or travelled <= NEAR)
    ):
        return AtPrecision(
            "x is a minimizer to working precision: a Newton step from it would change "
            "f or x by no more than rounding allows us to see."
        )
    # If a move of NEAR raises f by more than ``unit``, the sizes of the variables are wrong.
    if lenient and slight and highest * NEAR**2 <= unit and model.distance <= SHORT:
        return AtPrecision(
            "x is as near a minimizer as the method can get: a Newton step from it would "
            f"change no variable by more than {model.distance:.1g} of its size."
        )
    return None
