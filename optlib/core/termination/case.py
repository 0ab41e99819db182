"""What a check is given, and what it may answer."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from ..history import Step
from ..objective import Objective
from ..scales import NEAR
from ..status import Status
from ..types import Vector, norm
from .criteria import StoppingTest
from .model import QuadraticModel, quadratic_model, secant
from .neighbourhood import Neighbourhood
from .thresholds import CLEARLY, SHORT, TOLERANCE

# A warm start pays for each secant. Three find the steepest and the flattest curvature that
# the gradient points to, and two do if they leave only this share of it unexplained.
_FEW_SECANTS, _ROUGH_RTOL = 3, 0.05


class Accept(NamedTuple):
    """x is a solution."""

    message: str
    tolerance_met: bool


class Reject(NamedTuple):
    """x is no solution, and the run can do nothing about it."""

    status: Status
    message: str


class Restart(NamedTuple):
    """x is no solution, and the method should start again from this better point."""

    x: Vector
    otherwise: Reject | None = None  #: the verdict if no restart is left


class Request(Enum):
    """What a check may ask for before it gives a verdict."""

    CONTINUE = "x is no solution yet, but the method is on its way to one"
    REMEASURE = "the derivatives are better known now, so the criterion must look again"


CONTINUE, REMEASURE = Request
Verdict: TypeAlias = Accept | Reject | Restart | Request
#: A check returns None if it has no objection.
Check: TypeAlias = Callable[["Case"], Verdict | None]


@dataclass
class Case:
    """A step at which the criterion holds or the method has stalled, and the evidence on it.

    The signs of doubt cost no call. An ordinary run shows none, and its checks are free.
    """

    f: Objective
    criterion: StoppingTest
    step: Step
    passed: str | None  #: the criterion's sentence, if it holds
    previous: Step | None = None
    stalled: bool = False  #: whether the method is getting no further
    final: bool = False  #: whether it has also ended, and so cannot be told to go on
    refuted: bool = False  #: whether an earlier claim of this run has proved false
    may_restart: bool = True

    @cached_property
    def claim(self) -> str | None:
        """The sentence that the checks are to verify, if there is one."""
        if not self.stalled:
            return self.passed
        precise = self.criterion.passed_at_stall(self.f, self.step)
        return precise and (self.passed or precise)

    @cached_property
    def near(self) -> Neighbourhood:
        """The feasible points around x."""
        return self.criterion.neighbourhood(self.f, self.step)

    @cached_property
    def generic_secant(self) -> tuple[Vector, Vector]:
        """A short move of all the free variables, and the change of the gradient along it."""
        return secant(self.near, self.near.generic_tangent, SHORT, rough=True)

    @cached_property
    def model(self) -> QuadraticModel | None:
        """A cheap model of f around x. It is thorough only where x looks like an exact zero
        of the gradient: those come from symmetry or a formula, and are often saddles.
        """
        near, known = self.near, self.generic_secant
        slope = norm(near.g)
        exact = slope <= max(near.rounding, TOLERANCE * norm(known[1]))
        dimension = self.f.n if exact else _FEW_SECANTS
        return quadratic_model(near, SHORT, _ROUGH_RTOL, True, known, dimension)

    @cached_property
    def idle(self) -> np.ndarray:
        """Marks the variables on which the run has no evidence, having hardly moved them."""
        f, near = self.f, self.near
        idle = np.ones(f.n, dtype=bool)
        slight = np.maximum(SHORT * near.scale, TOLERANCE)
        # A move across the constraints says nothing of f along them.
        moved = near.scale * near.tangent((near.x - f.x0) / near.scale)
        if (np.abs(moved) > slight).any() and abs(near.fall) > near.worthwhile:
            # A variable may end where it began, so look at some iterates in between.
            for k in 1, len(f.history) // 2, -1:
                idle &= np.abs(vars(f.history[k]).get("x", near.x) - f.x0) <= slight
        return idle

    @cached_property
    def doubtful(self) -> bool:
        """Whether a small gradient needs confirming."""
        near, previous = self.near, self.previous
        if self.stalled or self.refuted or not (previous and "grad" in vars(previous)):
            return True
        if self.idle.all() or not _explains(near, previous):
            return True
        g = self.f.grad(near.x)
        y = near.scale * np.abs(g - previous.grad)
        # A slope that no step changes is zero by mistake, in the wrong units, or untried.
        constant = (CLEARLY * y <= np.abs(near.g)) | near.on_bound
        return bool(
            (constant & (self.idle | (g == 0)) & near.free).any()
            or (
                self.criterion.automatic
                and (self.steep or _far_to_go(near, previous, y))
            )
        )

    @property
    def unexplored(self) -> bool:
        """Whether the method may have been given a stationary point, whose kind it cannot know."""
        near, idle = self.near, self.idle[self.near.free]
        # A method that seeks any zero of the gradient may also have climbed to one.
        climbed = near.fall < 0 and not vars(self.f.history[0]).get("maxcv")
        unmoved = idle.all() if near.derivatives and not self.stalled else idle.any()
        return bool(idle.size and (unmoved or climbed or self.refuted))

    @property
    def steep(self) -> bool:
        """Whether the slope is out of keeping with the value of f.

        At a distance δ from a minimizer, the relative gradient Σ|gᵢxᵢ|/|f| is of the order of
        δ, or of 1/δ if the least value is 0. Anything between SHORT and 10/SHORT is neither.
        """
        slope, level = np.abs(self.near.g).sum(), abs(self.near.level)
        return bool(SHORT * level < slope < CLEARLY * level / SHORT)


def _explains(near: Neighbourhood, previous: Step) -> bool:
    """Tell whether the gradients give the last change of f, by the trapezoidal rule."""
    s = previous.x - near.x
    a, b = near.f.grad(near.x) @ s, previous.grad @ s
    error = abs(previous.fun - near.level - (a + b) / 2)
    # A relative error in the slopes misplaces x by that share of the step's length.
    share = SHORT / CLEARLY / max(np.abs(s / near.scale).max(), SHORT)
    return bool(error <= share * (abs(a) + abs(b)) + near.rounding)


def _far_to_go(near: Neighbourhood, previous: Step, y: Vector) -> bool:
    """Follow the last secant to the gradient's zero. y holds the sizes of its changes."""
    g, s = near.g, np.abs(near.x - previous.x) / near.scale
    distance = norm(g) * s.max() / (norm(y) or np.nan)
    if not (distance <= SHORT or distance * norm(g) <= near.worthwhile):
        return True
    # The secant of one variable is often long by chance, so alone it counts for less.
    s *= np.abs(g)
    far = s > CLEARLY * NEAR * y
    return bool((s[far] * np.abs(g[far]) > near.worthwhile * y[far]).any())
