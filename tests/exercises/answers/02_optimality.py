import numpy as np

from optlib.analysis import classify
from optlib.course.specimens import Specimens

answers = Specimens()


@answers.right("stationary_kinds")
def by_determinant_and_trace(a, b):
    found = []
    for x1 in np.roots([1, -(a**2) / b, 0]):
        extreme = "minimizer" if 2 * x1 + b > 0 else "maximizer"
        found.append([x1, a * x1 / b, "saddle" if 2 * x1 * b < a**2 else extreme])
    return found


@answers.wrong("stationary_kinds", "divide by something that can be zero")
def loses_the_origin(a, b):
    return [row for row in by_determinant_and_trace(a, b) if row[0]]


@answers.wrong("stationary_kinds", "sign of the trace")
def determinant_alone(a, b):
    return [(0, 0, "saddle"), (a**2 / b, a**3 / b**2, "minimizer")]


@answers.right("last_penalty")
def by_an_eigenvalue(Q, a):
    return -1 / np.linalg.eigvals(np.linalg.solve(Q, 2 * np.outer(a, a))).real.max()


@answers.wrong("last_penalty", "factor 2")
def forgets_the_two(Q, a):
    return 2 * by_an_eigenvalue(Q, a)


@answers.wrong("last_penalty", "already indefinite")
def curvature_along_a(Q, a):
    return -(a @ Q @ a) / (2 * (a @ a) ** 2)


@answers.right("bend_down")
def better_of_two_signs(g, H):
    spectrum, V = np.linalg.eig(H)
    v = V[:, np.argmin(spectrum)]
    return min(v, -v, key=g.dot) if spectrum.min() < 0 else None


@answers.wrong("bend_down", "A positive diagonal")
@answers.wrong("bend_down", "rows or columns")
@answers.wrong("bend_down", "What about -d")
def as_printed(g, H):
    if np.all(np.diag(H) >= 0):
        return None
    eigenvalues, V = np.linalg.eigh(H)
    return V[np.argmin(eigenvalues)]


@answers.wrong("bend_down", "calls optlib.analysis")
def borrowed(g, H):
    return classify(0 * g, H).descent


@answers.wrong("bend_down", "of the least eigenvalue")
def largest_in_size(g, H):
    spectrum, V = np.linalg.eigh(H)
    v = V[:, np.argmax(np.abs(spectrum)) if g.any() else 0]
    return min(v, -v, key=g.dot) if spectrum[0] < 0 else None


@answers.right("endless_fall")
def by_the_residual(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    if spectrum[0] < -1e-9:
        return -3 * V[:, 0]
    residual = Q @ np.linalg.lstsq(Q, c, rcond=1e-9)[0] - c
    return None if np.allclose(residual, 0) else residual


@answers.wrong("endless_fall", "Convexity alone")
def negative_curvature_only(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    return V[:, 0] if spectrum[0] < -1e-9 else None


@answers.wrong("endless_fall", "c is in the range of Q")
def every_trough_is_tilted(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    return min(V[:, 0], -V[:, 0], key=c.dot) if spectrum[0] < 1e-9 else None


@answers.wrong("endless_fall", "turns up again")
def steepest_descent(Q, c):
    return -c


@answers.right("endless_fall")
def by_the_pseudoinverse(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    if spectrum[0] < -1e-9:
        return min(V[:, 0], -V[:, 0], key=c.dot)
    x = np.linalg.pinv(Q, 1e-9) @ -c
    return None if np.allclose(Q @ x, -c) else -(Q @ x + c)


@answers.wrong("endless_fall", "whatever c is")
def needs_a_slope(Q, c):
    return by_the_residual(Q, c) if c.any() else None


@answers.wrong("endless_fall", "Convexity alone")
def tries_one_eigenvector(Q, c):
    spectrum, V = np.linalg.eigh(Q)
    v = min(V[:, 0], -V[:, 0], key=c.dot)
    return v if spectrum[0] < -1e-9 or spectrum[0] < 1e-9 and c @ v < -1e-9 else None


@answers.right("fill_and_smooth")
def as_least_squares(y, tau, order=2):
    identity, known = np.eye(len(y)), ~np.isnan(y)
    A = np.vstack([identity[known], tau**0.5 * np.diff(identity, order, axis=0)])
    return np.linalg.lstsq(A, np.r_[y[known], np.zeros(len(y) - order)])[0]


@answers.wrong("fill_and_smooth", "first differences")
def penalizes_slopes(y, tau):
    return as_least_squares(y, tau, order=1)


@answers.wrong("fill_and_smooth", "measured zero")
def fills_with_zeros(y, tau):
    return as_least_squares(np.nan_to_num(y), tau)


@answers.wrong("fill_and_smooth", "Only NaN marks one")
def takes_zeros_for_gaps(y, tau):
    return as_least_squares(np.where(y == 0, np.nan, y), tau)


@answers.right("beyond_peano")
def difference_of_squares(p):
    k = p + 1  # (x2 - x1^k)² - x1^(2k + 2)
    return {(0, 2): 1, (k, 1): -2, (2 * k, 0): 1, (2 * k + 2, 0): -1}, 1.0, k


@answers.wrong("beyond_peano", "Make the horn flatter")
def too_wide(p):
    return {(0, 2): 1, (2 * p, 0): -1}, 1, p + 1


@answers.wrong("beyond_peano", "k should be p + 1")
def peano_upside_down(p):
    return {(0, 2): 1, (2, 1): -3, (4, 0): 2}, 2**0.5, 2


@answers.wrong("beyond_peano", "does not go below zero")
def edge_of_the_horn(p):
    return {(0, 2): 1, (p + 1, 1): -3, (2 * p + 2, 0): 2}, 1, p + 1


@answers.right("way_out")
def by_polarization(f, x, h=1e-5):
    E, value, C = np.eye(len(x)), f(x), np.zeros((len(x), len(x)))
    for i in range(len(x)):
        for j in range(i + 1):
            C[i, j] = C[j, i] = f(x + h * (E[i] + E[j])) - value
    own = np.diag(C) / 4
    return np.linalg.eigh(C - own - own[:, None])[1][:, 0]


@answers.wrong("way_out", "cubic terms spoil")
def unit_steps(f, x):
    return by_polarization(f, x, h=1)


@answers.wrong("way_out", "Too many calls")
def central_differences(f, x):
    E = 1e-3 * np.eye(len(x))
    H = [
        [f(x + u + v) + f(x - u - v) - f(x + u - v) - f(x - u + v) for u in E]
        for v in E
    ]
    return np.linalg.eigh(H)[1][:, 0]


@answers.wrong("way_out", "between the axes")
def best_axis(f, x):
    return min(np.eye(len(x)), key=lambda e: f(x + 1e-3 * e))
