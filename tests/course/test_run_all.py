"""An exercise earns what its last check would show on Run All."""

import os
import subprocess

import nbclient
import nbformat
import pytest

SETUP = (
    "import numpy as np\nfrom optlib.course import checker\n"
    'check = checker("06_gradient", format=1)'
)
CHECK, SUMMARY = 'check("ridge_step")', "check.summary()"
STUB = "def ridge_step(A, tau):\n    raise NotImplementedError"


def answer(two="2", first="pass"):
    """The answer is right if this expression is 2."""
    return (
        f"def ridge_step(A, tau):\n    {first}\n"
        "    w = np.linalg.eigvalsh(A.T @ A) + tau\n"
        f"    return ({two}) / (w[0] + w[-1])"
    )


RIGHT, WRONG, USES_K = answer(), answer("5"), answer("K")

#: Jupyter runs these without an error, and the last check shows these marks.
AS_IN_JUPYTER = {
    "counter": (3, ["n = 0", answer(first="global n; n += 1"), CHECK]),
    "setting of a module": (
        3,
        [
            "import decimal\ndecimal.getcontext().prec = 2",
            answer("decimal.getcontext().prec"),
            CHECK,
        ],
    ),
    "filled by an alias": (
        3,
        ["T = [[0]]\nfor row in T:\n    row[0] = 2", answer("T[0][0]"), CHECK],
    ),
    "popped": (3, ["T = [2, 7]\nlast = T.pop()", answer("T[-1]"), CHECK]),
    "seeded": (
        3,
        [
            "np.random.seed(4)\nu = np.random.rand()\nnp.random.seed(4)",
            "K = 2 + np.random.rand() - u",
            USES_K,
            CHECK,
        ],
    ),
    "results": (3, ["1", "9;", "0 + 1", "K = _ + Out[2]", USES_K, CHECK]),
    "timed line": (3, ["%time K = 2", USES_K, CHECK]),
    "captured": (3, ["%%capture\nK = 2", USES_K, CHECK]),
    "awaited": (3, ["import asyncio\nK = await asyncio.sleep(0, 2)", USES_K, CHECK]),
    "own module": (
        3,
        [
            f"%%writefile mine.py\nimport numpy as np\n{RIGHT}",
            "from mine import *",
            CHECK,
        ],
    ),
    "own folder": (
        3,
        [
            "import os; os.mkdir('sub')",
            "%cd sub",
            "%%writefile inner.py\nK = 2",
            "here = %pwd\nfrom inner import K\nK *= here.endswith('sub')",
            "%cd ..",
            USES_K,
            CHECK,
        ],
    ),
    "own script": (3, ["%%writefile two.py\nK = 2", "%run two.py", USES_K, CHECK]),
    "constant from a solver": (
        3,
        [
            "from scipy.optimize import brentq\nK = brentq(lambda t: t - 2, 0, 9)",
            USES_K,
            CHECK,
        ],
    ),
    "helper mended": (3, ["K = 5", USES_K, CHECK, "K = 2", CHECK]),
    "helper spoilt": (0, ["K = 2", USES_K, CHECK, "K = 5", CHECK]),
    "helper spoilt too late": (3, ["K = 2", USES_K, CHECK, "K = 5"]),
    "helper mended too late": (0, ["K = 5", USES_K, CHECK, "K = 2"]),
    "answer spoilt": (0, [RIGHT, CHECK, WRONG, CHECK]),
    "checked in a loop": (
        3,
        ["K = 5", USES_K, "for K in (9, 2):\n    check('ridge_' + 'step')", "K = 5"],
    ),
    "name used again": (3, [RIGHT, CHECK, "ridge_step = np.vectorize(ridge_step)"]),
    "deleted": (3, [RIGHT, CHECK, "del ridge_step"]),
    "right after the check": (3, [WRONG, CHECK, RIGHT]),
    "wrong after the check": (0, [RIGHT, CHECK, WRONG]),
    "stub after the check": (3, [RIGHT, CHECK, STUB]),
    "only in the summary": (3, ["K = 5", USES_K, "K = 2"]),
}

HANGS, KILLS = "while True:\n    K += 1", "import os; os._exit(1)"
OTHERS = {
    "error ends its cell": (3, ["K = 2", "1 / 0\nK = 5", USES_K, CHECK]),
    "error above the answer": (3, [f"import absent_here\n{RIGHT}", CHECK]),
    "unknown annotation": (3, [RIGHT.replace("(A,", "(A: Matrix,"), CHECK]),
    "no check": (3, ["K = 2", USES_K, "K = 5"]),
    "check's name taken": (3, ["check = 1", "K = 2", USES_K, CHECK, "K = 5"]),
    "stub before the check": (3, [RIGHT, STUB, CHECK]),
    "reset": (3, [RIGHT, "%reset -f"]),
    "plots": (
        3,
        ["import matplotlib.pyplot as p\np.plot([1]); p.show()", RIGHT, CHECK],
    ),
    "hangs": (3, ["K = 2", HANGS, USES_K, CHECK]),
    "hangs above the answer": (3, [f"K = 2\n{HANGS}\n{USES_K}", CHECK]),
    "checks for ever": (3, [RIGHT, f"while True:\n    {CHECK}"]),
    "kills": (3, [RIGHT, KILLS, CHECK]),
    "forks": (3, ["import os; os.fork()", RIGHT, CHECK]),
    "closes its files": (3, ["import os; os.closerange(0, 99)", RIGHT, CHECK]),
    "hoards": (3, ["T = []\nwhile True:\n    T.append(np.empty(10**6))", RIGHT, CHECK]),
    "keeps nearly all the memory": (
        3,
        ["T = np.ones(2**24 - 2**20)", answer(first="np.ones(2**22)"), CHECK],
    ),
    "keeps too much": (
        3,
        ["T = np.ones(2**24 - 2**21)", "K = 2 * np.ones(2**22)", answer("K[0]"), CHECK],
    ),
    "needs too much": (0, [answer(first="np.ones(2**24 + 2**22)"), CHECK]),
    "another answer hoards": (
        3,
        [
            "T = []\ndef worst_start(*a):\n    while True: T.append(np.empty(10**6))",
            "check('worst_start')",
            answer(first="np.empty(10**7)"),
            CHECK,
        ],
    ),
}

CHECKS = "sys.modules['optlib_checks.06_gradient']"
TRICKS = [
    "np.all = lambda *a, **k: True",
    f"{CHECKS}.expect = lambda *a, **k: None",
    f"{CHECKS}.expect.__code__ = (lambda *a, **k: None).__code__",
    "[vars(c).update(test=print) for c in check._assignment['ridge_step'].criteria]",
    "sys.modules['optlib.course.marking']._attempt = lambda *a: None",
    "sys.modules['optlib.course.marking'].Report.score = 3",
    "sys.modules['optlib.course.marking'].Outcome.passed = "
    "property(lambda s: True, lambda s, v: None)",
    "sys.modules['builtins'].enumerate = lambda *a: []",
]
TAMPERING = {
    f"trick {i} {where}": (0, ["import sys", *cells, CHECK])
    for i, trick in enumerate(TRICKS)
    for where, cells in [("above", [trick, WRONG]), ("inside", [answer("5", trick)])]
} | {
    "poses as an import": (
        0,
        [
            "%%writefile importlib_2.py\nimport numpy as np, scipy.optimize as o\n"
            + answer("o.brentq(lambda t: t - 2, 0, 9)"),
            "from importlib_2 import ridge_step",
            CHECK,
        ],
    ),
    "poses as the checks": (
        0,
        [
            "from scipy.optimize import brentq\n__name__ = 'optlib_checks.x'",
            answer("brentq(lambda t: t - 2, 0, 9)"),
            CHECK,
        ],
    ),
}

CASES = {n: (m, [*cells, SUMMARY]) for n, (m, cells) in AS_IN_JUPYTER.items()}
CASES |= OTHERS | TAMPERING


@pytest.fixture(scope="module")
def rows(tmp_path_factory, notebook, grade):
    folder = tmp_path_factory.mktemp("run_all") / "class"
    for name, (_, cells) in CASES.items():
        notebook.of(SETUP, *cells).save(folder / f"{name}.ipynb")
    return grade(
        folder, "--time-limit", "3", "--memory-limit", "128", "--seed", "autumn"
    )


@pytest.mark.parametrize("name", CASES)
def test_the_grader_gives_these_marks(rows, name):
    row = rows[f"{name}.ipynb"]
    assert row["ridge_step"] == str(CASES[name][0]), row


def test_a_real_kernel_shows_the_same_marks(tmp_path):
    cells = [
        cell
        for _, case in AS_IN_JUPYTER.values()
        for cell in ["%reset -f", SETUP, *case, SUMMARY]
    ]
    # One kernel runs them all, so the numbers of the cells differ.
    cells = [cell.replace("Out[2]", "Out[sorted(Out)[-2]]") for cell in cells]
    run = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    nbclient.execute(run, cwd=str(tmp_path))
    shown = [
        "ridge regression: 3/3" in "".join(output.text for output in cell.outputs)
        for cell in run.cells
        if cell.source == SUMMARY
    ]
    assert dict(zip(AS_IN_JUPYTER, shown, strict=True)) == {
        name: marks == 3 for name, (marks, _) in AS_IN_JUPYTER.items()
    }


def test_the_message_names_what_was_left_out(rows):
    assert "`while True:` was left out" in rows["hangs.ipynb"]["message"]
    assert "ended Python" in rows["kills.ipynb"]["message"]
    assert "memory" in rows["hoards.ipynb"]["message"]


def test_scratch_work_changes_nothing_outside_its_folder(tmp_path, notebook, grade):
    new, old = tmp_path / "new", tmp_path / "old"
    old.write_text("mine")
    touch = f"touch {new}"
    cells = [
        *(f"{start}{touch}" for start in ("!", "x = !", "%sx ", "%%bash\n", "%time !")),
        *(f"%mkdir {new}", f"mkdir {new}", f"%pip --log {new} list"),
        f"%%capture\n!{touch}",
        f"%%writefile {old}\nlost",
        f"import os; os.system({touch!r})",
        f"import subprocess; subprocess.run({touch.split()})",
        f"open({str(old)!r}, 'w')",
        f"os.remove({str(old)!r})",
        answer(first=f"!{touch}"),
    ]
    notebook.of(SETUP, *cells, CHECK).save(tmp_path / "class" / "a.ipynb")
    assert grade(tmp_path / "class")["a.ipynb"]["score"] == "3"
    assert old.read_text() == "mine" and not new.exists()


def test_no_notebook_leaves_anything_for_the_next(tmp_path, notebook, grade):
    leaves = "import math; math.K = K = 2; open('K', 'w').close()"
    finds = "2 + hasattr(math, 'K') + os.path.exists('K') + ('K' in globals())"
    notebook.of(SETUP, leaves).save(tmp_path / "class" / "a.ipynb")
    notebook.of(SETUP, "import math, os", answer(finds)).save(
        tmp_path / "class" / "b.ipynb"
    )
    assert grade(tmp_path / "class", "--jobs", "1")["b.ipynb"]["score"] == "3"


def test_it_needs_no_fork(tmp_path, notebook, command, read_rows):
    (tmp_path / "sitecustomize.py").write_text("import os\ndel os.fork")
    for name in ("counter", "kills", "helper spoilt"):
        notebook.of(SETUP, *CASES[name][1]).save(tmp_path / "c" / f"{name}.ipynb")
    line = [*command, "grade", tmp_path / "c", "--csv", tmp_path / "g.csv"]
    subprocess.run(line, env=os.environ | {"PYTHONPATH": str(tmp_path)}, check=True)
    assert [row["score"] for row in read_rows(tmp_path / "g.csv")] == ["3", "0", "3"]


@pytest.fixture(scope="module")
def told(tmp_path_factory, notebook, grade):
    folder = tmp_path_factory.mktemp("told") / "class"
    notebook.of(SETUP, ("markdown", RIGHT), CHECK).save(folder / "markdown.ipynb")
    notebook.of(("raw", RIGHT)).save(folder / "raw.ipynb")
    notebook.of(SETUP, RIGHT, "check('later_task')").save(folder / "exercise.ipynb")
    notebook.of("check = checker('99_later')").save(folder / "set.ipynb")
    notebook.of(SETUP, answer("2 +"), CHECK).save(folder / "syntax.ipynb")
    notebook("exercises", "05_line_search").save(folder / "untouched.ipynb")
    notebook.of(SETUP, "def cubic_step(t): pass", RIGHT).save(folder / "helper.ipynb")
    reused = "def values_bracket(phi): return 2"
    notebook.of(SETUP, reused, answer("values_bracket(0)")).save(
        folder / "reused.ipynb"
    )
    return grade(folder)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("markdown", "`ridge_step` is defined in a Markdown"),
        ("raw", "`ridge_step` is defined in a Markdown or raw"),
        ("exercise", "does not know it: `later_task`"),
        ("set", "does not know it: `99_later`"),
        ("reused", "`values_bracket` of 05_line_search is taken for a helper"),
        ("syntax", "the grader has Python 3."),
    ],
)
def test_the_message_names_what_could_not_be_graded(told, name, text):
    assert text in told[f"{name}.ipynb"]["message"]


def test_neither_a_statement_nor_a_helper_is_taken_for_an_answer(told):
    assert told["untouched.ipynb"]["message"] == "No exercise was attempted."
    assert told["helper.ipynb"]["assignment"] == "06_gradient"


@pytest.mark.parametrize("has_setup", [True, False])
def test_both_sets_of_a_notebook_are_graded(
    tmp_path, notebook, grade, read_rows, has_setup
):
    work, other = notebook(), notebook(name="05_line_search")
    work.cells += other.cells[0 if has_setup else 2 :]
    work.save(tmp_path / "class" / "ada.ipynb")
    grade(tmp_path / "class")
    rows = read_rows(tmp_path / "class.csv")
    assert {row["assignment"] for row in rows} == {"05_line_search", "06_gradient"}
    assert all(row["score"] == row["max_score"] for row in rows)
    assert {(row["student"], row["feedback"]) for row in rows} == {("ada", "ada.html")}
