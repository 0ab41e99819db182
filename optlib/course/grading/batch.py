"""Mark all the notebooks of a class, several at a time."""

import os
import queue
import threading
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor, as_completed

from .limits import Limits
from .scoring import score
from .submission import Submission
from .supervisor import Supervisor


def mark_all(
    submissions: list[Submission], seed: int, limits: Limits, workers: int
) -> Generator[Submission, None, None]:
    """Fill in the reports, and yield each submission when it is complete.

    Closing the generator ends every process that it started.
    """
    cancelled = threading.Event()
    supervisors = [Supervisor(cancelled) for _ in range(workers)]
    idle: queue.LifoQueue[Supervisor] = queue.LifoQueue()
    for supervisor in supervisors:
        idle.put(supervisor)

    def mark_file(submission: Submission) -> Submission:
        if submission.assignment:
            supervisor = idle.get()
            try:
                score(submission, supervisor, seed, limits)
            finally:
                idle.put(supervisor)
        return submission

    threads = ThreadPoolExecutor(workers)
    try:
        for done in as_completed([threads.submit(mark_file, s) for s in submissions]):
            yield done.result()
    finally:
        cancelled.set()
        threads.shutdown(cancel_futures=True)
        for supervisor in supervisors:
            supervisor.close()


def cores() -> int:
    """Return how many notebooks to mark at a time, by default."""
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    return min(len(usable) or os.cpu_count() or 1, 8)
