"""Run an exercise's criteria on an answer, and say what happened."""

import signal
import threading
import traceback
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..core import Stop, require
from .assignment import Answer, Criterion, Exercise, Rng
from .expectations import Mistake
from .guard import WATCHED, Guard, Tidy
from .repeating import as_code, rng_in, state_of

#: The processor time that one criterion may take, in seconds.
TIME_LIMIT = 10.0

NOT_ATTEMPTED = "not attempted"

#: The seed of the inputs that students see. A class is graded on others.
VISIBLE_SEED = 0


@dataclass
class Outcome:
    """How an answer did on one criterion."""

    description: str
    points: float
    passed: bool
    hint: str = ""
    shown: dict[str, str] = field(default_factory=dict)
    call: str = ""  #: code that repeats the last call of the answer
    error: str = ""  #: the built-in kind of the exception that ended the test


@dataclass
class Report:
    """How an answer did. ``problem`` says why it could not be judged, if so."""

    name: str
    title: str
    max_score: float
    outcomes: list[Outcome] = field(default_factory=list)
    problem: str = ""

    @classmethod
    def refused(cls, exercise: Exercise, problem: str) -> "Report":
        """Return a report of no marks."""
        return cls(exercise.name, exercise.title, exercise.points, problem=problem)

    @property
    def score(self) -> float:
        """The points of the criteria that passed."""
        return float(sum(o.points for o in self.outcomes if o.passed))

    def met(self, error: type[BaseException]) -> bool:
        """Tell whether this exception ended any criterion."""
        return any(outcome.error == error.__name__ for outcome in self.outcomes)


class OutOfTime(BaseException):
    """Not an Exception, so that an answer's own handlers let it through."""


def mark(
    exercise: Exercise,
    answer: Any,
    seed: int = 0,
    time_limit: float = TIME_LIMIT,
    tidy: Tidy | None = None,
) -> Report:
    """Judge the answer. The same seed draws the same inputs."""
    if not callable(answer):
        return Report.refused(exercise, f"{exercise.name} should be a function.")
    report = Report(exercise.name, exercise.title, exercise.points)
    shorter_limit = time_limit / 5
    for index, criterion in enumerate(exercise.criteria):
        rng, guard = _rng(exercise, index, seed), Guard(exercise, answer, tidy)
        inputs = "" if seed == VISIBLE_SEED else f', inputs="{state_of(rng)}"'
        error = _attempt(criterion, guard.answer, rng, time_limit)
        if guard.violation:
            return refused_for_calling(exercise, guard.violation)
        if isinstance(error, NotImplementedError) and not index:
            return Report.refused(exercise, NOT_ATTEMPTED)
        report.outcomes.append(outcome := _outcome(criterion, guard, error, time_limit))
        if guard.calls and not outcome.passed:
            place = f"criterion={index + 1}, call={guard.calls}{inputs}"
            fetch = f'check.arguments("{exercise.name}", {place})'
            outcome.call = as_code(
                exercise.name, answer, guard.args, guard.kwargs, fetch
            )
        if isinstance(error, OutOfTime):
            # The other criteria may still pass, but most likely they meet the same loop.
            time_limit = shorter_limit
    return report


class _Reached(BaseException):
    """Carries the arguments of a call out of a criterion."""


def arguments_of(
    exercise: Exercise, answer: Answer, criterion: int, call: int, inputs: str = ""
) -> tuple[Any, ...]:
    """Run a criterion as far as one call of the answer, and return what that call gets."""
    count = len(exercise.criteria)
    require(1 <= criterion <= count, f"The criteria are numbered from 1 to {count}.")
    guard = Guard(exercise, answer)

    def until_reached(*args: Any, **kwargs: Any) -> Any:
        if guard.calls + 1 == call:
            raise _Reached(*args, *kwargs.values())
        return guard.answer(*args, **kwargs)

    rng = rng_in(inputs) if inputs else _rng(exercise, criterion - 1, VISIBLE_SEED)
    try:
        _attempt(exercise.criteria[criterion - 1], until_reached, rng, TIME_LIMIT)
    except _Reached as reached:
        return reached.args
    raise ValueError(
        f"The criterion now ends before call {call}. "
        f'Run check("{exercise.name}") again, and paste the code that it shows.'
    )


def refused_for_calling(exercise: Exercise, solver: str) -> Report:
    """Return the report on an answer that lets a solver do its work."""
    return Report.refused(
        exercise,
        f"Your answer calls {solver}. This exercise asks you to do that work yourself, "
        "so it earns no marks this way.",
    )


def grading_seed(secret: str) -> int:
    """Turn the instructor's seed, which is any text, into one that students never see."""
    return VISIBLE_SEED + 1 + zlib.crc32(secret.encode("utf-8", "replace"))


def _rng(exercise: Exercise, index: int, seed: int) -> Rng:
    return np.random.default_rng([seed, zlib.crc32(exercise.name.encode()), index])


def _attempt(
    criterion: Criterion, answer: Answer, rng: np.random.Generator, time_limit: float
) -> BaseException | None:
    try:
        with (
            cpu_limit(time_limit),
            warnings.catch_warnings(),
            np.errstate(all="ignore"),
        ):
            warnings.simplefilter("ignore")
            criterion.test(answer, rng)
    except (Exception, OutOfTime, SystemExit) as error:
        return error
    return None


def _outcome(
    criterion: Criterion, guard: Guard, error: BaseException | None, time_limit: float
) -> Outcome:
    if error is None:
        return Outcome(criterion.description, criterion.points, True)
    shown = guard.last_result()
    if isinstance(error, Mistake):
        hint = error.hint
        shown |= {name.replace("_", " "): value for name, value in error.shown.items()}
    elif isinstance(error, OutOfTime):
        hint = f"Your answer was still running after {time_limit:g} s. Does every loop end?"
    else:
        hint = _explained(error)
    texts = {name: text for name, value in shown.items() if (text := _text(value))}
    kind = next(c for c in type(error).__mro__ if c.__module__ == "builtins")
    return Outcome(
        criterion.description, criterion.points, False, hint, texts, error=kind.__name__
    )


def _explained(error: BaseException) -> str:
    said = str(error) if isinstance(error, Stop) else f"{type(error).__name__}: {error}"
    if isinstance(error, EOFError):
        said = "An answer cannot ask for input: it gets all it needs as arguments."
    elif isinstance(error, MemoryError):
        said = "It ran out of memory."
    frames = list(traceback.walk_tb(error.__traceback__))
    inside = [i for i, (frame, _) in enumerate(frames) if frame.f_code is WATCHED]
    if not inside:
        return f"The check could not use what your answer returned. {said:.500}"
    own = frames[inside[-1] + 1 :]
    lines = traceback.StackSummary.extract(iter(own[:1]))
    where = f" at `{lines[0].line:.120}`" if lines and lines[0].line else ""
    return f"Your answer stopped{where}. {said:.500}"


def _text(value: Any) -> str:
    """Return a short text for data, and none for functions, whose text would say nothing."""
    if callable(value):
        return ""
    with np.printoptions(precision=6, threshold=40, linewidth=90, legacy="1.25"):
        try:
            if isinstance(value, np.ndarray):
                return np.array2string(value, separator=", ")[:800]
            return f"{value:.10g}" if isinstance(value, float) else repr(value)[:800]
        except Exception:
            return ""


@contextmanager
def cpu_limit(seconds: float) -> Iterator[None]:
    """Raise OutOfTime after so much processor time, on systems that have such a timer."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not (hasattr(signal, "setitimer") and in_main_thread):
        yield
        return

    def interrupt(number: int, frame: Any) -> None:
        raise OutOfTime

    previous = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)
