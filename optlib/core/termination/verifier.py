"""Put each claim of a run to its checks, within one budget of calls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..evaluator import AllowanceSpent
from ..status import Status, Stop
from ..types import norm
from .case import REMEASURE, Accept, Case, Check, Reject, Request, Restart, Verdict
from .precision import AtPrecision
from .thresholds import ALLOWANCE, PROGRESS

_NO_RESTART_LEFT = Reject(
    Status.STALLED,
    "The method comes to rest again and again, but f is clearly lower elsewhere. f may "
    "have flat steps or noise, or jac be wrong. Continue from result.x with another method.",
)
_IN_A_PROBE = (
    "optlib was probing around its solution. If that has left the domain of f, return NaN "
    "there, give bounds, or pass options={'escapes': 0}."
)


@dataclass
class Verifier:
    """Puts the claims of one run to its checks, and keeps their budget."""

    checks: Sequence[Check]
    escapes: int  #: the most restarts that the checks may order
    restarts: int = 0
    calls: int = 0  #: of f, by the checks
    #: The gradient's norm when the checks last told the run to go on.
    refuted_slope: float = np.inf

    def judge(self, case: Case) -> Accept | Reject | Restart | None:
        """Judge a step that has passed or stalled. None means that it is no solution."""
        sent_on = self.refuted_slope < np.inf
        if (
            sent_on
            and not case.stalled
            and PROGRESS * norm(case.near.g) > self.refuted_slope
        ):
            return None
        case.refuted, case.may_restart = sent_on or self.restarts > 0, self.escapes > 0
        verdict = self._check(case)
        while verdict is REMEASURE:
            if case.final and not case.near.derivatives:
                return None  # the method's last size was measured in the old scales
            case = replace(case, passed=case.criterion.passed(case.f, case.step))
            verdict = self._check(case) if case.passed or case.stalled else None
        if isinstance(verdict, Request):
            self.refuted_slope = norm(case.near.g)
            return None
        if isinstance(verdict, Restart):
            self.restarts, self.refuted_slope = self.restarts + 1, np.inf
            if self.restarts > self.escapes:
                return verdict.otherwise or _NO_RESTART_LEFT
        return verdict

    def _check(self, case: Case) -> Verdict | None:
        """Run the checks. If their calls run out, a claim stands unless they have beaten it."""
        f, before = case.f, case.f.nfev
        of_method = before - self.calls
        try:
            with f.calls.within(ALLOWANCE + of_method - self.calls):
                verdicts = (check(case) for check in self.checks)
                if verdict := next(filter(None, verdicts), None):
                    return verdict
                claim = case.claim
        except AllowanceSpent:
            lowest = f.history.evaluations[before:].min(initial=np.inf)
            beaten = lowest < case.near.level - case.near.margin
            claim = None if beaten else vars(case).get("claim", case.passed)
        except Exception as error:
            if not isinstance(error, Stop):
                error.add_note(_IN_A_PROBE)
            raise
        finally:
            self.calls += f.nfev - before
        met = bool(case.passed) and not isinstance(claim, AtPrecision)
        return Accept(str(claim), tolerance_met=met) if claim else None
