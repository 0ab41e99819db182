"""Checks for the exercises on populations and surrogates."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from optlib import problems
from optlib.core import Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number

assignment = Assignment("18_populations_and_surrogates")

draws = assignment.exercise("draws_needed", "How many draws?")


def check_draws(answer: Answer, side: float, n: int, risk: float) -> None:
    count = number(answer(side, n, risk))
    expect(count >= 1 and count == round(count), "Return a positive whole number.")
    miss, slack = np.log1p(-(side**n)), 1e-9
    expect(
        count * miss <= np.log(risk) * (1 - slack),
        "With so few draws the risk is too high. Round up, and mind the target's volume."
        if side**n > 1e-9
        else "Too few draws. Is 1 - p rounded when p is tiny? See np.log1p.",
        risk_left=np.exp(count * miss),
    )
    expect(
        (count - 1) * miss > np.log(risk) * (1 + slack),
        "Fewer draws would do."
        + (" Is 1 - p rounded when p is tiny? See np.log1p." if side**n < 1e-9 else ""),
    )


@draws.criterion(1, "is the least number of draws for a large target")
def _(answer: Answer, rng: Rng) -> None:
    for n in (1, 1, 1, 2, 2, 3, 4):
        check_draws(answer, rng.uniform(0.3, 0.8), n, rng.uniform(0.01, 0.1))
    # Risks just on either side of what so many draws leave. Rounding would decide a tie.
    for n, count in ((1, 1), (2, int(rng.integers(2, 9))), (7, 2000)):
        side = rng.uniform(0.3, 0.4)
        for nudge in (-0.001, 0.001):
            check_draws(answer, side, n, (1 - side**n) ** (count + nudge))


@draws.criterion(1, "is still right, to nine digits, for a tiny target")
def _(answer: Answer, rng: Rng) -> None:
    for n in (12, 13, 14):
        check_draws(answer, rng.uniform(0.09, 0.11), n, rng.uniform(0.01, 0.1))


reach = assignment.exercise("blend_reach", "Keep the spread")


def check_reach(answer: Answer, ratio: float) -> None:
    a = number(answer(ratio))
    expect(a >= -0.5, "The interval [-a, 1 + a] is empty. Take the other root.")
    nodes, weights = np.polynomial.legendre.leggauss(3)
    t = 0.5 + (0.5 + a) * nodes
    found = weights @ ((1 - t) ** 2 + t**2) / 2
    expect(
        close(found, ratio),
        "The children have another variance. For a fixed t, the child (1 - t)x + ty has "
        "(1 - t)² + t² times that of a parent; average this over t.",
        your_ratio=found,
    )


@reach.criterion(1, "keeps the variance as it is, or shrinks it")
def _(answer: Answer, rng: Rng) -> None:
    for ratio in (1.0, *rng.uniform(0.7, 1, 4), 2 / 3):
        check_reach(answer, ratio)


@reach.criterion(2, "enlarges it by a given ratio")
def _(answer: Answer, rng: Rng) -> None:
    for ratio in (*rng.uniform(1, 3, 8), rng.uniform(5, 10)):
        check_reach(answer, ratio)


wheel = assignment.exercise("even_wheel", "A wheel with less luck")


def copies(answer: Answer, rng: Rng, fitness: Vector, count: int) -> Vector:
    chosen = array(answer(fitness, count, rng), count)
    expect(
        np.isin(chosen, np.arange(len(fitness))),
        "Return indices of points, counted from 0.",
    )
    return np.bincount(chosen.astype(int), minlength=len(fitness)).astype(float)


@wheel.criterion(1, "gives each point its due, rounded up or down")
def _(answer: Answer, rng: Rng) -> None:
    for size, count in rng.integers(3, 30, (12, 2)).tolist():
        fitness = rng.exponential(size=size) * (np.arange(size) != 1)
        due, got = count * fitness / fitness.sum(), copies(answer, rng, fitness, count)
        expect(
            np.abs(got - due) < 1,
            "A point is a whole copy or more from its due. Separate spins leave this "
            "to luck: spin once, with evenly spaced pointers.",
            due=due,
            copies=got,
        )
    # The shares are binary fractions, so these dues are whole in floating point too.
    for whole in (
        [1],
        [3],
        [0, 1, 0],
        [1, 1, 1, 1],
        [0, *rng.permutation([1, 2, 5]), 0],
    ):
        due = np.array(whole, dtype=float)
        got = copies(answer, rng, due * 2.0 ** rng.integers(-6, 7), int(due.sum()))
        expect(
            got == due,
            "A point that is due a whole number of copies, 0 included, gets just so many.",
            due=due,
            copies=got,
        )


def check_mean(answer: Answer, rng: Rng, fitness: Vector, count: int) -> None:
    due = count * fitness / fitness.sum()
    got = np.array([copies(answer, rng, fitness, count) for _ in range(500)])
    expect(np.abs(got - due) < 1, "A point is a whole copy or more from its due.")
    expect(
        np.abs(got.mean(axis=0) - due) < 0.12,
        "The rounding is biased. A point that is due 0.3 copies needs one in 30% of the calls.",
        due=due,
        mean_copies=got.mean(axis=0),
    )


@wheel.criterion(2, "does so with the right mean")
def _(answer: Answer, rng: Rng) -> None:
    check_mean(answer, rng, rng.permutation(6) + rng.uniform(0.5, 1, 6), 4)
    # One large fraction among small ones, which draws without replacement shortchange.
    small = rng.uniform(1, 1.2, 8)
    due = np.insert(2.02 * small / small.sum(), rng.integers(9), 0.98)
    check_mean(answer, rng, due * rng.uniform(0.1, 0.2), 3)


ring = assignment.exercise("ring_move", "Repair a swarm")


def check_leaders(answer: Answer, rng: Rng, rows: slice) -> None:
    for size, best in ((3, 1), (5, 0), (5, -1), (8, 0), (8, 3), (8, -1)):
        X, P = rng.normal(size=(2, size, 3))
        records, ones = rng.normal(size=size), np.ones_like(X)
        records[best] = records.min() - 1
        result = answer(X, 0 * X, P, records, 0.7, 1.0, 0 * ones, ones)
        V = array(result, (2, size, 3), "The pair of positions and velocities")[1]
        for j in np.arange(size)[rows]:
            distances = np.linalg.norm(X[j] + V[j] - P, axis=1)
            leader, near = distances.argmin(), np.arange(j - 1, j + 2) % size
            expect(
                distances[leader] < 1e-9,
                "The social pull should aim at a remembered point, a row of P, "
                "and not at a present position. Its random numbers are r2.",
                particle=j,
            )
            expect(
                leader in near and records[leader] == records[near].min(),
                "A particle follows the best of itself and its two neighbours, "
                "and the first and the last particle are neighbours.",
                particle=j,
                follows=leader,
            )


@ring.criterion(1, "follows the right leader in the middle of the list")
def _(answer: Answer, rng: Rng) -> None:
    check_leaders(answer, rng, slice(1, -1))


@ring.criterion(1, "closes the ring")
def _(answer: Answer, rng: Rng) -> None:
    for _ in range(4):
        check_leaders(answer, rng, slice(None))


@ring.criterion(1, "updates the velocity, and then the position")
def _(answer: Answer, rng: Rng) -> None:
    X, V = rng.normal(size=(2, 5, 3))
    P, (r1, r2) = np.tile(rng.normal(size=3), (5, 1)), rng.random((2, 5, 3))
    w, c = rng.uniform(0.5, 0.9, 2)
    new_X, new_V = array(answer(X, V, P, np.zeros(5), w, c, r1, r2), (2, 5, 3))
    expect(
        close(new_X, X + new_V),
        "A particle moves by its new velocity, not its old one.",
    )
    expect(
        close(new_V - w * V, c * (r1 + r2) * (P - X)),
        "The velocity should be w times the old one, plus the two pulls.",
    )
    # Without the social pull, the leader does not matter. Far points would meet any wall.
    X, V, P = 100 * rng.normal(size=(3, 5, 3))
    result = answer(X, V, P, rng.normal(size=5), w, c, r1, 0 * r2)
    new_X, new_V = array(result, (2, 5, 3))
    expect(
        close(new_V - w * V, c * r1 * (P - X)) and close(new_X, X + new_V),
        "The pull with r1 aims at the particle's own remembered point, "
        "and nothing limits a velocity or a position.",
    )


needle = assignment.exercise("deepest_needle", "The deepest needle")


def check_needle(answer: Answer, rng: Rng, points: Vector) -> None:
    L = rng.uniform(2, 5)
    slopes = rng.uniform(-0.8, 0.8, len(points)) * L
    values = np.cumsum(slopes * np.diff(points, prepend=0))
    check_depth(answer, points, values, L)


def check_steep(answer: Answer, rng: Rng, places: list[int], rises: list[int]) -> None:
    """Check slopes as steep as L, in 64ths, so that the data obey the bound exactly."""
    L = 2.0 ** rng.integers(-2, 4)
    points, values = (
        np.array(places) / 64,
        L * np.array(rises) / 64 + rng.integers(-9, 9),
    )
    check_depth(answer, points, values, L)
    check_depth(answer, 1 - points[::-1], values[::-1], L)


def check_depth(answer: Answer, points: Vector, values: Vector, L: float) -> None:
    place, depth = array(answer(points, values, L), 2)
    expect(0 <= place <= 1, "The place must lie in [0, 1].")
    grid = np.append(np.linspace(0, 1, 20_001), place)
    floor = (values - L * np.abs(grid[:, None] - points)).max(axis=1)
    expect(
        depth >= floor[-1] - 1e-9,
        "To be this low there, f would need a slope above L. Each value rules out "
        "all that lies under a tent with its top at that value.",
        lowest_there=floor[-1],
    )
    expect(
        depth <= floor.min() + 1e-9,
        "f can go lower. Look where neighbouring tents cross, and at both ends of [0, 1].",
        a_lower_place=grid[floor.argmin()],
    )


@needle.criterion(2, "finds it when both ends have been evaluated")
def _(answer: Answer, rng: Rng) -> None:
    for count in (0, 1, 3, 6, 12):
        check_needle(answer, rng, np.array([0, *np.sort(rng.random(count)), 1]))
    # The deepest gap is neither the widest nor next to the least value.
    check_steep(answer, rng, [0, 20, 28, 38, 49, 64], [0, 20, 12, 2, 2, 17])
    # It is the first gap, and in the mirror image the last.
    check_steep(answer, rng, [0, 21, 40, 64], [0, 1, 9, 20])
    # These data leave f no freedom.
    check_steep(answer, rng, [0, 23, 64], [0, 23, 64])


@needle.criterion(1, "finds it for any points")
def _(answer: Answer, rng: Rng) -> None:
    for count, low in ((1, 0.3), (3, 0.0), (3, 0.6), (6, 0.0), (6, 0.6)):
        check_needle(answer, rng, low + 0.4 * np.sort(rng.random(count)))
    # A gap beats both open ends; the nearer end wins; only one end is open.
    check_steep(answer, rng, [3, 40, 60], [0, 2, 7])
    check_steep(answer, rng, [9, 25, 48], [0, 12, 30])
    check_steep(answer, rng, [0, 11, 40], [0, 3, 5])


bolder = assignment.exercise("squared_improvement", "A bolder rule")


@bolder.criterion(2, "is the mean square of the improvement")
def _(answer: Answer, rng: Rng) -> None:
    nodes, weights = np.polynomial.legendre.leggauss(80)
    scores = [*(rng.permutation(8) + rng.random(8)) * 0.75 - 3, 0.0, rng.uniform(-1, 1)]
    deviations = [*rng.uniform(0.3, 3, 9), rng.uniform(0.01, 0.02)]
    for mean, deviation, z in zip(rng.uniform(-3, 3, 10), deviations, scores):
        t = z - 6 * (1 + nodes)
        mass = 6 * weights * np.exp(-t * t / 2) / np.sqrt(2 * np.pi)
        gain = deviation * (z - t)
        value = number(answer(mean, deviation, mean + z * deviation))
        expect(
            not close(value, (mass @ gain) ** 2),
            "This is the square of the mean, and not the mean of the square.",
        )
        expect(
            close(value, mass @ gain**2, rtol=1e-6),
            "The integral has another value. Only outcomes below b count; "
            "integrate t²ψ(t) by parts.",
            by_quadrature=mass @ gain**2,
        )


@bolder.criterion(1, "is right where the value is certain")
def _(answer: Answer, rng: Rng) -> None:
    gaps = rng.uniform(0.5, 3, 3) * [1, 0.01, 10]
    for mean, gap in zip(rng.uniform(-3, 3, 3), gaps):
        for best, expected in ((mean + gap, gap**2), (mean - gap, 0), (mean, 0)):
            expect(
                close(number(answer(mean, 0.0, best)), expected),
                "With no deviation, Y equals its mean, which may or may not improve on b.",
            )


evolution = assignment.exercise("evolve", "Differential evolution")


class Finished(Exception):
    """Ends a search that has reached its target or spent its budget."""


def reaches(
    answer: Answer, rng: Rng, fun: Callable[[Vector], float], n: int, budget: int
) -> bool:
    """Tell whether the answer finds a value below 1e-4, in a box placed at random."""
    lower, values = rng.uniform(-20, 20, n), []
    upper = lower + 10

    def f(x: Vector) -> float:
        x = array(x, n, "The argument of f")
        expect((lower <= x) & (x <= upper), "f was called outside the box.", point=x)
        values.append(fun(x - lower - 5))
        if values[-1] < 1e-4 or len(values) >= budget:
            raise Finished
        return values[-1]

    with suppress(Finished):
        # Its own generator, so that all answers meet the same problems.
        answer(f, lower, upper, np.random.default_rng(rng.integers(2**63)))
    expect(
        len(values), "The answer never calls f. It should be a loop, without `yield`."
    )
    return min(values[:budget]) < 1e-4


def expect_successes(trial: Callable[[], bool], hint: str) -> None:
    """Ask for two successes in five runs, and stop as soon as that is decided."""
    outcomes: list[bool] = []
    while outcomes.count(True) < 2:
        outcomes.append(trial())
        expect(
            outcomes.count(False) < 4, hint, successes=sum(outcomes), runs=len(outcomes)
        )


@evolution.criterion(1, "finds a minimizer in a corner, without leaving the box")
def _(answer: Answer, rng: Rng) -> None:
    signs = rng.choice([-1, 1], 2)
    expect_successes(
        lambda: reaches(answer, rng, lambda x: float(10 - signs @ x), 2, 3000),
        "The search does not reach the corner. Clip a point that leaves the box.",
    )


@evolution.criterion(2, "descends a narrow, rotated valley")
def _(answer: Answer, rng: Rng) -> None:
    def trial() -> bool:
        # A new valley for each run, so that one lucky rotation cannot decide all five.
        Q = problems.matrix_with_spectrum([1, 100, 10_000], rng)
        centre = rng.uniform(-3, 3, 3)
        return reaches(
            answer, rng, lambda x: float((x - centre) @ Q @ (x - centre)), 3, 5000
        )

    expect_successes(
        trial,
        "The moves must shrink and line up with the valley. Differences of members do "
        "both, if the child takes most of its genes from the mutant.",
    )


@evolution.criterion(2, "finds the deepest pit of a rotated Rastrigin function")
def _(answer: Answer, rng: Rng) -> None:
    expect_successes(
        lambda: reaches(answer, rng, problems.shifted_rastrigin(2, True, rng), 2, 5000),
        "The search misses the bottom of the deepest pit. Keep the population varied: "
        "a child competes with its own parent only.",
    )
