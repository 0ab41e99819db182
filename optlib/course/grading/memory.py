"""Give each step of a replay its memory, whatever the steps before it have taken."""

import sys
from contextlib import suppress
from typing import Any

import psutil

from .limits import MEGABYTE


class Allowance:
    """A step may take so many megabytes, and all the statements may keep as many."""

    def __init__(self, megabytes: float) -> None:
        self._bytes = int(megabytes * MEGABYTE)
        self._process = psutil.Process()
        self._first = self._before = self._process.memory_info().rss
        self._kept: dict[Any, int] = {}

    def renew(self) -> int:
        """Start a step, and return the bytes that the steps before it hold."""
        memory = self._process.memory_info()
        if (
            sys.platform != "win32"
        ):  # there, and on macOS, only the supervisor limits it
            import resource

            most = resource.getrlimit(resource.RLIMIT_AS)[1]
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_AS, (memory.vms + self._bytes, most))
        self._before = memory.rss
        return memory.rss - self._first

    def culprit(self, step: Any) -> Any:
        """End a step. If too much is held by now, return the step that has kept most."""
        held = self._process.memory_info().rss
        self._kept[step] = held - self._before
        if held - self._first > self._bytes:
            return max(self._kept, key=self._kept.__getitem__)
        return None
