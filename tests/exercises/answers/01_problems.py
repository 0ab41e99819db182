import numpy as np

from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("level_set_reach")
def largest_root(mu, b, c):
    return np.roots([mu / 2, -np.linalg.norm(b), -c]).max()


@answers.wrong("level_set_reach", "centre is not the origin")
def radius(mu, b, c):
    return np.sqrt(b @ b + 2 * mu * c) / mu


@answers.wrong("level_set_reach", "how μ enters")
def forgets_mu(mu, b, c):
    return np.linalg.norm(b) + np.sqrt(abs(b @ b + 2 * c))


@answers.right("quartic_is_coercive")
def by_square_roots(a, b, c):
    return min(a, c) > 0 and b > -2 * np.sqrt(a * c)


@answers.wrong("quartic_is_coercive", "does no harm")
def as_for_a_quadratic(a, b, c):
    return a > 0 and b**2 < 4 * a * c


@answers.wrong("quartic_is_coercive", "perfect square")
def includes_the_border(a, b, c):
    return min(a, c) > 0 and b >= -2 * np.sqrt(a * c)


@answers.wrong("quartic_is_coercive", "between the axes")
def axes_only(a, b, c):
    return a > 0 and c > 0


@answers.wrong("quartic_is_coercive", "along each axis")
def forgets_the_second_axis(a, b, c):
    return a > 0 and c != 0 and (b >= 0 and c > 0 or b**2 < 4 * a * abs(c))


@answers.right("almost_minimizer")
def from_the_left(a, b, epsilon):
    return a - epsilon / 2, -2 * b / epsilon


@answers.wrong("almost_minimizer", "whatever x₂ is")
def on_the_asymptote(a, b, epsilon):
    return a, b / epsilon


@answers.wrong("almost_minimizer", "second square vanish")
def ignores_b(a, b, epsilon):
    return a + epsilon / 2, 2 / epsilon


@answers.right("within_bounds")
def with_hyperbolas(y, lower, upper):
    rise = np.hypot(1, y - 0.37) - 1
    if np.isinf(lower):
        return y**3 if np.isinf(upper) else upper - rise
    if np.isinf(upper):
        return lower + rise
    return (lower + upper) / 2 + (upper - lower) * y / (1 + y**2)


@answers.wrong("within_bounds", "kink")
def clipped(y, lower, upper):
    return np.clip(y, lower, upper)


@answers.wrong("within_bounds", "never reaches")
def logistic(y, lower, upper):
    if np.isfinite(upper - lower):
        return lower + (upper - lower) / (1 + np.exp(-y))
    return with_hyperbolas(y, lower, upper)


@answers.wrong("within_bounds", "not feasible")
def plain_sine(y, lower, upper):
    return np.sin(y)


@answers.wrong("within_bounds", "not feasible")
def takes_zero_for_no_bound(y, lower, upper):
    return with_hyperbolas(y, lower or -np.inf, upper or np.inf)


@answers.right("linear_merit")
def active_rows(x, A, b, C, d):
    broken = C @ x > d
    M = np.vstack([A, C[broken]])
    r = M @ x - np.r_[b, d[broken]]
    return np.sum(r**2), 2 * r @ M


@answers.wrong("linear_merit", "Every inequality holds")
def as_printed(x, A, b, C, d):
    equal, excess = A @ x - b, np.maximum(0, d - C @ x)
    return equal @ equal + np.sum(excess) ** 2, A.T @ equal + C.T @ excess


@answers.wrong("linear_merit", "squared on its own")
@answers.wrong("linear_merit", "is 2t")
def only_the_sign_repaired(x, A, b, C, d):
    equal, excess = A @ x - b, np.maximum(0, C @ x - d)
    return equal @ equal + np.sum(excess) ** 2, A.T @ equal + C.T @ excess


@answers.right("absolute_fit_program")
def every_pattern_of_signs(A, b):
    m, n = A.shape
    signs = 1 - 2 * (np.arange(2**m)[:, None] >> np.arange(m) & 1)
    return np.eye(n + 1)[n], np.c_[signs @ A, -np.ones(2**m)], signs @ b


@answers.wrong("absolute_fit_program", "largest residual")
def minimax(A, b):
    m, n = A.shape
    return np.eye(n + 1)[n], np.c_[np.r_[A, -A], -np.ones(2 * m)], np.r_[b, -b]


@answers.wrong("absolute_fit_program", "two inequalities")
def one_sided(A, b):
    m, n = A.shape
    return np.r_[np.zeros(n), np.ones(m)], np.c_[A, -np.eye(m)], b


@answers.right("absolute_fit_program")
def positive_and_negative_parts(A, b):
    m, n = A.shape
    equal = np.c_[A, -np.eye(m), np.eye(m)]
    signs = np.c_[np.zeros((2 * m, n)), -np.eye(2 * m)]
    c = np.r_[np.zeros(n), np.ones(2 * m)]
    return c, np.r_[equal, -equal, signs], np.r_[b, -b, np.zeros(2 * m)]


@answers.right("control_gradient")
def carried_forward(advance, z0, controls, goal):
    z, effects = z0, np.zeros(0)
    for u in controls:
        z, by_state, by_control = advance(z, u)
        effects = np.r_[by_state * effects, by_control]
    return (z - goal) * effects + controls


@answers.wrong("control_gradient", "controls themselves")
def free_controls(advance, z0, controls, goal):
    return carried_forward(advance, z0, controls, goal) - controls


@answers.wrong("control_gradient", "through all later states")
def no_chain(advance, z0, controls, goal):
    return carried_forward(
        lambda z, u: np.array(advance(z, u)) ** [1, 0, 1], z0, controls, goal
    )


@answers.wrong("control_gradient", "Too many calls")
def simulates_again(advance, z0, controls, goal):
    return [
        carried_forward(advance, z0, controls, goal)[t] for t in range(len(controls))
    ]
