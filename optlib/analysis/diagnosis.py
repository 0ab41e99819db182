"""Explain a finished run in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from textwrap import fill

import numpy as np

from ..core import Objective, Result, Status, Stop, require
from .curvature import hessian_agrees
from .examination import (
    Finding,
    Interior,
    PointKind,
    examine,
    gradient_fault,
    unexamined,
)
from .rates import Rate
from .run_rate import rate_of_run

_FOR_POINT = {
    "saddle": "Move x a little at random and run again, or use 'trust-exact', which follows "
    "negative curvature.",
    "maximizer": "Check the sign of f. Then move x a little at random and run again.",
    "undecided": "Look for a lower f around x, and run again from other starts. If f ends the "
    "same but x does not, some variables are redundant: fix one, or add a small penalty on "
    "the size of x.",
    "kink": "Use a method that needs no derivatives, such as 'nelder-mead', or smooth the kink. "
    "Run again from result.x, since a kink can halt any method early.",
    "noisy": "Remove the noise (fix the seed, tighten inner tolerances), or use "
    "'implicit-filtering' or 'model-tr' and expect few digits.",
    "edge": "State the domain with bounds, or remove its edge by a change of variables such as "
    "x = exp(y).",
}
_FOR_STATUS = {
    Status.MAXITER: "Continue from result.x, or raise options['maxiter'].",
    Status.MAXFEV: "Continue from result.x, or raise options['maxfev'].",
    Status.STALLED: "Run again from result.x, with variables scaled to be about 1 in size.",
    Status.NOT_FINITE: "Evaluate f and its derivatives at result.x, and find the NaN or inf.",
    Status.UNBOUNDED: "Check the signs in f, and look for a missing bound or penalty.",
    Status.DIVERGED: "Shorten the steps, or use a method with a line search, such as 'bfgs'.",
    Status.INFEASIBLE: "Check the signs of the constraints, and try another start.",
    Status.CONVERGED: "The method's own test passed all the same. That is as it should be if it "
    "works under constraints; otherwise lower tol and run again from result.x.",
}


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The report of ``diagnose``: sentences to read, then the same findings for a program."""

    stop: str
    convergence: str
    point: str
    derivatives: str
    advice: tuple[str, ...]
    rate: Rate | None  #: None if the run was too short to show one
    kind: PointKind
    #: None if no gradient was given, or it could not be checked
    gradient_ok: bool | None

    def _rows(self) -> list[tuple[str, str]]:
        return [
            ("Why it stopped", self.stop),
            ("Convergence", self.convergence),
            ("The point", self.point),
            ("Derivatives", self.derivatives),
            ("What to try", " ".join(self.advice)),
        ]

    def __repr__(self) -> str:
        return "\n".join(
            fill(f"{name:>14}: {text}", 88, subsequent_indent=16 * " ")
            for name, text in self._rows()
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{escape(text)}</td></tr>'
            for name, text in self._rows()
        )
        classes = "optlib-table tex2jax_ignore mathjax_ignore"
        return f'<table class="{classes}">{rows}</table>'


def diagnose(result: Result, maxfev: float = 20_000) -> Diagnosis:
    """Say why a run stopped, how fast it converged, what it reached, and what to try next.

    This calls the run's function again, near ``result.x`` and the start: a few hundred times
    for a small problem or one with a gradient, and never more than ``maxfev`` times. The
    result, with its counts and its history, is left as it was.
    """
    if not isinstance(result, Result):
        raise TypeError(
            f"diagnose needs the result of an optlib solver, not {result!r:.80}."
        )
    require(maxfev >= 0, f"maxfev must not be negative, but it is {maxfev}.")
    f = result.objective
    with np.errstate(all="ignore"):
        gradient_ok, hessian_ok, derivatives, finding = _probe(f, result, maxfev)
    rate, convergence = rate_of_run(result.history, finding)
    advice = tuple(_advice(result, f, rate, finding, gradient_ok, hessian_ok))
    verdict = "succeeded" if result.success else "ended without success"
    return Diagnosis(
        f"{result.method!r} {verdict} at iteration {result.nit}, after {result.nfev} calls. "
        + result.message,
        convergence,
        finding.text,
        derivatives,
        advice
        or ("Nothing needs mending. Other starts may lead to other minimizers.",),
        rate,
        finding.kind,
        gradient_ok,
    )


def _probe(
    f: Objective | None, result: Result, maxfev: float
) -> tuple[bool | None, bool, str, Finding]:
    """Return whether the gradient and the Hessian are right, that in words, and the point."""
    gradient_ok, hessian_ok, text = None, True, "They were not checked."
    if f is None:
        reason = "a pickled result, or that of a linear solver, holds no function"
        return None, True, text, unexamined(reason)
    f = f.fresh(maxfev)
    try:
        near = Interior(f, result.x)
        if not f.has_gradient:
            text = "No gradient was given, so there is none to check."
        elif fault := gradient_fault(near):
            gradient_ok, text = False, fault
            near = Interior(f.subproblem(f, f.x0, jac=None), result.x)  # values alone
        elif fault is not None:
            gradient_ok, text = True, "The gradient agrees with f."
            if f.has_hessian and not near.roughness:
                hessian_ok = hessian_agrees(near)
                text += (
                    " So does the Hessian." if hessian_ok else " The Hessian does not."
                )
        if np.any(result.get("multipliers")):
            finding = unexamined(
                "constraints act on it, so the gradient need not vanish. "
                f"Their largest violation is {result.maxcv:.2g}"
            )
        else:
            finding = examine(near, maxfev - f.nfev)
    except Stop as stop:
        spent = stop.status == Status.MAXFEV
        finding = unexamined("it takes more than maxfev calls" if spent else str(stop))
    except Exception as error:  # the user's code may well be what ended the run
        finding = unexamined(f"a call raised {error!r}")
    return gradient_ok, hessian_ok, text, finding


def _advice(
    result: Result,
    f: Objective | None,
    rate: Rate | None,
    finding: Finding,
    gradient_ok: bool | None,
    hessian_ok: bool,
) -> Iterator[str]:
    if gradient_ok is False:
        yield "Mend the gradient first; optlib.check_derivatives names the wrong entry."
        return
    if not hessian_ok:
        yield "Mend the Hessian, unless it is meant to be an approximation."
    if result.status in (Status.UNBOUNDED, Status.DIVERGED, Status.NOT_FINITE):
        yield _FOR_STATUS[result.status]
        return
    kind, c = finding.kind, finding.curvature
    if kind in _FOR_POINT and (c or kind != "undecided"):
        yield _FOR_POINT[kind]
    elif kind == "minimizer" and not result.success:
        yield "x passes as a minimizer even so; you may have asked for more digits than you need."
        if result.get("cost", 0) > 0:
            yield "If you want a root, try another start: x minimizes the residual only locally."
    elif kind == "not stationary" or not result.success:
        yield _FOR_STATUS.get(
            result.status, "Continue from result.x when you are ready."
        )

    if c and c.lowest > 0 and c.highest / c.lowest > 1e4 * c.scaled_condition:
        yield (
            f"Rescale the variables: that can bring the condition number from "
            f"{c.highest / c.lowest:.0e} down to about {c.scaled_condition:.0e}."
        )
    slow = rate and rate.kind in ("sublinear", "linear") and rate.factor > 0.95
    if f and slow and result.nit > 100 and kind in ("minimizer", "not stationary"):
        others = ("bfgs", "trust-exact") if f.n <= 500 else ("l-bfgs", "newton-cg")
        faster = next(name for name in others if name != result.method)
        yield f"Progress was slow; {faster!r} may need far fewer iterations."
    if f and not f.has_gradient and result.njev and f.n >= 10:
        yield f"Supply jac: each gradient now costs {f.n} calls or more."
