"""The calls of the user's function: counted, cached, recorded and kept within a budget."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from .cache import Cache, Point
from .history import History
from .status import Status, Stop
from .types import FAR
from .workers import Call, Mapper, open_workers

#: ``read(point, output)`` returns the value in what the user's function has returned.
Reader: TypeAlias = Callable[[Point, Any], float]

_BATCH = 1024


class AllowanceSpent(Exception):
    """The calls set aside for a task are used up, though the run's own budget is not."""


class Evaluator:
    """Makes the calls of one objective, in parallel if it has ``workers``."""

    def __init__(
        self, call: Call, cache: Cache, maxfev: float, history_bytes: float
    ) -> None:
        self.call, self.cache, self.maxfev = call, cache, maxfev
        self.nfev = 0
        self.allowance = np.inf  #: the value of nfev at which the current task must end
        self.history = History(history_bytes)
        self.best: Point | None = None
        self.workers: Mapper | None = None

    def value(self, point: Point, read: Reader) -> float:
        """Return the value at the point, calling the function if it is not known."""
        if point.value is not None:
            return point.value
        if self.nfev >= self.maxfev:
            raise Stop(
                Status.MAXFEV,
                f"The budget of {self.maxfev:.0f} calls is spent. Raise options['maxfev'], "
                "or continue from result.x.",
            )
        if self.nfev >= self.allowance:
            raise AllowanceSpent
        self.nfev += 1
        output = self.call.fun(point.x.copy(), *self.call.args)
        return self._record(point, read(point, output))

    def evaluated(self, points: Iterable[Point], read: Reader) -> Iterator[Point]:
        """Yield the points with their values, counted and recorded as in a serial run."""
        points = iter(points)
        while batch := list(islice(points, _BATCH if self.workers else 1)):
            if self.workers:
                self._evaluate_in_parallel(self.workers, batch, read)
            for point in batch:
                self.value(point, read)
                yield point

    @contextmanager
    def within(self, allowance: float) -> Iterator[None]:
        """Raise ``AllowanceSpent`` if the block asks for more calls than these."""
        self.allowance = self.nfev + allowance
        try:
            yield
        finally:
            self.allowance = np.inf

    @contextmanager
    def spread_over(self, workers: Any) -> Iterator[None]:
        """Make the calls of the block in parallel, if the option ``workers`` says so."""
        with open_workers(workers, self.call) as self.workers:
            yield
        self.workers = None

    def keep(self, point: Point, value: float) -> None:
        """Enter a call in the history, and remember the point if it is the lowest."""
        point.value = value
        self.history.append_evaluation(point.x, value)
        if self.best is None or self.best.value is None or value < self.best.value:
            self.best = point

    def _evaluate_in_parallel(
        self, workers: Mapper, batch: list[Point], read: Reader
    ) -> None:
        new = list({id(p): p for p in batch if p.value is None}.values())
        left = min(self.maxfev, self.allowance) - self.nfev
        new = new[: int(np.clip(left, 0, len(new)))]
        outputs = workers(self.call, [p.x for p in new]) if new else ()
        errors = []
        for point, output in zip(new, outputs):
            self.nfev += 1
            if isinstance(output, Exception):
                errors.append(output)
            else:
                self._record(point, read(point, output))
        if errors:
            raise errors[0]

    def _record(self, point: Point, value: float) -> float:
        finite = value if abs(value) < np.inf else np.inf
        self.keep(point, finite)
        # One call that returns -inf has failed, unless f was already about to overflow.
        if value == -np.inf and self.best and (self.best.value or 0.0) < -FAR:
            raise Stop(
                Status.UNBOUNDED,
                "f seems unbounded below: it has fallen to -inf. Check its signs, "
                "or bound the variables.",
            )
        return finite
