"""Rows of text cells: what a text file, a sheet and a DataFrame all become."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from jaxthermo.io import limits
from jaxthermo.io.notation.numerals import Stored

COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]|N/A)")  # but not a spreadsheet's error, such as #DIV/0!
_INVISIBLE = str.maketrans("\u00a0\u202f\u2009", "   ", "\u200b\u200e\u200f\ufeff\u00ad\u2060")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        return self.cells[position] if position < len(self.cells) else ""

    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass
class Grid:
    rows: list[Row]
    word: str = "row"  # what a message calls a row
    sheet: str = ""
    separator: str | None = None  # of a text file
    comments: list[Row] = field(default_factory=list)
    has_percent_format: bool = False  # the cells' formats are not known, so any may be per cent


def clean(text: str) -> str:
    return text.strip() if text.isascii() else unicodedata.normalize("NFC", text).translate(_INVISIBLE).strip()


def cell_of(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else Stored(str(value).removesuffix(".0"))
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        return Stored(value)
    return "" if value is None else clean(str(value))


def grid_of_frame(frame: Any) -> Grid:
    """Rows count from 1, and the header is above them. A named index is a column like any other."""
    limits.check_extent(*frame.shape)
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
        limits.check_extent(*frame.shape)
    levels, rows = frame.columns.nlevels, []
    if list(frame.columns) != list(range(frame.shape[1])):
        for level in range(levels):
            cells = [re.sub(r"^Unnamed: \d+.*", "", cell_of(name)) for name in frame.columns.get_level_values(level)]
            rows.append(Row(level + 1 - levels, cells))
    columns = []
    for position in range(frame.shape[1]):
        column = frame.iloc[:, position]
        pairs = zip(column.to_numpy(), column.isna(), strict=True)
        columns.append(["" if missing else cell_of(value) for value, missing in pairs])
    rows += [Row(line, list(cells)) for line, cells in enumerate(zip(*columns, strict=True), start=1)]
    return Grid([row for row in rows if any(row.cells)])
