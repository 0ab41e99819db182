"""Checks for the exercises on optimization problems."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import linprog, minimize_scalar

from optlib.analysis import central_difference
from optlib.core import Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number

assignment = Assignment("01_problems")


def parts(result: Any, count: int, names: str) -> Any:
    expect(
        isinstance(result, tuple | list) and len(result) == count, f"Return {names}."
    )
    return result


reach = assignment.exercise("level_set_reach", "How large is the lake?")


def check_reach(answer: Answer, mu: float, b: Vector, x: Vector) -> None:
    """Ask for the level set whose farthest point is x."""
    found, true = number(answer(mu, b, mu / 2 * x @ x + b @ x)), np.linalg.norm(x)
    if not close(found, true):
        expect(
            not close(found, np.linalg.norm(x + b / mu)),
            "This is the radius of the ball, but its centre is not the origin.",
        )
        size = "small" if found < true else "large"
        expect(False, f"This is too {size}. Check how μ enters the completed square.")


@reach.criterion(1, "is right when b = 0")
def _(answer: Answer, rng: Rng) -> None:
    for n in (1, 2, 5):
        check_reach(answer, rng.uniform(2, 5), np.zeros(n), rng.normal(size=n))


@reach.criterion(1, "is right for any b")
def _(answer: Answer, rng: Rng) -> None:
    # The level c is negative, zero and positive in turn.
    for n, beyond, scale in product((1, 2, 5), (1.3, 2, 3), (1, 0.1)):
        mu, b = scale * rng.uniform(2, 5), rng.normal(size=n)
        check_reach(answer, mu, b, -beyond * b / mu)


quartic = assignment.exercise("quartic_is_coercive", "Which quartics are coercive?")


def check_verdicts(
    answer: Answer, rng: Rng, cases: list[tuple[Any, bool, str]]
) -> None:
    for i in rng.permutation(len(cases)):
        abc, coercive, hint = cases[i]
        verdict = answer(*map(int, abc))
        expect(isinstance(verdict, bool | np.bool_), "Return True or False.")
        expect(verdict == coercive, hint)


@quartic.criterion(1, "is right when b ≥ 0")
def _(answer: Answer, rng: Rng) -> None:
    cases: list[tuple[Any, bool, str]] = []
    for a, c in ((1, 1), (1, 9), (9, 1), *rng.integers(2, 9, (4, 2))):
        for b in (0, 1, 3 * (a + c)):
            cases.append(((a, b, c), True, "A term that is ≥ 0 does no harm."))
            for first, last in ((0, c), (a, 0), (-a, c), (a, -c), (-a, -c)):
                cases.append(((first, b, last), False, "Look at f along each axis."))
    check_verdicts(answer, rng, cases)


@quartic.criterion(2, "is right when b < 0, on the borderline too")
def _(answer: Answer, rng: Rng) -> None:
    cases: list[tuple[Any, bool, str]] = []
    outweighs = "The outer terms outweigh this negative b."
    dips = "f is negative on some line between the axes."
    square = "Here f is a perfect square. Is it zero anywhere between the axes?"
    for p, q in ((1, 1), (1, 9), (9, 1), *rng.integers(2, 9, (6, 2))):
        # On the borderline a and c are squares, so that square roots are exact too.
        for excess, hint in ((1, outweighs), (-1, dips), (0, square)):
            cases.append(((p**2, excess - 2 * p * q, q**2), excess > 0, hint))
        cases.append(((p, -1, q), True, outweighs))
        # Here the borderline lies between two whole values of b.
        cases.append(((p, -2 * p, p + 1), True, outweighs))
        cases.append(((p, -2 * p - 1, p + 1), False, dips))
        for a, c in ((-p, -q), (-p, q), (p, -q), (0, q), (p, 0)):
            cases.append(((a, -1, c), False, "Look at f along each axis."))
    check_verdicts(answer, rng, cases)


escape = assignment.exercise("almost_minimizer", "A polynomial with no minimizer")


def check_escape(answer: Answer, rng: Rng, a: float) -> None:
    sizes = ((0.5, 1), (1e-3, 1), (1e-8, 1), (0.99, 0.05), (0.99, 10))
    for (epsilon, size), sign in product(sizes, (1, -1)):
        b = sign * size * rng.uniform(1, 3)
        x1, x2 = array(answer(a, b, epsilon), 2)
        first, second = (x1 - a) ** 2, ((x1 - a) * x2 - b) ** 2
        expect(x1 != a, "With x₁ = a the second square is b², whatever x₂ is.")
        expect(first < epsilon, "The first square alone is not below ε.", square=first)
        expect(
            first + second < epsilon,
            "Once x₁ is chosen, x₂ can make the second square vanish.",
            f=first + second,
        )


@escape.criterion(1, "gets below ε when a = 0")
def _(answer: Answer, rng: Rng) -> None:
    check_escape(answer, rng, 0.0)


@escape.criterion(1, "gets below ε for any a")
def _(answer: Answer, rng: Rng) -> None:
    for sign in (1, -1):
        check_escape(answer, rng, sign * rng.uniform(1, 3))


bounds = assignment.exercise("within_bounds", "Remove any bounds")


def check_map(answer: Answer, lower: float, upper: float) -> None:
    def x_of(y: float) -> float:
        return number(answer(float(y), lower, upper))

    ys = np.linspace(-20, 20, 201)
    xs = np.array([x_of(y) for y in ys])
    for y in ys[(xs < lower - 1e-12) | (xs > upper + 1e-12)]:
        expect(False, "This x is not feasible.", x=x_of(y))
    for sign, bound in ((1, lower), (-1, upper)):
        if np.isinf(bound):
            expect(
                (sign * xs).min() <= -10,
                "The map does not go far enough on the side that has no bound.",
            )
            continue
        y = ys[50 + (sign * xs[50:151]).argmin()]  # the best sample in [-10, 10]
        touch = minimize_scalar(
            lambda t, sign=sign: sign * x_of(t),
            bounds=(y - 0.2, y + 0.2),
            options={"xatol": 1e-9},
        ).x
        gap = abs(x_of(touch) - bound)
        still_closing = abs(touch) > 10 and abs(x_of(2 * touch) - bound) < gap
        expect(
            gap < 1e-5 and not still_closing,
            "The map never reaches this bound, so a minimizer on it would be lost.",
            bound=bound,
        )
    expect(not has_kink(x_of, ys, xs), "The map has a kink or a jump.")


def has_kink(x_of: Answer, ys: Vector, xs: Vector) -> bool:
    """Zoom in on the sharpest bend, and see whether the slope still jumps there."""
    for _ in range(6):
        sharpest = np.abs(np.diff(xs, 2)).argmax()
        ys = np.linspace(ys[sharpest], ys[sharpest + 2], 15)
        xs = np.array([x_of(y) for y in ys])
    slopes = np.diff(xs) / np.diff(ys)
    return bool(np.ptp(slopes) > 0.02 * (1 + np.abs(slopes).max()))


@bounds.criterion(1, "handles two finite bounds")
def _(answer: Answer, rng: Rng) -> None:
    for lower in (rng.uniform(-5, -3), rng.uniform(1, 3)):
        check_map(answer, lower, lower + rng.uniform(1, 4))
    check_map(answer, 0.0, rng.uniform(0.2, 0.8))
    check_map(answer, -rng.uniform(4, 6), 0.0)


@bounds.criterion(2, "handles infinite bounds")
def _(answer: Answer, rng: Rng) -> None:
    for bound in (rng.uniform(-3, -1), 0.0, rng.uniform(1, 3)):
        check_map(answer, bound, np.inf)
        check_map(answer, -np.inf, bound)
    check_map(answer, -np.inf, np.inf)


merit = assignment.exercise("linear_merit", "Repair a merit function")


def systems(rng: Rng) -> Iterator[tuple[Vector, tuple[Any, ...], Vector, Vector]]:
    """Yield a point, a system, and the amounts Ax - b and Cx - d."""
    for sizes in ([-1, -1, -1], [1, -1, -1], [1, 1, -1], [-0.01, 0, 0.01], [3, 0.1, 1]):
        x, A, C = rng.normal(size=4), rng.normal(size=(2, 4)), rng.normal(size=(3, 4))
        off = rng.uniform(0.2, 2, 2) * rng.permutation([1, -1])
        over = rng.uniform(1, 2, 3) * sizes
        yield x, (A, A @ x - off, C, C @ x - over), off, over


def merit_at(
    answer: Answer, x: Vector, system: tuple[Any, ...]
) -> tuple[float, Vector]:
    value, gradient = parts(answer(x, *system), 2, "the value and the gradient")
    return number(value, "The value"), array(gradient, len(x), "The gradient")


@merit.criterion(2, "adds up the squared violations")
def _(answer: Answer, rng: Rng) -> None:
    for x, system, off, over in systems(rng):
        share, broken = merit_at(answer, x, system)[0] - off @ off, over[over > 0]
        if not broken.size:
            expect(
                close(share, 0, atol=1e-9),
                "Every inequality holds here, so V should be just ‖Ax - b‖².",
            )
        expect(
            close(share, broken @ broken, atol=1e-9),
            "Each violation should be squared on its own, and then added.",
            violations=broken,
        )


@merit.criterion(1, "returns the gradient of V")
def _(answer: Answer, rng: Rng) -> None:
    for x, system, off, over in systems(rng):
        gradient = merit_at(answer, x, system)[1]
        true = 2 * np.r_[off, over.clip(0)] @ np.vstack(system[::2])
        expect(not close(2 * gradient, true), "The derivative of t² is 2t.")
        expect(close(gradient, true), "This is not the gradient of V.", gradient=true)


program = assignment.exercise("absolute_fit_program", "Remove the absolute values")


@program.criterion(3, "has the minimum and the minimizers of the fit")
def _(answer: Answer, rng: Rng) -> None:
    for m, signs in ((5, [-1]), (9, [-1, 1, -1]), (6, [1, 1])):
        n = len(signs)
        A = rng.normal(size=(m, n))
        b = A @ (rng.uniform(2, 4, n) * signs) + rng.normal(size=m)
        c, G, h = parts(answer(A, b), 3, "c, G and h")
        c = array(c, (None,), "c")
        G = array(G, (None, len(c)), "G")
        expect(len(c) >= n, "The first n entries of z must be x.")
        found = linprog(c, G, array(h, len(G), "h"), bounds=(None, None))
        expect(
            found.status != 3,
            "The program is unbounded below. |r| ≤ t takes two inequalities.",
        )
        expect(found.success, "The program has no feasible point.")
        misfit = np.abs(A @ found.x[:n] - b)
        least = -linprog(
            b, A_eq=A.T, b_eq=np.zeros(n), bounds=(-1, 1)
        ).fun  # by duality
        if not close([found.fun, misfit.sum()], [least, least], rtol=1e-6):
            expect(
                not close(found.fun, misfit.max(), rtol=1e-6),
                "This minimizes the largest residual. Give each its own variable.",
            )
            expect(
                False,
                "These three numbers should agree.",
                minimum_of_your_program=found.fun,
                misfit_of_its_x=misfit.sum(),
                least_misfit=least,
            )


control = assignment.exercise(
    "control_gradient", "A whole gradient from one simulation"
)


def check_control(answer: Answer, rng: Rng, count: int, side: int = 1) -> int:
    """Check the gradient, and return the number of calls that it took."""
    drag, z0, goal = rng.uniform(0.2, 0.4), rng.uniform(-1, 1), side * rng.uniform(5, 6)
    controls, calls = rng.uniform(-1, 1, count), 0

    def advance(z: float, u: float) -> tuple[float, float, float]:
        nonlocal calls
        calls += 1
        return z - drag * np.sin(z) + np.sin(u) / 3, 1 - drag * np.cos(z), np.cos(u) / 3

    def cost(u: Vector) -> float:
        z = z0
        for entry in u:
            z = advance(z, entry)[0]
        return float((z - goal) ** 2 + u @ u) / 2

    gradient, used = array(answer(advance, z0, controls, goal), count), calls
    true = central_difference(cost, controls)
    expect(
        not close(gradient + controls, true, rtol=1e-5),
        "The cost of the controls themselves is missing.",
    )
    expect(
        close(gradient, true, rtol=1e-5),
        "The last entry is right. An earlier control acts through all later states."
        if close(gradient[-1], true[-1], rtol=1e-5)
        else "Start with the last control, which changes only the final state.",
        by_differences=true,
    )
    return used


@control.criterion(2, "is the gradient")
def _(answer: Answer, rng: Rng) -> None:
    for count, side in ((1, 1), (2, -1), (3, 1), (8, -1)):
        check_control(answer, rng, count, side)


@control.criterion(2, "needs only one simulation")
def _(answer: Answer, rng: Rng) -> None:
    count = int(rng.integers(15, 25))
    calls = check_control(answer, rng, count)
    expect(
        calls <= count,
        "Too many calls. Store the derivatives on the way forward.",
        calls=calls,
        allowed=count,
    )
