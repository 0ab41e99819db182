"""The outcome of a run."""

from html import escape
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .objective import Objective


class _Unpickled:
    """Holds an objective that copies share and pickles leave behind."""

    def __init__(self, objective: Objective | None = None) -> None:
        self.objective = objective

    def __deepcopy__(self, memo: Any) -> "_Unpickled":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return _Unpickled, ()


class Result(OptimizeResult):
    """SciPy's fields, plus ``history`` and the name of the ``method``.

    ``success`` means that the test stated in ``message`` holds at ``x``. Otherwise ``x`` is
    the best point evaluated. ``jac`` is None if the gradient at ``x`` is not known.

    ``tolerance_met`` tells the two kinds of success apart. It is False if the run stopped
    short of its tolerance, at a solution to working precision, and in every failure.
    """

    @property
    def objective(self) -> Objective | None:
        """The run's function in a new wrapper, whose calls leave this result unchanged.

        It is None in a result that has been pickled, since a function may not allow that.
        """
        f = vars(self).get("_kept", _Unpickled()).objective
        return None if f is None else f.fresh()

    def keep_objective(self, f: Objective) -> None:
        """Hold on to the run's function, but not to its cache, and not as a field."""
        self.__dict__["_kept"] = _Unpickled(f.fresh())

    def _rows(self) -> list[tuple[str, str]]:
        verdict = "success" if self.success else "no success"
        return [
            ("method", self.method),
            ("status", f"{self.status.name} ({verdict})"),
            ("message", self.message),
            ("x", _brief(self.x)),
            ("fun", _brief(self.fun)),
            *([("cost", _brief(self.cost))] if "cost" in self else []),
            *([("maxcv", _brief(self.maxcv))] if "maxcv" in self else []),
            (
                "work",
                f"nit={self.nit}, nfev={self.nfev}, njev={self.njev}, nhev={self.nhev}",
            ),
        ]

    def __repr__(self) -> str:
        return "\n".join(f"{name:>7}: {text}" for name, text in self._rows())

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in self._rows()
        )
        return (
            f'<table class="optlib-table tex2jax_ignore mathjax_ignore">{rows}</table>'
        )


def _brief(value: Any) -> str:
    if np.ndim(value) == 0:
        return f"{value:.10g}"
    return np.array2string(np.asarray(value), precision=6, threshold=8, separator=", ")
