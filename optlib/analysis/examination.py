"""Decide what kind of point a run has reached, with the probes that the run's checks use."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from ..core import EPS, Objective, Step, Vector, norm
from ..core.scales import NEAR, RESOLVED
from ..core.termination.derivative import contradicts_gradient
from ..core.termination.neighbourhood import Neighbourhood
from ..core.termination.precision import noise_level
from ..core.termination.thresholds import CLEARLY, SHORT, TOLERANCE
from .curvature import SECANTS, Curvature, dense_curvature, sampled_curvature
from .derivatives import check_derivatives
from .stationary import Kind

PointKind: TypeAlias = Kind | Literal["kink", "noisy", "edge", "unknown"]

_NO_DERIVATIVES = "so derivatives cannot tell what kind of point it is."


@dataclass(frozen=True)
class Finding:
    """The kind of a point, the evidence in words, and the curvature if it was measured."""

    kind: PointKind
    text: str
    curvature: Curvature | None = None


def unexamined(reason: str) -> Finding:
    """Return the finding on a point that could not be looked at."""
    return Finding("unknown", f"x was not examined: {reason}.")


class Interior(Neighbourhood):
    """The points around x, which a run may leave just short of a bound that holds it."""

    def __init__(self, f: Objective, x: Vector) -> None:
        super().__init__(f, Step(x))
        # A run may have settled in one ripple of f, which to its user is noise.
        self.scale = np.maximum(self.scale, f.typical_x)

    def blocks(self, d: Vector | float) -> np.ndarray:
        """Mark the variables that have no room for a probe on the side of d."""
        y = self.x + NEAR * self.scale * np.sign(d)
        return self.f.project(y) != y

    @cached_property
    def free(self) -> np.ndarray:
        return ~(self.blocks(1) | self.blocks(-1))

    @property
    def margin(self) -> float:
        return self.rounding / CLEARLY  # no restart is at stake, so any decrease counts

    @cached_property
    def roughness(self) -> Finding | None:
        """Why f is not smooth at x, if it is not.

        Second differences of step h fall like h² if it is, like h at a kink, and not at all
        at a jump or in noise.
        """
        f, moves = self.f, [self.tangent(self.generic(seed)) for seed in range(4)]

        def bend(h: float) -> float:
            sums = [f(self.point(h * d)) + f(self.point(-h * d)) for d in moves]
            return float(np.abs(np.array(sums) - 2 * self.level).max())

        long, short = bend(SHORT), bend(SHORT / 10)
        if not long + short < np.inf:
            text = "x is at the edge of the domain of f, which is not finite just beside it."
            return Finding("edge", text)
        if short <= RESOLVED * f.precision * abs(self.level):
            return None
        if short > long / 2 or short < CLEARLY * noise_level(self)[0]:
            return Finding("noisy", f"f is noisy or jumps around x, {_NO_DERIVATIVES}")
        if short > long / 25:
            return Finding("kink", f"f has a kink at x, {_NO_DERIVATIVES}")
        return None


def gradient_fault(near: Interior) -> str | None:
    """Return how the gradient disagrees with f: "" if it does not, None if there is no telling.

    The checks of a run look at x, for a gross error. A slight one shows only at other points,
    since at a solution every multiple of a gradient is zero.
    """
    f, verdict = near.f, None
    for name, centre in (("the start", f.x0), ("the end", near.x)):
        shift = 0.03 * near.generic() * f.scale(centre)
        for y in (centre + shift, centre - shift, centre + shift / 100):
            with suppress(ValueError):  # f is not finite there
                if (beside := Interior(f, f.project(y))).free.any():
                    if verdict := _wrong_entry(beside):
                        return f"{verdict} This was measured near {name} of the run."
                    break
    smooth = not near.roughness and np.isfinite(f.unchecked_grad(near.x)).all()
    if smooth and contradicts_gradient(near):
        return "The gradient is wrong: f falls from x at a slope that it does not give."
    return verdict


def _wrong_entry(near: Interior) -> str:
    f, y = near.f, near.x

    def value(z: Vector) -> Any:
        if (f.project(z) != z).any():
            return np.nan
        return f(z) if f.precision == EPS else np.float32(f(z))

    if f.n <= 50 and near.free.all():
        check = check_derivatives(value, y, f.unchecked_grad)
        return "" if check else check.message
    V = np.column_stack([near.scale * near.tangent(near.generic(k)) for k in (0, 1)])
    slopes = f.unchecked_grad(y) @ V
    if check_derivatives(lambda t: value(y + V @ t), np.zeros(2), lambda t: slopes):
        return ""
    return "The gradient is wrong: along a random direction it disagrees with the slope of f."


def examine(near: Interior, budget: float) -> Finding:
    """Apply the optimality conditions at x, as far as ``budget`` calls allow."""
    f, free = near.f, near.free
    if near.level == np.inf:
        return Finding("unknown", "f is not finite at x.")
    if near.roughness:
        return near.roughness
    gradients = budget if f.has_gradient else budget / (2 * f.n)
    if gradients < 3:
        return unexamined("without jac it takes too many calls")
    f.refine_differences()
    if not np.isfinite(g := f.unchecked_grad(near.x)).all():
        return Finding("unknown", "The gradient is not finite at x.")
    g = g * ~near.blocks(-g)

    c = None
    if free.any() and f.n <= 200 and gradients > 5 * f.n:
        c = dense_curvature(near)
    elif free.any() and gradients > 2 * SECANTS:
        c = sampled_curvature(near)

    evidence = f"the largest entry of the gradient is {np.abs(g).max():.2g}"
    if held := np.sum(~free):
        evidence += f" once bounds are allowed for ({held} of {f.n} are active)"
    if not _is_stationary(near, g, c):
        text = f"x is not a stationary point: {evidence}."
        if c and c.complete and c.signs == {1}:
            length = norm(near.scale * c.newton_step)
            text += f" A Newton step would move it by {length:.2g}."
        return Finding("not stationary", text, c)
    if not (free.any() or g.any()):
        text = "x is a corner of the bounds, and no way in leads down."
        return Finding("minimizer", text)
    if c is None:
        text = f"x is stationary: {evidence}. Its curvature is unknown."
        return Finding("undecided", text)
    kind, name = _name(near, c)
    low, high = f"{c.lowest:.3g}", f"{c.highest:.3g}"
    if not c.complete:
        spectrum = f"the eigenvalues of the Hessian span at least {low} to {high}"
    elif low == high:
        spectrum = f"the curvature is {low}"
    else:
        spectrum = f"the eigenvalues of the Hessian run from {low} to {high}"
    return Finding(kind, f"x is {name}: {evidence}, and {spectrum}.", c)


def _name(near: Interior, c: Curvature) -> tuple[PointKind, str]:
    doubt = "so it may be no minimizer"
    if c.signs == {-1}:
        return "maximizer", "a local maximizer"
    if -1 in c.signs:
        up = 1 in c.signs
        return "saddle", "a saddle point" if up else "no minimizer, since f curves down"
    if 0 in c.signs:
        return "undecided", f"stationary, but flat in some direction, {doubt}"
    if near.lower_point(c.newton_step) is not None:  # as on x³, or on exp(-x)
        return "undecided", f"nearly stationary, but f is lower further on, {doubt}"
    if c.complete:
        return "minimizer", "a strict local minimizer"
    return "minimizer", "a local minimizer, as far as a sample of the curvature shows"


def _is_stationary(near: Interior, g: Vector, c: Curvature | None) -> bool:
    """Accept a gradient that is small beside the first, or a negligible Newton step."""
    first = np.nan_to_num(np.abs(near.f.unchecked_grad(near.f.x0)).max(), nan=1.0)
    weights = np.maximum(np.abs(near.x), 1.0)
    small = np.abs(g) * weights <= CLEARLY * TOLERANCE * min(1.0, first)
    if small.all() or c is None or not small[~near.free].all():
        return bool(small.all())
    invisible = -(near.g @ c.newton_step) <= CLEARLY * near.rounding
    return bool(invisible or np.abs(c.newton_step).max() <= SHORT)
