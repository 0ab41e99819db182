"""Where to sample next. Every point here lies in the unit cube."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ...core import Matrix, Vector
from .gaussian_process import GaussianProcess, expected_improvement
from .models import Surrogate, radial_basis, response_surface

#: ``propose(U, y, rng)`` returns the next point and the value that it expects there.
Proposal: TypeAlias = Callable[[Matrix, Vector, Generator], tuple[Vector, float]]

#: In turn, the share of the largest gap that must separate a new point from the old ones.
CYCLE = (0.5, 0.2, 0.05, 0.0, 0.0)

_CLOSEST = 1e-5  # points closer than this make interpolation ill-conditioned


def by_expected_improvement(
    U: Matrix, y: Vector, rng: Generator, noisy: bool = False
) -> tuple[Vector, float]:
    """Choose the point where a Gaussian process expects the largest improvement."""
    process = GaussianProcess.fit(U, y, noisy)
    best = process.predict(U)[0].min()
    u = sampled_min(
        lambda Z: -expected_improvement(*process.predict(Z), best), U, y, rng
    )
    return u, process.predict(u[None])[0][0]


def by_radial_basis(U: Matrix, y: Vector, rng: Generator) -> tuple[Vector, float]:
    """Minimize an interpolant of the values, capped since large ones make it oscillate."""
    return at_a_distance(
        radial_basis(U, np.minimum(y, np.quantile(y, 0.75))), U, y, rng
    )


def by_response_surface(
    U: Matrix, y: Vector, rng: Generator, degree: int = 2
) -> tuple[Vector, float]:
    """Minimize a polynomial fitted to the points nearest to the best one."""
    n = U.shape[1]
    count = (n + 1) * (n + 4) // 2 if degree == 2 else 2 * (n + 1)
    distance = cdist(U[[y.argmin()]], U)[0]
    near = distance.argsort()[:count]
    surface = response_surface(U[near], y[near], degree)
    centre, radius = U[near[0]], distance[near[-1]] / 2

    def trusted(Z: Matrix) -> Vector:
        # Beyond its data a polynomial means nothing, so the value at the edge of a ball
        # is carried outwards, with a slight rise that favours the nearer points.
        lengths = np.maximum(np.linalg.norm(Z - centre, axis=1, keepdims=True), radius)
        inside = centre + (Z - centre) * radius / lengths
        return surface(inside) + 1e-3 * (lengths[:, 0] - radius)

    return at_a_distance(trusted, U, y, rng)


def at_a_distance(
    model: Surrogate, U: Matrix, y: Vector, rng: Generator
) -> tuple[Vector, float]:
    """Minimize the model, keeping far from the data at some turns and close at others."""
    largest_gap = cdist(rng.random((200, U.shape[1])), U).min(axis=1).max()
    u = sampled_min(model, U, y, rng, CYCLE[len(U) % len(CYCLE)] * largest_gap)
    return u, model(u[None])[0]


def sampled_min(
    merit: Surrogate, U: Matrix, y: Vector, rng: Generator, distance: float = 0.0
) -> Vector:
    """Minimize a cheap function roughly, among the points that keep their distance from U.

    The candidates are drawn from the whole cube and from around the best data point, and
    then from ever smaller clouds around the best candidate.
    """
    count, n = 100 + 50 * U.shape[1], U.shape[1]
    scales = 10 ** rng.uniform(-4, -0.5, (count, 1))
    Z = np.vstack(
        [rng.random((count, n)), U[y.argmin()] + scales * rng.normal(size=(count, n))]
    )
    for scale in (0.1, 0.03, 0.01, 0.003, 0.0):
        Z = Z.clip(0, 1)
        gaps = cdist(Z, U).min(axis=1)
        Z = Z[gaps >= min(max(distance, _CLOSEST), gaps.max())]
        u = Z[merit(Z).argmin()]
        Z = np.vstack([u, u + scale * rng.normal(size=(count // 2, n))])
    return u
