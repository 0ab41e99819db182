"""Checks for the exercises on quasi-Newton methods."""

from collections.abc import Callable, Iterator
from copy import deepcopy

import numpy as np
from numpy.linalg import eigvalsh, inv, norm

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
from optlib.methods.quasi_newton import bfgs_direct, dfp_direct, sr1_direct, sr1_inverse

assignment = Assignment("10_quasi_newton")


def definite(rng: Rng, n: int) -> Matrix:
    return problems.matrix_with_spectrum(rng.uniform(0.5, 8, n), rng)


axis = assignment.exercise("bfgs_along_axis", "A step along an axis")


def axis_updates(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Matrix, Vector, Vector, Matrix]]:
    for signs in ((1, 1, 1), (1, -1, 1), (-1, 1, -1), (-1, -1, 1), (1, -1, -1)):
        a, b, h, u, v = rng.uniform(2, 6, 5)
        c = signs[0] * rng.uniform(0.5, 1.5)
        h, u, v = signs[1] * h, signs[1] * u, signs[2] * v
        new = array(answer(a, b, c, h, u, v), (2, 2))
        yield np.array([[a, c], [c, b]]), np.array([h, 0]), np.array([u, v]), new


@axis.criterion(1, "is symmetric and satisfies the secant equation")
def _(answer: Answer, rng: Rng) -> None:
    for _, s, y, new in axis_updates(answer, rng):
        expect(not close(new @ y, s), "This maps y to s, as the inverse H₊ does.")
        expect(close(new @ s, y), "B₊s should be y.", B_plus_times_s=new @ s)
        expect(close(new, new.T), "B₊ should be symmetric.")


@axis.criterion(1, "has the last entry of BFGS")
def _(answer: Answer, rng: Rng) -> None:
    for B, s, y, new in axis_updates(answer, rng):
        last = new[1, 1]
        expect(not close(last, dfp_direct(B, s, y)[1, 1]), "This is the DFP update.")
        expect(
            not close(last, B[1, 1] + y[1] ** 2 / (s @ y)),
            "Forgetting changes the last entry too, because Bs has a second entry.",
        )
        expect(
            close(last, bfgs_direct(B, s, y)[1, 1]),
            "The last entry is wrong. Test it: det B₊ should be det B · sᵀy / sᵀBs.",
        )


damping = assignment.exercise("damped_change", "Rescue a pair")


def damped(
    answer: Answer, rng: Rng, ratio: float
) -> tuple[Vector, Vector, Vector, Vector]:
    """Return s, y, Bs and the answer's z, for a pair with sᵀy = ratio · sᵀBs."""
    n = int(rng.integers(2, 6))
    B, (s, y) = definite(rng, n), rng.normal(size=(2, n))
    y = y + (ratio * (s @ B @ s) - s @ y) / (s @ s) * s
    return s, y, B @ s, array(answer(B, s, y), n)


@damping.criterion(1, "damps a poor pair just enough")
def _(answer: Answer, rng: Rng) -> None:
    for ratio in (-3, -0.4, 0, rng.uniform(0.02, 0.18), 0.1999):
        s, y, Bs, z = damped(answer, rng, ratio)
        reached, theta = (s @ z) / (s @ Bs), (z - Bs) @ (y - Bs) / norm(y - Bs) ** 2
        expect(close(z, theta * y + (1 - theta) * Bs), "z is not a blend of y and Bs.")
        expect(
            reached > 0.2 - 1e-9,
            "sᵀz is below 0.2 sᵀBs. A small positive sᵀy needs damping too.",
            ratio=reached,
        )
        expect(reached < 0.2 + 1e-9, "A larger θ would do.", ratio=reached)


@damping.criterion(1, "leaves a good pair alone")
def _(answer: Answer, rng: Rng) -> None:
    for ratio in (0.2001, 0.25, 0.7, rng.uniform(2, 5)):
        _, y, _, z = damped(answer, rng, ratio)
        expect(close(z, y), "Here θ = 1 is allowed, and θ may not exceed 1.")


guarded = assignment.exercise("guarded_sr1", "Repair SR1 with a line search")


GAMMA = 1e-4
SKIP = 1e-8


def check_search(f: Objective, x: Vector, d: Vector, alpha: float) -> None:
    halvings = round(-np.log2(alpha))
    expect(
        halvings >= 0 and close(alpha, 0.5**halvings, rtol=1e-6, atol=0),
        "α should be 1, halved some number of times. Step 2 was right as printed.",
        alpha=alpha,
    )
    *longer, taken = (
        f(x + trial * d) <= f(x) + GAMMA * trial * (f.grad(x) @ d)
        for trial in 0.5 ** np.arange(halvings + 1)
    )
    expect(
        taken,
        "This step fails Armijo's condition with γ = 1e-4. Step 2 was right as printed.",
        alpha=alpha,
    )
    expect(
        not any(longer),
        "A longer step satisfies Armijo's condition too, which allows equality. "
        "Step 2 was right as printed.",
        alpha=alpha,
    )


def check_update(H: Matrix, new: Matrix, s: Vector, y: Vector, d: Vector) -> None:
    v = s - H @ y
    shown = {"denominator": v @ y, "threshold": SKIP * norm(v) * norm(y)}
    if abs(v @ y) <= shown["threshold"]:
        hint = "The denominator is tiny beside ‖v‖‖y‖, so H should stay as it is."
        expect(close(new, H), hint, **shown)
        return
    sign = "negative" if v @ y < 0 else "positive"
    hint = f"The update was skipped, though its denominator is {sign} and not tiny."
    if not close(s, d):
        hint += " Is s the step that was taken?"
    expect(not close(new, H), hint, **shown)
    expect(close(new, new.T), "H is not symmetric. What is v * v.T for a 1-D array?")
    expect(
        close(s, d) or not close(new @ y, d),
        "H maps y to d, but the step that was taken is αd.",
    )
    expect(
        close(new, sr1_inverse(H, s, y), rtol=1e-5),
        "This is not the SR1 update, which has rank one and makes Hy = s.",
        s=s,
        H_times_y=new @ y,
    )


def check_sr1_run(
    answer: Answer,
    fun: Callable[[Vector], float],
    jac: Callable[[Vector], Vector],
    x: Vector,
    steps: int = 1,
) -> None:
    n, H, f = len(x), np.eye(len(x)), Objective(fun, x, jac=jac)
    run = answer(f, x)
    if isinstance(run, Iterator):  # the answer may go on to update H in place
        run = map(deepcopy, run)
    for step in first_steps(run, steps, n):
        new = getattr(step, "hess_inv", None)
        expect(
            new is None or np.isfinite(new).all(),
            "H holds NaN or inf. A denominator of zero is tiny too, even if v = 0.",
        )
        new = array(new, (n, n), "The hess_inv of a step")
        s, g = step.x - x, jac(x)
        descends = g @ H @ g > 0
        d = -H @ g if descends else -g
        alpha = float(s @ d / (d @ d))
        expect(
            alpha > 0 and close(s, alpha * d, rtol=1e-6),
            ("Here -Hg" if descends else "Here -Hg is no descent direction, so -g")
            + " is the direction to take. Step 1 was right as printed.",
            g=g,
            H=H,
        )
        check_search(f, x, d, alpha)
        check_update(H, new, s, jac(step.x) - g, d)
        x, H = step.x, new


def check_bowl(answer: Answer, rng: Rng, spectrum: Vector, steps: int = 1) -> None:
    bowl = problems.quadratic(problems.matrix_with_spectrum(spectrum, rng))
    check_sr1_run(answer, bowl, bowl.jac, rng.normal(size=len(spectrum)), steps)


def check_pair(
    answer: Answer, rng: Rng, y: tuple[float, float], scale: float, steps: int = 1
) -> None:
    """Run on a convex quadratic whose first pair is scale · (1, 0) and scale · y."""
    Q = np.array([y, [y[1], y[1] ** 2 / y[0] + rng.uniform(2, 3)]])
    x0, g0 = scale * rng.integers(-9, 10, 2).astype(float), np.array([-scale, 0])
    check_sr1_run(
        answer,
        lambda x: float((g0 + Q @ (x - x0) / 2) @ (x - x0)),
        lambda x: g0 + Q @ (x - x0),
        x0,
        steps,
    )


def check_denominator(answer: Answer, rng: Rng, cosine: float) -> None:
    """Try pairs, long and short, for which vᵀy = cosine · ‖v‖‖y‖."""
    for scale in (2.0**-8, 2.0**8):
        along = rng.uniform(0.2, 0.4)
        across = np.sqrt(along * (1 - along)) - cosine / 2
        check_pair(answer, rng, (along, across), scale)


def check_armijo(
    answer: Answer, rng: Rng, share: float, alpha: float, slope: float
) -> None:
    """Run on a parabola on which the step α gains this share of what the slope promises.

    If α and the slope are powers of two, the share γ is an exact tie.
    """
    x0, g = rng.integers(-9, 10, 2).astype(float), slope * rng.permutation([1.0, 0.0])
    promise = alpha * slope**2

    def fun(x: Vector) -> float:
        u = g @ (x0 - x) / promise
        return float(-promise * u * (share + (1 - share) * (1 - u)))

    check_sr1_run(
        answer, fun, lambda x: g * (1 - 2 * (1 - share) * (g @ (x0 - x)) / promise), x0
    )


@guarded.criterion(1, "updates H on a flat bowl, unless the denominator is tiny")
def _(answer: Answer, rng: Rng) -> None:
    for n in (3, 5):
        check_bowl(answer, rng, rng.uniform(0.2, 0.8, n))
    for cosine in (0.9 * SKIP, -0.9 * SKIP, 0, 1.1 * SKIP):
        check_denominator(answer, rng, cosine)
    check_pair(answer, rng, (1, 0), 1.0)  # y = s, so v vanishes


@guarded.criterion(1, "updates H after a full step on a steeper bowl")
def _(answer: Answer, rng: Rng) -> None:
    for n in (3, 5):
        check_bowl(answer, rng, rng.uniform(1.2, 1.8, n))
    check_denominator(answer, rng, -1.1 * SKIP)


@guarded.criterion(1, "keeps going when the search backtracks or -Hg leads uphill")
def _(answer: Answer, rng: Rng) -> None:
    for n in (5, 7):
        check_bowl(answer, rng, rng.uniform(1, 2) * np.geomspace(3, 60, n), 4)
    for alpha, slope in ((1, 8), (2**-3, -1 / 8), (2**-12, 8)):
        for share in (0.9 * GAMMA, GAMMA, 1.1 * GAMMA):
            check_armijo(answer, rng, share, alpha, slope)
    # After the first update, gᵀHg is negative, exactly zero and positive in turn.
    for along in (rng.uniform(0.6, 0.9), 1, rng.uniform(1.1, 1.4)):
        check_pair(answer, rng, (along, rng.choice([-1.0, 1.0])), 2.0**-4, steps=2)


trap = assignment.exercise("sr1_trap", "A trap for SR1")


def check_trap(answer: Answer, rng: Rng, angle: float) -> None:
    for n in rng.integers(2, 7, 12):
        along, across = np.linalg.qr(rng.normal(size=(n, 2)))[0].T
        s = rng.uniform(0.5, 2) * along
        y = 10 ** rng.uniform(-3, 3) * (np.cos(angle) * along + np.sin(angle) * across)
        c = number(answer(s, y))
        expect(c > 0, "c must be positive, so that B starts positive definite.")
        v = y - c * s
        expect(
            abs(v @ s) > 1e-8 * norm(v) * norm(s),
            "For this c the denominator vanishes, and the update is not defined.",
        )
        lowest = eigvalsh(sr1_direct(c * np.eye(n), s, y))[0]
        expect(v @ s < 0, "c is too small: the update adds a semidefinite matrix.")
        expect(
            lowest < -1e-9 * c,
            "c is too large: the update subtracts, but no eigenvalue falls below zero.",
            least_eigenvalue=lowest,
        )


@trap.criterion(1, "makes the update indefinite when s and y are far from parallel")
def _(answer: Answer, rng: Rng) -> None:
    check_trap(answer, rng, rng.uniform(1.0, 1.3))


@trap.criterion(2, "does so when they are nearly parallel")
def _(answer: Answer, rng: Rng) -> None:
    for angle in (0.3, 0.05, 0.005):
        check_trap(answer, rng, angle)


lucky = assignment.exercise("lucky_matrix", "A bad matrix with a perfect step")


def lucky_matrices(answer: Answer, rng: Rng) -> Iterator[tuple[Matrix, Vector, Matrix]]:
    # Some ways of finding a vector orthogonal to x fail on the first or the last axis.
    points = [*(rng.normal(size=n) for n in (2, 3, 6)), *np.diag(rng.normal(size=3))]
    for x, size in zip(points, (1, 0.1, 1e5, 1, 10, 100)):
        n = len(x)
        Q = size * definite(rng, n)
        B = array(answer(Q, x), (n, n))
        expect(
            norm(B - Q, 2) >= (10 - 1e-8) * norm(Q, 2),
            "B is too close to Q.",
            relative_distance=norm(B - Q, 2) / norm(Q, 2),
        )
        expect(
            close(B @ x, Q @ x, rtol=1e-6),
            "The step misses. It must be -x, so B must agree with Q along x, not along g.",
            Bx=B @ x,
            Qx=Q @ x,
        )
        yield Q, x, B


@lucky.criterion(1, "is far from Q and takes Newton's step")
def _(answer: Answer, rng: Rng) -> None:
    for _, _, B in lucky_matrices(answer, rng):
        expect(np.linalg.matrix_rank(B) == len(B), "B is singular.")


@lucky.criterion(2, "is also symmetric and positive definite")
def _(answer: Answer, rng: Rng) -> None:
    for _, _, B in lucky_matrices(answer, rng):
        expect(close(B, B.T), "B is not symmetric.")
        expect(eigvalsh(B)[0] > 0, "B is not positive definite.", spectrum=eigvalsh(B))


factor = assignment.exercise("factor_update", "Update a factor")


def new_factors(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Matrix, Vector, Vector, Matrix]]:
    for n in (3, 4, 7):
        J, s = definite(rng, n) @ inv(definite(rng, n)), rng.normal(size=n)
        y = definite(rng, n) @ s
        yield J, s, y, array(answer(J, s, y), (n, n))


@factor.criterion(1, "gives a product that satisfies the secant equation")
def _(answer: Answer, rng: Rng) -> None:
    for _, s, y, new in new_factors(answer, rng):
        expect(
            close(new @ new.T @ s, y),
            "J₊J₊ᵀs should be y. The two halves of the equation force vᵀv = sᵀy.",
            product=new @ new.T @ s,
        )


@factor.criterion(3, "reaches the BFGS update by a change of rank one")
def _(answer: Answer, rng: Rng) -> None:
    for J, s, y, new in new_factors(answer, rng):
        expect(
            close(new @ new.T, bfgs_direct(J @ J.T, s, y)),
            "J₊J₊ᵀ is not the BFGS update of JJᵀ.",
        )
        sizes = np.linalg.svd(new - J, compute_uv=False)
        expect(
            sizes[1] < 1e-8 * sizes[0],
            "J₊ - J should have rank one. A fresh factorization costs O(n³).",
            singular_values=sizes,
        )


moving = assignment.exercise("follow_minimizer", "Follow a moving minimizer")


def check_following(
    answer: Answer, rng: Rng, budget: int, advice: str, negative_start: bool = False
) -> None:
    Q = problems.matrix_with_spectrum(np.geomspace(0.1, 50, 8), rng)
    A, phases = rng.normal(size=(8, 8)) / 8, rng.uniform(0, 2 * np.pi, 8)
    x0, times, calls = rng.normal(size=8), np.linspace(0, 1, 40), 0
    if negative_start:  # every entry of the first gradient is below zero
        x0, phases = x0 / 1e4, rng.uniform(0.5, np.pi - 0.5, 8)

    def evaluate(x: Vector, t: float) -> tuple[float, Vector]:
        z, load = A @ x, np.sin(t + phases) / 4
        roots = np.sqrt(1 + z**2)
        return x @ Q @ x / 2 + roots.sum() - load @ x, Q @ x + z / roots @ A - load

    def fun(x: Vector, t: float) -> tuple[float, Vector]:
        nonlocal calls
        calls += 1
        expect(calls <= budget, f"The {budget} calls are spent. {advice}", at_time=t)
        return evaluate(array(x, 8, "The x passed to fun"), t)

    found = array(answer(fun, times.copy(), x0), (40, 8))
    for x, t in zip(found, times):
        g = evaluate(x, t)[1]
        hint = "This gradient is too large. No entry, of either sign, may exceed 1e-5 in size."
        expect(np.abs(g) <= 1e-5, hint, t=t, gradient=g)


@moving.criterion(2, "finds every minimizer within 4000 calls")
def _(answer: Answer, rng: Rng) -> None:
    advice = "The gradient method is too slow here."
    check_following(answer, rng, 4000, advice)
    check_following(answer, rng, 4000, advice, negative_start=True)


@moving.criterion(3, "does so within 250 calls")
def _(answer: Answer, rng: Rng) -> None:
    check_following(answer, rng, 250, "Must each solve learn the curvature anew?")
