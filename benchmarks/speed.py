"""Measure the solvers' own time and memory on the extended Rosenbrock function.

    python -m benchmarks.speed

Time is processor time for an iteration, less the objective's. Memory is the peak of all that a
run allocates, the objective's temporary arrays included.
"""

import tracemalloc
from collections.abc import Callable
from time import process_time
from typing import Any, NamedTuple

import numpy as np
import scipy.optimize

import optlib
from benchmarks.record import save
from optlib.core import Vector

VECTORS = 2 * 10 + 15  # the memory allowed to L-BFGS with its default of ten pairs


class Case(NamedTuple):
    """A method and its peer at one size, with the greatest ratio of times that we accept."""

    method: str
    peer: str
    n: int
    maxiter: int
    repeats: int
    target: float | None


CASES = (
    Case("bfgs", "BFGS", 2, 100, 200, 0.9),
    Case("bfgs", "BFGS", 1000, 30, 2, 0.05),  # SciPy would take minutes to finish
    Case("l-bfgs", "L-BFGS-B", 10**5, 100, 5, None),
    Case("l-bfgs", "L-BFGS-B", 10**6, 100, 5, 0.5),
)


def rosenbrock(x: Vector) -> tuple[float, Vector]:
    """Return the value and the gradient."""
    u, v = x[::2], x[1::2]
    across, along = v - u * u, 1 - u
    g = np.empty_like(x)
    g[::2], g[1::2] = -400 * u * across - 2 * along, 200 * across
    return float(100 * (across @ across) + along @ along), g


def start(n: int) -> Vector:
    """Return the standard starting point."""
    return np.tile([-1.2, 1.0], n // 2)


def own_time(minimize: Callable[..., Any], method: str, case: Case) -> float:
    """Return the seconds that an iteration takes outside the objective."""
    inside = 0.0

    def timed(x: Vector) -> tuple[float, Vector]:
        nonlocal inside
        entered = process_time()
        output = rosenbrock(x)
        inside += process_time() - entered
        return output

    x0, options = start(case.n), {"maxiter": case.maxiter}
    began = process_time()
    result = minimize(timed, x0, jac=True, method=method, options=options)
    return float((process_time() - began - inside) / result.nit)


def peak_vectors(
    minimize: Callable[..., Any], method: str, n: int, **options: Any
) -> float:
    """Return the most memory in use at once, in vectors of length n."""
    x0 = start(n)
    tracemalloc.start()
    minimize(rosenbrock, x0, jac=True, method=method, options=options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return round(peak / (8 * n), 1)


def time_row(case: Case) -> dict[str, Any]:
    """Let the two sides take turns, and keep the best time of each."""
    sides = (optlib.minimize, case.method), (scipy.optimize.minimize, case.peer)
    times = [[own_time(s, m, case) for s, m in sides] for _ in range(case.repeats)]
    ours, theirs = np.min(times, axis=0).tolist()
    return {
        **case._asdict(),
        "seconds": [float(f"{t:.3g}") for t in (ours, theirs)],
        "ratio": round(ours / theirs, 3),
    }


def memory_row(n: int, target: int | None) -> dict[str, Any]:
    """Compare the peaks of L-BFGS and L-BFGS-B, which keeps no history."""
    ours = peak_vectors(optlib.minimize, "l-bfgs", n, history_bytes=0)
    whole = peak_vectors(optlib.minimize, "l-bfgs", n)
    theirs = peak_vectors(scipy.optimize.minimize, "L-BFGS-B", n)
    return {"n": n, "vectors": [ours, theirs], "with_history": whole, "target": target}


def main() -> None:
    """Print the measurements and write the results file."""
    tables = {
        "time": [time_row(case) for case in CASES],
        "memory": [memory_row(10**5, None), memory_row(10**6, VECTORS)],
    }
    save("speed", tables)
    print(*tables["time"], *tables["memory"], sep="\n")


if __name__ == "__main__":
    main()
