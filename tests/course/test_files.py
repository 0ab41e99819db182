"""Files are found, decoded and given to the right student, or refused with a reason."""

import io
import json
import zipfile

import nbformat
import pytest

from optlib.course.grading.intake import take_in
from optlib.course.grading.limits import Limits
from optlib.course.grading.submission import Status


def taken(path, **limits):
    return take_in([path], Limits(**limits), [])[0]


def zipped(entries):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def as_format_3(text):
    return nbformat.writes(nbformat.reads(text, 4), version=3).encode()


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.replace("Return", "Rétürn").encode(
        "cp1252", "replace"
    ),
    "crlf": lambda text: text.replace("\n", "\r\n").replace("\\n", "\\r\\n").encode(),
    "format 3": as_format_3,
}


@pytest.mark.parametrize("how", SAVED)
def test_the_code_is_the_same_however_it_was_saved(tmp_path, notebook, how):
    (clean,) = taken(notebook().save(tmp_path / "clean.ipynb"))
    (tmp_path / "Zoë's (1).ipynb").write_bytes(SAVED[how](notebook().text()))
    (saved,) = taken(tmp_path / "Zoë's (1).ipynb")
    assert (saved.assignment.name, saved.student) == ("06_gradient", "Zoë's")
    assert [cell.replace("Rétürn", "Return") for cell in saved.code] == clean.code


@pytest.mark.parametrize(
    ("name", "content", "status", "reason"),
    [
        ("a.ipynb", b"", Status.UNREADABLE, "empty"),
        ("a.ipynb", b'{"cells": [{"cell_ty', Status.UNREADABLE, "cut short"),
        ("a.ipynb", b"[" * 10**5, Status.UNREADABLE, "not valid JSON"),
        ("a.ipynb", b'{"cells": 3}', Status.UNREADABLE, "no notebook's cells"),
        ("a.ipynb", b"[1]", Status.UNREADABLE, "no notebook's cells"),
        ("a.ipynb", b'{"cells": []}', Status.UNRECOGNIZED, "none of the functions"),
        ("a.ipynb", b" " * 2**21, Status.TOO_LARGE, "1 MB"),
        ("a.pdf", b"%PDF-1.4\xff", Status.UNREADABLE, "not a Jupyter notebook"),
        ("a.zip", b"PK\3\4 cut", Status.UNREADABLE, "cannot be opened"),
        ("a.zip", zipped({}), Status.UNREADABLE, "no files"),
        ("a.zip", zipped({"b.ipynb": " " * 2**21}), Status.TOO_LARGE, "1 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_reason(tmp_path, name, content, status, reason):
    (tmp_path / name).write_bytes(content)
    (submission,) = taken(tmp_path, file_megabytes=1)
    assert submission.status == status and reason in submission.message


def test_zips_may_be_nested_only_so_deep(tmp_path, notebook):
    content = zipped({"ada.ipynb": notebook().text()})
    for status in [Status.UNFINISHED] * 3 + [Status.TOO_LARGE]:
        (tmp_path / "class.zip").write_bytes(content)
        assert [s.status for s in taken(tmp_path)] == [status]
        content = zipped({"inner.zip": content})


def test_a_notebook_of_a_later_release_says_so(tmp_path, notebook):
    (tmp_path / "a.ipynb").write_text(
        notebook().text().replace("format=1", "format=99")
    )
    (submission,) = taken(tmp_path)
    assert submission.status == Status.TOO_NEW and "Upgrade" in submission.message


def test_the_content_decides_the_assignment(tmp_path, notebook):
    other = notebook(name="08_conjugate_gradient")
    other.cells[1]["source"] = "import numpy as np"
    other.save(tmp_path / "06_gradient.ipynb.txt")
    (tmp_path / "notes.json").write_text(json.dumps({"late": []}))
    submissions, ignored = take_in([tmp_path], Limits(), [])
    assert [s.assignment.name for s in submissions] == ["08_conjugate_gradient"]
    assert ignored == [(tmp_path / "notes.json").as_posix()]


@pytest.mark.parametrize(
    "layout",
    [
        {"ada.ipynb": "ada", "bo_06_gradient (2).ipynb": "bo"},
        {"week/ada/06_gradient.ipynb": "ada", "week/bo/exercises/mine.ipynb": "bo"},
        {"ada/a.ipynb": "ada", "ada/Copy of a (1).ipynb": "ada", "bo/a.ipynb": "bo"},
        {"submitted/ada/06_gradient/06_gradient.ipynb": "ada"},
        {"Zoë Ng_4711_assignsubmission_file_/work.ipynb": "Zoë Ng_4711"},
        {"ngzoe_LATE_1234_56789_06_gradient-1.ipynb": "ngzoe_1234"},
        {"Week 6_zng_attempt_2026-03-01-10-00-00_work.ipynb": "zng"},
        {"../../ada.ipynb": "ada", "week\\bo.ipynb": "week"},
    ],
)
def test_the_student_comes_from_the_path(tmp_path, notebook, layout):
    clutter = {"__MACOSX/._a.ipynb": "", "ada/.ipynb_checkpoints/a.ipynb": ""}
    entries = dict.fromkeys(layout, notebook().text()) | clutter
    (tmp_path / "export.zip").write_bytes(zipped(entries))
    students = [submission.student for submission in taken(tmp_path / "export.zip")]
    assert sorted(students) == sorted(layout.values())


def test_a_link_to_a_parent_folder_is_followed_once(tmp_path, notebook):
    notebook().save(tmp_path / "ada" / "a.ipynb")
    (tmp_path / "ada" / "loop").symlink_to(tmp_path)
    assert len(taken(tmp_path)) == 1


def test_a_chapter_counts_only_if_it_holds_answers(tmp_path, notebook):
    notebook("chapters").save(tmp_path / "ada" / "chapters" / "06_gradient.ipynb")
    notebook().save(tmp_path / "bo" / "chapters" / "06_gradient.ipynb")
    assert [submission.student for submission in taken(tmp_path)] == ["bo"]
