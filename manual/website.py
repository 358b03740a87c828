"""Build the site of the manual into site/ with Sphinx. Any warning, as of a broken link, is an error.

python -m manual.website
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from manual.api import api_pages
from manual.pages import DOCS, ROOT

BESIDE_THE_README = ("CHANGELOG.md", "CONTRIBUTING.md")


def gather(folder: Path) -> None:
    """Copy docs/, and add what only the site needs, so that the pages themselves stay plain Markdown."""
    shutil.copytree(DOCS, folder, dirs_exist_ok=True)
    for name in BESIDE_THE_README:
        (folder / name).write_text((ROOT / name).read_text("utf-8").replace("](docs/", "]("), "utf-8")
    for page in folder.rglob("*.md"):
        text = re.sub(rf"\.\./({'|'.join(BESIDE_THE_README)})", r"\1", page.read_text("utf-8"))
        text = re.sub(r'(?m)^```(\w+) title="(.+)"$', r"```{code-block} \1\n:caption: \2", text)
        page.write_text(text + _menus(text) if page == folder / "index.md" else text, "utf-8")
    (folder / "reference" / "api").mkdir()
    pages = {f"api/{title.lower().replace(' ', '-')}": text for title, text in api_pages().items()}
    for name, text in pages.items():
        (folder / "reference" / f"{name}.rst").write_text(text, "utf-8")
    with (folder / "reference" / "api.md").open("a", encoding="utf-8") as index:
        index.write(_menu([":maxdepth: 1", *pages]))


def _menus(index: str) -> str:
    """One for each heading of the first page, with the pages that are linked under it."""
    sections = [section.split("\n", 1) for section in index.split("\n## ")[1:]]
    return "".join(
        _menu([":hidden:", f":caption: {title}", *re.findall(r"\]\((\S+)\.md\)", text)]) for title, text in sections
    )


def _menu(lines: list[str]) -> str:
    return "\n".join(["", "```{toctree}", *lines, "```", ""])


if __name__ == "__main__":
    shutil.rmtree(ROOT / "site", ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        gather(source := Path(scratch, "source"))
        options = ["--fail-on-warning", "--quiet", "--conf-dir", str(ROOT / "manual"), "--doctree-dir", scratch]
        sys.exit(build_main([*options, str(source), str(ROOT / "site")]))
