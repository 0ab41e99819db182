"""The entry point for nonlinear least squares."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from .core import Result, Status, Step, Stop, require
from .core.box import Box, as_box
from .core.convert import as_start
from .core.driver import Driver
from .core.observers import as_observer
from .core.options import as_options, split_options
from .core.registry import Generator
from .core.residuals import Residuals
from .methods.least_squares import BestFit, registry


def least_squares(
    fun: Callable[..., Any],
    x0: Any,
    jac: Any = None,
    bounds: Any = None,
    method: str | Generator | None = None,
    ftol: float | None = None,
    xtol: float | None = None,
    gtol: float | None = None,
    *,
    max_nfev: int | None = None,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find a local minimizer of half the sum of the squares of ``fun(x, *args, **kwargs)``.

    The arguments follow ``scipy.optimize.least_squares``. The variables are scaled
    automatically, and the defaults aim at every digit that rounding allows.

    Args:
        fun: Returns the vector of residuals. NaN or inf marks a point to stay away from.
        x0: The start. It is never changed.
        jac: Returns the Jacobian, with a row for each residual: dense, sparse or a
            ``LinearOperator``. True means that ``fun`` returns ``(residuals, Jacobian)``.
            Without it the Jacobian comes from finite differences.
        bounds: The pair ``(lower, upper)`` of numbers or vectors, or a ``Bounds``.
        method: ``lm`` (the default, and with ``lm-cg`` the one that honours bounds),
            ``lm-line-search``, ``gauss-newton``, ``gauss-newton-cg``,
            ``gauss-newton-restart``, ``gauss-newton-modified``, or your own generator.
        ftol: Succeed when a Gauss-Newton step promises at most this share of the cost.
        xtol: Succeed when it would change no variable by more than this share of its size.
        gtol: Succeed when the cosine of the angle between the residual and the range of the
            Jacobian is at most this. Unlike SciPy's, the test does not depend on units.
        max_nfev: The budget of calls. Unlike SciPy's, it includes those for differences.
        args: Further arguments for ``fun`` and ``jac``.
        kwargs: Keyword arguments for them.
        callback: Called after each iteration as ``callback(xk)`` or
            ``callback(intermediate_result)``. It may raise ``StopIteration``.
        options: Those common to all methods, the method's own, and ``escapes``: how often the
            run may jump to a lower point that a singular Jacobian hides (10).

    Returns:
        The result, in which ``fun`` is the residual vector and ``cost`` half its squared norm,
        with ``jac``, ``grad``, ``optimality`` and ``active_mask`` as in SciPy. The first three
        may be None if a run was cut short, as by its budget. ``status`` is a
        :class:`Status`, so 0 is success. ``history.fun`` holds the costs.
    """
    chosen = replace(registry.find("lm" if method is None else method), stop=BestFit)
    x0 = as_start(x0)
    box = _as_box(bounds, x0.size)
    require(
        box is None or chosen.bounds,
        f"The method {chosen.name!r} cannot honour bounds. These can: lm, lm-cg.",
    )
    rest = as_options(options)
    named = {"ftol": ftol, "xtol": xtol, "gtol": gtol, "maxfev": max_nfev}
    rest |= {name: value for name, value in named.items() if value is not None}
    settings, test, own_options = split_options(chosen, None, rest)
    if kwargs:
        fun, jac = (partial(g, **kwargs) if callable(g) else g for g in (fun, jac))
    f = Residuals(
        fun,
        x0,
        tuple(args) if isinstance(args, list) else args,  # as SciPy unpacks a list here
        jac,
        bounds=box,
        maxfev=settings.maxfev,
        history_bytes=settings.history_bytes,
    )
    driver = Driver(f, chosen, own_options, test, settings)
    return driver.run(as_observer(callback), partial(_complete, f))


def _as_box(bounds: Any, n: int) -> Box | None:
    """Read bounds in the form of SciPy's least_squares, which is not that of minimize."""
    if bounds is None or isinstance(bounds, Bounds):
        return as_box(bounds, n)
    try:
        lower, upper = (np.broadcast_to(b, n).astype(float) for b in bounds)
    except (TypeError, ValueError):
        raise ValueError(
            "bounds must be a scipy.optimize.Bounds or the pair (lower, upper), each a "
            f"number or {n} numbers, with -inf or inf for no bound."
        ) from None
    return as_box(zip(lower, upper), n)


def _complete(f: Residuals, result: Result, step: Step) -> None:
    """Add SciPy's fields of a fit."""
    x, box = result.x, f.bounds
    if result.status in (Status.CONVERGED, Status.STALLED, Status.MAXITER):
        with suppress(Stop):  # a user who looks for a cause will want the Jacobian too
            f.jacobian_operator(x)
        result.update(nfev=f.nfev, njev=f.njev)
    f.complete(result, step)
    active = np.zeros(f.n, dtype=int)
    if box is not None:
        active = np.where(x <= box.lower, -1, np.where(x >= box.upper, 1, 0))
    result.update(grad=None, optimality=None, active_mask=active)
    if result.jac is not None:
        g = result.jac.T @ result.fun
        unblocked = g[active * g >= 0]
        result.update(grad=g, optimality=float(np.abs(unblocked).max(initial=0.0)))
