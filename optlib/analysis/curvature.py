"""The Hessian at a point, from differences of the gradient."""

from dataclasses import dataclass

import numpy as np

from ..core import Matrix, Vector, norm
from ..core.scales import NEAR
from ..core.termination.model import quadratic_model, secant
from ..core.termination.neighbourhood import Neighbourhood
from ..core.termination.thresholds import CLEARLY, SHORT, TOLERANCE

SECANTS = 30  #: the size of the Krylov subspace that stands in for a large Hessian


@dataclass(frozen=True)
class Curvature:
    """What is known of the Hessian in the variables that no bound holds."""

    lowest: float
    highest: float
    complete: bool  #: False if these only bound the extreme eigenvalues from inside
    signs: set[int]  #: of the eigenvalues, with 0 for one that is within its error
    newton_step: Vector  #: in units of each variable's size
    root: Matrix | None = None  #: W with WᵀW = H⁻¹, if H is positive definite
    scaled_condition: float = np.inf  #: the condition number in good units


def dense_curvature(near: Neighbourhood) -> Curvature | None:
    """Build the Hessian from 4n gradients. Return None if they are not all finite."""
    f, free, size = near.f, near.free, near.scale[near.free]
    h = min(f.precision ** (1 / 3 if f.has_gradient else 1 / 4), NEAR)
    axes = np.eye(f.n)[free]
    both = np.array([[_product(near, e, t)[free] for e in axes] for t in (h / 3, h)])
    if not np.isfinite(both).all():
        return None
    if not f.has_gradient:  # values cannot show a curvature that hardly changes f
        both[np.abs(both) <= CLEARLY**2 * near.rounding] = 0.0
    H, rough = (both + both.swapaxes(1, 2)) / 2 / np.outer(size, size)
    # Signs are read in units that make the diagonal 1, where small eigenvalues are visible.
    unit = np.where(np.diag(H) != 0, np.sqrt(np.abs(np.diag(H))), 1 / size)
    units = np.outer(unit, unit)
    scaled, V = np.linalg.eigh(H / units)
    doubt = 3 * np.linalg.norm((H - rough) / units, 2) + 1e-10 * np.abs(scaled).max()
    magnitudes = np.maximum(np.abs(scaled), doubt or np.finfo(float).tiny)
    W = ((V / np.sqrt(magnitudes)).T / unit) @ axes
    step = -W.T @ (W @ (near.g / near.scale)) / near.scale
    lowest, highest = np.linalg.eigvalsh(H)[[0, -1]]
    if root := scaled[0] > doubt:
        lowest = np.linalg.norm(W, 2) ** -2  # accurate even if H is badly scaled
    signs, condition = _signs(scaled, doubt), magnitudes.max() / magnitudes.min()
    return Curvature(lowest, highest, True, signs, step, W if root else None, condition)


def sampled_curvature(near: Neighbourhood) -> Curvature | None:
    """Take the curvature from the Krylov model on which the checks of a run rely."""
    h = near.f.secant_step(near.x)
    newton = quadratic_model(near, h, TOLERANCE, dimension=SECANTS)
    model = quadratic_model(near, h, 0.0, dimension=SECANTS, generic=True)
    if newton is None or model is None:
        return None
    ritz, ends = model.curvatures, (model.least_curved, model.most_curved)
    # In the user's units these are Rayleigh quotients, which lie among the eigenvalues.
    lowest, highest = sorted(ritz[[0, -1]] / [norm(near.scale * v) ** 2 for v in ends])
    # A secant errs by a share of about h, which must not make a saddle of a flat valley.
    zero = np.where(ritz < 0, max(h, TOLERANCE), TOLERANCE) * np.abs(ritz).max()
    return Curvature(lowest, highest, False, _signs(ritz, zero), newton.newton_step)


def hessian_agrees(near: Neighbourhood) -> bool:
    """Compare the user's Hessian, along one direction, with differences of the gradient."""
    d = near.generic_tangent
    claimed = near.tangent(
        near.scale * (near.f.hess_operator(near.x) @ (near.scale * d))
    )
    fine, rough = _product(near, d, SHORT / 10), _product(near, d, SHORT)
    return not norm(claimed - fine) > CLEARLY * norm(fine - rough) + SHORT * norm(fine)


def _product(near: Neighbourhood, d: Vector, h: float) -> Vector:
    """Return Hd from a secant on each side, or NaN unless both can be measured."""
    (s, y), (t, z) = secant(near, d, h, rough=False), secant(near, -d, h, rough=False)
    return (y - z) / np.abs(s - t).max()


def _signs(eigenvalues: Vector, zero: Vector | float) -> set[int]:
    return set(np.sign(eigenvalues).astype(int) * (np.abs(eigenvalues) > zero))
