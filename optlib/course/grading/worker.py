"""A process that replays the jobs on its standard input, and prints each event as JSON.

Where there is a fork, it loads the libraries once and forks for every job, so that each
notebook starts clean and at once. Elsewhere it does one job and ends.
"""

import gc
import os
import pickle
import signal
import sys
import tempfile
from contextlib import suppress
from json import dumps
from os import _exit, getpid
from pathlib import Path
from typing import Any, NoReturn, TextIO

from .job import Job
from .limits import MEGABYTE
from .recognition import given_code
from .replay import Replay
from .shell import Shell, new_shell

FORKS = hasattr(os, "fork")


def serve() -> None:
    """Answer requests until the supervisor closes the pipe."""
    requests, events = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", 1)
    # input() meets the end of the file, and print() goes nowhere.
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    shell = new_shell()
    gc.freeze()  # no collection need look through the libraries
    gc.enable()
    _print(events, "ready", FORKS)
    os.dup2(nowhere, 2)
    while requests.peek(1):
        job, folder = pickle.load(requests)
        # Load the checks and what the notebook imports, for later jobs to inherit.
        exec(given_code(job.assignment), {})
        if not FORKS or not (child := os.fork()):
            requests.close()
            _work(job, folder, shell, events)
        _, status = os.waitpid(child, 0)
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)
        _print(events, "ended", os.waitstatus_to_exitcode(status))


def _work(job: Job, folder: Path, shell: Shell, events: TextIO) -> NoReturn:
    pid = getpid()

    def tell(*event: Any) -> None:
        if getpid() != pid:  # the notebook has forked, and one replay is enough
            _exit(0)
        _print(events, *event)

    try:
        if sys.platform != "win32":
            _confine(job)
        os.chdir(folder)
        sys.path.insert(0, "")  # the current folder, as in Jupyter
        tempfile.tempdir = os.environ["TMPDIR"] = str(folder)
        Replay(job, shell, tell).run()
        tell("finished")
    finally:
        _exit(0)


def _print(events: TextIO, *event: Any) -> None:
    # A process that was killed may have left half a line.
    events.write(f"\n{dumps(event)}\n")


def _confine(job: Job) -> None:
    """Set the limits that hold even if the supervisor is killed."""
    import resource

    limits = job.limits
    if FORKS:
        os.setpgrp()
    signal.alarm(int(job.clock_seconds) + 5)
    for kind, most in (
        (resource.RLIMIT_FSIZE, max(limits.file_megabytes, 1) * MEGABYTE),
        (resource.RLIMIT_CPU, job.clock_seconds + 5),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):
            resource.setrlimit(kind, (int(most), int(most)))
