"""Read the students' names off the entries of a learning platform's export.

Each function looks at all the entries of one folder or zip together, since a single name
can match by chance. It returns the student for each entry that it recognises, and whether
the names are sure enough to be the same people's in another export.
"""

import re
from os.path import commonprefix

from ..material import assignment_names

Names = tuple[dict[str, str], bool]

_MOODLE = re.compile(r"(.+?_\d+)_assignsubmission_")
_BLACKBOARD = re.compile(r"([^_]+_.+?)_attempt_\d{4}-\d\d-\d\d")
_CANVAS = re.compile(r"([^\s_A-Z]+)(?:_LATE|_late)?_(\d{3,})_(\d{3,})_.*\.\w+$")
_YEAR = re.compile(r"20\d\d")


def moodle(entries: list[str]) -> Names:
    """``Ada Quill_4711_assignsubmission_file``."""
    return {entry: m[1] for entry in entries if (m := _MOODLE.match(entry))}, True


def blackboard(entries: list[str]) -> Names:
    """``Week 6_a_quill_attempt_2026-03-01-10-00-00_work.ipynb``.

    Both the title and the user name may hold underscores. The title is what all entries
    share, up to its last word that a user name would hardly start with.
    """
    heads = {entry: m[1] for entry in entries if (m := _BLACKBOARD.match(entry))}
    if not heads:  # as in nearly every folder, so spare it the look at the sets on disk
        return {}, False
    sets = re.compile("|".join(assignment_names()))
    words = {entry: sets.sub("a set", head).split("_") for entry, head in heads.items()}
    shared = commonprefix([each[:-1] for each in words.values()])
    # What several users share is likelier to be the title than what one has alone.
    several = len(set(heads.values())) > 1
    in_title = re.compile(r" |^\d\d?$|[A-Z]" if several else r" |^\d\d?$")
    end = max((i for i, word in enumerate(shared) if in_title.search(word)), default=0)
    names = {entry: "_".join(each[end + 1 :]) for entry, each in words.items()}
    return {entry: name for entry, name in names.items() if name}, end == 0


def canvas(entries: list[str]) -> Names:
    """``quillada_1234_56789_work.ipynb``, with the numbers of the user and of the file.

    A course code such as ``opt_2026_2027_ada.ipynb`` looks the same. So most entries must
    match, and their numbers must behave as those of users' files would.
    """
    found = {entry: m.groups() for entry in entries if (m := _CANVAS.match(entry))}
    users = {(name, user) for name, user, _ in found.values()}
    witnesses = {name for name, user in users if not _YEAR.fullmatch(user)}
    is_export = (
        2 * len(found) > len(entries)
        and len({user for _, user in users}) == len(users)
        and len(set(found.values())) == len(found)
    )
    is_sure = is_export and len(witnesses) > 1
    is_late_file = len(entries) == len(witnesses) == 1 and entries[0].endswith(".ipynb")
    names = {entry: f"{name}_{user}" for entry, (name, user, _) in found.items()}
    return names if is_sure or is_late_file else {}, is_sure
