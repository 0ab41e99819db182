"""When to end a search that can never know that it has found the global minimum."""

from numbers import Real

import numpy as np

from ...core import Objective, Status, Step, StoppingTest, require
from ...core.termination.case import Case, Reject, Verdict
from ...core.termination.thresholds import TOLERANCE
from .region import finite_box


def lower_neighbour(case: Case) -> Verdict | None:
    """Poll 1% of the box away along each axis. Bits and orders have no such neighbours."""
    f, step, criterion = case.f, case.step, case.criterion
    if not case.claim or vars(step).get("discrete"):
        return None
    assert isinstance(criterion, NoProgress)
    box = finite_box(f)
    offsets = np.diag(0.01 * (box.upper - box.lower))
    neighbours = box.project(step.x + np.vstack([offsets, -offsets]))
    if f.map(neighbours).min() >= step.fun - criterion.ftol(step):
        return None
    return Reject(
        Status.STALLED,
        f"The search has made no progress in {criterion.patience} iterations, yet a point "
        "nearby is lower. Raise options['patience'], or continue from result.x "
        "with a local method such as 'powell'.",
    )


class NoProgress(StoppingTest):
    """Succeed when the best value has stopped falling, and no neighbour is lower.

    The value must have gained no more than ``ftol`` in the last ``patience`` iterations. The
    default ftol is 1e-6, or that share of the whole run's gain if this is less than 1.
    The neighbours lie 1% of the box away along each axis. If one is lower by more than ftol,
    the search has merely got stuck, and the run fails. With ``patience=inf`` it goes on
    until ``maxfev`` or ``maxiter``.
    """

    own_checks = (lower_neighbour,)
    default_patience = 50

    def __init__(
        self,
        tol: float | None = None,
        ftol: float | None = None,
        patience: float | None = None,
    ) -> None:
        super().__init__(tol if ftol is None else ftol)
        self.patience = self.default_patience if patience is None else patience
        require(
            isinstance(self.patience, Real) and self.patience >= 1,
            f"patience must be a number of iterations, at least 1, not {patience!r}.",
        )
        self._first = self._record = np.inf
        self._idle = 0

    def ftol(self, step: Step) -> float:
        """Return the gain that counts as progress."""
        default = TOLERANCE * min(1.0, self._first - step.fun)
        return default if self.tol is None else self.tol

    def passed(self, f: Objective, step: Step) -> str | None:
        if self._first == np.inf:
            self._first = step.fun
        ftol = self.ftol(step)
        if step.fun < self._record - ftol:
            self._record, self._idle = step.fun, 0
            return None
        self._idle += 1
        if self._idle < self.patience:
            return None
        idle = f"The best value has gained no more than {ftol:.2g} in {self._idle} iterations"
        caveat = "That does not prove it is the global minimum."
        if vars(step).get("discrete"):
            return f"{idle}. {caveat}"
        return f"{idle}, nor does any point 1% of the box away along an axis. {caveat}"


class BriefNoProgress(NoProgress):
    """The same test with less patience, for methods whose iterations are dear."""

    default_patience = 20
