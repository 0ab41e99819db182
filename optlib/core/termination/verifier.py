"""Put each claim of a run to its checks, within one budget of calls."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from ..evaluator import AllowanceSpent
from ..history import Step
from ..objective import Objective
from ..status import Status, Stop
from ..types import norm
from .case import Accept, Case, Check, Continue, Reject, Remeasure, Restart, Verdict
from .criteria import StoppingTest
from .precision import AtPrecision
from .thresholds import ALLOWANCE, PROGRESS

_NO_RESTART_LEFT = Reject(
    Status.STALLED,
    "The method comes to rest again and again, but f is clearly lower elsewhere. f may "
    "have flat steps or noise: continue from result.x, perhaps with 'nelder-mead'.",
)


class Verifier:
    """Gives the verdicts of one run. ``escapes`` is the most restarts that it may order."""

    def __init__(
        self,
        f: Objective,
        criterion: StoppingTest,
        checks: Sequence[Check],
        escapes: int,
    ) -> None:
        self.f, self.criterion, self.checks, self.escapes = (
            f,
            criterion,
            checks,
            escapes,
        )
        self.calls = 0  #: of f, by the checks
        self.remeasured = 0  #: how often the estimates of the derivatives have changed
        self._restarts = 0
        self._refuted_slope = np.inf  # the gradient's norm at the last Continue

    def refine(self) -> bool:
        """Switch to central differences: a forward one can vanish, or mislead, by rounding."""
        changed = self.criterion.uses_gradient and self.f.refine_differences()
        self.remeasured += changed
        return changed

    def sharpen(self, step: Step) -> None:
        """Improve the estimates of the derivatives in every way, for a run that creeps."""
        self.refine()
        with suppress(AllowanceSpent), self._budget():
            self.remeasured += self.f.narrow_scales(step.x)

    def judge(self, case: Case) -> Verdict | None:
        """Judge a step that has passed or stalled. None means that it is no solution."""
        told_to_go_on = self._refuted_slope < np.inf and not case.stalled
        if told_to_go_on and PROGRESS * norm(case.near.g) > self._refuted_slope:
            return None
        case.refuted = self._restarts > 0 or self._refuted_slope < np.inf
        case.may_restart = self.escapes > 0
        verdict = self._check(case)
        while isinstance(verdict, Remeasure):
            case = replace(case, passed=self.criterion.passed(self.f, case.step))
            verdict = self._check(case) if case.passed or case.stalled else None
        if isinstance(verdict, Continue):
            self._refuted_slope = norm(case.near.g)
            return None
        if isinstance(verdict, Restart):
            self._restarts, self._refuted_slope = self._restarts + 1, np.inf
            if self._restarts > self.escapes:
                return verdict.otherwise or _NO_RESTART_LEFT
        return verdict

    def _check(self, case: Case) -> Verdict | None:
        """Run the checks. If the calls run out, a claim stands unless they have beaten it."""
        f, record = self.f, self.f.best
        try:
            with self._budget():
                for check in self.checks:
                    if verdict := check(case):
                        self.remeasured += (
                            isinstance(verdict, Remeasure) and not f.noise
                        )
                        return verdict
                claim = case.claim
        except (AllowanceSpent, Stop) as end:
            if isinstance(end, Stop) and end.status != Status.MAXFEV:
                raise
            claim = vars(case).get("claim") if case.stalled else case.passed
            lowest = f.best.value if f.best and f.best is not record else None
            if lowest is not None and lowest < case.near.level - case.near.margin:
                claim = None
            if not claim and isinstance(end, Stop):
                raise
        if not claim:
            return None
        met = bool(case.passed) and not isinstance(claim, AtPrecision)
        return Accept(str(claim), tolerance_met=met)

    @contextmanager
    def _budget(self) -> Iterator[None]:
        before = self.f.nfev
        of_method = before - self.calls
        try:
            with self.f.allowance(ALLOWANCE + of_method - self.calls):
                yield
        finally:
            self.calls += self.f.nfev - before
