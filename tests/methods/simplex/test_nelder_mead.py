import numpy as np
import pytest
import scipy.optimize

from optlib import Objective, check_derivatives, minimize, problems
from optlib.methods.simplex import (
    Coefficients,
    basic_nelder_mead,
    first_simplex,
    nelder_mead_move,
)

VOLUME = {"reflect": 1, "expand": 2, "outer contraction": 0.5, "inner contraction": 0.5}
MCKINNON = [(1, 15, 10), (2, 6, 60), (3, 6, 400)]


def run(fun, x0, bounds=None, **options):
    return minimize(fun, x0, method="nelder-mead", bounds=bounds, options=options)


def from_simplex(fun, X, **options):
    return run(fun, X[0], initial_simplex=X, **options)


def rough(x):
    return x @ x + np.sin(40 * x).sum()


@pytest.mark.parametrize(
    "X, trials",
    [
        ([(1, 1), (1, 0), (0, 1)], [(2, 0), (3, -0.5), (1.5, 0.25), (0.5, 0.75)]),
        ([(1, 1), (3, 2), (1, 3)], [(3, 0), (4, -1.5), (2.5, 0.75), (1.5, 2.25)]),
    ],
)
@pytest.mark.parametrize(
    "values, move, kept",
    [
        ((0, -1, 9, 9), "expand", 1),
        ((0, 0, 9, 9), "reflect", 0),
        ((1, -1, 9, 9), "reflect", 0),
        ((3, 9, 3, 9), "outer contraction", 2),
        ((3, 9, 4, 0), "shrink", None),
        ((7, 9, 0, 6), "inner contraction", 3),
        ((7, 9, 0, 7), "shrink", None),
    ],
)
def test_one_move_by_hand_including_ties(X, trials, values, move, kept):
    table = dict(zip(X + trials, (1, 3, 7, *values)))
    f, X = Objective(lambda x: table.get(tuple(x), 8), X[0]), np.array(X, dtype=float)
    Y, _, made = nelder_mead_move(f, X, f.map(X), Coefficients())
    expected = (X + X[0]) / 2 if kept is None else [*X[:2], trials[kept]]
    assert made == move
    assert set(map(tuple, Y)) == set(map(tuple, expected))


@pytest.mark.parametrize("n, adaptive", [(2, False), (5, False), (5, True)])
@pytest.mark.parametrize("fun", [scipy.optimize.rosen, rough])
def test_it_visits_the_points_that_scipy_visits(n, adaptive, fun):
    X, seen = np.random.default_rng(n).normal(size=(n + 1, n)), []
    scipy.optimize.minimize(
        lambda x: seen.append(x.copy()) or fun(x),
        X[0],
        method="Nelder-Mead",
        tol=0,
        options={"initial_simplex": X, "adaptive": adaptive, "maxfev": 80},
    )
    points = from_simplex(fun, X, adaptive=adaptive, maxfev=80).history.points
    distances = np.linalg.norm(np.array(seen)[:, None] - points, axis=2)
    assert distances.min(axis=1).max() < 1e-9


def test_each_move_has_its_cost_and_its_effect_on_the_volume():
    X = np.random.default_rng(0).normal(size=(4, 3))
    h = from_simplex(rough, X, restart=False, xtol=1e-4).history
    assert set(h.move) == {"start", "shrink", *VOLUME}
    volumes = np.abs(np.linalg.det(h.simplex[:, 1:] - h.simplex[:, :1]))
    factors = [VOLUME.get(move, 0.5**3) for move in h.move[1:]]
    assert volumes[1:] / volumes[:-1] == pytest.approx(factors)
    for move, calls in zip(h.move[1:], np.diff(h.nfev)[1:]):
        assert calls <= (5 if move == "shrink" else 2)
    assert (np.diff(h.simplex_values, axis=1) >= 0).all()


@pytest.mark.parametrize("n", [1, 2, 6])
def test_on_a_strictly_convex_function_it_never_shrinks_and_the_mean_falls(n):
    X = np.random.default_rng(n).normal(size=(n + 1, n))
    h = from_simplex(lambda x: np.sum(x**4 + x**2), X, restart=False).history
    assert "shrink" not in h.move
    assert (np.diff(h.simplex_values.mean(axis=1)) < 0).all()


def test_it_is_affine_invariant_and_sees_only_the_order_of_values():
    rng, p = np.random.default_rng(0), problems.rosenbrock()
    X, A, b = rng.normal(size=(3, 2)), rng.normal(size=(2, 2)), rng.normal(size=2)
    plain = from_simplex(p, X, maxiter=50).history
    Y = np.linalg.solve(A, (X - b).T).T
    mapped = from_simplex(lambda y: np.log(p(A @ y + b)), Y, maxiter=50).history
    assert mapped.move == plain.move
    assert np.allclose(mapped.simplex @ A.T + b, plain.simplex)


@pytest.mark.parametrize("parameters", MCKINNON)
def test_mckinnons_simplex_collapses_on_a_slope(parameters):
    p, X = problems.mckinnon(*parameters), problems.mckinnon_simplex()
    result = from_simplex(p, X, restart=False)
    assert set(result.history.move[1:]) == {"inner contraction"}
    assert result.history.simplex[20][2] == pytest.approx(X[1] ** 20, rel=1e-6)
    assert list(result.x) == [0, 0] and list(p.jac(result.x)) == [0, 1]


@pytest.mark.parametrize("parameters", MCKINNON)
@pytest.mark.parametrize("xtol", [None, 1e-3, 1e-8])
def test_a_restart_cures_it(parameters, xtol):
    p = problems.mckinnon(*parameters)
    result = from_simplex(p, problems.mckinnon_simplex(), xtol=xtol)
    assert result.success and "restart" in result.history.move
    assert result.fun == pytest.approx(-0.25, abs=1e-3 if xtol == 1e-3 else 1e-6)


def test_the_default_is_the_basic_method_until_it_restarts():
    p, X = problems.mckinnon(), problems.mckinnon_simplex()
    options = {"initial_simplex": X, "escapes": 0}
    basic = minimize(p, X[0], method=basic_nelder_mead, options=options).history
    default = from_simplex(p, X).history
    assert default.move.index("restart") == len(basic.move) - 1
    assert np.array_equal(default.simplex[: len(basic) - 2], basic.simplex[:-1])


def test_a_fresh_simplex_within_the_tolerance_is_polled_too():
    X = [[1.0], [1.0 + 1e-9]]
    result = from_simplex(lambda x: (x[0] - 1.4) ** 2, X, xtol=0.5, escapes=0)
    step = 10 * result.history[-1].size
    assert result.success and abs(result.x[0] - 1.4) <= step / 2
    assert {*(result.x + step), *(result.x - step)} <= {*result.history.points.flat}


@pytest.mark.parametrize("p", [problems.mckinnon(3), problems.crease()])
def test_the_traps_have_the_derivatives_they_state(p):
    for x in ([0.4, -0.3], [-0.2, 0.6]):
        assert check_derivatives(p.fun, x, p.jac, p.hess)
    assert p(p.x_min) == p.f_min


@pytest.mark.parametrize(
    "p", [problems.rosenbrock(), problems.beale(), problems.extended_rosenbrock(4)]
)
def test_smooth_problems_are_solved(p):
    result = run(p, p.x0)
    assert result.success and p.error(result.x) < 1e-5
    assert np.array_equal(result.simplex[0], result.x)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("x0", [[0, 0], [1e-30, 1e-30], [1e-9, 3], [-50, 1e-4]])
def test_any_start_and_any_scale_of_f(x0, scale):
    p = problems.rosenbrock(10)
    result = run(lambda x: scale * p(x), x0)
    assert result.success and p.error(result.x) < 1e-5


@pytest.mark.parametrize("scales", [[1e-9, 1e-9], [1e9, 1e9], [1e5, 1e-5]])
def test_the_first_simplex_takes_its_scales_from_x0(scales):
    p = problems.rosenbrock()
    result = run(lambda x: p(x / scales), p.x0 * scales)
    assert result.success and p.error(result.x / scales) < 1e-5


def test_an_edge_that_is_short_by_accident_grows_while_f_falls():
    result = minimize(
        lambda x: (x[0] - 3) ** 2 + (x[1] - 2) ** 2,
        [1.0, 0.01],
        method="nelder-mead",
        options={"maxiter": 1},
    )
    assert np.ptp(result.history.simplex[0], axis=0) == pytest.approx([0.5, 0.32])


def test_the_first_simplex_is_not_flat_in_a_corner_of_the_bounds():
    f = run(np.sum, [1, 0, 2], bounds=[(1, 3), (-1, 0), (2, 2.1)], maxfev=1).objective
    X = first_simplex(f, f.x0)
    assert np.linalg.matrix_rank(X[1:] - X[0]) == 3


def test_with_bounds_it_finds_what_a_bounded_linear_solver_finds():
    rng = np.random.default_rng(0)
    for _ in range(15):
        A, b = rng.normal(size=(6, 3)), 3 * rng.normal(size=6)
        result = run(
            lambda x, A=A, b=b: np.sum((A @ x - b) ** 2),
            rng.uniform(-2, 2, 3),
            bounds=[(-1, 1)] * 3,
        )
        expected = scipy.optimize.lsq_linear(A, b, (-1, 1), method="bvls").x
        assert np.abs(result.history.points).max() <= 1
        assert result.success and result.x == pytest.approx(expected, abs=1e-5)


def test_scipys_tolerances_must_both_hold():
    p = problems.rosenbrock()
    loose, tight = run(p, p.x0, xatol=1e-2), run(p, p.x0, xatol=1e-2, fatol=1e-12)
    assert np.ptp(tight.simplex_values) <= 1e-12 < np.ptp(loose.simplex_values)
    assert np.abs(loose.simplex - loose.x).max() <= 1e-2


def test_adaptive_coefficients_pay_in_twenty_variables():
    def final(adaptive):
        weights = np.arange(1, 21) ** 2
        return run(lambda x: weights @ (x - 0.3) ** 2, np.ones(20), **adaptive).nfev

    assert final({}) < 0.8 * final({"adaptive": False, "maxfev": 15_000})


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"initial_simplex": np.eye(2)}, "3 rows of 2"),
        ({"initial_simplex": [[0, 0], [1, 1], [2, 2]]}, "flat"),
        ({"initial_simplex": np.eye(3, 2), "bounds": [(0, 0.5)] * 2}, "within"),
        ({"coefficients": (1, 2)}, "Coefficients"),
        ({"fatol": -1}, "tolerance"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        run(np.sum, [0, 0], **options)


def test_coefficients_must_be_in_order():
    with pytest.raises(ValueError, match="reflect < expand"):
        Coefficients(expand=0.9)


@pytest.mark.parametrize("seed", range(5))
def test_in_one_variable_each_contraction_brackets_the_minimizer(seed):
    X = np.random.default_rng(seed).normal(5, 3, (2, 1))
    options = {"initial_simplex": X, "restart": False}
    h = minimize(
        lambda x: x @ x + max(9 * x[0], -x[0]),
        X[0],
        method="nelder-mead",
        options=options,
    ).history
    contracts = np.array(["contraction" in move for move in h.move[1:]])
    assert np.all((np.abs(h.x[1:-1, 0]) <= h.size[:-1])[contracts])
    assert np.abs(h.simplex[-1]).max() < 1e-5
