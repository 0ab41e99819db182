import numpy as np
from numpy.linalg import norm

from optlib.course.specimens import Specimens
from optlib.methods.trust_region import exact_step

answers = Specimens()


def ends_of_the_legs(g, B):
    return -(g @ g) / (g @ B @ g) * g, -np.linalg.inv(B) @ g


@answers.right("dogleg_radii")
def from_the_points(g, B):
    return norm(ends_of_the_legs(g, B), axis=1)


@answers.wrong("dogleg_radii", "A radius is a length")
def the_multiple(g, B):
    return from_the_points(g, B) / [norm(g), 1]


@answers.wrong("dogleg_radii", "length of the path")
def along_the_path(g, B):
    corner, end = ends_of_the_legs(g, B)
    return norm(corner), norm(corner) + norm(end - corner)


def decrease_on_the_rim(a, b, c, radius, t):
    return c * t - b * t**2 / 2 + a * (radius**2 - t**2) / 2


@answers.right("hard_case_decrease")
def by_substitution(a, b, c, radius):
    return decrease_on_the_rim(a, b, c, radius, min(radius, c / (a + b)))


@answers.wrong("hard_case_decrease", "Does the step for λ = a fit")
def always_hard(a, b, c, radius):
    return decrease_on_the_rim(a, b, c, radius, c / (a + b))


@answers.wrong("hard_case_decrease", "best step along -g")
def cauchy(a, b, c, radius):
    t = min(radius, c / b)
    return c * t - b * t**2 / 2


@answers.right("judge_step")
def without_dividing(old, new, predicted, length, radius):
    if not np.isfinite(new) or 4 * (old - new) < predicted:
        return new < old, radius / 2
    grow = 4 * (old - new) > 3 * predicted and length / radius >= 0.99
    return True, radius * (1 + grow)


@answers.wrong("judge_step", "Which sign has ρ")
def as_printed(old, new, predicted, length, radius):
    rho = (new - old) / predicted
    return rho > 0, radius * (0.5 if rho < 0.25 else 2 if rho > 0.75 else 1)


@answers.wrong("judge_step", "no reason to enlarge")
@answers.wrong("judge_step", "with NaN is false")
def only_the_sign_mended(old, new, predicted, length, radius):
    return as_printed(new, old, predicted, length, radius)


@answers.wrong("judge_step", "Allow the stated 1%")
def exactly_on_the_boundary(old, new, predicted, length, radius):
    return without_dividing(old, new, predicted, length * (length == radius), radius)


@answers.right("judge_step")
def by_the_gap_to_the_boundary(old, new, predicted, length, radius):
    if not new <= old - predicted / 4:
        return new < old, radius / 2
    hindered = 1 - length / radius <= 0.01
    return True, 2 * radius if hindered and new < old - 0.75 * predicted else radius


@answers.wrong("judge_step", "does not lower f")
def accepts_a_level_step(old, new, predicted, length, radius):
    return new <= old, without_dividing(old, new, predicted, length, radius)[1]


@answers.wrong("judge_step", "however little")
def demands_a_share(old, new, predicted, length, radius):
    _, radius = without_dividing(old, new, predicted, length, radius)
    return old - new > 1e-4 * predicted, radius


@answers.wrong("judge_step", "must be rejected")
def rejects_only_a_rise(old, new, predicted, length, radius):
    return not new >= old, without_dividing(old, new, predicted, length, radius)[1]


@answers.wrong("judge_step", "ρ = 0.25 keeps the radius")
def halves_at_a_quarter(old, new, predicted, length, radius):
    return without_dividing(old, new, predicted * (1 + 1e-12), length, radius)


@answers.wrong("judge_step", "ρ = 0.75 keeps the radius")
def doubles_at_three_quarters(old, new, predicted, length, radius):
    return without_dividing(old, new, predicted * (1 - 1e-12), length, radius)


@answers.wrong("judge_step", "asks for at least that")
def wants_more_than_99_percent(old, new, predicted, length, radius):
    return without_dividing(
        old, new, predicted, radius * (length > 0.99 * radius), radius
    )


@answers.wrong("judge_step", "matters only when")
def never_shrinks_after_a_short_step(old, new, predicted, length, radius):
    if length < 0.99 * radius:
        return new < old, radius
    return without_dividing(old, new, predicted, length, radius)


@answers.right("ellipsoid_step")
def on_the_unit_ball(g, B, w, radius, solve):
    T = np.diag(radius / w)
    return T @ solve(T @ g, T @ B @ T, 1)


@answers.wrong("ellipsoid_step", "change back")
def stays_in_the_new_variables(g, B, w, radius, solve):
    return w * on_the_unit_ball(g, B, w, radius, solve)


@answers.wrong("ellipsoid_step", "both terms")
def scales_the_gradient_alone(g, B, w, radius, solve):
    return solve(g / w, B, radius) / w


@answers.wrong("ellipsoid_step", "lies inside")
def always_to_the_boundary(g, B, w, radius, solve):
    s = on_the_unit_ball(g, B, w, radius, solve)
    return radius * s / norm(w * s)


def in_basis(V, g, B, radius, solve):
    return V.T @ solve(V @ g, V @ B @ V.T, radius)


@answers.right("plane_step")
def by_gram_schmidt(g, B, radius, solve):
    u, newton = g / norm(g), np.linalg.solve(B, g)
    v = newton - (u @ newton) * u
    V = [u, v / norm(v)] if norm(v) > 1e-10 * norm(newton) else [u]
    return in_basis(np.array(V), g, B, radius, solve)


@answers.wrong("plane_step", "orthonormal basis")
def in_a_skew_basis(g, B, radius, solve):
    V = np.array([g, np.linalg.solve(B, g)])
    return in_basis(V / norm(V, axis=1)[:, None], g, B, radius, solve)


@answers.wrong("plane_step", "gains more")
def along_the_gradient(g, B, radius, solve):
    return in_basis(g[None] / norm(g), g, B, radius, solve)


@answers.wrong("plane_step", "calls optlib.methods")
def borrowed(g, B, radius, solve):
    return exact_step(g, B, radius)


@answers.right("dogleg_trap")
def only_the_first_leg_gains(share):
    return [1e-3, 1, 1], [1e-7, 1, 5 / share]


@answers.wrong("dogleg_trap", "works too well")
def one_trap_for_every_share(share):
    return [2e-3, 1, 1], [1e-6, 0.5, 2e3]


@answers.wrong("dogleg_trap", "Two variables are not enough")
def in_the_plane(share):
    return [1, 1], [1e-3, 1e3]


@answers.wrong("dogleg_trap", "Newton step fits")
def merely_ill_conditioned(share):
    return [1, 1, 1], [2, 1e3, 1e6]


def by_newton(g, factor, radius, power):
    """Apply Newton's method to ‖s‖ᵖ = Δᵖ."""
    lam = 0
    while norm(s := -(solve := factor(lam))(g)) > radius * (1 + 1e-7):
        slope = -power * norm(s) ** (power - 2) * (s @ solve(s))
        lam -= (norm(s) ** power - radius**power) / slope
    return s


@answers.right("factored_step")
def on_the_reciprocal(g, factor, radius):
    return by_newton(g, factor, radius, -1)


@answers.wrong("factored_step", "nearly linear")
def on_the_norm(g, factor, radius):
    return by_newton(g, factor, radius, 1)


@answers.wrong("factored_step", "Shortening the Newton step")
def shortened(g, factor, radius):
    s = factor(0)(-g)
    return s * min(1, radius / norm(s))


@answers.wrong("factored_step", "stop too soon")
def with_a_loose_tolerance(g, factor, radius):
    s = factor(0)(-g)
    return s if norm(s) < 1.0001 * radius else on_the_reciprocal(g, factor, radius)


@answers.wrong("factored_step", "Try the Newton step first")
def creeps_down_to_zero(g, factor, radius):
    if norm(factor(0)(g)) > radius:
        return on_the_reciprocal(g, factor, radius)
    return [factor(0.1**k)(-g) for k in range(12)][-1]
