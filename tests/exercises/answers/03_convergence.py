import numpy as np
from numpy.linalg import norm

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("resting_point")
def less_one_share(x0, m):
    return x0 - x0 / m


@answers.wrong("resting_point", "never gets to 0")
def the_minimizer(x0, m):
    return 0


@answers.wrong("resting_point", "first step")
def starts_late(x0, m):
    return x0 * m / (m + 1)


@answers.right("cycle_factors")
def by_logarithms(factors):
    return [sorted(factors)[-1], np.exp(np.log(factors).mean())]


@answers.wrong("cycle_factors", "whole cycle")
def no_root(factors):
    return factors.max(), factors.prod()


@answers.wrong("cycle_factors", "worst step")
@answers.wrong("cycle_factors", "as much as a cycle")
def arithmetic_mean(factors):
    return factors.mean(), factors.mean()


@answers.right("iterations_for_digits")
def in_closed_form(C, p, error0, digits):
    shift = np.log10(C) / (p - 1)
    start = shift + np.log10(error0)
    if start >= 0:
        return None
    return int(np.ceil(np.log((shift - digits) / start) / np.log(p)))


@answers.wrong("iterations_for_digits", "follow their logarithms")
def underflows(C, p, error0, digits):
    if C * error0**p >= error0:
        return None
    k = 0
    while error0 > 10.0**-digits:
        k, error0 = k + 1, C * error0**p
    return k


@answers.wrong("iterations_for_digits", "decided by the first step")
def ignores_the_constant(C, p, error0, digits):
    return in_closed_form(1, p, error0, digits)


@answers.right("iterations_for_digits")
def by_natural_logarithms(C, p, error0, digits):
    logs = [np.log(error0)]
    if np.log(C) + p * logs[0] >= logs[0]:
        return None
    while logs[-1] > -digits * np.log(10):
        logs.append(np.log(C) + p * logs[-1])
    return len(logs) - 1


@answers.wrong("iterations_for_digits", "stay where they are")
def expects_constant_errors_to_fall(C, p, error0, digits):
    return in_closed_form(C * (1 - 1e-12), p, error0, digits)


@answers.wrong("iterations_for_digits", "still above the target")
def one_digit_short(C, p, error0, digits):
    return in_closed_form(C, p, error0, digits - 1)


@answers.wrong("iterations_for_digits", "but the result is None")
def fears_a_large_constant(C, p, error0, digits):
    return None if C > 1 else in_closed_form(C, p, error0, digits)


@answers.right("estimate_order")
def by_a_fit(errors, floor):
    end = np.flatnonzero(np.r_[errors, 0] <= floor)[0]
    logs = np.log(errors[end - 3 : end])
    return np.polyfit(logs[:-1], logs[1:], 1)[0]


@answers.wrong("estimate_order", "only if C = 1")
def as_printed(errors, floor):
    errors = errors[errors > floor]
    return np.log(errors[-1]) / np.log(errors[-2])


@answers.wrong("estimate_order", "above the floor again")
def filters(errors, floor):
    return by_a_fit(errors[errors > floor], floor)


@answers.wrong("estimate_order", "equals the floor")
def cuts_only_below_the_floor(errors, floor):
    return by_a_fit(errors, np.nextafter(floor, 0))


@answers.wrong("estimate_order", "No error reaches the floor")
def raises_the_floor(errors, floor):
    return by_a_fit(errors, 2 * floor)


@answers.right("extrapolated_limit")
def by_coordinates(x0, x1, x2):
    bend = x2 - 2 * x1 + x0
    return x0 - (x1 - x0) ** 2 / np.where(bend == 0, 1, bend)


@answers.wrong("extrapolated_limit", "loses the sign")
def by_lengths(x0, x1, x2):
    return x1 + (x2 - x1) / (1 - norm(x2 - x1) / norm(x1 - x0))


@answers.wrong("extrapolated_limit", "geometric series")
def one_more_step(x0, x1, x2):
    return 2 * x2 - x1


@answers.wrong("extrapolated_limit", "arrived after one step")
def stays_unless_it_moves_twice(x0, x1, x2):
    return by_coordinates(x0, x1, x2) if (x2 - x1).any() else x0


@answers.right("restless_sequence")
def folded(count):
    travelled = np.cumsum(1 / np.sqrt(np.arange(1, count + 1)))
    return np.c_[np.abs(travelled % 4 - 2) - 1, 0.95 ** np.arange(count)]


@answers.wrong("restless_sequence", "slows down too soon")
def logarithmic(count):
    k = np.arange(1, count + 1)
    return np.c_[np.sin(np.log(k)), 1 / k]


@answers.wrong("restless_sequence", "too long")
def steady(count):
    k = np.arange(1, count + 1)
    return np.c_[np.sin(k / 3), 1 / k]


@answers.right("iterate_to_tolerance")
def until_the_extrapolation_is_near(advance, x, tol):
    points = [x, advance(x)]
    while True:
        points.append(advance(points[-1]))
        if norm(by_lengths(*points[-3:]) - points[-1]) < 0.7 * tol:
            return points[-1]


@answers.wrong("iterate_to_tolerance", "not accurate enough")
def small_step(advance, x, tol):
    while norm((new := advance(x)) - x) > tol:
        x = new
    return new


@answers.wrong("iterate_to_tolerance", "do not assume the worst")
def pessimist(advance, x, tol):
    return small_step(advance, x, tol / 400)


@answers.right("iterate_to_tolerance")
def with_a_tenfold_margin(advance, x, tol):
    new = advance(x)
    while True:
        old, x, new = x, new, advance(new)
        q = norm(new - x) / norm(x - old)
        if q < 1 and q / (1 - q) * norm(new - x) <= tol / 10:
            return new


@answers.wrong("iterate_to_tolerance", "not accurate enough")
def trusts_a_short_first_step(advance, x, tol):
    if norm((new := advance(x)) - x) < tol / 2:
        return new
    return until_the_extrapolation_is_near(advance, new, tol)


@answers.wrong("iterate_to_tolerance", "a quotient above 1")
def trusts_any_quotient(advance, x, tol):
    new = advance(x)
    while True:
        old, x, new = x, new, advance(new)
        if norm(new - x) / (1 - norm(new - x) / norm(x - old)) <= tol / 2:
            return new
