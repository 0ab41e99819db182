"""The criterion of success under constraints, and its checks."""

from typing import Any

import numpy as np

from ...core import Result, SmallGradient, Status, Step, Stop, Vector
from ...core.scales import NEAR
from ...core.termination.case import Case, Reject, Restart, Verdict
from ...core.termination.checks import WITH_DERIVATIVES
from ...core.termination.criteria import tolerance
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.precision import AtPrecision
from ...core.termination.thresholds import NEGLIGIBLE, TOLERANCE
from ..convex_sets.bounds import free_part
from .active_set import ActiveSet, active_multipliers, fitted_multipliers
from .constraints import Constrained

_STALLED_STAGES = 3  # in a row, after which further stages only worsen the conditioning
# Estimated multipliers cancel a slope of f down to this share of it, and no further.
_CANCELLED = 1e-9


def infeasibility(case: Case) -> Verdict | None:
    """The method may end at a saddle or a maximum of the violation, as 0 often is."""
    f: Any = case.f
    if not case.final or case.criterion.was_feasible:  # type: ignore[attr-defined]
        return None
    infeasible = Reject(
        Status.INFEASIBLE,
        f"No feasible point was found: a violation of {case.step.maxcv:.3g} remains, "
        "however heavily it is penalized. The constraints may contradict each other or "
        "the bounds. Check their signs ('ineq' means fun(x) ≥ 0) and their Jacobians; "
        "if they are not convex, try another start.",
    )
    near = Neighbourhood(f, case.step, derivatives=False)
    here, size = f.violation(f.c(near.x)), np.maximum(1.0, near.scale) / near.scale
    for seed, length in enumerate(np.repeat([0.01, 0.1, 1.0], 8)):
        y = near.point(length * size * near.generic(seed))
        if np.all(f.violation(f.c(y)) <= (1 - NEAR) * here) and f(y) < np.inf:
            return Restart(y, infeasible)
    return infeasible


def stalled_stages(case: Case) -> Verdict | None:
    """Give up if stages stall at points that lack nothing but a small gradient."""
    f: Any = case.f

    def hopeless(step: Step) -> bool:
        if not (
            vars(step).get("stalled") and "x" in vars(step) and f.is_feasible(step.x)
        ):
            return False
        slack = f.c(step.x) > f.allowed(step.x)
        return bool(
            np.allclose(f.from_user(step.multipliers)[slack], 0, atol=NEGLIGIBLE)
        )

    if case.claim or not all(map(hopeless, f.history[-_STALLED_STAGES:])):
        return None
    advice = case.criterion.stall_advice(f, case.step)
    return Reject(
        Status.STALLED, f"The stages no longer reach their minimizers. {advice}"
    )


class KKT(SmallGradient):
    """Succeed when the Karush-Kuhn-Tucker conditions hold, with the step's multipliers.

    No constraint may be violated by more than ``ctol``, or by more than 2e-14 of its terms
    if that is larger. An inequality with more slack than that counts with the multiplier 0.
    The gradient of the Lagrangian must then pass the test of ``SmallGradient``, apart from
    the entries that a bound holds back.
    """

    own_checks = (infeasibility, *WITH_DERIVATIVES, stalled_stages)
    failure_point = "last iterate"  # the lowest f is usually far outside
    default_ctol = 1e-8
    gtol_at_stall = TOLERANCE  #: the default gtol once the method can do no better

    def __init__(
        self,
        tol: float | None = None,
        gtol: float | None = None,
        ctol: float | None = None,
    ) -> None:
        super().__init__(tol, gtol)
        # A loose tol asks for a rough minimum, not for a point that is infeasible.
        self.ctol = min(self.default_ctol, tolerance(tol) or np.inf)
        if tolerance(ctol) is not None:
            self.ctol = float(ctol or 0.0)
        self.was_feasible = False  #: whether any step so far has been

    def step_details(self, f: Any, step: Step) -> dict[str, Any]:
        return {
            "multipliers": f.for_user(vars(step).get("multipliers", np.zeros(f.m))),
            "maxcv": float(f.violation(f.c(step.x)).max(initial=0.0)),
        }

    def optimality(self, f: Any, step: Step) -> Vector:
        if step.maxcv == np.inf:
            raise Stop(
                Status.NOT_FINITE,
                "A constraint is not finite (NaN or inf) at x0. Start inside its domain.",
            )
        if not f.is_feasible(step.x):
            return np.full(f.n, np.inf)
        self.was_feasible = True
        return self._lagrangian_slopes(f, step.x, self.multipliers(f, step))

    def multipliers(self, f: Constrained, step: Step) -> Vector:
        """Return the multipliers with which the step is tested."""
        refit = vars(step).get("stalled") or "length" not in vars(step)  # x0 has none
        return (fitted_multipliers if refit else active_multipliers)(f, step)

    def success_message(self, step: Step, largest: float) -> str:
        return (
            f"The KKT conditions hold: the largest violation is {step.maxcv:.2g}, and "
            f"the largest entry of the Lagrangian's gradient is {largest:.2g}."
        )

    def passed_at_stall(self, f: Any, step: Step) -> str | None:
        if not f.is_feasible(step.x):
            return None
        if claim := super().passed_at_stall(f, step):
            return claim
        lam = fitted_multipliers(f, step)
        slopes = np.abs(self._lagrangian_slopes(f, step.x, lam))
        loose = (
            self.gtol_at_stall * self.tolerance_unit.value / self.entry_weights(step.x)
        )
        if self.automatic and lam.any() and np.all(slopes <= loose):
            return AtPrecision(self.success_message(step, slopes.max()))
        return None

    def neighbourhood(self, f: Any, step: Step) -> Neighbourhood:
        lam = fitted_multipliers(f, step)
        return ActiveSet(f, step, lam, lam > 0)

    def complete(self, f: Constrained, result: Result, step: Step) -> None:
        """Add ``maxcv`` and the ``multipliers``: those that passed, if the run succeeded."""
        result.maxcv = vars(step).get("maxcv", np.nan)
        result.multipliers = vars(step).get("multipliers")
        if result.success:
            met = result.tolerance_met
            lam = self.multipliers(f, step) if met else fitted_multipliers(f, step)
            result.multipliers = f.for_user(lam)

    def _lagrangian_slopes(self, f: Constrained, x: Vector, lam: Vector) -> Vector:
        slopes = free_part(f, x, f.lagrangian_grad(x, lam))
        cancelled = np.abs(slopes) <= _CANCELLED * np.abs(f.grad(x))
        return np.where(cancelled & self.automatic, 0.0, slopes)


class RoughKKT(KKT):
    """The same with looser defaults, for methods that pay for each digit in conditioning."""

    default_ctol = 1e-6
    gtol_at_stall = 1e-4
