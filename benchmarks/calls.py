"""Count the calls that optlib and SciPy need on unconstrained CUTEst problems.

    python -m benchmarks.calls            # the report's problems; writes the results file
    python -m benchmarks.calls --tuning   # the problems for choosing defaults; only prints

The problems are the S2MPJ translations that ``optiprofiler`` ships. A point solves one if
f ≤ f_best + τ(f₀ - f_best), where f_best is the least value of any run with a tight tolerance.
Each solver runs twice: with a tight tolerance, counted up to the first such point, and with
its defaults, counted up to its own stop.
"""

import argparse
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import scipy.optimize

import optlib
from benchmarks.cutest import REPORT, TUNING
from benchmarks.record import save
from optlib.analysis import calls_to_solve
from optlib.core import Matrix, Vector

LIBRARIES = {"optlib": optlib.minimize, "SciPy": scipy.optimize.minimize}
TARGET = 0.9  #: the greatest ratio of calls that we accept
CUTOFF = 5  #: a run with default options is cut off after this many budgets


@dataclass(frozen=True)
class Pair:
    """A method and its peer in SciPy."""

    method: str
    peer: str
    derivatives: int  #: 0 for values alone, 1 with gradients, 2 with Hessians too

    @property
    def tau(self) -> float:
        """The share of the possible decrease that a solution may leave."""
        return 1e-8 if self.derivatives else 1e-5

    def budget(self, n: int) -> int:
        """Return the calls allowed on a problem of n variables."""
        return (100 * (n + 1), 1000, 300)[self.derivatives]


PAIRS = (
    Pair("bfgs", "BFGS", 1),
    Pair("l-bfgs", "L-BFGS-B", 1),
    Pair("cg", "CG", 1),
    Pair("trust-exact", "trust-exact", 2),
    Pair("newton-cg", "Newton-CG", 2),
    Pair("nelder-mead", "Nelder-Mead", 0),
    Pair("model-tr", "COBYQA", 0),
)


class Spent(Exception):
    """The budget is used up."""


@dataclass
class Run:
    """The value of every call, and the number of Hessians formed before each."""

    values: list[float] = field(default_factory=list)
    hessians: list[int] = field(default_factory=list)
    returned: float = np.inf  #: f at the point that the solver returned, if it did


Runner: TypeAlias = Callable[[Any, Pair, str, bool], Run]


def run(problem: Any, pair: Pair, library: str, tight: bool) -> Run:
    """Run one side of a pair, with a tight tolerance or with its defaults."""
    record, hessians = Run(), 0
    budget = pair.budget(problem.x0.size) * (1 if tight else CUTOFF)
    settings = {"tol": 1e-12, "options": {"maxiter": 10 * budget}} if tight else {}

    def fun(x: Vector) -> float | tuple[float, Vector]:
        if len(record.values) == budget:
            raise Spent
        record.values.append(value := problem.fun(x))
        record.hessians.append(hessians)
        return (value, problem.grad(x)) if pair.derivatives else value

    def hess(x: Vector) -> Matrix:
        nonlocal hessians
        hessians += 1
        return problem.hess(x)

    # SciPy raises on some values that are not finite. The calls made until then still count.
    ends = (Spent, ValueError) if library == "SciPy" else (Spent,)
    with suppress(*ends), warnings.catch_warnings(action="ignore"):
        result = LIBRARIES[library](
            fun,
            problem.x0.copy(),
            method=pair.peer if library == "SciPy" else pair.method,
            jac=True if pair.derivatives else None,
            hess=hess if pair.derivatives == 2 else None,
            **settings,
        )
        record.returned = problem.fun(result.x)
    return record


def measure(name: str, runner: Runner = run) -> dict[str, Any]:
    """Return a problem's row. Each entry holds optlib's figure and then SciPy's.

    ``calls`` and ``hessians`` count up to the target, and are None if it was not reached.
    ``default_calls`` count up to the solver's own stop.
    """
    from optiprofiler.problem_libs.s2mpj import s2mpj_load  # the tests do without it

    problem = s2mpj_load(name)
    runs = {
        (p, side): runner(problem, p, side, True) for p in PAIRS for side in LIBRARIES
    }
    f_best = min(v for r in runs.values() for v in r.values if np.isfinite(v))
    row = {"name": name, "n": problem.x0.size, "f_best": f_best}

    def enter(column: str, pair: Pair, figure: int | None) -> None:
        row.setdefault(column, {}).setdefault(pair.method, []).append(figure)

    for (pair, side), record in runs.items():
        (count,) = calls_to_solve({side: [record.values]}, pair.tau, [f_best])[side]
        solved = int(count) if count < np.inf else None
        enter("calls", pair, solved)
        if pair.derivatives == 2:
            enter("hessians", pair, record.hessians[solved - 1] if solved else None)
        default = runner(problem, pair, side, False)
        target = f_best + pair.tau * (default.values[0] - f_best)
        enter("default_calls", pair, len(default.values))
        enter("default_solved", pair, bool(default.returned <= target))
    print(name, end=" ", flush=True)
    return row


def compare(calls: Matrix) -> dict[str, Any]:
    """Return the problems that each side solves, and the ratio of calls where both do."""
    ratio = np.exp(np.nanmean(np.log(calls[:, 0] / calls[:, 1])))
    return {
        "solved": np.isfinite(calls).sum(axis=0).tolist(),
        "ratio": round(float(ratio), 3),
    }


def summary(rows: list[dict[str, Any]], pair: Pair) -> dict[str, Any]:
    """Return a pair's rules, and its comparisons up to the target and up to its own stop."""
    calls, default_calls, default_solved = (
        np.array([row[column][pair.method] for row in rows], dtype=float)
        for column in ("calls", "default_calls", "default_solved")
    )
    found = compare(calls)
    return {
        **asdict(pair),
        "tau": pair.tau,
        "budget": pair.budget(0) if pair.derivatives else f"{pair.budget(0)}(n + 1)",
        "cutoff": CUTOFF,
        "target": TARGET,
        **found,
        "met": found["solved"][0] >= found["solved"][1] and found["ratio"] <= TARGET,
        "default": compare(np.where(default_solved, default_calls, np.nan)),
    }


def main(runner: Runner = run, names: str = REPORT, jobs: int | None = None) -> None:
    """Run every pair on the problems, in ``jobs`` processes, and print the summary."""
    with ProcessPoolExecutor(jobs) as pool:
        rows = list(pool.map(partial(measure, runner=runner), names.split()))
    pairs = [summary(rows, pair) for pair in PAIRS]
    if names == REPORT:
        save("calls", {"pairs": pairs, "problems": rows}, "optiprofiler")
    print(f"\n\n{'':12} {'up to the target':>20} {'with defaults':>20}")
    print(f"{'method':12}", *["solved  SciPy  ratio"] * 2)
    line = "{solved[0]:6} {solved[1]:6} {ratio:6.2f}"
    for row in pairs:
        both = line.format(**row), line.format(**row["default"])
        print(f"{row['method']:12}", *both, "" if row["met"] else "MISSED")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Count calls beside SciPy.")
    parser.add_argument("--tuning", action="store_true", help="use the tuning problems")
    parser.add_argument("--jobs", type=int, help="processes; by default one a core")
    arguments = parser.parse_args()
    main(names=TUNING if arguments.tuning else REPORT, jobs=arguments.jobs)
