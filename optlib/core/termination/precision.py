"""The noise in f, and whether it or rounding is all that keeps a run from its tolerance."""

import numpy as np

from ..objective import Objective
from ..scales import NEAR
from ..types import Vector
from .model import quadratic_model
from .neighbourhood import Neighbourhood
from .thresholds import SHORT, TOLERANCE

_SAMPLES = 11


class AtPrecision(str):
    """A claim of success that rests on the working precision, and not on the tolerance."""


def noise_level(near: Neighbourhood) -> Vector:
    """Estimate the error in each output of f from its roughness along a short line.

    Fourth differences remove the smooth part, and their median ignores a single jump or kink.
    The line is lengthened if f is so coarse that most of its values there are equal.
    """
    f, d = near.f, _inward(near.f, near.x, near.scale * np.abs(near.generic()))
    for h in (3 * f.precision**0.5, SHORT / 10, SHORT):
        values = f.sample(f.project(near.x + k * h * d) for k in range(_SAMPLES))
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
    if near.fall < 0 and travelled > NEAR:
        return (
            None  # a run that was thrown uphill can stall where no model means anything
        )
    if not near.g.any():
        return AtPrecision("x is stationary: there is no direction in which f falls.")
    model = quadratic_model(near, f.secant_step(near.x), rtol=TOLERANCE)
    if model is None:
        return None
    unit = max(near.fall, abs(near.level))
    if f.noise > TOLERANCE * max(unit, model.curvatures[-1]):
        return None  # the model itself is mostly noise
    # The step is short beside a pole too, but there it has much to gain.
    slight = model.gain <= TOLERANCE * unit
    if model.gain <= max(near.rounding, rounding) or (
        np.all(np.abs(model.newton_step) <= resolution)
        and (slight or travelled <= NEAR)
    ):
        return AtPrecision(
            "x is a minimizer to working precision: a Newton step from it would change "
            "f or x by no more than rounding allows us to see."
        )
    # If so short a move changes f by all it is worth, the sizes of the variables are wrong.
    sized = model.curvatures[-1] * NEAR**2 <= unit
    if lenient and slight and sized and model.distance <= SHORT:
        return AtPrecision(
            "x is as near a minimizer as the method can get: a Newton step from it would "
            f"change no variable by more than {model.distance:.1g} of its size."
        )
    return None


def _inward(f: Objective, x: Vector, d: Vector) -> Vector:
    """Turn the entries of a positive d towards the further bound."""
    if f.bounds is None:
        return d
    return np.where(f.bounds.upper - x < x - f.bounds.lower, -d, d)
