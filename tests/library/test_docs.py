"""Runs the `sh` and `python` blocks of the manual, in a folder that has only the examples."""

import re
import shlex
import shutil

import pytest

from gpuants.problems import PROBLEMS, family
from tests.support import EXAMPLES, ROOT, command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text())


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page,
            id=page.stem,
            marks=pytest.mark.xdist_group(f"parity {page.stem if page.stem in PROBLEMS else 'vrptw'}"),
        )
        for page in PAGES
        if blocks(page)
    ],
)
def test_what_a_page_shows_runs(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for language, text in blocks(page):
        if language == "python":
            exec(text, {"__name__": "page"})
            assert capsys.readouterr().out
        for line in re.findall(r"(?m)^gpuants (.*)", text) if language == "sh" else []:
            words = shlex.split(line, comments=True)
            searching = words[0] in ("solve", "sweep", "batch", "demo") and "--iterations" not in words
            status, _, err = command(*words, *["--iterations", 2] * searching)
            assert status == 0, f"{line}: {err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_method_and_setting_is_named(name):
    text = (ROOT / "docs" / f"{name}.md").read_text()
    for method, search in family(name).methods.items():
        assert [word for word in (method, *search.options) if f"`{word}`" not in text] == []
