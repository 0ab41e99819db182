"""The trust-region iteration."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ...core import Objective, SecondOrder, Step, Vector, method, norm
from .exact import exact_step
from .radius import classical_radius
from .rounding import lost_in_rounding, ratio_by_gradient
from .steps import model_decrease

#: ``solve(g, B, radius)`` returns a step.
Subproblem: TypeAlias = Callable[[Vector, Any, float], Vector]
#: ``model(f, x)`` returns B. It is called once at each accepted point, in order.
Model: TypeAlias = Callable[[Any, Vector], Any]
#: ``resize(radius, length, rho)`` returns the next radius.
RadiusRule: TypeAlias = Callable[[float, float, float], float]


def hessian(f: Objective, x: Vector) -> Any:
    """The Hessian as a dense matrix."""
    return f.hess(x)


def hessian_products(f: Objective, x: Vector) -> Any:
    """The Hessian as something to multiply by, which need never be formed."""
    return f.hess_operator(x)


@method(stop=SecondOrder)
def basic_trust_region(
    f: Objective,
    x: Vector,
    radius: float = 1.0,
    solve: Subproblem = exact_step,
    model: Model = hessian,
    resize: RadiusRule = classical_radius,
    eta: float = 1e-4,
) -> Iterator[Step]:
    """Minimize a quadratic model within a radius that follows how well it predicts f."""
    g, B = f.grad(x), model(f, x)
    while True:
        s = solve(g, B, radius)
        P = model_decrease(g, B, s)
        if lost_in_rounding(f, x, s, P):
            rho = ratio_by_gradient(f, x, s, P)  # or stop
        else:
            rho = (f(x) - f(x + s)) / P
        if accepted := rho > eta:
            x = x + s
        yield Step(x, step=s, radius=radius, predicted=P, rho=rho, accepted=accepted)
        radius = resize(radius, norm(s), rho)
        if accepted:
            g, B = f.grad(x), model(f, x)
