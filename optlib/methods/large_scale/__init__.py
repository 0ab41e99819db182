"""Large-scale methods (chapter 13), which never form anything of size n by n."""

from ..quasi_newton import end_curvature
from .limited_memory import LimitedMemory, limited_memory_bfgs, limited_update
from .truncated import (
    Forcing,
    quadratic_forcing,
    stretching_wolfe,
    superlinear_forcing,
    truncated_cg,
    truncated_newton,
    truncated_trust_region,
)

__all__ = [
    "Forcing",
    "LimitedMemory",
    "end_curvature",
    "limited_memory_bfgs",
    "limited_update",
    "quadratic_forcing",
    "stretching_wolfe",
    "superlinear_forcing",
    "truncated_cg",
    "truncated_newton",
    "truncated_trust_region",
]
