"""The entry point for systems of nonlinear equations."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from .core import Result
from .core.driver import Driver
from .core.observers import as_observer
from .core.options import split_options
from .core.registry import Generator
from .core.residuals import Residuals
from .methods.equations import SmallResidual, registry


def root(
    fun: Callable[..., Any],
    x0: Any,
    args: Any = (),
    method: str | Generator | None = None,
    jac: Any = None,
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """Solve ``fun(x, *args) = 0``, a system of as many equations as variables.

    The arguments follow ``scipy.optimize.root``.

    Args:
        fun: Returns the vector F(x). NaN or inf marks a point to stay away from.
        x0: The start. It is never changed.
        args: Further arguments for ``fun`` and ``jac``.
        method: ``trust-newton`` (the default), ``dogleg``, ``newton``, ``newton-gmres``,
            ``broyden``, ``nmres``, ``nmres-watchdog``, or your own generator. SciPy's names
            ``hybr``, ``lm``, ``krylov``, ``broyden1`` and ``df-sane`` select their nearest
            relatives.
        jac: Returns the Jacobian: dense, sparse or a ``LinearOperator``. True means that
            ``fun`` returns ``(F, Jacobian)``. Without it, finite differences are used.
        tol: Succeed when no entry of F exceeds this in size. The default test adapts to the
            units of each equation.
        callback: Called after each iteration as ``callback(x, F)``, ``callback(xk)`` or
            ``callback(intermediate_result)``. It may raise ``StopIteration``.
        options: Those common to all methods, the method's own, ``fatol`` (the same as ``tol``),
            ``xtol``, and ``escapes``: how often the run may jump to a lower point that a
            singular Jacobian hides (10).

    Returns:
        The result, in which ``fun`` is F(x), and ``jac`` the Jacobian there if it is known.
        ``status`` is a :class:`Status`, so 0 is success, which a minimum of ‖F‖ that is no root
        never is. ``history.fun`` holds ½‖F‖², and ``history.residual_norm`` holds ‖F‖.
    """
    chosen = registry.find("trust-newton" if method is None else method)
    chosen = replace(chosen, stop=SmallResidual)
    settings, test, own_options = split_options(chosen, tol, options)
    f = Residuals(
        fun,
        x0,
        args,
        jac,
        square=True,
        maxfev=settings.maxfev,
        history_bytes=settings.history_bytes,
    )
    driver = Driver(f, chosen, own_options, test, settings)
    return driver.run(as_observer(callback, pair=True), f.complete)
