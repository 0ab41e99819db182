"""Conjugate gradient methods (chapter 8)."""

from .beta import (
    BetaRule,
    clipped,
    conjugate_descent,
    dai_kou,
    dai_yuan,
    fletcher_reeves,
    hager_zhang,
    hestenes_stiefel,
    liu_storey,
    polak_ribiere,
    polak_ribiere_plus,
)
from .linear import cg_steps, cgls_steps, conjugate_direction_steps
from .nonlinear import (
    accurate_wolfe,
    blended_step,
    conjugate_gradient,
    nonlinear_cg,
    scaled_polak_ribiere,
    strong_wolfe_for_cg,
)
from .ppr import adaptive_wolfe, lookahead_armijo, lookahead_parabolic, lookahead_wolfe
from .restarts import RestartRule, lost_orthogonality, never, periodic
from .solvers import cgls, linear_cg

__all__ = [
    "BetaRule",
    "RestartRule",
    "accurate_wolfe",
    "adaptive_wolfe",
    "blended_step",
    "cg_steps",
    "cgls",
    "cgls_steps",
    "clipped",
    "conjugate_descent",
    "conjugate_direction_steps",
    "conjugate_gradient",
    "dai_kou",
    "dai_yuan",
    "fletcher_reeves",
    "hager_zhang",
    "hestenes_stiefel",
    "linear_cg",
    "liu_storey",
    "lookahead_armijo",
    "lookahead_parabolic",
    "lookahead_wolfe",
    "lost_orthogonality",
    "never",
    "nonlinear_cg",
    "periodic",
    "polak_ribiere",
    "polak_ribiere_plus",
    "scaled_polak_ribiere",
    "strong_wolfe_for_cg",
]
