"""The graded solutions are on the site only if the setting says so."""

import shutil
import subprocess
import sys
from pathlib import Path

import yaml
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[2]
PAGE = "exercises/06_gradient"


def test_the_setting_is_off():
    config = yaml.safe_load((ROOT / "_config.yml").read_text("utf-8"))
    assert config["sphinx"]["config"]["course_solutions"] is False


def test_solutions_come_and_go_with_the_setting(tmp_path):
    (tmp_path / "exercises/source").mkdir(parents=True)
    for name in (f"{PAGE}.ipynb", "exercises/source/06_gradient.ipynb"):
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "_toc.yml").write_text(f"format: jb-book\nroot: {PAGE}")
    site = tmp_path / "_build/html"

    def build(published):
        config = {
            "only_build_toc_files": True,
            "execute": {"execute_notebooks": "off"},
            "sphinx": {
                "local_extensions": {"solutions": str(ROOT / "book/_ext")},
                "config": {"course_solutions": published},
            },
        }
        (tmp_path / "_config.yml").write_text(yaml.safe_dump(config))
        program = Path(sys.executable).with_name("jupyter-book")
        subprocess.run([program, "build", tmp_path], check=True, capture_output=True)
        download = site / f"_sources/{PAGE}.ipynb"
        assert download.read_bytes() == (ROOT / f"{PAGE}.ipynb").read_bytes()
        page = BeautifulSoup((site / f"{PAGE}.html").read_text("utf-8"), "html.parser")
        return [box.pre.text for box in page.select(".admonition.dropdown")]

    solutions = build(True)
    assert len(solutions) == 7
    assert all(s.startswith("def ") and "SOLUTION" not in s for s in solutions)
    assert not any("NotImplementedError" in s for s in solutions)
    assert build(False) == []
