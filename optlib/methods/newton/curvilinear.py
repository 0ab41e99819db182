"""A search along a curve, which uses negative curvature to leave saddle points."""

from collections.abc import Callable, Iterator

import numpy as np

from ...core import (
    EPS,
    Matrix,
    Objective,
    SecondOrder,
    Stalled,
    Step,
    Vector,
    method,
    require,
)


def eigen_directions(g: Vector, H: Matrix) -> tuple[Vector, Vector]:
    """Return Newton's step s for the absolute eigenvalues, and a direction d that curves down.

    d is a unit eigenvector of the lowest eigenvalue if that is negative, and otherwise zero.
    """
    w, U = np.linalg.eigh(H)
    noise = 100 * EPS * np.abs(w).max() or 1.0
    s = -U @ (U.T @ g / np.maximum(np.abs(w), noise))
    d = U[:, 0] if w[0] < -noise else np.zeros(g.size)
    return s, -d if g @ d > 0 else d


@method("curvilinear", stop=SecondOrder)
def curvilinear_newton(
    f: Objective,
    x: Vector,
    directions: Callable[[Vector, Matrix], tuple[Vector, Vector]] = eigen_directions,
    gamma: float = 1e-4,
    delta: float = 0.5,
) -> Iterator[Step]:
    """Backtrack along the parabola x + α²s + αd."""
    require(0 < gamma < 0.5 and 0 < delta < 1, "Need 0 < gamma < ½ and 0 < delta < 1.")
    while True:
        g, H = f.grad(x), f.hess(x)
        s, d = directions(g, H)
        promise = -(g @ s + 0.5 * d @ H @ d)
        alpha = 1.0
        while not f(x) - f(x + alpha**2 * s + alpha * d) > gamma * alpha**2 * promise:
            alpha *= delta
            if alpha < EPS or alpha**2 * promise <= EPS * abs(f(x)):
                raise Stalled("The search found no lower point on its curve.")
        x = x + alpha**2 * s + alpha * d
        yield Step(x, s=s, d=d, alpha=alpha)
