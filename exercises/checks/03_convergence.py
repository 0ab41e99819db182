"""Checks for the exercises on convergence and its speed."""

from itertools import product

import numpy as np
from numpy.linalg import norm

from optlib import problems
from optlib.core import Matrix, Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number

assignment = Assignment("03_convergence")

timid = assignment.exercise("resting_point", "Where a timid method comes to rest")


@timid.criterion(2, "is the limit of the iterates")
def _(answer: Answer, rng: Rng) -> None:
    for m, size in zip((2, *rng.integers(3, 12, 3)), (1, -1, 0.1, -0.1)):
        x0 = size * rng.uniform(1, 5)
        found = number(answer(x0, int(m)))
        late = x0 * np.prod(1 - 1 / np.arange(m, 1e5) ** 2)
        expect(found != 0, "The steps have a finite sum, and x never gets to 0.")
        expect(
            not close(found * (1 - 1 / m**2), late, rtol=1e-4),
            "The first step, with k = 0, is missing from your product.",
        )
        expect(
            close(found, late, rtol=1e-4),
            "The iterates settle elsewhere. Write out four factors and cancel.",
            a_late_iterate=late,
        )


cycles = assignment.exercise("cycle_factors", "Quotients and roots")


def random_cycles(rng: Rng) -> list[Vector]:
    """Return cycles in which the largest factor takes each place in turn."""
    found = []
    for n, largest in ((1, (0.5, 0.9)), (2, (1.5, 3)), (4, (1.5, 3))):
        factors = np.r_[rng.uniform(*largest), rng.uniform(0.05, 0.3, n)]
        found += [np.roll(factors, shift) for shift in range(n + 1)]
    rise, fall = rng.uniform(1.5, 3), rng.uniform(0.01, 0.1)
    return [*found, np.array([rise, rise, 1, fall]), np.array([fall])]


@cycles.criterion(1, "gives the Q-factor")
def _(answer: Answer, rng: Rng) -> None:
    for factors in random_cycles(rng):
        q = array(answer(factors), 2)[0]
        expect(
            np.all(factors <= q + 1e-9) and np.isclose(factors, q).any(),
            "The Q-factor is a lim sup: it is set by the worst step that keeps coming back.",
        )


@cycles.criterion(1, "gives the R-factor")
def _(answer: Answer, rng: Rng) -> None:
    for factors in random_cycles(rng):
        r = array(answer(factors), 2)[1]
        expect(
            len(factors) == 1 or not close(r, factors.prod()),
            "This is the factor of a whole cycle.",
        )
        expect(
            close(np.prod(factors / r), 1),
            "Steps with the constant factor r should achieve as much as a cycle does.",
        )


price = assignment.exercise("iterations_for_digits", "The price of a million digits")


def check_count(
    answer: Answer, scale: float, p: float, scaled: float, digits: int
) -> None:
    """The errors times ``scale`` start at ``scaled``, and are raised to the power p."""
    count = answer(scale ** (p - 1), p, scaled / scale, digits)
    expect(count is not None, "These errors tend to zero, but the result is None.")
    k = number(count)
    expect(k == round(k) and 0 <= k < 500, "The count should be a small integer.")
    before, after = np.log10(scale) - p ** np.array([k - 1, k]) * np.log10(scaled)
    expect(
        after >= digits,
        "This is too few. If the errors underflow, follow their logarithms."
        if digits > 300
        else "This is too few: the error is still above the target.",
        digits_by_then=after,
    )
    expect(
        k == 0 or before < digits,
        "An earlier iterate is accurate enough. x₀ has k = 0.",
    )


def check_counts(answer: Answer, rng: Rng, digits: int) -> None:
    for scale in (0.3, 2.0, 8.0) * 3:
        check_count(answer, scale, rng.uniform(1.3, 3), rng.uniform(0.05, 0.25), digits)


@price.criterion(1, "counts the iterations for up to 100 digits")
def _(answer: Answer, rng: Rng) -> None:
    for digits in (10, 16, 100):
        check_counts(answer, rng, digits)
    # Iterate k, which may be the start, just meets the target or just misses it.
    for k, spare, scale in product((2, 1, 0), (0.05, -0.05), (0.3, 8.0)):
        p, digits = rng.uniform(1.3, 2.5), int(rng.integers(10, 20))
        scaled = (scale * 10 ** -(digits + spare)) ** (p**-k)
        check_count(answer, scale, p, scaled, digits)


@price.criterion(1, "counts them for a million digits")
def _(answer: Answer, rng: Rng) -> None:
    check_counts(answer, rng, 10**6)
    check_count(answer, 2.0, rng.uniform(1.1, 1.15), rng.uniform(0.8, 0.9), 10**6)


@price.criterion(1, "recognises a start that is too far away")
def _(answer: Answer, rng: Rng) -> None:
    hint = "Whether the errors fall is decided by the first step. Compare ε₁ with ε₀."
    for first_factor in rng.permutation([0.9, 1.1, 0.99, 1.01] * 8):
        p, error0 = rng.uniform(1.5, 3), rng.uniform(0.1, 0.5)
        count = answer(first_factor * error0 ** (1 - p), p, error0, 10)
        expect((count is None) == (first_factor > 1), hint)
    for C in (2.0, 4.0):  # ε₁ = ε₀ without rounding, in logarithms too
        expect(
            answer(C, 2.0, 1 / C, int(rng.integers(10, 20))) is None,
            "Here ε₁ = ε₀, so the errors stay where they are and do not tend to zero.",
        )


order = assignment.exercise("estimate_order", "Repair an estimator of the order")


def errors_of_order(rng: Rng, p: float) -> Vector:
    """Return errors whose last three, and no others, have the order p."""
    C, errors = rng.uniform(0.1, 0.5), [0.6, 0.9, 0.7, rng.uniform(0.1, 0.3)]
    for _ in range(2):
        errors.append(C * errors[-1] ** p)
    return np.array(errors)


@order.criterion(2, "finds the order, whatever C is")
def _(answer: Answer, rng: Rng) -> None:
    for start, p in product((0, -3), (1, rng.uniform(1.2, 1.8), 2)):
        errors = errors_of_order(rng, p)[start:]
        found = number(answer(errors, 1e-14))
        expect(
            not close(found, np.log(errors[-1]) / np.log(errors[-2])),
            "This is right only if C = 1. Divide two consecutive equations to remove C.",
        )
        expect(close(found, p), "The last three errors have another order.", order=p)


@order.criterion(1, "ignores everything after the floor is reached")
def _(answer: Answer, rng: Rng) -> None:
    noises: list[list[float]] = [
        [0.5, 0.2],
        [0.5, 3, 0, 2],
        [1, 4],
        [1],
        [0],
        [0.99, 9, 5, 2],
    ]
    for start, noise in product((0, -3), noises):
        p = rng.uniform(1.2, 2)
        errors = errors_of_order(rng, p)[start:]
        for floor in (1e-14, errors[-1] * rng.uniform(0.9, 0.99)):
            expect(
                close(number(answer(errors, floor)), p),
                "No error reaches the floor here, and the last three have another order.",
                order=p,
            )
            expect(
                close(number(answer(np.r_[errors, floor * np.array(noise)], floor)), p),
                "An error that equals the floor has reached it. Cut just before it."
                if noise[0] == 1
                else "Noise can rise above the floor again. Cut just before the first "
                "error that reaches it.",
                order=p,
            )


jump = assignment.exercise("extrapolated_limit", "Jump to the limit")


def check_jump(answer: Answer, rng: Rng, q: float, v: Vector, hint: str) -> None:
    limit = rng.normal(size=len(v))
    with np.errstate(all="ignore"):
        found = answer(limit + v, limit + q * v, limit + q**2 * v)
    expect(close(array(found, len(v)), limit, rtol=1e-6), hint, limit=limit)


@jump.criterion(1, "finds the limit when q > 0")
def _(answer: Answer, rng: Rng) -> None:
    hint = "The steps still to come form a geometric series. Add them all."
    for signs in ([1], [-1], [1, -1], [-1, 1, 1, -1, 1]):
        v = rng.uniform(1, 2, len(signs)) * signs
        check_jump(answer, rng, rng.uniform(0.3, 0.95), v, hint)
    for q, size in ((0.99, 1), (0.01, 1), (0.5, 0.01)):
        check_jump(answer, rng, q, size * rng.uniform(1, 2, 3), hint)


@jump.criterion(1, "finds the limit when q < 0")
def _(answer: Answer, rng: Rng) -> None:
    hint = "Is your q negative here? A quotient of lengths loses the sign of q."
    for signs in ([1], [-1], [1, -1, 1], [-1, 1, -1]):
        v = rng.uniform(1, 2, len(signs)) * signs
        check_jump(answer, rng, -rng.uniform(0.3, 0.95), v, hint)
    check_jump(answer, rng, -0.99, rng.uniform(1, 2, 3), hint)


@jump.criterion(1, "copes with coordinates that have already arrived")
def _(answer: Answer, rng: Rng) -> None:
    hint = "A coordinate that does not move is at its limit, and tells nothing about q."
    for sign, v in product((1, -1), ([0, 1, -1], [1, 0], [-1, 0], [0, 0])):
        check_jump(answer, rng, sign * rng.uniform(0.3, 0.9), np.array(v, float), hint)
    hint = "Here q = 0, and the sequence has arrived after one step."
    check_jump(answer, rng, 0.0, rng.uniform(1, 2, 3), hint)


restless = assignment.exercise("restless_sequence", "Never settle")


def tame_sequences(answer: Answer, rng: Rng) -> list[Matrix]:
    """Return the student's sequences, once their values and steps have passed."""
    edges = (401, 600, 900, 1300, 1900, 2800, 4000)
    counts = (400, *rng.integers(edges[:-1], edges[1:]).tolist(), 4000)
    sequences = [array(answer(count), (count, 2)) for count in counts]
    for x in sequences:
        expect(
            np.diff(np.abs(x[:, 1])) < 0,
            "f must fall strictly in every step. Has x₂ underflowed to zero?",
        )
        expect(x[-1, 1] ** 2 < 1e-4, "f is not below 1e-4 at the end.")
        lengths = norm(np.diff(x, axis=0), axis=1)
        for k in np.flatnonzero(lengths > 2 / np.sqrt(np.arange(1, len(x))) + 1e-12):
            expect(False, f"Step {k} is too long.", length=lengths[k])
    return sequences


@restless.criterion(1, "lowers f with vanishing steps")
def _(answer: Answer, rng: Rng) -> None:
    tame_sequences(answer, rng)


@restless.criterion(2, "also keeps crossing the segment")
def _(answer: Answer, rng: Rng) -> None:
    for x in tame_sequences(answer, rng):
        late = x[len(x) // 4 :, 0]
        expect(np.abs(x[:, 0]) <= 1 + 1e-12, "The first coordinate leaves [-1, 1].")
        expect(
            late.min() < -0.9 and late.max() > 0.9,
            "The sequence slows down too soon. Use more of the length that is allowed.",
            late_range=np.array([late.min(), late.max()]),
        )


stopping = assignment.exercise("iterate_to_tolerance", "Stop at the right time")


def check_stop(
    answer: Answer, rng: Rng, q: float, tol: float, start: Vector
) -> tuple[int, int]:
    """Check the accuracy, and return the calls made and the calls needed.

    ``start`` is the first error along each eigenvector, from the fastest to the slowest.
    """
    n = len(start)
    A = problems.matrix_with_spectrum([*np.linspace(0.2, 0.6, n - 1) * q, q], rng)
    limit, error, calls = rng.normal(size=n), np.linalg.eigh(A)[1] @ start, 0

    def advance(x: Vector) -> Vector:
        nonlocal calls
        calls += 1
        expect(calls < 20_000, "The iteration has not stopped after 20,000 calls.")
        return limit + A @ (x - limit)

    distance = norm(array(answer(advance, limit + error, tol), n) - limit)
    expect(
        distance <= tol,
        "The point is not accurate enough. The error can be 1/(1 - q) times the step.",
        distance=distance,
        q=q,
    )
    needed = 0
    while norm(error) > tol:
        error, needed = A @ error, needed + 1
    return calls, needed


def check_slow_start(answer: Answer, rng: Rng) -> None:
    """Run an iteration whose errors always fall, but whose first steps grow."""
    limit, direction, calls = rng.normal(size=3), rng.normal(size=3), 0

    def advance(x: Vector) -> Vector:
        nonlocal calls
        calls += 1
        expect(calls < 20_000, "The iteration has not stopped after 20,000 calls.")
        factor = 0.97 - 0.47 / (1 + norm(x - limit) ** 4)  # 0.5 at the limit
        return limit + factor * (x - limit)

    x0, tol = limit + 2.2 * direction / norm(direction), 10 ** rng.uniform(-6, -4)
    distance = norm(array(answer(advance, x0, tol), 3) - limit)
    expect(
        distance <= tol,
        "The point is not accurate enough. Here the first steps grow, and a quotient "
        "above 1 is no estimate of q.",
        distance=distance,
    )


@stopping.criterion(2, "delivers the accuracy, at fast rates and slow ones")
def _(answer: Answer, rng: Rng) -> None:
    for q, n in ((rng.uniform(0.3, 0.5), 3), (rng.uniform(0.8, 0.9), 40), (0.995, 3)):
        check_stop(answer, rng, q, 10 ** rng.uniform(-6, -4), rng.uniform(1, 2, n))
    # At a fast rate, stopping one step early shows only for some tolerances.
    start = rng.uniform(1, 2, 3)
    for tol in np.geomspace(1e-5, 0.3e-5, 8, endpoint=False):
        check_stop(answer, rng, 0.3, tol, start)
    # The very first step is shorter than tol, although the start is not accurate enough.
    tol = 10 ** rng.uniform(-5, -4)
    check_stop(answer, rng, 0.995, tol, np.array([0, 0, rng.uniform(10, 15) * tol]))
    check_slow_start(answer, rng)


@stopping.criterion(2, "wastes few calls")
def _(answer: Answer, rng: Rng) -> None:
    # The room for caution depends on tol, which is therefore the same on every seed.
    # It admits a safety factor of 10, but not the assumption that q is at its worst.
    for q, tol in ((0.3, 1e-6), (rng.uniform(0.9, 0.95), 1e-4), (0.99, 1e-5)):
        calls, needed = check_stop(
            answer, rng, q, tol, np.r_[rng.uniform(1, 2, 2), 1.5]
        )
        expect(
            calls <= 1.2 * needed + 10,
            "This goes on too long. Estimate q from the steps; do not assume the worst, "
            "and keep any margin of safety modest.",
            calls=calls,
            needed=needed,
        )
