import math

import numpy as np

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("draws_needed")
def by_floor_division(side, n, risk):
    return math.log(risk) // math.log1p(-math.pow(side, n)) + 1


@answers.wrong("draws_needed", "Round up")
def rounded_down(side, n, risk):
    return by_floor_division(side, n, risk) - 1


@answers.wrong("draws_needed", "log1p")
def with_cancellation(side, n, risk):
    return math.ceil(math.log(risk) / math.log(1 - side**n))


@answers.wrong("draws_needed", "Round up")
def to_the_nearest(side, n, risk):
    return round(math.log(risk) / math.log1p(-(side**n)))


@answers.right("blend_reach")
def by_roots(ratio):
    return np.roots([2, 2, 2 - 3 * ratio]).max()


@answers.wrong("blend_reach", "other root")
def the_negative_root(ratio):
    return -1 - by_roots(ratio)


@answers.wrong("blend_reach", "another variance")
def forgets_the_midpoint(ratio):
    return (math.sqrt(6 * ratio) - 1) / 2


@answers.right("even_wheel")
def by_rounding_the_running_sum(fitness, count, rng):
    running = np.append(0, np.cumsum(fitness)) * count / fitness.sum()
    copies = np.diff(np.floor(running + rng.random())).astype(int)
    return np.repeat(np.arange(len(fitness)), copies)


@answers.wrong("even_wheel", "spin once")
def separate_spins(fitness, count, rng):
    return rng.choice(len(fitness), count, p=fitness / fitness.sum())


@answers.wrong("even_wheel", "biased")
def largest_remainders(fitness, count, rng):
    due = count * fitness / fitness.sum()
    whole = np.repeat(np.arange(len(due)), due.astype(int))
    return [*whole, *np.argsort(-(due % 1))[: count - len(whole)]]


def with_leftovers(fitness, count, choose):
    due = count * fitness / fitness.sum()
    whole = np.repeat(np.arange(len(due)), due.astype(int))
    return [*whole, *choose(due % 1, count - len(whole))]


@answers.right("even_wheel")
def pointers_for_the_leftovers(fitness, count, rng):
    def choose(parts, k):
        return np.searchsorted(np.cumsum(parts), rng.random() + np.arange(k))

    return with_leftovers(fitness, count, choose)


@answers.wrong("even_wheel", "biased")
def leftovers_without_replacement(fitness, count, rng):
    def choose(parts, k):
        return rng.choice(len(parts), k, replace=False, p=parts / k) if k else []

    return with_leftovers(fitness, count, choose)


@answers.wrong("even_wheel", "whole number of copies")
def at_random_among_equals(fitness, count, rng):
    if np.ptp(fitness) == 0:
        return rng.integers(len(fitness), size=count)
    return by_rounding_the_running_sum(fitness, count, rng)


def move(X, V, P, records, w, c, r1, r2, mode="wrap", aim=None):
    near = np.arange(len(X)).take(np.arange(len(X))[:, None] + [-1, 0, 1], mode=mode)
    leaders = near[np.arange(len(X)), records[near].argmin(axis=1)]
    V = w * V + c * (r1 * (P - X) + r2 * ((P if aim is None else aim)[leaders] - X))
    return X + V, V


@answers.right("ring_move")
def all_at_once(*args):
    return move(*args)


@answers.wrong("ring_move", "the first and the last")
def on_a_line(*args):
    return move(*args, mode="clip")


@answers.wrong("ring_move", "remembered point")
def follows_positions(X, *args):
    return move(X, *args, aim=X)


@answers.wrong("ring_move", "not its old one")
def with_the_old_velocity(X, V, *args):
    return X + V, move(X, V, *args)[1]


@answers.wrong("ring_move", "own remembered point")
def both_pulls_to_the_leader(X, V, P, records, w, c, r1, r2):
    return move(X, V, P, records, w, c, 0 * r1, r1 + r2)


def crossings(points, values, L):
    return [
        ((a + b) / 2 + (fa - fb) / (2 * L), (fa + fb - L * (b - a)) / 2)
        for a, b, fa, fb in zip(points, points[1:], values, values[1:])
    ]


@answers.right("deepest_needle")
def gap_by_gap(points, values, L):
    ends = [(0, values[0] - L * points[0]), (1, values[-1] - L * (1 - points[-1]))]
    return min(ends + crossings(points, values, L), key=lambda pair: pair[1])


@answers.wrong("deepest_needle", "both ends")
def between_the_points(points, values, L):
    pairs = [*zip(points, values), *crossings(points, values, L)]
    return min(pairs, key=lambda pair: pair[1])


@answers.wrong("deepest_needle", "slope above L")
def in_the_middle_of_a_gap(points, values, L):
    if len(points) == 1:
        return gap_by_gap(points, values, L)
    j = np.diff(points).argmax()
    return points[j : j + 2].mean(), values[j : j + 2].min() - L * np.diff(points)[
        j
    ] / 2


@answers.wrong("deepest_needle", "f can go lower")
def always_an_open_end(points, values, L):
    ends = [(0, values[0] - L * points[0]), (1, values[-1] - L * (1 - points[-1]))]
    closed = points[0] == 0 and points[-1] == 1
    pairs = crossings(points, values, L) if closed else ends
    return min(pairs, key=lambda pair: pair[1])


def normal_parts(mean, deviation, best):
    gain = best - mean
    if not deviation:
        return gain, float(gain > 0), 0.0
    z = gain / deviation
    return gain, math.erfc(-z / 2**0.5) / 2, math.exp(-z * z / 2) / math.tau**0.5


@answers.right("squared_improvement")
def with_the_error_function(mean, deviation, best):
    gain, chance, density = normal_parts(mean, deviation, best)
    return (gain**2 + deviation**2) * chance + gain * deviation * density


@answers.wrong("squared_improvement", "square of the mean")
def squared_afterwards(mean, deviation, best):
    gain, chance, density = normal_parts(mean, deviation, best)
    return (gain * chance + deviation * density) ** 2


@answers.wrong("squared_improvement", "Only outcomes below b")
def over_all_outcomes(mean, deviation, best):
    return (best - mean) ** 2 + deviation**2


def generations(f, lower, upper, rng, mutants):
    X = rng.uniform(lower, upper, (30, len(lower)))
    values = np.array([f(x) for x in X])
    while True:
        children = mutants(X)
        new = np.array([f(x) for x in children])
        X, values = (
            np.where((new < values)[:, None], children, X),
            np.minimum(new, values),
        )


def by_differences(X, rng):
    a, b, c = (rng.permutation(X) for _ in range(3))
    return a + rng.uniform(0.4, 0.8, (len(X), 1)) * (b - c)


@answers.right("evolve")
def a_generation_at_a_time(f, lower, upper, rng):
    generations(
        f, lower, upper, rng, lambda X: by_differences(X, rng).clip(lower, upper)
    )


@answers.wrong("evolve", "outside the box")
def without_walls(f, lower, upper, rng):
    generations(f, lower, upper, rng, lambda X: by_differences(X, rng))


@answers.wrong("evolve", "shrink and line up")
def with_noise_of_a_fixed_size(f, lower, upper, rng):
    generations(f, lower, upper, rng, lambda X: rng.normal(X).clip(lower, upper))
