"""Data with no pressure, with other spellings of the names, or stated by mass."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import jaxthermo as jt
from jaxthermo.cli import main
from jaxthermo.report import plot

T, DENSITY = np.repeat([308.0, 318.0, 328.0], 3), np.tile([600.0, 750.0, 900.0], 3)
DRUG = jt.Component("drug", molar_mass=0.2)
K, A, B = 5.0, -4000.0, -21.0
ETHANOL, WATER = 46.069, 18.015  # g/mol


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    jt.configure(cache=False)


def chrastil(T, density):
    ratio = np.exp(K * np.log(density) + A / T + B) / density * 44.0095 / 200
    return ratio / (1 + ratio)


def without_pressure(**options):
    return jt.SolubilityData("drug", T, None, chrastil(T, DENSITY), density=DENSITY, **options)


def test_density_alone_serves_a_correlation(tmp_path, capsys):
    result = jt.fit(jt.Chrastil(["CO2", DRUG]), without_pressure(), ["k", "a", "b"])
    np.testing.assert_allclose(list(result.values.values()), [K, A, B], rtol=1e-4)
    jt.save(result, "fit.json")
    loaded = jt.load("fit.json")
    assert not loaded.data[0].has_pressure and "no pressure" in repr(loaded.data[0]) and "nan" not in repr(loaded)
    jt.write_report(loaded, "report.html")
    assert "could not be drawn" not in (tmp_path / "report.html").read_text(encoding="utf-8")
    ax = plot.isotherms(loaded, Figure().add_subplot())
    np.testing.assert_allclose(ax.lines[1].get_ydata(), chrastil(308.0, ax.lines[1].get_xdata()), rtol=1e-6)
    assert jt.check_data(loaded.data).passed

    assert main(["predict", "fit.json", "--T", "313K", "--density", "700kg/m3", "950kg/m3", "--solute", "Drug"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    np.testing.assert_allclose(table["x(drug)"], chrastil(313.0, np.array([700.0, 950.0])), rtol=1e-6)
    assert table["extrapolated"].tolist() == [False, True]
    assert main(["predict", "fit.json", "--T", "313K"]) == 2


def test_an_error_of_temperature_is_taken_at_the_measured_density():
    data = without_pressure(sigma=jt.Relative(0.02), sigma_T=0.1)
    assert jt.fit(jt.Chrastil(["CO2", DRUG]), data, ["k", "a", "b"]).values["k"] == pytest.approx(K)


@pytest.mark.parametrize(
    "model",
    [
        lambda: jt.Bartle(["CO2", "aspirin"]),
        lambda: jt.MendezSantiagoTeja(["CO2", "aspirin"]),
        lambda: jt.PengRobinson(["CO2", "aspirin"]),
        lambda: jt.Correlation(lambda params, state: params["a"] * state.p, ["CO2", "aspirin"], {"a": 0.0}),
    ],
)
def test_a_model_that_needs_the_pressure_refuses(model):
    model, data = model(), jt.SolubilityData("aspirin", T, None, 1e-4, density=DENSITY)
    with pytest.raises(jt.InputError, match="needs the pressure"):
        jt.fit(model, data, list(model.parameters())[-1])


def test_either_pressure_or_density_is_needed():
    with pytest.raises(jt.InputError, match="only with density"):
        jt.SolubilityData("drug", T, None, 1e-4)


def test_names_meet_by_case_and_by_synonym():
    data = jt.SolubilityData(
        "Drug", T, None, chrastil(T, DENSITY), density=DENSITY, components=["carbon dioxide", "Drug"]
    )
    result = jt.compare([jt.Chrastil(["CO2", DRUG])], data).results["Chrastil"]
    assert result.values["k"] == pytest.approx(K) and data.solute == "Drug"
    found = jt.solubility(result.model, "DRUG", 313.0, 2e7, {"Carbon Dioxide": 1.0}, density=700.0)
    assert found.x == pytest.approx(chrastil(313.0, 700.0))


def test_columns_follow_their_names_in_any_spelling():
    model, x = jt.NRTL(["ethanol", "water"], unit="K"), [[0.2, 0.8], [0.6, 0.4], [0.9, 0.1]]
    gamma = [[1.9, 1.05], [1.2, 1.4], [1.01, 2.2]]
    exact, other = (
        jt.log_likelihood(model, jt.ActivityCoefficientData(300.0, x, gamma, names, sigma=0.1), "g")([100.0, 500.0])
        for names in (["water", "ethanol"], ["Water", "ETHANOL"])
    )
    assert exact == other


def test_an_exact_name_wins_and_an_ambiguous_one_is_refused():
    model = jt.JouybanAcree([jt.Component("oil"), jt.Component("Oil"), DRUG], A1=-3.0, A2=-5.0)
    assert jt.solubility(model, "drug", 300.0, solvent={"Oil": 1.0}).x == pytest.approx(np.exp(-5))
    with pytest.raises(jt.InputError, match="could be any of"):
        jt.fit(model, jt.SolubilityData("drug", T, 1e5, 0.01, {"OIL": 1.0}), "A1")
    with pytest.raises(jt.InputError, match="both mean"):
        jt.solubility(jt.VantHoff(["CO2", DRUG], -3.0), "drug", 300.0, solvent={"co2": 0.5, "carbon dioxide": 0.5})


def test_checks_join_sets_that_spell_a_system_differently():
    sets = [
        jt.SolubilityData(names[1], [300.0, 310.0], 1e5, [0.01, 0.02], components=names)
        for names in (["ethanol", "drug"], ["Ethanol", "Drug"])
    ]
    assert "repeat rows" in repr(jt.check_data(sets))


def jouyban_acree(T, w):
    return np.exp(w * (2 - 1800 / T) + (1 - w) * (1 - 3000 / T) + w * (1 - w) * 900 / T)


def test_a_file_in_mass_fractions_stays_on_that_basis(tmp_path, capsys):
    states = [(T, w) for T in (290.0, 300.0, 310.0) for w in (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)]
    rows = "".join(f"Newdrug,Ethanol,Water,{w},{T},{jouyban_acree(T, w)}\n" for T, w in states)
    (tmp_path / "mixed.csv").write_text("Drug,Solvent,Cosolvent,w(solvent),T [K],x\n" + rows)
    assert main(["compare", "mixed.csv", "--molar-mass", "300g/mol"]) == 0
    printed = capsys.readouterr().out
    assert "solute-free mass fractions" in printed and "AARD 0.00" in printed

    (data,) = jt.read_data("mixed.csv", molar_masses={"Newdrug": 0.3})
    model = jt.JouybanAcree(["ethanol", "water", jt.Component("newdrug")], fractions="mass")
    jt.save(jt.fit(model, data, model.coefficients), "fit.json")
    loaded = jt.load("fit.json")
    assert loaded.data[0].measured_in == "mass"
    ax = plot.isotherms(loaded, Figure().add_subplot())
    assert ax.get_xlabel().startswith("w(ethanol)")
    np.testing.assert_allclose(ax.lines[0].get_xdata(), [0, 0.2, 0.4, 0.6, 0.8, 1], atol=1e-9)

    call = ["predict", "fit.json", "--T", "305K", "--solvent", "Ethanol=0.3", "Water=0.7"]
    as_mass = 0.3 * ETHANOL / (0.3 * ETHANOL + 0.7 * WATER)
    for flags, basis, w in [(["--fractions", "mass"], "mass", 0.3), ([], "mole", as_mass)]:
        assert main(call + flags) == 0
        output = capsys.readouterr()
        table = pd.read_csv(io.StringIO(output.out))
        assert table["x(newdrug)"][0] == pytest.approx(jouyban_acree(305.0, w), rel=1e-3)
        assert table[f"solute-free {basis} fraction of ethanol"][0] == 0.3
        assert ("--fractions" in output.err) == (not flags)


def test_the_solutes_molar_mass_is_not_lent_to_a_solvent(tmp_path, capsys):
    rows = "".join(f"aspirin,Oddol,Water,{w},300,0.01\n" for w in (0.0, 0.2, 0.6, 1.0))
    (tmp_path / "mixed.csv").write_text("Drug,Solvent,Cosolvent,w(solvent),T [K],x\n" + rows)
    assert main(["compare", "mixed.csv", "--molar-mass", "180g/mol"]) == 2
    assert "molar mass of 'Oddol'" in capsys.readouterr().err
