"""The formats of the cells of an ods workbook, which the reader of its values does not give."""

import itertools
import re
import zipfile
from dataclasses import dataclass

from jaxthermo.io.formats.archives import XmlTarget, parse_member
from jaxthermo.io.formats.cell_formats import Formats, Look, matters, with_superscripts
from jaxthermo.io.limits import COLUMNS, NESTING

_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
_CELLS = ("table-cell", "covered-table-cell")


def ods_formats(archive: zipfile.ZipFile) -> dict[str, Formats]:
    """By the name of the sheet."""
    book = _Book()
    for member in ("styles.xml", "content.xml"):
        if member in archive.namelist():
            parse_member(archive, member, book)
    return book.sheets


@dataclass
class _Style:
    """None is what the parent has."""

    parent: str | None = None
    number_style: str | None = None
    is_struck: bool | None = None
    is_raised: bool | None = None


class _Book(XmlTarget):
    def __init__(self) -> None:
        self.sheets: dict[str, Formats] = {}
        self.styles: dict[str | None, _Style] = {}
        self.codes: dict[str | None, str] = {}  # the number styles, in Excel's notation
        self.number_style: str | None = None
        self.style, self.formats = _Style(), Formats()
        self.column_styles: list[str | None] = []
        self.rows, self.next_column, self.column = range(1, 1), 1, 1
        self.row_style: str | None = None
        self.cell: dict[str, str] = {}
        self.open_tags: list[str] = []
        self.spans: list[_Style] = []
        self.runs: list[tuple[str, bool]] = []
        self.is_struck = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.open_tags.append(tag)
        is_hidden = attributes.get("visibility", "visible") != "visible"
        if tag in _CELLS:
            self.cell, self.runs, self.is_struck = attributes, [], False
        elif tag == "table":
            self.formats = self.sheets[attributes.get("name", "")] = Formats()
            self.rows, self.next_column, self.column_styles = range(1, 1), 1, []
        elif tag == "table-row":
            self.rows = range(self.rows.stop, self.rows.stop + int(attributes.get("number-rows-repeated", 1)))
            self.column, self.row_style = 1, attributes.get("default-cell-style-name")
            self.formats.hidden_rows += [self.rows] * is_hidden
        elif tag == "table-column":
            columns = range(self.next_column, self.next_column + int(attributes.get("number-columns-repeated", 1)))
            self.next_column = columns.stop
            self.column_styles += [attributes.get("default-cell-style-name")] * (
                min(columns.stop, COLUMNS + 1) - columns.start
            )
            self.formats.hidden_columns += [columns] * is_hidden
        elif tag == "span":
            self.spans.append(self._resolved(attributes.get("style-name")))
        elif tag in ("s", "tab", "line-break", "p") and self.runs:
            self.data(" ")
        else:
            self._start_style(tag, attributes)

    def _start_style(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "style":
            self.style = _Style(attributes.get("parent-style-name"), attributes.get("data-style-name"))
            self.styles[attributes.get("name", "")] = self.style
        elif tag == "text-properties" and self.open_tags[-2] == "style":
            if line := attributes.get("text-line-through-style"):
                self.style.is_struck = line != "none"
            if position := attributes.get("text-position"):
                self.style.is_raised = re.match(r"super|\+?0*[1-9]", position) is not None
        elif tag in ("number-style", "percentage-style"):
            self.number_style = attributes.get("name", "")
            self.codes[self.number_style] = "0"
        elif tag == "number" and self.number_style and float(attributes.get("display-factor", 1)) != 1:
            self.codes[self.number_style] += "0,"

    def data(self, text: str) -> None:
        if self.number_style and self.open_tags[-1] == "text":
            self.codes[self.number_style] += '"' + text.replace('"', "") + '"'
        elif "p" in self.open_tags and "annotation" not in self.open_tags:
            self.runs.append((text, any(span.is_raised for span in self.spans)))
            self.is_struck |= any(span.is_struck for span in self.spans)

    def end(self, tag: str) -> None:
        self.open_tags.pop()
        if tag == "span":
            self.spans.pop()
        elif tag in ("number-style", "percentage-style"):
            self.number_style = None
        elif tag in _CELLS:
            columns = range(self.column, self.column + int(self.cell.get("number-columns-repeated", 1)))
            self.column = columns.stop
            # Only cells with a value have been held to the limits.
            for column in columns if any("value" in key for key in self.cell) else ():
                if matters(look := self._look(column)):
                    self.formats.cells.update(dict.fromkeys(itertools.product(self.rows, [column]), look))

    def _look(self, column: int) -> Look:
        inherited = self.row_style or next(iter(self.column_styles[column - 1 : column]), None)
        style, kind = self._resolved(self.cell.get("style-name", inherited)), self.cell.get("value-type")
        text = with_superscripts(self.runs)
        is_error = kind == "error" or "formula" in self.cell and _ERROR.fullmatch(text) is not None
        is_rewritten = is_error or kind == "string" and any(is_raised for _, is_raised in self.runs)
        code = "0%" if kind == "percentage" else self.codes.get(style.number_style, "")
        return Look(code, self.is_struck or bool(style.is_struck), text if is_rewritten else None)

    def _resolved(self, name: str | None) -> _Style:
        found = _Style()
        for _ in range(NESTING):  # parents may form a circle
            if (style := self.styles.get(name)) is None:
                break
            vars(found).update({key: value for key, value in vars(style).items() if getattr(found, key) is None})
            name = style.parent
        return found
