from itertools import combinations, combinations_with_replacement

import numpy as np

from optlib import Step
from optlib.course.specimens import Specimens
from optlib.methods.direct_search import compass_search, maximal_basis, sweep

answers = Specimens()


def polled(a, b, alpha, better=np.less, stop=True):
    points = alpha * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    values = np.abs(points - [a, b]).max(axis=1)
    good = np.flatnonzero(better(values, max(abs(a), abs(b))))
    if not good.size:
        return values, np.zeros(2)
    return values[: good[0] + 1 if stop else 4], points[good[0]]


@answers.right("one_poll")
def with_arrays(a, b, alpha):
    return polled(a, b, alpha)


@answers.wrong("one_poll", "A tie is no improvement")
def accepts_ties(a, b, alpha):
    return polled(a, b, alpha, better=np.less_equal)


@answers.wrong("one_poll", "stop at the first improvement")
def tries_all(a, b, alpha):
    return polled(a, b, alpha, stop=False)


@answers.right("failing_step")
def axis_by_axis(g, Q):
    return max(-2 * s * g[i] / Q[i, i] for i in range(len(g)) for s in (1, -1))


@answers.wrong("failing_step", "best step along an axis")
def the_minimizing_step(g, Q):
    return axis_by_axis(g, Q) / 2


@answers.wrong("failing_step", "One good axis is enough")
def the_first_axis_to_fail(g, Q):
    return np.min(2 * np.abs(g) / np.diag(Q))


@answers.wrong("failing_step", "One good axis is enough")
def the_steepest_axis(g, Q):
    i = np.argmax(np.abs(g))
    return 2 * abs(g[i]) / Q[i, i]


@answers.right("blind_spot")
def among_all_bisectors(D):
    U = D / np.linalg.norm(D, axis=1, keepdims=True)
    V = [
        s * (u + w) / np.linalg.norm(u + w)
        for u, w in combinations(U, 2)
        for s in (1, -1)
    ]
    return min(V, key=lambda v: (U @ v).max())


@answers.wrong("blind_spot", "round to the first")
def forgets_the_last_gap(D):
    angles = np.sort(np.arctan2(D[:, 1], D[:, 0]))
    i = np.argmax(np.diff(angles))
    middle = angles[i : i + 2].mean()
    return np.cos(middle), np.sin(middle)


@answers.wrong("blind_spot", "opposite of the blind spot")
def the_gradient_not_its_negative(D):
    return -among_all_bisectors(D)


def remembering(f, x, alpha, remember=True, factor=0.5):
    D = maximal_basis(len(x))
    rank = np.arange(len(D))
    while True:
        i = next((i for i in np.argsort(rank) if f(x + alpha * D[i]) < f(x)), None)
        if i is None:
            alpha *= factor
        else:
            x += alpha * D[i]
            rank[i] = rank.min() - 1 if remember else rank[i]
        yield Step(x)


@answers.right("compass_with_memory")
def with_ranks(f, x, alpha):
    return remembering(f, x, alpha)


@answers.wrong("compass_with_memory", "comes earlier in the list")
def fixed_order(f, x, alpha):
    return remembering(f, x, alpha, remember=False)


@answers.wrong("compass_with_memory", "Is the step halved")
def never_shrinks(f, x, alpha):
    return remembering(f, x, alpha, factor=1)


@answers.wrong("compass_with_memory", "calls optlib.methods.direct_search")
def borrowed(f, x, alpha):
    yield from compass_search(f, x, alpha)


def rolling(f, x, alpha, D, better=np.less):
    while True:
        found = better([f(y) for y in x + alpha * D], f(x))
        if found.any():
            k = found.argmax()
            x = x + alpha * D[k]
            D[: k + 1] = np.roll(D[: k + 1], 1, axis=0)
        else:
            alpha /= 2
        yield Step(x)


@answers.right("compass_with_memory")
def polls_completely_and_takes_the_first(f, x, alpha):
    return rolling(f, x, alpha, maximal_basis(len(x)))


@answers.wrong("compass_with_memory", "A tie is no success")
def moves_on_a_tie(f, x, alpha):
    return rolling(f, x, alpha, maximal_basis(len(x)), np.less_equal)


@answers.wrong("compass_with_memory", "Start in the order")
def negative_directions_first(f, x, alpha):
    return rolling(f, x, alpha, -maximal_basis(len(x)))


def leaping(f, x, alpha, reach=2, against_x=False, impatient=False):
    while True:
        steps = alpha * maximal_basis(len(x))
        y = sweep(f, x, steps)
        if f(y) >= f(x):
            alpha /= 2
        elif f(z := sweep(f, x + reach * (y - x), steps)) < f(x if against_x else y):
            x = z
        else:
            x, alpha = y, alpha / 2 if impatient else alpha
        yield Step(x, alpha=alpha)


@answers.right("single_leap")
def with_branches(f, x, alpha):
    return leaping(f, x, alpha)


@answers.wrong("single_leap", "Where does the leap land")
def no_leap(f, x, alpha):
    return leaping(f, x, alpha, reach=1)


@answers.wrong("single_leap", "With what should z be compared")
def compares_with_x(f, x, alpha):
    return leaping(f, x, alpha, against_x=True)


@answers.wrong("single_leap", "A failed leap is no failed poll")
def shrinks_after_a_leap(f, x, alpha):
    return leaping(f, x, alpha, impatient=True)


@answers.wrong("single_leap", "exactly as high as y")
def prefers_the_leap(f, x, alpha):
    while True:
        steps = alpha * maximal_basis(len(x))
        if f(y := sweep(f, x, steps)) < f(x):
            x = min(sweep(f, 2 * y - x, steps), y, key=f)
        else:
            alpha /= 2
        yield Step(x, alpha=alpha)


@answers.right("crease_for")
def a_narrow_cone(D):
    v = np.sqrt(np.arange(len(D[0])) + np.pi)
    v /= np.linalg.norm(v)
    cosine = (D @ v / np.linalg.norm(D, axis=1)).max()
    return (lambda x: (1 + cosine) / 2 * np.linalg.norm(x) - v @ x), v


@answers.wrong("crease_for", "avoid every direction")
def along_the_diagonal(D):
    return (lambda x: np.max(np.abs(x - 1))), np.ones(D.shape[1])


@answers.wrong("crease_for", "not convex")
def a_hidden_hole(D):
    y = np.sqrt(np.arange(len(D[0])) + np.pi)
    return (lambda x: min(x @ x, 100 * np.linalg.norm(x - y) - 1)), y


def walled(D, steepness):
    y = np.sqrt(np.arange(len(D[0])) + np.pi)
    y /= y[0]
    factor = steepness(D[:, 0], np.abs(D - np.outer(D[:, 0], y)).sum(axis=1))
    return (lambda x: factor * np.abs(x - x[0] * y).sum() - x[0]), y


@answers.right("crease_for")
def with_flat_walls(D):
    return walled(D, lambda along, across: 1 + np.max(np.abs(along) / across))


@answers.wrong("crease_for", "not convex")
def walls_that_may_slope_down(D):
    return walled(D, lambda along, across: 1e-3 + np.max(along / across))


def fitted(x, alpha, points, values, count=24, cross_terms=True):
    near = np.argsort(np.abs(points - x).max(axis=1))[:count]
    S = np.column_stack([np.ones(len(near)), (points[near] - x) / alpha])
    pairs = [
        (i, j)
        for i, j in combinations_with_replacement(range(4), 2)
        if cross_terms or i in (0, j)
    ]
    terms = np.column_stack([S[:, i] * S[:, j] for i, j in pairs])
    M = np.zeros((4, 4))
    M[tuple(zip(*pairs))] = np.linalg.pinv(terms) @ values[near]
    M += M.T
    return x - alpha * np.linalg.pinv(M[1:, 1:]) @ M[0, 1:]


@answers.right("propose_point")
def by_pseudoinverse(x, alpha, points, values):
    return fitted(x, alpha, points, values)


@answers.wrong("propose_point", "the terms xᵢxⱼ")
def separable_model(x, alpha, points, values):
    return fitted(x, alpha, points, values, cross_terms=False)


@answers.wrong("propose_point", "only the points near x")
def all_points(x, alpha, points, values):
    return fitted(x, alpha, points, values, count=None)
