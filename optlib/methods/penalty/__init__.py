"""Penalties and barriers, for general constraints (chapter 22)."""

from .exact import exact_penalty
from .sequential import augmented_lagrangian, barrier_method, quadratic_penalty
from .sqp import basic_sqp, damped_bfgs
from .terms import inverse, logarithmic, quadratic

__all__ = [
    "augmented_lagrangian",
    "barrier_method",
    "basic_sqp",
    "damped_bfgs",
    "exact_penalty",
    "inverse",
    "logarithmic",
    "quadratic",
    "quadratic_penalty",
]
