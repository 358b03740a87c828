"""Rounded tables, and several fits in one table, page or plot."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import jaxthermo as jt
from jaxthermo.numerics.rounding import Interval
from jaxthermo.report.tables import cell_text, latex_text

T = np.array([290.0, 300.0, 310.0, 320.0])


@pytest.fixture(scope="module")
def fits():
    def line(solvent, scale):
        data = jt.SolubilityData("drug", T, 101325.0, scale * np.array([1.0, 1.42, 1.95, 2.65]))
        return jt.fit(jt.VantHoff([solvent, jt.Component("drug")]), data, ["A", "B"])

    return {"=ethanol": line("ethanol", 1e-2), "<water>": line("water", 1e-6)}


@pytest.mark.parametrize(
    ("value", "half_width", "text"),
    [
        (-3012.345, 41.7, "−3012 ± 42"),
        (12345.6, 1234.0, "12300 ± 1200"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (-0.004, 3.21, "0.0 ± 3.2"),
        (1.2342e-7, 2.6e-9, "(1.234 ± 0.026) × 10⁻⁷"),
        (2.71828, np.inf, "2.718 ± ∞"),
        (2.71828, np.nan, "2.718"),
        (np.nan, np.nan, "–"),
    ],
)
def test_a_value_is_rounded_to_two_digits_of_its_interval(value, half_width, text):
    assert cell_text(Interval(value, half_width)) == text


def test_symbols_become_latex():
    assert latex_text("Δg₁₂ / 5 %") == r"\(\Delta\)g\(_{12}\) / 5 \%"


def test_one_table_holds_all_fits(fits, tmp_path):
    jt.export_parameters(fits, tmp_path / "all.csv")
    table = pd.read_csv(tmp_path / "all.csv", converters={"value": float})
    assert table.fit.tolist() == ["'=ethanol"] * 2 + ["<water>"] * 2
    assert table.value.tolist() == [value for each in fits.values() for value in each.values.values()]
    jt.export_parameters(fits, tmp_path / "all.xlsx", rounded=True)
    sheet = openpyxl.load_workbook(tmp_path / "all.xlsx").active
    assert (sheet["A3"].value, sheet["A3"].data_type) == ("=ethanol", "s")
    slope = np.polyfit(1 / T, np.log([1.0, 1.42, 1.95, 2.65]), 1)[0]
    assert [cell.value for cell in sheet[4]][1:5:3] == ["B", "K"] and sheet["C4"].value == round(slope)


def test_a_failed_fit_is_left_out_with_a_warning(fits, tmp_path):
    with pytest.warns(jt.FitWarning, match="left out, since it failed: no luck"):
        jt.write_report(fits | {"third": jt.FailedFit(ValueError("no luck"))}, tmp_path / "all.html")
    page = (tmp_path / "all.html").read_text(encoding="utf-8")
    assert "&lt;water&gt;" in page and "<water>" not in page and page.count("data:image/svg") == 1


def test_every_curve_stays_in_view(fits):
    together, in_turn = jt.plot.isotherms(fits, Figure().add_subplot()), Figure().add_subplot()
    for each in fits.values():
        jt.plot.isotherms(each, in_turn)
    assert together.get_ylim() == in_turn.get_ylim() == pytest.approx((0.5e-6, 5.3e-2))
    assert [each.get_text() for each in together.get_legend().get_texts()] == list(fits)
