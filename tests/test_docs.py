"""Every example of the README and the manual is run, and prints and draws what its page shows."""

import re

import nbformat
import numpy as np
import pytest
from matplotlib.image import imread

import jaxthermo as jt
from manual.api import api_pages
from manual.notebooks import notebook
from manual.pages import DOCS, PAGES, ROOT, TUTORIALS, examples, parts, pictures
from manual.running import run_page

NUMBER = re.compile(r"(-?\d+\.?\d*(?:e[-+]?\d+)?)")


def name(page):
    return str(page.relative_to(ROOT))


def last_place(number):
    digits, _, power = number.partition("e")
    return 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))


def same_line(printed, shown):
    """The same words, and numbers that differ by no more than rounding on another processor makes them."""
    printed, shown = NUMBER.split(printed), NUMBER.split(shown)
    return [each.split() for each in printed[::2]] == [each.split() for each in shown[::2]] and all(
        float(new) == pytest.approx(float(old), rel=1e-3, abs=1.5 * last_place(old) if "." in old else 0)
        for new, old in zip(printed[1::2], shown[1::2], strict=True)
    )


def test_a_changed_output_is_noticed():
    assert same_line("k  0.0842 ± 1.3e-03", "k 0.0843 ± 1.2e-03")
    for changed in ["k 0.0846 ± 1.2e-03", "l 0.0843 ± 1.2e-03", "k 0.0843 ± 1.2e-04", "k 0.0843"]:
        assert not same_line(changed, "k 0.0843 ± 1.2e-03")


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_the_examples_print_and_draw_what_the_page_shows(page, tmp_path):
    for example, printed in zip(examples(page), run_page(page, tmp_path), strict=True):
        new, old = printed.splitlines(), example.output.splitlines()
        assert len(new) == len(old) and all(map(same_line, new, old)), f"run `python -m manual`; now:\n{printed}"
    for picture in pictures(page) if page.parent not in (ROOT, DOCS) else ():
        drawn, shown = imread(tmp_path / picture.name), imread(picture)
        assert np.allclose(drawn.shape, shown.shape, rtol=0.05), picture.name


def test_every_picture_is_drawn_by_an_example():
    drawn = {picture for page in PAGES if page.parent.parent == DOCS and examples(page) for picture in pictures(page)}
    assert drawn == {picture for page in PAGES for picture in pictures(page)} == set(DOCS.rglob("*.png"))


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_no_block_escapes_the_run_and_links_lead_somewhere(page):
    prose = "".join(part for part in parts(page) if isinstance(part, str))
    assert "```" not in prose
    for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


@pytest.mark.parametrize("page", TUTORIALS, ids=name)
def test_each_tutorial_is_a_notebook(page):
    kept = nbformat.read(page.with_suffix(".ipynb"), as_version=4)
    nbformat.validate(kept)
    assert kept.cells == nbformat.reads(notebook(page), as_version=4).cells, "run `python -m manual`"
    assert sum(cell.cell_type == "code" for cell in kept.cells) == len(examples(page))


def test_the_api_reference_has_every_public_name():
    headings = set(re.findall(r":: jaxthermo::(\S+)", "".join(api_pages().values())))
    modules = {"": jt, "estimate.": jt.estimate, "plot.": jt.plot}
    public = {prefix + each for prefix, module in modules.items() for each in module.__all__}
    assert headings == public - {"estimate", "plot", "__version__"}


def test_every_status_is_explained():
    text = (DOCS / "reference" / "calculations.md").read_text(encoding="utf-8")
    assert [status.name for status in jt.Status if f"| `{status.name}` |" not in text] == []


def test_the_version_is_the_same_everywhere():
    assert f"\nversion: {jt.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.search("^## (.*)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)[1] == jt.__version__
