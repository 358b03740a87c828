"""The limits on a zipped workbook, checked before its values are read.

The reader fills the whole rectangle of a sheet, so one far cell in a tiny file could take all memory.
"""

import re
import zipfile

from jaxthermo.io import limits
from jaxthermo.io.formats.archives import XmlTarget, chunks_of, parse_member
from jaxthermo.io.formats.cell_formats import column_number
from jaxthermo.io.formats.xlsx_formats import REFERENCE
from jaxthermo.numerics import InputError

_FILLED_CELL = re.compile(rb'<c r="([A-Z]{1,7})(\d{1,10})"[^<>/]{0,100}><(?:v|is)>')
_TAIL_BYTES = 60_000  # of each chunk, which is enough for the widest row


def check_archive(archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    limits.require_at_most(sum(each.file_size for each in members), limits.UNPACKED_BYTES, "bytes when unpacked")
    if any(each.filename.casefold() == "xl/workbook.bin" for each in members):
        raise InputError("is a binary workbook (xlsb); save it as xlsx")
    _skim(archive)
    extent = _Extent()
    for member in members:
        if member.file_size and member.filename.casefold().endswith((".xml", ".rels")):
            parse_member(archive, member, extent)


def _skim(archive: zipfile.ZipFile) -> None:
    """Parsing is slow to reach a limit. Searching the bytes is fast, and gives sizes that are never too large."""
    earlier_cells = 0
    for member in archive.infolist():
        is_ods, height, width, filled_rows = member.filename == "content.xml", 0, 0, 0
        row_end, value = (b"</table:table-row>", b"office:value-type=") if is_ods else (b"</row>", b"</v>")
        unfinished = b""  # the row that a chunk ends in
        for chunk in chunks_of(archive, member):
            if not is_ods and "worksheets/" not in member.filename:
                continue
            # All sheets of an ods file share one member.
            _, new_table, table = (unfinished[-_TAIL_BYTES:] + chunk).rpartition(b"<table:table ")
            if new_table:
                earlier_cells, height, width, filled_rows = earlier_cells + height * width, 0, 0, 0
            *rows, unfinished = table.replace(b"</is>", value).split(row_end)
            counts = [row.count(value) for row in rows]
            filled_rows += sum(map(bool, counts))
            height, width = max(height, filled_rows), max([width, *counts])
            if cells := _FILLED_CELL.findall(chunk[-_TAIL_BYTES:]):
                height = max(height, int(cells[-1][1]))
                width = max(width, *(column_number(each.decode()) for each in {letters for letters, _ in cells}))
            limits.check_extent(height, width)
            limits.require_at_most(earlier_cells + height * width, limits.CELLS, "cells")
        earlier_cells += height * width


class _Extent(XmlTarget):
    """Follows the cells of xlsx and ods sheets, and refuses a value that lies past the limits."""

    def __init__(self) -> None:
        self.row = self.column = self.height = self.width = self.earlier_cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("sheetData", "table"):
            self.earlier_cells += self.height * self.width
            self.row = self.height = self.width = 0
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "table-row":
            self.row, self.column = self.row + int(attributes.get("number-rows-repeated", 1)), 0
        elif tag == "c":
            self.column += 1
            if match := REFERENCE.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(match[2]), column_number(match[1])
        elif tag in ("table-cell", "covered-table-cell"):
            self.column += int(attributes.get("number-columns-repeated", 1))
        if tag in ("v", "is") or tag.endswith("table-cell") and any("value" in key for key in attributes):
            self.height, self.width = max(self.height, self.row), max(self.width, self.column)
            limits.check_extent(self.height, self.width)
            limits.require_at_most(self.earlier_cells + self.height * self.width, limits.CELLS, "cells")
