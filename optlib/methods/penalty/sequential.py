"""Methods that solve a sequence of problems with no constraints but the bounds."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...core import Status, Step, Stop, Vector, method, require
from .active_set import first_multipliers
from .constraints import Constrained, units
from .stage import stage
from .stopping import KKT, RoughKKT
from .terms import Barrier, interior, inverse, logarithmic, quadratic


@method("penalty", stop=RoughKKT, bounds=True)
def quadratic_penalty(
    f: Constrained, x: Vector, rho: float = 1.0, growth: float = 10.0
) -> Iterator[Step]:
    """Minimize f + (ρ/2)‖violation‖² for a rising ρ, each time from the last minimizer."""
    require(0 < rho < 1e20 and growth > 1, "Need 0 < rho < 1e20 and growth > 1.")
    while rho < 1e20:
        step = stage(f, x, partial(quadratic, equal=f.equal, rho=rho))
        yield Step(**vars(step), rho=rho)
        x, rho = step.x, growth * rho


@method("barrier", "log-barrier", stop=RoughKKT, bounds=True, interior=True)
def barrier_method(
    f: Constrained,
    x: Vector,
    mu: float = 1.0,
    shrink: float = 0.1,
    barrier: Barrier = logarithmic,
) -> Iterator[Step]:
    """Minimize f + μ·barrier for a falling μ, each time from the last minimizer."""
    require(
        1e-30 < mu < np.inf and 0 < shrink < 1, "Need mu > 1e-30 and 0 < shrink < 1."
    )
    require(
        np.all(f.c(x)[~f.equal] > 0),
        "A barrier needs an x0 that satisfies every inequality strictly. "
        "Move x0 inside, or use 'exact-penalty', which can start anywhere.",
    )
    while mu > 1e-30:
        step = stage(f, x, partial(interior, equal=f.equal, barrier=barrier, mu=mu))
        yield Step(**vars(step), mu=mu)
        x, mu = step.x, shrink * mu


@method("augmented-lagrangian", stop=KKT, bounds=True)
def augmented_lagrangian(
    f: Constrained,
    x: Vector,
    rho: float = 100.0,
    growth: float = 10.0,
    reduction: float = 1e-3,
    scale: bool = True,
) -> Iterator[Step]:
    """Tilt the penalty by the last multipliers, and raise ρ only if the violation lingers."""
    require(0 < rho < 1e14 and growth >= 1, "Need 0 < rho < 1e14 and growth ≥ 1.")
    require(0 < reduction < 1, "reduction must lie in (0, 1).")
    of_f, of_c = units(f, x) if scale else (1.0, np.ones(f.m))
    lam, before = first_multipliers(f, x), np.inf
    while rho < 1e14:
        term = partial(quadratic, equal=f.equal, rho=rho * of_f / of_c**2, lam=lam)
        try:
            step = stage(f, x, term, reduction)
        except Stop as stop:  # too weak a penalty may leave no minimum
            if stop.status != Status.UNBOUNDED or rho > 1e8:
                raise
            rho *= 100
            continue
        yield Step(**vars(step), rho=rho)
        x, lam = step.x, step.multipliers
        missed = np.abs(f.c(x)) * (lam != 0)
        error = np.max(missed / of_c, initial=0.0)
        if error > before / 4 and np.any(missed > f.allowed(x)):
            rho *= growth
        before = error


method("inverse-barrier", stop=RoughKKT, bounds=True, interior=True)(
    partial(barrier_method, barrier=inverse, shrink=0.01)
)
