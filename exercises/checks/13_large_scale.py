"""Checks for the exercises on large-scale methods."""

import tracemalloc
from typing import Any

import numpy as np
from numpy.linalg import norm

from optlib import problems
from optlib.core import Matrix, Vector
from optlib.course import Answer, Assignment, Rng, array, close, expect, number
from optlib.methods.quasi_newton import bfgs_direct, bfgs_inverse

assignment = Assignment("13_large_scale")

#: Large enough for a matrix to stand out, and small enough for it to do no harm.
LARGE = 1200


def without_a_matrix(answer: Answer, *args: Any) -> Vector:
    """Return the answer's vector, and fail if it took the memory of a matrix."""
    already = tracemalloc.is_tracing()
    tracemalloc.start()
    tracemalloc.reset_peak()
    before = tracemalloc.get_traced_memory()[0]
    try:
        result = answer(*args)
        vectors = (tracemalloc.get_traced_memory()[1] - before) / (8 * LARGE)
    finally:
        if not already:
            tracemalloc.stop()
    expect(
        vectors < LARGE / 2,
        "This takes the memory of an n by n array. Compute (uvᵀ)p as u(vᵀp).",
        memory_in_vectors=round(vectors),
    )
    return array(result, LARGE)


residual = assignment.exercise("first_residual", "When is one product enough?")


def check_residual(answer: Answer, kappa: float, u: float, v: float) -> None:
    g, Bg = np.array([u, v]), np.array([u, kappa * v])
    r = g - (g @ g) / (g @ Bg) * Bg
    ratio, true = number(answer(kappa, u, v)), norm(r) / norm(g)
    expect(ratio >= 0, "A ratio of norms cannot be negative.")
    if not close(ratio, true):
        expect(not close(ratio, norm(r)), "This is ‖r₁‖. Divide it by ‖g‖.")
        expect(not close(ratio, true**2), "This is the square of the ratio.")
    expect(close(ratio, true), "The step along -g leaves another residual.", r1=r)


@residual.criterion(1, "is right when u = v")
def _(answer: Answer, rng: Rng) -> None:
    for kappa, u in rng.uniform(2, 9, (5, 2)):
        check_residual(answer, kappa, u, u)


@residual.criterion(1, "is right for any gradient")
def _(answer: Answer, rng: Rng) -> None:
    for first, second in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        kappa, u, v = rng.uniform(2, 9, 3)
        check_residual(answer, kappa, first * u, second * v)
    # Here the ratio exceeds 1.
    check_residual(answer, *rng.uniform([50, 5, 0.5], [100, 9, 0.9]))
    # Along an axis it is 0, and with powers of two it is so in floating point too.
    kappa, size = 2.0 ** rng.integers(1, 5, 2)
    check_residual(answer, kappa, size, 0 * size)
    check_residual(answer, kappa, 0 * size, -size)


chain = assignment.exercise("chain_product", "A product with no matrix")


def check_chain(x: Vector, p: Vector, product: Vector) -> None:
    # A step along the imaginary axis differentiates the gradient with no cancellation.
    z = x + 1e-30j * p
    slopes = np.diff(z) / np.sqrt(1 + np.diff(z) ** 2)
    true = ((z @ z) * z - np.diff(slopes, prepend=0, append=0)).imag / 1e-30
    expect(
        not close(product, true - 2 * (x @ p) * x),
        "The gradient of the first term is ‖x‖²x, and its factor ‖x‖² varies too.",
    )
    expect(
        close(product, true, rtol=1e-11) or not close(product, true, rtol=1e-5),
        "This is close, as a finite difference would be. The product should be exact.",
    )
    expect(
        close(product, true, rtol=1e-11),
        "This is not the derivative of the gradient along p. Each link has two ends.",
        derivative=true,
    )


@chain.criterion(2, "is the product with the Hessian")
def _(answer: Answer, rng: Rng) -> None:
    for n in (2, 3, 7):
        x, p = rng.normal(size=(2, n))
        check_chain(x, p, array(answer(x, p), n))


@chain.criterion(1, "needs only a few vectors")
def _(answer: Answer, rng: Rng) -> None:
    x, p = rng.normal(size=(2, LARGE))
    check_chain(x, p, without_a_matrix(answer, x, p))


memoryless = assignment.exercise(
    "memoryless_direction", "Memoryless BFGS in closed form"
)


def random_pairs(rng: Rng, m: int, n: int) -> tuple[Matrix, Matrix]:
    S = rng.normal(size=(m, n))
    return S, S * rng.uniform(2, 9, (m, n))


def check_memoryless(g: Vector, s: Vector, y: Vector, d: Vector) -> None:
    gamma, identity = (s @ y) / (y @ y), np.eye(len(g))
    true = -bfgs_inverse(gamma * identity, s, y) @ g
    if not close(d, true):
        expect(not close(d, -true), "This is H₊g. The direction is its negative.")
        expect(
            not close(d, -bfgs_inverse(identity, s, y) @ g),
            "This updates I. The first matrix should be γI.",
        )
        expect(
            not close(d, gamma * ((y @ g) / (s @ y) * s - g)),
            "This is right only after an exact search, when sᵀg = 0.",
        )
    expect(close(d, true), "This is not -H₊g. Test it: for g = y it should be -s.")


@memoryless.criterion(2, "is the direction of the updated matrix")
def _(answer: Answer, rng: Rng) -> None:
    for n in (2, 4, 7):
        g, ((s,), (y,)) = rng.normal(size=n), random_pairs(rng, 1, n)
        check_memoryless(g, s, y, array(answer(g, s, y), n))


@memoryless.criterion(1, "needs only a few vectors")
def _(answer: Answer, rng: Rng) -> None:
    g, ((s,), (y,)) = rng.normal(size=LARGE), random_pairs(rng, 1, LARGE)
    check_memoryless(g, s, y, without_a_matrix(answer, g, s, y))


direct = assignment.exercise("direct_product", "Repair the product with B")


def updated(S: Matrix, Y: Matrix) -> Matrix:
    B = np.eye(S.shape[1])
    for s, y in zip(S, Y):
        B = bfgs_direct(B, s, y)
    return B


@direct.criterion(2, "is the product with the updated matrix")
def _(answer: Answer, rng: Rng) -> None:
    for m, n in ((2, 3), (5, 8), (1, 4), (4, 3)):
        (S, Y), v = random_pairs(rng, m, n), rng.normal(size=n)
        product = array(answer(S, Y, v), n)
        expect(
            m == 1 or not close(product, updated(S[::-1], Y[::-1]) @ v),
            "The updates come in the wrong order. The newest pair must be the last.",
        )
        expect(
            close(product, updated(S, Y) @ v),
            "This is not Bv. Is each b the product of s with the matrix so far? "
            "Are `total` and `z` two names for one array?",
        )


@direct.criterion(1, "satisfies the secant equation, with no matrix")
def _(answer: Answer, rng: Rng) -> None:
    S, Y = random_pairs(rng, 3, LARGE)
    product = without_a_matrix(answer, S, Y, S[-1])
    expect(close(product, Y[-1]), "B should map the newest s to the newest y.")


worst = assignment.exercise("worst_inexact_step", "The worst step that is allowed")


def worst_errors(answer: Answer, rng: Rng, n: int) -> tuple[float, float, float]:
    """Return the error before the step, the error after it, and the largest possible."""
    spectrum = rng.uniform(0.5, 2) * np.geomspace(1, 1000, n)
    Q, eta = problems.matrix_with_spectrum(spectrum, rng), rng.uniform(0.2, 0.8)
    x = Q @ rng.normal(size=n) / 1000 + np.linalg.eigh(Q)[1][:, -1] * 10
    d = array(answer(Q, x, eta), n)
    ratio = norm(Q @ (x + d)) / norm(Q @ x)
    expect(ratio <= eta * (1 + 1e-8), "The residual is too large.", ratio=ratio)
    return float(norm(x)), float(norm(x + d)), eta * norm(Q @ x) / spectrum[0]


@worst.criterion(1, "is allowed, and increases the error when Q is ill conditioned")
def _(answer: Answer, rng: Rng) -> None:
    for n in (2, 3, 6):
        before, after, _ = worst_errors(answer, rng, n)
        expect(
            after > 1.001 * before,
            "The error does not grow. Express the new point by the residual.",
            before=before,
            after=after,
        )


@worst.criterion(2, "increases it as much as possible")
def _(answer: Answer, rng: Rng) -> None:
    for n in (2, 3, 6):
        _, after, largest = worst_errors(answer, rng, n)
        expect(
            after > (1 - 1e-6) * largest,
            "Another step ends farther away. Which residual does Q⁻¹ stretch most?",
            your_error=after,
            largest=largest,
        )


inner = assignment.exercise(
    "preconditioned_direction", "Precondition the inner iteration"
)


System = tuple[Vector, Matrix, Vector]  # g, B and scale


def badly_scaled(
    rng: Rng, diagonal: Any, links: Vector, g: Vector, units: Vector | None = None
) -> System:
    """Return a tridiagonal system, written in variables of very different units."""
    if units is None:
        units = 10 ** rng.uniform(-1, 1, 200)
    core = np.diag(diagonal * np.ones(200)) + np.diag(links, 1) + np.diag(links, -1)
    scale = units**2 * rng.uniform(0.95, 1.05, 200)
    return units * g, core * np.outer(units, units), scale


def weakly_linked(rng: Rng, diagonal: Any = 1) -> System:
    links = rng.uniform(-0.35, 0.35, 199)
    return badly_scaled(rng, diagonal, links, rng.normal(size=200))


def linked_in_pairs(rng: Rng, link: float, g: Vector) -> System:
    """Return a system whose eigenvalues after scaling cluster at 1 ± link."""
    return badly_scaled(rng, 1, np.resize([link, 0], 199), g)


def inner_vector(value: Any, what: str) -> Vector:
    expect(
        not isinstance(value, np.ndarray) or np.isfinite(value),
        f"{what} holds NaN or inf. Do you divide by a curvature that is exactly zero?",
    )
    return array(value, 200, what)


def inner_run(answer: Answer, system: System, eta: float, budget: int) -> Vector:
    (g, B, scale), calls = system, 0

    def product(p: Vector) -> Vector:
        nonlocal calls
        calls += 1
        expect(
            calls <= budget,
            f"The {budget} products are spent. Use `scale`, keep the directions conjugate, "
            "take one product in each step, and stop at the first small residual or "
            "curvature that is not positive.",
        )
        return B @ inner_vector(p, "The p passed to product")

    return inner_vector(answer(g, product, scale, eta), "The result")


def check_forcing(answer: Answer, system: System, eta: float, budget: int) -> None:
    g, B, _ = system
    ratio = norm(B @ inner_run(answer, system, eta, budget) + g) / norm(g)
    expect(
        ratio <= 1.001 * eta,
        "‖Bd + g‖ exceeds η‖g‖. The test is relative to ‖g‖, and both norms are "
        "Euclidean, without `scale`.",
        ratio=ratio,
    )


def check_descent(answer: Answer, system: System) -> None:
    g, d = system[0], inner_run(answer, system, 1e-6, 30)
    expect(d.any(), "d is zero. What if the very first curvature is not positive?")
    expect(
        g @ d < 0,
        "d points uphill. Test each curvature, and undo any change of variables.",
        slope=g @ d,
    )


@inner.criterion(2, "solves a badly scaled system accurately in 30 products")
def _(answer: Answer, rng: Rng) -> None:
    check_forcing(answer, weakly_linked(rng), 1e-6, 30)
    # A condition number of about 7 is too much for the preconditioned gradient method.
    check_forcing(answer, linked_in_pairs(rng, 0.75, rng.normal(size=200)), 1e-6, 30)


@inner.criterion(1, "stops early when the forcing term is large")
def _(answer: Answer, rng: Rng) -> None:
    for length in (50, 0.1):  # the second g is shorter than η
        g, B, scale = weakly_linked(rng)
        check_forcing(answer, (length * g / norm(g), B, scale), 0.3, 8)


@inner.criterion(1, "solves the system if B is definite, and goes downhill if not")
def _(answer: Answer, rng: Rng) -> None:
    for eta in np.geomspace(0.3, 0.01, 8):
        # With a g that ignores the units, the scaled residual falls sooner than the true one.
        _, B, scale = weakly_linked(rng)
        check_forcing(answer, (rng.normal(size=200), B, scale), eta, 30)
    for share in (1.0, 0.8, 0.2):
        signs = np.where(rng.random(200) < share, -1, 1)
        signs[0] = 1
        check_descent(answer, weakly_linked(rng, signs))
    # The first curvature is positive, and yet Newton's direction points uphill.
    g = np.outer(rng.normal(size=100), [3, 1]).ravel()
    check_descent(answer, linked_in_pairs(rng, 1.3, g))
    # Negative curvature shows late, when d leads downhill only in the right variables.
    signs, links = np.r_[np.ones(198), -1, -1], np.resize([0.75, 0], 199)
    g = np.outer(np.r_[rng.normal(size=99), 0.01], [3, 1]).ravel()
    check_descent(answer, badly_scaled(rng, signs, links, g, np.resize([0.1, 10], 200)))
    # The first curvature is zero, with no rounding.
    units = np.exp2(rng.integers(-3, 4, 200))
    signs = rng.permutation([1, -1] * 100)
    check_descent(answer, (units, np.diag(signs * units**2), units**2))


string = assignment.exercise("relax_string", "A better centre for the two loops")


def check_string(
    answer: Answer, rng: Rng, x0: Vector, weight: float, budget: int, advice: str
) -> None:
    """Let the answer relax a string that is straight at x0, and has beads of about this weight."""
    D = np.diff(np.eye(102)[:, 1:-1], axis=0)  # both ends are fixed
    stiffness = 300 * rng.permutation(np.geomspace(1, 30, 101))
    load = weight * rng.uniform(0, 2, 100)
    T_inverse, calls = np.linalg.inv(D.T @ D), 0

    def evaluate(x: Vector) -> tuple[float, Vector]:
        force, roots = stiffness * (D @ x), np.hypot(1, x)
        energy = force @ (D @ x) / 2 + np.sum(x**2 / (1 + roots)) - load @ x
        # The constant keeps the energy positive: only its differences mean anything.
        return energy + 30 * weight**2, force @ D + x / roots - load

    def fun(x: Vector) -> tuple[float, Vector]:
        nonlocal calls
        calls += 1
        expect(calls <= budget, f"The {budget} calls are spent. {advice}")
        return evaluate(array(x, 100, "The x passed to fun") - x0)

    x = array(answer(fun, lambda v: T_inverse @ v, x0), 100)
    ratio = norm(evaluate(x - x0)[1]) / norm(load)
    expect(
        ratio <= 1e-5,
        "The gradient has not fallen far enough. The goal is relative to its norm at x0.",
        ratio=ratio,
    )


@string.criterion(2, "relaxes the string within 2000 calls")
def _(answer: Answer, rng: Rng) -> None:
    advice = "The plain gradient method is too slow here."
    check_string(answer, rng, np.zeros(100), 1, 2000, advice)
    # Light beads make the first gradient so small that an absolute test stops too soon.
    check_string(answer, rng, rng.normal(size=100), 0.005, 2000, advice)


@string.criterion(3, "does so within 90 calls")
def _(answer: Answer, rng: Rng) -> None:
    advice = "It takes both: the pairs, and T⁻¹ at the right scale."
    for _ in range(6):
        check_string(answer, rng, np.zeros(100), 1, 90, advice)
