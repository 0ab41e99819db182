"""Quasi-Newton methods (chapter 10), which learn the curvature from changes of the gradient."""

from .curvature import cubic_factor, end_curvature
from .direct import direct_quasi_newton, shifted_direction, trust_region_quasi_newton
from .line_search import bfgs, quasi_newton, search_or_restart, strong_wolfe_for_bfgs
from .scaling import secant_scale
from .updates import (
    Update,
    bfgs_direct,
    bfgs_inverse,
    broyden_class,
    broyden_direct,
    broyden_inverse,
    dfp_direct,
    dfp_inverse,
    rank_one,
    sr1_direct,
    sr1_inverse,
    woodbury,
)

firm_wolfe = strong_wolfe_for_bfgs  #: its name in release 0.1

__all__ = [
    "Update",
    "bfgs",
    "bfgs_direct",
    "bfgs_inverse",
    "broyden_class",
    "broyden_direct",
    "broyden_inverse",
    "cubic_factor",
    "dfp_direct",
    "dfp_inverse",
    "direct_quasi_newton",
    "end_curvature",
    "firm_wolfe",
    "quasi_newton",
    "rank_one",
    "search_or_restart",
    "secant_scale",
    "shifted_direction",
    "sr1_direct",
    "sr1_inverse",
    "strong_wolfe_for_bfgs",
    "trust_region_quasi_newton",
    "woodbury",
]
