"""Outside the checkout, a wheel lays out the course and grades it."""

import os
import subprocess
import sys
import zipfile

from optlib.course.material import assignment_names, course_folder


def test_a_wheel_carries_the_course_but_not_its_solutions(tmp_path, notebook):
    def python(*arguments, cwd=tmp_path):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
        line = [sys.executable, *arguments]
        done = subprocess.run(
            line, cwd=cwd, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    python(
        "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=course_folder()
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert not any(
            b"### BEGIN SOLUTION" in wheel.read(n)
            for n in wheel.namelist()
            if "METADATA" not in n
        )
        wheel.extractall(tmp_path / "installed")
    assert "installed" in python("-c", "import optlib; print(optlib.__file__)")

    python("-m", "optlib", "start", "mine")
    for folder in ("chapters", "exercises", "book/appendices"):
        names = {path.name for path in (course_folder() / folder).glob("*.ipynb")}
        assert names == {path.name for path in (tmp_path / "mine" / folder).iterdir()}
    notebook().save(tmp_path / "mine" / "exercises" / "06_gradient.ipynb")
    python("-m", "optlib", "start", "mine")
    hint = (
        "from optlib.course import checker; checker('06_gradient').hint('ridge_step')"
    )
    assert "Hint 1 of" in python("-c", hint)
    printed, count = python("-m", "optlib", "grade", "mine"), len(assignment_names())
    assert "06_gradient, 23/23" in printed and f"Graded {count} of {count}." in printed


def test_the_library_loads_no_plotting_or_jupyter_code():
    line = [sys.executable, "-c", "import sys, optlib; print(*sys.modules)"]
    loaded = set(subprocess.check_output(line, text=True).split())
    assert not loaded & {"matplotlib", "IPython", "ipywidgets", "nbformat", "tqdm"}
