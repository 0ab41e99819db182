"""Whatever release 0.1.0 offered can still be imported, and called in the same way."""

import importlib.util
import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text("utf-8"))
spec = importlib.util.spec_from_file_location("surface", HERE / "surface.py")
surface = importlib.util.module_from_spec(spec)
spec.loader.exec_module(surface)


def breaks(old, new):
    """Return the parameters at which a call that fitted the old list fails on the new one."""
    by_position = [p.rstrip("?") for p in new if "=" not in p]
    names = {p.rstrip("=?"): p for p in new}
    broken = []
    for i, p in enumerate(old):
        name = p.rstrip("=?")
        moved = "=" not in p and "**" not in p and by_position[i : i + 1] != [name]
        if name not in names or moved or ("?" in p and "?" not in names[name]):
            broken.append(name)
    known = {p.rstrip("=?") for p in old}
    return broken + [
        p for p in new if p.rstrip("=") not in known and not {*"?*"} & {*p}
    ]


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("f x a?", "f x a? b?", []),
        ("f x a=?", "f x b? a?", []),
        ("f x a?", "f x b? a?", ["a"]),
        ("f x a?", "f x a=?", ["a"]),
        ("f x a?", "f x a", ["a"]),
        ("f x", "f y", ["x", "y"]),
        ("f x", "f x b=", ["b="]),
    ],
)
def test_a_break_is_recognised(old, new, broken):
    assert breaks(old.split(), new.split()) == broken


def test_every_name_takes_the_same_arguments():
    faults = {
        path: broken
        for path, old in RELEASED["names"].items()
        if (broken := breaks(old.split(), surface.parameters(surface.resolve(path))))
    }
    assert not faults


def test_every_method_takes_the_same_options():
    faults = {}
    for key, old in RELEASED["methods"].items():
        solver, name = key.split(":")
        method = surface.registries()[solver].find(name)
        offered = surface.options(method) + ["bounds"] * method.bounds
        if lost := set(old.split()) - set(offered):
            faults[key] = lost
    assert not faults
