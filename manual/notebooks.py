"""A tutorial as a Jupyter notebook."""

import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode, v4

from manual.pages import PICTURE, Example, parts

_KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
_LINK_TO_ITSELF = re.compile(r" ?This tutorial is also\s+a\s+\[notebook\]\(\S+\.ipynb\)\.")


def notebook(page: Path) -> str:
    """The text of the notebook, with no outputs."""
    cells = [cell for part in parts(page) for cell in _cells(part)]
    for number, cell in enumerate(cells):
        cell["id"] = f"cell-{number}"  # a random one would change the file each time
    return nbformat.writes(v4.new_notebook(cells=cells, metadata=_KERNEL)) + "\n"


def _cells(part: str | Example) -> Iterator[NotebookNode]:
    if isinstance(part, str):
        # A picture is left out, since the notebook shows it as it is drawn.
        if prose := PICTURE.sub("", _LINK_TO_ITSELF.sub("", part)).strip():
            yield v4.new_markdown_cell(prose)
    elif part.title:
        yield v4.new_code_cell(f"%%writefile {part.title}\n{part.source}")
    elif part.language == "sh":
        commands = re.sub(r" *\\\n *", " ", part.source).splitlines()
        yield v4.new_code_cell("\n".join(f"!{command}" for command in commands))
    else:
        yield v4.new_code_cell(part.source.strip())
