"""The default method for constraints: SQP, with scaling, corrected steps and restarts."""

from collections.abc import Iterator

import numpy as np

from ...core import Matrix, Stalled, Step, Vector, method, norm, require
from .constraints import Constrained, units
from .merit import CorrectedSearch
from .sqp import MAX_RHO, basic_sqp, damped_bfgs
from .stopping import KKT

#: A restart after a smaller relative move than this would only repeat the last one.
_SAME_POINT = 1e-6


@method("exact-penalty", "sqp", "slsqp", stop=KKT, bounds=True)
def exact_penalty(f: Constrained, x: Vector, rho: float = 100.0) -> Iterator[Step]:
    """Sequential quadratic programming on the exact ℓ1 penalty, with BFGS for the Hessian.

    ``rho`` is the first weight of the penalty, relative to the scales of f and of each
    constraint. It grows while it limits a multiplier.
    """
    require(0 < rho < MAX_RHO, "Need 0 < rho < 1e10.")
    of_f, of_c = units(f, x)
    B, origin, scale = np.diag(of_f / f.size(x) ** 2), x, of_f / of_c
    while True:
        steps = basic_sqp(f, x, rho, B, scale, CorrectedSearch(), self_scaling_bfgs)
        try:
            for step in steps:
                s, x, rho, B = step.x - x, step.x, step.rho, vars(step).pop("hess")
                yield step
                if needs_central_differences(f, x, s) and f.refine_differences():
                    break  # resume, so that no y mixes the two kinds of differences
        except Stalled:
            if norm((x - origin) / f.size(x)) <= _SAME_POINT:
                raise
            B, origin = np.diag(of_f / f.size(x) ** 2), x


def self_scaling_bfgs(B: Matrix, s: Vector, y: Vector) -> Matrix:
    """Shrink all of B by τ = sᵀy / sᵀBs if 0 < τ < 1, by half at most, and then update it.

    BFGS soon corrects a matrix that is too small, but one that is too large gives short steps
    for many iterations, since backtracking never lengthens a step.
    """
    if 0 < s @ y < (sBs := s @ B @ s):
        B = max(float(s @ y / sBs), 0.5) * B
    return damped_bfgs(B, s, y)


def needs_central_differences(f: Constrained, x: Vector, s: Vector) -> bool:
    """Tell whether the step s is within the increments of central differences.

    The error of a forward difference then rivals the change of the gradient over s. It need
    not stop the search, which may go on finding tiny decreases along a wrong direction.
    """
    return bool(np.all(np.abs(s) <= f.precision ** (1 / 3) * f.scale(x)))
