import numpy as np

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("expanded_steps")
def by_loops(s, c, gamma, a):
    def phi(t):
        return -s * t + c * t * t / 2

    if phi(a) > -gamma * a * a:
        return [0, 0]
    first = careful = a
    while phi(2 * first) <= -4 * gamma * first**2:
        first *= 2
    while careful < first and phi(2 * careful) < phi(careful):
        careful *= 2
    return [first, careful]


@answers.wrong("expanded_steps", "careful rule stops")
def one_rule(s, c, gamma, a):
    return [by_loops(s, c, gamma, a)[0]] * 2


@answers.wrong("expanded_steps", "fails the test")
@answers.wrong("expanded_steps", "even if it lowers")
def any_decrease(s, c, gamma, a):
    return by_loops(s, c, 0, a)


@answers.wrong("expanded_steps", "doubled step gains exactly")
@answers.wrong("expanded_steps", "trial step gains exactly")
@answers.wrong("expanded_steps", "step 2 gains exactly")
def a_tie_fails(s, c, gamma, a):
    return by_loops(s, c, gamma * (1 + 1e-12), a)


@answers.wrong("expanded_steps", "needs a lower value")
def doubles_on_the_level(s, c, gamma, a):
    return by_loops(s * (1 + 1e-12), c, gamma, a)


@answers.right("witnessed_bound")
def axis_by_axis(plus, minus, gamma, L):
    return (
        sum((max(pair) * (2 * gamma + L)) ** 2 for pair in zip(plus, minus)) ** 0.5 / 2
    )


@answers.wrong("witnessed_bound", "not the least")
def from_the_cosine_measure(plus, minus, gamma, L):
    return len(plus) ** 0.5 * (gamma + L / 2) * max(*plus, *minus)


@answers.wrong("witnessed_bound", "one side only")
def the_shorter_step(plus, minus, gamma, L):
    return (gamma + L / 2) * np.linalg.norm(np.minimum(plus, minus))


def sweep(f, x, steps, gamma, power=2, stale=False, shrink=0.5):
    first = f(x)
    for i, e in enumerate(np.eye(len(x))):
        level, move = first if stale else f(x), 0
        for t in (steps[i], -steps[i]):
            while level - f(x + t * e) >= gamma * abs(t) ** power:
                move, t = t, 2 * t
            if move:
                break
        x[i] += move
        steps[i] = move or shrink * steps[i]
    return x, steps


@answers.right("signed_sweep")
def in_place(f, x, steps, gamma):
    return sweep(f, x, steps, gamma)


@answers.wrong("signed_sweep", "γt²")
def linear_demand(f, x, steps, gamma):
    return sweep(f, x, steps, gamma, power=1)


@answers.wrong("signed_sweep", "Measure the gain from where")
def gain_of_the_whole_sweep(f, x, steps, gamma):
    return sweep(f, x, steps, gamma, stale=True)


@answers.wrong("signed_sweep", "has become zero")
def halves_the_move(f, x, steps, gamma):
    return sweep(f, x, steps, gamma, shrink=0)


@answers.wrong("signed_sweep", "gains exactly γt²")
def strict_demand(f, x, steps, gamma):
    return sweep(f, x, steps, gamma * (1 + 1e-9))


@answers.wrong("signed_sweep", "must be tried first")
def forward_first(f, x, steps, gamma):
    y, new = sweep(f, x.copy(), np.abs(steps), gamma)
    return y, np.where(y == x, steps / 2, new)


@answers.wrong("signed_sweep", "Stop at the first failure")
def longest_step_that_passes(f, x, steps, gamma):
    for i, e in enumerate(np.eye(len(x))):
        trials = np.outer([1, -1], steps[i] * 2.0 ** np.arange(12)[::-1]).ravel()
        move = next((t for t in trials if f(x + t * e) <= f(x) - gamma * t * t), 0)
        x[i] += move
        steps[i] = move or steps[i] / 2
    return x, steps


@answers.right("no_perfect_step")
def nearly_a_line(gamma, delta):
    return delta**0.5 * gamma, 1e-6 * gamma


@answers.right("no_perfect_step")
def the_trial_step_only_just_passes(gamma, delta):
    return gamma + gamma / delta / 2, gamma / delta


@answers.wrong("no_perfect_step", "passes too")
def steep_whatever_gamma_is(gamma, delta):
    return 1e9, 1e-9


@answers.wrong("no_perfect_step", "meets both demands")
def too_curved(gamma, delta):
    return 100 * gamma, 100 * gamma


@answers.wrong("no_perfect_step", "must pass")
def too_gentle(gamma, delta):
    return gamma, 1e-6 * gamma


@answers.right("next_conjugate")
def by_second_differences(f, x, D, v):
    here, there, d_new = f(x), f(x + v), v
    for d in D:
        ahead = f(x + d)
        product = f(x + v + d) - there - ahead + here
        d_new = d_new - product / (ahead - 2 * here + f(x - d)) * d
    return d_new


@answers.wrong("next_conjugate", "perpendicular")
def by_projection(f, x, D, v):
    return v - np.linalg.pinv(D) @ D @ v


@answers.wrong("next_conjugate", "Both of its ends")
def one_end_only(f, x, D, v):
    y = x + v
    for d in D:
        y = y - (f(y + d) - f(y - d)) / (2 * (f(y + d) - 2 * f(y) + f(y - d))) * d
    return y - x


@answers.right("powell_trap")
def by_least_squares(Q):
    rows = Q[[0, -1]]
    return [1, *np.linalg.lstsq(rows[:, 1:], -rows[:, 0])[0]]


@answers.wrong("powell_trap", "begins with a search along the last axis")
def forgets_the_first_search(Q):
    x = np.ones(len(Q))
    x[1] -= Q[0] @ x / Q[0, 1]
    return x


@answers.wrong("powell_trap", "Choose the gradient first")
def on_the_first_axis(Q):
    return np.eye(len(Q))[0]


def doubling_sweeps(f, x, turn):
    lines, steps, value = list(np.eye(len(x))), [0.1] * len(x), f(x)
    start, gained, finished = x, set(), set()
    while True:
        for i, line in enumerate(lines):
            y = x + steps[i] * line
            if (trial := f(y)) < value:
                x, value, steps[i] = y, trial, 2 * steps[i]
                gained.add(i)
            else:
                steps[i] /= -2
                finished |= gained & {i}
        if turn and len(finished) == len(x):
            lines = np.linalg.qr(np.column_stack([x - start, *lines])).Q.T
            start, gained, finished = x, set(), set()


@answers.right("walk_valley")
def turning_the_first_line(f, x):
    doubling_sweeps(f, x, turn=True)


@answers.wrong("walk_valley", "Fixed directions zigzag")
def along_the_axes(f, x):
    doubling_sweeps(f, x, turn=False)


@answers.wrong("walk_valley", "both grow and shrink")
def compass(f, x):
    step, value = 1.0, f(x)
    while True:
        trials = x + step * np.vstack([np.eye(len(x)), -np.eye(len(x))])
        values = [f(y) for y in trials]
        if min(values) < value:
            x, value = trials[np.argmin(values)], min(values)
        else:
            step /= 2
