"""One iteration of the method of Nelder and Mead."""

from dataclasses import dataclass

import numpy as np

from ...core import Matrix, Objective, Vector, require
from .geometry import ordered


@dataclass(frozen=True)
class Coefficients:
    """The four values of μ in x(μ) = x̄ + μ(x̄ - worst), and the factor of a shrink."""

    reflect: float = 1.0
    expand: float = 2.0
    outer: float = 0.5
    inner: float = -0.5
    shrink: float = 0.5

    def __post_init__(self) -> None:
        require(
            -1 < self.inner < 0 < self.outer < self.reflect < self.expand
            and 0 < self.shrink < 1,
            "Need -1 < inner < 0 < outer < reflect < expand and 0 < shrink < 1.",
        )


STANDARD = Coefficients()


def adaptive_coefficients(n: int) -> Coefficients:
    """Return Gao and Han's coefficients: the usual ones for n ≤ 2, and milder as n grows."""
    n = max(n, 2)
    contract = 0.75 - 0.5 / n
    return Coefficients(1.0, 1 + 2 / n, contract, -contract, 1 - 1 / n)


def nelder_mead_move(
    f: Objective, X: Matrix, values: Vector, mu: Coefficients
) -> tuple[Matrix, Vector, str]:
    """From an ordered simplex and its values, return the next ones and the move's name."""
    centroid = X[:-1].mean(axis=0)

    def trial(m: float) -> Vector:
        return f.project(centroid + m * (centroid - X[-1]))

    def replace_worst(y: Vector, move: str) -> tuple[Matrix, Vector, str]:
        return *ordered(np.vstack([X[:-1], y]), np.append(values[:-1], f(y))), move

    reflected = f(x_r := trial(mu.reflect))
    if reflected < values[0] and f(x_e := trial(mu.expand)) < reflected:
        return replace_worst(x_e, "expand")
    if reflected < values[-2]:
        return replace_worst(x_r, "reflect")
    if reflected < values[-1]:
        if f(x_oc := trial(mu.outer)) <= reflected:
            return replace_worst(x_oc, "outer contraction")
    elif f(x_ic := trial(mu.inner)) < values[-1]:
        return replace_worst(x_ic, "inner contraction")
    shrunk = X[0] + mu.shrink * (X - X[0])
    return *ordered(shrunk, f.map(shrunk)), "shrink"
