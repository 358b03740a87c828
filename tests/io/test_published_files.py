"""Other people's files, against a reading by pandas or ElementTree."""

from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

import jaxthermo as jt
from jaxthermo.io.tables.readers import read_with_notes


@pytest.fixture
def files(measurements):
    return measurements.parent / "files"


@pytest.mark.parametrize(
    ("name", "hints", "options", "order", "pascals", "components"),
    [
        (
            "Kamihama2012.tsv",
            {"components": ["ethanol", "water"]},
            {"sep": "\t"},
            [1, 0, 2, 3],
            1e3,
            ("ethanol", "water"),
        ),
        ("ACET-H2O.DAT", {}, {"sep": r"\s+", "skiprows": 2}, [0, 1, 3, 2], 1e5, ("acetone", "water")),
        (
            "METH-ACET.xlsx",
            {},
            {"skiprows": 1, "engine": "openpyxl"},
            [0, 1, 2, 3],
            101325 / 760,
            ("acetone", "methanol"),
        ),
        ("feos_binary_vle.csv", {"units": {"T": "K", "p": "bar"}}, {"sep": "\t"}, [3, 0, 1, 2], 1e5, None),
        ("acetone - chloroform.csv", {"p": 101325}, {}, [0, -1, 1, 2], 101325, ("acetone", "chloroform")),
    ],
)
def test_laboratory_vle(files, name, hints, options, order, pascals, components):
    path = files / "lab" / name
    table = (pd.read_excel if name.endswith("xlsx") else pd.read_csv)(path, **options).assign(one=1.0)
    (data,) = jt.read_data(path, **hints)
    found = np.column_stack([data.T, data.p / pascals, data.x[:, 0], data.y[:, 0]])
    np.testing.assert_allclose(found, table.iloc[:, order].to_numpy(float), rtol=1e-14)
    assert data.components == components


@pytest.mark.parametrize(
    ("name", "hint"),
    [("acetone - chloroform.csv", "p="), ("feos_binary_vle.csv", "units="), ("solubility_21_solutes.xls", "units=")],
)
def test_what_a_laboratory_file_does_not_state_is_asked_for(files, name, hint):
    with pytest.raises(jt.InputError, match=hint):
        jt.read_data(files / "lab" / name)


def test_laboratory_solubilities(files):
    path = files / "lab" / "solubility_21_solutes.xls"
    table = pd.read_excel(path, engine="calamine").iloc[:-1].ffill()
    # One of the groups without a name repeats the states of the group above it, with values up to 14 times lower.
    with pytest.warns(jt.JaxthermoWarning, match="rows (119-156|760-796) have no name|Propranolol.* differ widely"):
        found = jt.read_data(path, units={"Solubility (Exp.)": "mole fraction"})
    assert len(found) == 21
    for data, (name, rows) in zip(found, table.groupby("Solute", sort=False), strict=True):
        assert data.solute == name
        np.testing.assert_allclose(
            np.column_stack([data.T, data.p / 1e5, data.density, data.x]), rows.iloc[:, 6:10], rtol=1e-14
        )


@pytest.mark.parametrize(
    ("name", "lengths", "unused"),
    [
        ("je0499465", [24, 10], 0),
        ("j.fluid.2005.08.004", [10, 10], 0),
        ("je800371a", [65, 65], 0),
        ("je034243t", [9, 9, 9], 0),
        ("j.fluid.2011.06.009", [45], 0),
        ("j.fluid.2005.08.009", [3, 21, 5], 0),
        ("j.jct.2008.07.001", [], 4),  # one liquid only
        ("je100255z", [8] * 9, 0),
        ("j.fluid.2010.03.031", [5, 55], 0),
        ("j.jct.2005.06.018", [36, 36, 36, 27], 0),
        ("je900127m", [10, 63], 0),
        ("j.jct.2015.02.010", [], 12),  # pure solids
    ],
)
def test_thermoml(files, name, lengths, unused):
    """Every row of every block is found, with all its numbers, in one row of a data set."""
    path = files / "thermoml" / f"{name}.xml"
    found, notes = read_with_notes(path)
    assert ([len(each) for each in found], sum(line.startswith("warning: block") for line in notes)) == (
        lengths,
        unused,
    )
    assert all(name in each.source[0] and each.components and each.uncertainty is not None for each in found)
    rows = []
    for data in found:
        columns = [getattr(data, key, None) for key in ("T", "x", "y", "x1", "x2", "density")]
        columns += [data.p / 1e3, getattr(data, "hE", data.p) / 1e3, *(getattr(data, "solvent", None) or {}).values()]
        if name == "j.fluid.2010.03.031" and data.solvent:
            glycol, water = data.solvent["1,2-propanediol"] * 76.09442, data.solvent["water"] * 18.01528
            columns.append(glycol / (glycol + water))
        rows += list(np.column_stack([each for each in columns if each is not None]))
    for row in ElementTree.parse(path).iterfind(".//{*}NumValues") if found else ():
        values = np.array([float(each.text) for each in row.iter() if each.tag.endswith(("nVarValue", "nPropValue"))])
        has_own_row = any(
            (abs(each[None] - values[:, None]) <= 1e-9 * abs(values[:, None])).any(axis=1).all() for each in rows
        )
        is_vapor_density = name == "je034243t" and values[-1] in found[2].density  # filed against the liquid's x
        assert has_own_row or is_vapor_density


@pytest.mark.parametrize(
    ("name", "column", "attribute"),
    [
        ("acetone_water_vle", "y(acetone)", "y"),
        ("co2_ethanol_vle", "x(CO2)", "x"),
        ("co2_dmso_vle", "x(CO2)", "x"),
        ("ethanol_water_vle", "y(ethanol)", "y"),
        ("excess_enthalpy_binaries", "HE [J/mol]", "hE"),
        ("co2_ethanol_density", "rho_liquid [kg/m3]", "density"),
        ("scco2_nsaids", "y(solute)", "x"),
        ("sle_named_drugs", "x(solute)", "x"),
        ("survey_lle", "x1 II", "x2"),
    ],
)
def test_measurements(measurements, name, column, attribute):
    table = pd.read_csv(measurements / f"{name}.csv")
    table = (
        table.dropna(subset="x(CO2)")
        if attribute == "density"
        else table[table[column] < 1]
        if "sle" in name
        else table
    )
    found, _ = read_with_notes(measurements / f"{name}.csv")
    pairs = np.concatenate([np.column_stack([each.T, getattr(each, attribute)])[:, :2] for each in found])
    expected = table[["T [K]", column]].to_numpy()
    np.testing.assert_allclose(*(each[np.lexsort(each.T)] for each in (pairs, expected)), rtol=1e-12)


def test_mass_fractions_and_solute_free_ratios(measurements):
    path, masses = measurements.parent / "papers" / "tables" / "espitalier1995_sle.csv", [0.25428, 0.05808, 0.018015]
    columns = {"R_a [kg/kg]": "solute-free w(acetone)", "dw [kg/kg]": "u(w)"}
    (data,) = jt.read_data(path, components=["ketoprofen", "acetone", "water"], molar_masses=masses, columns=columns)
    ratio, w = pd.read_csv(path).iloc[:, 1:3].to_numpy().T
    moles = np.array([w / masses[0], (1 - w) * ratio / masses[1], (1 - w) * (1 - ratio) / masses[2]])
    np.testing.assert_allclose(
        [data.x, data.solvent["acetone"]], [moles[0] / moles.sum(0), moles[1] / moles[1:].sum(0)], atol=1e-15
    )
