"""Describe what a checkout exports. To pin a release, run this in its checkout:

python surface.py > surface.json
"""

import ast
import enum
import importlib
import inspect
import json
import pkgutil
import sys
from pathlib import Path

SIGNS = {inspect.Parameter.VAR_POSITIONAL: "*", inspect.Parameter.VAR_KEYWORD: "**"}


def parameters(function):
    """Write each parameter as name, name? (optional), name= (by keyword only) or *name."""
    own = (getattr(function, "__module__", None) or "").startswith("optlib")
    if not own or isinstance(function, enum.EnumType):
        return []  # such a signature is Python's, and changes with its version
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        SIGNS.get(p.kind, "")
        + p.name
        + "=" * (p.kind is p.KEYWORD_ONLY)
        + "?" * (p.default is not p.empty)
        for p in found
    ]


def members(cls):
    """Return the public methods, properties and constants that optlib gives a class."""
    own = [c for c in cls.__mro__ if c.__module__.startswith("optlib")]
    names = {name for c in own for name in vars(c) if not name.startswith("_")}
    return sorted(cls.__members__ if issubclass(cls, enum.Enum) else names)


def exported():
    """Yield module:name for each entry of a package's __all__."""
    import optlib

    found = pkgutil.walk_packages(optlib.__path__, "optlib.")
    for package in ["optlib", *(info.name for info in found if info.ispkg)]:
        yield from (
            f"{package}:{name}"
            for name in getattr(importlib.import_module(package), "__all__", ())
        )


def imported(root):
    """Yield module:name for all that the chapters, exercises and guides import from optlib."""
    for folder in ("book", "chapters", "exercises"):
        for path in sorted((root / folder).rglob("*.ipynb")):
            for cell in json.loads(path.read_text("utf-8"))["cells"]:
                code = "".join(cell["source"]) if cell["cell_type"] == "code" else ""
                for node in ast.walk(ast.parse(code)):
                    module = getattr(node, "module", None) or ""
                    if module.startswith("optlib"):
                        yield from (f"{module}:{alias.name}" for alias in node.names)


def resolve(path):
    module, _, name = path.partition(":")
    first, *rest = name.split(".")
    found = getattr(__import__(module, fromlist=[first]), first)
    for part in rest:
        found = getattr(found, part)
    return found


def registries():
    from optlib.methods import equations, least_squares, registry

    return {
        "minimize": registry,
        "least_squares": least_squares.registry,
        "root": equations.registry,
    }


def options(method):
    return sorted({*method.parameters, *inspect.signature(method.stop).parameters})


def describe(root):
    paths = {*exported(), *imported(root)}
    for path in list(paths):
        if inspect.isclass(cls := resolve(path)):
            paths.update(f"{path}.{name}" for name in members(cls))
    names = {path: " ".join(parameters(resolve(path))) for path in sorted(paths)}
    methods = {
        f"{solver}:{name}": " ".join(options(method) + ["bounds"] * method.bounds)
        for solver, registry in registries().items()
        for name, method in sorted(registry.methods.items())
    }
    return {"names": names, "methods": methods}


if __name__ == "__main__":
    sys.path.insert(0, ".")
    print(json.dumps(describe(Path()), indent=0))
