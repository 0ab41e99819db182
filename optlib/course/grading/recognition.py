"""Read off a notebook's text which sets it answers, and what in it cannot be graded."""

import re
from functools import cache

from ..material import assignment_names, course_folder, require_known_format
from .reading import Notebook, read_notebook
from .submission import Refusal, Status

IN_TEXT = "`{}` is defined in a Markdown or raw cell, and only code cells are run."

_CHECKER = re.compile(
    r"""^[^#\n]*?\bchecker\(\s*(?:assignment\s*=\s*)?["'](\d\w*)["']"""
    r"(?:\s*,\s*(?:format\s*=\s*)?(\d{1,9}))?",
    re.M,
)
_CHECK = re.compile(r"""^[ \t]*check\(\s*["'](\w+)["']\s*\)""", re.M)
_DEFINITION = re.compile(r"^[ \t]*def +(\w+) *\(([^()]{0,500})", re.M)
_BINDING = re.compile(
    r"^[ \t]*+(?:class +(\w+)|(?:from +\S+ +)?import +(.*)|([\w, ]++)=(?!=))", re.M
)
_STUDENT = re.compile(r"""^STUDENT *= *(?:"([^"\n]+)"|'([^#\n]+)'|([^#\n]*))""", re.M)


def sets_answered(notebook: Notebook) -> list[str]:
    """Return the assignments in the notebook, the fullest first, or raise a Refusal."""
    code = "\n".join(notebook.code)
    stated = _CHECKER.findall(code)
    try:
        require_known_format(max((int(v) for _, v in stated if v), default=0))
    except ValueError as error:
        raise Refusal(Status.TOO_NEW, str(error)) from None
    signatures, checked = _signatures(code), set(_CHECK.findall(code))
    checked &= names_bound(code)
    defined = {name for name, _ in signatures}
    counts, sure = {}, []
    for name in assignment_names():
        exercises = _exercises(name)
        counts[name] = len(defined & exercises.keys())
        # A helper may have an exercise's name, or be one answer reused from another set.
        matches = [answer for answer, _ in signatures & exercises.items()]
        is_answered = len(matches) > 1 or any(code.count(m) == 1 for m in matches)
        if name in dict(stated) or checked & exercises.keys() or is_answered:
            sure.append(name)
    best = max(counts, key=counts.__getitem__)
    if not sure and not counts[best]:
        raise Refusal(
            Status.UNRECOGNIZED,
            " ".join(
                [
                    "The notebook defines none of the functions that the exercises ask for.",
                    *notes_on_unknown(notebook),
                    *(IN_TEXT.format(e) for a in counts for e in in_text(notebook, a)),
                ]
            ),
        )
    return sorted(sure or [best], key=lambda name: -counts[name])


def stated_student(notebook: Notebook) -> str:
    """Return what stands in the line ``STUDENT = ""``, with or without the quotes."""
    found = ("".join(groups) for groups in _STUDENT.findall("\n".join(notebook.code)))
    text = next((text for text in found if re.search(r"\w", text)), "")
    printable = "".join(filter(str.isprintable, text))
    return " ".join(printable.strip("“”‘’\"' ").split())[:80]


def names_bound(code: str) -> set[str]:
    """Return the names that the code seems to define, even if it is not valid Python."""
    others = " ".join("".join(groups) for groups in _BINDING.findall(code))
    return {name for name, _ in _signatures(code)} | set(re.findall(r"\w+", others))


def given_code(assignment: str) -> str:
    """Return the notebook's first cell, which always runs, so that losing it costs nothing."""
    return released(assignment).code[0]


@cache
def released(assignment: str) -> Notebook:
    """Return the notebook that students are given."""
    return read_notebook(
        (course_folder() / f"exercises/{assignment}.ipynb").read_bytes()
    )


def notes_on_unknown(notebook: Notebook) -> list[str]:
    """Name the sets and exercises that the notebook has, and this version lacks."""
    code = "\n".join(notebook.code)
    known = {e for name in assignment_names() for e in [name, *_exercises(name)]}
    named = [*dict(_CHECKER.findall(code)), *_CHECK.findall(code), *notebook.answers]
    unknown = ", ".join(
        f"`{name}`" for name in dict.fromkeys(named) if name not in known
    )
    note = f"Not graded, since this version of optlib does not know it: {unknown:.500}."
    return [note] if unknown else []


def notes_on_helpers(notebook: Notebook, graded: list[str]) -> list[str]:
    """Name the answers to other sets, which are taken for helpers."""
    signatures = _signatures("\n".join(notebook.code))
    return [
        f'`{answer}` of {name} is taken for a helper. To have it graded, add check("{answer}").'
        for name in assignment_names()
        if name not in graded
        for answer, _ in signatures & _exercises(name).items()
    ]


def in_text(notebook: Notebook, assignment: str) -> list[str]:
    """Return the answers in Markdown or raw cells, apart from the code in the statements."""
    text = "\n".join(notebook.text)
    for block in re.findall(
        r"```python\n(.*?)```", "\n".join(released(assignment).text), re.S
    ):
        text = re.sub(r"\s+".join(map(re.escape, block.split())), "", text)
    defined = re.findall(r"\bdef +(\w+) *\(", text)
    return [name for name in _exercises(assignment) if name in defined]


@cache
def _exercises(assignment: str) -> dict[str, tuple[str, ...]]:
    """Return the parameters of each answer. Loading every set's checks would be slow."""
    return dict(sorted(_signatures("\n".join(released(assignment).code))))


def _signatures(code: str) -> set[tuple[str, tuple[str, ...]]]:
    return {
        (name, tuple(re.findall(r"(?:^|,)\s*(\w+)", parameters)))
        for name, parameters in _DEFINITION.findall(code)
    }
