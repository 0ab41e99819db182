"""A feedback page for each student, which needs no network and runs no script."""

import re
from collections.abc import Iterable
from html import escape
from itertools import chain, count
from pathlib import Path, PurePath

from ..feedback import as_html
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


def page_paths(
    folder: Path, students: dict[str, str], reserved: Iterable[str]
) -> dict[str, Path]:
    """Return a file for each student, with a name that is distinct on every file system.

    ``students`` gives the page that each had before, if any, and keeps if it is free.
    """
    paths, taken = {}, {name.casefold() for name in reserved}
    for student, before in sorted(students.items(), key=lambda item: not item[1]):
        stem = re.sub(r"\W+", "-", student).strip("-")[:60] or "student"
        names = chain([f"{stem}.html"], (f"{stem}-{n}.html" for n in count(2)))
        if re.fullmatch(rf"{re.escape(stem)}(-\d+)?\.html", before):
            names = chain([before], names)
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        paths[student] = folder / name
    return paths


def write_page(path: Path, student: str, submissions: list[Submission]) -> None:
    """Write the feedback on all of this student's files."""
    sections = "\n".join(_section(s) for s in submissions if s.student == student)
    page = _PAGE.format(student=escape(student), sections=sections)
    path.write_bytes(page.encode("utf-8", "replace"))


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
        + "".join(f"<p>{escape(note)}</p>" for note in submission.notes)
        + "\n".join(map(as_html, submission.reports.values()))
    )
