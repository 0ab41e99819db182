"""Where f may be evaluated."""

import numpy as np

from ...core import Objective
from ...core.box import Box

AT_AN_EDGE = (
    "The search has closed in on a point next to which f is not finite, and cannot tell "
    "whether it is a minimizer. Describe the domain of f by bounds, or start elsewhere."
)


def box_of(f: Objective) -> Box:
    """Return the bounds, which are infinite if there are none."""
    return f.bounds or Box(np.full(f.n, -np.inf), np.full(f.n, np.inf))
