"""Tables for print, as text, CSV, a workbook or LaTeX."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from jaxthermo.fitting.display import aligned
from jaxthermo.numerics import InputError
from jaxthermo.numerics.rounding import Interval, Number

Cell: TypeAlias = str | Interval | Number

# A spreadsheet would run such text. One that splits at semicolons or tabs starts a cell there, whatever the quotes.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {sign: "\\" + sign for sign in "&%$#_{}"}
_MATHEMATICS = {"α": r"\alpha", "β": r"\beta", "γ": r"\gamma", "δ": r"\delta", "ε": r"\varepsilon", "λ": r"\lambda"}
_MATHEMATICS |= {"Δ": r"\Delta", "±": r"\pm", "†": r"\dagger", "−": "-", "°": r"^\circ", "′": "'"}
_MATHEMATICS |= {sign: f"_{digit}" for digit, sign in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_SHEET_NAME, _WIDEST_COLUMN = 31, 60


class Table(NamedTuple):
    name: str  # short, for a sheet of a workbook
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def is_numeric(self, column: int) -> bool:
        return any(not isinstance(row[column], str) for row in self.rows)


def file_contents(tables: Sequence[Table], path: Path) -> str | bytes:
    """In the format that the file's suffix names."""
    match path.suffix.casefold():
        case ".csv":
            return "\n".join(to_csv([each.caption], _plain_rows(each)) for each in tables)
        case ".tex":
            return "% These tables need \\usepackage{longtable}.\n\n" + "\n".join(map(_latex, tables))
        case ".xlsx":
            return _workbook(tables)
    raise InputError(f"{path}: the name must end in .csv or .tex, or in .xlsx")


def cell_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    value, width, power = cell.digits()
    text = (f"{value} ± {width.replace('inf', '∞')}" if width else value).replace("-", "−")
    if power:
        return f"{f'({text})' if width else text} × 10{str(power).translate(_SUPERSCRIPTS)}"
    return text or "–"


def as_text(table: Table, written: Callable[[Interval | Number], str] = cell_text) -> str:
    rows = ([cell if isinstance(cell, str) else written(cell) for cell in row] for row in table.rows)
    sides = "".join(">" if table.is_numeric(i) else "<" for i in range(len(table.header)))
    return "\n".join([table.caption, *aligned([table.header, *rows], sides)])


def to_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> object:
        return _BEFORE_FORMULA.sub("'", value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in [header, *rows])
    return text.getvalue()


def latex_text(text: str) -> str:
    signs = " ".join(text.split())
    escaped = "".join(rf"\({_MATHEMATICS[s]}\)" if s in _MATHEMATICS else _LATEX.get(s, s) for s in signs)
    return re.sub(r"\\\(_(\d)\\\)\\\(_(\d)\\\)", r"\\(_{\1\2}\\)", escaped)


class _Digits(NamedTuple):
    """A rounded number, which CSV writes with its trailing zeros and a workbook holds as a number."""

    mantissa: str
    power: int

    def __str__(self) -> str:
        return self.mantissa + (f"e{self.power}" if self.power and self.mantissa != "inf" else "")


def _plain_rows(table: Table) -> list[list[str | _Digits]]:
    """With the header. A half-width has a column of its own, so that a spreadsheet can calculate with both."""
    split = [any(isinstance(row[i], Interval) for row in table.rows) for i in range(len(table.header))]

    def parts(cell: Cell, beside: str) -> list[str | _Digits]:
        if isinstance(cell, str):
            return [cell, beside]
        *numbers, power = cell.digits()
        return [_Digits(str(each), power) if each else "" for each in numbers]

    return [
        [part for cell, both in zip(row, split, strict=True) for part in parts(cell, "" if i else "±")[: 1 + both]]
        for i, row in enumerate([table.header, *table.rows])
    ]


def _latex(table: Table) -> str:
    def cell(item: Cell) -> str:
        if isinstance(item, str):
            return latex_text(item)
        value, width, power = item.digits()
        text = value + (r" \pm " + width.replace("inf", r"\infty") if width else "")
        if power:
            text = (f"({text})" if width else text) + rf" \times 10^{{{power}}}"
        return f"${text}$" if value else "--"

    header, *rows = (" & ".join(map(cell, row)) + r" \\" for row in [table.header, *table.rows])
    columns = "".join("r" if table.is_numeric(i) else "l" for i in range(len(table.header)))
    head = [rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{latex_text(table.caption)}}} \\", r"\hline", header]
    return "\n".join([*head, r"\hline", *rows, r"\hline", r"\end{longtable}", ""])


def _workbook(tables: Sequence[Table]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for table in tables:
        sheet, rows = book.create_sheet(table.name[:_LONGEST_SHEET_NAME]), _plain_rows(table)
        caption: list[str | _Digits] = [table.caption]
        for i, row in enumerate([caption, *rows], start=1):
            for j, item in enumerate(row, start=1):
                cell = sheet.cell(i, j)
                if isinstance(item, _Digits) and item.mantissa != "inf":
                    decimals = "0" * len(item.mantissa.partition(".")[2])
                    cell.value = float(str(item))
                    cell.number_format = f"0.{decimals}".rstrip(".") + "E+00" * bool(item.power)
                elif item:
                    # Marked as text, a name that starts with = is no formula.
                    cell.value, cell.data_type = ILLEGAL_CHARACTERS_RE.sub(" ", str(item)), "s"
        for cell, column in zip(sheet[2], zip(*rows, strict=True), strict=True):
            cell.font = Font(bold=True)
            width = max(len(str(item)) for item in column) + 3
            sheet.column_dimensions[cell.column_letter].width = min(width, _WIDEST_COLUMN)
    book.save(content := io.BytesIO())
    return content.getvalue()
