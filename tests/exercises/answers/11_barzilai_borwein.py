from itertools import count

import numpy as np

from optlib import Step
from optlib.course.specimens import Specimens

answers = Specimens()


def two_steps(spectrum, x0, alpha0, weights):
    x1 = x0 * (1 - alpha0 * spectrum)
    return x1 * (1 - spectrum / np.average(spectrum, weights=weights))


@answers.right("second_bb_iterate")
def by_the_weighted_mean(spectrum, x0, alpha0):
    return two_steps(spectrum, x0, alpha0, (spectrum * x0) ** 2)


@answers.wrong("second_bb_iterate", "short step")
def takes_the_short_step(spectrum, x0, alpha0):
    return two_steps(spectrum, x0, alpha0, spectrum**3 * x0**2)


@answers.wrong("second_bb_iterate", "exact step at x₁")
def on_time(spectrum, x0, alpha0):
    g1 = spectrum * x0 * (1 - alpha0 * spectrum)
    return two_steps(spectrum, x0, alpha0, g1**2)


@answers.right("short_step_ratio")
def unsimplified(kappa, r_old, r):
    mu = (r_old**2 + kappa**2) / (r_old**2 + kappa)
    return r * (mu - 1) / (mu - kappa)


@answers.wrong("short_step_ratio", "long step's recurrence")
def from_the_chapter(kappa, r_old, r):
    return -r / r_old**2


@answers.wrong("short_step_ratio", "Check the sign")
def loses_the_sign(kappa, r_old, r):
    return kappa * r / r_old**2


def both(s, y):
    return [s @ s / (s @ y), s @ y / (y @ y)]


@answers.right("preconditioned_bb_steps")
def by_the_square_root(s, y, B):
    spectrum, V = np.linalg.eigh(B)
    return both(spectrum**0.5 * (s @ V), (y @ V) / spectrum**0.5)


@answers.wrong("preconditioned_bb_steps", "ignores B")
def plain(s, y, B):
    return both(s, y)


@answers.wrong("preconditioned_bb_steps", "chain rule")
def gradients_like_moves(s, y, B):
    L = np.linalg.cholesky(B)
    return both(s @ L, y @ L)


def cycles(f, x, alpha, m, power=1, early=0, back=2):
    points = [x]
    for k in count(1):
        points.append(points[-1] - alpha * f.grad(points[-1]))
        yield Step(points[-1])
        if (k - early) % m == 0:
            s, y = points[-1] - points[-2], f.grad(points[-1]) - f.grad(points[-back])
            alpha = both(s, y)[0] ** power


@answers.right("cyclic_bb")
def with_a_list(f, x, alpha, m):
    return cycles(f, x, alpha, m)


@answers.wrong("cyclic_bb", "This is the curvature")
def upside_down(f, x, alpha, m):
    return cycles(f, x, alpha, m, power=-1)


@answers.wrong("cyclic_bb", "exactly m times")
def renews_too_soon(f, x, alpha, m):
    return cycles(f, x, alpha, m, early=1)


@answers.wrong("cyclic_bb", "same, last move")
def keeps_the_first_gradient(f, x, alpha, m):
    return cycles(f, x, alpha, m, back=0)


@answers.right("spiking_start")
def far_away(kappa):
    return [-7 * kappa**1.5, 1]


@answers.wrong("spiking_start", "above 99%")
def all_but_an_eigenvector(kappa):
    return [1, 1e-12]


@answers.wrong("spiking_start", "does not rise")
def the_zigzag(kappa):
    return [kappa, 1]


@answers.wrong("spiking_start", "could be taller")
def not_near_enough(kappa):
    return [1, 0.5 / kappa**1.5]


@answers.wrong("spiking_start", "on an axis")
def on_the_axis(kappa):
    return [1, 0]


def averaging(f, x, alpha, eta, fallback=1.0, gamma=1e-4):
    C = f(x)
    while True:
        g = f.grad(x)
        trials = (alpha * 0.5**j for j in count())
        alpha = next(a for a in trials if C - f(x - a * g) >= gamma * a * np.sum(g**2))
        x = x - alpha * g
        yield Step(x, alpha=alpha)
        C += (1 - eta) * (f(x) - C)
        curvature = (g - f.grad(x)) @ g
        alpha = alpha * (g @ g) / curvature if curvature > 0 else fallback


@answers.right("averaged_bb")
def without_s_and_y(f, x, alpha, eta):
    return averaging(f, x, alpha, eta)


@answers.wrong("averaged_bb", "not with f(x)")
def monotone(f, x, alpha, eta):
    return averaging(f, x, alpha, 0)


@answers.wrong("averaged_bb", "Is C updated")
def never_updates(f, x, alpha, eta):
    return averaging(f, x, alpha, 1)


@answers.wrong("averaged_bb", "from 1 if")
def another_fallback(f, x, alpha, eta):
    return averaging(f, x, alpha, eta, fallback=alpha)


@answers.wrong("averaged_bb", "by less than")
def content_with_any_decrease(f, x, alpha, eta):
    return averaging(f, x, alpha, eta, gamma=0)


@answers.wrong("averaged_bb", "allows equality")
def refuses_a_tie(f, x, alpha, eta):
    return averaging(f, x, alpha, eta, gamma=1e-4 + 1e-16)


@answers.wrong("averaged_bb", "Here sᵀy < 0")
def falls_back_to_two(f, x, alpha, eta):
    return averaging(f, x, alpha, eta, fallback=2.0)


@answers.right("choose_bb_step")
def stricter_threshold(longs, shorts):
    return min(shorts) if shorts[-1] < 0.7 * longs[-1] else longs[-1]


@answers.wrong("choose_bb_step", "nearly agree")
def always_the_shortest(longs, shorts):
    return min(shorts)


@answers.wrong("choose_bb_step", "recent steps")
def always_long(longs, shorts):
    return longs[-1]
