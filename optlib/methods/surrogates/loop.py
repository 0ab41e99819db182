"""The loop that every surrogate method runs: fit, choose a point, evaluate it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...core import Objective, Step, Vector, method
from ..populations.operators import standardized
from ..populations.region import (
    as_count,
    as_generator,
    finite_box,
    first_sample,
    from_cube,
    to_cube,
)
from ..populations.stopping import BriefNoProgress
from .proposals import (
    Proposal,
    by_expected_improvement,
    by_radial_basis,
    by_response_surface,
)


@method(stop=BriefNoProgress, bounds=True)
def surrogate_search(
    f: Objective,
    x: Vector,
    propose: Proposal = by_radial_basis,
    samples: int | None = None,
    batch: int = 1,
    rng: Any = None,
) -> Iterator[Step]:
    """Sample the box, then let a model of all the values so far choose each new point."""
    box, rng, batch = finite_box(f), as_generator(rng), as_count("batch", batch, 1)
    X = first_sample(box, x, as_count("samples", samples, f.n + 2, 2 * f.n + 3), rng)
    values, free = f.map(X), box.lower < box.upper
    while True:
        yield Step(X[values.argmin()])
        U, y = to_cube(box, X)[:, free], standardized(values)
        for _ in range(batch if free.any() else 0):
            # Within a batch, predictions stand in for the values still to come.
            u, prediction = propose(U, y, rng)
            U, y = np.vstack([U, u]), np.append(y, prediction)
        new = np.zeros((len(U) - len(X), f.n))
        new[:, free] = U[len(X) :]
        new = from_cube(box, new)
        X, values = np.vstack([X, new]), np.append(values, f.map(new))


@method("response-surface", stop=BriefNoProgress, bounds=True)
def response_surface_search(
    f: Objective,
    x: Vector,
    degree: int = 2,
    samples: int | None = None,
    batch: int = 1,
    rng: Any = None,
) -> Iterator[Step]:
    """The loop with a linear or quadratic fit around the best point."""
    propose = partial(by_response_surface, degree=degree)
    return surrogate_search(f, x, propose, samples, batch, rng)


@method("rbf", stop=BriefNoProgress, bounds=True)
def rbf_search(
    f: Objective, x: Vector, samples: int | None = None, batch: int = 1, rng: Any = None
) -> Iterator[Step]:
    """The loop with a cubic radial basis interpolant."""
    return surrogate_search(f, x, by_radial_basis, samples, batch, rng)


@method("gaussian-process", stop=BriefNoProgress, bounds=True)
def gaussian_process_search(
    f: Objective,
    x: Vector,
    noisy: bool = False,
    samples: int | None = None,
    batch: int = 1,
    rng: Any = None,
) -> Iterator[Step]:
    """The loop with a Gaussian process and expected improvement: Bayesian optimization."""
    propose = partial(by_expected_improvement, noisy=noisy)
    return surrogate_search(f, x, propose, samples, batch, rng)
