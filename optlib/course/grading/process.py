"""A worker as its supervisor sees it: events, what it uses, and a way to end it."""

import json
import os
import pickle
import queue
import subprocess
import sys
import tempfile
import threading
import uuid
from contextlib import suppress
from typing import Any

import psutil

_TAG = "OPTLIB_WORKER"
_WORKER = (
    "import gc; gc.disable(); from optlib.course.grading.worker import serve; serve()"
)


class Worker:
    """The process that runs ``worker.serve``, with all that it starts."""

    def __init__(self) -> None:
        self._tag = uuid.uuid4().hex
        self._profile = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        environment = os.environ | {
            _TAG: self._tag,
            "IPYTHONDIR": self._profile.name,
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, sys.path))),
            "PYTHONHASHSEED": "0",
            "PYTHONUTF8": "1",
            "MPLBACKEND": "agg",
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
        }
        # IPython would add the packages of whichever environment is active.
        for name in ("OPTLIB_SEED", "VIRTUAL_ENV"):
            environment.pop(name, None)
        # -P keeps a file in the current folder from standing in for a library.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
        self._events: queue.Queue[Any] = queue.Queue()
        threading.Thread(target=self._relay, daemon=True).start()

    def send(self, request: Any) -> None:
        assert self._process.stdin
        with suppress(OSError):  # a dead worker shows in its events
            self._process.stdin.write(pickle.dumps(request))
            self._process.stdin.flush()

    def next_event(self, seconds: float) -> Any:
        """Return the next event, or None if there is none within that time."""
        try:
            return self._events.get(timeout=seconds)
        except queue.Empty:
            return None

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def usage(self) -> tuple[float, int]:
        """Return the processor time in seconds, and the memory in bytes."""
        seconds, memory = 0.0, 0
        for process in self._family():
            with suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:2])
                memory += process.memory_info().rss
        return seconds, memory

    def close(self) -> None:
        """End the worker and all that it started, which inherited its environment."""
        for _ in range(10):  # a process may be starting another meanwhile
            doomed = {*self._family(), *self._tagged()}
            for process in doomed:
                with suppress(psutil.Error):
                    process.kill()
            self._process.wait()
            if not doomed:
                break
        with suppress(OSError):
            assert self._process.stdin
            self._process.stdin.close()
        self._profile.cleanup()

    def _relay(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                with suppress(ValueError):
                    self._events.put(json.loads(line))
        self._events.put(["died", self._process.wait()])

    def _family(self) -> list[psutil.Process]:
        if self.is_alive():
            with suppress(psutil.Error):
                worker = psutil.Process(self._process.pid)
                return [worker, *worker.children(recursive=True)]
        return []

    def _tagged(self) -> list[psutil.Process]:
        tagged = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, OSError):
                if process.environ().get(_TAG) == self._tag:
                    tagged.append(process)
        return tagged
