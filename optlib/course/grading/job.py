"""What a worker is asked to do with a notebook, and the log of what came of it."""

from dataclasses import dataclass, field
from enum import StrEnum

from ..marking import Report
from .limits import Limits


class Occasion(StrEnum):
    """Why an answer was marked, which decides what becomes of its earlier marks."""

    CHECK = "check"  #: replaces them
    DEFINITION = "definition"  #: of a new version with no check; replaces them
    SECOND_LOOK = "second look"  #: counts if it is better


@dataclass
class Log:
    """What happened, in order. Each key names a place in the notebook.

    It outlives a worker, so that the next can leave out what is known or was fatal.
    """

    marks: dict[str, tuple[Occasion, Report]] = field(default_factory=dict)
    errors: dict[str, tuple[str, str]] = field(default_factory=dict)  #: code, and why
    left_out: dict[str, str] = field(default_factory=dict)  #: statements, with why
    unfinished: bool = False

    def standing(self, exercise: str) -> Report | None:
        """Return the report that counts, if the exercise was marked at all."""
        best = None
        for occasion, report in self._marks_of(exercise):
            if (
                not best
                or occasion != Occasion.SECOND_LOOK
                or report.score > best.score
            ):
                best = report
        return best

    def is_checked(self, exercise: str) -> bool:
        """Tell whether nothing has become of the answer since a check."""
        marks = self._marks_of(exercise)
        return bool(marks) and marks[-1][0] == Occasion.CHECK

    def _marks_of(self, exercise: str) -> list[tuple[Occasion, Report]]:
        return [mark for mark in self.marks.values() if mark[1].name == exercise]


@dataclass(frozen=True)
class Job:
    """One replay of a notebook. ``replay.Replay`` says what a forgiving one does."""

    assignment: str
    exercises: list[str]
    cells: list[str]
    seed: int
    limits: Limits
    forgiving: bool = False
    log: Log = field(default_factory=Log)

    @property
    def clock_seconds(self) -> float:
        """The time for all of it: enough for every answer, and ten statements, to hang."""
        return self.limits.clock_seconds * (len(self.exercises) + 10)
