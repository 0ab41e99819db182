"""Run a notebook's cells and mark its answers. This alone runs what a student wrote."""

import ast
import platform
import random
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .. import notebook
from ..marking import mark
from ..material import load_assignment
from .fence import Fence
from .job import Job, Occasion
from .memory import Allowance
from .recognition import given_code
from .shell import Shell, Statement
from .snapshot import snapshot

#: One statement may check an exercise this often, so that a loop of checks can time out.
_CHECKS_IN_A_STATEMENT = 10

_DEFINITION_START = re.compile(r"^(?:@.*\n)*def ", re.M)


class Replay:
    """Does what *Run All* does, but goes on to the next cell after an error.

    A forgiving replay is for notebooks that cannot have been run like that. It goes on
    within a cell too, marks each answer where it is defined, and at the end tries again
    whatever met a name that was defined further down.

    Each step is first announced with ``tell``, so that a fatal one is known.
    """

    def __init__(self, job: Job, shell: Shell, tell: Callable[..., None]) -> None:
        self._job, self._shell, self._tell = job, shell, tell
        self._assignment = load_assignment(job.assignment)
        self._place = ""
        self._counts: Counter[str] = Counter()
        self._marked: dict[str, Any] = {}  # the answers that were last marked
        self._checked: dict[str, Any] = {}
        self._early: list[tuple[str, Statement, str]] = []  # these met a NameError
        self._fence = Fence(Path())
        self._memory = Allowance(job.limits.memory_megabytes)
        vars(notebook)["Checker"] = partial(_Checker, self)
        self._restore = snapshot(self._assignment)

    def run(self) -> None:
        """Run every cell. Call this in a process and a folder that can be thrown away."""
        job = self._job
        # An answer that draws from the global generators must repeat too.
        random.seed(job.seed)
        np.random.seed(job.seed % 2**32)  # noqa: NPY002
        if job.forgiving:
            self._shell.postpone_annotations()
        exec(given_code(job.assignment), self._shell.user_ns)
        for number, cell in enumerate(job.cells):
            self._shell.execution_count += bool(cell.strip())
            self._run_cell(str(number), cell)
            if job.forgiving:
                self.mark_new(self._marked)
        if job.forgiving:
            self._try_again()
        self._enter("end")
        self.mark_new(self._marked)

    def check(self, name: str) -> None:
        """Mark an answer at its check."""
        if name in self._job.exercises and name in self._shell.user_ns:
            self._checked[name] = self._answer(name)
            self._mark(name, Occasion.CHECK)

    def summarize(self) -> None:
        """Mark what ``check.summary()`` marks: the answers that no check has seen."""
        self.mark_new(self._checked)

    def mark_new(self, seen: dict[str, Any]) -> None:
        """Mark every answer that is not the one in ``seen``."""
        for name in self._job.exercises:
            answer = self._answer(name)
            if callable(answer) and answer is not seen.get(name):
                is_new = answer is not self._marked.get(name)
                is_new &= notebook.is_definition(answer, name)
                self._mark(
                    name, Occasion.DEFINITION if is_new else Occasion.SECOND_LOOK
                )

    def _run_cell(self, place: str, cell: str) -> None:
        if not self._enter(place, cell.strip().partition("\n")[0]):
            return
        try:
            statements = self._shell.parse(cell)
        except Exception as error:
            # A cell may hold several answers, and a slip should spoil only its own.
            pieces = _at_definitions(cell) if self._job.forgiving else [cell]
            if len(pieces) == 1:
                self._tell("error", place, cell, _said(error, ""))
                return
            for number, piece in enumerate(pieces):
                self._run_cell(f"{place}/{number}", piece)
            return
        for number, statement in enumerate(statements):
            ran = self._run_statement(f"{place}:{number}", statement, cell)
            if not (ran or self._job.forgiving):
                return

    def _run_statement(self, place: str, statement: Statement, cell: str) -> bool:
        """Return False if the statement raised an error."""
        node = statement.node
        if _is_stub(node) and callable(self._answer(getattr(node, "name", ""))):
            return True
        if not self._enter(place, statement.first_line):
            return True
        self._fence.up = True
        try:
            self._shell.execute(statement)
        except MemoryError:
            self._tell("out of memory", place, statement.first_line)
        except BaseException as error:
            self._tell("error", place, cell, _said(error, statement.first_line))
            if isinstance(error, NameError):
                self._early.append((place, statement, cell))
            return False
        finally:
            self._fence.up = False
            if culprit := self._memory.culprit((place, statement.first_line)):
                self._tell("out of memory", *culprit)
        return True

    def _try_again(self) -> None:
        """Cells may have been run in another order than they stand in."""
        waiting: list[Any] = []
        while self._early and len(self._early) != len(waiting):
            waiting, self._early = self._early, []
            for place, statement, cell in waiting:
                self._run_statement(f"{place}+", statement, cell)
        self._enter("again")
        for name in self._job.exercises:
            if (report := self._job.log.standing(name)) and report.met(NameError):
                self._mark(name, Occasion.DEFINITION)

    def _enter(self, place: str, line: str = "") -> bool:
        """Announce a step, unless it has been fatal before."""
        if place in self._job.log.left_out:
            return False
        self._place, self._counts = place, Counter()
        self._tell("statement", place, line, self._memory.renew())
        return True

    def _answer(self, name: str) -> Any:
        return self._shell.user_ns.get(name)

    def _mark(self, name: str, occasion: Occasion) -> None:
        self._restore()
        self._counts[name] += 1
        place, log = f"{self._place} {name} {self._counts[name]}", self._job.log
        answer = self._marked[name] = self._answer(name)
        if place in log.marks or self._counts[name] > _CHECKS_IN_A_STATEMENT:
            return
        self._tell("marking", place, occasion, name, self._memory.renew())
        self._shell.user_ns["__name__"] = "__main__"  # the guard goes by this name
        was_up, self._fence.up = self._fence.up, False
        exercise, job = self._assignment[name], self._job
        report = mark(exercise, answer, job.seed, job.limits.seconds)
        if self._restore():  # the answer itself has patched something
            report = mark(exercise, answer, job.seed, job.limits.seconds, self._restore)
        self._fence.up = was_up
        log.marks[place] = occasion, report
        self._tell("marked", asdict(report))


class _Checker(notebook.Checker):
    """The ``check`` that a notebook gets in a replay."""

    def __init__(self, replay: Replay, name: str, namespace: dict[str, Any]) -> None:
        super().__init__(name, namespace)
        self._replay = replay

    def __call__(self, name: str) -> None:
        self._replay.check(name)

    def summary(self) -> None:
        self._replay.summarize()

    def marks(self, name: str) -> float:
        return 0.0

    def require_full_marks(self) -> None:
        pass


def _is_stub(node: ast.stmt) -> bool:
    if not isinstance(node, ast.FunctionDef):
        return False
    match node.body[1:] if ast.get_docstring(node) else node.body:
        case [ast.Raise() as only]:
            return ast.unparse(only).startswith("raise NotImplemented")
    return False


def _at_definitions(cell: str) -> list[str]:
    starts = sorted({0, *(match.start() for match in _DEFINITION_START.finditer(cell))})
    return [cell[start:end] for start, end in zip(starts, [*starts[1:], len(cell)])]


def _said(error: BaseException, line: str) -> str:
    kind, reason = type(error).__name__, str(error)
    if isinstance(error, SyntaxError):
        line = (error.text or line).strip()
        version = platform.python_version()
        reason = f"{error.msg} (the grader has Python {version}; later ones allow more)"
    where = f" at `{line:.120}`" if line else ""
    return f"{kind}{where}: {reason:.200}".rstrip(": .") + "."
