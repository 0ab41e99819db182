"""No two people share a name or a page, and one person's files stay together."""

import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optlib.course.grading.intake import take_in
from optlib.course.grading.limits import Limits
from optlib.course.grading.students import APART, name_students
from optlib.course.grading.submission import Submission
from optlib.course.material import load_assignment

FIVE, SIX = "05_line_search.ipynb", "06_gradient.ipynb"
WHEN = "attempt_2026-03-01-10-00-00"


def named(paths, stated=None):
    """The first part of each path is what the instructor named."""
    submissions = [
        Submission(
            path,
            tuple(path.split("/")),
            assignment=load_assignment((FIVE if "05" in path else SIX)[:-6]),
            stated_student=(stated or {}).get(path, ""),
        )
        for path in paths
    ]
    name_students(submissions)
    return submissions


@pytest.mark.parametrize(
    "root", ["export.zip", "PHYS_210_2027_A-Sheet 2-77.zip", "nlo_2027_2028_sheet"]
)
@pytest.mark.parametrize(
    "layout",
    [
        {"ada.ipynb": "ada", "bo.ipynb": "bo"},
        {"ada 05.ipynb": "ada 05", "bo.ipynb": "bo"},
        {"tutorial/ada 05.ipynb": "ada 05", "tutorial/bo.ipynb": "bo"},
        {f"ada/{FIVE}": "ada", f"ada/{SIX}": "ada"},
        {f"week 5/ada/{FIVE}": "ada", f"week 6/ada/{SIX}": "ada"},
        {f"ada/{SIX}": "ada", f"ada/Copy of {SIX}": "ada", f"bo/{SIX}": "bo"},
        {"ada/05.ipynb": "ada", "ada/mine.ipynb": "ada", "bo/mine.ipynb": "bo"},
        {f"ada.zip/{SIX}": "ada", "ada.zip/x05.ipynb": "ada", "bo.ipynb": "bo"},
        {f"ada/{SIX}": "ada", "ada/x05.ipynb": "ada/x05", "bo.ipynb": "bo"},
        {"A/ada.ipynb": "ada", "A/bo.ipynb": "bo", "late/cy.ipynb": "cy"},
        {
            "Ada Ng_11_assignsubmission_file/a.ipynb": "Ada Ng_11",
            "Ada Ng_11_assignsubmission_file/b.ipynb": "Ada Ng_11",
            "Ada Ng_12_assignsubmission_file/opt_2026_2027_x.ipynb": "Ada Ng_12",
            "cy.ipynb": "cy",
        },
        {
            f"Sheet_2_j_ng_{WHEN}_a.ipynb": "j_ng",
            f"Sheet_2_j_ng_{WHEN}_b.ipynb": "j_ng",
            f"Sheet_2_k_ng_{WHEN}_a.ipynb": "k_ng",
        },
        {
            f"Sheet 2_s_ng_{WHEN}_a.ipynb": "s_ng",
            f"Sheet 2_s_li_{WHEN}_a.ipynb": "s_li",
        },
        {
            "ngada_101_9001_a.ipynb": "ngada_101",
            "ngada_101_9002_b.ipynb": "ngada_101",
            "libo_LATE_102_9003_work.zip/a.ipynb": "libo_102",
        },
        {f"06_gradient_{n}_{WHEN}_a.ipynb": n for n in ("2021_03", "2021_04")},
        {f"Sheet 2_Jo_Ng_{WHEN}_a.ipynb": "Jo_Ng"},
        {f"V00123/{FIVE}": "V00123", f"hw987/{SIX}": "hw987"},
        {"ada/ma_301_2026_x.ipynb": "ada", "bo/ma_301_2026_05.ipynb": "bo"},
        {f"{n}.ipynb": n for n in ("a_2026_101_u", "a_2026_102_v", "b_2027_103_w")},
        {f"opt_2026_2027_{n}.ipynb": f"opt_2026_2027_{n}" for n in ("ada", "bo")},
        {f"opt_2026_{n}.ipynb": f"opt_2026_{n}" for n in ("001_ada", "002_bo")},
        {
            f"{course}.zip/{name}.ipynb": name
            for course, names in [("ma_301_2026_a", "uv"), ("ph_302_2027_a", "xy")]
            for name in names
        },
    ],
)
def test_these_are_the_students(root, layout):
    found = named(f"{root}/{path}" for path in layout)
    assert [submission.student for submission in found] == list(layout.values())


@pytest.mark.parametrize(
    "paths",
    [
        [f"c/{SIX}", "c/06_gradient(1).ipynb", "c/06_gradient (2).ipynb"],
        [f"c/inbox/{SIX}", f"c/inbox/Copy of {SIX}", "c/inbox/06_gradient-Copy1.ipynb"],
        ["c/anna.ipynb", "c/anna (1).ipynb"],
        [f"c/anna.zip/{SIX}", f"c/anna (1).zip/{SIX}"],
        [f"c/anna/{SIX}", f"c/anna (1)/{FIVE}"],
        [f"{z}.zip/Sheet_{z}_ng_{WHEN}_a.ipynb" for z in (1, 2)],
        [f"c/anna/{SIX}", f"c/late/anna/{SIX}"],
        [f"a/{SIX}", f"a/Copy of {SIX}", "b/a.ipynb"],
        ["monday/anna.ipynb", "friday/anna.ipynb"],
        ["ada/work.ipynb", f"bo/work {FIVE}"],
    ],
)
def test_when_unsure_it_keeps_people_apart_and_says_so(paths):
    found = named(paths)
    assert len({submission.student for submission in found}) == len(paths)
    assert {submission.doubt for submission in found} == {APART}


def test_one_small_folder_does_not_make_a_pile_beside_it_one_students():
    pile = [f"c/monday/06_gradient ({n}).ipynb" for n in range(3)]
    assert len({s.student for s in named([*pile, f"c/friday/{SIX}"])}) == 4


PARTS = ["ada", "bo", "ada (1)", "week 6", "06_gradient", "Copy of ada", "final", "x_1"]


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.sets(st.lists(st.sampled_from(PARTS), min_size=1, max_size=3).map(tuple)))
def test_two_answers_to_a_set_are_never_silently_one_students(paths):
    found = named("c/" + "/".join(path) + ".ipynb" for path in sorted(paths))
    for one in found:
        for other in found:
            if one is not other and one.student == other.student:
                assert one.doubt and one.parts[:2] == other.parts[:2]


def test_the_name_in_the_notebook_counts_after_a_platform_and_an_own_folder():
    def students(stated):
        return [submission.student for submission in named(stated, stated)]

    drive = {f"c/{SIX}": "Ada", "c/06_gradient(1).ipynb": "1234", "c/x05.ipynb": "Ada"}
    assert students(drive) == ["Ada", "1234", "Ada"]
    assert students({f"c/ada/{SIX}": "Bo", f"c/bo/{SIX}": "Bo"}) == ["ada", "bo"]
    assert students({f"c/A_1_assignsubmission_file/{SIX}": "Bo"}) == ["A_1"]
    shared = {f"c/A/{FIVE}": "Ada", f"c/A/{SIX}": "Bo", f"c/B/{SIX}": ""}
    assert students(shared) == ["Ada", "Bo", "B"]
    short = {f"c/A/{FIVE}": "ada", f"c/A/{SIX}": "Ada Ng", f"c/B/{SIX}": ""}
    assert students(short) == ["A", "A", "B"]
    annas = {f"c/anna/{SIX}": "Anna Li", f"c/late/anna/{FIVE}": "Anna Ng"}
    assert len(set(students(annas))) == 2
    assert len(set(students({"c/a.ipynb": "Anna", "c/b.ipynb": "Anna"}))) == 2


@pytest.mark.parametrize(
    ("line", "student"),
    [
        ('STUDENT = ""  # optional', "work"),
        ('STUDENT = "Zoë O\'Neil #2"  # optional', "Zoë O'Neil #2"),
        ("STUDENT = 00123  # no quotes", "00123"),
        ("STUDENT = “Ada  Ng”", "Ada Ng"),
        ('STUDENT = "" Ada Ng  # beside the quotes', "Ada Ng"),
    ],
)
def test_the_name_is_read_as_it_was_typed(tmp_path, notebook, line, student):
    work = notebook("exercises")
    work.cells[work.index("STUDENT")]["source"] = line
    ((found,), _) = take_in([work.save(tmp_path / "work.ipynb")], Limits(), [])
    assert found.student == student


@pytest.mark.parametrize("place", ["", "venv/", "env/opt/"])
@pytest.mark.parametrize("mark", ["pyvenv.cfg", "conda-meta/history"])
def test_an_environment_is_skipped_in_a_zip_as_in_a_folder(
    tmp_path, notebook, place, mark
):
    with zipfile.ZipFile(tmp_path / "bo.zip", "w") as archive:
        archive.writestr(SIX, notebook().text())
        for name in (mark, "lib/python3/m.py", "Scripts/s.py", "share/demo.ipynb"):
            archive.writestr(place + name, "")
        archive.extractall(tmp_path / "bo")
    for path in ("bo.zip", "bo"):
        found, ignored = take_in([tmp_path / path], Limits(), [])
        assert ([s.student for s in found], ignored) == (["bo"], [])


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_a_file_is_taken_once_and_two_of_one_name_twice(tmp_path, notebook):
    with zipfile.ZipFile(tmp_path / "mail.zip", "w") as archive:
        for _ in range(2):
            archive.writestr(SIX, notebook().text())
    found, _ = take_in([tmp_path, tmp_path / "mail.zip"], Limits(), [])
    assert len(found) == len({s.student for s in found}) == 2
