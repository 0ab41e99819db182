"""Enter marks in a sheet, beside the rows and the typing that are already there."""

import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from .students import APART
from .submission import Status, Submission
from .table import Table, as_number, as_text

COLUMNS = ("file", "student", "assignment", "score", "max_score", "status", "message")
_ADDED = ("name_in_notebook", "identity", "earlier", "checksums")
#: Starts the cell ``checksums``. A sheet of format 1 has no such column.
_FORMAT = "v2"


class Row:
    """One row, by the names of its columns.

    The grader keeps a checksum of each cell that it fills, and so knows what was typed.
    """

    def __init__(self, table: Table, cells: list[str], columns: dict[str, int]) -> None:
        self._table, self._cells, self._columns = table, cells, columns

    def __getitem__(self, column: str) -> str:
        return self._cells[self._columns[column]] if column in self._columns else ""

    def is_typed(self, column: str) -> bool:
        """Tell whether someone has changed this cell. An emptied one is the grader's again."""
        known = self["checksums"].split()
        cell = self[column]
        return bool(known and cell.strip()) and _checksum(column, cell) not in known

    def enter(self, submission: Submission, page: str) -> None:
        """Write all that the grader knows, except where something was typed."""
        values = _values(submission) | {"feedback": page}
        marks = list(submission.reports) if submission.status == Status.GRADED else []
        typed = {column for column in values if self.is_typed(column)}
        if not self["checksums"]:
            typed = self._typed_in_format_1(marks)
        elif typed & {*marks}:
            by_hand = {name: as_number(self[name]) for name in typed}
            values["score"] = sum(
                report.score if (mark := by_hand.get(name)) is None else mark
                for name, report in submission.reports.items()
            )
        new = {column: self._table.cell(value) for column, value in values.items()}
        # Without checksums, a message too may have been typed.
        watched = ["score", *marks, *["message", "student"] * (not self["checksums"])]
        earlier = [
            f"{column} {self[column]}"
            for column in watched
            if column not in typed
            and self[column].strip()
            and _checksum(column, self[column]) != _checksum(column, new[column])
        ]
        if earlier:
            entries = filter(None, [self["earlier"], as_text(", ".join(earlier))])
            self._put("earlier", " | ".join(entries))
        for column in new.keys() - typed:
            self._put(column, new[column])
        # A typed cell gets none, so it stays typed even if the grader comes to agree.
        sums = [
            _checksum(c, cell) for c, cell in new.items() if cell and c not in typed
        ]
        self._put("checksums", " ".join([_FORMAT, *sums]))

    def _typed_in_format_1(self, marks: list[str]) -> set[str]:
        """Without checksums, typed marks show only in a row that does not add up."""
        filled = {column for column in ["score", *marks] if self[column].strip()}
        total = sum(as_number(self[name]) or 0 for name in marks)
        adds_up = self["status"] == Status.GRADED and as_number(self["score"]) == total
        return set() if adds_up else filled

    def _put(self, column: str, cell: str) -> None:
        self._cells[self._columns[column]] = cell


class Rows:
    """The rows of a sheet, paired with this run's submissions."""

    def __init__(
        self, table: Table, submissions: list[Submission], folder: Path
    ) -> None:
        present = {s.assignment.name: s.assignment for s in submissions if s.assignment}
        exercises = [name for key in sorted(present) for name in present[key].exercises]
        table.add_columns([*COLUMNS, "feedback", *exercises, *_ADDED])
        self._table, self._columns = table, table.columns()
        rows = [Row(table, cells, self._columns) for cells in table.rows]
        by_file = defaultdict(list)
        for row in rows:
            # The earlier run may have been started in the sheet's folder.
            for start in {os.getcwd(), os.path.abspath(folder)}:
                by_file[_key(row["file"], start)].append(row)
        free = dict.fromkeys(rows)
        self.pairs: list[tuple[Submission, Row | None]] = []
        for submission in submissions:
            candidates = by_file[_key(as_text(submission.file), os.getcwd())]
            own = next(
                (r for r in candidates if r in free and _is_for(r, submission)), None
            )
            self.pairs.append((submission, own))
            if own:
                del free[own]
        #: The rows that this run leaves as they are.
        self.others = list(free)
        self._entered: set[int] = set()

    def enter(self, pages: dict[str, Path]) -> None:
        """Bring the table up to date. A row keeps its marks until there are new ones."""
        for i, (submission, row) in enumerate(self.pairs):
            is_done = submission.status != Status.UNFINISHED
            if row is None or (is_done and i not in self._entered):
                row = row or Row(self._table, self._table.add_row(), self._columns)
                row.enter(submission, pages[submission.student].name)
                self.pairs[i] = submission, row
            if is_done:
                self._entered.add(i)

    def overrides(self) -> Iterator[str]:
        """Describe the scores that typing has made to differ from the grader's."""
        for submission, row in self.pairs:
            is_graded = submission.status == Status.GRADED
            if row and is_graded and as_number(row["score"]) != submission.score:
                yield f"{submission.file}: {row['score']}, not {submission.score:g}"

    def settle_students(self) -> None:
        """Keep the names that files have in the sheet, and keep newcomers apart from them."""
        known = [(s, row) for s, row in self.pairs if row and row["student"].strip()]
        behind = defaultdict(set)
        for submission, row in known:
            behind[row["student"]].add(submission.student)
        for submission, row in known:
            # A name that the grader gave to people whom it now tells apart must go.
            is_kept = row.is_typed("student") or len(behind[row["student"]]) == 1
            if is_kept and not _same(row["student"], as_text(submission.student)):
                submission.student, submission.doubt = row["student"], row["identity"]
                if row.is_typed("student"):
                    submission.doubt = ""
        taken = {(row["student"], row["assignment"]) for row in self.others}
        taken |= {(as_text(s.student), row["assignment"]) for s, row in known}
        newcomers = [s for s, row in self.pairs if not (row or s.student_is_sure)]
        renamed = {
            s.student: f"{s.student} [{s.file}]"
            for s in newcomers
            if s.assignment and (as_text(s.student), s.assignment.name) in taken
        }
        for submission in (s for s in newcomers if s.student in renamed):
            submission.student, submission.doubt = renamed[submission.student], APART


def is_newer(table: Table) -> bool:
    """Tell whether a later release has written in the table."""
    column = table.columns().get("checksums")
    cells = [] if column is None else [row[column] for row in table.rows]
    versions = {match[0] for cell in cells if (match := re.match(r"v\d+", cell))}
    return bool(versions - {_FORMAT})


def _is_for(row: Row, submission: Submission) -> bool:
    """Tell whether a row with the submission's path is about the same work."""
    names = row["name_in_notebook"], as_text(submission.stated_student)
    if all(names) and not _same(*names):
        return False
    assignment = submission.assignment.name if submission.assignment else ""
    return row["assignment"] in ("", assignment)


def _values(submission: Submission) -> dict[str, str | float]:
    values: dict[str, str | float] = {
        "file": submission.file,
        "student": submission.student,
        "status": submission.status,
        "message": submission.message,
        "name_in_notebook": submission.stated_student,
        "identity": submission.doubt,
        "score": "",
    }
    if assignment := submission.assignment:
        values |= {"assignment": assignment.name, "max_score": assignment.points}
    if submission.status == Status.GRADED:
        values["score"] = submission.score
        values |= {name: report.score for name, report in submission.reports.items()}
    return values


def _key(file: str, start: str) -> str:
    return os.path.normpath(os.path.join(start, file))


def _same(one: str, other: str) -> bool:
    return _checksum("", one) == _checksum("", other)


def _checksum(column: str, cell: str) -> str:
    """Return a digest that outlasts what a spreadsheet does to numbers and to symbols."""
    number = as_number(cell)
    text = (
        cell.strip().encode("cp1252", "replace") if number is None else b"%r" % number
    )
    return f"{zlib.crc32(column.encode() + b' ' + text) % 16**6:06x}"
