"""Enter marks in a sheet, beside the rows and the typing that are already there."""

import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from .students import APART, is_short_for
from .submission import Status, Submission
from .table import Table, as_number, as_text, canonical, saved_forms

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
        return self._cells[self._columns[column]].strip()

    @property
    def key(self) -> str:
        """The key of the submission that was last entered, if the row has checksums."""
        return "".join(self["checksums"].split()[1:2])

    def is_of(self, student: str) -> bool:
        return _same(self["student"], as_text(student))

    def is_typed(self, column: str) -> bool:
        """Tell whether someone has changed this cell. An emptied one is the grader's again."""
        known = self["checksums"].split()
        cell = self[column]
        return bool(known and cell) and _checksum(column, canonical(cell)) not in known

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
            and self[column]
            and not _same(self[column], new[column])
        ]
        if earlier:
            entries = filter(None, [self["earlier"], as_text(", ".join(earlier))])
            self._put("earlier", " | ".join(entries))
        for column in new.keys() - typed:
            self._put(column, new[column])
        # A typed cell gets none, so it stays typed even if the grader comes to agree.
        sums = [
            _checksum(column, form)
            for column, cell in new.items()
            if cell and column not in typed
            for form in sorted(saved_forms(cell))
        ]
        self._put("checksums", " ".join([_FORMAT, submission.key, *sums]))

    def is_only_a_refusal(self) -> bool:
        """Tell whether the row says that a file could not be graded, and nothing more."""
        own = [c for c in self._columns if c != "checksums" and self[c]]
        filled = sum(bool(cell.strip()) for cell in self._cells)
        is_refusal = bool(self.key) and not self["assignment"]
        return (
            is_refusal and filled == len(own) + 1 and not any(map(self.is_typed, own))
        )

    def remove(self) -> None:
        self._table.rows[:] = [c for c in self._table.rows if c is not self._cells]

    def _typed_in_format_1(self, marks: list[str]) -> set[str]:
        """Without checksums, typed marks show only in a row that does not add up."""
        filled = {column for column in ["score", *marks] if self[column]}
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
            by_file[row.key].append(row)
            # The earlier run may have been started in the sheet's folder.
            for start in {os.getcwd(), os.path.abspath(folder)}:
                by_file[_path(row["file"], start)].append(row)
        free = dict.fromkeys(rows)
        self.pairs: list[tuple[Submission, Row | None]] = []
        for submission in submissions:
            same_path = by_file[_path(as_text(submission.file), os.getcwd())]
            candidates = by_file[submission.key] + same_path
            own = next(
                (r for r in candidates if r in free and _is_for(r, submission)), None
            )
            self.pairs.append((submission, own))
            if own:
                del free[own]
            # Once a file is readable again, the row that refused it is needless.
            for row in same_path if own and submission.assignment else ():
                if row in free and row.is_only_a_refusal():
                    del free[row]
                    row.remove()
        #: The rows that this run leaves as they are.
        self.others = list(free)
        #: The pages that the rows led to before this run.
        self.earlier_pages = {row["feedback"] for row in rows}
        self.changed = 0  #: how many rows have had their score replaced
        self._entered: set[int] = set()

    def enter(self, pages: dict[str, Path]) -> None:
        """Bring the table up to date. A row keeps its marks until there are new ones."""
        for i, (submission, row) in enumerate(self.pairs):
            is_done = submission.status != Status.UNFINISHED
            if row is None or (is_done and i not in self._entered):
                row = row or Row(self._table, self._table.add_row(), self._columns)
                before = row["score"]
                row.enter(submission, pages[submission.student].name)
                self.changed += bool(before) and not _same(before, row["score"])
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
        known = [(s, row) for s, row in self.pairs if row and row["student"]]
        behind = defaultdict(set)
        for submission, row in known:
            behind[row["student"]].add(submission.student)
        for submission, row in known:
            # A name that the grader gave to people whom it now tells apart must go.
            is_kept = row.is_typed("student") or len(behind[row["student"]]) == 1
            if is_kept and not row.is_of(submission.student):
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
    stated = as_text(submission.stated_student)
    if stated and not _same(row["name_in_notebook"], stated):
        # A path may be used again for someone else, or the student has added their name.
        before = row["name_in_notebook"] or row["student"]
        is_alike = is_short_for(before, stated) or is_short_for(stated, before)
        if not (is_alike or row.is_of(submission.student)):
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


def _path(file: str, start: str) -> str:
    return os.path.normpath(os.path.join(start, file))


def _same(cell: str, written: str) -> bool:
    return canonical(cell) in saved_forms(written)


def _checksum(column: str, text: str) -> str:
    digest = zlib.crc32(f"{column} {text}".encode(errors="replace"))
    return f"{digest % 16**6:06x}"
