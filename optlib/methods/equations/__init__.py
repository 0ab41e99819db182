"""Nonlinear equations (chapter 19): the methods of ``root``."""

from functools import partial

from ...core.registry import Registry
from ..least_squares import levenberg_marquardt
from .broyden import broyden
from .linear import dogleg_step, exact_or_dogleg_step, gmres_step
from .newton import adaptive_forcing, backtrack, damped_newton, newton_gmres
from .residual import (
    fit_alternately,
    fit_forward,
    fit_inverse,
    nonmonotone_residual,
    search_both_ways,
    watchdog_residual,
)
from .stopping import SmallResidual

#: The methods of ``root``. A second name is that of the nearest relative in SciPy.
registry = Registry()
# With an infinite first radius, the first trial is Newton's full step.
_trust_region = partial(levenberg_marquardt, initial_trust_radius=float("inf"))
registry("trust-newton", "lm")(partial(_trust_region, solve=exact_or_dogleg_step))
registry("dogleg", "hybr")(partial(_trust_region, solve=dogleg_step))
registry("newton")(damped_newton)
registry("newton-gmres", "krylov")(newton_gmres)
registry("broyden", "broyden1")(broyden)
registry("nmres", "df-sane")(nonmonotone_residual)
registry("nmres-watchdog")(watchdog_residual)

__all__ = [
    "SmallResidual",
    "adaptive_forcing",
    "backtrack",
    "broyden",
    "damped_newton",
    "dogleg_step",
    "fit_alternately",
    "fit_forward",
    "fit_inverse",
    "gmres_step",
    "newton_gmres",
    "nonmonotone_residual",
    "registry",
    "search_both_ways",
    "watchdog_residual",
]
