"""Nelder-Mead and multidirectional search (chapter 15), which move a simplex."""

from .geometry import first_simplex, simplex_size, swept_simplex
from .moves import Coefficients, adaptive_coefficients, nelder_mead_move
from .multidirectional import multidirectional_search
from .restarted import (
    SmallSimplex,
    basic_nelder_mead,
    escape,
    nelder_mead,
    poll_and_restart,
)

__all__ = [
    "Coefficients",
    "SmallSimplex",
    "adaptive_coefficients",
    "basic_nelder_mead",
    "escape",
    "first_simplex",
    "multidirectional_search",
    "nelder_mead",
    "nelder_mead_move",
    "poll_and_restart",
    "simplex_size",
    "swept_simplex",
]
