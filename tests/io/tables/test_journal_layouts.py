"""Known solubilities, written in random mixes of the journals' layouts, come back exact or with a message."""

import csv
import io
import random

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.tables.readers import read_with_notes

MASS = {
    name: float(jt.component(name).molar_mass)
    for name in ("aspirin", "ibuprofen", "ethanol", "1-propanol", "acetone", "water", "CO2")
}


@pytest.fixture
def noted(tmp_path):
    def noted(text, /, **hints):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        found, notes = read_with_notes(tmp_path / "table.csv", **hints)
        return found, [line for line in notes if line.startswith("warning")]

    return noted


def by_moles(w, first, second):
    return w / MASS[first] / (w / MASS[first] + (1 - w) / MASS[second])


def measures(symbol, solute):
    """A header, and the cell of a mole fraction x in a solvent of the molar mass M."""
    return [
        (symbol, lambda x, M: x),
        (f"10^3 {symbol}", lambda x, M: 1e3 * x),
        (f"100 {symbol}", lambda x, M: 100 * x),
        (f"ln {symbol}", lambda x, M: np.log(x)),
        (f"log10({symbol})", lambda x, M: np.log10(x)),
        ("Solubility (mole fraction)", lambda x, M: x),
        ("Solubility (g/100 g solvent)", lambda x, M: 100 * x * MASS[solute] / ((1 - x) * M)),
        ("log solubility (mol/kg)", lambda x, M: np.log10(x / ((1 - x) * M))),
    ]


def written(draw):
    """The text of a table, its solute, its first solvent, and rows of T, that solvent's mole fraction, and x."""
    solute, first = draw.choice(["aspirin", "ibuprofen"]), draw.choice(["ethanol", "1-propanol", "acetone"])
    layout = draw.choice(["long", "by share", "by T", "subheadings", "collection", "units", "cosolvent"])
    second, letter = "CO2" if layout == "cosolvent" else "water", draw.choice("wx")
    shares = [0.03] if layout == "cosolvent" else sorted(draw.sample([0.1, 0.2, 0.35, 0.5, 0.8, 0.9], 3))
    moles = {s: by_moles(s, first, second) if letter == "w" else s for s in shares}
    temperatures = sorted(draw.sample([288.15, 298.15, 303.15, 313.15, 323.15], 3))
    x = {(T, s): 0.02 * s * np.exp((T - 300) / 30) * draw.uniform(0.98, 1.02) for T in temperatures for s in shares}
    numbered = draw.random() < 0.5 or letter == "x"
    joined = draw.choice(["{} + {}", "{} and {} mixtures", "({} + {}) binary solvent mixtures"])
    marks = ("(1)", "(2)") if numbered else (f"({letter})", f"(1 - {letter})")
    title = f"Solubility of {solute} in " + joined.format(f"{first} {marks[0]}", f"{second} {marks[1]}")
    share, symbol = (f"{letter}1", "x3") if numbered else (letter, "x")
    head, value = draw.choice(measures("y" if layout == "cosolvent" else symbol, solute))
    T_head, T_cell = draw.choice([("T/K", "{:.2f}".format), ("t (°C)", lambda T: f"{T - 273.15:.0f}")])

    def cell(T, s, value=value):
        return f"{value(x[T, s], moles[s] * MASS[first] + (1 - moles[s]) * MASS[second]):.12g}"

    if layout == "long":
        rows = [[title], [share, T_head, head], *([s, T_cell(T), cell(T, s)] for T, s in x)]
    elif layout == "by share":
        rows = [[title], [T_head, head, "", ""], ["", *(f"{share} = {s}" for s in shares)]]
        rows += [[T_cell(T), *(cell(T, s) for s in shares)] for T in temperatures]
    elif layout == "by T":
        rows = [[title], [share, head, "", ""], ["", *(f"{T} K" for T in temperatures)]]
        rows += [[s, *(cell(T, s) for T in temperatures)] for s in shares]
    elif layout == "subheadings":
        rows = [[title], [T_head, head]]
        for s in shares:
            rows += [[f"{share} = {s}"], *([T_cell(T), cell(T, s)] for T in temperatures)]
    elif layout == "cosolvent":
        amount = f"3 {'wt' if letter == 'w' else 'mol'}{draw.choice(['%', ' %'])}"
        form = draw.choice(
            ["CO2 + {0} {1}", "supercritical CO2 with {0} {1}", "CO2 + {1} ({0})", f"CO2 + {{1}} ({letter} = 0.03)"]
        )
        rows = [[f"Solubility of {solute} in {form.format(amount, first)}"], [T_head, "p/MPa", head]]
        rows += [[T_cell(T), 15, cell(T, s)] for T, s in x]
    else:
        basis = "weight" if letter == "w" else "mol"
        rows = [["Drug", "Solvent_1", "Solvent_2", f"Solvent_1_{basis}_fraction", T_head]]
        rows[0] += ["Solubility", "Unit"] if layout == "units" else [head.replace("x3", "x")]
        for T, s in x:
            unit, own = draw.choice([each for each in measures("x", solute) if each[0].startswith("Sol")])
            rows += [
                [
                    solute,
                    first,
                    second,
                    s,
                    T_cell(T),
                    *([cell(T, s, own), unit[12:-1]] if layout == "units" else [cell(T, s)]),
                ]
            ]
    file = io.StringIO()
    csv.writer(file, delimiter=draw.choice(",;\t"), lineterminator="\n").writerows(rows)
    return file.getvalue(), solute, first, sorted((T, moles[s], value) for (T, s), value in x.items())


def test_random_layouts_come_back_exact_and_most_need_no_hint(noted):
    draw, count, unaided = random.Random(0), 400, 0
    for _ in range(count):
        text, solute, first, expected = written(draw)
        try:
            found, warnings = noted(text)
        except jt.InputError:
            continue
        if not warnings:
            assert [(data.solute, data.basis) for data in found] == [(solute, "solute_free")], text
            rows = zip(found[0].T, found[0].solvent[first], found[0].x, strict=True)
            np.testing.assert_allclose(sorted(rows), expected, rtol=1e-9, err_msg=text)
            unaided += 1
    assert unaided >= 0.9 * count


def test_a_column_of_names_does_not_make_each_fraction_a_solvent(noted):
    (data,), _ = noted("Drug,T [K],p [MPa],y(ethanol),y(aspirin)\naspirin,308,12,0.03,0.001\naspirin,318,20,0.05,0.003")
    assert (data.x.tolist(), data.solvent["ethanol"].tolist()) == ([0.001, 0.003], [0.03, 0.05])


def test_a_hint_may_not_contradict_a_rows_unit(noted):
    text = (
        "solute,solvent,T [K],Solubility,Unit\naspirin,ethanol,288,0.04,mole fraction\naspirin,water,298,0.46,g/100 g"
    )
    with pytest.raises(jt.InputError, match="line 3.*contradicts"):
        noted(text, units={"Solubility": "mole fraction"})
    (_, water), (warning,) = noted(text)
    assert water.x[0] == pytest.approx(1 / (1 + 100 / 0.46 * MASS["aspirin"] / MASS["water"]))
    assert "of='solution'" in warning


def test_each_row_may_have_a_mass_or_a_mole_fraction(noted):
    head = "Drug,Solvent_1,Solvent_1_weight_fraction,Solvent_1_mol_fraction,Solvent_2,T (K),Solubility (mol/mol)\n"
    (data,), warnings = noted(head + "new,ethanol,0.4,,water,298,0.004\nnew,ethanol,,0.4,water,298,0.02\n")
    np.testing.assert_allclose(data.solvent["ethanol"], [by_moles(0.4, "ethanol", "water"), 0.4])
    assert warnings == []


def test_solutes_are_told_apart_by_the_case_of_their_smiles(noted):
    found, (warning,) = noted(
        'SMILES,"T,K",Solubility,Solvent\nc1ccccc1O,298,0.1,water\nC1CCCCC1O,298,0.2,water\nC1CC12OCCO2,298,0.2,water\n'
    )
    assert [data.solute for data in found] == ["c1ccccc1O", "C1CCCCC1O", "C1CC12OCCO2"]
    assert "mole fractions" in warning


def test_a_solute_with_no_name_is_not_the_one_above(noted):
    text = (
        "SMILES_Solute,T/K,Solvent,Solubility(mole_fraction),Compound_Name\nCO,298,water,0.1,a b\nCCO,308,water,0.2,\n"
    )
    assert [data.solute for data in noted(text)[0]] == ["a b", "CCO"]


@pytest.mark.parametrize("u", [0.1, 0.3, 1.5])
def test_an_uncertainty_keeps_the_scale_of_its_column(noted, u):
    (data,), warnings = noted(f"T/K,100 x(drug),u(x)\n300,20.0,{u}\n310,25.0,{u}\n")
    assert (data.uncertainty.tolist(), warnings) == ([pytest.approx(u / 100)] * 2, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("T/K,100 x(drug),u(x)\n300,20.0,0.03", "taken as it is written"),
        ("Solubility of aspirin in water + ethanol\nT/K,w,x\n300,0.2,0.01", "w is taken as the fraction of water"),
        ("T/K,x(drug),Notes\n300,0.01,\n310,0.02,form II", "line 3: 'form II'"),
        ("Drug,Solvent,T/K,x\naspirin,50% ethanol,300,0.01", "name of a pure solvent"),
        ("T/K,x(drug)\n300,0.46\n310,0.68\nNote: all values are ×10^-3", "'×10'"),
        ("T/K,x(drug)\n300,0.46\n310,0.68\nNote: values multiplied by 1000", "'multiplied by'"),
        ("T/K,x(drug)\n300,0.46\n310,0.68\nNote: x in mol%", "'mol%'"),
        ("Mass fraction solubility of aspirin in ethanol\nT/K,x\n300,0.18", "'Mass fraction'"),
        (
            "Mass fraction solubility of aspirin in ethanol (1) + water (2)\nw1,T/K,x3\n0.5,300,0.18",
            "fraction solubility",
        ),
        ("Solubility of aspirin in ethanol\nT/K,x\n300,0.05\n310,0.07*\n* measured in methanol", "'methanol'"),
        ("T/K,x(drug),pH\n300,0.01,2", "'pH' is not read"),
        ("T/K,x(drug),Form\n300,0.01,II", "'Form' is not read"),
        ("Solubility of aspirin in 0.1 M HCl\nT/K,x\n300,0.01", "'0.1 M'"),
        ("Solubility of aspirin in ethanol + water (1:1 v/v)\nT/K,x\n300,0.01", "'1:1'"),
        ("Solubility of aspirin in gastric juice\nT/K,x\n300,0.01", "'gastric juice'"),
        ("Aspirin in CO2; 3 mol% ethanol\nT/K,p/MPa,y\n308,12,0.001", "'3 mol%'"),
        ("T/K,x(drug)\n300,0.01\n310,0.02\n* The solid was the monohydrate.", "'monohydrate'"),
        (
            "Solubility of aspirin in ethanol (w) + water (1-w)\nT/K,w = 0,w = 1\n300,0.001,0.04",
            "taken as mole fractions",
        ),
    ],
)
def test_what_is_not_used_is_reported(noted, text, warning):
    assert warning in " ".join(noted(text)[1])


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("T,p,Solubility\n300,10,3", ["'T': has no unit", "'p': has no unit", "'Solubility': has no unit"]),
        ("T/K,p/MPa,y(a)\n300,10,0.1\n310,1O,0.1\n320,10,O.2\n330,10,0.3O", ["line 3", "line 4", "line 5"]),
        ("Tmp,Druk,y(aspirin)\n300,10,0.003", ["the headers that were found are 'Tmp', 'Druk', 'y(aspirin)'"]),
        (
            "T/K,x(water),x(ethanol),x(aspirin)\n298,0.5,0.47,0.03\n298,0.7,0.29,0.01\n298,0,0.945,0.06",
            ["line 4", "1.005"],
        ),
        ("Solubility of aspirin in CO2 + 3% ethanol\nT/K,p/MPa,y\n308,12,0.001", ["moles or mass"]),
    ],
)
def test_an_error_tells_of_all_problems(noted, text, parts):
    with pytest.raises(jt.InputError) as error:
        noted(text)
    assert [part for part in parts if part not in str(error.value)] == []


def test_units_that_are_glued_to_their_symbols(noted):
    (data,), _ = noted("TK,PmmHg,X1,Y1\n323.15,760,0.4,0.38\n")
    np.testing.assert_allclose([data.T[0], data.p[0]], [323.15, 101325], rtol=1e-6)


def test_a_footnote_says_whose_fraction_a_letter_is(noted):
    (data,), warnings = noted(
        "Solubility of aspirin in water + ethanol\nT/K,w,x\n300,0.2,0.01\n* w is the mass fraction of ethanol"
    )
    assert (data.solvent["ethanol"][0], warnings) == (pytest.approx(by_moles(0.2, "ethanol", "water")), [])


def test_the_uncertainty_of_a_logarithm_is_a_relative_one(noted):
    (data,), _ = noted("T/K,ln x(drug),sd\n300,-3,0.02\n")
    assert data.uncertainty[0] == pytest.approx(0.02 * np.exp(-3))


def test_a_density_stands_in_for_the_pressure(noted):
    (data,), (warning,) = noted("T [K],rho [kg/m3],y\n308,769,2e-6\n308,817,9e-6\n308,817,2e-6\n")
    assert (data.has_pressure, data.density.tolist()) == (False, [769, 817, 817])
    assert "differ widely" in warning


def test_w1_is_the_fraction_of_solvent_1(noted):
    (data,), _ = noted("solute,solvent 1,solvent 2,w1,T/K,x\nnew,ethanol,water,0.2,300,0.01\n")
    assert data.solvent["ethanol"][0] == pytest.approx(by_moles(0.2, "ethanol", "water"))
