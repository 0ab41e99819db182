"""``optlib grade``."""

import argparse
import math
import os
import signal
import sys
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from ...core import require
from ..feedback import as_text
from ..marking import grading_seed
from .batch import cores, mark_all
from .intake import take_in
from .limits import Limits
from .pages import Pages
from .sheet import Sheet
from .submission import Status, Submission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments."""
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a notebook, folder or zip")
    add("--csv", type=Path, metavar="FILE", help="add the marks to this sheet")
    add(
        "--feedback",
        type=Path,
        metavar="DIR",
        help="write a page for each student here (default with --csv: FILE-feedback)",
    )
    add(
        "--seed",
        default=os.environ.get("OPTLIB_SEED", ""),
        help="any text, from which the inputs are drawn (default: $OPTLIB_SEED)",
    )
    for flag, default, unit, meaning in (
        ("--jobs", cores(), "N", "notebooks to mark at a time"),
        (
            "--time-limit",
            Limits.seconds,
            "SECONDS",
            "processor time for a criterion or statement",
        ),
        (
            "--memory-limit",
            Limits.memory_megabytes,
            "MB",
            "memory for a check or statement",
        ),
        ("--file-limit", Limits.file_megabytes, "MB", "size of a notebook"),
    ):
        text = f"{meaning} (default: {default:g})"
        add(flag, type=_positive, default=default, metavar=unit, help=text)


def run(options: argparse.Namespace) -> int:
    """Grade, and return the exit code: 0, or 1 if no file could be graded."""
    path, folder = _outputs(options)
    limits = Limits(options.time_limit, options.memory_limit, options.file_limit)
    # Pages of an earlier run are no submissions, but their folder may hold some.
    earlier = [*folder.glob("*.html")] if folder else []
    submissions, ignored = take_in(options.paths, limits, earlier)
    for name in ignored:
        print(f"Ignored, since it is no notebook: {name}", file=sys.stderr)
    require(
        submissions, f"There is no notebook in {', '.join(map(str, options.paths))}."
    )
    sheet = Sheet(path, submissions) if path else None
    if sheet:
        sheet.path.parent.mkdir(parents=True, exist_ok=True)
        sheet.rows.settle_students()
    pages = Pages(folder or Path(), submissions, sheet)
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    if sheet:
        sheet.save(pages.paths)

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    seed, workers = grading_seed(options.seed), math.ceil(options.jobs)
    bar = tqdm(total=len(submissions), unit="file", disable=None, leave=False)
    with bar, closing(mark_all(submissions, seed, limits, workers)) as marked:
        for count, submission in enumerate(marked, start=1):
            if folder:
                pages.write(submission.student)
            if sheet:
                sheet.save(pages.paths)
            bar.write(f"[{count}/{len(submissions)}] {_verdict(submission)}")
            sys.stdout.flush()
            bar.update()
    if sheet and sheet.saved_as == sheet.path:
        pages.remove_replaced(sheet)
    _summarize(submissions, sheet, folder)
    return 0 if any(s.status == Status.GRADED for s in submissions) else 1


def _outputs(options: argparse.Namespace) -> tuple[Path | None, Path | None]:
    for path in options.paths:
        require(path.exists(), f"There is no file or folder {path}.")
    sheet, folder = options.csv, options.feedback
    if sheet:
        require(not sheet.is_dir(), f"--csv needs a file, and {sheet} is a folder.")
        require(
            sheet.suffix.lower() not in (".ipynb", ".zip")
            and not any(sheet.resolve() == path.resolve() for path in options.paths),
            f"--csv {sheet} would overwrite a submission. Name a .csv file.",
        )
        folder = folder or sheet.with_name(f"{sheet.stem}-feedback")
    return sheet, folder


def _verdict(submission: Submission) -> str:
    if not submission.assignment:
        return f"{submission.file}: {submission.status}. {submission.message}"
    marks = f"{submission.score:g}/{submission.assignment.points:g}"
    line = f"{submission.file}: {submission.assignment.name}, {marks}"
    return "\n    ".join([line, *submission.notes])


def _summarize(
    submissions: list[Submission], sheet: Sheet | None, folder: Path | None
) -> None:
    if len({submission.file for submission in submissions}) == 1:
        for report in (r for s in submissions for r in s.reports.values()):
            print(as_text(report))
    for doubt in dict.fromkeys(s.doubt for s in submissions if s.doubt):
        files = dict.fromkeys(s.file for s in submissions if s.doubt == doubt)
        print(doubt, *files, sep="\n    ")
    graded = sum(submission.status == Status.GRADED for submission in submissions)
    students = len({submission.student for submission in submissions})
    print(f"Graded {graded} of {len(submissions)}.", end=" ")
    print(f"They come from {students} student{'s' * (students != 1)}.")
    if sheet:
        if overrides := [*sheet.rows.overrides()]:
            print("Typed marks are kept. Empty a cell to get the grader's again.")
            print(*(f"    {line}" for line in overrides), sep="\n")
        print(f"Marks: {sheet.saved_as}")
        if changed := sheet.rows.changed:
            print(
                f"Scores that changed: {changed}. The column `earlier` has the old ones."
            )
        if kept := sum(bool(row["file"]) for row in sheet.rows.others):
            print(f"Earlier rows that it keeps: {kept}.")
    if folder:
        print(f"Feedback: {folder}")


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value <= 1e6:
        raise argparse.ArgumentTypeError(f"{text!r} is not a positive number up to 1e6")
    return value
