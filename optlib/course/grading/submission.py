"""One file that was handed in, and what became of it."""

import hashlib
from dataclasses import dataclass, field
from enum import StrEnum

from ..assignment import Assignment
from ..marking import NOT_ATTEMPTED, Report


class Status(StrEnum):
    """The values of the column ``status``."""

    GRADED = "graded"
    UNFINISHED = "not graded yet"
    UNREADABLE = "unreadable file"
    TOO_LARGE = "too large"
    UNRECOGNIZED = "unknown assignment"
    TOO_NEW = "newer format"


class Refusal(Exception):
    """A file cannot be graded, for the reason given."""

    def __init__(self, status: Status, reason: str) -> None:
        super().__init__(reason)
        self.status = status


@dataclass
class Submission:
    """A file's answers to one assignment.

    ``parts`` leads from the path that the instructor named down to the file.
    """

    file: str
    parts: tuple[str, ...]
    student: str = ""
    student_is_sure: bool = False  #: a platform gave the name, so no one else has it
    stated_student: str = ""  #: as written in the notebook
    assignment: Assignment | None = None
    code: list[str] = field(default_factory=list)
    in_text: list[str] = field(default_factory=list)  #: answers outside the code cells
    #: On the notebook, for its author too.
    notes: list[str] = field(default_factory=list)
    doubt: str = ""  #: on whose it is, for the instructor alone
    refusal: Refusal | None = None
    reports: dict[str, Report] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Names its row and its part of a page, whatever a spreadsheet does to the path."""
        text = f"{self.file} {self.assignment.name if self.assignment else ''}"
        return "k" + hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:12]

    @property
    def status(self) -> Status:
        if self.refusal:
            return self.refusal.status
        assert self.assignment
        done = len(self.reports) == len(self.assignment.exercises)
        return Status.GRADED if done else Status.UNFINISHED

    @property
    def score(self) -> float:
        return sum(report.score for report in self.reports.values())

    @property
    def message(self) -> str:
        """Why the file, or any of its answers, could not be judged."""
        if self.refusal:
            return str(self.refusal)
        reports = self.reports.values()
        problems = [f"{r.name}: {r.problem}" for r in reports if r.problem]
        if reports and all(report.problem == NOT_ATTEMPTED for report in reports):
            problems = ["No exercise was attempted."]
        return " | ".join(self.notes + problems)
