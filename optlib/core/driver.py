"""The one loop that runs every method: it records, stops, and reports."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np

from .cache import frozen
from .history import Step
from .objective import Objective
from .observers import Observer, progress_bar
from .options import Settings
from .registry import Method
from .result import Result
from .status import Stalled, Status, Stop
from .termination import checks
from .termination.case import Accept, Case, Reject, Restart, Verdict
from .termination.criteria import StoppingTest, out_of_range
from .termination.progress import Progress
from .termination.verifier import Verifier
from .types import Vector, distance, norm

#: ``complete(result, step)`` adds the fields of one kind of problem, given the last step.
Completion: TypeAlias = Callable[[Result, Step], None]

_INTERRUPTED = "The run was interrupted. Continue from result.x, the best point."


class Driver:
    """One run of one method on one objective.

    The criterion measures each step. When it holds, or the method stalls, the checks decide
    whether the run is over, or should go on, or should start again from a lower point.
    """

    def __init__(
        self,
        f: Objective,
        method: Method,
        options: dict[str, Any],
        criterion: StoppingTest,
        settings: Settings,
    ) -> None:
        self.f, self.method, self.options = f, method, options
        self.criterion, self.settings = criterion, settings
        local = criterion.is_local(f)
        usual = (
            checks.WITH_DERIVATIVES
            if criterion.uses_gradient
            else checks.WITHOUT_DERIVATIVES
        )
        chosen = criterion.own_checks or (usual if local else ())
        self.verifier = Verifier(chosen, settings.escapes)
        self.progress = Progress(f, criterion.uses_gradient)
        # tol=0 asks for every iteration.
        self.watches = local and criterion.uses_gradient and criterion.tol != 0
        default = max(10_000, 200 * f.n)
        self.maxiter = default if settings.maxiter is None else settings.maxiter
        self.step = self.lowest = Step(f.x0, fun=np.inf)
        self.observers: list[Observer] = []

    def run(self, observer: Observer, complete: Completion | None = None) -> Result:
        """Return the result. If the user's code raises, the exception carries the result."""
        with (
            self.f.calls.spread_over(self.settings.workers),
            progress_bar(self.f, self.settings.progress) as bar,
            # Trial points may overflow or leave the domain; such values are dealt with.
            np.errstate(over="ignore", invalid="ignore", divide="ignore"),
        ):
            self.observers = [bar, observer]
            try:
                result = self._result(self._solve(), complete)
            except Stop as stop:
                result = self._result(Reject(stop.status, stop.message), complete)
            except KeyboardInterrupt:
                warnings.warn(_INTERRUPTED, RuntimeWarning, stacklevel=3)
                result = self._result(
                    Reject(Status.INTERRUPTED, _INTERRUPTED), complete
                )
            except Exception as error:
                if self.f.nfev > 1:
                    end = Reject(Status.ERROR, f"The run ended with {error!r}.")
                    _attach(self._result(end, complete), error)
                raise
        if self.settings.disp:
            print(result)
        return result

    def _solve(self) -> Accept | Reject:
        verdict = self._take(Step(self.f.x0))
        while not isinstance(verdict, Accept | Reject):
            self._require_iterations_left()
            if isinstance(verdict, Restart):
                # An option such as initial_simplex would lead back to the first start.
                kept = (k for k in self.options if not k.startswith("initial_"))
                self.options = {name: self.options[name] for name in kept}
                verdict = self._take(Step(verdict.x, escape=True))
            else:
                verdict = self._iterate()
        return verdict

    def _iterate(self) -> Verdict | None:
        """Run the method until there is a verdict, or None if it deserves a fresh start."""
        f, revisions = self.f, self.f.differences.revisions
        try:
            for step in self._steps():
                verdict = self._take(step)
                stagnant = (
                    not verdict and self.watches and self.progress.stagnates(step.x)
                )
                if stagnant or (not verdict and vars(step).get("stalled")):
                    verdict = self._judge_stall(final=False)
                if verdict or (stagnant and f.differences.revisions > revisions):
                    return verdict
                self._require_iterations_left()
            cause = "The method has no more steps to take."
        except Stop as stop:
            if stop.status != Status.STALLED:
                raise
            cause = stop.message
        # Forward differences may be all that is wrong.
        if self.criterion.uses_gradient and f.refine_differences():
            passed = self.criterion.passed(f, self.step)
            return self._judge(passed, None) if passed else None
        verdict = self._judge_stall(final=True)
        if verdict or f.differences.revisions > revisions:
            return verdict
        advice = self.criterion.stall_advice(self.f, self.step)
        return Reject(Status.STALLED, f"{cause} {advice}".rstrip())

    def _steps(self) -> Iterator[Step]:
        steps = self.method.generator(self.f, self.step.x.copy(), **self.options)
        if not isinstance(steps, Iterator):
            raise TypeError(
                f"The method {self.method.name!r} must be a generator: "
                "it should `yield Step(x)` once in each iteration."
            )
        try:
            yield from map(_as_step, steps)
        except (ArithmeticError, ValueError) as error:
            if out_of_range(self.step):
                raise Stalled("The method has failed.") from error
            raise

    def _take(self, step: Step) -> Verdict | None:
        """Make the step the current one, record it, and judge it."""
        f, details, previous = self.f, vars(step), self.step
        if not (size := norm(step.x)) < np.inf:
            raise Stop(
                Status.NOT_FINITE, "The method produced a point that is not finite."
            )
        details["fun"] = f(step.x)
        if started := len(f.history) > 0:
            details["length"] = distance(step.x, previous.x)
        self.step = step
        if (
            step.fun <= self.lowest.fun
            and self.criterion.failure_point == "lowest iterate"
        ):
            self.lowest = step
        try:
            details.update(self.criterion.step_details(f, step))
            self.progress.require_finite(step, previous, size)
            passed = self.criterion.passed(f, step) if step.fun < np.inf else None
        finally:
            f.annotate(step)
            f.history.append(step)
        for observe in self.observers if started else ():
            observe(step)
        return self._judge(passed, previous) if passed else None

    def _judge(self, passed: str, previous: Step | None) -> Verdict | None:
        return self.verifier.judge(
            Case(self.f, self.criterion, self.step, passed, previous)
        )

    def _judge_stall(self, final: bool) -> Verdict | None:
        f, step = self.f, self.step
        if step.fun == np.inf:
            return None
        passed = self.criterion.passed(f, step)
        return self.verifier.judge(
            Case(f, self.criterion, step, passed, stalled=True, final=final)
        )

    def _require_iterations_left(self) -> None:
        if len(self.f.history) > self.maxiter:
            raise Stop(
                Status.MAXITER,
                f"The limit of {self.maxiter:.0f} iterations is reached. Raise "
                "options['maxiter'], continue from result.x, or try a faster method.",
            )

    def _result(self, verdict: Accept | Reject, complete: Completion | None) -> Result:
        f, step, fallback = self.f, self.step, self.criterion.failure_point
        success = isinstance(verdict, Accept)
        if not success and fallback == "lowest iterate":
            step = self.lowest
        x, value, g = step.x, step.fun, vars(step).get("grad")
        if success and g is not None and (latest := f.known_gradient(x)) is not None:
            g = latest  # the checks may have estimated it better
        best = f.best if not success and fallback == "lowest call" else None
        if best and best.value is not None and best.value < value:
            x, value, g = best.x, best.value, best.grad
        result = Result(
            x=x.copy(),
            fun=value,
            jac=None if g is None else g.copy(),
            success=success,
            status=Status.CONVERGED if isinstance(verdict, Accept) else verdict.status,
            message=verdict.message,
            tolerance_met=isinstance(verdict, Accept) and verdict.tolerance_met,
            nit=max(len(f.history) - 1, 0),
            nfev=f.nfev,
            njev=f.njev,
            nhev=f.nhev,
            history=f.history,
            method=self.method.name,
            **{name: vars(self.step).get(name) for name in self.method.reports},
        )
        if complete is not None:
            complete(result, self.step)
        result.keep_objective(f)
        return result


def _attach(result: Result, error: Exception) -> None:
    best = result.get("cost", result.fun)
    with suppress(AttributeError):
        vars(error)["result"] = result
        error.add_note(
            f"optlib kept the run so far (best value {best:.6g}) as this exception's "
            "`.result`. In a notebook or at the prompt, that is `sys.last_value.result`."
        )


def _as_step(yielded: Step | Vector) -> Step:
    """Return a step with a read-only copy of x, since a method may update x in place."""
    if isinstance(yielded, Step):
        step = Step.__new__(Step)
        step.__dict__ = {**vars(yielded), "x": frozen(yielded.x)}
        return step
    if isinstance(yielded, np.ndarray):
        return Step(frozen(yielded))
    raise TypeError(
        f"A method must yield Step(x), but this one yielded {yielded!r:.80}."
    )
