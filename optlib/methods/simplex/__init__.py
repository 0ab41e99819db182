"""Methods that move a simplex (chapter 15)."""

from .geometry import first_simplex, simplex_size, swept_simplex
from .moves import Coefficients, adaptive_coefficients, nelder_mead_move
from .multidirectional import multidirectional_search
from .restarted import SmallSimplex, escape, nelder_mead, restarted_steps, simplex_steps

__all__ = [
    "Coefficients",
    "SmallSimplex",
    "adaptive_coefficients",
    "swept_simplex",
    "escape",
    "first_simplex",
    "multidirectional_search",
    "nelder_mead",
    "nelder_mead_move",
    "restarted_steps",
    "simplex_size",
    "simplex_steps",
]
