"""What a file shows beyond its stored values, and what guards the way in and out."""

import csv
import datetime
import io
import zipfile

import pytest

import jaxthermo as jt
from jaxthermo.io import limits
from jaxthermo.io.formats import delimited, workbook_size
from jaxthermo.io.formats.cell_formats import with_superscripts
from jaxthermo.io.formats.workbooks import read_sheets
from jaxthermo.io.notes import Notes
from jaxthermo.report.export import to_csv


def shown(content):
    notes = Notes()
    (grid,) = read_sheets(content, None, notes)
    assert not grid.has_percent_format
    return [row.cells for row in grid.rows], "\n".join(line for line, category in notes.lines.items() if category)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsx():
    book = pytest.importorskip("openpyxl").Workbook()
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.cell.text import InlineFont
    from openpyxl.styles import Font

    sheet = book.active
    sheet["B2"], sheet["C2"] = CellRichText("10", TextBlock(InlineFont(vertAlign="superscript"), "-4"), " y"), "RSD"
    sheet["B3"], sheet["C3"], sheet["B4"], sheet["C4"] = 1.5, 0.02345, 2.5, "#REF!"
    sheet["C3"].number_format, sheet["B4"].font = "0%", Font(strike=True)
    sheet.row_dimensions[3].hidden = sheet.column_dimensions["C"].hidden = True
    return saved(book)


def xls():
    xlwt = pytest.importorskip("xlwt")
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    sheet.write_rich_text(1, 1, ["10", ("-4", xlwt.easyfont("escapement superscript")), (" y", xlwt.Font())])
    sheet.write(1, 2, "RSD")
    sheet.write(2, 1, 1.5)
    sheet.write(2, 2, 0.02345, xlwt.easyxf(num_format_str="0%"))
    sheet.write(3, 1, 2.5, xlwt.easyxf("font: struck_out on"))
    sheet.row(3).set_cell_error(2, "#REF!")
    sheet.row(2).hidden = sheet.col(2).hidden = True
    return saved(book)


def ods():
    pytest.importorskip("odf")
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.style import Style, TextProperties
    from odf.table import Table, TableCell, TableColumn, TableRow
    from odf.text import P, Span

    def holding(element, *children):
        for child in children:
            element.addText(child) if isinstance(child, str) else element.addElement(child)
        return element

    def row(*cells, **options):
        return holding(TableRow(**options), TableCell(), *cells)

    book = OpenDocumentSpreadsheet()
    raised = holding(Style(name="up", family="text"), TextProperties(textposition="super 58%"))
    struck = holding(Style(name="out", family="table-cell"), TextProperties(textlinethroughstyle="solid"))
    holding(book.automaticstyles, raised, struck)
    table = holding(
        Table(name="Data"),
        TableColumn(numbercolumnsrepeated=2),
        TableColumn(visibility="collapse"),
        row(),
        row(
            holding(TableCell(valuetype="string"), holding(P(), "10", Span(stylename=raised, text="-4"), " y")),
            holding(TableCell(valuetype="string"), P(text="RSD")),
        ),
        row(
            TableCell(valuetype="float", value=1.5),
            TableCell(valuetype="percentage", value=0.02345),
            visibility="collapse",
        ),
        row(
            TableCell(valuetype="float", value=2.5, stylename=struck),
            holding(TableCell(valuetype="string", stringvalue="", formula="of:=#REF!"), P(text="#REF!")),
        ),
    )
    book.spreadsheet.addElement(table)
    return saved(book)


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_cells_arrive_as_they_are_shown(make):
    cells, cautions = shown(make())
    assert cells == [["10⁻⁴ y", "RSD"], ["1.5", "2.345%"], ["2.5", "#REF!"]]
    assert all(part in cautions for part in ("cell B4: what is struck", "row 3: hidden", "column C: hidden"))


@pytest.mark.parametrize(
    ("before", "raised", "after", "text"),
    [("t/", "o", "C", "t/°C"), ("t/", "0", "C", "t/°C"), ("0.52", "a", "", "0.52ᵃ"), ("x", "exp", "", "x^exp")],
)
def test_raised_text_that_is_no_power(before, raised, after, text):
    assert with_superscripts([(before, False), (raised, True), (after, False)]) == text


@pytest.mark.parametrize(
    ("value", "code", "text", "caution"),
    [
        (0.07, "0.0%;[Red]-0.0%", "7%", ""),
        (1.5, "0%", "150%", ""),
        (7, '0"%"', "7%", ""),
        (12000, "#,##0.00_);(#,##0.00)", "12000", ""),
        (12000, "0.00E+00", "12000", ""),
        (12000, "0.0,", "12000", "scales"),
        (12, '0" kPa"', "12", "adds text"),
        (datetime.date(2020, 5, 1), "d.m", "2020-05-01", "a date"),
        ("=A1*2", "General", "", "no stored result"),
    ],
)
def test_a_number_format_is_used_or_warned_of(value, code, text, caution):
    book = pytest.importorskip("openpyxl").Workbook()
    for each in (1, value, 3):
        book.active.append([each, 5])
    book.active["A2"].number_format = code
    cells, cautions = shown(saved(book))
    assert cells[1][0] == text
    assert caution in cautions and ("cell A2" in cautions) == bool(caution)


@pytest.mark.parametrize(
    ("name", "encoding"), [("аспирин", "cp1251"), ("阿司匹林", "gbk"), ("masłowy", "cp1250"), ("młody", "cp1250")]
)
def test_a_guessed_code_page_is_not_silent(read, name, encoding):
    content = f"solute,t (°C),p (MPa),y\n{name},35,12,0.0001\n".encode(encoding)
    with pytest.warns(jt.JaxthermoWarning, match="give encoding="):
        read(content)
    assert read(content, encoding=encoding)[0].solute == name


@pytest.mark.parametrize("separator", [",", "\t", " "])
def test_too_many_cells_are_refused_before_any_is_kept(monkeypatch, separator):
    monkeypatch.setattr(limits, "CELLS", 100)
    monkeypatch.setattr(delimited, "Row", None)
    monkeypatch.setattr(delimited, "split_at_spaces", None)
    with pytest.raises(jt.InputError, match="more than 100 cells"):
        delimited.read_grid((separator.join(["1.5"] * 10) + "\n") * 11, separator, str.isalpha)


def test_too_large_a_sheet_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 11)
    monkeypatch.setattr(workbook_size, "parse_member", None)
    with pytest.raises(jt.InputError, match="more than 11 cells"):
        workbook_size.check_archive(zipfile.ZipFile(io.BytesIO(xlsx())))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("name", ["x;=1+1;", "x\t@SUM(1)", 'x;"=1+1";', "x\n-1+1", " =1"])
def test_an_exported_name_is_no_formula_under_any_separator(name, separator):
    text = to_csv(["row", "name"], [[1, name]])
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)
