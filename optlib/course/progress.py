"""``optlib progress``: a student's marks in every set, and what to do next."""

import argparse
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from ..core import require
from .grading.batch import cores, mark_all
from .grading.intake import take_in
from .grading.limits import Limits
from .grading.recognition import released
from .grading.submission import Status, Submission
from .marking import NOT_ATTEMPTED, VISIBLE_SEED
from .material import assignment_names, load_assignment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command's arguments."""
    parser.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="where you work (default: the current folder)",
    )


def run(options: argparse.Namespace) -> int:
    """Mark the saved notebooks on the inputs that their checks use, and print the table."""
    folder = options.folder
    require(folder.exists(), f"There is no folder {folder}.")
    found = take_in([folder], Limits(), [])[0]
    require(
        any(submission.assignment for submission in found),
        f"There is no exercise notebook in {folder}. `optlib start DIR` lays them out.",
    )
    started = _best_attempts(found)
    sets = {name: load_assignment(name) for name in assignment_names()}
    width = max(map(len, sets))
    for name, assignment in sets.items():
        work = started.get(name)
        marks = f"{work.score if work else 0:g}/{assignment.points:g}"
        print(f"{name:{width}}  {marks:>7}  {_state(work)}")
    earned = sum(work.score for work in started.values())
    total = f"{earned:g}/{sum(assignment.points for assignment in sets.values()):g}"
    print(f"{'Total':{width}}  {total:>7}\n")
    for submission in found:
        is_damaged = submission.refusal and submission.status != Status.UNRECOGNIZED
        if is_damaged and submission.file.endswith(".ipynb"):
            print(f"{submission.file}: {submission.message}")
        for note in submission.notes:
            print(f"{submission.file}: {note}")
    print(_advice(started))
    return 0


def _best_attempts(found: list[Submission]) -> dict[str, Submission]:
    """Return the best notebook of each set that has been started, in the course's order."""
    changed = [
        s for s in found if s.assignment and s.code != released(s.assignment.name).code
    ]
    with closing(mark_all(changed, VISIBLE_SEED, Limits(), cores())) as marked:
        for _ in tqdm(
            marked, total=len(changed), unit="set", disable=None, leave=False
        ):
            pass
    best = {
        s.assignment.name: s
        for s in sorted(changed, key=lambda s: s.score)
        if s.assignment and any(r.problem != NOT_ATTEMPTED for r in s.reports.values())
    }
    return dict(sorted(best.items()))


def _state(work: Submission | None) -> str:
    if not work:
        return "not started"
    done = sum(report.score == report.max_score for report in work.reports.values())
    count = len(work.reports)
    return "complete" if done == count else f"{done} of {count} exercises complete"


def _advice(started: dict[str, Submission]) -> str:
    """Suggest finishing what is begun, and then the set after the last, as plans skip some."""
    for work in started.values():
        for number, report in enumerate(work.reports.values(), 1):
            if report.score < report.max_score:
                verb = "start" if report.problem == NOT_ATTEMPTED else "finish"
                return (
                    f'Next: {verb} exercise {number}, "{report.title}", in {work.file}.\n'
                    f'If you are stuck, run check.hint("{report.name}") there.'
                )
    left = [name for name in assignment_names() if name not in started]
    if not left:
        return "Every set is complete. For exam-style problems, run `optlib practice`."
    name = next((name for name in left if name > max(started, default="")), left[0])
    return f"Next: read chapters/{name}.ipynb, and then open exercises/{name}.ipynb."
