"""The two baselines that every global method should be measured against."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ...core import Objective, Stalled, Step, Vector, method, norm, require
from ...core.registry import Method
from .region import as_count, as_generator, finite_box, from_cube
from .stopping import BriefNoProgress, NoProgress


@method("random-search", stop=NoProgress, bounds=True)
def random_search(
    f: Objective, x: Vector, popsize: int = 40, rng: Any = None
) -> Iterator[Step]:
    """Draw independent, uniform points from the box, and keep the best."""
    box, rng = finite_box(f), as_generator(rng)
    shape = as_count("popsize", popsize, 1), f.n
    while True:
        X = from_cube(box, rng.random(shape))
        values = f.map(X)
        x = min(x, X[values.argmin()], key=f)
        yield Step(x, population=X, values=values)


@method("multistart", stop=BriefNoProgress, bounds=True)
def multistart(
    f: Objective,
    x: Vector,
    local: Any = "powell",
    samples: int = 10,
    rng: Any = None,
) -> Iterator[Step]:
    """Descend from x, then again and again from the best of a few random points."""
    box, rng, local = finite_box(f), as_generator(rng), method.find(local)
    require(local.bounds, f"local must honour bounds, and {local.name!r} does not.")
    shape, start = (as_count("samples", samples, 1), f.n), x
    while True:
        end = local_search(f, start, local, record=f(x))
        x = min(x, end, key=f)
        yield Step(x, start=start, end=end, end_value=f(end))
        X = from_cube(box, rng.random(shape))
        start = X[f.map(X).argmin()]


def local_search(f: Objective, x: Vector, local: Method, record: float) -> Vector:
    """Run a local method from x, and cut it short if it is settling above the record."""
    box, test = finite_box(f), local.stop()
    x, shared = test.prepare_start(x, box)
    options = {name: shared[name] for name in shared if name in local.parameters}
    coarse = 1e-3 * norm(box.upper - box.lower)
    with suppress(Stalled):
        for step in islice(local.generator(f, x.copy(), **options), 200 * f.n):
            x = step.x.copy()
            vars(step)["fun"] = f(x)
            settling = vars(step).get("size", coarse) < coarse and step.fun >= record
            if settling or (step.fun < float("inf") and test.passed(f, step)):
                break
    return x
