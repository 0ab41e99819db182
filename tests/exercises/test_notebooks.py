"""The student notebooks are current, give nothing away, and agree with the checks."""

import re
from collections import Counter

import nbformat

from optlib.course.material import assignment_names, course_folder, load_assignment
from optlib.course.release import student_notebook


def text_of(path):
    return "\n".join(cell.source for cell in nbformat.read(path, as_version=4).cells)


def test_the_student_notebook_is_current(master_path, student_path):
    current = student_path.read_text("utf-8") == student_notebook(master_path)
    assert current, "The student notebook is stale. Run `make exercises`."


def test_no_solution_leaks(name, master_path, student_path):
    student = text_of(student_path)
    for secret in (
        "BEGIN SOLUTION",
        "HIDDEN TESTS",
        "check.marks",
        "require_full_marks",
    ):
        assert secret not in student
    chapter = text_of(course_folder() / "chapters" / f"{name}.ipynb")
    public = "".join((student + chapter).split())
    solutions = re.findall(
        r"### BEGIN SOLUTION\n(.*?)### END SOLUTION", text_of(master_path), re.DOTALL
    )
    assert len(solutions) >= len(load_assignment(name).exercises)
    for solution in solutions:
        assert "".join(solution.split()) not in public


def test_an_untouched_notebook_runs_and_says_not_attempted(name, student_path, capsys):
    namespace = {"__name__": "notebook"}
    for cell in nbformat.read(student_path, as_version=4).cells:
        if cell.cell_type == "code":
            assert not cell.outputs
            exec(cell.source, namespace)
    assignment, printed = load_assignment(name), capsys.readouterr().out
    for exercise in assignment.exercises.values():
        assert f"{exercise.title}: not attempted" in printed
    assert f"Total: 0/{assignment.points:g}" in printed


def test_the_master_states_the_points_that_the_checks_give(name, master_path):
    cells = nbformat.read(master_path, as_version=4).cells
    graded = {
        cell.metadata.nbgrader.grade_id: cell
        for cell in cells
        if cell.metadata.get("nbgrader", {}).get("grade")
    }
    assert "check.require_full_marks()" in graded.pop("summary").source
    exercises = load_assignment(name).exercises
    assert list(graded) == [f"check-{exercise}" for exercise in exercises]
    for exercise, cell in zip(exercises.values(), graded.values()):
        assert cell.metadata.nbgrader.points == exercise.points
        assert f'check.marks("{exercise.name}")' in cell.source
        heading = f"{exercise.title} ({exercise.points:g} point"
        assert heading in text_of(master_path)


def test_the_set_is_complete(name, student_path):
    assert len(load_assignment(name).exercises) >= 6
    assert text_of(student_path).count("<summary>Solution</summary>") >= 2


def test_no_two_sets_share_a_function_name():
    names = [e for name in assignment_names() for e in load_assignment(name).exercises]
    assert [name for name, count in Counter(names).items() if count > 1] == []
