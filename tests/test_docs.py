"""The manual's examples run in order and print what it shows, and its links lead somewhere."""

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
EXAMPLE = re.compile(r"```(sh|python|yaml)\n(.*?)```\n(?:\n```output\n(.*?)```)?", re.DOTALL)
INLINE_COMMAND = re.compile(r"this\s+is\s+`(hpgen .*?)`")


def examples(page):
    """The language and the text of each, and the output that is shown right below it, if any."""
    return EXAMPLE.findall(page.read_text("utf-8"))


def run_commands(text, folder):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for line in (line for line in text.splitlines() if not line.startswith(ELSEWHERE)):
        need(*["pdflatex"] * ("--pdf" in line))
        done = subprocess.run(line, shell=True, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == ("exits with 1" in line), f"{line}\n{done.stderr}"
        assert "Traceback" not in done.stderr
        printed += done.stdout
    return printed


def run_example(language, text, folder):
    """What it prints."""
    if language == "sh":
        return run_commands(text, folder)
    if language == "python":
        (folder / "example.py").write_text(text, "utf-8")
        done = python("example.py", cwd=folder)
        assert done.returncode == 0, done.stderr
        return done.stdout
    named = re.match(r"# (\w+\.yaml)", text)
    (path := folder / (named[1] if named else "example.yaml")).write_text(text, "utf-8")
    assert hpgen.load(path).simulate(5).status.ok
    return ""


def shows(shown, printed):
    """A line of three dots stands for any lines that the page leaves out."""
    lines = (r"(?:.*\n)*" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines())
    return re.fullmatch("".join(lines), printed) is not None


def test_a_shown_output_may_leave_out_lines_but_not_change_them():
    assert shows("...\nb 1.5\n...\n", "a\nb 1.5 \nc\nd\n")
    assert not shows("...\nb 1.5\n...\n", "a\nb 1.51\nc\n")
    assert not shows("a\n", "a\nb\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_output_belongs_to_an_example(page):
    assert page.read_text("utf-8").count("```output") == sum(bool(shown) for *_, shown in examples(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.stem)
def test_examples(page, tmp_path):
    for name in ("specs", "generated/allee"):
        copy_of(name, tmp_path / name)
    for language, text, shown in examples(page):
        printed = run_example(language, text, tmp_path)
        assert not shown or shows(shown, printed), f"{text}\nprints\n\n{printed}"
    run_commands("\n".join(INLINE_COMMAND.findall(page.read_text("utf-8"))), tmp_path)


@pytest.mark.slow
def test_the_tutorials_corrected_claim_is_proved(tmp_path):
    text = next(text for language, text, _ in examples(ROOT / "docs/tutorial.md") if language == "yaml")
    (tmp_path / "corrected.yaml").write_text(text.replace("a*c*K > 1", "a*c*K*(1 - s) > 1"))
    assert hpgen.load(tmp_path / "corrected.yaml").check()[0].verdict == "proved"


@pytest.mark.slow
def test_one_command_draws_the_figures(tmp_path):
    need("pdflatex", "pdftoppm")
    done = python(ROOT / "docs/figures.py", tmp_path)
    assert done.returncode == 0, done.stderr
    sizes = {path.name: path.stat().st_size for path in tmp_path.rglob("*.png")}
    # The one that is left needs the peers of the benchmarks.
    assert {*sizes, "work-precision.png"} == {path.name for path in (ROOT / "docs").rglob("*.png")}
    assert max(sizes.values()) < 60_000


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))
