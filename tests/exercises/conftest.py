"""Collects, for each assignment, its master and the other answers written to test its checks."""

import runpy
from functools import cache
from pathlib import Path

import nbformat
import pytest

from optlib.course.material import assignment_names, course_folder, load_assignment

ANSWERS = Path(__file__).parent / "answers"


@cache
def functions_in(path):
    """Run a notebook's setup and answer cells, and return what they define."""
    namespace = {"__name__": "notebook"}
    for cell in nbformat.read(path, as_version=4).cells:
        if cell.cell_type == "code" and not cell.metadata.get("nbgrader", {}).get(
            "grade"
        ):
            exec(cell.source, namespace)
    return namespace


@cache
def other_answers(name):
    return runpy.run_path(str(ANSWERS / f"{name}.py"))["answers"]


def pytest_generate_tests(metafunc):
    if "exercise" in metafunc.fixturenames:
        cases = [
            pytest.param(name, exercise, id=f"{name}-{exercise.name}")
            for name in assignment_names()
            for exercise in load_assignment(name).exercises.values()
        ]
        metafunc.parametrize(("name", "exercise"), cases)
    elif "name" in metafunc.fixturenames:
        metafunc.parametrize("name", assignment_names())


@pytest.fixture
def master_path(name):
    return course_folder() / "exercises" / "source" / f"{name}.ipynb"


@pytest.fixture
def student_path(name):
    return course_folder() / "exercises" / f"{name}.ipynb"


@pytest.fixture
def solution(master_path, exercise):
    return functions_in(master_path)[exercise.name]


@pytest.fixture
def solution_source(master_path, exercise):
    cells = nbformat.read(master_path, as_version=4).cells
    (source,) = (
        cell.source
        for cell in cells
        if cell.metadata.get("nbgrader", {}).get("grade_id") == exercise.name
    )
    return source


@pytest.fixture
def blank(student_path, exercise):
    return functions_in(student_path)[exercise.name]


@pytest.fixture
def right_answers(name, exercise):
    return other_answers(name).rights[exercise.name]


@pytest.fixture
def wrong_answers(name, exercise):
    return other_answers(name).wrongs[exercise.name]
