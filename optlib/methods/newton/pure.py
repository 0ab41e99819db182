"""Newton's method with no safeguard: fast near a solution, and unreliable elsewhere."""

from collections.abc import Callable, Iterator
from numbers import Integral

import numpy as np
from scipy.linalg import get_lapack_funcs, lu_solve

from ...core import (
    Matrix,
    Objective,
    SecondOrder,
    Stalled,
    Step,
    Vector,
    method,
    norm,
    require,
)


@method("pure-newton", stop=SecondOrder)
def pure_newton(f: Objective, x: Vector) -> Iterator[Step]:
    """Jump to the stationary point of the quadratic model, whatever its kind."""
    while True:
        solve = factorize(f.hess(x))
        d = -solve(f.grad(x))
        stall_at_rounding(f, x, d)
        x = x + d
        yield Step(x, direction=d, alpha=1.0)


@method("shamanskii", stop=SecondOrder)
def shamanskii(f: Objective, x: Vector, m: int = 1) -> Iterator[Step]:
    """Take a Newton step, and m more with the same factorization of the Hessian."""
    require(isinstance(m, Integral) and m >= 0, "m must be a whole number, at least 0.")
    while True:
        solve = factorize(f.hess(x))
        for i in range(m + 1):
            d = -solve(f.grad(x))
            stall_at_rounding(f, x, d)
            x = x + d
            yield Step(x, direction=d, alpha=1.0, fresh=i == 0)


def factorize(H: Matrix) -> Callable[[Vector], Vector]:
    """Factorize H once, and return the function that maps g to H⁻¹g."""
    lu, pivots, singular = get_lapack_funcs("getrf", (H,))(H)
    if singular:
        raise Stalled(
            "The Hessian is singular, so there is no Newton step. "
            "The methods 'newton' and 'trust-exact' can go on from here."
        )
    return lambda g: lu_solve((lu, pivots), g)


def stall_at_rounding(f: Objective, x: Vector, d: Vector) -> None:
    """End a run whose steps are tiny and no longer shrink the gradient."""
    tiny = (np.abs(d) <= f.precision**0.5 * f.scale(x)).all()
    if tiny and not norm(f.unchecked_grad(x + d)) < norm(f.grad(x)):
        raise Stalled("The Newton steps have shrunk to rounding error.")
