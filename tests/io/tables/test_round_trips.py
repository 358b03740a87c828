"""Any table that is written in any of the usual ways is read back the same, and no damage gives a crash."""

import contextlib
import csv
import io
import subprocess
import sys
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import jaxthermo as jt

# Random numbers are no plausible measurements, which the last check says.
pytestmark = pytest.mark.filterwarnings("ignore:.*the data set .* (has|passes) :jaxthermo.JaxthermoWarning")

repeatable = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))

TEMPERATURES = {"T [K]": 0, "T (K)": 0, "t/°C": Decimal("273.15"), "Temperature, °C": Decimal("273.15")}
PRESSURES = {"p [Pa]": 0, "p/kPa": 3, "P, bar": 5, "Pressure (MPa)": 6}
SCALES = {"{}": 0, "10^4 {}": -4, "{}×10^6": -6, "{} (mol%)": -2}
SYMBOLS = {"solubility": ["y(aspirin)"], "vle": ["x1", "y1"], "lle": ["x1 I", "x2 I", "x1 II", "x2 II"]}
COMPONENTS = {"solubility": ["CO2", "aspirin"], "vle": ["a", "b"], "lle": ["a", "b", "c"]}
SPELLINGS = [
    lambda value: f"{value:f}",
    lambda value: f"{value:E}".replace("E", " E"),
    lambda value: f"{value:e}".replace("e+", "e").replace("e", "×10^"),
]


def decimals(low, high, places):
    return st.integers(low, high).map(lambda digits: Decimal(digits).scaleb(-places))


@st.composite
def tables(draw):
    """The kind, its rows in SI units, and the cells that somebody would write."""
    kind = draw(st.sampled_from(list(SYMBOLS)))
    fractions = [decimals(1, 20_000, 5) if i < 2 else decimals(30_000, 45_000, 5) for i in range(len(SYMBOLS[kind]))]
    rows = draw(
        st.lists(st.tuples(decimals(25_000, 50_000, 2), decimals(100, 300_000, -2), *fractions), min_size=1, max_size=6)
    )
    T, p, scale = (draw(st.sampled_from(list(each))) for each in (TEMPERATURES, PRESSURES, SCALES))
    cells = [
        [row[0] - TEMPERATURES[T], row[1].scaleb(-PRESSURES[p]), *(x.scaleb(-SCALES[scale]) for x in row[2:])]
        for row in rows
    ]
    header = [T, p, *map(scale.format, SYMBOLS[kind])]
    order = draw(st.permutations(range(len(header))))
    return kind, np.array(rows, dtype=float), [[line[i] for i in order] for line in [header, *cells]]


@st.composite
def texts(draw, lines):
    mark, spell = draw(st.sampled_from(".,")), draw(st.sampled_from(SPELLINGS))
    case = draw(st.sampled_from([str, str.upper, str.lower]))
    cells = [list(map(case, lines[0])), *([spell(value).replace(".", mark) for value in line] for line in lines[1:])]
    separator, file = draw(st.sampled_from(",;\t ")), io.StringIO()
    if separator == " ":
        align = draw(st.sampled_from([str.ljust, str.rjust]))
        file.writelines("".join(align(cell, 24) for cell in line) + "\n" for line in cells)
    else:
        csv.writer(file, delimiter=separator, lineterminator="\n").writerows(cells)
    title, footnote = (
        draw(st.sampled_from(["", "Table 3. Results, run 2\n\n"])),
        draw(st.sampled_from(["", "\n* see p. 4\n"])),
    )
    text = (title + file.getvalue() + footnote).replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))), mark


def numbers(kind, data):
    parts = {
        "solubility": lambda: [data.x],
        "vle": lambda: [data.x[:, 0], data.y[:, 0]],
        "lle": lambda: [data.x1[:, :2], data.x2[:, :2]],
    }
    return np.column_stack([data.T, data.p, *parts[kind]()])


@settings(repeatable, max_examples=400)
@given(tables(), st.data())
def test_text_round_trip(read, table, source):
    kind, expected, lines = table
    content, mark = source.draw(texts(lines))
    try:
        (data,) = read(content, components=COMPONENTS[kind])
    except jt.InputError as error:
        assert "decimal=" in str(error)
        (data,) = read(content, components=COMPONENTS[kind], decimal=mark)
    np.testing.assert_array_equal(numbers(kind, data), expected)
    assert list(data.components) == COMPONENTS[kind]


@settings(repeatable, max_examples=60)
@given(tables(), st.sampled_from([None, "openpyxl", "odf"]))
def test_frame_and_workbook_round_trip(read, table, engine):
    kind, expected, lines = table
    frame, file = pd.DataFrame(np.array(lines[1:], dtype=float), columns=lines[0]), io.BytesIO()
    if engine:
        pytest.importorskip(engine)
        frame.to_excel(file, engine=engine, index=False)
    (data,) = (
        read(file.getvalue(), components=COMPONENTS[kind])
        if engine
        else jt.read_data(frame, components=COMPONENTS[kind])
    )
    np.testing.assert_array_equal(numbers(kind, data), expected)


@settings(repeatable, max_examples=400)
@given(tables(), st.data())
def test_damage_gives_data_or_an_input_error(read, table, source):
    content, _ = source.draw(texts(table[2]))
    start, end = sorted(source.draw(st.integers(0, len(content))) for _ in range(2))
    with warnings.catch_warnings(), contextlib.suppress(jt.InputError):
        warnings.simplefilter("ignore", jt.JaxthermoWarning)
        found = read(content[:start] + source.draw(st.binary(max_size=3)) + content[end:])
        assert found and all(np.isfinite(each.T).all() and np.isfinite(each.p).all() for each in found)


@pytest.mark.parametrize("end", ["320", "320,", "320,12", "320,12,0.5", "320,12,0.5,1e-", '320,12,0.5,"0'])
def test_a_text_that_is_cut_short_is_refused(read, end):
    with pytest.raises(jt.InputError, match="line 3"):
        read("T/K,p/MPa,x1,y1\n310,10,0.4,0.9\n" + end)


def test_a_tidy_file_imports_no_heavy_reader(tmp_path):
    (tmp_path / "a.csv").write_text("T [K],p [MPa],y(a)\n300,10,1e-4\n")
    heavy = {"pandas", "python_calamine", "charset_normalizer", "defusedxml"}
    code = f"import sys, jaxthermo; jaxthermo.read_data(sys.argv[1]); print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code, tmp_path / "a.csv"], text=True).strip() == "[]"
