from itertools import islice

import numpy as np
from numpy.linalg import norm

from optlib import Step, root
from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("power_factor")
def from_the_point_two(p, alpha):
    return abs(2 - alpha * 2**p / (p * 2 ** (p - 1))) ** p / 2**p


@answers.wrong("power_factor", "factor of x")
def of_the_error(p, alpha):
    return 1 - alpha / p


@answers.wrong("power_factor", "linear model")
def as_promised(p, alpha):
    return 1 - alpha


def cubic_with_cycle(a, b, inflection):
    def hop(u, v):
        return np.array([u**3, u**2, u, 1]) + (v - u) * np.array(
            [3 * u**2, 2 * u, 1, 0]
        )

    return np.linalg.svd([hop(a, b), hop(b, a), [6 * inflection, 2, 0, 0]])[2][-1]


@answers.right("newton_trap")
def flat_at_b(a, b):
    return cubic_with_cycle(a, b, b)


@answers.wrong("newton_trap", "cycle repels")
def symmetric(a, b):
    return cubic_with_cycle(a, b, (a + b) / 2)


@answers.wrong("newton_trap", "highest power comes first")
def lowest_power_first(a, b):
    return flat_at_b(a, b)[::-1]


@answers.right("jacobian_times")
def along_a_unit_vector(F, x, Fx, v):
    length, h = np.abs(v).max(), 1.5e-8 * (1 + np.abs(x).max())
    return (F(x + h * v / (length or 1)) - Fx) * length / h


@answers.wrong("jacobian_times", "known already")
@answers.wrong("jacobian_times", "length of v")
@answers.wrong("jacobian_times", "rounding of a large x")
def as_printed(F, x, Fx, v):
    return (F(x + 1e-8 * v) - F(x)) / 1e-8


@answers.wrong("jacobian_times", "must not vanish")
def relative_to_x(F, x, Fx, v):
    t = 1e-8 * norm(x) / (norm(v) or 1)
    return (F(x + t * v) - Fx) / t


@answers.right("jacobian_times")
def with_a_long_move(F, x, Fx, v):
    t = 1e-5 * max(1, norm(x)) / (norm(v) or 1)
    return (F(x + t * v) - Fx) / t


@answers.wrong("jacobian_times", "This v is not zero")
def one_zero_entry_is_enough(F, x, Fx, v):
    return along_a_unit_vector(F, x, Fx, v) * v.all()


@answers.wrong("jacobian_times", "rounding of a large x")
def by_the_largest_signed_entry(F, x, Fx, v):
    t = 1e-8 * max(1, x.max()) / (norm(v) or 1)
    return (F(x + t * v) - Fx) / t


@answers.wrong("jacobian_times", "whatever the length of v")
def one_repair_at_a_time(F, x, Fx, v):
    t = 1e-8 * (norm(x) if norm(x) > 100 else 1 / (norm(v) or 1))
    return (F(x + t * v) - Fx) / t


@answers.right("sparse_update")
def shortest_change_of_each_row(B, s, y, pattern):
    for row, free, target in zip(B, pattern, y):
        row[free] += np.linalg.pinv(s[None, free])[:, 0] * (target - row @ s)
    return B


@answers.wrong("sparse_update", "fills in")
def dense(B, s, y, pattern):
    return B + np.outer(y - B @ s, s) / (s @ s)


@answers.wrong("sparse_update", "own part of s")
def masked_afterwards(B, s, y, pattern):
    return dense(B, s, y, pattern) * pattern


@answers.wrong("sparse_update", "smaller change")
def diagonal_only(B, s, y, pattern):
    return B + np.diag((y - B @ s) / s)


def mixed(G, x, memory, images=True):
    X, Y = [], []
    while True:
        X.append(x)
        Y.append(G(x))
        points, values = (np.array(Z[-memory - 1 :]).T for Z in (X, Y))
        R, source = values - points, values if images else points
        x = source[:, -1] - np.diff(source) @ np.linalg.lstsq(np.diff(R), R[:, -1])[0]
        yield Step(x)


@answers.right("anderson")
def with_consecutive_differences(G, x, memory):
    return mixed(G, x, memory)


@answers.wrong("anderson", "Mix the images")
def mixes_the_points(G, x, memory):
    return mixed(G, x, memory, images=False)


@answers.wrong("anderson", "best mixture")
def never_forgets(G, x, memory):
    return mixed(G, x, 100)


@answers.wrong("anderson", "ended after 100")
def for_a_hundred_steps(G, x, memory):
    yield from islice(mixed(G, x, memory), 100)


def corrected(H, JH, z, t, h, iterations=8):
    new = z + h * t
    for _ in range(iterations):
        new -= np.linalg.solve([*JH(new), t], [*H(new), t @ (new - z) - h])
    return new, np.linalg.svd(JH(new))[2][-1]


@answers.right("arclength_step")
def with_a_null_vector(H, JH, z, t, h):
    z, tangent = corrected(H, JH, z, t, h)
    return z, tangent * np.sign(tangent @ t)


@answers.wrong("arclength_step", "points backward")
def lets_the_parameter_rise(H, JH, z, t, h):
    z, tangent = corrected(H, JH, z, t, h)
    return z, tangent * np.sign(tangent[-1])


@answers.wrong("arclength_step", "not on the curve")
def one_correction(H, JH, z, t, h):
    return corrected(H, JH, z, t, h, iterations=1)


def within_the_plane(H, JH, z, t, h, tol):
    basis, z = np.linalg.svd([t])[2][1:].T, z + h * t
    while np.abs(H(z)).max() > tol:
        z = z - basis @ np.linalg.solve(JH(z) @ basis, H(z))
    tangent = t - np.linalg.pinv(JH(z)) @ JH(z) @ t
    return z, tangent / norm(tangent)


@answers.right("arclength_step")
def in_the_maximum_norm(*args):
    return within_the_plane(*args, tol=1e-10)


@answers.wrong("arclength_step", "not on the curve")
def with_a_loose_tolerance(*args):
    return within_the_plane(*args, tol=1e-9)


@answers.right("solve_radiation")
def by_anderson(F, x):
    *_, last = islice(mixed(lambda x: x - F(x), x, 2), 20)
    return last.x


@answers.right("solve_radiation")
def with_a_longer_memory(F, x):
    images, residuals = [], []
    while np.abs(residual := F(x)).max() > 1e-10:
        images, residuals = [*images[-5:], x - residual], [*residuals[-5:], residual]
        weights = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual)[0]
        x = images[-1] - weights @ np.diff(images, axis=0)
    return x


@answers.wrong("solve_radiation", "Too many calls")
def by_substitution(F, x):
    while np.abs(residual := F(x)).max() > 1e-10:
        x = x - residual
    return x


@answers.wrong("solve_radiation", "still above")
def gives_up_early(F, x):
    for _ in range(20):
        x = x - F(x)
    return x


@answers.wrong("solve_radiation", "calls optlib")
def borrowed(F, x):
    return root(F, x, method="nmres").x
