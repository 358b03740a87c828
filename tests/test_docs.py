"""Every code block of the README and the manual is run, those of one page in order and in one namespace."""

import re
import shlex
from pathlib import Path

import matplotlib
import pytest

import jaxthermo as jt
from jaxthermo.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_commands(text):
    # The steps that make a virtual environment and run these tests are what .ci/run does.
    for command in re.split(r"\n| && ", text.strip()):
        program, *arguments = shlex.split(command)
        if Path(program).name == "jaxthermo":
            assert main(arguments) == 0, command
        else:
            assert text.startswith("python3 -m venv"), command


@pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_code_runs(page, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "manual"}
    try:
        for language, text in blocks(page):
            assert language in ("python", "sh", "text")
            if language == "sh":
                run_commands(text)
            elif language == "python":
                exec(compile(text, page.name, "exec"), namespace)
    finally:
        jt.configure(cache=False)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_every_status_is_explained():
    text = (ROOT / "docs" / "equilibria.md").read_text(encoding="utf-8")
    assert [status.name for status in jt.Status if f"| `{status.name}` |" not in text] == []
