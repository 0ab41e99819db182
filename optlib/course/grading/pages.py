"""A feedback page for each student, which needs no network and runs no script."""

import re
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from itertools import count
from pathlib import Path, PurePath

from ..feedback import as_html, with_code
from .sheet import Sheet
from .submission import Status, Submission

_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Feedback for {student}</title>
<style>
:root {{ color-scheme: light dark; }}
body {{ font: 1rem/1.5 system-ui, sans-serif; max-width: 48rem; margin: auto; padding: 1rem; }}
pre {{ overflow-x: auto; padding: 0.5em; background: #8882; }}
</style>
<h1>Feedback for {student}</h1>
{sections}
</html>
"""


_SECTION = re.compile(r'<section id="(\w+)">.*?</section>', re.S)


class Pages:
    """A page for each student. What it says of files outside this run stays on it."""

    def __init__(
        self, folder: Path, submissions: list[Submission], sheet: Sheet | None
    ) -> None:
        self._folder, self._submissions = folder, submissions
        self.paths: dict[str, Path] = {}
        self._kept: dict[str, dict[str, str]] = {}
        before = {submission.student: "" for submission in submissions}
        others = defaultdict(list)
        taken: set[str] = set()
        if sheet:
            before |= {s.student: r["feedback"] for s, r in sheet.rows.pairs if r}
            for row in sheet.rows.others:
                others[row["feedback"].casefold()].append(row)
            if not sheet.is_readable:  # then any page may be someone else's
                taken = {page.name.casefold() for page in folder.glob("*.html")}
        for student in sorted(before, key=lambda student: not before[student]):
            for name in _names(student, before[student]):
                rows = others[name.casefold()]
                sections = _sections_in(folder / name) if rows else {}
                is_own = all(r.is_of(student) and r.key in sections for r in rows)
                if is_own and name.casefold() not in taken:
                    break
            taken.add(name.casefold())
            self.paths[student] = folder / name
            self._kept[student] = {row.key: sections[row.key] for row in rows}

    def write(self, student: str) -> None:
        """Write the feedback on all of this student's files."""
        own = {s.key: _section(s) for s in self._submissions if s.student == student}
        sections = [
            *self._kept[student].values(),
            *(f'<section id="{key}">{text}</section>' for key, text in own.items()),
        ]
        page = _PAGE.format(student=escape(student), sections="\n".join(sections))
        self.paths[student].write_bytes(page.encode("utf-8", "replace"))

    def remove_replaced(self, sheet: Sheet) -> None:
        """Delete the pages that no row leads to any more. One may hold two people's marks."""
        used = {row["feedback"].casefold() for row in sheet.rows.others}
        used |= {path.name.casefold() for path in self.paths.values()}
        for page in self._folder.glob("*.html"):
            is_replaced = page.name in sheet.rows.earlier_pages
            is_replaced &= page.name.casefold() not in used
            if is_replaced and b"<title>Feedback for" in page.read_bytes():
                page.unlink()


def _names(student: str, before: str) -> Iterator[str]:
    """Yield names for the student's page that suit every file system, the last run's first."""
    stem = re.sub(r"\W+", "-", student).strip("-")[:60] or "student"
    if re.fullmatch(rf"{re.escape(stem)}(-\d+)?\.html", before):
        yield before
    yield f"{stem}.html"
    yield from (f"{stem}-{n}.html" for n in count(2))


def _sections_in(page: Path) -> dict[str, str]:
    text = page.read_text("utf-8", "replace") if page.is_file() else ""
    return {match[1]: match[0] for match in _SECTION.finditer(text)}


def _section(submission: Submission) -> str:
    name = escape(PurePath(submission.file).name)
    if submission.status != Status.GRADED or not submission.assignment:
        return (
            f"<h2>{name}: {submission.status}</h2><p>{escape(submission.message)}</p>"
        )
    assignment = submission.assignment
    return (
        f"<h2>{assignment.name}: {submission.score:g}/{assignment.points:g}</h2>"
        f"<p>From the file {name}.</p>"
        + "".join(f"<p>{with_code(note)}</p>" for note in submission.notes)
        + "\n".join(map(as_html, submission.reports.values()))
    )
