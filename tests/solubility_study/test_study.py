"""A made-up study against plain regressions and against thermo."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import thermo
from scipy import stats

import jaxthermo as jt
from jaxthermo.cli import main
from jaxthermo.fitting.many import run_problems
from jaxthermo.solubility_study.splits import split_warnings

R = 8.31446261815324
T = np.arange(283.15, 320.0, 5.0)
SMILES, TM, DH = "CCOc1ccc2cc(CCC(C)=O)ccc2c1", 353.15, 31e3
LINES = {"ethanol": (12.0, -5000.0), "acetone": (9.0, -3500.0)}
SHARES = np.linspace(0, 1, 7)


def noisy(ln_x, seed):
    return np.exp(ln_x + 0.01 * np.random.default_rng(seed).standard_normal(ln_x.shape))


def pure(solvent, line=None, T=T, solute="drug", **options):
    A, B = LINES[line or solvent]
    return jt.SolubilityData(solute, T, 101325.0, noisy(A + B / T, 1), {solvent: 1.0}, name=solvent, **options)


def mixed():
    w, t = (each.ravel() for each in np.meshgrid(SHARES, T))
    first, second = (A + B / t for A, B in LINES.values())
    x = noisy(w * first + (1 - w) * second + w * (1 - w) * (500 + 90 * (2 * w - 1)) / t, 2)
    return jt.SolubilityData("drug", t, 101325.0, x, {"ethanol": w, "acetone": 1 - w}, name="mixed")


@pytest.fixture(scope="module")
def study():
    sets = [pure("ethanol"), pure("acetone"), mixed(), pure("toluene", "acetone", T[:1]), pure("brew", "ethanol")]
    return jt.compare_solubilities(sets, smiles=SMILES, Tm=TM, dH=DH)


def row(study, data, model):
    return study.fits.set_index(["data", "model"]).loc[data, model]


def regression(columns, ln_x):
    design = np.stack(np.broadcast_arrays(*columns), axis=1)
    design /= abs(design).max(axis=0)
    return design @ np.linalg.lstsq(design, ln_x)[0]


def assert_statistics(found, measured, ln_x, parameters):
    n, k = len(measured), parameters + 1
    aicc = n * np.log(np.mean((ln_x - np.log(measured)) ** 2)) + 2 * k * n / (n - k - 1)
    aard, rmsd = 100 * abs(np.exp(ln_x) / measured - 1).mean(), np.sqrt(((np.exp(ln_x) - measured) ** 2).mean())
    np.testing.assert_allclose([found.aard, found.rmsd, found.aicc], [aard, rmsd, aicc], rtol=1e-6)


def test_each_set_gets_its_models(study):
    models = study.fits.groupby("data").model.agg(list)
    assert models["ethanol"] == ["Apelblat", "LambdaH", "VantHoff", "Wilson", "NRTL", "UNIQUAC"]
    assert study.fits[study.fits.data.isin(["ethanol", "acetone", "mixed"])].converged.all()
    x = pure("ethanol").x
    assert_statistics(row(study, "ethanol", "Apelblat"), x, regression([1.0, 1 / T, np.log(T)], np.log(x)), 3)


def test_the_mixed_solvent_models_are_their_regressions(study):
    data = mixed()
    w, t, ln_x = data.solvent["ethanol"], data.T, np.log(data.x)
    series = [w * (1 - w) * (2 * w - 1) ** k / t for k in range(3)]
    ends = [share * term for share in (w, 1 - w) for term in (1.0, 1 / t, np.log(t))]
    assert_statistics(row(study, "mixed", "JouybanAcreeApelblat"), data.x, regression(ends + series, ln_x), 9)
    grid = ln_x.reshape(len(T), -1)
    mean = (grid[:, -1:] * SHARES + grid[:, :1] * (1 - SHARES)).ravel()
    fitted = mean + regression(series, ln_x - mean)
    assert_statistics(row(study, "mixed", "JouybanAcreeMeasured"), data.x, fitted, 3 + 2 * len(T))
    quartics = np.concatenate([np.polyval(np.polyfit(SHARES, each, 4), SHARES) for each in grid])
    assert_statistics(row(study, "mixed", "CNIBSRedlichKister"), data.x, quartics, 5 * len(T))


def test_the_measured_form_is_saved_and_stays_inside_its_table(study, tmp_path):
    jt.save(study.result("mixed", "JouybanAcreeMeasured"), tmp_path / "fit.json")
    model, ends = jt.load(tmp_path / "fit.json").model, np.log(mixed().x.reshape(len(T), -1)[:, -1])
    with pytest.warns(jt.EquilibriumWarning):
        found = jt.solubility(model, "drug", [301.0, 330.0], 101325.0, {"ethanol": 1.0, "acetone": 0.0})
    assert np.log(found.x[0]) == pytest.approx(np.interp(-1 / 301.0, -1 / T, ends), rel=1e-12)
    assert found.status[1] == jt.Status.UNDEFINED


def test_the_ternary_holds_the_binaries(study):
    ternary = study.result("mixed", "NRTL")
    assert list(ternary.values) == ["g[ethanol,acetone].c0", "g[acetone,ethanol].c0"]
    for solvent in LINES:
        assert study.result(solvent, "NRTL").values.items() <= ternary.model.parameters().items()


def test_dissolution_is_krugs_regression(study):
    found, mean = study.dissolution.set_index("data").loc["acetone"], stats.hmean(T)
    line, factor = stats.linregress(1 / T - 1 / mean, np.log(pure("acetone").x)), stats.t.ppf(0.975, len(T) - 2)
    H, G = -R * line.slope, -R * mean * line.intercept
    errors = R * line.stderr, R * mean * line.intercept_stderr
    np.testing.assert_allclose(
        found[["T", "enthalpy", "gibbs_energy", "entropy"]].tolist(), [mean, H, G, (H - G) / mean], rtol=1e-7
    )
    widths = [found[f"{name}_high"] - found[name] for name in ("enthalpy", "gibbs_energy", "entropy")]
    np.testing.assert_allclose(widths, factor * np.array([*errors, np.hypot(*errors) / mean]), rtol=1e-6)
    assert (study.dissolution.data == "mixed").sum() == len(SHARES)


@pytest.mark.parametrize("name", ["acetone", "mixed"])
def test_mixing_is_thermos_with_the_interval_of_its_differences(study, name):
    found = study.mixing[study.mixing.data == name].iloc[2]
    fit = study.result(name, found.model)
    x = [1 - found.x] if name != "mixed" else [(1 - found.x) * SHARES[2], (1 - found.x) * (1 - SHARES[2])]
    x.append(float(found.x))

    def theirs(model):
        liquid = getattr(thermo, found.model)(T=found["T"], xs=x, **jt.to_simulator(model, "thermo").arguments)
        return np.array([liquid.HE(), liquid.SE() - R * x @ np.log(x), liquid.GE() + R * found["T"] * x @ np.log(x)])

    x = np.array(x)
    np.testing.assert_allclose(found[["enthalpy", "entropy", "gibbs_energy"]].tolist(), theirs(fit.model), rtol=1e-9)
    if name != "mixed":
        moved = [[theirs(fit.model.replace({key: v + d})) for d in (-0.1, 0.1)] for key, v in fit.values.items()]
        slopes = np.diff(moved, axis=1)[:, 0, 0] / 0.2
        width = stats.t.ppf(0.975, fit.dof) * np.sqrt(slopes @ fit.covariance.to_numpy() @ slopes)
        assert found.enthalpy_high - found.enthalpy == pytest.approx(width, rel=1e-4)


def test_what_cannot_be_fitted_is_listed_with_the_reason(study):
    assert not study.complete and "no model could be fitted to 1 of the 5" in study.verdict
    assert study.fits[study.fits.data == "toluene"].note.str.startswith("not fitted: it needs").all()
    assert "liquid_volume of the component 'brew'" in row(study, "brew", "Wilson").note
    assert row(study, "brew", "NRTL").converged
    with pytest.raises(jt.InputError, match="UNIQUAC needs r, q"):
        study.result("brew", "UNIQUAC")


def test_a_split_is_seen_where_the_symmetric_liquid_has_one():
    """With alpha = 0, NRTL is the two-suffix Margules equation, which splits beyond tau12 + tau21 = 2."""
    drug, pairs = jt.Component("drug", solid=jt.Fusion(TM, DH)), [("ethanol", "drug"), ("drug", "ethanol")]
    for tau, count in [(0.98, 0), (1.02, 1)]:
        model = jt.NRTL(
            ["ethanol", drug], dict.fromkeys(pairs, jt.LinearInT(*[R * 298.15 * tau] * 2)), 0.0, unit="J/mol"
        )
        bounds = {"drug.solid.dH": (DH - 1, DH + 1)}
        with pytest.warns(jt.FitWarning):
            fit = jt.fit(model, pure("ethanol"), list(bounds), bounds=bounds, starts=1, check_stability=False)
        assert len(list(split_warnings(fit))) == count


def test_a_split_of_the_solvents_is_seen(study):
    ternary = study.result("mixed", "NRTL")
    assert not any("ethanol + acetone" in each for each in ternary.warnings)
    hostile = ternary.model.replace(dict.fromkeys(ternary.values, 2 * R * 300))  # it splits from tau = 1.28 on
    (fit,) = run_problems([jt.Problem(hostile, ternary.data, "drug.solid.dH", starts=1, check_stability=False)])
    assert "split of ethanol + acetone" in next(split_warnings(fit))


def test_a_solvent_is_known_by_its_structure_and_an_estimate_is_marked(tmp_path):
    structures = {"sample 1": "CC[C@@H](C)O", "Cyrene": "O=C1CCC2COC1O2"}
    components = [jt.Component(name, smiles=smiles) for name, smiles in structures.items()]
    sets = [pure(name, "ethanol") for name in structures]
    study = jt.compare_solubilities(sets, smiles=SMILES, Tm=TM, components=components)
    solvents = [study.result(name, "Wilson").model.components[0] for name in structures]
    assert solvents[0].liquid_volume == jt.component("2-butanol").liquid_volume
    assert solvents[1].liquid_volume == jt.estimate.from_smiles(structures["Cyrene"]).liquid_volume
    marked = study.fits.note.str.contains("rests on an estimated dH")
    assert set(study.fits.model[marked]) == {"Wilson", "NRTL", "UNIQUAC"}
    assert study.mixing.note.str.contains("estimated dH").all() and "NRTL †" in repr(study)


def test_a_bundled_solute_is_known_by_its_structure():
    study = jt.compare_solubilities(pure("ethanol"), smiles="OC(=O)c1ccccc1")
    assert study.result("ethanol", "LambdaH").model.components[1].solid == jt.component("benzoic acid").solid


def test_a_structure_gives_a_nameless_solute_its_mass():
    grams = 1.05 ** (T - 280)
    study = jt.compare_solubilities(
        pd.DataFrame({"T (K)": T, "solvent": "ethanol", "solubility (g/100 g solvent)": grams}), smiles="OC(=O)c1ccccc1"
    )
    moles = grams / 122.123
    np.testing.assert_allclose(study.result("ethanol").data[0].x, moles / (moles + 100 / 46.069), rtol=1e-4)


def test_each_crystal_form_has_its_own_melting_data():
    forms = {"I": jt.Fusion(TM, DH), "II": jt.Fusion(345.0, 27e3)}
    sets = [pure("ethanol", form=form) for form in ("I", "II", "III")]
    study = jt.compare_solubilities(sets, components=[jt.Component("drug", solid=forms)])
    for form, fusion in forms.items():
        assert study.result(f"drug ({form}) in ethanol", "NRTL").model.components[1].solid == fusion
    assert "melting point of drug (III)" in row(study, "ethanol (2)", "NRTL").note
    with pytest.raises(jt.InputError, match="several crystal forms"):
        jt.compare_solubilities(sets, Tm=TM)


def test_the_command_writes_the_files_from_a_spreadsheet(study, tmp_path, capsys):
    table = pd.concat(pd.DataFrame({"solvent": name, "T (K)": T, "x": pure(name).x}) for name in LINES)
    table.to_excel(tmp_path / "data.xlsx", index=False)
    command = ["compare", str(tmp_path / "data.xlsx"), "--smiles", SMILES, "--out", str(out := tmp_path / "out")]
    try:
        assert main([*command, "--Tm", "80C", "--dH", "500"]) == 2 and not out.exists()
        assert main([*command, "--Tm", "80C", "--dH", "31kJ/mol", "--export", "tex", "--export", "aspen"]) == 0
    finally:
        jt.configure(cache=False)
    assert {each.name for each in out.iterdir()} == {
        *("fits.csv", "parameters.csv", "dissolution.csv", "report.html", "tables.tex", "aspen.csv")
    }
    np.testing.assert_allclose(pd.read_csv(out / "fits.csv").aard, study.fits.aard[:12], rtol=1e-5)
    page = (out / "report.html").read_text(encoding="utf-8")
    assert page.index("ranks first") < page.index("<img") < page.index("<table")
    assert "<script" not in page and all(each == "data:" for each in re.findall(r'(?:src|href)="(.{5})', page))
    assert (out / "tables.tex").read_text(encoding="utf-8").isascii()


def test_a_structure_is_enough_for_peng_robinson():
    t, p = (each.ravel() for each in np.meshgrid([308.0, 318.0, 328.0], [12e6, 16e6, 20e6, 24e6]))
    model = jt.PengRobinson(["CO2", jt.estimate.from_smiles(SMILES, "drug")], k={("CO2", "drug"): 0.08})
    y = noisy(np.log(jt.solubility(model, "drug", t, p, check_stability=False).x), 3)
    study = jt.compare_solubilities(jt.SolubilityData("drug", t, p, y), smiles=SMILES)
    assert "PengRobinson ranks first" in study.verdict and "estimated Tm and dH" in study.verdict
    assert study.result("CO2").values == {"k[CO2,drug]": pytest.approx(0.08, abs=1e-3)}
    assert "Chrastil" in set(study.fits.model[study.fits.converged]) and study.dissolution.empty


def test_a_paper_needs_no_argument(measurements):
    study = jt.compare_solubilities(measurements.parent / "files" / "papers" / "j.jct.2016.07.050.xml")
    assert len(study.fits) == 8 * 6 and study.fits.converged.all() and "estimate" not in " ".join(study.fits.note)


def test_a_bundled_drug_gets_as_good_a_cubic_as_its_structure_gives():
    fits = jt.compare_solubilities(Path(__file__).parents[2] / "data" / "su2007_nabumetone.csv").fits
    assert fits.set_index("model").aard["PengRobinson"] < 9  # Joback's critical constants give 18


def in_co2(T, solvent):
    p = np.linspace(12e6, 24e6, 6)
    density = 0.04400980 / np.asarray(jt.molar_volume(jt.SpanWagner(), T, p, [1.0]))
    x = np.exp(-9 + 0.008 * (density - 700) - 4000 * (1 / T - 1 / 313) + 0.01 * np.cos(p))
    return jt.SolubilityData("aspirin", *map(np.ravel, np.broadcast_arrays(T, p, x)), solvent)


def test_a_fit_with_a_constant_cosolvent_is_not_taken_for_one_in_pure_co2():
    data = in_co2(np.array([[308.0], [318.0], [328.0]]), {"CO2": 0.97, "ethanol": 0.03})
    model = jt.compare_solubilities(data).result("CO2 + ethanol", "KumarJohnston").model
    np.testing.assert_allclose(jt.solubility(model, "aspirin", data.T, data.p).x, data.x, rtol=0.02)
    with pytest.raises(jt.InputError, match="CO2 . ethanol at x.CO2. = 0.97"):
        jt.solubility(model, "aspirin", 313.0, 15e6, {"CO2": 1.0})


def test_one_isotherm_gets_the_isothermal_correlations():
    study = jt.compare_solubilities(in_co2(313.0, {"CO2": 1.0}))
    assert study.fits.set_index("model").best["KumarJohnston"]
    assert study.result("CO2", "KumarJohnston").values == pytest.approx({"A": -9 - 5.6, "B": 0.008}, rel=0.02)


def test_a_poor_fit_does_not_win_by_having_the_only_aicc():
    data = jt.SolubilityData("piroxicam", 312.0, [10e6, 13e6, 16e6, 19e6], [1.0e-5, 2.0e-5, 3.0e-5, 4.0e-5])
    fits = jt.compare_solubilities(data).fits
    assert fits.aard[fits.aicc.notna()].min() > 30 > 10 > fits.aard[fits.best].item()
