"""Take the cells out of a notebook file, however it was saved."""

import json
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .limits import CODE_CHARACTERS
from .submission import Refusal, Status


@dataclass(frozen=True)
class Notebook:
    """The sources of the code cells and of the others, in order."""

    code: list[str]
    text: list[str]
    answers: list[str]  #: the exercises that nbgrader's metadata names, if it survives


def looks_like_notebook(head: bytes) -> bool:
    """Tell from its first bytes whether a file with another suffix is a notebook."""
    text = head.decode(json.detect_encoding(head), "ignore")
    keys = ('"cells"', '"worksheets"', '"nbformat"', '"kernelspec"')
    return text.lstrip().startswith("{") and any(key in text for key in keys)


def read_notebook(content: bytes) -> Notebook:
    """Return the cells, or raise a Refusal.

    nbformat's reader is not used, because it insists on metadata that does not matter here.
    """
    notebook = _parsed(content)
    try:
        cells = [
            cell
            for sheet in notebook.get("worksheets") or [notebook]  # formats 2 and 3
            for cell in sheet["cells"]
            if isinstance(cell, dict)
        ]
        code = [_source(cell) for cell in cells if cell.get("cell_type") == "code"]
    except (AttributeError, KeyError, TypeError):
        raise Refusal(
            Status.UNREADABLE, "The file is JSON, but it holds no notebook's cells."
        ) from None
    if sum(map(len, code)) > CODE_CHARACTERS:
        raise Refusal(
            Status.TOO_LARGE, f"The code has more than {CODE_CHARACTERS} characters."
        )
    text, answers = [], []
    for cell in cells:
        if cell.get("cell_type") != "code":
            with suppress(TypeError):  # a damaged text cell costs nothing
                text.append(_source(cell))
        match cell:
            case {"metadata": {"nbgrader": {"solution": True, "grade_id": str(name)}}}:
                answers.append(name)
    return Notebook(code, text, answers)


def _parsed(content: bytes) -> Any:
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeError:
        # Whatever the code page was, Python's own syntax is ASCII.
        text = content.decode("cp1252", "replace")
    text = text.strip("\ufeff\x1a\0 \t\r\n")
    if not text:
        raise Refusal(Status.UNREADABLE, "The file is empty.")
    if not text.startswith(("{", "[")):
        raise Refusal(
            Status.UNREADABLE,
            "This is not a Jupyter notebook. Hand in the .ipynb file itself.",
        )
    try:
        return json.loads(text, strict=False)
    except (ValueError, RecursionError) as error:
        raise Refusal(
            Status.UNREADABLE,
            f"The notebook is damaged or cut short: it is not valid JSON ({error}).",
        ) from None


def _source(cell: dict[str, Any]) -> str:
    text = "".join(cell.get("source") or cell.get("input") or "")
    text = text.encode("utf-8", "replace").decode()
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
