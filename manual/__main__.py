"""Run the examples of the manual, and bring its outputs, pictures and notebooks up to date.

python -m manual [PAGE ...]
"""

import dataclasses
import shutil
import sys
import tempfile
from pathlib import Path

from manual.notebooks import notebook
from manual.pages import PAGES, TUTORIALS, parts, pictures
from manual.running import run_page


def refresh(page: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        outputs = iter(run_page(page, Path(folder)))
        for picture in pictures(page):
            if (drawn := Path(folder, picture.name)).exists():
                shutil.copyfile(drawn, picture)
    new = [part if isinstance(part, str) else dataclasses.replace(part, output=next(outputs)) for part in parts(page)]
    page.write_text("".join(map(str, new)), encoding="utf-8")
    if page in TUTORIALS:
        page.with_suffix(".ipynb").write_text(notebook(page), encoding="utf-8")


if __name__ == "__main__":
    for each in [Path(name).resolve() for name in sys.argv[1:]] or PAGES:
        print(each.name, flush=True)
        refresh(each)
