"""No run destroys marks, whether they were graded or typed."""

import csv
import os
import re
from pathlib import Path

import pytest

from optlib.course.cli import main
from optlib.course.grading import command
from optlib.course.marking import Outcome, Report
from optlib.course.material import load_assignment

SHEET = Path("marks.csv")

#: As the release with format 1 wrote it, and then with one score typed over.
FORMAT_1 = (
    "\ufefffile,student,assignment,score,max_score,status,message,feedback,{names}\r\n"
    "class/ada.ipynb,all,06_gradient,7,23,graded,proof 4 of 5,all.html,1,1,1,1,1,1,1\r\n"
    "class/bo.ipynb,all,06_gradient,20,23,graded,,all.html,1,1,1,1,1,1,1\r\n"
    "class/gone.ipynb,gone,06_gradient,7,23,graded,,gone.html,1,1,1,1,1,1,1\r\n"
)


@pytest.fixture(autouse=True)
def a_class(tmp_path, notebook, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("class/ada", "class/bo", "late/cy", "late/ada"):
        notebook("exercises").save(Path(f"{name}.ipynb"))


@pytest.fixture
def run(monkeypatch):
    """Run the command with a marker that gives each exercise so many points."""

    def grade(*paths, points=1, meanwhile=lambda: None):
        def mark_all(submissions, *settings):
            for submission in submissions:
                meanwhile()
                for name in getattr(submission.assignment, "exercises", ()):
                    outcomes = [Outcome("α", points, True)]
                    submission.reports[name] = Report(name, name, 9, outcomes, "α ≤ 1")
                yield submission

        monkeypatch.setattr(command, "mark_all", mark_all)
        return main(["grade", *paths, "--csv", str(SHEET)])

    return grade


def read(path=SHEET, delimiter=",", encoding="utf-8-sig"):
    with open(path, encoding=encoding, newline="") as stream:
        rows = csv.DictReader(stream, delimiter=delimiter)
        return {row["file"]: row for row in rows}


def type_in(file, delimiter=",", encoding="utf-8-sig", **cells):
    rows = read()
    rows[file] |= cells
    with open(SHEET, "w", encoding=encoding, errors="replace", newline="") as stream:
        writer = csv.DictWriter(stream, rows[file], delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows.values())


def test_a_late_file_is_added(run, capsys):
    run("class")
    type_in("class/ada.ipynb", score="9", proof="=7+1")
    before, page = read(), Path("marks-feedback/ada.html").read_bytes()
    run("late/cy.ipynb")
    run("late/ada.ipynb", points=2)
    after = read()
    assert before.items() <= after.items() and len(after) == 4
    for column in ("student", "feedback"):
        assert len({row[column] for row in after.values()}) == 4
    assert Path("marks-feedback/ada.html").read_bytes() == page
    said = capsys.readouterr().out
    assert "from 2 students" in said and "cannot tell whose" in said


@pytest.mark.parametrize(
    ("delimiter", "encoding", "half", "total"),
    [
        (",", "utf-8-sig", "2.5", "14.5"),
        (";", "cp1252", "2,5", "14,5"),
        ("\t", "utf-16", "2.5", "14.5"),
    ],
)
def test_typing_survives_every_rerun(run, delimiter, encoding, half, total):
    run("class")
    type_in("class/bo.ipynb", score="20", student="Bo Müller", message="excused")
    type_in("class/ada.ipynb", delimiter, encoding, ridge_step=half, Proof="é")
    for points in (0, 2, 2):
        run("class", points=points)
    ada, bo = read(SHEET, delimiter, encoding.replace("cp1252", "utf-8-sig")).values()
    assert (ada["ridge_step"], ada["score"], ada["Proof"]) == (half, total, "é")
    assert "α ≤ 1" in ada["message"]
    assert (bo["score"], bo["student"], bo["message"]) == ("20", "Bo Müller", "excused")
    assert bo["ridge_step"] == "2"


def test_an_emptied_cell_is_the_graders_again(run, capsys):
    run("class")
    type_in("class/bo.ipynb", score="20")
    run("class")
    assert "class/bo.ipynb: 20, not 7" in capsys.readouterr().out
    type_in("class/bo.ipynb", score="")
    run("class")
    assert read()["class/bo.ipynb"]["score"] == "7"


def test_replaced_marks_stay_in_the_row_and_every_version_in_a_backup(run):
    for points in (3, 2, 1, 1, 1):
        run(os.path.abspath("class") if points == 2 else "class", points=points)
    ada, _ = read().values()
    assert ada["score"] == "7"
    assert "score 21" in ada["earlier"] and "score 14" in ada["earlier"]
    kept = [[*read(p).values()][0]["score"] for p in sorted(Path().glob("*.bak*"))]
    assert kept == ["7", "21", "14"]


def test_marks_outlast_an_interruption_and_a_damaged_file(run, notebook):
    def interrupt():
        raise KeyboardInterrupt

    run("class")
    before = read()
    assert run("class", meanwhile=interrupt) == 130
    assert read() == before
    Path("class/ada.ipynb").write_text("{")
    run("class")
    lines = [s for s in SHEET.read_text("utf-8").splitlines() if "class/ada" in s]
    assert [",7,23,graded," in line for line in lines] == [True, False]
    notebook().save(Path("class/ada.ipynb"))
    run("class")
    assert read() == before


def test_a_mended_file_takes_the_row_of_the_damaged_one(run, notebook):
    Path("class/ada.ipynb").write_text("{")
    run("class")
    notebook().save(Path("class/ada.ipynb"))
    run("class")
    assert len(SHEET.read_text("utf-8").splitlines()) == 3
    assert read()["class/ada.ipynb"]["score"] == "7"


def test_what_is_saved_during_a_run_is_kept(run):
    run("class")
    run("class", points=2, meanwhile=lambda: type_in("class/ada.ipynb", proof="8"))
    assert [(r["score"], r["proof"]) for r in read().values()] == [
        ("14", "8"),
        ("14", ""),
    ]


def test_a_title_and_rows_of_the_instructors_own_are_kept(run):
    run("class")
    text = SHEET.read_text("utf-8-sig")
    SHEET.write_text(f"Week 6\n\n{text}\n,mean,,=AVERAGE(D4:D5)\n", "utf-8")
    run("class", "late/cy.ipynb")
    text = SHEET.read_text("utf-8-sig")
    assert text.startswith("Week 6\n\nfile,") and ",mean,,=AVERAGE(D4:D5)" in text
    assert text.count("class/ada.ipynb") == text.count("late/cy.ipynb") == 1


def test_a_sheet_of_format_1_opens_whole(run):
    names = ",".join(load_assignment("06_gradient").exercises)
    SHEET.write_bytes(FORMAT_1.format(names=names).encode())
    before = read()
    for _ in range(2):
        run("class", points=2)
    ada, bo, gone = read().values()
    assert list(gone.items())[:15] == list(before["class/gone.ipynb"].items())
    assert (ada["student"], ada["score"], bo["student"], bo["score"]) == (
        *("ada", "14"),
        *("bo", "20"),
    )
    assert "score 7" in ada["earlier"] and "proof 4 of 5" in ada["earlier"]


def test_a_sheet_that_excel_holds_does_not_stop_the_batch(run, monkeypatch, capsys):
    def replace(source, target, replace=os.replace):
        if Path(target).name == SHEET.name:
            raise PermissionError(13, "Access is denied")
        replace(source, target)

    run("class")
    before = SHEET.read_bytes()
    monkeypatch.setattr(os, "replace", replace)
    assert run("late/cy.ipynb") == run("late/ada.ipynb") == 0
    assert SHEET.read_bytes() == before
    assert [row["score"] for row in read("marks-new1.csv").values()] == ["7"] * 3
    assert "late/ada.ipynb" in read("marks-new2.csv")
    assert "Marks: marks-new1.csv" in capsys.readouterr().out
    assert not [*Path().glob("*.part")]


def test_another_kind_of_file_is_backed_up_and_a_later_format_refused(run, capsys):
    SHEET.write_text("name,number\nAda,1\n")
    run("class")
    assert Path("marks.csv.bak").read_text() == "name,number\nAda,1\n"
    type_in("class/bo.ipynb", checksums="v3 0")
    before = SHEET.read_bytes()
    assert run("class") == 2 and SHEET.read_bytes() == before
    assert "Upgrade" in capsys.readouterr().err


@pytest.mark.parametrize("encoding", ["cp1252", "mac_roman"])
def test_names_that_excel_garbles_keep_their_rows(run, notebook, encoding):
    names = ["202700000001", "202700000002", "Zoë", "张三", "李四"]
    for name in names:
        notebook().save(Path(f"world/{name}/06_gradient.ipynb"))
    run("world")
    type_in("world/李四/06_gradient.ipynb", score="20")
    text = re.sub(r",20270000000\d,", ",2.027E+11,", SHEET.read_text("utf-8-sig"))
    SHEET.write_bytes(text.encode(encoding, "replace"))
    run("world", points=2)
    rows = [(row["student"], row["score"]) for row in read().values()]
    assert rows == list(zip(names, ["14"] * 4 + ["20"]))


def test_another_student_at_the_same_path_gets_another_row(run, notebook):
    for name in ("", "Cy", "Cy Fenn", "Di"):
        notebook().append(f"STUDENT = {name!r}").save(Path("late/cy.ipynb"))
        run("late/cy.ipynb")
    rows = csv.DictReader(SHEET.read_text("utf-8-sig").splitlines())
    assert [row["name_in_notebook"] for row in rows] == ["Cy Fenn", "Di"]


def test_a_student_keeps_one_page_over_several_runs(run, notebook):
    notebook(name="05_line_search").save(Path("class/ada 05_line_search.ipynb"))
    run("class/ada.ipynb")
    run("class/ada 05_line_search.ipynb")
    run("class/ada.ipynb", points=2)
    (page,) = Path("marks-feedback").iterdir()
    headings = re.findall("<h2>(.*?)</h2>", page.read_text("utf-8"))
    assert headings == ["05_line_search: 7/23", "06_gradient: 14/23"]


def test_rows_that_are_given_one_name_share_a_page(run):
    run("class")
    type_in("class/bo.ipynb", student="ada")
    run("class")
    (page,) = Path("marks-feedback").iterdir()
    assert page.read_text("utf-8").count("<h2>") == 2
