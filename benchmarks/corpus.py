"""Record the status, x and calls of ordinary and awkward runs, and show what a change does.

    python -m benchmarks.corpus

It prints each run that differs from ``results/corpus.json``, and then rewrites that file.
"""

import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import rosen, rosen_der

from benchmarks.record import RESULTS, save
from optlib import Result, least_squares, minimize, root
from optlib.core import Vector

#: A name, the function, its gradient and the start.
Problem = tuple[str, Callable[[Vector], Any], Callable[[Vector], Any], Vector]

SOLVERS: dict[str, dict[str, Any]] = {
    **{name: {"method": name} for name in ("bfgs", "l-bfgs", "cg", "newton-cg")},
    "bounds": {"bounds": [(-1e7, 1e7)]},
    "constraint": {"constraints": {"type": "ineq", "fun": lambda x: 1e7 - x[0]}},
}


def logistic(n: int) -> Problem:
    """Return a regularized logistic regression on simulated data."""
    rng = np.random.default_rng(n)
    A = rng.normal(size=(6 * n, n))
    A *= np.sign(A @ rng.normal(size=n) / n**0.5 + rng.normal(size=6 * n))[:, None]
    return (
        f"logistic {n}",
        lambda x: np.logaddexp(0, -A @ x).mean() + x @ x / 200,
        lambda x: x / 100 - A.T @ (1 / (1 + np.exp(A @ x))) / len(A),
        np.zeros(n),
    )


def problems() -> Iterator[Problem]:
    """Yield three ordinary problems, and one for each way in which a verdict can go wrong."""

    def well(x: Vector) -> Vector:
        return np.exp(-((5 * (x - 2.46e6)) ** 2))

    yield from map(logistic, (10, 100))
    yield "valley", rosen, rosen_der, np.array([-1.2, 1])
    far = np.array([9.0, 12])
    yield "tiny f", lambda x: 1e-9 * rosen(x), lambda x: 1e-9 * rosen_der(x), far
    yield "large f", lambda x: 1e8 + rosen(x), rosen_der, far
    yield "maximizer", lambda x: np.cos(x).sum(), lambda x: -np.sin(x), np.zeros(2)
    yield "unused variable", lambda x: x[0] ** 2, lambda x: x * [2, 0], far
    yield "wrong gradient", rosen, lambda x: 0 * x, far
    yield "no minimum", lambda x: np.exp(-x), lambda x: -np.exp(-x), np.ones(1)
    day = np.array([2.46e6 + 0.1])
    yield "date", lambda x: -well(x), lambda x: 50 * (x - 2.46e6) * well(x), day


def runs() -> Iterator[tuple[str, Callable[[Vector], Result], Vector]]:
    """Yield a name, the run as a function of its start, and the cold start."""
    for name, fun, jac, x0 in problems():
        for solver, given in SOLVERS.items():
            solve = partial(minimize, fun, options={"maxfev": 50_000}, **given)
            yield f"{name}, {solver}", solve, x0
            yield f"{name}, {solver}, jac", partial(solve, jac=jac), x0
        if x0.size < 10:
            yield (
                f"{name}, nelder-mead",
                partial(minimize, fun, method="nelder-mead"),
                x0,
            )
    t = np.linspace(0, 4, 30)
    y = 3 * np.exp(-0.8 * t) + np.random.default_rng(0).normal(0, 0.02, t.size)
    two = np.ones(2)
    yield "fit", partial(least_squares, lambda p: p[0] * np.exp(-p[1] * t) - y), two
    yield "redundant fit", partial(least_squares, lambda p: p.sum() * t - y), two
    yield "root", partial(root, lambda x: [x @ x - 4, x[0] * x[1] - 1]), two * [2, 0]


def row(name: str, result: Result) -> dict[str, Any]:
    """Return what is kept of a run."""
    x = [float(f"{entry:.9g}") for entry in result.x[:10]]
    counts = {"nfev": result.nfev, "njev": result.njev}
    return {"run": name, "status": result.status.name, **counts, "x": x}


def main() -> None:
    """Make each run from its cold start, and again from where that ended if it succeeded."""
    rows = []
    with warnings.catch_warnings(action="ignore"):
        for name, solve, x0 in runs():
            rows.append(row(name, cold := solve(x0)))
            if cold.success:
                rows.append(row(f"{name}, again", solve(cold.x)))
    file = RESULTS / "corpus.json"
    recorded = json.loads(file.read_text())["runs"] if file.exists() else []
    before = {old["run"]: old for old in recorded}
    for new in rows:
        if (old := before.get(new["run"])) and old != new:
            moved = np.abs(np.subtract(old["x"], new["x"])).max()
            changes = (f"{old[k]} → {new[k]}" for k in ("status", "nfev", "njev"))
            print(f"{new['run']}: {', '.join(changes)}; x moves by {moved:.1g}")
    save("corpus", {"runs": rows})


if __name__ == "__main__":
    main()
