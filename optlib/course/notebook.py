"""The ``check`` of an exercise notebook."""

import inspect
import os
import sys
from collections import Counter
from typing import Any

from .feedback import as_html, as_text, headline
from .marking import (
    NOT_ATTEMPTED,
    VISIBLE_SEED,
    Report,
    arguments_of,
    grading_seed,
    mark,
)
from .material import FORMAT, load_assignment, load_hints, require_known_format


class Checker:
    """Judges the functions of a notebook, which it finds there by name."""

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self._assignment, self._namespace = load_assignment(name), namespace
        self._checked: dict[str, tuple[Any, Report]] = {}
        self._hints_asked: Counter[str] = Counter()

    def __call__(self, name: str) -> None:
        """Show the feedback on one exercise."""
        report = self._report(name, VISIBLE_SEED)
        self._checked[name] = self._namespace.get(name), report
        html, text = as_html(report), as_text(report)
        if report.outcomes and report.score < report.max_score:
            html += f'<div>Stuck? Run <code>check.hint("{name}")</code>.</div>'
            text += f'\nStuck? Run check.hint("{name}").'
        _display({"text/html": html, "text/plain": text})

    def hint(self, name: str) -> None:
        """Show one more hint for an exercise, below those that you have seen."""
        hints = load_hints(self._assignment.name).get(self._assignment[name].name, [])
        self._hints_asked[name] += 1
        seen = hints[: self._hints_asked[name]]
        parts = [f"**Hint {k} of {len(hints)}.** {h}" for k, h in enumerate(seen, 1)]
        if len(seen) < len(hints):
            parts.append("*Try it, and run this cell again if you need the next hint.*")
        text = "\n\n".join(parts) or "This exercise has no hints."
        _display({"text/markdown": text, "text/plain": text})

    def arguments(
        self, name: str, criterion: int, call: int, inputs: str = ""
    ) -> tuple[Any, ...]:
        """Return the arguments of a call that failed. The feedback writes this line for you."""
        exercise = self._assignment[name]
        if name not in self._namespace:
            raise ValueError(_undefined(name))
        return arguments_of(exercise, self._namespace[name], criterion, call, inputs)

    def summary(self) -> None:
        """Print the marks that the checks showed, and their total."""
        reports = self._reports()
        print(*map(headline, reports), sep="\n")
        print(f"Total: {sum(r.score for r in reports):g}/{self._assignment.points:g}")

    def marks(self, name: str) -> float:
        """Return the marks on the inputs of the seed in OPTLIB_SEED. nbgrader records them."""
        return self._report(name, grading_seed(os.environ.get("OPTLIB_SEED", ""))).score

    def require_full_marks(self) -> None:
        """Fail unless every answer is right. This is what nbval tests in a master."""
        wrong = [as_text(r) for r in self._reports() if r.score < r.max_score]
        if wrong:
            raise AssertionError("\n".join(wrong))

    def _reports(self) -> list[Report]:
        return [self._standing(name) for name in self._assignment.exercises]

    def _standing(self, name: str) -> Report:
        """Return what the last check showed, unless an answer was written since."""
        if name not in self._checked:
            return self._report(name, VISIBLE_SEED)
        answer, (checked, shown) = self._namespace.get(name), self._checked[name]
        if answer is checked or not callable(answer):
            return shown
        report = self._report(name, VISIBLE_SEED)
        replaces = is_definition(answer, name) and report.problem != NOT_ATTEMPTED
        return report if replaces or report.score > shown.score else shown

    def _report(self, name: str, seed: int) -> Report:
        exercise = self._assignment[name]
        if name not in self._namespace:
            return Report.refused(exercise, _undefined(name))
        return mark(exercise, self._namespace[name], seed)


def checker(assignment: str, format: int = FORMAT) -> Checker:
    """Return the ``check`` for the notebook that calls this.

    The notebook states its format here, in code, because editors drop metadata.
    """
    require_known_format(format)
    return Checker(assignment, sys._getframe(1).f_globals)


def is_definition(answer: Any, name: str) -> bool:
    """Tell a new ``def`` of an answer from another use of its name, such as a wrapper."""
    return inspect.isfunction(answer) and answer.__code__.co_name == name


def _undefined(name: str) -> str:
    return f"There is no function `{name}`. Run the cell that defines it."


def _display(bundle: dict[str, str]) -> None:
    from IPython.display import display

    display(bundle, raw=True)
