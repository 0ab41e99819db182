"""A slip in a solution loses marks, on the seed that students see and on the grader's.

``harmless/NN_name.toml`` lists the mutants that still do what the statement asks, and why.
"""

import os
import random
import time
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from optlib.course.marking import VISIBLE_SEED, grading_seed, mark
from tests.exercises.mutation import mutants

HARMLESS = Path(__file__).parent / "harmless"

# MUTANTS=1000 SEEDS=5 tries them all, and harder than the usual run has time to.
SAMPLE = int(os.environ.get("MUTANTS", 6))
OTHER_SEEDS = [grading_seed(str(n)) for n in range(int(os.environ.get("SEEDS", 1)))]


@pytest.fixture
def harmless(name, exercise):
    groups = tomllib.loads((HARMLESS / f"{name}.toml").read_text("utf-8"))
    assert all(group["why"] for group in groups.get(exercise.name, []))
    return {m for group in groups.get(exercise.name, []) for m in group["mutants"]}


def earns_full_marks(exercise, answer, seed, time_limit):
    """Mark the answer as far as the first criterion that it fails."""
    unfinished = []

    def unless_failed(test):
        def run(answer, rng):
            if not unfinished:
                unfinished.append(test)
                test(answer, rng)
                unfinished.clear()

        return run

    criteria = [replace(c, test=unless_failed(c.test)) for c in exercise.criteria]
    report = mark(replace(exercise, criteria=criteria), answer, seed, time_limit)
    return report.score == exercise.points


def test_a_slip_loses_marks(exercise, solution, solution_source, harmless):
    slips = mutants(solution_source)
    assert harmless <= slips.keys(), "The list names mutants that do not exist."
    harmful = sorted(slips.keys() - harmless)
    assert harmful
    started = time.process_time()
    assert earns_full_marks(exercise, solution, VISIBLE_SEED, 10)
    # Many mutants loop for ever. The solution tells how long an answer that ends may need.
    time_limit = 0.1 + 5 * (time.process_time() - started)

    survivors = []
    for slip in random.Random(0).sample(harmful, min(SAMPLE, len(harmful))):
        fooled = []
        for seed in [VISIBLE_SEED, *OTHER_SEEDS]:
            namespace = dict(solution.__globals__)
            exec(slips[slip], namespace)
            fooled.append(
                earns_full_marks(exercise, namespace[exercise.name], seed, time_limit)
            )
        if any(fooled):
            seen = "".join("+" if passed else "-" for passed in fooled)
            survivors.append(f"{seen}  {slip}")
    if survivors:
        heading = "Full marks (+) on the visible seed, and then on each other one:"
        pytest.fail("\n".join([heading, *survivors]), pytrace=False)
