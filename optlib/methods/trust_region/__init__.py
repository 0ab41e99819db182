"""Trust-region methods (chapter 9): one loop, with the subproblem solver passed in.

A solver is a plain function ``solve(g, B, radius)`` that returns a step.
"""

from functools import partial

from ...core import SecondOrder, method
from .exact import exact_solution, exact_step
from .loop import (
    Model,
    RadiusRule,
    Subproblem,
    basic_trust_region,
    hessian,
    hessian_products,
)
from .radius import classical_radius, first_radius, interpolated_radius
from .refined import looks_quartic, stretched, trust_region
from .rounding import reduction_ratio
from .steps import (
    cauchy_step,
    curvature_step,
    dogleg_step,
    model_decrease,
    newton_or_cauchy_step,
    steihaug_path,
    steihaug_step,
    to_boundary,
)

agreement = reduction_ratio  #: its name in release 0.1

method("trust-exact", stop=SecondOrder)(
    partial(trust_region, solve=exact_step, resize=interpolated_radius, stretch=True)
)
method("trust-curvature", stop=SecondOrder)(partial(trust_region, solve=curvature_step))
method("dogleg", stop=SecondOrder)(partial(trust_region, solve=dogleg_step))
method("trust-newton", stop=SecondOrder)(
    partial(trust_region, solve=newton_or_cauchy_step)
)
method("trust-ncg")(partial(trust_region, solve=steihaug_step, model=hessian_products))
method("trust-cauchy")(partial(trust_region, solve=cauchy_step, model=hessian_products))

__all__ = [
    "Model",
    "RadiusRule",
    "Subproblem",
    "agreement",
    "basic_trust_region",
    "cauchy_step",
    "classical_radius",
    "curvature_step",
    "dogleg_step",
    "exact_solution",
    "exact_step",
    "first_radius",
    "hessian",
    "hessian_products",
    "interpolated_radius",
    "looks_quartic",
    "model_decrease",
    "newton_or_cauchy_step",
    "reduction_ratio",
    "steihaug_path",
    "steihaug_step",
    "stretched",
    "to_boundary",
    "trust_region",
]
