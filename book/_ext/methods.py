"""The API page's lists of methods, options and criteria.

The facts come from optlib, and the words from ``book/methods.toml``. A line such as
``% course-reference: root`` in a page is replaced by the Markdown of that part.
"""

import inspect
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import optlib
from optlib import core, linesearch
from optlib.core.options import Settings
from optlib.core.registry import Method, Registry
from optlib.methods import equations, least_squares, registry
from optlib.methods.penalty.stopping import KKT

SOURCE = Path(__file__).parents[1] / "methods.toml"
WORDS = tomllib.loads(SOURCE.read_text("utf-8"))
MARKER = re.compile(r"^% course-reference: (\w+)$", re.MULTILINE)

#: The methods of each solver, by name or alias. The last two solvers impose their criterion.
SOLVERS = {
    "minimize": dict(registry.methods),
    "least_squares": {
        name: replace(method, stop=least_squares.BestFit)
        for name, method in least_squares.registry.methods.items()
    },
    "root": {
        name: replace(method, stop=equations.SmallResidual)
        for name, method in equations.registry.methods.items()
    },
}

#: What has options (a generator, a criterion, Settings or Registry), and their parameters.
Options = tuple[Any, list[inspect.Parameter]]


def options_of(method: Method) -> Options:
    """Return the generator behind any preset, and the options that its criterion lacks."""
    own = [p for p in method.parameters.values() if p.name not in method.test_options]
    return getattr(method.generator, "func", method.generator), own


def parameters_of(cls: type) -> Options:
    return cls, list(inspect.signature(cls).parameters.values())


def common_options() -> Options:
    kind = inspect.Parameter.KEYWORD_ONLY
    return_all = inspect.Parameter("return_all", kind, default=False)
    return Settings, [*parameters_of(Settings)[1], return_all]


def decorator_arguments() -> Options:
    return Registry, list(inspect.signature(registry).parameters.values())


def criteria() -> list[type]:
    """Return the criteria in the order in which the page first uses them."""
    used = (
        methods[name].stop
        for solver, methods in SOLVERS.items()
        for family in WORDS[solver]
        for name in family["methods"]
    )
    return list(dict.fromkeys(used))


def words_for(owner: Any, option: str) -> dict[str, str]:
    """Return what an option ``means``, and what its default ``none`` stands for."""
    for source in getattr(owner, "__mro__", [owner]):
        if entry := WORDS["options"].get(source.__name__, {}).get(option):
            if isinstance(entry, dict) and "see" in entry:
                entry = WORDS["options"][entry["see"]][option]
            return {"means": entry} if isinstance(entry, str) else entry
    raise KeyError(f"{SOURCE.name} lacks {option} in [options.{owner.__name__}].")


def shown(value: Any) -> str:
    """Return a value as Markdown, and a function by its name."""
    if isinstance(value, partial):
        presets = ", ".join(f"`{k}={v!r}`" for k, v in value.keywords.items())
        return f"{shown(value.func)} with {presets}"
    if not callable(value):
        return f'`"{value}"`' if isinstance(value, str) else f"`{value!r}`"
    name = value.__name__
    if name in linesearch.__all__ and getattr(linesearch, name) is value:
        return f"{{py:func}}`~optlib.linesearch.{name}`"
    return f"`{name}`"


def default_of(owner: Any, option: inspect.Parameter) -> str:
    if option.default is None:
        text = words_for(owner, option.name)["none"].format(owner)
    else:
        text = shown(option.default)
    return re.sub(r"(?<=\de-)0", "", text)  # 1e-6, where Python writes 1e-06


def option_list(owner: Any, options: list[inspect.Parameter]) -> str:
    lines = []
    for option in options:
        name, means = option.name, words_for(owner, option.name)["means"]
        if option.kind is option.VAR_POSITIONAL:
            lines.append(f"- **`*{name}`**: {means}")
        elif option.default is option.empty:
            lines.append(f"- **`{name}`**: {means} *Required.*")
        else:
            default = default_of(owner, option)
            lines.append(f"- **`{name}`**: {means} *Default:* {default}.")
    return "\n".join(lines)


def common_table() -> Iterator[str]:
    owner, options = common_options()
    rows = (
        f"| `{p.name}` | {default_of(owner, p)} | {words_for(owner, p.name)['means']} |"
        for p in options
    )
    yield "\n".join(["| Option | Default | Meaning |", "|---|---|---|", *rows])


def label(group: str, name: str) -> str:
    return f"{group}-{name}".lower().replace("_", "-").replace("+", "-plus")


def link(group: str, name: str) -> str:
    return f"[`{name}`](#{label(group, name)})"


def solver_part(solver: str) -> Iterator[str]:
    """Yield an index of the solver's names, and then its methods, family by family."""
    methods, families = SOLVERS[solver], WORDS[solver]
    index = []
    for family in families:
        names = ", ".join(link(solver, name) for name in family["methods"])
        index.append(f"- **{family.get('family', 'Methods')}:** {names}")
    aliases = [
        f"`{name}` for {link(solver, method.name)}"
        for name, method in sorted(methods.items())
        if name != method.name
    ]
    if aliases:
        index.append(f"- **Aliases:** {', '.join(aliases)}")
    yield "\n".join(index)
    for family in families:
        heading = "###"
        if "family" in family:
            yield f"{heading} {family['family']}"
            heading += "#"
        yield family.get("note", "")
        for name, summary in family["methods"].items():
            yield f"({label(solver, name)})=\n{heading} `{name}`"
            yield summary
            yield traits(methods[name], family["chapter"])
            yield option_list(*options_of(methods[name]))


def traits(method: Method, chapter: str) -> str:
    able = {
        "bounds": method.bounds,
        "constraints": issubclass(method.stop, KKT),
        "`keep_feasible`": method.interior,
    }
    honoured = ", ".join(what for what in able if able[what])
    options = ", ".join(f"`{name}`" for name in method.test_options if name != "tol")
    package = ".".join(options_of(method)[0].__module__.split(".")[:3])
    facts = [
        f"[Chapter {int(chapter[:2])}](../chapters/{chapter}.ipynb)",
        f"In `{package}`",
        f"Honours {honoured}" if honoured else "No bounds or constraints",
        f"Stops by {link('criterion', method.stop.__name__)} ({options})",
    ]
    return " · ".join(facts)


def criteria_part() -> Iterator[str]:
    listed = criteria()
    for criterion in listed:
        name, base = criterion.__name__, criterion.__mro__[1]
        yield f"({label('criterion', name)})=\n### `{name}`"
        if base in listed:
            yield f"It builds on {link('criterion', base.__name__)}."
        yield inspect.getdoc(criterion) or ""
        yield option_list(*parameters_of(criterion))


def exported_criteria() -> Iterator[str]:
    names = (c.__name__ for c in criteria() if c.__name__ in core.__all__)
    yield ", ".join(link("criterion", name) for name in names) + "."


PARTS: dict[str, Callable[[], Iterator[str]]] = {
    **{solver: partial(solver_part, solver) for solver in SOLVERS},
    "common": common_table,
    "criteria": criteria_part,
    "exported": exported_criteria,
    "decorator": lambda: iter([option_list(*decorator_arguments())]),
}


def expanded(text: str) -> str:
    return MARKER.sub(lambda marker: "\n\n".join(PARTS[marker[1]]()), text)


def fill_in(app: Sphinx, page: str, source: list[str]) -> None:
    if MARKER.search(source[0]):
        source[0] = expanded(source[0])
        for path in (SOURCE, __file__, *Path(optlib.__file__).parent.rglob("*.py")):
            app.env.note_dependency(str(path))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True}
