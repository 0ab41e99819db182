"""Checks for the exercises on nonlinear equations."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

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

assignment = Assignment("19_nonlinear_equations")


class Counted:
    """A function that counts its calls, and refuses those beyond a budget."""

    def __init__(self, fun: Callable[[Vector], Vector], budget: int) -> None:
        self._fun, self.budget, self.calls = fun, budget, 0

    def __call__(self, x: Vector) -> Vector:
        self.calls += 1
        expect(
            self.calls <= self.budget, f"Too many calls: the budget is {self.budget}."
        )
        return self._fun(np.asarray(x, dtype=float))

    def __repr__(self) -> str:
        return f"<a function, called {self.calls} times>"


multiple = assignment.exercise("power_factor", "A root that is not simple")


def check_power(answer: Answer, p: float, alpha: float) -> None:
    def residual(x: float) -> float:
        return np.sign(x) * abs(x) ** p

    x = 1 - alpha * residual(1) * 2e-6 / (residual(1 + 1e-6) - residual(1 - 1e-6))
    factor, true = number(answer(p, alpha)), abs(residual(x))
    if close(factor, true, 1e-6):
        return
    expect(
        not close(abs(factor), abs(x), 1e-6), "This is the factor of x, not that of F."
    )
    expect(
        not close(factor, 1 - alpha),
        "1 - α is what the linear model predicts. Evaluate F at the new point.",
    )
    expect(False, "A step changes |F| by another factor.", measured=true)


@multiple.criterion(1, "is right when the step falls short of the root")
def _(answer: Answer, rng: Rng) -> None:
    for p, alpha in rng.uniform([2, 0.5], [5, 1], (5, 2)):
        check_power(answer, p, alpha)
    check_power(answer, rng.uniform(1.2, 2), 1.0)
    for p in (1.0, rng.uniform(0.5, 0.9)):
        check_power(answer, p, rng.uniform(0.05, 0.4))


@multiple.criterion(1, "is right when the step overshoots")
def _(answer: Answer, rng: Rng) -> None:
    for p, alpha in rng.uniform([0.2, 0.9], [0.4, 1], (5, 2)):
        check_power(answer, p, alpha)
    for p in (0.5, rng.uniform(0.6, 0.9)):  # |F| stays as it is, or falls all the same
        check_power(answer, p, 1.0)


trap = assignment.exercise("newton_trap", "Trap Newton's method")


def traps(answer: Answer, rng: Rng) -> Iterator[tuple[Callable[[float], float], float]]:
    """Check that a and b form a cycle, and yield Newton's map and a."""
    starts, hops = rng.uniform(-2, 2, 4), rng.uniform(0.5, 2, 4) * [1, -1, 1, -1]
    c = rng.uniform(0.5, 1)
    for a, b in [*zip(starts, starts + hops), (0.0, c), (c, 0.0), (-c, c)]:
        p = np.poly1d(array(answer(a, b), 4))
        size = np.abs(p.coeffs).max()
        expect(
            np.abs(p.deriv()([a, b])) > 1e-9 * size,
            "The derivative vanishes at a or b, so Newton's step is not defined.",
        )

        def newton(x: float, p: np.poly1d = p) -> float:
            return float(x - p(x) / p.deriv()(x))

        expect(
            close([newton(a), newton(b)], [b, a], 1e-7),
            "Newton's method does not hop between a and b. The highest power comes first.",
            after_a=newton(a),
            after_b=newton(b),
        )
        yield newton, a


@trap.criterion(2, "sends a to b, and b back to a")
def _(answer: Answer, rng: Rng) -> None:
    list(traps(answer, rng))


@trap.criterion(2, "draws nearby starts into the cycle")
def _(answer: Answer, rng: Rng) -> None:
    for newton, a in traps(answer, rng):
        factor = (newton(newton(a + 1e-6)) - newton(newton(a - 1e-6))) / 2e-6
        expect(
            abs(factor) < 1,
            "The cycle repels. Differentiate x - p/p': where is that derivative zero?",
            factor_of_two_steps=factor,
        )


product = assignment.exercise("jacobian_times", "Repair a Jacobian-free product")


def check_product(answer: Answer, rng: Rng, x: Vector, v: Vector, hint: str) -> None:
    # A and the phases keep Jv from being small by chance, which would cost it digits.
    A = 2 * np.linalg.qr(rng.normal(size=(6, 6))).Q / max(float(np.linalg.norm(x)), 1)
    phases = rng.uniform(0.5, 1, 6)

    def fun(point: Vector) -> Vector:
        return np.sin(A @ point - A @ x + phases)

    with np.errstate(all="ignore"):
        Jv = array(answer(Counted(fun, 10), x, fun(x), v), 6)
    true = np.cos(phases) * (A @ v)
    expect(close(Jv, true, 1e-4, 0), hint, true_product=true)


def awkward_vectors(rng: Rng) -> Matrix:
    """Return rows that a test of the sum, the largest entry or each entry takes for zero."""
    signs = [[1, -1, 1, -1, 1, -1], [-1, -1, 0, -1, -1, -1], [0, 0, 0, 0, 0, 1]]
    return rng.integers(4, 9) / 4 * rng.permuted(signs, axis=1)


@product.criterion(1, "makes at most one call, and is accurate for ordinary x and v")
def _(answer: Answer, rng: Rng) -> None:
    x, v = rng.normal(size=(2, 6))
    check_product(
        answer, rng, x, v, "This is not Jv. Divide by the factor t of the step."
    )
    F, x = Counted(np.exp, 10), rng.normal(size=3)
    answer(F, x, np.exp(x), rng.normal(size=3))
    expect(F.calls <= 1, "F(x) is known already: it is the argument Fx.", calls=F.calls)


@product.criterion(1, "is accurate for any length of v, zero included")
def _(answer: Answer, rng: Rng) -> None:
    hint = "The move tv should not depend on the length of v."
    for size in (1e-9, 1e7, 1e12, 0):
        x, v = rng.normal(size=(2, 6))
        check_product(answer, rng, x, size * v, hint)
    hint = "This v is not zero. Judge it by a norm, not by single entries or their sum."
    for v in awkward_vectors(rng):
        check_product(answer, rng, rng.normal(size=6), v, hint)


@product.criterion(1, "is accurate for any size of x, zero included")
def _(answer: Answer, rng: Rng) -> None:
    hint = "The move is lost in the rounding of a large x. Let it grow with ‖x‖."
    for x in (rng.normal(size=6), *awkward_vectors(rng)):
        check_product(answer, rng, 1e8 * x, rng.normal(size=6), hint)
    hint = "The move must not vanish along with x."
    for size in (1e-6, 1e-9, 0):
        x, v = rng.normal(size=(2, 6))
        check_product(answer, rng, size * x, v, hint)
    hint = "The length of the move tv must suit x, whatever the length of v."
    check_product(answer, rng, rng.permutation(np.eye(6)[0]), rng.normal(size=6), hint)
    for x_size, v_size in ((1e8, 1e-9), (1e8, 1e7), (0, 1e-9), (0, 1e7)):
        x, v = rng.normal(size=(2, 6))
        check_product(answer, rng, x_size * x, v_size * v, hint)


sparse = assignment.exercise("sparse_update", "Keep Broyden's matrix sparse")


def check_sparse(answer: Answer, rng: Rng, s: Vector) -> tuple[Matrix, Matrix]:
    """Check the pattern and the secant equation. Return the change and the masked steps."""
    pattern = (rng.random((6, 6)) < 0.4) | np.eye(6, dtype=bool)
    pattern[0] = [True, True, False, False, False, False]
    pattern[1, 5] = True  # row 1 must change even if s[1] is zero
    B, J = rng.normal(size=(2, 6, 6)) * pattern
    B[0, 1] = 0
    with np.errstate(all="ignore"):
        new = array(answer(B, s, J @ s, pattern), (6, 6))
    expect(new[~pattern] == 0, "The update fills in entries outside the pattern.")
    expect(
        close(new @ s, J @ s),
        "The secant equation fails. Each row sees only its own part of s.",
        error=new @ s - J @ s,
    )
    return new - B, pattern * s


@sparse.criterion(2, "keeps the pattern and satisfies the secant equation")
def _(answer: Answer, rng: Rng) -> None:
    for s in rng.normal(size=(4, 6)):
        check_sparse(answer, rng, s)
    # The part of s that row 0 sees has the sum zero, and then no positive entry.
    for signs in ([1, -1] * 3, [-1] * 6):
        check_sparse(answer, rng, rng.uniform(0.5, 2) * np.array(signs))


@sparse.criterion(2, "changes B as little as possible, even if s has zeros")
def _(answer: Answer, rng: Rng) -> None:
    for zeros in (0, 0, 2, 4):
        s = rng.normal(size=6) * (np.arange(6) >= zeros)
        for i, (change, part) in enumerate(zip(*check_sparse(answer, rng, s))):
            least = abs(change @ part) / np.linalg.norm(part) if part.any() else 0.0
            expect(
                close(np.linalg.norm(change), least),
                f"A smaller change of row {i} would do. Which direction is the most effective?",
                change=change,
            )


mixing = assignment.exercise("anderson", "Accelerate a fixed-point iteration")


def check_anderson(answer: Answer, rng: Rng, memory: int) -> None:
    A, b, x0 = rng.normal(size=(12, 12)) / 4, *rng.normal(size=(2, 12))

    def fun(x: Vector) -> Vector:
        return np.tanh(A @ x) + b

    steps = first_steps(answer(Counted(fun, 8), x0, memory), 7, 12)
    x = np.array([x0, *(step.x for step in steps)])
    images = np.array([fun(point) for point in x])
    for k in range(7):
        recent = slice(max(k - memory, 0), k + 1)
        R = (images - x)[recent]
        weights = np.linalg.solve(R @ R.T, np.ones(len(R)))
        weights /= weights.sum()
        expect(
            not close(x[k + 1], weights @ x[recent]),
            "Mix the images G(x), not the points, or the iterates never leave their span.",
        )
        expect(
            close(x[k + 1], weights @ images[recent], 1e-5),
            f"Iterate {k + 1} is not the best mixture of the last {len(R)} images.",
            best_weights=weights,
        )


@mixing.criterion(1, "is the plain iteration when the memory is 0")
def _(answer: Answer, rng: Rng) -> None:
    check_anderson(answer, rng, 0)
    # This iteration never settles, so only a limit on the loop could end it.
    shift = rng.uniform(1, 2, 3)
    first_steps(answer(lambda x: shift - x, np.zeros(3), 0), 120, 3)


@mixing.criterion(3, "takes the best mixture of the recent images")
def _(answer: Answer, rng: Rng) -> None:
    for memory in (1, 2, 4):
        check_anderson(answer, rng, memory)


arc = assignment.exercise("arclength_step", "Step around a fold")


#: The old t, h, the move, the new t, and the Jacobian at the new point.
Arc: TypeAlias = tuple[Vector, float, Vector, Vector, Matrix]


def checked_arc(
    answer: Answer,
    fun: Callable[[Vector], Vector],
    jac: Callable[[Vector], Matrix],
    z: Vector,
    t: Vector,
    h: float,
) -> Arc:
    result = answer(fun, jac, z, t, h)
    expect(
        isinstance(result, tuple | list) and len(result) == 2, "Return the pair (z, t)."
    )
    new_z, new_t = array(result[0], len(z), "z"), array(result[1], len(z), "t")
    expect(
        np.abs(fun(new_z)) <= 1e-10,  # whichever norm the answer takes
        "The new point is not on the curve. Go on with Newton's method until ‖H‖ ≤ 1e-10.",
        H=fun(new_z),
    )
    return t, h, new_z - z, new_t, jac(new_z)


def walk(answer: Answer, rng: Rng, w: float, h: float) -> Iterator[Arc]:
    """Go round a closed curve in space, whose bends grow sharper with w."""
    c = rng.uniform(0.2, 0.5)

    def fun(z: Vector) -> Vector:
        return np.array([z[0] ** 2 + w * z[2] ** 2 - 1, z[1] - c * z[0] ** 2])

    def jac(z: Vector) -> Matrix:
        return np.array([[2 * z[0], 0, 2 * w * z[2]], [-2 * c * z[0], 1, 0]])

    z, t = np.array([1, c, 0]), np.array([0, 0, rng.choice([-1.0, 1.0])])
    for _ in range(25):
        yield (taken := checked_arc(answer, fun, jac, z, t, h))
        z = z + taken[2]
        tangent = np.cross(*jac(z))
        t = np.sign(tangent @ t) * tangent / np.linalg.norm(tangent)


def on_a_circle(answer: Answer, rng: Rng, n: int, h: float, sign: int) -> Arc:
    """Take one step on a unit circle in n + 1 variables, where ‖H(z + ht)‖ is h²."""
    frame = np.linalg.qr(rng.normal(size=(n + 1, n + 1))).Q
    normals = frame[2:]

    def fun(z: Vector) -> Vector:
        return np.append(normals @ z, sign * (z @ z - 1))

    def jac(z: Vector) -> Matrix:
        return np.vstack([normals, 2 * sign * z])

    return checked_arc(answer, fun, jac, frame[0], frame[1], h)


def arcs(answer: Answer, rng: Rng) -> Iterator[Arc]:
    yield from walk(answer, rng, rng.uniform(1, 2), rng.uniform(0.2, 0.3))
    yield from walk(answer, rng, 2.0, 0.3)
    for n, sign in ((1, 1), (4, -1)):
        # The last two steps start just outside the tolerance, and inside it.
        for h in (rng.uniform(0.1, 0.3), 1.05e-5, 5e-6):
            yield on_a_circle(answer, rng, n, h, sign)


@arc.criterion(2, "lands on the curve, at the distance h along the old tangent")
def _(answer: Answer, rng: Rng) -> None:
    for t, h, move, _, _ in arcs(answer, rng):
        expect(
            close(t @ move, h, 1e-7) and np.linalg.norm(move) < 2 * h,
            "The corrections must stay in the plane through z + ht that is orthogonal to t.",
            progress=t @ move,
        )


@arc.criterion(2, "returns the unit tangent that points onward")
def _(answer: Answer, rng: Rng) -> None:
    for t, _, _, new_t, J in arcs(answer, rng):
        expect(close(np.linalg.norm(new_t), 1), "The new t should have length 1.")
        expect(np.abs(J @ new_t) < 1e-6, "The new t is not tangent at the new point.")
        expect(
            new_t @ t > 0, "The new t points backward, so the walk would turn round."
        )


budget = assignment.exercise("solve_radiation", "Light in an atmosphere")


def check_radiation(answer: Answer, rng: Rng, c: float, calls: int) -> None:
    n = int(rng.integers(150, 250))
    mu = (np.arange(n) + 0.5) / n
    A = c / (2 * n) * mu[:, None] / (mu[:, None] + mu)

    def fun(x: Vector) -> Vector:
        return x - 1 / (1 - A @ x)

    x = array(answer(Counted(fun, calls), np.ones(n)), n)
    largest = np.abs(fun(x)).max()
    expect(
        largest <= 1e-10, "Some residual is still above 1e-10.", c=c, largest=largest
    )


@budget.criterion(1, "needs at most 100 calls when c is about 0.5")
def _(answer: Answer, rng: Rng) -> None:
    # For some c in so fine a sweep, a loose stopping test ends just above the tolerance.
    for c in np.linspace(0.4, 0.59, 20) + rng.uniform(0, 0.01):
        check_radiation(answer, rng, c, 100)


@budget.criterion(2, "needs at most 100 calls when c is about 0.9999")
def _(answer: Answer, rng: Rng) -> None:
    check_radiation(answer, rng, 1 - rng.uniform(1e-4, 1.05e-4), 100)


@budget.criterion(2, "needs at most 20 calls when c is about 0.9999")
def _(answer: Answer, rng: Rng) -> None:
    check_radiation(answer, rng, 1 - rng.uniform(1e-4, 1.05e-4), 20)
