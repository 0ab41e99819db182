"""Submissions made from the master of chapter 6, and a way to run the command on them."""

import csv
import json
import subprocess
import sys

import pytest

from optlib.course.material import course_folder


class Notebook:
    """A notebook's JSON, with ways to edit it as students do."""

    def __init__(self, folder="exercises/source", name="06_gradient"):
        path = course_folder() / folder / f"{name}.ipynb"
        self.json = json.loads(path.read_text("utf-8"))
        self.cells = self.json["cells"]
        for cell in self.cells:
            cell["source"] = "".join(cell["source"])

    @classmethod
    def of(cls, *cells):
        """Return a notebook of these cells: each is code, or a kind and a source."""
        made = cls()
        made.cells.clear()
        for cell in cells:
            kind, source = cell if isinstance(cell, tuple) else ("code", cell)
            made.append(source).cells[-1]["cell_type"] = kind
        return made

    def index(self, text):
        return next(
            i
            for i, cell in enumerate(self.cells)
            if cell["cell_type"] == "code" and text in cell["source"]
        )

    def source(self, name):
        return self.cells[self.index(f"def {name}(")]["source"]

    def answer(self, name, source):
        self.cells[self.index(f"def {name}(")]["source"] = source
        return self

    def insert(self, index, source):
        cell = {"cell_type": "code", "metadata": {}, "source": source}
        self.cells.insert(index, cell | {"outputs": [], "execution_count": None})
        return self

    def append(self, source):
        return self.insert(len(self.cells), source)

    def text(self):
        return json.dumps(self.json, indent=1, ensure_ascii=False)

    def save(self, path, encoding="utf-8"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.text().encode(encoding))
        return path


@pytest.fixture(scope="session")
def notebook():
    return Notebook


@pytest.fixture(scope="session")
def command():
    return [sys.executable, "-m", "optlib"]


@pytest.fixture(scope="session")
def read_rows():
    def read(sheet):
        with sheet.open(encoding="utf-8-sig", newline="") as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture(scope="session")
def grade(command, read_rows):
    """Grade a folder, and return the rows by their paths in it."""

    def run(folder, *options):
        sheet = folder.with_name(f"{folder.name}.csv")
        line = [*command, "grade", folder, "--csv", sheet, *options]
        done = subprocess.run(line, capture_output=True, text=True, timeout=600)
        assert "Traceback" not in done.stderr, done.stderr
        prefix = f"{folder.as_posix()}/"
        return {row["file"].removeprefix(prefix): row for row in read_rows(sheet)}

    return run
