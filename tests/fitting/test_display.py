"""What a fit and a comparison print: the verdict, the rounding and the units."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import jaxthermo as jt
from jaxthermo.fitting.parameters import parameter_rows
from jaxthermo.fitting.selection.verdict import comparison_verdict
from jaxthermo.fitting.units import known_units
from jaxthermo.io.saving.examples import write_example
from jaxthermo.io.saving.study import read_study
from jaxthermo.numerics.rounding import Precision, plain_text

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
PAIR = ["ethanol", jt.Component("drug")]
T = np.linspace(280.0, 325.0, 10)
LN_X = 5 - 3000 / T + 0.02 * np.cos(T)
DATA = jt.SolubilityData("drug", T, 101325.0, np.exp(LN_X))
SAVED = sorted((Path(__file__).parents[1] / "samples" / "fits_v1").glob("*.json"))


def line(data=DATA, **options):
    return jt.fit(jt.VantHoff(PAIR), data, ["A", "B"], **options)


def rows(result):
    return [" ".join(text.split()) for text in str(result).splitlines()]


@pytest.mark.parametrize(
    ("value", "error", "texts"),
    [
        (-0.316816, 0.011612, ["-0.317", "0.012"]),
        (12345.6, 1234.0, ["12300", "1200"]),
        (1.23456, 0.0996, ["1.23", "0.10"]),
        (-0.004, 3.21, ["0.0", "3.2"]),
        (3.1234e-10, 2.6e-12, ["3.123e-10", "0.026e-10"]),
        (2.5, 1e-16, ["2.500000000", "0.000000001"]),
        (0.0, 2e-12, ["0.0e-12", "2.0e-12"]),
        (9.99996, np.nan, ["10.00", "-"]),
        (123456.7, np.inf, ["123500", "-"]),
    ],
)
def test_a_value_ends_at_the_second_digit_of_its_error(value, error, texts):
    precision = Precision.of(value, error)
    assert [plain_text(precision.number(value)), plain_text(precision.uncertainty(error))] == texts


def test_a_fit_prints_its_verdict_and_then_the_rounded_regression():
    result, known = line(), stats.linregress(1 / T, LN_X)
    half_width = stats.t.ppf(0.975, 8) * known.stderr
    assert 10 < known.stderr < 99
    low, high = known.slope - half_width, known.slope + half_width
    assert rows(result)[0] == (
        f"The fit of VantHoff to 10 points converged with an average deviation (AARD) of {result.aard:.2f} %, and has "
        "no warnings."
    )
    assert rows(result)[4].endswith(" dimensionless")
    assert rows(result)[5] == f"B {known.slope:.0f} {known.stderr:.0f} {low:.0f} to {high:.0f} K"
    assert "Rounded values may not give the fitted curve" in str(result)
    assert f"<td>{known.slope:.0f}</td>" in result._repr_html_()


def subset(count, scatter=0.0):
    return jt.SolubilityData("drug", T[:count], 101325.0, np.exp(LN_X + scatter * (-1) ** np.arange(10))[:count])


@pytest.mark.parametrize(
    ("fit", "clause"),
    [
        (lambda: line(bounds={"B": (-2500, 0)}), "but B is at a bound"),
        (lambda: line(subset(2)), "but there are too few points for intervals"),
        (lambda: line(subset(10, scatter=1.0)), "but the fit is poor"),
        (lambda: line(jt.SolubilityData("drug", 300.0, 1e5, [0.1, 0.11, 0.12])), "do not determine A and B"),
    ],
)
def test_the_verdict_names_what_is_wrong_also_after_saving(fit, clause, tmp_path):
    jt.save(result := fit(), tmp_path / "fit.json")
    assert clause in rows(result)[0] and rows(jt.load(tmp_path / "fit.json"))[0] == rows(result)[0]


def test_the_verdict_counts_the_points_that_fail():
    solute = jt.Component("drug", solid=jt.Fusion(318.0, 20e3))
    result = jt.fit(jt.LambdaH(["ethanol", solute]), DATA, ["lambda_", "h"])
    assert "the model has no solution at 2 of the points" in rows(result)[0]


def test_a_parameter_that_only_its_profile_leaves_open_is_not_given_an_interval(tmp_path):
    write_example("ketoprofen", tmp_path)
    printed = rows(read_study(tmp_path / "study.toml").run())
    assert "the data do not determine u[water,ketoprofen], " in printed[0] and "a liquid split" in printed[0]
    assert " to " in printed[4] and printed[5].endswith("not determined J/mol")


def test_a_comparison_says_whether_the_data_tell_the_models_apart():
    twins = jt.compare({"first": jt.VantHoff(PAIR), "second": jt.VantHoff(PAIR)}, DATA)
    assert "ranks first by AICc" in rows(twins)[0] and "cannot tell it apart from" in rows(twins)[0]
    curved = jt.SolubilityData("drug", T, 101325.0, np.exp(LN_X + 1e-3 * (T - 300) ** 2))
    clear = rows(jt.compare([jt.VantHoff(PAIR), jt.Apelblat(PAIR)], curved))[0]
    assert clear.startswith("Of the 2 models, Apelblat ranks first by AICc") and "but" not in clear
    few = rows(jt.compare([jt.VantHoff(PAIR), jt.Apelblat(PAIR)], subset(3)))[0]
    assert "only VantHoff gives a usable fit" in few and "; Apelblat failed" in few


def test_fits_of_other_data_or_with_other_options_are_not_ranked():
    for other in (line(subset(8)), line(loss="aard"), line(jt.SolubilityData("drug", T, 101325.0, DATA.x, sigma=1e-4))):
        assert "are not ranked" in comparison_verdict({"one": line(), "other": other})


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
def test_only_a_users_own_parameter_has_no_stated_unit(path):
    result = jt.load(path)
    if path.stem in ("Correlation", "GibbsModel", "HelmholtzModel") or "Function" in path.read_text():
        assert "not stated" in str(result)
    else:
        assert known_units(result.model).keys() == result.model.parameters().keys()


def test_a_coefficient_has_the_unit_that_its_equation_gives_it():
    pairs = {("ethanol", "water"): jt.ExtendedInT(), ("water", "ethanol"): jt.LinearInT(0.0, 0.0)}
    units = known_units(jt.NRTL(["ethanol", "water"], pairs, alpha=jt.ExtendedInT(0.3), unit="J/mol"))
    assert [units[f"g[ethanol,water].{key}"] for key in "abcd"] == ["J/mol", "J K/mol", "J/mol", "J/(mol K)"]
    assert [units[f"alpha[ethanol,water].{key}"] for key in "abcd"] == ["", "K", "", "1/K"]
    assert units["g[water,ethanol].c1"] == "J/mol"
    solids = jt.Sublimation(jt.ClausiusClapeyron(30.0, 9e3), 1e-4), jt.Fusion(400.0, 3e4, (10.0, 0.1))
    solute = dataclasses.replace(jt.component("aspirin"), solid=solids)
    own = {("CO2", "aspirin"): jt.FunctionOfT(lambda params, T: params["z"] * T, {"z": 0.0})}
    units = known_units(jt.PengRobinson(["CO2", solute], own, translation={"CO2": jt.ExtendedInT()}))
    names = ["pressure.A", "pressure.B", "molar_volume", "dCp[0]", "dCp[1]"]
    assert [units[f"aspirin.solid.{name}"] for name in names] == ["", "K", "m3/mol", "J/(mol K)", "J/(mol K2)"]
    assert units["translation[CO2].d"] == "m3/(mol K)" and "k[CO2,aspirin].z" not in units


def test_a_converted_energy_keeps_its_power_of_kelvin():
    model = jt.NRTL(["ethanol", "ibuprofen"], {("ethanol", "ibuprofen"): jt.ExtendedInT()}, unit="K")
    data = jt.SolubilityData("ibuprofen", [290.0, 300.0, 310.0], 101325.0, [0.15, 0.21, 0.29])
    result = jt.fit(model, data, [f"g[ethanol,ibuprofen].{key}" for key in "bd"], starts=1, check_stability=False)
    assert [row.unit for row in parameter_rows(result)] == ["K2", ""]
    assert [row.unit for row in parameter_rows(result, "cal/mol")] == ["cal K/mol", "cal/(mol K)"]
