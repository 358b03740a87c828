import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import jaxthermo as jt
from jaxthermo.io import limits

ROWS = [
    ["Solubility of a drug"],
    [],
    ["T", "p", "y"],
    ["K", "bar", "×10^4"],
    [308.15, 120, 1.234],
    [None, "150,5", "2,5"],
]


def workbook(form, sheets):
    file = io.BytesIO()
    if form == "xls":
        book = pytest.importorskip("xlwt").Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value)
        book.save(file)
    else:
        pytest.importorskip("odf" if form == "ods" else "openpyxl")
        with pd.ExcelWriter(file, engine="odf" if form == "ods" else "openpyxl") as writer:
            for name, rows in sheets.items():
                pd.DataFrame([dict(enumerate(row)) for row in rows], dtype=object).to_excel(
                    writer, sheet_name=name, header=False, index=False
                )
    return file.getvalue()


def edited(content, member, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == member else old.read(name))
    return file.getvalue()


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_a_workbook_is_known_by_its_content(read, form):
    (data,) = read(workbook(form, {"About": [["notes only"]], "Data": ROWS}), solute="drug")
    np.testing.assert_array_equal([data.T, data.p, data.x], [[308.15, 308.15], [120e5, 150.5e5], [1.234e-4, 2.5e-4]])


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
def test_an_error_names_the_row_as_the_spreadsheet_does(read, form):
    with pytest.raises(jt.InputError, match="row 4, column 'x'"):
        read(workbook(form, {"Data": [[], [], [None, "T/K", "x"], [None, 300, "low"]]}))


def test_sheets(read):
    content = workbook("xlsx", {name: [["T/K", "x"], [300, x]] for name, x in [("first", 0.1), ("second", 0.2)]})
    assert [(each.name, each.x[0]) for each in read(content)] == [("table, first", 0.1), ("table, second", 0.2)]
    assert read(content, sheet="Second")[0].x == read(content, sheet=1)[0].x == [0.2]
    with pytest.raises(jt.InputError, match="did you mean 'second'"):
        read(content, sheet="secnd")
    (data,) = read(workbook("xlsx", {name: [["p/MPa", "y"], [10, 1e-4]] for name in ("308 K", "45 °C")}))
    assert data.T.tolist() == [308, 318.15]


def test_cells_formatted_as_per_cent_are_not_taken_for_a_hundredth(read):
    book, file = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    book.active.append(["T/K", "x (%)"])
    book.active.append([300, 0.03])
    book.active["B2"].number_format = "0%"
    book.save(file)
    assert read(file.getvalue())[0].x.tolist() == [0.03]


def test_data_frames():
    frame = pd.DataFrame({"T (K)": [308.15, None], "p/MPa": [10, 20], "y(drug)": np.float32([1.2e-4, 5e-4])})
    levels = frame.set_axis(pd.MultiIndex.from_tuples([("T", "K"), ("p", "MPa"), ("y(drug)", "")]), axis=1)
    unparsed = pd.read_csv(io.StringIO("Title,,\n" + frame.to_csv(index=False)))
    for each in (frame, frame.set_index("p/MPa"), frame.astype({"p/MPa": "Int64"}), levels, unparsed):
        (data,) = jt.read_data(each)
        np.testing.assert_array_equal([data.T, data.p, data.x], [[308.15, 308.15], [1e7, 2e7], [1.2e-4, 5e-4]])
    with pytest.raises(jt.InputError, match="the DataFrame: row 2, column 'p/MPa'"):
        jt.read_data(frame.assign(**{"p/MPa": [10, np.inf]}))


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods"])
@pytest.mark.parametrize("part", [0.01, 0.3, 0.6])
def test_a_truncated_workbook_is_refused(read, form, part):
    content = workbook(form, {"Data": ROWS})
    with pytest.raises(jt.InputError, match="table.csv: .*damaged"):
        read(content[: int(part * len(content))])


SHEET = "xl/worksheets/sheet1.xml"


@pytest.mark.parametrize(
    ("form", "member", "old", "new", "message"),
    [
        ("xlsx", SHEET, b'r="C6"', b'r="XFD1048576"', "more than 1,000,000 rows"),
        ("xlsx", SHEET, b'r="C6"', b'r="ZZ900000"', "more than 10,000,000 cells"),
        ("xlsx", SHEET, b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "entities"),
        ("xlsx", SHEET, b"<sheetData>", b"<a>" * 100 + b"</a>" * 100 + b"<sheetData>", "nesting"),
        ("ods", "content.xml", b"<table:table-row>", b'<table:table-row table:number-rows-repeated="9999999">', "rows"),
    ],
)
def test_a_small_workbook_that_would_be_huge_is_refused(read, form, member, old, new, message):
    with pytest.raises(jt.InputError, match=message):
        read(edited(workbook(form, {"Data": ROWS}), member, lambda text: text.replace(old, new)))


@pytest.mark.parametrize(
    ("limit", "form", "message"),
    [
        ("FILE_BYTES", "csv", "bytes"),
        ("ROWS", "csv", "rows"),
        ("COLUMNS", "csv", "columns"),
        ("UNPACKED_BYTES", "xlsx", "bytes when"),
    ],
)
def test_limits(read, monkeypatch, limit, form, message):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(jt.InputError, match=f"more than 2 {message}"):
        read("T/K,p/MPa,y\n300,10,1e-4\n300,20,2e-4\n" if form == "csv" else workbook(form, {"Data": ROWS}))
