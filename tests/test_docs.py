"""The manual's examples run, and its links lead somewhere."""

import re

import pytest
from helpers import ROOT, python

import hpgen

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(language):
    found = (
        (page, re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)) for page in PAGES
    )
    return [
        pytest.param(text, id=f"{page.stem}-{k}") for page, texts in found for k, text in enumerate(texts)
    ]


@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples(code, tmp_path):
    (tmp_path / "specs").symlink_to(ROOT / "specs")
    done = python("-c", code, cwd=tmp_path, PYTHONPATH=str(ROOT))
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("text", blocks("yaml"))
def test_spec_examples(text, tmp_path):
    (tmp_path / "example.yaml").write_text(text, "utf-8")
    assert hpgen.load(tmp_path / "example.yaml").simulate(5).status.ok


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
