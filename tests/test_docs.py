"""The manual's examples run, in the order of their page, and its links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import ROOT, copy_of, need, python

import hpgen

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# CI itself runs make, and test_install.py runs pip.
ELSEWHERE = ("make ", "pip ")


def examples(page):
    return re.findall(r"```(sh|python|yaml)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


def run_commands(text, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for line in (line for line in text.splitlines() if not line.startswith(ELSEWHERE)):
        need(*["pdflatex"] * ("--pdf" in line))
        done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == ("exits with 1" in line), f"{line}\n{done.stderr}"
        assert "Traceback" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.stem)
def test_examples(page, tmp_path):
    for name in ("specs", "generated/allee"):
        copy_of(name, tmp_path / name)
    for language, text in examples(page):
        if language == "sh":
            run_commands(text, tmp_path)
        elif language == "python":
            (tmp_path / "example.py").write_text(text, "utf-8")
            done = python("example.py", cwd=tmp_path)
            assert done.returncode == 0, done.stderr
        else:
            named = re.match(r"# (\w+\.yaml)", text)
            (path := tmp_path / (named[1] if named else "example.yaml")).write_text(text, "utf-8")
            assert hpgen.load(path).simulate(5).status.ok


@pytest.mark.slow
def test_the_tutorials_corrected_claim_is_proved(tmp_path):
    text = next(text for language, text in examples(ROOT / "docs/tutorial.md") if language == "yaml")
    (tmp_path / "corrected.yaml").write_text(text.replace("a*c*K > 1", "a*c*K*(1 - s) > 1"))
    assert hpgen.load(tmp_path / "corrected.yaml").check()[0].verdict == "proved"


@pytest.mark.slow
def test_one_command_draws_the_figures(tmp_path):
    need("pdflatex", "pdftoppm")
    done = python(ROOT / "docs/figures.py", tmp_path)
    assert done.returncode == 0, done.stderr
    sizes = {path.name: path.stat().st_size for path in tmp_path.rglob("*.png")}
    assert sizes.keys() == {path.name for path in (ROOT / "docs").rglob("*.png")}
    assert max(sizes.values()) < 60_000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
