"""Particle swarm optimization."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core import Objective, Step, Vector, method, require
from .region import as_count, as_generator, finite_box, first_sample, from_cube
from .stopping import NoProgress


@method("particle-swarm", "pso", stop=NoProgress, bounds=True, reports=("population",))
def particle_swarm(
    f: Objective,
    x: Vector,
    popsize: int = 30,
    inertia: float = 0.7298,
    cognitive: float = 1.496,
    social: float = 1.496,
    rng: Any = None,
) -> Iterator[Step]:
    """Pull each particle towards its own best point and towards the swarm's."""
    box, rng = finite_box(f), as_generator(rng)
    require(
        abs(inertia) <= 1 and 0 <= cognitive < np.inf and 0 <= social < np.inf,
        "inertia must lie between -1 and 1, and cognitive and social must not be negative.",
    )
    X = first_sample(box, x, as_count("popsize", popsize, 2), rng)
    V = (from_cube(box, rng.random(X.shape)) - X) / 2
    P, best_values = X.copy(), np.full(len(X), np.inf)
    while True:
        values = f.map(X)
        better = values < best_values
        P[better], best_values[better] = X[better], values[better]
        g = P[best_values.argmin()]
        yield Step(g, population=X, values=values, velocities=V)
        r1, r2 = rng.random((2, *X.shape))
        V = inertia * V + cognitive * r1 * (P - X) + social * r2 * (g - X)
        unbounded = X + V
        X = box.project(unbounded)
        V[unbounded != X] = 0.0  # a bound stops a particle


def stability_limit(inertia: Any) -> Any:
    """Return the c = cognitive = social below which a particle settles in mean square."""
    return 12 * (1 - inertia**2) / (7 - 5 * inertia)
