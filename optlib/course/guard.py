"""Watch an answer while it runs: what it is given, what it returns, and what it calls."""

import dis
import functools
import inspect
import sys
import threading
from collections.abc import Callable, Iterator
from types import CodeType, FrameType
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from .assignment import Answer, Exercise

CHECKS_PACKAGE = "optlib_checks"

#: What does an exercise's work for it. The helpers in optlib.core and optlib.problems are free.
SOLVERS = (
    "optlib._",
    "optlib.analysis",
    "optlib.linesearch",
    "optlib.methods",
    "scipy.optimize",
    "scipy.sparse.linalg._isolve",
)

#: Runs whenever the answer hands control back to the check.
Tidy: TypeAlias = Callable[[], object]

_NOTHING = object()


class Guard:
    """Wraps an answer as ``guard.answer``. This keeps honest people honest: it is no sandbox."""

    def __init__(
        self, exercise: Exercise, answer: Answer, tidy: Tidy | None = None
    ) -> None:
        self.violation = None if exercise.allow else _solved_beforehand(answer)
        self.calls = 0
        self.args: tuple[Any, ...] = ()
        self.kwargs: dict[str, Any] = {}
        self.returned: Any = _NOTHING
        self._tidy = tidy
        self._excused: FrameType | None = None  # a frame that may call anything
        self._banned = _Functions((*SOLVERS, *exercise.forbid))
        # What a check hands to the answer may call anything.
        self._allowed = _Functions((f"{CHECKS_PACKAGE}.", *exercise.allow))
        self._hook = self._on_event

        @functools.wraps(answer)
        def guarded(*args: Any, **kwargs: Any) -> Any:
            self.calls += 1
            self.args, self.kwargs, self.returned = args, kwargs, _NOTHING
            # Copies, so that an answer that works in place cannot alter what it is judged by.
            args = tuple(map(_copied, args))
            kwargs = {name: _copied(value) for name, value in kwargs.items()}
            result = self._watched(answer, *args, **kwargs)
            if inspect.isgenerator(result):
                return self._steps(result)
            if inspect.isfunction(result):
                return functools.wraps(result)(functools.partial(self._watched, result))
            self.returned = result
            return result

        self.answer: Answer = guarded

    def last_result(self) -> dict[str, Any]:
        """Return what the latest call returned, if it did, as a value to show."""
        return {} if self.returned is _NOTHING else {"your result": self.returned}

    def _steps(self, generator: Iterator[Any]) -> Iterator[Any]:
        while (item := self._watched(next, generator, _NOTHING)) is not _NOTHING:
            yield item

    def _watched(
        self, function: Callable[..., Any], /, *args: Any, **kwargs: Any
    ) -> Any:
        previous, previous_for_threads = sys.getprofile(), threading.getprofile()
        threading.setprofile(self._hook)
        sys.setprofile(self._hook)
        try:
            result = function(*args, **kwargs)
            if sys.getprofile() is not self._hook:
                self.violation = self.violation or "sys.setprofile"
            return result
        finally:
            if self._tidy:
                self._tidy()
            sys.setprofile(previous)
            threading.setprofile(previous_for_threads)

    def _on_event(self, frame: FrameType, event: str, argument: Any) -> None:
        if self._excused:  # walking the stack at each call of an allowed solver is slow
            if event == "return" and frame is self._excused:
                self._excused = None
            return
        if event != "call" or self.violation or not self._banned.holds(frame):
            return
        caller: FrameType | None = frame
        while caller is not None and caller.f_code is not WATCHED:
            # Importing a module runs its code, which is no use of it.
            if self._allowed.holds(caller) or _module(caller).startswith("importlib."):
                self._excused = caller
                return
            caller = caller.f_back
        public = [part for part in _module(frame).split(".") if part[0] != "_"]
        self.violation = ".".join([*public, frame.f_code.co_name])


#: In a traceback, the frames below this one belong to the answer.
WATCHED = Guard._watched.__code__


class _Functions:
    """A set of functions, given one by one or as the beginnings of modules' names."""

    def __init__(self, items: tuple[Any, ...]) -> None:
        self._modules = tuple(item for item in items if isinstance(item, str))
        self._known: dict[CodeType, bool] = {
            inspect.unwrap(item).__code__: True
            for item in items
            if not isinstance(item, str)
        }

    def holds(self, frame: FrameType) -> bool:
        code = frame.f_code
        if code not in self._known:
            self._known[code] = _module(frame).startswith(self._modules)
        return self._known[code]


def _module(frame: FrameType) -> str:
    return frame.f_globals.get("__name__") or "unknown"


def _copied(value: Any) -> Any:
    return value.copy() if type(value) in (np.ndarray, list) else value


def _solved_beforehand(answer: Answer) -> str | None:
    """Name the solver whose result the answer reads from a global variable, if any."""
    if inspect.isfunction(answer):
        for name in _globals_read(answer.__code__):
            value = answer.__globals__.get(name)
            if isinstance(value, OptimizeResult):
                library = type(value).__module__.partition(".")[0]
                return f"{library} in another place, for `{name}`"
    return None


@functools.lru_cache
def _globals_read(code: CodeType) -> list[str]:
    names = [i.argval for i in dis.get_instructions(code) if i.opname == "LOAD_GLOBAL"]
    inner = (c for c in code.co_consts if isinstance(c, CodeType))
    return names + [name for c in inner for name in _globals_read(c)]
