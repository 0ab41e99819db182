"""The criteria of success for a convex function with kinks."""

from numbers import Real

import numpy as np

from ...core import Objective, SmallGradient, Step, Vector, norm, require
from ...core.termination.case import Case, Verdict
from ...core.termination.checks import wrong_gradient
from ...core.termination.criteria import Unit
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.precision import AtPrecision
from ..convex_sets import Projection
from ..convex_sets.stopping import SmallGradientMapping


def wrong_subgradient(case: Case) -> Verdict | None:
    """A convex f cannot fall faster than a subgradient says. No model of it is any use."""
    reached = case.step.fun <= getattr(case.criterion, "target", -np.inf)
    return None if reached else wrong_gradient(case, always=True)


class SmallGradientOrTarget(SmallGradientMapping):
    """Succeed when f falls to ``target``, or when the projected subgradient is small.

    The second seldom happens at a kink, where the subgradients that a function returns stay
    large. Without a target, expect the run to end at its limit, with its best point.
    """

    own_checks = (wrong_subgradient,)

    def __init__(
        self,
        tol: float | None = None,
        gtol: float | None = None,
        project: Projection | None = None,
        target: float = -np.inf,
    ) -> None:
        super().__init__(tol, gtol, project)
        require(
            isinstance(target, Real) and target < np.inf,
            f"target must be a value of f, not {target!r:.80}.",
        )
        self.target, self.tolerance_unit = target, Unit(first=0.0)

    def passed(self, f: Objective, step: Step) -> str | None:
        require(
            f.has_gradient,
            "The subgradient method needs jac, since differences across a kink are not "
            "subgradients. Supply it, or use a derivative-free method.",
        )
        if step.fun <= self.target:
            return f"f has reached the target {self.target:.6g}."
        return super().passed(f, step)

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        return None  # a Newton step says nothing at a kink

    def is_local(self, f: Objective) -> bool:
        return False  # a target may lie anywhere


class SmallSubgradient(SmallGradient):
    """Succeed when the subgradient whose norm a step reports as ``residual`` is ``gtol``.

    The default is 1e-6, or proportionally less if the slopes of f are all below 1.
    """

    own_checks = (wrong_subgradient,)

    def __init__(self, tol: float | None = None, gtol: float | None = None) -> None:
        super().__init__(tol, gtol)
        self.tolerance_unit = Unit(first=0.0)

    def optimality(self, f: Objective, step: Step) -> Vector:
        return np.array([vars(step).get("residual", np.inf)])

    def entry_weights(self, x: Vector) -> float:
        return 1.0

    def success_message(self, step: Step, largest: float) -> str:
        return f"f has a subgradient within tolerance: its norm is {largest:.2g}."

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        near, g = self.neighbourhood(f, step), f.grad(step.x)
        error = 1e3 * f.precision  # of x and of g, after the operations of a step
        change = f.unchecked_grad(near.point(error * near.generic())) - g
        if not self.optimality(f, step)[0] <= norm(change) + error * norm(g):
            return None
        return AtPrecision(
            "x is a minimizer to working precision: a subgradient is lost in rounding."
        )

    def is_local(self, f: Objective) -> bool:
        return False

    def neighbourhood(self, f: Objective, step: Step) -> Neighbourhood:
        return _Composite(f, step)


class _Composite(Neighbourhood):
    """``jac`` is only a part of the subgradient, whose norm alone is known."""

    smooth = False

    def falls(self, y: Vector) -> Vector:
        return np.array([self.level - self.f(y), self.step.residual * norm(y - self.x)])
