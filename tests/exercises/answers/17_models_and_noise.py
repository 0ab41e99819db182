from math import comb

import numpy as np

from optlib.course.specimens import Specimens

answers = Specimens()


def step_for(M, epsilon, weight):
    h = np.cbrt(1.5 * weight * epsilon / M)
    return [h, M * h**2 / 3 + weight * epsilon / h]


@answers.right("one_sided_step")
def by_the_derivative(M, epsilon):
    return step_for(M, epsilon, 4)


@answers.wrong("one_sided_step", "not equal")
def equal_terms(M, epsilon):
    return step_for(M, epsilon, 8)


@answers.wrong("one_sided_step", "signs of the coefficients")
def as_for_a_forward_difference(M, epsilon):
    return step_for(M, epsilon, 2)


@answers.right("axis_model")
def by_parabolas(ahead, behind, h, H0):
    a, b, _ = np.polyfit([-h, 0, h], [behind, 0 * ahead, ahead], 2)
    return b, H0 + np.diag(2 * a - np.diag(H0))


@answers.wrong("axis_model", "Keep what the data")
def forgets_the_old_hessian(ahead, behind, h, H0):
    return by_parabolas(ahead, behind, h, 0 * H0)


@answers.wrong("axis_model", "Mind the ½")
def half_the_curvature(ahead, behind, h, H0):
    g, H = by_parabolas(ahead, behind, h, H0)
    return g, H / 2


@answers.right("noise_level")
def least_over_the_orders(values):
    return min(np.diff(values, k).std() / comb(2 * k, k) ** 0.5 for k in range(2, 8))


@answers.wrong("noise_level", "trend is still")
def first_differences(values):
    return np.diff(values).std() / 2**0.5


@answers.wrong("noise_level", "Differences amplify noise")
def not_normalized(values):
    return np.diff(values, 6).std()


def share(runs, sizes, f_best, tau, budget, extra=1, shift=1, never=np.inf):
    calls = []
    for values, least in zip(runs, f_best):
        hits = np.flatnonzero(values - least <= tau * (values[0] - shift * least))
        calls.append(hits[0] + 1 if hits.size else never)
    return np.mean(np.array(calls) <= budget * (sizes + extra))


@answers.right("share_solved")
def by_first_hits(*args):
    return share(*args)


@answers.wrong("share_solved", "A unit is n + 1")
def units_of_n(*args):
    return share(*args, extra=0)


@answers.wrong("share_solved", "np.argmax")
def failures_count(*args):
    return share(*args, never=1)


@answers.wrong("share_solved", "possible decrease")
def share_of_the_first_value(*args):
    return share(*args, shift=0)


@answers.right("share_solved")
def by_the_share_that_remains(runs, sizes, f_best, tau, budget):
    solved = set()
    for p, values in enumerate(runs):
        for call, value in enumerate(values, 1):
            remains = (value - f_best[p]) / (values[0] - f_best[p])
            if remains <= tau and call / (sizes[p] + 1) <= budget:
                solved.add(p)
    return len(solved) / len(runs)


def judged(is_solved, runs, sizes, f_best, tau, budget, start=lambda run: run[0]):
    """Return the share of the runs that pass is_solved(values, target, calls allowed)."""
    return np.mean(
        [
            is_solved(run, least + tau * (start(run) - least), budget * (n + 1))
            for run, n, least in zip(runs, sizes, f_best)
        ]
    )


def reached(run, target, calls):
    return run[: int(calls)].min() <= target


@answers.wrong("share_solved", "may rise again")
def fails_if_the_run_ends_high(*args):
    return judged(lambda run, aim, k: run[-1] <= aim and reached(run, aim, k), *args)


@answers.wrong("share_solved", "may rise again")
def last_affordable_value(*args):
    return judged(lambda run, aim, k: run[: int(k)][-1] <= aim, *args)


@answers.wrong("share_solved", "may rise again")
def counts_the_misses(*args):
    return judged(lambda run, aim, k: sum(run > aim) + 1 <= min(k, len(run)), *args)


@answers.wrong("share_solved", "up to its very last")
def drops_the_last_call(*args):
    return judged(
        lambda run, aim, k: reached(run[: max(len(run) - 1, 1)], aim, k), *args
    )


@answers.wrong("share_solved", "the next does not")
def rounds_the_budget(*args):
    return judged(lambda run, aim, k: reached(run, aim, k + 0.25), *args)


@answers.wrong("share_solved", "equals the target")
def strictly_below(*args):
    return judged(lambda run, aim, k: run[: int(k)].min() < aim, *args)


@answers.wrong("share_solved", "index 0 need not")
def zero_means_failure(*args):
    return judged(lambda run, aim, k: 0 < np.argmax(run <= aim) <= k - 1, *args)


@answers.wrong("share_solved", "even if later values are higher")
def from_the_highest_value(*args):
    return judged(reached, *args, start=np.max)


@answers.right("spoiling_point")
def by_a_pencil_of_line_pairs(S):
    points = np.vstack([S, [0, 0]])

    def side(a, b, s):
        return np.linalg.det([b - a, s - a])

    def pairs(s):
        a, b, c, d = S
        return np.array([side(a, b, s) * side(c, d, s), side(a, c, s) * side(b, d, s)])

    def conic(s):
        return np.linalg.det([pairs(s), pairs(np.zeros(2))])

    for angle in np.arange(0, 3.1, 0.05):
        u = np.array([np.cos(angle), np.sin(angle)])
        s = u * (conic(-u) - conic(u)) / (conic(u) + conic(-u))
        distances = np.linalg.norm(points - s, axis=1)
        if distances.min() > 0.05 and distances.max() < 90:
            return s


@answers.wrong("spoiling_point", "Three points on a line")
def collinear(S):
    return 3 * S[0]


@answers.wrong("spoiling_point", "too near")
def repeated(S):
    return S[0]


def chords(S):
    """Return the far ends of some chords of the conic that begin at the origin."""
    x, y = S.T
    d, e, a, b = np.linalg.solve(np.column_stack([x, y, x * x, x * y]), -y * y)
    slopes = (0.3, 1, -1, 2, -2, -0.5, 4, 0)
    return [-(d + e * m) / (a + b * m + m * m) * np.array([1, m]) for m in slopes]


def first_chord(S, others, near=0.05, far=100):
    for s in chords(S):
        if np.linalg.norm(others - s, axis=1).min() >= near and np.hypot(*s) <= far:
            return s


@answers.right("spoiling_point")
def first_chord_that_fits(S):
    return first_chord(S, np.vstack([S, [0, 0]]))


@answers.wrong("spoiling_point", "too near")
def ignores_the_origin(S):
    return first_chord(S, S)


@answers.wrong("spoiling_point", "too near")
def keeps_too_little_distance(S):
    return first_chord(S, np.vstack([S, [0, 0]]), near=0.04)


@answers.wrong("spoiling_point", "farther than 100")
def at_any_distance(S):
    return first_chord(S, np.vstack([S, [0, 0]]), far=np.inf)


def regression(fun, X):
    def terms(x):
        return [1, *x, *(np.outer(x, x) / 2).ravel()]

    c = np.linalg.pinv([terms(x) for x in X], 1e-10) @ [fun(x) for x in X]
    return -np.linalg.solve(c[4:].reshape(3, 3), c[1:4])


@answers.right("below_the_noise")
def on_random_points(fun):
    return regression(fun, np.random.default_rng(0).uniform(-2, 2, (200, 3)))


@answers.wrong("below_the_noise", "as widely as you may")
def in_a_small_box(fun):
    return regression(fun, np.random.default_rng(0).uniform(-0.7, 0.7, (200, 3)))


@answers.wrong("below_the_noise", "by least squares")
def best_of_the_sample(fun):
    return min(np.random.default_rng(0).uniform(-1, 1, (200, 3)), key=fun)
