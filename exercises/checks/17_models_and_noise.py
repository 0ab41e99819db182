"""Checks for the exercises on models and noise."""

from copy import deepcopy

import numpy as np
from numpy.typing import ArrayLike

from optlib import problems
from optlib.analysis.profiles import calls_to_solve
from optlib.core import Matrix, Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number
from optlib.methods.models import Interpolation, Quadratic

assignment = Assignment("17_models_and_noise")

step = assignment.exercise("one_sided_step", "A step for a one-sided formula")


def drawn_step(answer: Answer, rng: Rng) -> tuple[float, float, float, float]:
    M, epsilon = rng.uniform(1, 50), 10 ** rng.uniform(-9, -3)
    h, bound = array(answer(M, epsilon), 2, "The pair (h, bound)")
    expect(h > 0, "The step must be positive.")
    return M, epsilon, h, bound


@step.criterion(2, "gives the step that minimizes the bound")
def _(answer: Answer, rng: Rng) -> None:
    for _ in range(5):
        M, epsilon, h, _bound = drawn_step(answer, rng)
        weight = 2 * M * h**3 / (3 * epsilon)  # h is best if noise adds weight ε/h
        expect(
            not close(weight, 8, rtol=1e-4),
            "At the minimum the two terms are not equal, since their powers of h differ. "
            "Or did you forget the 2 in the denominator?",
        )
        expect(
            close(weight, 4, rtol=1e-4),
            "This h is not the best. The worst errors have the signs of the coefficients, "
            "so add up the sizes of those.",
        )


@step.criterion(1, "gives the bound at that step")
def _(answer: Answer, rng: Rng) -> None:
    for _ in range(5):
        M, epsilon, h, bound = drawn_step(answer, rng)
        worst_noise = np.abs([-3, 4, -1]).sum() * epsilon / (2 * h)
        expect(
            close(bound, M * h**2 / 3 + worst_noise, rtol=1e-4),
            "The bound should be the sum of both errors at your h.",
        )


first_model = assignment.exercise("axis_model", "The first model")


def drawn_model(
    answer: Answer, rng: Rng, n: int
) -> tuple[Quadratic, Matrix, Vector, Matrix]:
    """Return the answer's model, and the points, values and Hessian that it was given."""
    h, values = rng.uniform(0.1, 0.6), rng.normal(size=2 * n)
    H0 = problems.matrix_with_spectrum(rng.normal(size=n), rng)
    result = answer(values[:n].copy(), values[n:].copy(), h, H0.copy())
    expect(
        isinstance(result, tuple | list) and len(result) == 2, "Return the pair g, H."
    )
    q = Quadratic(array(result[0], n, "g"), array(result[1], (n, n), "H"))
    return q, h * np.vstack([np.eye(n), -np.eye(n)]), values, H0


@first_model.criterion(2, "interpolates")
def _(answer: Answer, rng: Rng) -> None:
    for n in (1, 2, 5):
        q, S, values, _H0 = drawn_model(answer, rng, n)
        expect(
            not close(Quadratic(q.g, 2 * q.H)(S), values),
            "The curvature is half of what it should be. Mind the ½ in q.",
        )
        expect(close(q(S), values), "q misses the data.", q_at_the_points=q(S))


@first_model.criterion(1, "changes H0 least")
def _(answer: Answer, rng: Rng) -> None:
    for n in (2, 5):
        q, S, values, H0 = drawn_model(answer, rng, n)
        least = Interpolation(S).fit(values, H0).H
        expect(
            close(q.H, least, rtol=1e-6),
            "This is not the interpolant nearest to H0. Keep what the data say nothing about.",
            your_change=np.linalg.norm(q.H - H0),
            least_change=np.linalg.norm(least - H0),
        )


noise = assignment.exercise("noise_level", "Measure the noise")


def check_noise(answer: Answer, rng: Rng, trend: Vector) -> None:
    sigma = 10 ** rng.uniform(-8, -1)
    factor = number(answer(sigma * (trend + rng.normal(size=600)))) / sigma
    expect(
        factor < 40,
        "The trend is still in your estimate. Take differences of a higher order.",
        sigma=sigma,
    )
    expect(
        0.75 <= factor <= 1.25,
        "The estimate is off. Differences amplify noise: divide their variance by the sum "
        "of the squares of their coefficients, and take enough of them to remove the trend.",
        sigma=sigma,
    )


@noise.criterion(1, "finds the noise on a straight line")
def _(answer: Answer, rng: Rng) -> None:
    for slope in rng.uniform(-50, 50, 4):
        check_noise(answer, rng, slope * np.arange(600.0))


@noise.criterion(2, "finds the noise on a high wave")
def _(answer: Answer, rng: Rng) -> None:
    for height, period in [(1e6, 100), (1e3, 300), (1e6, rng.uniform(100, 200))]:
        angles = 2 * np.pi * (np.arange(600) / period + rng.random())
        check_noise(answer, rng, height * np.sin(angles))


profile = assignment.exercise("share_solved", "Repair a data profile")


def check_share(
    answer: Answer,
    rng: Rng,
    length: int,
    offset: float,
    budgets: list[float],
    hint: str,
) -> None:
    sizes, f_best = rng.integers(1, 6, 40), offset * rng.uniform(-1, 1, 40)
    rates, lengths = rng.uniform(0.5, 0.9, 40), length + rng.integers(0, 5, 40)
    runs = [
        least + 3 * rate ** np.arange(count)
        for least, rate, count in zip(f_best, rates, lengths)
    ]
    calls = calls_to_solve({"solver": runs}, 0.01, f_best)["solver"]
    for budget in budgets:
        share = number(answer(deepcopy(runs), sizes, f_best, 0.01, budget))
        true = np.mean(calls <= budget * (sizes + 1))
        expect(close(share, true), hint, true_share=true)


def check_run(
    answer: Answer,
    rng: Rng,
    gaps: ArrayLike,
    solved: bool,
    hint: str,
    *,
    n: int = 2,
    tau: float = 0.25,
    budget: float = 4,
    offset: int = 0,
) -> None:
    """Check one run alone, so that no errors cancel. Its gaps f - f_best begin with 1.

    They are scaled by a power of two, which keeps a tie exact in any form of the test.
    """
    values = offset + 2.0 ** rng.integers(1, 7) * np.asarray(gaps, dtype=float)
    share = answer([values], np.array([n]), np.array([float(offset)]), tau, budget)
    expect(close(number(share), solved), hint, true_share=float(solved))


@profile.criterion(1, "counts calls in the right units")
def _(answer: Answer, rng: Rng) -> None:
    hint = "A unit is n + 1 calls, and f(x₀) is the first call."
    check_share(answer, rng, 60, 0, [2, 3.5, 5, 8], hint)
    hint += " The last call that fits into the budget counts, and the next does not."
    for n, budget in [(1, 1), (int(rng.integers(2, 9)), 3), (2, 2.5), (4, 1.75)]:
        last = int(budget * (n + 1))
        for first in (last, last + 1):
            gaps = np.where(np.arange(1, last + 4) < first, 1, 0)
            check_run(answer, rng, gaps, first == last, hint, n=n, budget=budget)


@profile.criterion(1, "tells a solved problem from a failure")
def _(answer: Answer, rng: Rng) -> None:
    failure = (
        "Some runs never reach the target. What is np.argmax of an array of False?"
    )
    check_run(answer, rng, [1], False, failure)
    hint = "Every call of a run counts, up to its very last."
    check_run(answer, rng, [1, 0.5, 0], True, hint)
    for length in rng.integers(9, 30, 6).tolist():
        check_share(answer, rng, length, 0, [20], failure)

    hint = (
        "The values of a run may rise again. A problem is solved at the first call that "
        "meets the target, whatever comes after it."
    )
    for tail in ([0.5], [0.5] * 15, [0.5] * 15 + [0], [0.5] * 15 + [0, 0.5]):
        check_run(answer, rng, [1, 0.75, 2**-10, *tail], True, hint)

    hint = "A value that equals the target meets it, and one above it does not."
    for tau in (0.5, 2.0 ** -rng.integers(2, 12)):
        check_run(answer, rng, [1, tau], True, hint, tau=tau)
        check_run(answer, rng, [1, tau * (1 + 2**-20)], False, hint, tau=tau)

    # So it is when f(x₀) = f_best, but τ = 1 spares an answer the quotient 0/0.
    hint = "Here f(x₀) itself meets the target, so the index 0 need not mean a failure."
    check_run(answer, rng, [1, 1.5, 2], True, hint, tau=1.0)


@profile.criterion(1, "is not changed by adding a constant to f")
def _(answer: Answer, rng: Rng) -> None:
    hint = "τ is a share of the possible decrease, which is not f(x₀) itself."
    check_share(answer, rng, 60, 100, [2, 4, 30], hint)
    hint = "The possible decrease is f(x₀) - f_best, even if later values are higher."
    for offset in (rng.integers(100, 200, 2) * [-1, 1]).tolist():
        check_run(answer, rng, [1, 4, 0.375], False, hint, offset=offset)
        check_run(answer, rng, [1, 4, 0.125, 0.125], True, hint, offset=offset)


spoil = assignment.exercise("spoiling_point", "Spoil a set")


def check_spoiled(answer: Answer, S: Matrix) -> Vector:
    s = array(answer(S.copy()), 2)
    gap = np.linalg.norm(np.vstack([S, [0, 0]]) - s, axis=1).min()
    retry = "Try several points of the conic, and test the distances of each."
    expect(
        gap >= 0.05,
        f"The point is too near one of the other five. {retry}",
        distance=gap,
    )
    expect(
        np.linalg.norm(s) <= 100,
        f"The point is farther than 100 from the origin. {retry}",
    )
    u, v = np.vstack([S, s]).T
    rows = np.column_stack([u, v, u * u, v * v, u * v])
    condition = np.linalg.cond(rows / np.linalg.norm(rows, axis=1, keepdims=True))
    expect(
        condition > 1e7,
        "The set is still poised. Three points on a line do no harm: all six must lie on "
        "one conic. Find the quadratic that vanishes at the other five.",
        condition_number=condition,
    )
    return s


def on_ellipse(axes: Matrix, angles: Vector) -> Matrix:
    """Return points of the ellipse with these two half-axes. The origin has the angle π."""
    return np.column_stack([1 + np.cos(angles), np.sin(angles)]) @ axes


def frame(direction: Vector) -> Matrix:
    """Return the unit vector of this direction, and one orthogonal to it, as rows."""
    u, v = direction / np.linalg.norm(direction)
    return np.array([[u, v], [-v, u]])


def check_distances(answer: Answer, rng: Rng) -> None:
    """Pose sets for which the answer's favourite point is just out of bounds."""
    axes = np.diag(rng.uniform([1.2, 0.7], [1.5, 1])) @ frame(rng.normal(size=2))
    angles = np.array([-2, -0.7, 0.7, 2]) + rng.uniform(-0.3, 0.3, 4)
    s = check_spoiled(answer, on_ellipse(axes, angles))

    # Each row in turn moves along the ellipse, to about 0.045 from that point.
    cosine, sine = np.linalg.solve(axes.T, s) - [1, 0]
    shift = 0.045 / np.linalg.norm([-sine, cosine] @ axes)
    beside = np.arctan2(sine, cosine) + np.array([-shift, shift])
    roomier = beside[np.cos(beside[:, None] - [*angles, np.pi]).max(axis=1).argmin()]
    for moved in np.eye(4, dtype=bool):
        check_spoiled(answer, on_ellipse(axes, np.where(moved, roomier, angles)))

    # The line from the origin to that point meets the conic again too soon, or too late.
    for along, across in (frame(s), frame(-s)):
        centre = 0.0225 * along + across
        check_spoiled(answer, on_ellipse(frame(centre), angles))
        axes = np.array([50.1 * along, 6 * across + rng.uniform(0.1, 0.3) * along])
        check_spoiled(answer, on_ellipse(axes, np.pi + angles / 8))

    # The origin lies in the middle of the widest gap between the rows.
    angles = np.array([-1, -0.3, 0.3, 1]) * rng.uniform(1, 1.2)
    check_spoiled(answer, on_ellipse(frame(rng.normal(size=2)) / 2, angles))


@spoil.criterion(1, "spoils four points on a circle through the origin")
def _(answer: Answer, rng: Rng) -> None:
    for radius in rng.uniform(1, 2, 3):
        angles = np.array([-2, -0.7, 0.7, 2]) + rng.uniform(-0.3, 0.3, 4)
        check_spoiled(answer, on_ellipse(radius * np.eye(2), angles))


@spoil.criterion(3, "spoils any four points")
def _(answer: Answer, rng: Rng) -> None:
    for _ in range(8):
        angles = np.arange(4) * 1.2 + rng.uniform(0, 0.5, 4) + rng.uniform(0, 7)
        directions = np.column_stack([np.cos(angles), np.sin(angles)])
        check_spoiled(answer, rng.uniform(0.5, 2, (4, 1)) * directions)
    for _ in range(6):
        check_distances(answer, rng)


below = assignment.exercise("below_the_noise", "Below the noise")


def gap_reached(answer: Answer, rng: Rng, spectrum: Vector, centre: Vector) -> float:
    bowl = problems.quadratic_with_spectrum(spectrum, rng)
    height, calls = rng.uniform(-20, 20), 0

    def fun(x: Vector) -> float:
        nonlocal calls
        calls += 1
        x = array(x, 3, "The argument of fun")
        expect(calls <= 200, "fun was called more than 200 times.")
        expect(np.abs(x) <= 2, "fun was called outside the box.", x=x)
        return height + bowl(x - centre) + 0.1 * rng.normal()

    return bowl(array(answer(fun), 3) - centre)


def mean_gap(answer: Answer, rng: Rng) -> float:
    """Average over ten problems that cover the stated ranges evenly, on every seed."""
    slices = rng.permuted(np.tile(np.arange(10), (6, 1)), axis=1).T
    shares = (slices + rng.random((10, 6))) / 10
    gaps = [gap_reached(answer, rng, 1 + 3 * u[:3], 2 * u[3:] - 1) for u in shares]
    return float(np.mean(gaps))


@below.criterion(2, "comes within 0.02 of the minimum")
def _(answer: Answer, rng: Rng) -> None:
    gap = mean_gap(answer, rng)
    expect(
        gap <= 0.02,
        "Fit a quadratic, with a constant term, to all the values by least squares.",
        mean_gap=gap,
    )


@below.criterion(3, "comes within 0.001 of the minimum")
def _(answer: Answer, rng: Rng) -> None:
    gap = mean_gap(answer, rng)
    expect(
        gap <= 0.001,
        "A quadratic has no truncation error, so spread the points as widely as you may, "
        "and spend the whole budget.",
        mean_gap=gap,
    )
