"""Each exercise says how hard it is, and has hints that stop short of the code."""

import ast
import re

from optlib.course.material import load_assignment, load_hints

LEVELS = "warm-up|standard|hard|small project"


def test_the_heading_says_how_hard_it_is(exercise, student_path):
    heading = (
        rf"{re.escape(exercise.title)} \({exercise.points:g} points?, ({LEVELS})\)"
    )
    assert re.search(heading, student_path.read_text("utf-8"))


def test_every_exercise_has_two_or_three_hints(name):
    hints = load_hints(name)
    assert list(hints) == list(load_assignment(name).exercises)
    assert all(len(set(texts)) == len(texts) in (2, 3) for texts in hints.values())


def test_no_hint_holds_finished_code(name, exercise, solution_source):
    hints = " ".join(load_hints(name)[exercise.name])
    assert "```" not in hints and "def " not in hints
    for node in ast.walk(ast.parse(solution_source)):
        if isinstance(node, ast.Assign | ast.AugAssign | ast.Return):
            line = "".join(ast.unparse(node).removeprefix("return").split())
            assert len(line) < 16 or line not in "".join(hints.split())
