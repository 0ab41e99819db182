"""Time ``optlib grade`` beside nbgrader on one class: ``python -m benchmarks.grading [SIZE]``."""

import csv
import os
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from benchmarks.record import save
from optlib.course.material import course_folder

NAME = "06_gradient"


def run(folder: Path, *command: str, **variables: str) -> float:
    """Run a Python module, and return the seconds that it took."""
    started = time.perf_counter()
    line = [sys.executable, "-m", *command]
    environment = os.environ | variables
    subprocess.run(line, cwd=folder, env=environment, check=True, capture_output=True)
    return round(time.perf_counter() - started, 1)


def write_class(folder: Path, size: int) -> None:
    """Write submissions in which an answer is right (70%), wrong (20%) or blank (10%)."""
    master = course_folder() / "exercises" / "source" / f"{NAME}.ipynb"
    (folder / "source" / "week").mkdir(parents=True)
    shutil.copy(master, folder / "source" / "week")
    run(folder, "nbgrader", "generate_assignment", "week")
    solved, rng = nbformat.read(master, 4), random.Random(0)
    for student in range(size):
        notebook = nbformat.read(folder / "release" / "week" / master.name, 4)
        for cell, right in zip(notebook.cells, solved.cells):
            if cell.metadata.get("nbgrader", {}).get("solution"):
                wrong = right.source.partition("\n")[0] + "\n    return None"
                choices = [right.source, wrong, cell.source]
                (cell.source,) = rng.choices(choices, weights=[7, 2, 1])
        own = folder / "submitted" / f"student{student}" / "week"
        own.mkdir(parents=True)
        nbformat.write(notebook, own / master.name)


def scores(sheet: Path, student: str) -> dict[str, float]:
    with sheet.open(encoding="utf-8-sig") as stream:
        return {row[student]: float(row["score"]) for row in csv.DictReader(stream)}


def main(size: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_class(folder, size)
        # Python runs this file at its start, and is then as it would be on Windows.
        (folder / "windows").mkdir()
        (folder / "windows" / "sitecustomize.py").write_text("import os\ndel os.fork")
        grade = "optlib", "grade", "submitted", "--csv"
        seconds = {
            "optlib": run(folder, *grade, "ours.csv"),
            "optlib without fork": run(
                folder, *grade, "bare.csv", PYTHONPATH="windows"
            ),
            "nbgrader": run(folder, "nbgrader", "autograde", "week"),
        }
        run(folder, "nbgrader", "export")
        ours = scores(folder / "ours.csv", "student")
        assert ours == scores(folder / "bare.csv", "student")
        theirs = scores(folder / "grades.csv", "student_id")
    results = {
        "students": size,
        "same_marks": sum(ours[student] == theirs[student] for student in ours),
        "seconds": seconds,
    }
    save("grading", {"classes": [results]}, "nbgrader")
    print(results)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
