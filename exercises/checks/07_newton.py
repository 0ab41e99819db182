"""Checks for the exercises on Newton's method."""

import tracemalloc
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import Polynomial

from optlib import Objective, problems
from optlib.core import Matrix, Vector
from optlib.course import (
    Answer,
    Assignment,
    Rng,
    array,
    close,
    expect,
    first_steps,
    number,
)

assignment = Assignment("07_newton")

basin = assignment.exercise("basin_edge", "The edge of a basin")


def converges(a: float, b: float, x: float) -> bool:
    """Tell whether pure Newton on ax + b/x stays among the positive numbers."""
    for _ in range(5):
        x -= (a - b / x**2) / (2 * b / x**3)
        if x <= 0:
            return False
    return True


def check_edge(answer: Answer, a: float, b: float) -> None:
    edge = number(answer(a, b))
    expect(edge > 0, "The edge is a positive number.")
    expect(
        not close(a * edge**2, b),
        "This is the minimizer. Some starts beyond it converge too.",
    )
    expect(
        converges(a, b, edge * (1 - 1e-6)),
        "From just below this start, an iterate leaves the domain x > 0.",
    )
    expect(
        not converges(a, b, edge * (1 + 1e-6)),
        "Starts a little beyond this one still converge. When is x₁ positive?",
    )


@basin.criterion(1, "is right when a = 1")
def _(answer: Answer, rng: Rng) -> None:
    for b in rng.uniform(0.5, 5, 3):
        check_edge(answer, 1.0, b)


@basin.criterion(1, "is right for any a and b")
def _(answer: Answer, rng: Rng) -> None:
    for a, b in rng.uniform(0.5, 5, (8, 2)):
        check_edge(answer, a, b)


reuse = assignment.exercise("best_reuse", "How long to keep a Hessian")


def check_reuse(answer: Answer, cost: float) -> None:
    m = number(answer(cost))
    expect(m >= 0 and m == round(m), "m must be a whole number, at least 0.")

    def growth(m: float) -> float:
        return (m + 2) ** (1 / (cost + m + 1))

    for rival in (m + 1, max(m - 1, 0)):
        expect(
            growth(m) >= growth(rival) * (1 - 1e-12),
            f"With m = {rival:g} the digits grow faster. A cycle has m + 1 steps and "
            "multiplies the digits by m + 2; how many cycles fit into a long time T?",
            factor_in_unit_time=growth(m),
            with_the_other_m=growth(rival),
        )


@reuse.criterion(1, "is best when Hessians are cheap")
def _(answer: Answer, rng: Rng) -> None:
    for cost in (rng.uniform(0.1, 0.6), *rng.uniform(1, 8, 6)):
        check_reuse(answer, cost)
    for switch in (0.70951, 1.81884, 3.21257):  # costs at which the best m changes
        for side in (-1, 1):
            check_reuse(answer, switch + side * rng.uniform(1e-3, 3e-3))


@reuse.criterion(1, "is best when Hessians are dear")
def _(answer: Answer, rng: Rng) -> None:
    for cost in (*rng.uniform(20, 1000, 8), 1000.0):
        check_reuse(answer, cost)


shifted = assignment.exercise("shifted_direction", "Shift the whole diagonal")


def shift_used(answer: Answer, rng: Rng, H: Matrix, tau: float) -> float:
    """Return the λ for which the answer solves (H + λI)d = -g."""
    g = rng.normal(size=len(H))
    d = array(answer(g, H, tau), len(H))
    expect(d.any(), "The direction is zero.")
    shift = float(-d @ (g + H @ d) / (d @ d))
    expect(
        close(H @ d + shift * d, -g, rtol=1e-6),
        "d does not solve (H + λI)d = -g for any λ. Check the sign, and the identity matrix.",
    )
    return shift


@shifted.criterion(1, "is the Newton step when H is positive definite")
def _(answer: Answer, rng: Rng) -> None:
    for n, lowest in ((2, 0.01), (3, 0.01), (6, 0.01), (3, 1e-4)):
        H = problems.matrix_with_spectrum(np.geomspace(lowest, 5, n), rng)
        shift = shift_used(answer, rng, H, rng.uniform(0.05, 0.2))
        expect(
            abs(shift) < 1e-7,
            "H needs no shift. Shifting it anyway costs the quadratic convergence.",
            your_shift=shift,
        )


def check_shift(
    answer: Answer, rng: Rng, H: Matrix, tau: float, doublings: int
) -> None:
    shift, lowest = shift_used(answer, rng, H, tau), np.linalg.eigvalsh(H)[0]
    shown = {"your_shift": shift, "least_eigenvalue": lowest}
    expect(
        shift + lowest > 0,
        "H + λI is not positive definite. A positive diagonal is not enough, "
        "nor is a positive determinant.",
        **shown,
    )
    expect(
        close(shift, tau * 2**doublings, rtol=1e-6),
        "This shift works, but it is not the first of τ, 2τ, 4τ, ... that does.",
        **shown,
    )


@shifted.criterion(2, "uses the first shift that works otherwise")
def _(answer: Answer, rng: Rng) -> None:
    for n, doublings in zip((2, 3, 6, 6, 8), (0, 1, 2, 3, 6)):
        tau = rng.uniform(0.05, 0.2)
        lowest = -tau * 2**doublings * rng.uniform(0.55, 0.95)
        spectrum = np.array([lowest, *rng.uniform(20, 30, n - 1)])
        H = problems.matrix_with_spectrum(spectrum, rng)
        check_shift(answer, rng, H, tau, doublings)
    # Two negative eigenvalues, just on either side of what a shift can mend.
    for tau, doublings in ((rng.uniform(2, 4), 0), (rng.uniform(1e-3, 2e-3), 12)):
        for size in (0.999, 1.001):
            spectrum = tau * 2**doublings * np.array([-size, -0.7, 2])
            H = problems.matrix_with_spectrum(spectrum, rng)
            check_shift(answer, rng, H, tau, doublings + (size > 1))
    # A singular matrix is not positive definite. On a diagonal, every test sees that exactly.
    tau = 2.0 ** rng.integers(-4, 2)
    for multiple, doublings in ((0, 0), (1, 1), (4, 3)):
        H = np.diag(rng.permutation([-multiple * tau, *rng.integers(1, 9, 2)]))
        check_shift(answer, rng, H, tau, doublings)


repair = assignment.exercise("downhill_newton", "Repair a damped Newton method")
HIMMELBLAU = problems.himmelblau()


def damped_steps(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Vector, Vector, float, float]]:
    """Yield x, the downhill Newton direction, the multiple of it taken, and γ."""
    near_the_maximizer = rng.uniform(-0.4, 0.4, (2, 2))
    # Beside the maximizer and a minimizer the slope is slight, of either sign.
    beside = np.array([[-0.271, -0.923], [3, 2]]) + rng.uniform(0.01, 0.02, (2, 2))
    for x in (*near_the_maximizer, *rng.uniform(-3, 3, (25, 2)), *beside):
        gamma = rng.uniform(0.3, 0.45)
        f = Objective(HIMMELBLAU.fun, x, jac=HIMMELBLAU.jac, hess=HIMMELBLAU.hess)
        steps = answer(f, x, gamma)
        for _ in range(3):
            g = HIMMELBLAU.jac(x)
            if np.linalg.norm(g) < 1e-2:
                break
            new_x = first_steps(steps, 1, 2)[0].x
            d = np.linalg.solve(HIMMELBLAU.hess(x), -g)
            d *= -np.sign(g @ d)
            alpha = float((new_x - x) @ d / (d @ d))
            expect(
                close(new_x, x + alpha * d, rtol=1e-6),
                "The step does not lie along the Newton direction.",
                at=x,
            )
            yield x, d, alpha, gamma
            x = new_x


def slack(x: Vector, d: Vector, alpha: float, gamma: float) -> float:
    promised = gamma * alpha * float(HIMMELBLAU.jac(x) @ d)
    return HIMMELBLAU(x) + promised - HIMMELBLAU(x + alpha * d)


def check_threshold(answer: Answer, rng: Rng, alpha: float, excess: float) -> None:
    """Take one step on a quartic on which the step alpha has the share γ + excess."""
    # Few binary digits, and a gradient with one entry, keep every form of the test exact.
    gamma = float(rng.integers(1, 8) / 16)
    x = rng.integers(-9, 10, 2).astype(float)
    d = rng.permutation([1, 0]) * rng.choice([-4.0, -2, -1, 1, 2, 4])
    c = (1 - alpha / 2 - gamma - excess) / (alpha**3 * (d @ d))
    f = Objective(
        lambda y: np.sum((y - x) ** 2 / 2 - d * (y - x) + c * (y - x) ** 4),
        x,
        jac=lambda y: y - x - d + 4 * c * (y - x) ** 3,
        hess=lambda y: np.diag(1 + 12 * c * (y - x) ** 2),
    )
    (step,) = first_steps(answer(f, x, gamma), 1, 2)
    first = alpha / 2 if excess < 0 else alpha
    expect(
        close(step.x, x + first * d),
        "This is not the first step that passes. Is the required fall γα|gᵀd|?"
        if excess
        else "A step that meets Armijo's condition with equality passes too.",
        alpha=(step.x - x) @ d / (d @ d),
        first_that_passes=first,
    )


@repair.criterion(1, "always heads downhill")
def _(answer: Answer, rng: Rng) -> None:
    for x, d, alpha, _ in damped_steps(answer, rng):
        expect(
            alpha * np.linalg.norm(d) > 1e-11,
            "Here the method heads uphill, or cannot move. "
            "Does the determinant tell you the sign of the slope?",
            at=x,
            eigenvalues=np.linalg.eigvalsh(HIMMELBLAU.hess(x)),
        )


@repair.criterion(1, "satisfies Armijo's condition")
def _(answer: Answer, rng: Rng) -> None:
    moved = False
    for x, d, alpha, gamma in damped_steps(answer, rng):
        moved |= alpha > 1e-6
        expect(
            slack(x, d, alpha, gamma) > -1e-9,
            "f does not fall by enough. Remember that the slope is negative.",
            at=x,
            alpha=alpha,
        )
    expect(moved, "The method does not move.")


@repair.criterion(2, "takes the first of 1, ½, ¼, ... that passes")
def _(answer: Answer, rng: Rng) -> None:
    for x, d, alpha, gamma in damped_steps(answer, rng):
        first = next(a for a in 0.5 ** np.arange(99) if slack(x, d, a, gamma) >= 0)
        expect(
            close(alpha, first, rtol=1e-5),
            "This is not the first step that passes. Does every search begin at 1?",
            at=x,
            alpha=alpha,
            first_that_passes=first,
        )
    for excess in (1e-5, -1e-5, 0):
        for alpha in (1, 0.5, 0.5**10):
            check_threshold(answer, rng, alpha, excess)


structure = assignment.exercise("low_rank_step", "A Hessian with structure")


def check_step(g: Vector, D: Vector, U: Matrix, result: object) -> None:
    d = array(result, len(g))
    product = D * d + U @ (U.T @ d)
    expect(not close(product, g, rtol=1e-6), "This solves Hd = g. The sign is wrong.")
    expect(
        close(product, -g, rtol=1e-6),
        "Hd is not -g. Multiply the equation for d by Uᵀ to get one for z.",
        largest_residual=np.abs(product + g).max(),
    )


def low_rank_data(rng: Rng, n: int, r: int) -> tuple[Vector, Vector, Matrix]:
    return rng.normal(size=n), rng.uniform(0.5, 3, n), rng.normal(size=(n, r))


@structure.criterion(1, "is the Newton step")
def _(answer: Answer, rng: Rng) -> None:
    for n, r in ((3, 1), (5, 2), (9, 4)):
        data = low_rank_data(rng, n, r)
        check_step(*data, answer(*data))


@structure.criterion(2, "forms no matrix with n rows and n columns")
def _(answer: Answer, rng: Rng) -> None:
    data, tracing = low_rank_data(rng, 1000, 4), tracemalloc.is_tracing()
    answer(*low_rank_data(rng, 5, 2))  # so that the answer's imports are not counted
    tracemalloc.start()
    try:
        tracemalloc.reset_peak()
        before = tracemalloc.get_traced_memory()[0]
        result = answer(*data)
        megabytes = (tracemalloc.get_traced_memory()[1] - before) / 1e6
    finally:
        if not tracing:
            tracemalloc.stop()
    check_step(*data, result)
    expect(
        megabytes < 4,
        "The step is right, but it took the memory of an n by n matrix. "
        "Even np.diag(D) is one.",
        megabytes=megabytes,
    )


cycle = assignment.exercise("cycling_polynomial", "Trap Newton's method")


def cycles(answer: Answer, rng: Rng) -> Iterator[tuple[Polynomial, float, float]]:
    """Yield f, a and b, having checked that Newton's method swaps a and b."""
    positive = rng.uniform([0.3, 2.5], [0.6, 3.5])
    around_zero = rng.uniform([-2, 0.5], [-0.5, 2], (4, 2))
    for a, b in (*around_zero, positive, -positive[::-1]):
        coefficients = array(answer(a, b), (None,))
        expect(coefficients[2:].any(), "f must have degree 2 or more.")
        f = Polynomial(coefficients).trim()
        for x, other in ((a, b), (b, a)):
            slope, curvature = f.deriv()(x), f.deriv(2)(x)
            expect(curvature != 0, f"There is no Newton step at {x:.4g}, where f″ = 0.")
            landing = x - slope / curvature
            expect(
                close(landing, other, rtol=1e-6)
                or not close(f(x), (x - other) * slope),
                "These are the coefficients of f′. Integrate once more.",
            )
            mirror = Polynomial(coefficients[::-1])
            backwards = close(mirror.deriv()(x), (x - other) * mirror.deriv(2)(x), 1e-6)
            expect(
                close(landing, other, rtol=1e-6),
                f"The step from {x:.4g} lands at {landing:.4g}, not at {other:.4g}."
                + (" The constant coefficient comes first." if backwards else ""),
            )
        yield f, a, b


@cycle.criterion(2, "makes the iterates cycle")
def _(answer: Answer, rng: Rng) -> None:
    list(cycles(answer, rng))


@cycle.criterion(1, "attracts nearby starts to the cycle")
def _(answer: Answer, rng: Rng) -> None:
    for f, a, b in cycles(answer, rng):
        x = np.array([a, b])
        factor = np.prod(f.deriv()(x) * f.deriv(3)(x) / f.deriv(2)(x) ** 2)
        expect(
            abs(factor) < 1 - 1e-6,
            "The cycle does not attract its neighbours. Which derivative of f is in N′?",
            factor_for_each_round=factor,
        )


@cycle.criterion(1, "has positive curvature everywhere")
def _(answer: Answer, rng: Rng) -> None:
    for f, a, _ in cycles(answer, rng):
        curvature = f.deriv(2)
        least = 1e-11 * abs(curvature(a))  # a double root must not pass by rounding
        rises = f.degree() % 2 == 0 and f.coef[-1] > 0
        expect(
            rises and np.all(curvature(curvature.deriv().roots().real) > least),
            "f″ is not positive everywhere. Design f″ first, as a constant plus a square.",
        )


frugal = assignment.exercise("frugal_newton", "Three Hessians")


#: Four fits are too few to average luck away. So every seed gets the same four, each in
#: randomly rotated variables, which changes the iterates but not the counts of calls.
FITS_SEED = (0, 1120923926, 1)


def robust_fit(rng: Rng, rotation: Matrix, m: int = 150) -> problems.Problem:
    n = len(rotation)
    mixing = problems.matrix_with_spectrum(np.geomspace(1e-3, 1, n), rng)
    half, noise = rng.normal(size=(m, n)) @ mixing, rng.normal(size=m)
    best = np.linalg.solve(mixing, rng.normal(size=n)).astype(float)
    half, best = half @ rotation, best @ rotation
    # Each row comes twice, with opposite errors, so that the minimizer is known.
    A, errors = np.vstack([half, half]), np.concatenate([noise, -noise])
    b = A @ best + errors
    return problems.Problem(
        "robust fit",
        lambda x: np.hypot(1, A @ x - b).sum(),
        lambda x: A.T @ ((A @ x - b) / np.hypot(1, A @ x - b)),
        lambda x: (A.T / np.hypot(1, A @ x - b) ** 3) @ A,
        np.zeros(n),
        (best,),
    )


def average_calls(answer: Answer, rng: Rng) -> Vector:
    """Return the mean numbers of Hessians and of gradients that the fits take."""
    calls, fits = [], np.random.default_rng(FITS_SEED)
    for _ in range(4):
        fit = robust_fit(fits, np.linalg.qr(rng.normal(size=(20, 20)))[0])
        f = Objective(fit.fun, fit.x0, jac=fit.jac, hess=fit.hess)
        steps, least = answer(f, fit.x0), fit(fit.x_min)
        for _ in range(100):
            gap = fit(first_steps(steps, 1, fit.n)[0].x) - least
            expect(
                gap < 1e3 * fit(fit.x0),
                "The iterates run away, as on the chapter's hyperbola. Search the line.",
            )
            if gap <= 1e-8:
                break
        expect(gap <= 1e-8, "After 100 iterations f is still too high.", gap=gap)
        calls.append((f.nhev, f.njev))
    return np.mean(calls, axis=0)


@frugal.criterion(2, "solves each fit within 100 iterations")
def _(answer: Answer, rng: Rng) -> None:
    average_calls(answer, rng)


@frugal.criterion(3, "averages at most 3 Hessians and 20 gradients")
def _(answer: Answer, rng: Rng) -> None:
    hessians, gradients = average_calls(answer, rng)
    shown = {"hessians": hessians, "gradients": gradients}
    expect(
        hessians <= 3,
        "Too many Hessians. Far from the solution, and very near it, an old one will do.",
        **shown,
    )
    expect(
        gradients <= 20,
        "Too many gradients. Renew the Hessian once you are near the solution.",
        **shown,
    )
