"""Find the chapters, exercises and checks, in a checkout or in an installed package."""

import importlib.util
import sys
import tomllib
from functools import cache
from pathlib import Path

from ..core.registry import unknown
from .assignment import Assignment
from .guard import CHECKS_PACKAGE

#: The version of the exercise notebooks' format. Every earlier one must stay gradable.
FORMAT = 1


def course_folder() -> Path:
    """Return the folder that holds ``chapters`` and ``exercises``."""
    here = Path(__file__).resolve().parent
    return here / "files" if (here / "files").is_dir() else here.parents[1]


def assignment_names() -> list[str]:
    """Return the names of all assignments, such as ``06_gradient``."""
    checks = course_folder() / "exercises" / "checks"
    return sorted(path.stem for path in checks.glob("[0-9]*.py"))


@cache
def load_assignment(name: str) -> Assignment:
    """Return the assignment with its checks."""
    if name not in assignment_names():
        raise ValueError(unknown("assignment", name, assignment_names()))
    path = course_folder() / "exercises" / "checks" / f"{name}.py"
    spec = importlib.util.spec_from_file_location(f"{CHECKS_PACKAGE}.{name}", path)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.assignment


def load_hints(name: str) -> dict[str, list[str]]:
    """Return each exercise's hints in Markdown, from a nudge to the plan."""
    path = course_folder() / "exercises" / "hints" / f"{name}.toml"
    return tomllib.loads(path.read_text("utf-8")) if path.exists() else {}


def require_known_format(version: int) -> None:
    """Refuse a notebook from a later release."""
    if version > FORMAT:
        raise ValueError(
            f"This notebook has format {version}, and this optlib reads formats up to "
            f"{FORMAT}. Upgrade optlib."
        )
