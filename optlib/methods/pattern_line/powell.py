"""Powell's method: conjugate directions from values alone."""

from collections.abc import Iterator

import numpy as np

from ...core import Matrix, Objective, SmallSize, Stalled, Step, Vector, method, norm
from .parabola import line_minimum
from .settings import first_steps


def basic_powell(f: Objective, x: Vector, step: float = 1.0) -> Iterator[Step]:
    """Powell's method in its first form, whose directions can become dependent.

    Its steps vanish then as they do at a minimizer, so it is judged by the gradient.
    """
    D = np.eye(f.n)
    h = float(first_steps(f, x, D, step).max())
    x, *_ = line_minimum(f, x, D[-1], h)
    while True:
        start = x
        for d in D:
            x, *_ = line_minimum(f, x, d, h)
        stuck = (x == start).all()
        if not stuck:
            D = np.vstack([D[1:], (x - start) / norm(x - start)])
            x, *_ = line_minimum(f, x, D[-1], h)
        yield Step(x, directions=D)
        if stuck:
            raise Stalled("No direction of the set leads downhill.")


@method("powell", stop=SmallSize, bounds=True)
def powell(f: Objective, x: Vector, step: float | None = None) -> Iterator[Step]:
    """Build n conjugate directions, turn them into perpendicular ones, and start again."""
    D, alpha, curvature = np.eye(f.n), np.zeros(f.n), np.zeros(f.n)
    h = float(first_steps(f, x, D, step).max())
    while True:
        D = np.eye(f.n) if near_a_bound(f, x, h) else principal_axes(D, curvature)
        x, *_ = line_minimum(f, x, D[-1], h)
        for old in range(max(f.n - 1, 1), 0, -1):
            start = x  # the rows from D[old] on are conjugate
            for i, d in enumerate(D):
                x, alpha[i], curvature[i] = line_minimum(f, x, d, h)
            z, length = x, norm(x - start)
            j = np.abs(alpha[:old]).argmax()
            independent = abs(alpha[j]) > 1e-6 * length > 0
            if independent:
                D[j:-1], curvature[j:-1] = D[j + 1 :], curvature[j + 1 :]
                D[-1] = (x - start) / length
                x, _, curvature[-1] = line_minimum(f, x, D[-1], length, behind=start)
            # Short steps bound the gradient only while the directions are orthonormal.
            size = max(h, length, norm(x - z)) if old >= f.n - 1 else np.inf
            yield Step(x, size=size, directions=D)
            h = max(h / 10, length / 2)
            if not independent:
                break


def principal_axes(D: Matrix, curvature: Vector) -> Matrix:
    """Return the eigenvectors of the Hessian, from conjugate rows and their curvatures.

    The inverse Hessian is the sum of dᵢdᵢᵀ/curvatureᵢ. Whatever the input, the rows of the
    result are orthonormal. The flattest comes last.
    """
    known = (curvature > 0) & (curvature < np.inf)
    if not known.any():
        return np.eye(len(D))
    curvature = np.where(known, curvature, curvature[known].min())
    return np.linalg.svd(D / np.sqrt(curvature)[:, None]).Vh[::-1].copy()


def near_a_bound(f: Objective, x: Vector, h: float) -> bool:
    """Tell whether a bound is within h of x. Only the axes are sure to slide along it."""
    box = f.bounds
    return box is not None and bool(
        (np.minimum(x - box.lower, box.upper - x) <= h).any()
    )
