"""Checks for the exercises on least squares."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from optlib import least_squares, problems
from optlib.core import Matrix, Residuals, Vector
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

assignment = Assignment("12_least_squares")


def pair(value: Any, names: str) -> tuple[Any, Any]:
    expect(
        isinstance(value, tuple | list) and len(value) == 2,
        f"Return the pair ({names}).",
    )
    return value[0], value[1]


circle = assignment.exercise("circle_factor", "The nearest point of a circle")


def check_circle(answer: Answer, rng: Rng, low: float, high: float) -> None:
    for sector in range(6):
        R, angle, error = rng.uniform(1.5, 4), (sector + rng.random()) * np.pi / 3, 1e-5
        target = R * rng.uniform(low, high) * np.array([np.cos(angle), np.sin(angle)])
        u = np.array([np.cos(angle + error), np.sin(angle + error)])
        J = R * np.array([-u[1], u[0]])
        true = 1 - J @ (R * u - target) / (J @ J) / error
        factor = number(answer(R, *target))
        expect(
            not close(factor, -true, atol=1e-6),
            "The sign is wrong. A step that overshoots has a negative factor.",
        )
        expect(
            factor != 0, "That is Newton's factor. Here the residual at x* is not 0."
        )
        expect(
            close(factor, true, atol=1e-6),
            "A step from near x* changes the error by another factor.",
            measured=true,
        )


@circle.criterion(1, "is right for a point inside the circle")
def _(answer: Answer, rng: Rng) -> None:
    check_circle(answer, rng, 0.1, 0.9)


@circle.criterion(1, "is right for a point outside the circle")
def _(answer: Answer, rng: Rng) -> None:
    check_circle(answer, rng, 1.1, 4)


smoothing = assignment.exercise("smoothing_system", "Smooth a series")


def check_smoothing(answer: Answer, rng: Rng, w: Vector, mu: float) -> None:
    y = rng.normal(size=w.size)
    A, b = pair(answer(y, w, mu), "A, b")
    A = array(A, (None, w.size), "A")
    b = array(b, len(A), "b")
    for x in rng.normal(size=(3, w.size)):
        value = np.sum((A @ x - b) ** 2)
        misfit, bends = (x - y) ** 2, np.sum(np.diff(x, 2) ** 2)
        if not close(value, w @ misfit + mu * bends):
            squared = [w**2 @ misfit + m * bends for m in (mu, mu**2)]
            expect(
                not np.isclose(value, [*squared, w @ misfit + mu**2 * bends]).any(),
                "A factor on a row is squared along with its residual.",
            )
            expect(
                not close(value, w @ misfit + mu * np.sum(np.diff(x) ** 2)),
                "These are first differences, which punish slopes and not bends.",
            )
        expect(
            close(value, w @ misfit + mu * bends),
            "‖Ax - b‖² is not the objective. Write one row for each square in it.",
            x=x,
            yours=value,
            objective=w @ misfit + mu * bends,
        )


@smoothing.criterion(1, "gives the objective when all weights and μ are 1")
def _(answer: Answer, rng: Rng) -> None:
    for n in (3, 4, 9):
        check_smoothing(answer, rng, np.ones(n), 1.0)


@smoothing.criterion(1, "gives the objective for any weights and μ")
def _(answer: Answer, rng: Rng) -> None:
    for n in (4, 6, 9):
        w = rng.uniform(2, 5, n) * (np.arange(n) != 2)
        check_smoothing(answer, rng, w, rng.uniform(2, 9))
    for n in (3, 7):  # small weights, and both ends missing
        w = np.pad(rng.uniform(0.1, 0.8, n - 2), 1)
        check_smoothing(answer, rng, w, rng.uniform(0.1, 0.8))


removal = assignment.exercise(
    "remove_datum", "Take a datum back", forbid=["numpy.linalg", "scipy.linalg"]
)


def removals(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Matrix, Vector, Vector, Matrix]]:
    """Yield the data, and the answer's x and P for all of them but the first."""
    for n in (2, 3, 5):
        A, b = rng.normal(size=(3 * n + 2, n)), rng.normal(size=3 * n + 2)
        P = np.linalg.inv(A.T @ A)
        x, P = pair(answer(P @ A.T @ b, P, A[0], b[0]), "x, P")
        yield A, b, array(x, n, "x"), array(P, (n, n), "P")


@removal.criterion(1, "returns the P of the other data")
def _(answer: Answer, rng: Rng) -> None:
    for A, _, _, P in removals(answer, rng):
        H, own = A.T @ A, np.outer(A[0], A[0])
        expect(
            not close(P, np.linalg.inv(H + own)), "This adds the datum a second time."
        )
        expect(
            close(P @ (H - own), np.eye(len(P)), rtol=1e-7),
            "P is not the inverse of H - aaᵀ. Check both signs in Sherman-Morrison.",
            product=P @ (H - own),
        )


@removal.criterion(2, "returns the best fit to the other data")
def _(answer: Answer, rng: Rng) -> None:
    for A, b, x, _ in removals(answer, rng):
        old, best = (np.linalg.lstsq(A[k:], b[k:])[0] for k in (0, 1))
        if not close(x, best, rtol=1e-7):
            stale = old - np.linalg.solve(A.T @ A, A[0]) * (b[0] - A[0] @ old)
            expect(
                not close(x, stale), "The correction needs the new P, not the old one."
            )
            expect(
                False,
                "x does not satisfy the normal equations of the other data.",
                gradient=A[1:].T @ (A[1:] @ x - b[1:]),
            )


repair = assignment.exercise("marquardt", "Repair Marquardt's algorithm")


def damped_point(system: problems.System, x: Vector, mu: float) -> Vector:
    J = system.jac(x)
    scale = np.diag(np.sum(J**2, axis=0))
    return x - np.linalg.solve(J.T @ J + mu * scale, J.T @ system(x))


def moved_valley(shift: Vector) -> problems.System:
    valley = problems.rosenbrock_system()
    return replace(
        valley, fun=lambda x: valley(x - shift), jac=lambda x: valley.jac(x - shift)
    )


def marquardt_steps(
    answer: Answer, rng: Rng
) -> Iterator[tuple[problems.System, Vector, float, Vector, float]]:
    """Yield the system, x and the first μ to try, and the new x with the μ that gave it."""
    for first in (1e-4, 1e-2, 1.0, 100.0):
        shift = rng.uniform(-5, 5, 2)
        system, x = moved_valley(shift), shift + rng.uniform([-3, 0], [-2, 1])
        f = Residuals(system.fun, x, jac=system.jac)
        steps = answer(f, x, first)
        for _ in range(8):
            if f(x) < 1e-10:  # soon no step could lower f
                break
            (step,) = first_steps(steps, 1, 2)
            mu = number(getattr(step, "mu", None), "The mu of `Step(x, mu=mu)`")
            yield system, x, first, step.x, mu
            x, first = step.x, mu / 10


def mu_on_plateau(answer: Answer, rng: Rng, height: float) -> tuple[float, float]:
    """Return the first μ to try and the μ reported, where the first trials overshoot.

    They land where the residuals are flat, at ``height`` times their size at the start.
    """
    x, first = rng.uniform(3, 4, 2), rng.uniform(0.01, 0.05)
    floor = -height * np.arctan(x)
    f = Residuals(
        lambda x: np.maximum(np.arctan(x), floor),
        x,
        jac=lambda x: np.diag((np.arctan(x) > floor) / (1 + x**2)),
    )
    (step,) = first_steps(answer(f, x, first), 1, 2)
    return first, number(getattr(step, "mu", None), "The mu of `Step(x, mu=mu)`")


@repair.criterion(1, "solves the damped equations")
def _(answer: Answer, rng: Rng) -> None:
    for system, x, _, new_x, mu in marquardt_steps(answer, rng):
        expect(
            close(new_x, damped_point(system, x, mu), rtol=1e-6),
            "This is not the step for the μ it reports. What shape has np.diag(H)?",
            x=x,
            mu=mu,
        )


@repair.criterion(1, "lowers f in every iteration")
def _(answer: Answer, rng: Rng) -> None:
    for system, x, _, new_x, _ in marquardt_steps(answer, rng):
        before, after = system.cost(x), system.cost(new_x)
        expect(
            after < before,
            "f rose. With which value is the trial compared?",
            before=before,
            after=after,
        )
    first, mu = mu_on_plateau(answer, rng, 1)
    expect(
        not close(mu, first),
        "The first trial leaves f exactly as it was. The test is f(x + d) < f(x).",
        mu=mu,
    )


@repair.criterion(1, "tries a tenth of the last μ first, and raises it only as needed")
def _(answer: Answer, rng: Rng) -> None:
    for system, x, first, _, mu in marquardt_steps(answer, rng):
        raises = np.log10(max(mu, 1e-300) / first)
        expect(
            raises > -0.5 and close(raises, round(raises), atol=1e-9),
            "μ should be the first trial, multiplied by 10 some number of times.",
            first_trial=first,
            mu=mu,
        )
        expect(
            system.cost(damped_point(system, x, mu)) < system.cost(x),
            "The step for this μ does not lower f, so μ should have been raised further.",
            x=x,
            mu=mu,
        )
        for tried in first * 10.0 ** np.arange(round(raises)):
            expect(
                system.cost(damped_point(system, x, tried)) >= system.cost(x),
                f"The smaller damping {tried:g} lowers f too. Does μ ever go down?",
                x=x,
                mu=mu,
            )
    first, mu = mu_on_plateau(answer, rng, 1 - 1e-7)
    expect(
        close(mu, first),
        "The first trial lowers f, and however little, that is enough.",
        mu=mu,
    )


huber = assignment.exercise("huber_residuals", "Tame the outliers")


def huber_cases(
    answer: Answer, rng: Rng
) -> Iterator[tuple[Vector, Matrix, float, Vector, Matrix]]:
    # With a square J, scaling its columns for its rows raises no error.
    for n, c in zip((2, 13), rng.uniform([1.5, 0.3], [3, 0.7])):
        J = rng.normal(size=(13, n))
        drawn = np.array([0, 0.4, -0.7, 1.5, -2, 9, -30]) * rng.uniform(0.9, 1.1, 7)
        r = c * rng.permutation([*drawn, 0.99, 1, 1.01, -0.99, -1, -1.01])
        with np.errstate(all="ignore"):
            new_r, new_J = pair(answer(r, J, c), "residuals, Jacobian")
        yield (
            r,
            J,
            c,
            array(new_r, 13, "The residuals"),
            array(new_J, (13, n), "The Jacobian"),
        )


@huber.criterion(2, "has Huber's loss as half its squares, and keeps the signs")
def _(answer: Answer, rng: Rng) -> None:
    for r, _, c, new_r, _ in huber_cases(answer, rng):
        slope = np.clip(r, -c, c)
        loss = slope * (r - slope / 2)
        expect(
            not close(new_r, slope),
            "Clipping makes the loss constant beyond c. It should go on rising.",
        )
        expect(
            close(new_r**2 / 2, loss),
            "Half the square of a new residual is not the loss of the old one.",
            loss=loss,
        )
        expect(
            np.sign(new_r) == np.sign(r),
            "A residual changed its sign, which gives it a jump or a kink.",
        )


@huber.criterion(2, "returns the Jacobian of the new residuals")
def _(answer: Answer, rng: Rng) -> None:
    for r, J, c, new_r, new_J in huber_cases(answer, rng):
        small = np.abs(r) <= c
        expect(
            close(new_J[small], J[small]),
            "The rows of small residuals should not change.",
        )
        expect(
            close(new_r[:, None] * new_J, np.clip(r, -c, c)[:, None] * J),
            "A residual times its row is not the gradient of its loss. Use the chain rule.",
        )


repelling = assignment.exercise("repelling_data", "A fit that repels Gauss–Newton")


def measured_factor(answer: Answer, rng: Rng, m: int, factor: float) -> float:
    """Check that 0 is a strict minimizer, and return the factor of a step from near it."""
    t, x = np.linspace(0.5, 2, m) + rng.uniform(0, 0.2, m), 1e-6
    b = array(answer(t, factor), m)
    slope, size = t @ (1 - b), np.abs(b).max() + 1
    expect(
        abs(slope) < 1e-10 * size,
        "x = 0 is not stationary for these data.",
        slope=slope,
    )

    def step(x: float) -> float:
        J = t * np.exp(x * t)
        return float(x - J @ (np.exp(x * t) - b) / (J @ J))

    expect(
        np.abs(b - 1).max() > 1e-8, "A perfect fit always attracts. Leave a residual."
    )
    expect(
        t**2 @ (2 - b) > 0,
        "x = 0 is no strict minimizer: f''(0) ≤ 0. Which sign should the dropped term have?",
    )
    return (step(x) - step(-x)) / (2 * x)


@repelling.criterion(
    2, "makes 0 a minimizer that repels the method, for factors below -1"
)
def _(answer: Answer, rng: Rng) -> None:
    for m in (2, 3, 6):
        found = measured_factor(answer, rng, m, rng.uniform(-6, -2))
        expect(abs(found) > 1, "The minimizer still attracts the method.", factor=found)


@repelling.criterion(2, "achieves the factor that is asked for")
def _(answer: Answer, rng: Rng) -> None:
    for m, factor in zip((2, 3, 6), rng.uniform([-6, -0.9, 0.2], [-2, -0.2, 0.9])):
        found = measured_factor(answer, rng, m, factor)
        expect(
            close(found, factor, rtol=1e-4),
            "A step from near 0 has another factor. Compare the dropped term with JᵀJ.",
            measured=found,
        )


projection = assignment.exercise(
    "without_amplitudes", "Eliminate the linear parameters"
)


def decay_fit(
    answer: Answer, rng: Rng, rates: Vector
) -> tuple[Vector, Vector, Vector, Vector]:
    t = np.sort(rng.uniform(0, 3, 15))
    y = 2 * np.exp(-t) + np.exp(-4 * t) + rng.normal(scale=0.1, size=15)
    try:
        r, g = pair(answer(rates, t, y), "r, g")
    except np.linalg.LinAlgError:
        expect(False, "A matrix was singular. Equal rates give dependent columns.")
    return t, y, array(r, 15, "r"), array(g, rates.size, "g")


def best_misfit(rates: Vector, t: Vector, y: Vector) -> Vector:
    Q, _ = np.linalg.qr(np.exp(-np.outer(t, np.unique(rates))))
    return Q @ (Q.T @ y) - y


@projection.criterion(1, "returns the residuals of the best amplitudes")
def _(answer: Answer, rng: Rng) -> None:
    for n in (1, 2, 3):
        rates = 3.0 ** np.arange(n) * rng.uniform(0.3, 0.6)
        t, y, r, _ = decay_fit(answer, rng, rates)
        best = best_misfit(rates, t, y)
        expect(not close(r, -best), "A residual is the model minus the datum.")
        expect(close(r, best, 1e-6), "This is not the misfit of the projection of y.")


@projection.criterion(1, "does so when two rates are equal or nearly equal")
def _(answer: Answer, rng: Rng) -> None:
    for offsets in ([0, 0, 2], [0, 1e-7, 2], [0, 2, 0], [2, 3e-8, 0], [0, 1e-8, 2]):
        rates = rng.uniform(0.3, 0.6) + np.array(offsets)
        t, y, r, _ = decay_fit(answer, rng, rates)
        expect(
            close(r, best_misfit(rates, t, y), 1e-5),
            "Nearly dependent columns have cost too many digits. Do you form ΦᵀΦ?",
        )


@projection.criterion(2, "returns the gradient with respect to the rates")
def _(answer: Answer, rng: Rng) -> None:
    for n in (1, 2, 3):
        rates = 3.0 ** np.roll(np.arange(n), 1) * rng.uniform(0.3, 0.6)  # not sorted
        t, y, _, g = decay_fit(answer, rng, rates)
        ahead, behind = (
            np.array([np.sum(best_misfit(rates + h, t, y) ** 2) for h in d * np.eye(n)])
            for d in (1e-5, -1e-5)
        )
        slopes = (ahead - behind) / 4e-5
        expect(
            close(g, slopes, 1e-4, 1e-8),
            "g disagrees with finite differences. Hold the best amplitudes fixed, and "
            "differentiate the columns.",
            differences=slopes,
        )


sine = assignment.exercise("fit_sine", "Find the frequency", allow=[least_squares])


def sine_fit(
    answer: Answer, rng: Rng, frequency: float
) -> tuple[float, Vector, Matrix]:
    """Return the cost as a multiple of that of the true curve, and the answer's r and J."""
    t, phase = np.sort(rng.uniform(0, 10, 60)), rng.uniform(-3, 3)
    noise = rng.normal(scale=0.3, size=60)
    y = rng.uniform(-3, 3) + rng.uniform(1, 2) * np.sin(frequency * t + phase) + noise
    c, a, w, p = array(answer(t, y), 4)
    S, C = np.sin(w * t + p), np.cos(w * t + p)
    r = c + a * S - y
    return r @ r / (noise @ noise), r, np.column_stack([t**0, S, t * C, C])


def between_integers(rng: Rng, low: int, high: int, count: int) -> Vector:
    """Return frequencies that a search in steps of 1 is most likely to miss."""
    return rng.integers(low, high, count) + rng.uniform(0.47, 0.53, count)


def check_basin(answer: Answer, rng: Rng, frequencies: Vector) -> None:
    for frequency in frequencies:
        excess, _, _ = sine_fit(answer, rng, frequency)
        expect(
            excess < 3,
            "The true curve fits far better. This may be a local minimizer: plot the cost "
            "against the frequency, with the best c, a and φ for each.",
            true_frequency=frequency,
        )


def check_minimizer(answer: Answer, rng: Rng, frequencies: Vector) -> None:
    for frequency in frequencies:
        excess, r, J = sine_fit(answer, rng, frequency)
        cosine = np.linalg.norm(np.linalg.qr(J)[0].T @ r) / np.linalg.norm(r)
        expect(
            cosine < 1e-5,
            "r is not orthogonal to the range of J. Polish the result of your search.",
            cosine=cosine,
        )
        expect(excess <= 1, "The true curve fits better.", true_frequency=frequency)


# Two fits to a criterion leave time for an answer that tries many starts.
@sine.criterion(1, "finds the basin of a low frequency")
def _(answer: Answer, rng: Rng) -> None:
    check_basin(answer, rng, np.append(between_integers(rng, 1, 10, 1), 1.02))


@sine.criterion(1, "finds the basin of a high frequency")
def _(answer: Answer, rng: Rng) -> None:
    check_basin(answer, rng, np.append(between_integers(rng, 10, 20, 1), 19.98))


@sine.criterion(1, "returns the minimizer in the basin of a low frequency")
def _(answer: Answer, rng: Rng) -> None:
    check_minimizer(answer, rng, between_integers(rng, 1, 10, 2))


@sine.criterion(1, "returns the minimizer in the basin of a high frequency")
def _(answer: Answer, rng: Rng) -> None:
    check_minimizer(answer, rng, between_integers(rng, 10, 20, 2))
