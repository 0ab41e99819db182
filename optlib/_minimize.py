"""The entry point for minimization."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .core.box import Box, as_box
from .core.convert import as_start
from .core.driver import Driver
from .core.objective import Objective
from .core.observers import as_observer
from .core.options import as_options, split_options
from .core.registry import Generator, Method
from .core.result import Result
from .core.scipy_names import translated
from .core.types import Vector
from .methods import registry
from .methods.penalty.constraints import Constrained
from .methods.penalty.forms import Block, as_blocks
from .methods.penalty.stopping import KKT


def minimize(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | Generator | None = None,
    jac: Any = None,
    hess: Any = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Find a local minimizer of ``fun(x, *args)``, starting from ``x0``.

    The arguments follow ``scipy.optimize.minimize``.

    Args:
        fun: Returns one number. NaN or inf marks a point to stay away from.
        x0: The start. It is never changed.
        args: Further arguments for ``fun``, ``jac``, ``hess`` and ``hessp``.
        method: A name, in any case, or your own generator ``(f, x)`` that yields a
            :class:`Step` in each iteration. The default is ``"bfgs"``; with bounds,
            ``"projected-l-bfgs"``; and with constraints, ``"exact-penalty"``, or
            ``"augmented-lagrangian"`` beyond 300 variables or 1000 constraints.
        jac: The gradient function, or True if ``fun`` returns ``(value, gradient)``.
            Without it the gradient comes from finite differences.
        hess: Returns the Hessian: dense, sparse or a ``LinearOperator``.
        hessp: ``hessp(x, v)`` returns the Hessian times v.
        bounds: Pairs ``(lower, upper)`` or a ``Bounds``, for the methods that honour them.
            ``x0`` is moved inside, and ``fun`` is never called outside.
        constraints: One or a sequence of ``LinearConstraint``, ``NonlinearConstraint`` and
            dicts ``{"type": "eq" or "ineq", "fun": c, "jac": ..., "args": ...}``, where
            ``"ineq"`` means c(x) ≥ 0. ``keep_feasible`` needs, and selects, a barrier method.
        tol: The tolerance of the method's stopping test (``gtol`` or ``xtol``). A run that
            rounding stops short of it may still succeed, with ``tolerance_met`` False.
        callback: Called after each iteration as ``callback(xk)`` or
            ``callback(intermediate_result)``. It may raise ``StopIteration``.
        options: ``maxiter``, ``maxfev``, ``workers``, ``progress``, ``disp``,
            ``history_bytes``, the tolerances, the method's own keyword parameters, and
            ``escapes``: how often the run may jump from a false solution to a lower
            point (10). With 0 no lower point is sought.

    Returns:
        The result with its history. A run that fails, or is interrupted with Ctrl-C, returns
        its best point. If ``fun`` raises, the exception carries the run so far as ``.result``.
        With constraints it returns its last iterate instead, and every result also has
        ``maxcv``, the largest violation, and ``multipliers``, one for each row in the order
        given: the rate at which the least value changes with that row's limit.
    """
    x0 = as_start(x0)
    box, blocks = as_box(bounds, x0.size), as_blocks(constraints, x0.size)
    if method is None:
        method = _default_method(x0, box, blocks)
    chosen = registry.find(method)
    _require_able(chosen, box, blocks)
    options = translated(chosen.name, as_options(options))
    return_all = options.pop("return_all", False)
    settings, test, own_options = split_options(chosen, tol, options)
    x0, shared = test.prepare_start(x0, box)
    own_options |= {name: shared[name] for name in shared if name in chosen.parameters}
    problem = fun, x0, args, jac, hess, hessp
    limits: dict[str, Any] = {
        "bounds": box,
        "maxfev": settings.maxfev,
        "history_bytes": settings.history_bytes,
    }
    f: Objective
    if isinstance(test, KKT):
        f = Constrained(blocks, test.ctol, *problem, **limits)
        complete = partial(test.complete, f)
    else:
        f, complete = Objective(*problem, **limits), None
    del x0, problem  # the objective has its own copy, and x0 may be long
    driver = Driver(f, chosen, own_options, test, settings)
    result = driver.run(as_observer(callback), complete)
    if return_all:
        result.allvecs = list(result.history.x)
    if result.get("simplex") is not None:
        result.final_simplex = result.simplex, result.simplex_values
    return result


def _default_method(x0: Vector, box: Box | None, blocks: list[Block]) -> str:
    if not blocks:
        return "bfgs" if box is None else "projected-l-bfgs"
    if any(block.keep_feasible for block in blocks):
        return "barrier"
    with np.errstate(all="ignore"):
        rows = sum(
            b.values(x0 if box is None else box.project(x0)).size for b in blocks
        )
    # The models of the exact penalty are dense, at a cost cubic in these two numbers.
    return (
        "exact-penalty" if x0.size <= 300 and rows <= 1000 else "augmented-lagrangian"
    )


def _require_able(chosen: Method, box: Box | None, blocks: list[Block]) -> None:
    def refusal(what: str, able: Callable[[Method], bool]) -> str:
        names = sorted({m.name for m in registry.methods.values() if able(m)})
        return (
            f"The method {chosen.name!r} cannot honour {what}. Leave method out to get one "
            f"that can, or choose from: {', '.join(names)}."
        )

    if blocks and not issubclass(chosen.stop, KKT):
        raise ValueError(refusal("constraints", lambda m: issubclass(m.stop, KKT)))
    if box is not None and not chosen.bounds:
        raise ValueError(refusal("bounds", lambda m: m.bounds))
    if any(block.keep_feasible for block in blocks) and not chosen.interior:
        raise ValueError(refusal("keep_feasible", lambda m: m.interior))
