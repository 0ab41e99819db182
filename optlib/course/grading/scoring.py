"""Decide what each exercise of a notebook earns, from one replay of it or two."""

import re
from dataclasses import replace

from ..assignment import Exercise
from ..marking import NOT_ATTEMPTED, Report
from .job import Job, Log
from .limits import Limits
from .recognition import IN_TEXT, names_bound
from .submission import Submission
from .supervisor import Supervisor

_MISSING_NAME = re.compile(r"name '(\w+)' is not defined")


def score(
    submission: Submission, supervisor: Supervisor, seed: int, limits: Limits
) -> None:
    """Fill in the submission's reports, and note the code that had to be left out."""
    assert submission.assignment
    exercises = submission.assignment.exercises
    job = Job(
        submission.assignment.name, list(exercises), submission.code, seed, limits
    )
    supervisor.replay(job)
    reports = {name: _report(e, job.log) for name, e in exercises.items()}
    code = "\n".join(submission.code)
    doubtful = [
        name
        for name, report in reports.items()
        if name in code and _may_do_better(report, job.log)
    ]
    if doubtful:
        log = Log(left_out=job.log.left_out)
        supervisor.replay(replace(job, exercises=doubtful, forgiving=True, log=log))
        for name in doubtful:
            reports[name] = max(
                _report(exercises[name], log), reports[name], key=_merit
            )
    short = [n for n in submission.in_text if reports[n].score < reports[n].max_score]
    submission.notes += map(IN_TEXT.format, short)
    submission.notes += dict.fromkeys(job.log.left_out.values())
    submission.reports = reports


def _may_do_better(report: Report, log: Log) -> bool:
    """Tell whether the marks may be low only because *Run All* is not how this was run."""
    if report.score == report.max_score:
        return False
    if report.problem == NOT_ATTEMPTED and log.standing(report.name):
        # The stub stands, so an answer can only be in a cell that broke off.
        return any(report.name in code for code, _ in log.errors.values())
    return bool(log.errors) or report.met(NameError) or not log.is_checked(report.name)


def _merit(report: Report) -> tuple[float, bool]:
    return report.score, report.problem != NOT_ATTEMPTED


def _report(exercise: Exercise, log: Log) -> Report:
    """Return the report that counts, with the errors in the cells that it depends on."""
    report = log.standing(exercise.name) or Report.refused(exercise, NOT_ATTEMPTED)
    hints = " ".join(outcome.hint for outcome in report.outcomes)
    needed = {exercise.name, *_MISSING_NAME.findall(hints)}
    errors = " ".join(
        dict.fromkeys(
            said
            for code, said in log.errors.values()
            if needed & names_bound(code) and not said.startswith("NotImplemented")
        )
    )
    if errors and report.problem == NOT_ATTEMPTED:
        problem = f"`{exercise.name}` could not be defined. {errors:.1000}"
    elif errors and report.score < report.max_score and not report.problem:
        problem = f"Code that belongs to your answer failed. {errors:.1000}"
    elif log.unfinished and not log.is_checked(exercise.name) and not report.score:
        problem = "The notebook had to be stopped before this answer was checked."
    else:
        return report
    return replace(report, problem=problem)
