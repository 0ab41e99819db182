"""Keep a replay within its limits, and start it again without a step that breaks them."""

import math
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..marking import Outcome, Report
from ..material import load_assignment
from .job import Job, Occasion
from .limits import MEGABYTE, PATIENCE
from .process import Worker

_POLL_SECONDS = 0.2


class Cancelled(Exception):
    """The batch was interrupted before this notebook had its marks."""


class _Fault(Exception):
    """The worker cannot go on. The text ends a sentence about the step that it was at."""


@dataclass
class _Step:
    """The statement that is running, and the marking that it has asked for, if any."""

    place: str = ""
    line: str = ""
    memory_held: int = 0  #: by the steps before it
    marking: tuple[str, Occasion, str] | None = None  #: place, occasion, exercise
    started: float = field(default_factory=time.monotonic)
    processor_time: float = math.inf  #: when it was first seen running


class Supervisor:
    """Replays one job at a time in another process. It contains accidents, not attacks."""

    def __init__(self, cancelled: threading.Event) -> None:
        self._cancelled = cancelled
        self._worker: Worker | None = None
        self._step = _Step()

    def replay(self, job: Job) -> None:
        """Fill in the job's log."""
        deadline = time.monotonic() + job.clock_seconds
        while time.monotonic() < deadline and not job.log.unfinished:
            with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
                try:
                    if self._follow(job, Path(folder), deadline):
                        return
                except _Fault as fault:
                    self._blame(job, str(fault))
                self.close()
        job.log.unfinished = True

    def close(self) -> None:
        """End the worker and all that it started."""
        if self._worker:
            self._worker.close()
            self._worker = None

    def _follow(self, job: Job, folder: Path, deadline: float) -> bool:
        """Log the events of one run. Return False if it must start afresh."""
        if self._worker and not self._worker.is_alive():
            self.close()
        worker, self._step = self._worker or self._start(), _Step()
        worker.send((job, folder))
        next_look = time.monotonic() + _POLL_SECONDS
        while time.monotonic() < deadline:
            step = self._step
            match self._event(worker):
                case ["statement", place, line, held]:
                    self._step = _Step(place, line, held)
                case ["error", place, code, said]:
                    job.log.errors[place] = code, said
                case ["marking", place, occasion, name, held]:
                    marking = place, Occasion(occasion), name
                    self._step = _Step(step.place, step.line, held, marking)
                case ["marked", fields] if step.marking:
                    outcomes = [Outcome(**each) for each in fields.pop("outcomes")]
                    report = Report(**fields, outcomes=outcomes)
                    job.log.marks[step.marking[0]] = step.marking[1], report
                    self._step = _Step(step.place, step.line, step.memory_held)
                    if report.met(MemoryError):  # the answer may be holding on to it
                        return False
                case ["out of memory", place, line]:
                    self._step = _Step(place, line)
                    raise _Fault(_too_much_memory(job))
                case ["ended" | "died", code]:
                    raise _Fault(f"crashed or ended Python (exit code {code}).")
                case ["finished"]:
                    self._await_end(worker)
                    return True
            if time.monotonic() > next_look:
                self._enforce(job, worker)
                next_look = time.monotonic() + _POLL_SECONDS
        return False

    def _start(self) -> Worker:
        worker = self._worker = Worker()
        while (event := self._event(worker)) is None:
            pass
        if event[0] != "ready":
            raise OSError("The process that runs the notebooks could not start.")
        self._forks, self._idle_memory = event[1], worker.usage()[1]
        return worker

    def _await_end(self, worker: Worker) -> None:
        """Keep the worker only if it says promptly that it is ready for another job."""
        event = worker.next_event(5) if self._forks else None
        if not event or event[0] != "ended":
            self.close()

    def _event(self, worker: Worker) -> Any:
        event = worker.next_event(_POLL_SECONDS)
        if self._cancelled.is_set():
            raise Cancelled
        return event

    def _enforce(self, job: Job, worker: Worker) -> None:
        step, limits = self._step, job.limits
        processor_time, memory = worker.usage()
        step.processor_time = min(step.processor_time, processor_time)
        # The worker and its fork each count the libraries that they share.
        shared = (1 + self._forks) * self._idle_memory
        if memory > shared + step.memory_held + limits.memory_megabytes * MEGABYTE:
            raise _Fault(_too_much_memory(job))
        share = 1 if step.marking or len(job.log.left_out) < PATIENCE else 1 / 5
        if time.monotonic() - step.started > (clock := share * limits.clock_seconds):
            raise _Fault(
                f"was stopped after {clock:g} s. Does every loop end, and does it wait "
                "for anything?"
            )
        # A marking times each of its criteria itself.
        used, seconds = processor_time - step.processor_time, share * limits.seconds
        if step.line and not step.marking and used > seconds:
            raise _Fault(f"was still running after {seconds:g} s. Does every loop end?")

    def _blame(self, job: Job, fault: str) -> None:
        """Log the fault, so that the next run passes over the step that had it."""
        step = self._step
        if step.marking:
            place, occasion, name = step.marking
            exercise = load_assignment(job.assignment)[name]
            report = Report.refused(exercise, f"Your answer {fault}")
            job.log.marks[place] = occasion, report
        elif step.line:
            job.log.left_out[step.place] = (
                f"`{step.line:.120}` was left out, as it {fault}"
            )
        else:  # no step of the notebook is to blame, so another run would fare no better
            job.log.left_out[step.place] = f"The notebook {fault}"
            job.log.unfinished = True


def _too_much_memory(job: Job) -> str:
    return f"used more than {job.limits.memory_megabytes:g} MB of memory."
