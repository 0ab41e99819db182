"""The criterion of success for least squares. It does not depend on the units of x or r."""

from typing import Any

import numpy as np

from ...core import Residuals, Step, StoppingTest, Vector, norm
from ...core.jacobians import column_norms, reciprocal, scale_columns
from ...core.scales import NEAR
from ...core.termination.checks import forward_differences, wrong_scales
from ...core.termination.criteria import tolerance
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.precision import AtPrecision, at_working_precision, noise_level
from ...core.termination.thresholds import CLEARLY, NEGLIGIBLE
from .checks import AroundResiduals, evaporation, hidden_descent, wrong_jacobian
from .steps import damped_step

# Below this cosine, the error of forward differences would decide where the run ends.
_FORWARD_COSINE = 1e-5
# An estimate of rounding sees the terms of a residual, but not its operations.
_MARGIN = 50


class SmallGaussNewtonStep(StoppingTest):
    """Succeed when the Gauss-Newton step s from x has nothing left to offer.

    That is, ‖Js‖ ≤ gtol ‖r‖, or ‖Js‖² ≤ ftol ‖r‖², or no entry of s exceeds ``xtol`` times
    the size of its variable. The ratio ‖Js‖/‖r‖ is the cosine of the angle between r and the
    range of J. A run that rounding stops earlier succeeds if f cannot visibly be lowered.
    """

    uses_gradient = True
    own_checks = (
        forward_differences,
        wrong_scales,
        wrong_jacobian,
        hidden_descent,
        evaporation,
    )

    def __init__(
        self,
        tol: float | None = None,
        ftol: float = 0.0,
        xtol: float = 1e-13,
        gtol: float = 1e-9,
    ) -> None:
        super().__init__(tol)
        for value in (ftol, xtol, gtol):
            tolerance(value)
        self.xtol, self.gtol = xtol, max(gtol if tol is None else tol, ftol**0.5)

    def passed(self, f: Any, step: Step) -> str | None:
        x, r = step.x, f.residual(step.x)
        negligible = self.xtol * np.maximum(np.abs(x), NEAR * f.typical_x)
        J, weights = _unit_columns(f, x)
        if not r.any():
            return "Every residual is zero."
        # A claim on forward differences is always measured again, with central ones.
        rough = not (f.has_gradient or f.differences.central)
        gtol = max(self.gtol, _FORWARD_COSINE) if rough else self.gtol
        # The step along -g is cheap, and both its length and its gain bound those of s.
        if (g := J.T @ (r / norm(r))).any():
            t = norm(g) / norm(J @ (g / norm(g)))
            length = norm(r) * t * t / norm(g)
            if t > gtol and length > norm(negligible * reciprocal(weights)):
                return None
        p = damped_step(J, r, 0.0)
        if (cosine := norm(J @ p) / norm(r)) <= gtol:
            return (
                "The residual is orthogonal to the range of the Jacobian: "
                f"the cosine of their angle is {cosine:.2g}."
            )
        if (np.abs(weights * p) <= negligible).all():
            return (
                "A Gauss-Newton step would change no variable by more than "
                f"{self.xtol:.2g} of its size."
            )
        return None

    def passed_at_stall(self, f: Any, step: Step) -> str | None:
        x, r, near = step.x, f.residual(step.x), Neighbourhood(f, step)
        J, _ = _unit_columns(f, x)
        size, noise = norm(r), f.rounding(x)
        if not size:
            return self.passed(f, step)

        def error(noise: Vector) -> float:
            """Return the share of the cost that these errors in r may hide."""
            return _MARGIN * float((np.abs(r) + noise) / size @ (noise / size))

        share = (norm(J @ damped_step(J, r, 0.0)) / size) ** 2
        if share > error(noise):
            if step.fun < np.finfo(float).tiny / f.precision:
                return None  # it is underflow that has stopped the run
            noise = np.maximum(noise, noise_level(near))
        if share <= error(noise):
            return AtPrecision(
                "x is a minimizer to working precision: the decrease that remains is lost "
                "in the rounding of the residuals."
            )
        # Where J loses rank, the curvature that Gauss-Newton omits is all that there is.
        hidden = max(error(noise), CLEARLY * NEGLIGIBLE) * step.fun
        return at_working_precision(near, lenient=False, rounding=hidden)

    def neighbourhood(self, f: Any, step: Step) -> Neighbourhood:
        return AroundResiduals(f, step)

    def stall_advice(self, f: Any, step: Step) -> str:
        return "x does not pass the stopping test. " + (
            "Check jac against finite differences; if it is right, try another start."
            if f.has_gradient
            else "The residuals may be noisy or nonsmooth here. Supply jac, or try another start."
        )


BestFit = SmallGaussNewtonStep


def _unit_columns(f: Residuals, x: Vector) -> tuple[Any, Vector]:
    """Return the Jacobian of the free variables with unit columns, and the factors."""
    J = f.jacobian_operator(x)
    weights = f.free(x) * reciprocal(column_norms(J))
    return scale_columns(J, weights), weights
