import io
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import jaxthermo as jt
from jaxthermo.cli import main

SAMPLES = Path(__file__).parents[1] / "samples"
# Least squares by SciPy over a closed form, with the unrounded constants.
SALBUTAMOL = [-0.02179752604, -0.31681639286, -0.020029859424]


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    jt.configure(cache=False)


def test_example_fit_and_predict(capsys):
    assert main(["example", "salbutamol"]) == main(["fit", "salbutamol/study.toml", "--out", "out"]) == 0
    printed = capsys.readouterr().out
    assert "-0.3168 0.0087 -0.3409 to -0.2928 dimensionless" in " ".join(printed.split())
    assert "column 'p [MPa]': pressure" in printed
    assert {path.name for path in Path("out").iterdir()} == {"fit.json", "parameters.csv", "points.csv", "report.html"}
    result = jt.load("out/fit.json")
    np.testing.assert_allclose(result.table.value, SALBUTAMOL, atol=1e-7)

    assert main(["predict", "out/fit.json", "--T", "40C", "--p", "150bar", "20 MPa", "--solvent", "DMSO=0.2"]) == 0
    table = pd.read_csv(io.StringIO(capsys.readouterr().out))
    expected = jt.solubility(result.model, "salbutamol sulfate", 313.15, [15e6, 20e6], {"DMSO": 0.2})
    np.testing.assert_allclose(table["x(salbutamol sulfate)"], expected.x, rtol=1e-9)


def test_the_examples_in_the_help_run_in_their_order(capsys):
    def examples(*command):
        capsys.readouterr()
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        lines = capsys.readouterr().out.partition("examples:")[2].splitlines()
        return [shlex.split(line)[1:] for line in lines if line.startswith("  jaxthermo ")]

    firsts = examples()
    assert [first[0] for first in firsts] == ["example", "fit", "predict", "check", "compare", "screen"]
    for first in firsts:
        own = examples(first[0])
        assert own[0] == first and [main(each) for each in own] == [0] * len(own)


def test_a_study_of_format_version_1():
    assert main(["fit", str(SAMPLES / "study_v1" / "study.toml"), "--out", "out", "--no-report"]) == 0
    np.testing.assert_allclose(jt.load("out/fit.json").table.value, SALBUTAMOL, atol=1e-7)
    assert not Path("out/report.html").exists()


def test_a_study_of_format_version_2():
    assert main(["fit", str(SAMPLES / "study_v2" / "study.toml"), "--out", "out", "--no-report"]) == 0
    result = jt.load("out/fit.json")
    assert result.values == pytest.approx({"drug.solid.II.dH": 25e3}, rel=1e-6)  # the data are ideal, with that dH
    assert result.model.components[0].molar_mass == pytest.approx(0.15824, rel=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[fit]", "[fit", "not valid TOML"),
        ("[fit]", "[fitt]", "did you mean 'fit'"),
        ("residual =", "residuals =", "did you mean 'residual'"),
        ("solubility.csv", "absent.csv", "absent.csv: cannot be read"),
        ("Tc = 1187.0\n", "", "needs Tc"),
        ("Tc = 1187.0\n", 'Tc = "hot"\n', "Tc must be numbers"),
        ('"k[DMSO,', '"k[DMF,', "did you mean"),
        ("molar_volume = 218.5e-6", "", "needs molar_volume"),
        ("format_version = 1", "format_version = 7", "version 7"),
    ],
)
def test_a_bad_study_is_one_line_and_damages_nothing(capsys, old, new, message):
    shutil.copytree(SAMPLES / "study_v1", ".", dirs_exist_ok=True)
    Path("study.toml").write_text(Path("study.toml").read_text().replace(old, new))
    Path("fit.json").write_text("precious")
    assert main(["fit", "study.toml", "--out", "."]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert Path("fit.json").read_text() == "precious"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required"),
        (["example", "aspirin"], "salbutamol"),
        (["predict", str(SAMPLES / "fit_v1.json"), "--T", "313", "--p", "20MPa"], "unit"),
        (["predict", str(SAMPLES / "fit_v1.json"), "--T", "313K", "--p", "20MPa"], "solvent is needed"),
        (["predict", str(SAMPLES / "fit_v1.json"), "--T", "313K"], "--p is needed"),
        (["compare", "data.csv", "--molar-mass", "5"], "and its unit"),
        (["compare", "data.csv", "--hint", "units={p"], "KEY=VALUE"),
        (["check", str(SAMPLES / "fit_v1.json"), "--solute", "a"], "for a file of data"),
    ],
)
def test_bad_arguments(capsys, arguments, message):
    assert main(arguments) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_no_file_of_the_users_is_replaced():
    main(["example", "salbutamol", "."])
    Path("solubility.csv").rename("points.csv")
    edited = Path("study.toml").read_text().replace("solubility.csv", "points.csv")
    Path("study.toml").write_text(edited)
    assert main(["example", "salbutamol", "."]) == main(["fit", "study.toml", "--out", "."]) == 2
    assert Path("study.toml").read_text() == edited
    assert Path("points.csv").read_text().startswith("# Cloud points")


def test_a_liquid_is_predicted_at_the_pressure_of_its_fit(capsys):
    assert main(["example", "ketoprofen", "."]) == main(["fit", "study.toml", "--out", ".", "--no-report"]) == 0
    capsys.readouterr()
    assert main(["predict", "fit.json", "--T", "20C", "--T=-5C", "--solvent", "acetone=0.7", "water=0.3"]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out))
    assert (table["p [Pa]"].tolist(), table["extrapolated"].tolist()) == ([101325] * 2, [False, True])
    assert "outside the range of the data at row 1" in printed.err


def test_compare_asks_only_for_a_molar_mass_that_it_lacks(capsys, monkeypatch):
    main(["example", "nabumetone", "."])
    table = Path("solubility.csv").read_text().split("\n", 1)[1]
    Path("new.csv").write_text(table.replace("nabumetone", "new drug").replace("p [MPa]", "p"))
    monkeypatch.setattr(sys, "stdin", io.StringIO(""))

    def chrastil(*arguments):
        assert main(["compare", *arguments, "--loss", "aard"]) == 0
        return next(line.split()[:3] for line in capsys.readouterr().out.splitlines() if line.startswith("Chrastil "))

    assert chrastil("solubility.csv") == ["Chrastil", "3", "2.30"]
    assert main(["compare", "new.csv"]) == main(["compare", "new.csv", "--hint", "units.p=MPa"]) == 2
    unit, mass = capsys.readouterr().err.splitlines()
    assert "--hint" in unit and "--molar-mass" in mass
    assert chrastil("new.csv", "--hint", "units.p=MPa", "--molar-mass", "0.2283kg/mol")[2] == "2.30"
    monkeypatch.setattr(sys, "stdin", io.StringIO("228.3\n"))
    assert chrastil("new.csv", "--hint", 'units={p="MPa"}')[2] == "2.30"


def test_compare_takes_liquids_and_cosolvents(capsys):
    T = np.linspace(280, 320, 6)
    ln_x = 5 - 3000 / T + 0.01 * np.cos(T)
    pd.DataFrame({"T [K]": T, "x(drug)": np.exp(ln_x)}).to_csv("liquid.csv", index=False)
    assert main(["compare", "liquid.csv"]) == 0
    line = stats.linregress(1 / T, ln_x)
    value, half_width = 8.314462618e-3 * np.array([-line.slope, stats.t.ppf(0.975, 4) * line.stderr])
    assert f"(VantHoff): {value:.2f} +- {half_width:.2f} kJ/mol" in capsys.readouterr().out
    assert main(["compare", str(SAMPLES / "study_v1" / "solubility.csv"), "--solute", "salbutamol sulfate"]) == 0
    assert "MendezSantiagoTeja of CO2, DMSO, salbutamol sulfate" in capsys.readouterr().out


def test_check_fails_on_a_repeated_row(capsys):
    main(["example", "nabumetone", "."])
    assert main(["check", "solubility.csv"]) == 0
    table = Path("solubility.csv").read_text()
    Path("solubility.csv").write_text(table + table.splitlines()[-1])
    assert main(["check", "solubility.csv"]) == 1
    assert "FAILED  duplicates" in capsys.readouterr().out


def test_a_damaged_or_unwritable_cache_costs_only_time(tmp_path):
    def fit(cache):
        command = [sys.executable, "-m", "jaxthermo", "fit", "study.toml", "--no-report"]
        done = subprocess.run(command, env=os.environ | {"XDG_CACHE_HOME": str(cache)}, capture_output=True)
        return done.returncode, done.stdout, done.stderr

    main(["example", "nabumetone", "."])
    first = fit(tmp_path / "cache")
    entries = [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]
    assert first[0] == 0 and entries
    for path in entries:
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    # Permissions would not stop root, but nobody can make a folder inside a file.
    assert fit(tmp_path / "cache") == fit(tmp_path / "study.toml") == first
