"""Refits of published measurements, against values from plain NumPy and SciPy."""

import numpy as np
import optax
import pytest

import jaxthermo as jt
from benchmarks import surveys
from tests.systems import binary, ibuprofen, voskov

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")


def check(result, values, half_widths, objective, aard, tolerance):
    assert result.converged
    np.testing.assert_allclose(result.table.value, values, **tolerance)
    np.testing.assert_allclose(result.table.ci_high - result.table.value, half_widths, **tolerance)
    assert result.objective == pytest.approx(objective, rel=1e-5)
    assert result.aard == pytest.approx(aard, abs=0.006)


@pytest.mark.parametrize("optimizer", [None, optax.lbfgs()], ids=["gauss-newton", "lbfgs"])
@pytest.mark.parametrize(
    ("source", "free", "expected"),
    [
        ("", ["k"], ([0.107335, 0.076329], [0.003633, 0.051483], 2.67518, 13.59)),
        ("", ["k", "l"], ([0.058770, 0.122952, -0.115121], [0.016829, 0.045532, 0.039261], 1.79606, 11.76)),
        ("Huang", ["k", "l"], ([0.054692, -0.044485, -0.155415], [0.021651, 0.058314, 0.050388], 0.117481, 5.01)),
    ],
)
def test_aspirin(measurements, source, free, expected, optimizer):
    (data,) = jt.read_data(measurements / "aspirin_co2.csv", solute="aspirin")
    rows = np.char.startswith(data.source, source)
    data = jt.SolubilityData("aspirin", data.T[rows], data.p[rows], data.x[rows])
    result = jt.fit(binary(), data, free, optimizer=optimizer)
    check(result, *expected, {"atol": 2e-6})
    assert result.warnings == []


@pytest.mark.parametrize("optimizer", [None, optax.adam(0.05)], ids=["gauss-newton", "adam"])
def test_aspirin_with_ethanol(measurements, optimizer):
    methanol, ethanol, acetone = jt.read_data(measurements / "aspirin_co2_cosolvent.csv", solute="aspirin")
    assert (methanol.basis, acetone.basis) == ("overall", "solute_free")
    data = jt.SolubilityData("aspirin", ethanol.T, ethanol.p, ethanol.x, ethanol.solvent)
    result = jt.fit(voskov(0, 0), data, ["k[ethanol,aspirin]", "l[ethanol,aspirin]"], optimizer=optimizer)
    check(result, [-4.884, -19.85], [1.110, 5.88], 0.335553, 14.02, {"rtol": 9e-4})


def test_ibuprofen(measurements):
    result = jt.fit(
        ibuprofen(0, 0), jt.read_data(measurements / "ibuprofen_co2.csv"), ["k[CO2,ibuprofen].c0", "l"], loss="aard"
    )
    assert result.aard <= 6.76
    assert any("9 of 9 points" in text and "metastable" in text for text in result.warnings)
    assert any("told apart" in text for text in result.warnings)


def test_every_fifth_series_of_the_survey(measurements):
    assert [result.objective <= 1.01 * best for _, result, best in surveys.co2(measurements, every=5)] == [True] * 17
