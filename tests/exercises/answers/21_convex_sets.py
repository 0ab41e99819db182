from itertools import count

import numpy as np

from optlib import Step
from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("critical_range")
def from_the_gradient(a, u):
    return u * np.array([1, a])


@answers.wrong("critical_range", "need not vanish")
def first_slope_zero(a, u):
    return u, u


@answers.wrong("critical_range", "leaves its upper bound")
def both_slopes_positive(a, u):
    return 0, a * u


@answers.right("project_slab")
def two_half_spaces(x, a, low, high):
    return x + (max(low - a @ x, 0) - max(a @ x - high, 0)) * a / np.sum(a**2)


@answers.right("project_slab")
def normalizes_in_place(x, a, low, high):
    length = np.linalg.norm(a)
    a /= length
    return x + (np.median([low / length, a @ x, high / length]) - a @ x) * a


@answers.wrong("project_slab", "length 1")
def divides_by_the_norm(x, a, low, high):
    return x + (np.clip(a @ x, low, high) - a @ x) * a / np.linalg.norm(a)


@answers.wrong("project_slab", "its own projection")
def always_the_upper_face(x, a, low, high):
    return x + (high - a @ x) * a / (a @ a)


@answers.wrong("project_slab", "its own projection")
def forgets_the_faces(x, a, low, high):
    if low < a @ x < high:
        return x
    return x + ((high if a @ x > high else low) - a @ x) * a / (a @ a)


@answers.right("project_capped")
def between_the_breakpoints(x, cap):
    taus = np.sort([*x, *(x - cap)])[::-1]
    sums = [np.clip(x - tau, 0, cap).sum() for tau in taus]
    return np.clip(x - np.interp(1, sums, taus), 0, cap)


@answers.wrong("project_capped", "Clipping after a projection")
def simplex_then_cap(x, cap):
    return np.minimum(between_the_breakpoints(x, 2.0), cap)


@answers.wrong("project_capped", "not rescaled")
def clip_then_rescale(x, cap):
    y = np.clip(x, 1e-3, cap)
    return y / y.sum()


def bisected(x, cap, low, tolerance):
    high = x.max()
    while high - low > tolerance:
        middle = (low + high) / 2
        if np.clip(x - middle, 0, cap).sum() < 1:
            high = middle
        else:
            low = middle
    return np.clip(x - low, 0, cap)


@answers.right("project_capped")
def just_accurate_enough(x, cap):
    return bisected(x, cap, x.min() - 1, 1e-9)


@answers.wrong("project_capped", "not within 1e-9")
def stops_too_early(x, cap):
    return bisected(x, cap, x.min() - 1, 4e-9)


@answers.wrong("project_capped", "does not contain it")
def short_bracket(x, cap):
    return bisected(x, cap, x.min(), 1e-10)


@answers.right("nuclear_vertex")
def by_an_eigenvector(G, radius):
    v = np.linalg.eigh(G.T @ G)[1][:, -1]
    return -radius * np.outer(G @ v, v) / np.linalg.norm(G @ v)


@answers.wrong("nuclear_vertex", "Check the sign")
def maximizes(G, radius):
    return -by_an_eigenvector(G, radius)


@answers.wrong("nuclear_vertex", "best single item")
def rescaled_gradient(G, radius):
    return -radius * G / np.linalg.norm(G, "nuc")


def certified(f, x, vertex, offset=2, late=False, best=max):
    bounds = []
    for k in count():
        g, alpha = f.grad(x), 2 / (k + offset)
        new = (1 - alpha) * x + alpha * vertex(g)
        bounds.append(f(new if late else x) - g @ (x - vertex(g)))
        x = new
        yield Step(x, lower=best(bounds))


@answers.right("certified_steps")
def as_a_mixture(f, x, vertex):
    return certified(f, x, vertex)


@answers.wrong("certified_steps", "outside the set")
def first_step_of_two(f, x, vertex):
    return certified(f, x, vertex, offset=1)


@answers.wrong("certified_steps", "the same point")
def value_after_the_move(f, x, vertex):
    return certified(f, x, vertex, late=True)


@answers.wrong("certified_steps", "Keep the best")
def latest_bound(f, x, vertex):
    return certified(f, x, vertex, best=lambda bounds: bounds[-1])


@answers.wrong("certified_steps", "may be negative")
def best_starts_at_zero(f, x, vertex):
    return certified(f, x, vertex, best=lambda bounds: max(0, *bounds))


@answers.right("uphill_newton")
def from_the_constrained_solution(Q):
    x = np.array([3.0, 0.0])
    return [np.array([0, 2]) - Q @ x, x]


@answers.wrong("uphill_newton", "for short steps")
def climbs_only_by_overshooting(Q):
    return [1e12, -1e4], [0.0, 1.0]


@answers.wrong("uphill_newton", "Use a bound")
def from_inside(Q):
    return Q @ [1, 1], np.ones(2)


@answers.wrong("uphill_newton", "does not rise")
def assumes_a_positive_coupling(Q):
    x = np.array([0.0, 1.0])
    return -Q @ (x + [-1, abs(Q[0, 1]) / (2 * Q[1, 1])]), x


@answers.wrong("uphill_newton", "does not rise")
def assumes_a_strong_coupling(Q):
    x = np.array([0.0, 1.0])
    return -Q @ (x + [-1, 0.1 * np.sign(Q[0, 1])]), x


def trades(Q, c, x, capped=True, any_giver=False):
    while True:
        g = Q @ x + c
        i = g.argmin()
        j = max((j for j in range(len(x)) if any_giver or x[j] > 0), key=g.__getitem__)
        amount = (g[j] - g[i]) / (Q[i, i] + Q[j, j] - 2 * Q[i, j] or 1)
        amount = min(amount, x[j]) if capped else amount
        x[i] += amount
        x[j] -= amount
        yield Step(x)


@answers.right("trading_steps")
def in_place(Q, c, x):
    return trades(Q, c, x)


@answers.wrong("trading_steps", "no more than it has")
def overdraws(Q, c, x):
    return trades(Q, c, x, capped=False)


@answers.wrong("trading_steps", "something to give")
def asks_an_empty_giver(Q, c, x):
    return trades(Q, c, x, any_giver=True)


@answers.wrong("trading_steps", "The generator ended")
def stops_at_an_optimal_vertex(Q, c, x):
    if x[np.argmin(Q @ x + c)] < 1:
        yield from trades(Q, c, x)
