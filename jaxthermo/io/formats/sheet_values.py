"""The values in a workbook. This file is also a program that prints them, and so imports nothing of the package."""

import contextlib
import io
import itertools
import json
import sys
from typing import Any

_MEMORY = 4 * 2**30
_SUPERSCRIPT = 1  # a font's escapement


def sheet_values(content: bytes) -> list[tuple[str, bool, tuple[int, int], list[list[Any]]]]:
    """For each sheet: its name, whether it is visible, its first row and column from 1, and its rows."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for entry in workbook.sheets_metadata:
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            first = (sheet.start[0] + 1, sheet.start[1] + 1) if sheet.start else (1, 1)
            sheets.append((entry.name, entry.visible == SheetVisibleEnum.Visible, first, sheet.to_python()))
    return sheets


def legacy_formats(content: bytes) -> dict[str, dict[str, list[Any]]]:
    """For each sheet of an xls file: its hidden `rows` and `columns`, and its `cells`, all counted from 1.

    A cell is its row, column, number format, whether it is struck through, and its text in runs if the value lacks it.
    """
    import xlrd

    book, found = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO()), {}
    for sheet in book.sheets():
        cells = []
        for row, column in itertools.product(range(sheet.nrows), range(sheet.ncols)):
            cell = sheet.cell(row, column)
            if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                continue
            style = book.xf_list[cell.xf_index]
            changes = [(0, style.font_index), *sheet.rich_text_runlist_map.get((row, column), ()), (None, 0)]
            spans = [
                (start, end, book.font_list[font])
                for (start, font), (end, _) in itertools.pairwise(changes)
                if start != end
            ]
            runs = []
            if cell.ctype == xlrd.XL_CELL_ERROR:
                runs = [(xlrd.error_text_from_code[cell.value], False)]
            elif len(spans) > 1:
                runs = [(cell.value[start:end], font.escapement == _SUPERSCRIPT) for start, end, font in spans]
            code, is_struck = (
                book.format_map[style.format_key].format_str or "",
                any(font.struck_out for *_, font in spans),
            )
            if runs or is_struck or code != "General":
                cells.append((row + 1, column + 1, code, is_struck, runs))
        found[sheet.name] = {
            "cells": cells,
            "rows": [row + 1 for row, each in sheet.rowinfo_map.items() if each.hidden],
            "columns": [column + 1 for column, each in sheet.colinfo_map.items() if each.hidden],
        }
    return found


if __name__ == "__main__":
    with contextlib.suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY, _MEMORY))
    given = sys.stdin.buffer.read()
    values, formats = sheet_values(given), {}
    with contextlib.suppress(Exception):  # the caller warns of a sheet whose formats are not known
        formats = legacy_formats(given)
    sys.stdout.write(json.dumps([values, formats], default=str))
