"""The checks of a fit or a root: what the Jacobian cannot see, and whether it is right."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.linalg import svd

from ...core import Residuals, Status, Step, Vector, norm
from ...core.jacobians import DENSE_LIMIT, column_norms
from ...core.scales import RESOLVED
from ...core.termination.case import Case, Reject, Verdict
from ...core.termination.checks import search_along, wrong_gradient
from ...core.termination.neighbourhood import Neighbourhood
from ...core.termination.thresholds import CLEARLY, TOLERANCE
from ...core.types import groups

_NULL_DIRECTIONS = 4  # the most that are searched singly
_WAY_BACK = 1e-12, 0.1, 0.3, 0.7  # shares of a parameter at which it may matter again


class AroundResiduals(Neighbourhood):
    """A sum of squares has a natural zero, so a decrease is measured against its value."""

    thorough = True  # a model's plateau may end anywhere

    def __init__(self, f: Residuals, step: Step) -> None:
        super().__init__(f, step)
        self.scale = f.size(step.x)
        if not f.has_gradient:
            # If r is so large that it absorbs every step, only r tells how far to look.
            large = np.abs(f.residual(step.x)).max() * f.precision**0.5
            self.radius = np.maximum(self.radius, RESOLVED * large)

    @property
    def rounding(self) -> float:
        # A closer estimate would come from the Jacobian, which is itself in question.
        return self.f.precision**0.5 * self.level

    @property
    def negligible(self) -> float:
        return self.rounding

    @property
    def margin(self) -> float:
        return max(self.rounding, TOLERANCE * self.level)


@search_along
def hidden_descent(case: Case) -> Iterator[Vector]:
    """The linear model is silent on a saddle, a maximum or a plateau: search its null space."""
    if not _is_exact(case) and (case.final or not case.stalled):
        yield from _null_directions(case.f, case.step.x)


def evaporation(case: Case) -> Verdict | None:
    """A parameter may run off to where the model no longer depends on it."""
    f: Any = case.f
    if not case.claim or _is_exact(case):
        return None
    near, x, r = case.near, case.step.x, f.residual(case.step.x)

    def response(axis: int, factor: float) -> float:
        y = x.copy()
        y[axis] *= factor
        if factor > 1 and (f.project(y) != y).any():
            return np.inf  # a bound keeps it from running off
        # Residuals that are already 0, as in a one-sided penalty, need nothing more.
        return norm((f.residual(f.project(y)) - r)[(r != 0) | (factor > 1)]) / norm(r)

    effects = column_norms(f.jacobian_operator(x)) * np.abs(x)
    lost = np.flatnonzero((effects <= TOLERANCE * norm(r)) & (x != 0) & near.free)
    for j, *_ in groups(lost):
        if response(j, CLEARLY) <= CLEARLY * TOLERANCE and any(
            not response(j, share) <= CLEARLY * TOLERANCE for share in _WAY_BACK
        ):
            return Reject(
                Status.DIVERGED,
                f"x[{j}] = {x[j]:.3g} is on a plateau, where the residuals no longer "
                "depend on it. Try another start, bound it, or simplify the model.",
            )
    return None


def wrong_jacobian(case: Case) -> Verdict | None:
    """The user's Jacobian may be orthogonal to residuals that can still be lowered."""
    # A fit's last steps are too short to vouch for it.
    return None if _is_exact(case) else wrong_gradient(case, always=True)


def _is_exact(case: Case) -> bool:
    """Tell whether a success has left no residual worth asking about."""
    f: Any = case.f
    if not case.claim:
        return False
    # A Jacobian that is far too large makes any residual look like rounding.
    ceiling = TOLERANCE * f.history[0].residual_norm
    size = case.step.residual_norm
    return not size or size <= min(RESOLVED * norm(f.rounding(case.step.x)), ceiling)


def _null_directions(f: Any, x: Vector) -> Iterator[Vector]:
    """Yield directions in the numerical null space of the scaled Jacobian."""
    residual = norm(f.residual(x))
    if f.n > DENSE_LIMIT:
        known = f.known_jacobian(x)
        J = f.jacobian_products(x) if known is None else known
        if norm(J @ f.scale(x)) <= TOLERANCE * residual:
            yield np.ones(f.n)
        elif (dead := column_norms(J) == 0).any():
            yield dead.astype(float)
        return
    A = f.jacobian(x) * f.size(x)
    _, sigma, Vt = svd(A, full_matrices=len(A) < f.n, lapack_driver="gesvd")
    sigma = np.pad(sigma, (0, f.n - sigma.size))
    null = Vt[sigma <= TOLERANCE * max(sigma[0], residual)]
    yield from null[-_NULL_DIRECTIONS:]
    if len(null) > 1:  # a product of variables responds only if they move together
        yield (together := null.sum(axis=0))
        yield together - 2 * null[0]
