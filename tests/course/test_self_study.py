"""What helps a student who works alone: hints, progress, and feedback that can be read."""

import os
import subprocess

import pytest

from optlib.course import checker
from optlib.course.cli import main
from optlib.course.material import assignment_names, load_assignment, load_hints
from optlib.course.spelling import SPELL_OUT
from optlib.course.start import lay_out


def test_hints_come_one_at_a_time(monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", lambda b, raw: shown.append(b))
    check, hints = checker("06_gradient"), load_hints("06_gradient")["ridge_step"]
    check.hint("worst_start")
    for asked in range(1, 5):
        check.hint("ridge_step")
        assert [h for h in hints if h in shown[-1]["text/markdown"]] == hints[:asked]
    with pytest.raises(ValueError, match="ridge_step"):
        check.hint("ridge_stop")


def test_progress_lists_every_set_and_what_to_do_next(
    tmp_path, notebook, capsys, monkeypatch
):
    def progress():
        assert main(["progress"]) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    assert main(["progress"]) == 2 and "optlib start" in capsys.readouterr().err
    lay_out(tmp_path)
    assert "Next: read chapters/01_problems" in progress()

    work = tmp_path / "exercises"
    notebook().save(work / "my attempt.ipynb")
    assert "Next: read chapters/07_newton" in progress()

    notebook(name="05_line_search").answer("cubic_step", "def cubic_step(*a): 1").save(
        work / "05_line_search.ipynb"
    )
    (work / "09_trust_region.ipynb").write_text("{")
    said, names = progress(), assignment_names()
    lines = [line.split() for line in said.splitlines()]
    assert [line[0] for line in lines[: len(names)]] == names
    assert (lines[4][1], lines[5][1:]) == ("20/23", ["23/23", "complete"])
    most = sum(load_assignment(name).points for name in names)
    assert lines[len(names)] == ["Total", f"43/{most:g}"]
    assert "09_trust_region.ipynb: The notebook is damaged" in said
    assert "finish exercise 3" in said and 'check.hint("cubic_step")' in said


@pytest.mark.parametrize(
    ("text", "encoding", "spelled"),
    [
        ("✗ ‖∇f‖² ≤ γ₁·λ, é", "cp1252", "[x] ||grad f||² <= gamma_1·lambda, é"),
        ("x₁₂ − 10⁻¹², Δ, é", "ascii", "x_12 - 10^-12, Delta, e"),
    ],
)
def test_symbols_are_spelled_out(text, encoding, spelled):
    assert text.encode(encoding, SPELL_OUT).decode(encoding) == spelled


def test_feedback_in_a_pipe_on_windows_loses_no_symbol(tmp_path, notebook, command):
    work = notebook().answer("two_step_factor", "def two_step_factor(*a): return 0.5")
    line = [*command, "grade", work.save(tmp_path / "a.ipynb")]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    said = subprocess.check_output(line, env=environment).decode("cp1252")
    assert "[ok]" in said and "[x]" in said and " ? " not in said
