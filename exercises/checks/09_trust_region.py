"""Checks for the exercises on trust-region methods."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.linalg import norm
from scipy.linalg import orth

from optlib import problems
from optlib.core import Matrix, Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number
from optlib.methods.trust_region import (
    cauchy_step,
    dogleg_step,
    exact_step,
    model_decrease,
)

assignment = Assignment("09_trust_region")


def convex_model(rng: Rng, n: int, kappa: float = 30) -> tuple[Vector, Matrix]:
    spectrum = rng.uniform(0.5, 2) * np.geomspace(1, kappa, n)
    return rng.normal(size=n), problems.matrix_with_spectrum(spectrum, rng)


def best_decrease(g: Vector, B: Matrix, radius: float) -> float:
    return model_decrease(g, B, exact_step(g, B, radius))


def solver(most_variables: int) -> Callable[[Vector, Matrix, float], Vector]:
    """Return the `solve` that an answer may use."""

    def solve(g: Vector, B: Matrix, radius: float) -> Vector:
        g = array(g, (None,), "The g passed to solve")
        B = array(B, (len(g), len(g)), "The B passed to solve")
        expect(
            len(g) <= most_variables, f"solve takes {most_variables} variables at most."
        )
        expect(close(B, B.T), "The B passed to solve is not symmetric.")
        return exact_step(g, B, radius)

    return solve


corners = assignment.exercise("dogleg_radii", "Where the dogleg bends")


def drawn_radii(answer: Answer, rng: Rng) -> Iterator[tuple[Vector, Matrix, Vector]]:
    for n in (2, 2, 3, 6):
        g, B = convex_model(rng, n)
        yield g, B, array(answer(g, B), 2)


@corners.criterion(1, "finds where the step leaves the direction of -g")
def _(answer: Answer, rng: Rng) -> None:
    for g, B, (first, _) in drawn_radii(answer, rng):
        corner = cauchy_step(g, B, np.inf)
        expect(
            not close(-first * g, corner),
            "This is the multiple τ of -g. A radius is a length.",
        )
        expect(
            close(first, norm(corner)), "The path does not bend at the first radius."
        )


@corners.criterion(1, "finds where the region stops mattering")
def _(answer: Answer, rng: Rng) -> None:
    for g, B, (_, second) in drawn_radii(answer, rng):
        corner, end = cauchy_step(g, B, np.inf), dogleg_step(g, B, np.inf)
        expect(
            not close(second, norm(corner) + norm(end - corner)),
            "This is the length of the path. The region measures distance as the crow flies.",
        )
        expect(close(second, norm(end)), "The path does not end at the second radius.")


hard = assignment.exercise("hard_case_decrease", "The hard case")


def check_hard_case(answer: Answer, rng: Rng, far: float, near: float) -> None:
    """Try radii between two multiples of the one at which the formula changes."""
    for multiple in (far, *rng.uniform(min(far, near), max(far, near), 4), near, near):
        a, b, c = rng.uniform(0.5, 3, 3)
        radius = multiple * c / (a + b)
        g, B = np.array([0, c]), np.diag([-a, b])
        P, best = number(answer(a, b, c, radius)), best_decrease(g, B, radius)
        if close(P, best):
            continue
        expect(P > 0, "The decrease m(0) - m(s) is positive.")
        expect(
            not close(P, model_decrease(g, B, cauchy_step(g, B, radius))),
            "This is the best step along -g. Here it pays to use the first coordinate too.",
        )
        expect(best < P, "Some step in the region gains more.", best=best)
        expect(
            False,
            "No step in the region gains this much. Does the step for λ = a fit?",
            best=best,
        )


@hard.criterion(1, "is right for a small radius")
def _(answer: Answer, rng: Rng) -> None:
    check_hard_case(answer, rng, 0.1, 0.99)


@hard.criterion(2, "is right for a large radius")
def _(answer: Answer, rng: Rng) -> None:
    check_hard_case(answer, rng, 5, 1.01)


judge = assignment.exercise("judge_step", "Repair a rule for the radius")


def check_verdict(
    answer: Answer, rng: Rng, rho: float, share: float, factor: float, hint: str
) -> None:
    """Try a step whose length is a share of the radius, and expect this factor."""
    # With these values, a ratio of 0, 1/4 or 3/4 is exact however it is computed.
    old, predicted = int(rng.integers(-40, 41)) / 8, 2.0 ** int(rng.integers(-3, 4))
    new, radius = float(old - rho * predicted), rng.uniform(0.1, 3)
    # 99% is no binary fraction. Where the product is rounded up, every way of writing
    # "at least 99%" agrees that it is.
    while share == 0.99 and share * radius / radius <= share:
        radius = rng.uniform(0.1, 3)
    result = answer(old, new, predicted, share * radius, radius)
    accepted, new_radius = array(result, 2, "The pair (accepted, radius)")
    if not np.isfinite(new):
        expect(not accepted, "A point outside the domain of f must be rejected.")
    elif new == old:
        expect(not accepted, "This step leaves f as it was, so it does not lower f.")
    elif 0 < rho < 1e-3:
        expect(accepted, "This step lowers f, and however little, that is enough.")
    expect(
        accepted == (rho > 0),
        "A step is accepted exactly when it lowers f. Which sign has ρ then?",
    )
    expect(close(new_radius, factor * radius), hint, rho=rho, length_over_radius=share)


@judge.criterion(1, "follows the rule for steps to the boundary")
def _(answer: Answer, rng: Rng) -> None:
    cases = ((-5, -0.1, 0.5), (0.01, 0.24, 0.5), (0.26, 0.74, 1), (0.76, 3, 2))
    drawn = [(rng.uniform(low, high), factor) for low, high, factor in 3 * cases]
    tiny = 2.0**-24
    around_zero = [(-tiny, 0.5), (0, 0.5), (tiny, 0.5)]
    beside = [(0.25 - tiny, 0.5), (0.25 + tiny, 1), (0.75 - tiny, 1), (0.75 + tiny, 2)]
    for rho, factor in (*drawn, *around_zero, *beside):
        hint = f"For this ρ the radius should be multiplied by {factor:g}."
        check_verdict(answer, rng, rho, 1, factor, hint)
    for rho in (0.25, 0.75):
        hint = f"Both inequalities for ρ are strict, so ρ = {rho} keeps the radius."
        check_verdict(answer, rng, rho, 1, 1, hint)


@judge.criterion(1, "tells the boundary from the interior")
def _(answer: Answer, rng: Rng) -> None:
    for share in (*rng.uniform(0.1, 0.98, 3), 0.98999):
        hint = (
            "The region did not hinder this step, so there is no reason to enlarge it."
        )
        check_verdict(answer, rng, rng.uniform(0.8, 1.5), share, 1, hint)
    for share in (*rng.uniform(0.991, 0.9999, 3), 0.99001):
        hint = "Rounding leaves a boundary step a little short. Allow the stated 1%."
        check_verdict(answer, rng, rng.uniform(0.8, 1.5), share, 2, hint)
    hint = "The length is 99% of the radius, and the rule asks for at least that."
    check_verdict(answer, rng, rng.uniform(0.8, 1.5), 0.99, 2, hint)
    for low, high, factor in ((-5, -0.1, 0.5), (0.01, 0.24, 0.5), (0.26, 0.74, 1)):
        hint = "The length of the step matters only when ρ > 3/4."
        rho, share = rng.uniform([low, 0.1], [high, 0.9])
        check_verdict(answer, rng, rho, share, factor, hint)


@judge.criterion(1, "retreats from a point where f is undefined")
def _(answer: Answer, rng: Rng) -> None:
    hints = {
        np.nan: "The radius should be halved. Every < or > with NaN is false.",
        -np.inf: "The radius should be halved when the new value is inf.",
    }
    for rho, hint in hints.items():
        for share in (1, rng.uniform(0.1, 0.9)):
            check_verdict(answer, rng, rho, share, 0.5, hint)


ellipse = assignment.exercise("ellipsoid_step", "A region that is not round")


def ellipsoid_steps(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Vector, Matrix, Vector, float, Vector]]:
    for n in (2, 3, 6):
        g, B = convex_model(rng, n)
        B, w = B - 3 * np.eye(n), rng.permutation(np.geomspace(0.3, 8, n))
        radius = rng.uniform(0.5, 2)
        yield g, B, w, radius, array(answer(g, B, w, radius, solver(n)), n)


def check_inside(w: Vector, s: Vector, radius: float) -> None:
    expect(
        not close(norm(s), radius) or close(norm(w * s), radius),
        "This step ends on the round boundary. Did you change back from u to s?",
    )
    expect(
        close(norm(w * s), radius, rtol=1e-6),
        "This model is indefinite, so its step should end on the boundary of the ellipsoid.",
        weighted_length=norm(w * s),
    )


@ellipse.criterion(1, "reaches the boundary of the ellipsoid")
def _(answer: Answer, rng: Rng) -> None:
    for _, _, w, radius, s in ellipsoid_steps(answer, rng):
        check_inside(w, s, radius)


@ellipse.criterion(2, "is the global minimizer there")
def _(answer: Answer, rng: Rng) -> None:
    for g, B, w, radius, s in ellipsoid_steps(answer, rng):
        check_inside(w, s, radius)
        penalty, slope = w**2 * s, g + B @ s
        lam = -(slope @ s) / (penalty @ s)
        expect(
            close(slope + lam * penalty + g, g, rtol=1e-5)
            and np.linalg.eigvalsh(B + lam * np.diag(w**2))[0] > -1e-6,
            "A better step exists. Substitute for s in both terms of the model.",
        )
    (g, B), w = convex_model(rng, 3), rng.uniform(0.3, 8, 3)
    newton = np.linalg.solve(B, -g)
    radius = rng.uniform(1.1, 2) * norm(w * newton)
    expect(
        close(array(answer(g, B, w, radius, solver(3)), 3), newton, rtol=1e-6),
        "This model is convex, and its minimizer lies inside the ellipsoid.",
    )


plane = assignment.exercise("plane_step", "The whole plane of the dogleg")


def check_plane(answer: Answer, rng: Rng, g: Vector, B: Matrix) -> None:
    newton = np.linalg.solve(B, -g)
    basis = orth(np.column_stack([g, newton]), rcond=1e-10)
    for radius in norm(newton) * rng.uniform([0.1, 0.4, 1.1], [0.4, 0.8, 2]):
        s = array(answer(g, B, radius, solver(2)), len(g))
        expect(
            norm(s) <= radius * (1 + 1e-8),
            "The step leaves the region. Lengths are kept only by an orthonormal basis.",
            length=norm(s),
        )
        expect(
            close(basis @ (basis.T @ s), s),
            "The step is not in the span of g and B⁻¹g.",
        )
        best = best_decrease(basis.T @ g, basis.T @ B @ basis, radius)
        expect(
            close(model_decrease(g, B, s), best, rtol=1e-7),
            "Another step in the plane gains more.",
            your_decrease=model_decrease(g, B, s),
            best=best,
        )


@plane.criterion(3, "is the best step in the plane")
def _(answer: Answer, rng: Rng) -> None:
    for n in (3, 5, 12, 2):
        check_plane(answer, rng, *convex_model(rng, n))


@plane.criterion(1, "copes when the plane is only a line")
def _(answer: Answer, rng: Rng) -> None:
    for n in (3, 5):
        g = rng.uniform(1, 3) * np.eye(n)[rng.integers(n)]
        check_plane(answer, rng, g, np.diag(rng.uniform(1, 5, n)))
    # Off the axes, rounding keeps the computed B⁻¹g from being exactly parallel to g.
    for n in (3, 4, 5, 6):
        g = rng.integers(1, 8, n) * rng.choice([-1, 1], n) / 8
        across = np.append([g[1], -g[0]], np.zeros(n - 2))
        B = rng.choice([3, 5, 7]) * np.eye(n) + np.outer(across, across)
        check_plane(answer, rng, g, B)


trap = assignment.exercise("dogleg_trap", "Defeat the dogleg")


def check_trap(answer: Answer, share: float) -> None:
    result = answer(share)
    expect(
        isinstance(result, tuple | list) and len(result) == 2, "Return a pair (g, b)."
    )
    g = array(result[0], (None,), "g")
    b = array(result[1], len(g), "b")
    expect(b > 0, "B must be positive definite, so every entry of b must be positive.")
    expect(g.any(), "g must not be zero.")
    expect(b.max() <= 1e12 * b.min(), "Keep the condition number within 1e12.")
    B = np.diag(b)
    gained = model_decrease(g, B, dogleg_step(g, B, 1.0)) / best_decrease(g, B, 1.0)
    expect(
        norm(g / b) > 1, "The Newton step fits into the region, so the dogleg is exact."
    )
    expect(
        gained < share,
        "The dogleg gains too much. "
        + (
            "Two variables are not enough."
            if len(g) < 3
            else "Make the first leg tiny, and send the second along a useless direction."
        ),
        share_gained=gained,
    )
    expect(
        gained > share / 2,
        "The trap works too well. Let the first leg grow with the share.",
        share_gained=gained,
    )


@trap.criterion(2, "holds the dogleg to a share between 0.1 and 0.5")
def _(answer: Answer, rng: Rng) -> None:
    for share in (*0.5 / 5 ** rng.random(20), 0.1, 0.49999):
        check_trap(answer, share)


@trap.criterion(2, "holds it to any share")
def _(answer: Answer, rng: Rng) -> None:
    for share in (*0.5 / 25 ** rng.random(20), 0.020001, 0.49999):
        check_trap(answer, share)


budget = assignment.exercise("factored_step", "Ten factorizations")


def factorizations(answer: Answer, rng: Rng, share: float) -> int:
    """Check the step for a radius that is a share of Newton's, and return its cost."""
    g, B = convex_model(rng, 30, kappa=1e6)
    radius, shifts = share * norm(np.linalg.solve(B, g)), []

    def factor(lam: float) -> Callable[[Vector], Vector]:
        shifts.append(number(lam, "λ"))
        expect(lam >= 0, "factor needs λ ≥ 0. Does the Newton step fit?", lam=lam)
        expect(len(shifts) <= 200, "After 200 factorizations there is still no answer.")
        inverse = np.linalg.inv(B + lam * np.eye(30))
        return lambda v: inverse @ v

    s, best = array(answer(g, factor, radius), 30), exact_step(g, B, radius)
    expect(s @ g < 0, "The step goes uphill. It solves (B + λI)s = -g.")
    expect(
        norm(s) <= (1 + 1e-5) * radius,
        "The step leaves the region by more than the error allowed. Do you stop too soon?",
        length_over_radius=norm(s) / radius,
    )
    expect(
        norm(s - best) <= 1e-5 * norm(best),
        "This is not the exact step. Shortening the Newton step is not enough: find λ, "
        "and find it accurately."
        if share < 1
        else "The Newton step fits, so it is the answer.",
        relative_error=norm(s - best) / norm(best),
    )
    return len(shifts)


@budget.criterion(1, "returns the Newton step when it fits")
def _(answer: Answer, rng: Rng) -> None:
    for share in (rng.uniform(1.1, 3), 1.001):
        factorizations(answer, rng, share)


@budget.criterion(2, "finds the step on the boundary")
def _(answer: Answer, rng: Rng) -> None:
    # At the last radius, the Newton step is too long by only three times the tolerance.
    for share in (0.5, 0.05, 1e-3, 1 - 3e-5):
        factorizations(answer, rng, share)


@budget.criterion(2, "needs at most ten factorizations")
def _(answer: Answer, rng: Rng) -> None:
    for share in (0.5, 0.05, 1e-2, 1e-3):
        used = factorizations(answer, rng, share)
        expect(
            used <= 10,
            "Too many factorizations. Which function of λ is nearly linear? "
            "Its derivative needs no new factorization.",
            used=used,
        )
    used = factorizations(answer, rng, rng.uniform(1.1, 3))
    expect(used <= 10, "Too many factorizations. Try the Newton step first.", used=used)
