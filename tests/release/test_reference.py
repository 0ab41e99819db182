"""The words of the API page agree with the code. No built site is needed."""

import inspect
import re
import runpy
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest

import optlib

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "book" / "api.md").read_text("utf-8")
# Loaded at collection, before any test registers a method of its own.
reference = SimpleNamespace(**runpy.run_path(str(ROOT / "book/_ext/methods.py")))
WORDS, SOLVERS = reference.WORDS, reference.SOLVERS
FAMILIES = [family for solver in SOLVERS for family in WORDS[solver]]
SUMMARIES = [text for family in FAMILIES for text in family["methods"].values()]
METHODS = [method for methods in SOLVERS.values() for method in methods.values()]
OPTIONS = [
    (owner, option)
    for owner, options in [
        *map(reference.options_of, METHODS),
        *(reference.parameters_of(method.stop) for method in METHODS),
        reference.common_options(),
        reference.decorator_arguments(),
    ]
    for option in options
]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_summaries_are_of_exactly_the_registered_methods(solver):
    described = [name for family in WORDS[solver] for name in family["methods"]]
    assert sorted(described) == sorted({m.name for m in SOLVERS[solver].values()})


def test_each_method_has_a_summary_of_its_own():
    assert all(text.endswith(".") for text in SUMMARIES)
    assert not [text for text, count in Counter(SUMMARIES).items() if count > 1]


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_families_follow_the_chapters(solver):
    chapters = [family["chapter"] for family in WORDS[solver]]
    assert chapters == sorted(chapters)
    assert all((ROOT / "chapters" / f"{name}.ipynb").exists() for name in chapters)


def test_every_option_has_a_meaning_and_only_none_needs_more():
    may_be_none = {(owner, p.name) for owner, p in OPTIONS if p.default is None}
    for owner, option in OPTIONS:
        words = reference.words_for(owner, option.name)
        needed = {"means", "none"} if (owner, option.name) in may_be_none else {"means"}
        assert set(words) == needed and all(words.values()), (owner, option.name)


def test_no_words_are_for_an_option_that_is_gone():
    written = {(key, name) for key, table in WORDS["options"].items() for name in table}
    assert not written - {(owner.__name__, option.name) for owner, option in OPTIONS}


def test_no_two_generators_share_a_name_and_so_their_words():
    names = Counter(owner.__name__ for owner in {owner for owner, _ in OPTIONS})
    assert max(names.values()) == 1


def test_every_name_in_the_words_exists():
    modules = [m for name, m in sys.modules.items() if name.startswith("optlib")]
    known = {name for module in modules for name in vars(module)}
    known |= {option.name for _, option in OPTIONS}
    known |= {name for methods in SOLVERS.values() for name in methods}
    known |= set(inspect.signature(optlib.minimize).parameters)
    known |= {"False", "map", "keep_feasible", "allvecs"}  # Python's and SciPy's
    texts = [*SUMMARIES, *(family.get("note", "") for family in FAMILIES)]
    for owner, option in OPTIONS:
        texts += reference.words_for(owner, option.name).values()
    spans = {span for text in texts for span in re.findall("`(.*?)`", text)}
    assert not {span for span in spans if re.fullmatch(r"[\w+-]+", span)} - known


def test_return_all_is_as_the_page_says():
    """It is the one option that no signature holds."""
    problem = lambda x: x @ x, [1.0]
    assert "allvecs" not in optlib.minimize(*problem)
    assert "allvecs" in optlib.minimize(*problem, options={"return_all": True})
    for solver in (optlib.least_squares, optlib.root):
        with pytest.raises(ValueError, match="return_all"):
            solver(*problem, options={"return_all": True})


def test_the_page_holds_every_part_and_its_links_have_targets():
    assert sorted(reference.MARKER.findall(PAGE)) == sorted(reference.PARTS)
    text = reference.expanded(PAGE)
    labels = re.findall(r"^\((.+)\)=$", text, re.MULTILINE)
    assert len(labels) == len(set(labels))
    assert set(re.findall(r"`\]\(#(.+?)\)", text)) == set(labels)


def test_a_preset_shows_its_own_defaults():
    def options(solver, name):
        return reference.option_list(*reference.options_of(SOLVERS[solver][name]))

    assert "*Default:* `long_step`." in options("minimize", "bb1")
    assert "*Default:* `short_step`." in options("minimize", "bb2")
    assert "*Default:* `inf`." in options("root", "dogleg")
    assert "*Required.*" in options("minimize", "constant-step")
    assert not re.search(r" at 0x|Default:. `None`", reference.expanded(PAGE))
