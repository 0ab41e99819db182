"""The projected subgradient method."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from ...core import Objective, Step, Vector, method, require
from ..convex_sets import Projection
from .steps import StepRule, square_root
from .stopping import SmallGradientOrTarget


@method("subgradient", stop=SmallGradientOrTarget, bounds=True)
def subgradient_method(
    f: Objective, x: Vector, project: Projection, step: StepRule = square_root
) -> Iterator[Step]:
    """Step against the subgradient that ``jac`` returns, even if f rises, and project.

    ``project`` is the user's option, or else the projection on the bounds, if there are any.
    """
    for k in count():
        g = f.grad(x)
        alpha = step(k, f(x), g)
        require(0 <= alpha < np.inf, "A step must be finite and not negative.")
        x = project(x - alpha * g)
        yield Step(x, alpha=alpha)
