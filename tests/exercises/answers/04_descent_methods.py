import numpy as np
from numpy.linalg import norm

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("is_forcing")
def unless_it_decays(p, q):
    return not p - q < 0


@answers.wrong("is_forcing", "as t → ∞")
def positive_is_enough(p, q):
    return True


@answers.wrong("is_forcing", "may be bounded")
def must_grow(p, q):
    return p > q


@answers.right("most_deflected")
def by_singular_vectors(D):
    U, s, _ = np.linalg.svd(D)
    return U[:, 0] - np.sqrt(s[0] / s[-1]) * U[:, -1]


@answers.wrong("most_deflected", "Equal weights")
def equal_weights(D):
    return np.linalg.eigh(D)[1][:, [0, -1]].sum(axis=1)


@answers.wrong("most_deflected", "not turned at all")
def flattest_direction(D):
    return np.linalg.eigh(D)[1][:, 0]


@answers.right("independence")
def by_singular_values(directions):
    n = directions.shape[1]
    teams = [directions[k - n : k] for k in range(n, len(directions) + 1)]
    return min(np.linalg.svd(P)[1].prod() / norm(P, axis=1).prod() for P in teams)


@answers.wrong("independence", "not each column")
def as_printed(directions):
    count, n = directions.shape
    units = directions / norm(directions, axis=0)
    return min(np.linalg.det(units[k : k + n]) for k in range(0, count - n + 1, n))


@answers.wrong("independence", "start at any index")
def disjoint_teams(directions):
    count, n = directions.shape
    starts = range(0, count - n + 1, n)
    return min(by_singular_values(directions[k : k + n]) for k in starts)


@answers.wrong("independence", "drop the sign of each")
def drops_the_sign_last(directions):
    count, n = directions.shape
    units = directions / norm(directions, axis=1)[:, None]
    return abs(min(np.linalg.det(units[k : k + n]) for k in range(count - n + 1)))


@answers.right("bend_into_cone")
def by_bisection(g, d, c):
    low, high = 0.0, 1e3
    for _ in range(80):
        tau = (low + high) / 2
        inside = g @ (tau * g - d) >= c * norm(g) * norm(d - tau * g)
        low, high = (low, tau) if inside else (tau, high)
    return d - high * g


@answers.wrong("bend_into_cone", "changes the length")
def keeps_the_old_length(g, d, c):
    return d - max(0, c * norm(g) * norm(d) + g @ d) / (g @ g) * g


@answers.wrong("bend_into_cone", "not of the form")
def discards(g, d, c):
    return d if -g @ d >= c * norm(g) * norm(d) else -g


def tilted(g, tangent):
    sideways = np.linalg.svd(g[None])[2][-1]
    return sideways - tangent * g / norm(g)


@answers.right("stalling_direction")
def from_the_null_space(g, k):
    return tilted(g, 0.11 / (k + 1))


@answers.wrong("stalling_direction", "Keep the sum")
def fixed_angle(g, k):
    return tilted(g, 0.11)


@answers.wrong("stalling_direction", "cosine is below")
def turns_too_fast(g, k):
    return tilted(g, 0.11 / 2**k)


@answers.wrong("stalling_direction", "Half of the gap is gone")
def gives_up_on_an_axis(g, k):
    return -g if np.count_nonzero(g) == 1 else from_the_null_space(g, k)


@answers.right("sparsest_direction")
def drops_the_smallest(g, c):
    d = -g
    for i in np.argsort(np.abs(g)):
        if d @ d - d[i] ** 2 >= c**2 * (g @ g):
            d[i] = 0
    return d / 3


@answers.wrong("sparsest_direction", "Fewer")
def keeps_too_much(g, c):
    return drops_the_smallest(g, c**0.25)


@answers.wrong("sparsest_direction", "angle condition fails")
def one_entry(g, c):
    return -g * (np.abs(g) == np.abs(g).max())


@answers.right("sparsest_direction")
def adds_the_largest(g, c):
    d = np.zeros(len(g))
    for i in sorted(range(len(g)), key=lambda i: -abs(g[i])):
        d[i] = -g[i]
        if -g @ d / (norm(g) * norm(d)) >= c:
            return d


@answers.wrong("sparsest_direction", "may equal c")
def stays_strictly_inside(g, c):
    return adds_the_largest(g, c + 1e-12)


@answers.wrong("sparsest_direction", "Fewer")
def keeps_equal_entries_together(g, c):
    d = adds_the_largest(g, c)
    return -g * (np.abs(g) >= np.abs(d[d != 0]).min())
