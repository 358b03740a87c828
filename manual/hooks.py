"""Hooks of MkDocs: the pages that are not files in docs/, and equations that need no script."""

import html
import re
import sys
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

sys.path.insert(0, str(Path(__file__).parents[1]))
from manual.api import api_pages  # noqa: E402
from manual.pages import ROOT  # noqa: E402

_BESIDE_THE_README = ("CHANGELOG.md", "CONTRIBUTING.md")
_API_INDEX = "reference/api.md"
_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _api_path(title: str) -> str:
    return f"api/{title.lower().replace(' ', '-')}.md"


def on_config(config: MkDocsConfig) -> None:
    sections = {title: pages for section in config.nav for title, pages in section.items()}
    sections["Reference"].append({"API": [_API_INDEX, *({title: _api_path(title)} for title in api_pages())]})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for title, text in api_pages().items():
        files.append(File.generated(config, _api_path(title), content=text))
    for name in _BESIDE_THE_README:
        text = (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri == _API_INDEX:
        markdown += "".join(f"\n- [{title}](../{_api_path(title)})" for title in api_pages())
    for name in _BESIDE_THE_README:
        markdown = markdown.replace(f"../{name}", name)
    return markdown


def on_page_content(content: str, **_: object) -> str:
    def typeset(match: re.Match[str]) -> str:
        mathml = convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")
        return f'<{match[1]} class="equation">{mathml}</{match[1]}>'

    return _EQUATION.sub(typeset, content)
