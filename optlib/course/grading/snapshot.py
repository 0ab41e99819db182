"""Undo what a notebook does to the code that judges it.

Like the guard, this defeats easy tricks and accidents. It is no sandbox.
"""

import builtins
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

from ..assignment import Assignment
from ..guard import CHECKS_PACKAGE

_OURS = ("optlib", CHECKS_PACKAGE)
_BUILTINS = frozenset(name for name in vars(builtins) if not name.startswith("_"))
_MISSING = object()

_Setter = Callable[[str, Any], None]


def snapshot(assignment: Assignment) -> Callable[[], bool]:
    """Return a function that puts everything back as it is now, and tells if it had to."""
    ours = [m for name, m in sys.modules.items() if name.partition(".")[0] in _OURS]
    classes = {c for c in _members(ours, type) if c.__module__.startswith(_OURS)}
    exercises = list(assignment.exercises.values())
    criteria = [criterion for e in exercises for criterion in e.criteria]
    functions = {
        *_members([*ours, *classes], FunctionType),
        *(c.test for c in criteria),
    }

    spaces = [*map(vars, [*ours, assignment, *exercises, *criteria])]
    entries: list[tuple[Mapping[str, Any], _Setter, dict[str, Any]]] = [
        *((s, s.__setitem__, dict(s)) for s in [*spaces, assignment.exercises]),
        *((vars(c), partial(setattr, c), dict(vars(c))) for c in classes),
        *((vars(m), vars(m).__setitem__, _interface(m)) for m in _libraries(ours)),
    ]
    bodies = [(f, f.__code__, f.__defaults__) for f in functions]
    lists = [(e.criteria, list(e.criteria)) for e in exercises]
    # A new name can hide a builtin from a module, or an inherited method from a class.
    unbound = [(vars(m), _BUILTINS - vars(m).keys()) for m in ours]
    members = [(c, vars(c), set(vars(c))) for c in classes]

    def restore() -> bool:
        # The first loop calls no builtin, since it is what mends them.
        changed = False
        for space, put, saved in entries:
            for name, value in saved.items():
                if space.get(name, _MISSING) is not value:
                    put(name, value)
                    changed = True
        for function, code, defaults in bodies:
            if function.__code__ is not code or function.__defaults__ is not defaults:
                function.__code__, function.__defaults__, changed = code, defaults, True
        for present, saved_list in lists:
            if present != saved_list:
                present[:], changed = saved_list, True
        for module_space, builtin_names in unbound:
            for name in builtin_names & module_space.keys():
                del module_space[name]
                changed = True
        for cls, space, names in members:
            for name in space.keys() - names:
                if hasattr(space[name], "__get__"):  # Python itself caches data here
                    delattr(cls, name)
                    changed = True
        return changed

    return restore


def _members(owners: list[Any], kind: type) -> Iterator[Any]:
    return (v for owner in owners for v in vars(owner).values() if isinstance(v, kind))


def _libraries(ours: list[ModuleType]) -> set[ModuleType]:
    """Return the modules that optlib names, and the public parts of NumPy."""
    numpy = (
        module
        for name, module in sys.modules.items()
        if name.startswith("numpy.") and "._" not in name
    )
    return {builtins, *numpy, *_members(ours, ModuleType)} - {*ours}


def _interface(library: ModuleType) -> dict[str, Any]:
    """Return a library's functions, modules and constants. Its state is its own affair."""
    return {
        name: value
        for name, value in vars(library).items()
        if not name.startswith("_")
        and (callable(value) or isinstance(value, ModuleType | float))
    }
