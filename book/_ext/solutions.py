"""With the setting ``course_solutions``, fold each graded exercise's solution into its page.

Only the page changes. The notebook that a reader downloads stays the students' one.
"""

import re
from pathlib import Path
from typing import Any

import nbformat
from sphinx.application import Sphinx

from optlib.course.material import load_hints

_MARKER = re.compile(r"^ *### (BEGIN|END) SOLUTION\n?", re.M)


def add_solutions(app: Sphinx, page: str, source: list[str]) -> None:
    folder, _, name = page.partition("/")
    master = Path(app.srcdir, "exercises", "source", f"{name}.ipynb")
    if not (app.config.course_solutions and folder == "exercises"):
        return
    app.env.note_dependency(str(master))
    hints = load_hints(name)
    folded = {
        f"check-{_grade_id(cell)}": _folded(hints.get(_grade_id(cell), []), cell.source)
        for cell in nbformat.read(master, as_version=4).cells
        if cell.metadata.get("nbgrader", {}).get("solution")
    }
    notebook, cells = nbformat.reads(source[0], as_version=4), []
    for cell in notebook.cells:
        cells.append(cell)
        if text := folded.get(_grade_id(cell)):
            cells.append(nbformat.v4.new_markdown_cell(text))
    notebook.cells = cells
    source[0] = nbformat.writes(notebook)


def _folded(hints: list[str], solution: str) -> str:
    """The hints lead from the idea to the plan, so they are the working of the code."""
    code = f"```python\n{_MARKER.sub('', solution).rstrip()}\n```"
    body = "\n\n".join([*hints, code])
    return f"::::{{admonition}} Worked solution\n:class: dropdown\n\n{body}\n::::"


def _grade_id(cell: Any) -> str:
    return cell.metadata.get("nbgrader", {}).get("grade_id", "")


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("course_solutions", False, "env", [bool])
    app.connect("source-read", add_solutions)
    return {"parallel_read_safe": True}
