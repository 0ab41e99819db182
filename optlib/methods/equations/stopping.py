"""The criterion of success for equations, and its checks."""

from typing import Any

import numpy as np

from ...core import Residuals, Status, Step, StoppingTest, Vector, norm
from ...core.termination.case import Case, Reject, Verdict
from ...core.termination.checks import wrong_scales
from ...core.termination.criteria import Unit, tolerance
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.precision import AtPrecision, noise_level
from ...core.termination.thresholds import CLEARLY, TOLERANCE
from ..least_squares.checks import AroundResiduals, hidden_descent

_FATOL = 1e-10
# The error that a linear solve leaves in x, in units of the precision.
_LAST_DIGITS = 1e3
_DIRECTIONS = 6  # along one, an entry of F may fail to respond by chance

_AT_PRECISION = AtPrecision(
    "x is a root to working precision: F is as small as its own rounding error."
)


def underflow(case: Case) -> Verdict | None:
    """An F that fades away reaches 0 in the end, though it has no root."""
    last = case.f.history[-2:][0]  # the iterate before x, if there is one
    if not (last.residual_norm and last.fun < np.finfo(float).tiny):
        return None
    if case.claim and case.step.residual_norm:
        return None
    return Reject(
        Status.DIVERGED,
        "F has become so small that its square underflows, but x has not settled. "
        "If F merely fades away, there is no root. Otherwise rescale it.",
    )


def _no_root(case: Case) -> Verdict | None:
    return None if case.claim else hidden_descent(case)


class SmallResidual(StoppingTest):
    """Succeed when no entry of F exceeds ``fatol`` in size.

    The default is 1e-10, or proportionally less if F and its slopes are all below 1. Since an
    equation may be small merely by its units, or fade away without a root, the default test
    also asks that each entry be smaller than the effect on it of a relative change ``xtol``
    (1e-6) in x. An F that cannot be told from its own rounding error always passes.
    """

    uses_gradient = True
    own_checks = (wrong_scales, underflow, _no_root)

    def __init__(
        self,
        tol: float | None = None,
        fatol: float | None = None,
        xtol: float | None = None,
    ) -> None:
        super().__init__(tol if fatol is None else fatol)
        self.xtol = TOLERANCE if self.automatic and xtol is None else tolerance(xtol)
        self.tolerance_unit = Unit()

    def passed(self, f: Any, step: Step) -> str | None:
        x, F = step.x, f.residual(step.x)
        if self.tol is None and not self.tolerance_unit.settled:
            self.tolerance_unit.update(x, F)
        largest = float(np.abs(F).max())
        small = largest <= (
            _FATOL * self.tolerance_unit.value if self.tol is None else self.tol
        )
        if largest == 0 or (small and (self.xtol is None or _within(f, x, self.xtol))):
            return (
                f"The residual is within tolerance: its largest entry is {largest:.2g}."
            )
        # Some methods never stall, but wander on for ever in the last digits of x.
        wanders = (
            0 < vars(step).get("length", 0) <= _LAST_DIGITS * f.precision * norm(x)
        )
        if wanders and _within(f, x, 2 * CLEARLY * f.precision):
            return _AT_PRECISION
        return None

    def passed_at_stall(self, f: Any, step: Step) -> str | None:
        noise = CLEARLY * noise_level(Neighbourhood(f, step))
        precise = _within(f, step.x, _LAST_DIGITS * f.precision, noise)
        return _AT_PRECISION if precise else self.passed(f, step)

    def neighbourhood(self, f: Any, step: Step) -> Neighbourhood:
        return AroundResiduals(f, step)

    def stall_advice(self, f: Any, step: Step) -> str:
        check = "Check jac, or try" if f.has_gradient else "Try"
        return (
            f"x is not a root: ‖F‖ = {step.residual_norm:.3g}, which may be a local "
            f"minimum of ‖F‖. {check} another start or method. There may be no root at all."
        )


def _within(
    f: Residuals, x: Vector, change: float, noise: Vector | float = 0.0
) -> bool:
    """Tell whether a relative change in x, or the noise, accounts for each entry of F."""
    F, near = f.residual(x), Neighbourhood(f, Step(x))
    unexplained = np.abs(F) > noise
    for seed in range(_DIRECTIONS):
        if not unexplained.any():
            break
        h = change * near.scale * near.generic(seed)
        # The smaller side counts, so that a jump or a pole is not taken for a root.
        effect = np.fmin(np.abs(f.residual(x + h) - F), np.abs(f.residual(x - h) - F))
        if seed == 0 and TOLERANCE * norm(F) > norm(effect + noise) > 0:
            return False  # by so much that no other direction can help
        unexplained &= ~(2 * np.abs(F) <= effect)
    return not unexplained.any()
