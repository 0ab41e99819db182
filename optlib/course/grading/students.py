"""Tell whose work each file is. Files are one student's only where there is evidence of it."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from os.path import commonprefix
from pathlib import PurePath
from typing import TypeVar

from ..material import assignment_names
from .platforms import Names, blackboard, canvas, moodle
from .submission import Submission

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
Place = tuple[str, ...]

_SUFFIXES = re.compile(r"(\.(ipynb|zip|txt|json|pdf|html?|py|docx?))+$", re.I)
_COPY = r"\(\d+\)|(?<![^\W_])(copy of|copy ?\d*)(?![^\W_])"
_NOT_A_NAME = re.compile(
    rf"{_COPY}|(?<![^\W_])(draft|final|version|v\d\d?|untitled\d*|notebooks?|exercises?|late"
    r"|answers?|solutions?|submitted|submissions?|downloads?|(homework|hw) ?\d?\d?"
    r"|(week|assignment)[-_ ]?\d\d?)(?![^\W_])",
    re.I,
)

APART = (
    "Kept apart, since the grader cannot tell whose work this is, "
    "or whether another file is the same student's."
)
TOGETHER = "Taken as one student's, with the other files in the same folder."


@dataclass
class _File:
    parts: Place
    submissions: list[Submission]

    @cached_property
    def trail(self) -> list[tuple[str, Place]]:
        """The parts below the root that may be someone's name, each with its place."""
        names = map(_without_noise, self.parts)
        return [(n, self.parts[: i + 1]) for i, n in enumerate(names) if i and n]

    @cached_property
    def sets(self) -> list[str]:
        return [s.assignment.name for s in self.submissions if s.assignment]

    @cached_property
    def claims(self) -> set[Hashable]:
        """What one student has only once: an answer to a set, and a file of this name."""
        path = PurePath(*self.parts)
        return {*self.sets, (path.parent, _without_copy_marks(path.name))}


@dataclass
class _Person:
    name: str
    files: list[_File]
    is_sure: bool = False  #: a platform gave the name, so no one else has it
    doubt: str = ""
    #: The folders above a lone file. They may be the real name, as in ``ada/work.ipynb``.
    lone_in: Place | None = None


def name_students(submissions: list[Submission]) -> None:
    """Fill in each ``student``: from a platform, an own folder, the notebook or its name."""
    files = [_File(*each) for each in _grouped(submissions, lambda s: s.parts).items()]
    people: list[_Person] = []
    # Canvas comes last, because the name of another platform's zip may look like its own.
    for platform in (moodle, blackboard, canvas):
        people += _on_platform(files, platform, depth=0)
        named = {file.parts for person in people for file in person.files}
        files = [file for file in files if file.parts not in named]
    for root, inside in _grouped(files, lambda file: file.parts[0]).items():
        names = [*filter(None, map(_without_noise, PurePath(root).parts))]
        found = [*_in_folder(inside, names[-1] if names else "", depth=0)]
        if sum(any(f.sets for f in person.files) for person in found) <= 1:
            for person in (person for person in found if not _stated(person.files)):
                person.lone_in = tuple(name for name in names if name != person.name)
        people += found
    for namesakes in _grouped(people, lambda person: person.name).values():
        _keep_apart(namesakes)
    for person in people:
        for submission in (s for file in person.files for s in file.submissions):
            submission.student, submission.doubt = person.name, person.doubt
            submission.student_is_sure = person.is_sure


def _on_platform(
    files: list[_File], platform: Callable[[list[str]], Names], depth: int
) -> Iterator[_Person]:
    """Yield the students of the outermost folders or zips that are this platform's exports."""
    below = (file for file in files if len(file.parts) > depth)
    entries = _grouped(below, lambda file: file.parts[depth])
    own_names = {entry: _entry_name(entry, platform) for entry in entries}
    students, is_sure = platform([*own_names.values()])
    # Canvas's form proves little: not inside a student's folder, or for a zip of a class.
    is_weak = platform is canvas
    if is_weak and not is_sure and depth > 1:
        students = {}
    claimed: dict[str, list[_File]] = defaultdict(list)
    for entry, inside in entries.items():
        name = students.get(own_names[entry])
        if name and not (is_weak and _clash([file] for file in inside)):
            claimed[name] += inside
        else:
            yield from _on_platform(inside, platform, depth + 1)
    for name, own in claimed.items():
        if not is_weak or _have_one_author(own):
            yield _Person(name, own, is_sure)


def _entry_name(entry: str, platform: Callable[[list[str]], Names]) -> str:
    """A path that the instructor named may lead into a student's folder on Moodle."""
    parts = PurePath(entry).parts or (entry,)
    return next(iter(moodle([*parts])[0] if platform is moodle else ()), parts[-1])


def _in_folder(
    files: list[_File], folder: str, depth: int, prefix: str = ""
) -> Iterator[_Person]:
    """Yield the people in a folder, whose name goes to the files that have no other."""
    for file in (file for file in files if len(file.trail) == depth):
        name = folder or PurePath(file.parts[-1]).stem
        yield _Person(_stated([file]) or name, [file])
    below = (file for file in files if len(file.trail) > depth)
    entries = _grouped(below, lambda file: file.trail[depth])
    # One student's entry has no two answers to a set. The entries vote on the layout.
    votes = {e: not _clash([file] for file in inside) for e, inside in entries.items()}
    folders = {e: votes[e] for e, inside in entries.items() if e[1] != inside[0].parts}
    for entry, inside in entries.items():
        # Beside loose notebooks, a zip is one more hand-in, but a folder may be a pile.
        peers = votes if entry[1][-1].lower().endswith(".zip") else folders
        others, ayes = len(peers) - 1, sum(peers.values()) - votes[entry]
        # A student may leave a spare copy, but more look like a pile of downloads.
        answers = Counter(name for file in inside for name in file.sets)
        is_pile = max(answers.values(), default=0) > 2
        is_own = entry in folders and 0 < others <= 2 * ayes and not is_pile
        name = prefix + entry[0]
        by_name = _grouped(inside, lambda file: tuple(n for n, _ in file.trail))
        is_plain = len(by_name) == 1 and votes[entry]
        one_author = _have_one_author(inside)
        if is_own and one_author and not _clash(by_name.values()):
            yield _Person(name, inside, doubt="" if is_plain else TOGETHER)
        elif is_plain and one_author:
            yield _Person(
                _stated(inside) or name, inside, doubt=APART if prefix else ""
            )
        else:
            may_be_own = is_own or (votes[entry] and len(entries) > 1)
            inner = f"{name}/" if may_be_own else prefix
            yield from _in_folder(inside, name, depth + 1, inner)


def _keep_apart(namesakes: list[_Person]) -> None:
    """People of one name are one student, unless their files or folders say otherwise."""
    unsure = [person for person in namesakes if not person.is_sure]
    sure = [file for person in namesakes if person.is_sure for file in person.files]
    files = [file for person in unsure for file in person.files]
    folders = {str(PurePath(*file.parts).parent) for file in files}
    if len(namesakes) == 1 or not (
        _clash([sure, *(person.files for person in unsure)])
        or len({person.lone_in for person in unsure} - {None}) > 1
        or len({*map(_without_copy_marks, folders)}) < len(folders)
        or not _have_one_author(sure + files)
    ):
        return
    paths = [PurePath(*person.files[0].parts).parts for person in unsure]
    start, end = len(commonprefix(paths)), len(commonprefix([p[::-1] for p in paths]))
    for person, path in zip(unsure, paths):
        own = path[start : len(path) - end] or path
        person.name, person.doubt = f"{person.name} [{'/'.join(own)}]", APART


def _clash(groups: Iterable[list[_File]]) -> bool:
    """Tell whether two of the groups of files hold what one student has only once."""
    claims = [set().union(*(file.claims for file in group)) for group in groups]
    return sum(map(len, claims)) > len(set().union(*claims))


def _stated(files: list[_File]) -> str:
    return max((file.submissions[0].stated_student for file in files), key=len)


def _have_one_author(files: list[_File]) -> bool:
    fullest = _stated(files)
    return all(is_short_for(_stated([file]), fullest) for file in files)


def is_short_for(name: str, other: str) -> bool:
    """Tell whether every word of the name is in the other, as with Ada and Ada Quill."""
    words, others = (re.findall(r"[^\W_]+", text.casefold()) for text in (name, other))
    return {*words} <= {*others}


def _without_copy_marks(name: str) -> str:
    return re.sub(rf"{_COPY}|[-\s]", "", name, flags=re.I)


def _grouped(
    items: Iterable[Item], key: Callable[[Item], Key]
) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return groups


def _without_noise(part: str) -> str:
    name = _NOT_A_NAME.sub("", _assignments().sub("", _SUFFIXES.sub("", part)))
    return " ".join(name.split()).strip(" _-.") if re.search(r"[^\W_]", name) else ""


@cache
def _assignments() -> re.Pattern[str]:
    return re.compile("|".join(assignment_names()).replace("_", "[-_ ]"), re.I)
