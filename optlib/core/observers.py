"""Those who watch a run: the user's callback and the progress bar."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import OptimizeResult

from .history import Step
from .objective import Objective
from .status import Status, Stop

Observer: TypeAlias = Callable[[Step], None]


def as_observer(callback: Callable[..., Any] | None, pair: bool = False) -> Observer:
    """Accept SciPy's forms: ``callback(xk)``, ``callback(intermediate_result)`` and, if
    ``pair`` allows it, ``callback(x, F)``.
    """
    if callback is None:
        return lambda step: None
    if not callable(callback):
        raise TypeError(f"callback must be a function, not {callback!r:.80}.")
    try:
        parameters = list(inspect.signature(callback).parameters.values())
    except (TypeError, ValueError):  # some built-in functions have no signature
        parameters = []
    wants_result = [p.name for p in parameters] == ["intermediate_result"]
    needed = sum(p.default is p.empty and p.kind < p.VAR_POSITIONAL for p in parameters)

    def observe(step: Step) -> None:
        try:
            if wants_result:
                callback(intermediate_result=_snapshot(step))
            elif pair and needed == 2:
                callback(step.x.copy(), step.residual.copy())
            else:
                callback(step.x.copy())
        except StopIteration:
            raise Stop(Status.CALLBACK, "The callback raised StopIteration.") from None

    return observe


def _snapshot(step: Step) -> OptimizeResult:
    """Copy the arrays, since the method goes on using them."""
    details = dict(vars(step))
    if "residual_norm" in details:  # as in SciPy, a callback finds residuals in `fun`
        details.update(fun=step.residual, cost=step.fun)
    return OptimizeResult(
        (name, value.copy() if isinstance(value, np.ndarray) else value)
        for name, value in details.items()
    )


@contextmanager
def progress_bar(f: Objective, wanted: bool) -> Iterator[Observer]:
    """Yield an observer that shows the calls made and the best value so far."""
    if not wanted:
        yield lambda step: None
        return
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError(
            "The option 'progress' needs tqdm: pip install tqdm"
        ) from None

    total = int(f.maxfev) if np.isfinite(f.maxfev) else None
    # miniters=0: redraw by the clock alone, however unevenly the calls arrive.
    with tqdm(total=total, unit=" calls", miniters=0) as bar:

        def observe(step: Step | None) -> None:
            if f.best is not None:
                bar.set_postfix(best=f.best.value, refresh=False)
            bar.update(f.nfev - bar.n)

        try:
            yield observe
        finally:
            observe(None)
