"""Methods that estimate slopes and curvature from widely spaced values (chapter 17)."""

from .filtering import implicit_filtering, stencil
from .interpolation import Interpolation, Quadratic
from .trust import basic_model_trust_region, model_trust_region

__all__ = [
    "Interpolation",
    "Quadratic",
    "basic_model_trust_region",
    "implicit_filtering",
    "model_trust_region",
    "stencil",
]
