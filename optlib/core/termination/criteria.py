"""The criteria of success. They measure a step, and change nothing."""

from numbers import Real
from typing import Any, Literal

import numpy as np
from scipy.linalg.blas import idamax

from ..box import Box
from ..history import Step
from ..objective import Objective
from ..status import require
from ..types import EPS, Vector
from .neighbourhood import Neighbourhood
from .precision import AtPrecision, at_working_precision
from .thresholds import PATIENCE, SIZE_TOLERANCE, TOLERANCE


class StoppingTest:
    """A criterion of success. Its keyword parameters are options of every method that uses it."""

    #: Whether the test, and so the method, relies on the gradient.
    uses_gradient = False
    #: Whether the user has said how much negative curvature a solution may have.
    sets_curvature = False
    #: The checks of its claims, if they are not the usual ones of a local minimizer.
    own_checks: tuple[Any, ...] = ()
    #: What a failed run returns. The lowest call may lie outside a feasible set.
    failure_point: Literal["lowest call", "lowest iterate", "last iterate"] = (
        "lowest call"
    )

    def __init__(self, tol: float | None = None) -> None:
        self.tol = tolerance(tol)
        self.automatic = tol is None  #: whether the test chooses its own tolerance

    def passed(self, f: Objective, step: Step) -> str | None:
        """Return a sentence that states the test, if it holds at this step."""
        raise NotImplementedError

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        """Return a sentence if a run that can go no further has a solution all the same."""
        return None

    def is_local(self, f: Objective) -> bool:
        """Tell whether a success claims that no feasible point near x is lower."""
        return False

    def neighbourhood(self, f: Objective, step: Step) -> Neighbourhood:
        """Return the feasible points near the step, of which that claim is made."""
        return Neighbourhood(f, step, self.uses_gradient)

    def prepare_start(
        self, x0: Vector, box: Box | None
    ) -> tuple[Vector, dict[str, Any]]:
        """Return a feasible start, and the options that the method may want to share."""
        return x0, {}

    def step_details(self, f: Objective, step: Step) -> dict[str, Any]:
        """Return the measurements that the history should keep with the step."""
        return {}

    def stall_advice(self, f: Objective, step: Step) -> str:
        """Say what to try after a stall at a point that is no solution."""
        if not self.uses_gradient:
            return ""
        if out_of_range(step):
            return (
                f"The gradient has the norm {step.grad_norm:.1e}, whose square is beyond the "
                "range of floating point. Rescale f, or minimize its logarithm."
            )
        return "x does not pass the stopping test. " + (
            "Check jac with optlib.check_derivatives; if it is right, f may be noisy, "
            "nonsmooth or badly scaled here."
            if f.has_gradient
            else "Supply jac, or use a derivative-free method if f is noisy or nonsmooth."
        )


class Unit:
    """The factor, at most 1, by which a default tolerance is tightened because f is small.

    It is the largest gradient seen, or the largest change of the gradient per unit step, so
    that a start near the solution does not pass for a small f. Before any step it is ``first``.
    """

    def __init__(self, first: float = 1.0) -> None:
        self.value, self._greatest = first, 0.0
        self._last: tuple[Vector, Vector] | None = None

    @property
    def settled(self) -> bool:
        """Whether the value has reached 1, where it stays."""
        return self._greatest >= 1

    def update(self, x: Vector, v: Vector, weights: Any = 1.0) -> None:
        """Take account of the value v of the field at x."""
        self._greatest = max(self._greatest, np.abs(weights * v).max())
        if self._last is not None and (s := x - self._last[0]).any():
            change = np.abs(weights * (v - self._last[1])).max()
            length = np.abs(s / np.maximum(np.abs(x), 1.0)).max()
            self._greatest = max(self._greatest, change / length)
            self.value = min(1.0, self._greatest)
        self._last = x, v
        if self.settled:  # let go of the two vectors, which may be long
            self.value, self._last = 1.0, None


class SmallGradient(StoppingTest):
    """Succeed when no entry of the gradient exceeds ``gtol`` in size.

    Without ``gtol`` the test adapts to the problem's units: each entry is weighted by
    max(1, abs(x_i)), and the largest must fall below 1e-6, or proportionally less if the
    slopes and the curvature of f are all below 1.
    """

    uses_gradient = True

    def __init__(self, tol: float | None = None, gtol: float | None = None) -> None:
        super().__init__(tol if gtol is None else gtol)
        self.tolerance_unit = Unit()

    def optimality(self, f: Objective, step: Step) -> Vector:
        """Return the vector that vanishes at a solution."""
        return f.grad(step.x)

    def success_message(self, step: Step, largest: float) -> str:
        """Return the sentence of a success, given the largest entry of ``optimality``."""
        return f"The gradient is within tolerance: its largest entry is {largest:.2g}."

    def passed(self, f: Objective, step: Step) -> str | None:
        x, r = step.x, self.optimality(f, step)
        if self.tol is None and not self.tolerance_unit.settled:
            self.tolerance_unit.update(x, f.grad(x), np.maximum(np.abs(x), 1.0))
        tol = TOLERANCE * self.tolerance_unit.value if self.tol is None else self.tol
        largest = abs(r[idamax(r)])  # with no copy of a long vector
        if not largest <= tol:
            return None
        if self.tol is None and np.abs(r * self.entry_weights(x)).max() > tol:
            return None
        return self.success_message(step, largest)

    def entry_weights(self, x: Vector) -> Vector | float:
        """Return the weight of each entry of ``optimality`` in the default test."""
        return np.maximum(np.abs(x), 1.0)

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        return at_working_precision(self.neighbourhood(f, step), self.automatic)

    def is_local(self, f: Objective) -> bool:
        return True


class SecondOrder(SmallGradient):
    """Succeed when the gradient is small and the Hessian has no negative eigenvalue.

    An eigenvalue counts as negative below -``curvature_tol`` times the largest in size. The
    default is 1e-8, or 1e-5 if the Hessian comes from differences. A method that can leave
    a saddle point is thus made to, and one that cannot reports where it is stuck.
    """

    def __init__(
        self,
        tol: float | None = None,
        gtol: float | None = None,
        curvature_tol: float | None = None,
    ) -> None:
        super().__init__(tol, gtol)
        self.curvature_tol = tolerance(curvature_tol)
        self.sets_curvature = curvature_tol is not None

    def passed(self, f: Objective, step: Step) -> str | None:
        claim = super().passed(f, step)
        if claim and self._negative_eigenpair(f, step.x) is None:
            return claim + " The Hessian shows no negative curvature."
        return None

    def passed_at_stall(self, f: Objective, step: Step) -> str | None:
        claim = self._stationary(f, step)
        return claim if claim and self._saddle(f, step) is None else None

    def stall_advice(self, f: Objective, step: Step) -> str:
        if not self._stationary(f, step) or (value := self._saddle(f, step)) is None:
            return super().stall_advice(f, step)
        return (
            "The run is stuck at a saddle point or a maximizer, where the Hessian has "
            f"the eigenvalue {value:.3g}. Continue from result.x, which is lower, or use "
            "'trust-exact', which follows negative curvature."
        )

    def _stationary(self, f: Objective, step: Step) -> str | None:
        if (precise := super().passed_at_stall(f, step)) or not self.automatic:
            return super().passed(f, step) or precise
        return None

    def _saddle(self, f: Objective, step: Step) -> float | None:
        """Return a negative eigenvalue that values of f confirm: the Hessian may be wrong."""
        if (pair := self._negative_eigenpair(f, step.x)) is None:
            return None
        near = self.neighbourhood(f, step)
        return None if near.lower_either_way(pair[1] / near.scale) is None else pair[0]

    def _negative_eigenpair(
        self, f: Objective, x: Vector
    ) -> tuple[float, Vector] | None:
        w, U = np.linalg.eigh(f.hess(x))
        rtol = self.curvature_tol
        if rtol is None:
            rtol = 1e-8 if f.has_hessian else 1e-5
        return (float(w[0]), U[:, 0]) if w[0] < -rtol * np.abs(w).max() else None


class SmallSize(StoppingTest):
    """Succeed when the ``size`` that the method reports in its steps falls to ``xtol``.

    This is the test of derivative-free methods, whose size is a step length, a radius or a
    diameter. The default is 1e-7, and proportionally less while all of x is below 1.
    """

    def __init__(self, tol: float | None = None, xtol: float | None = None) -> None:
        super().__init__(tol if xtol is None else xtol)

    def passed(self, f: Objective, step: Step) -> str | None:
        size, xtol = vars(step).get("size", np.inf), self.tol
        if xtol is None:
            xtol = SIZE_TOLERANCE * min(1.0, float(f.scale(step.x).max()))
        # Steps that no longer change the largest variable may still improve the others.
        spent = size <= EPS * np.abs(step.x).max() and _at_rest(f, step)
        if size > xtol and not spent:
            return None
        claim, caveat = f"The search has narrowed to {size:.2g}", ""
        if near_an_edge(f):
            caveat = (
                " But f is not finite close to x. If that is an edge of its domain, "
                "there may be lower points along it: state it as a bound or constraint."
            )
        if size > xtol:
            return AtPrecision(f"{claim}, the working precision of x.{caveat}")
        return f"{claim}, within the tolerance {xtol:.2g}.{caveat}"

    def is_local(self, f: Objective) -> bool:
        return True


def out_of_range(step: Step) -> bool:
    """Tell whether products of two gradients would overflow or underflow."""
    slope = vars(step).get("grad_norm", 1.0)
    return bool(slope > 1e150 or 0 < slope < 1e-150)


def _at_rest(f: Objective, step: Step) -> bool:
    return len(f.history) > PATIENCE and f.history[-PATIENCE].fun <= f(step.x)


def near_an_edge(f: Objective) -> bool:
    """Tell whether a call has failed lately: within about ten iterations of a search."""
    return bool(np.isinf(f.history.evaluations[-20 * (f.n + 1) :]).any())


def tolerance(value: float | None) -> float | None:
    """Return the value if it is a valid tolerance or None."""
    valid = value is None or (isinstance(value, Real) and value >= 0)
    require(
        valid,
        f"A tolerance must be a number that is not negative, but it is {value!r}.",
    )
    return value
