import numpy as np

from optlib import Step, least_squares
from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("circle_factor")
def dropped_over_kept(R, a, b):
    nearest = R * np.array([a, b]) / np.hypot(a, b)
    return (nearest - [a, b]) @ nearest / R**2


@answers.wrong("circle_factor", "sign is wrong")
def unsigned(R, a, b):
    return abs(dropped_over_kept(R, a, b))


@answers.wrong("circle_factor", "another factor")
def unit_circle(R, a, b):
    return 1 - np.hypot(a, b)


@answers.right("smoothing_system")
def row_by_row(y, w, mu):
    e = np.eye(len(y))
    rows = [
        (mu**0.5 * (2 * e[i] - e[i - 1] - e[i + 1]), 0) for i in range(1, len(y) - 1)
    ]
    rows += [(w[i] ** 0.5 * e[i], w[i] ** 0.5 * y[i]) for i in np.flatnonzero(w)]
    return tuple(zip(*rows))


@answers.wrong("smoothing_system", "squared along with")
def without_roots(y, w, mu):
    return row_by_row(y, w**2, mu**2)


@answers.wrong("smoothing_system", "first differences")
def slopes(y, w, mu):
    A = np.vstack([np.diag(w**0.5), mu**0.5 * np.diff(np.eye(len(y)), axis=0)])
    return A, np.append(w**0.5 * y, np.zeros(len(y) - 1))


@answers.right("remove_datum")
def by_the_leverage(x, P, a, b):
    gain = P @ a / (1 - a @ P @ a)
    return x + gain * (a @ x - b), P + np.outer(gain, a @ P)


@answers.wrong("remove_datum", "a second time")
def kalman_step(x, P, a, b):
    gain = P @ a / (1 + a @ P @ a)
    return x + gain * (b - a @ x), P - np.outer(gain, a @ P)


@answers.wrong("remove_datum", "the new P")
def old_gain(x, P, a, b):
    return x - P @ a * (b - a @ x), by_the_leverage(x, P, a, b)[1]


@answers.wrong("remove_datum", "calls numpy.linalg")
def by_inversion(x, P, a, b):
    P = np.linalg.inv(np.linalg.inv(P) - np.outer(a, a))
    return x - P @ a * (b - a @ x), P


def damped(f, x, mu, diagonal=np.diag, stale=False, relief=10, slack=1):
    value = f(x)
    while True:
        J = f.jacobian(x)
        trial = x - np.linalg.inv(J.T @ J + diagonal(mu * (J**2).sum(0))) @ f.grad(x)
        if f(trial) < slack * (value if stale else f(x)):
            x = trial
            yield Step(x, mu=mu)
            mu /= relief
        else:
            mu *= 10


@answers.right("marquardt")
def in_one_loop(f, x, mu):
    return damped(f, x, mu)


@answers.wrong("marquardt", "What shape has")
def broadcast(f, x, mu):
    return damped(f, x, mu, diagonal=np.array, stale=True, relief=1)


@answers.wrong("marquardt", "f rose")
def compares_with_the_start(f, x, mu):
    return damped(f, x, mu, stale=True)


@answers.wrong("marquardt", "Does μ ever go down")
def never_relaxes(f, x, mu):
    return damped(f, x, mu, relief=1)


@answers.wrong("marquardt", "exactly as it was")
def accepts_a_level_step(f, x, mu):
    return damped(f, x, mu, slack=1 + 1e-12)


@answers.wrong("marquardt", "however little")
def demands_a_share(f, x, mu):
    return damped(f, x, mu, slack=1 - 1e-4)


@answers.right("huber_residuals")
def in_place(r, J, c):
    for i in np.flatnonzero(np.abs(r) > c):
        r[i] = np.copysign(np.sqrt(2 * c * abs(r[i]) - c * c), r[i])
        J[i] *= c / abs(r[i])
    return r, J


@answers.wrong("huber_residuals", "Clipping")
def clipped(r, J, c):
    return np.clip(r, -c, c), J * (np.abs(r) <= c)[:, None]


@answers.wrong("huber_residuals", "chain rule")
def old_jacobian(r, J, c):
    return in_place(r, J.copy(), c)[0], J


@answers.wrong("huber_residuals", "changed its sign")
def root_of_the_loss(r, J, c):
    r, J = in_place(r, J, c)
    return np.abs(r), J


@answers.right("repelling_data")
def with_two_residuals(t, q):
    r = np.zeros(len(t))
    r[:2] = t[1], -t[0]
    return 1 + q * (t @ t) / (t**2 @ r) * r


@answers.wrong("repelling_data", "Which sign")
def bends_the_other_way(t, q):
    return with_two_residuals(t, -q)


@answers.wrong("repelling_data", "not stationary")
def shifted(t, q):
    return np.full(len(t), 1 + q)


@answers.wrong("repelling_data", "perfect fit")
def exact_data(t, q):
    return np.ones(len(t))


def projected(rates, t, y, solve):
    Phi = np.exp(-t[:, None] * rates)
    c = solve(Phi, y)
    r = Phi @ c - y
    return r, r @ (-t[:, None] * Phi * c)


@answers.right("without_amplitudes")
def by_the_pseudoinverse(rates, t, y):
    return projected(rates, t, y, lambda A, b: np.linalg.pinv(A, 1e-13) @ b)


@answers.wrong("without_amplitudes", "finite differences")
def sorts_the_rates(rates, t, y):
    return by_the_pseudoinverse(np.sort(rates), t, y)


@answers.wrong("without_amplitudes", "dependent columns")
def by_normal_equations(rates, t, y):
    return projected(rates, t, y, lambda A, b: np.linalg.solve(A.T @ A, A.T @ b))


@answers.wrong("without_amplitudes", "finite differences")
def forgets_the_amplitudes(rates, t, y):
    r, _ = by_the_pseudoinverse(rates, t, y)
    return r, -(t * r) @ np.exp(-np.outer(t, rates))


@answers.wrong("fit_sine", "Polish")
def periodogram(t, y):
    omegas = np.linspace(0.8, 20.2, 500)
    waves = np.exp(1j * np.outer(omegas, t))
    A = np.stack([np.ones(waves.shape), waves.imag, waves.real], axis=-1)
    fits = np.linalg.pinv(A) @ y
    best = np.argmin(np.sum(((A @ fits[..., None])[..., 0] - y) ** 2, axis=1))
    c, u, v = fits[best]
    return c, np.hypot(u, v), omegas[best], np.arctan2(v, u)


@answers.right("fit_sine")
def with_gauss_newton_steps(t, y):
    x = np.array(periodogram(t, y))
    for _ in range(30):
        S, C = np.sin(x[2] * t + x[3]), x[1] * np.cos(x[2] * t + x[3])
        x -= np.linalg.lstsq(np.c_[t**0, S, t * C, C], x[0] + x[1] * S - y)[0]
    return x


@answers.wrong("fit_sine", "local minimizer")
def from_one_start(t, y):
    return least_squares(
        lambda x: x[0] + x[1] * np.sin(x[2] * t + x[3]) - y, [0, 1, 3, 0], max_nfev=200
    ).x
