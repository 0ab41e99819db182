"""Read the students' names off the entries of a learning platform's export.

Each function looks at all the entries of one folder or zip together, since a single name
can match by chance. It returns the student for each entry that it can vouch for.
"""

import re
from os.path import commonprefix

_MOODLE = re.compile(r"(.+?_\d+)_assignsubmission_")
_BLACKBOARD = re.compile(r"([^_]+_.+?)_attempt_\d{4}-\d\d-\d\d")
_CANVAS = re.compile(r"([^\s_]+)(?:_LATE|_late)?_(\d{3,})_(\d{3,})_.*\.\w+$")


def moodle(entries: list[str]) -> dict[str, str]:
    """``Ada Quill_4711_assignsubmission_file``."""
    return {entry: m[1] for entry in entries if (m := _MOODLE.match(entry))}


def blackboard(entries: list[str]) -> dict[str, str]:
    """``Week 6_a_quill_attempt_2026-03-01-10-00-00_work.ipynb``.

    Both the title and the user name may hold underscores. The title is what all entries
    share, up to its last word that a user name would not start with.
    """
    words = {e: m[1].split("_") for e in entries if (m := _BLACKBOARD.match(e))}
    shared = commonprefix([each[:-1] for each in words.values()])
    title = [
        i for i, word in enumerate(shared) if not (word.isalpha() and word.islower())
    ]
    start = max(title, default=0) + 1
    return {entry: "_".join(each[start:]) for entry, each in words.items()}


def canvas(entries: list[str]) -> dict[str, str]:
    """``quillada_1234_56789_work.ipynb``, with the numbers of the user and of the file.

    A course code such as ``opt_2026_2027_ada.ipynb`` looks the same. So most entries must
    match, and their numbers must behave as those of several users' files would.
    """
    found = {entry: m.groups() for entry in entries if (m := _CANVAS.match(entry))}
    users = {(name, user) for name, user, _ in found.values()}
    if len(entries) == 1:
        is_export = entries[0].endswith(".ipynb")
    else:
        is_export = (
            2 * len(found) > len(entries)
            and len({name for name, _ in users}) > 1
            and len({user for _, user in users}) == len(users)
            and len(set(found.values())) == len(found)
        )
    names = {entry: f"{name}_{user}" for entry, (name, user, _) in found.items()}
    return names if is_export else {}
