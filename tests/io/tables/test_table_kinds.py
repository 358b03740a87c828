"""Every kind of data set from a table, and the laboratory's concentration units."""

import numpy as np
import pytest

import jaxthermo as jt

MASSES = {"drug": 0.2, "spirit": 0.05, "brine": 0.02}
BINARY = {"solute": "drug", "components": ["spirit", "drug"], "molar_masses": MASSES}


@pytest.mark.parametrize(
    ("header", "value", "hints"),
    [
        ("w", 0.2, {}),
        ("Solubility (wt%)", 20, {}),
        ("x (wt %)", 20, {}),
        ("w (ppm)", 2e5, {}),
        ("S (g/100 g solvent)", 25, {}),
        ("S (g/100 g)", 25, {"of": "solvent"}),
        ("solubility / mg g⁻¹", 200, {"of": "solution"}),
        ("m/(mol·kg⁻¹)", 1.25, {}),
        ("molality (mmol/kg)", 1250, {}),
        ("c(drug) [mg/mL]", 200, {"of": "solvent", "density": 800}),
        ("c(drug) [g/L of solution]", 180, {"density": {"spirit": 900}}),
        ("Solubility (mM)", 900, {"density": 900}),
        ("c / mol dm-3", 0.9, {"density": 900}),
        ("Solubility", 200, {"units": {"Solubility": "mg/mL solvent"}, "density": 800}),
    ],
)
def test_concentration_units(read, header, value, hints):
    """Each is 25 g of the solute, 0.125 mol, in 100 g of the solvent, 2 mol."""
    (data,) = read(f"T/K,{header}\n300,{value}", **BINARY, **hints)
    assert data.x == pytest.approx([0.125 / 2.125], rel=1e-14)
    assert (data.components, data.solvent) == (("spirit", "drug"), None)


def test_molar_masses_come_from_components_or_the_bundled_table(read):
    drug = jt.Component("drug", molar_mass=0.2)
    (data,) = read("T/K,w(drug)\n300,0.2 ± 0.01", components=["ethanol", drug])
    solvent = 0.8 / jt.component("ethanol").molar_mass
    assert data.x == pytest.approx([1 / (1 + solvent)], rel=1e-14)
    assert data.uncertainty == pytest.approx(0.01 * data.x * (1 - data.x) / (0.2 * 0.8), rel=1e-5)
    with pytest.raises(jt.InputError, match="molar mass of 'drug'.*molar_masses="):
        read("T/K,w(drug)\n300,0.2", components=["ethanol", "drug"])


def test_a_density_column_is_the_solvents(read):
    (data,) = read("T/K,p/MPa,ρ/(g/cm³),S (g/L CO2)\n308,20,0.8,2", solute="drug", solvent="CO2", molar_masses=MASSES)
    assert data.density.tolist() == [800]
    assert data.x / (1 - data.x) == pytest.approx([10 / (800 / jt.component("CO2").molar_mass)], rel=1e-13)


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("T/K,x(spirit),x\n300,0,0.1\n300,0.25,0.2\n300,1,0.3", {}),
        ("T/K,x2^0,x1\n300,0,0.1\n300,0.25,0.2\n300,1,0.3", {}),
        (f"T/K,w(spirit),x(drug)\n300,0,0.1\n300,{5 / 11},0.2\n300,1,0.3", {}),
        ("T/K,x(spirit),x(brine),x(drug)\n300,0,0.9,0.1\n300,0.2,0.6,0.2\n300,0.7,0,0.3", {}),
        ("T/K,spirit (mol%),x(drug)\n300,0,0.1\n300,25,0.2\n300,100,0.3", {"basis": "solute_free"}),
    ],
)
def test_mixed_solvents(read, content, hints):
    (data,) = read(content, solute="drug", components=["drug", "spirit", "brine"], molar_masses=MASSES, **hints)
    assert (data.basis, data.x.tolist()) == ("solute_free", [0.1, 0.2, 0.3])
    np.testing.assert_allclose(
        [data.solvent["spirit"], data.solvent["brine"]], [[0, 0.25, 1], [1, 0.75, 0]], atol=1e-15
    )


def test_a_solvent_in_another_measure_needs_its_basis(read):
    with pytest.raises(jt.InputError, match="'w.spirit.'.*basis="):
        read("T/K,w(spirit),x(drug)\n300,0.4,0.2", solute="drug", components=list(MASSES), molar_masses=MASSES)


def test_a_cosolvent_on_the_first_row_of_its_group(read):
    (data,) = read(
        "cosolvent,y(cosolvent),T/K,p/MPa,y\nspirit,0.03,310,10,1e-4\n,,,20,2e-4", components=["CO2", "spirit", "drug"]
    )
    assert (data.solute, data.basis, data.solvent["spirit"].tolist()) == ("drug", "overall", [0.03, 0.03])


def test_uncertainties(read):
    def uncertainty(header, cells):
        return read(f"T/K,p/MPa,{header}\n308,10,{cells}")[0].uncertainty[0]

    assert uncertainty("10^4 y", "5 ± 0.2") == uncertainty("10^4 y,SD", "5,0.2") == 2e-5
    assert uncertainty("10^4 y,sd(y)", "5,0.2") == uncertainty("10^4 y,sd(y)", "5,2e-5") == 2e-5
    assert uncertainty("10^4 y,10^5 U(y)", "5,4") == uncertainty("y", "5.0(2)e-4") == 2e-5
    assert uncertainty("y,RSD (%)", "5e-4,4") == pytest.approx(2e-5)


def test_vle_with_gaps_and_uncertainties(read):
    table = "T/K,p/kPa,x1,y1,u(p),u(y1),u(T)\n350,0.8,0.25,,0.01,,0.1\n350,0.9,-,0.5,0.02,0.003,0.1"
    (data,) = read(table, sigma=True)
    np.testing.assert_array_equal([data.x[:, 0], data.y[:, 0], data.sigma], [[0.25, np.nan], [np.nan, 0.5], [10, 20]])
    assert (data.components, data.sigma_y[1]) == (None, 0.003)
    assert read(table, compare="temperature")[0].uncertainty.tolist() == [0.1, 0.1]


def test_one_composition_column_may_need_its_kind(read):
    table = "T/K,p/MPa,x1\n300,1,0.01\n300,2,0.02"
    with pytest.raises(jt.InputError, match="kind='vle'"):
        read(table)
    assert isinstance(read(table, kind="vle")[0], jt.VLEData)
    assert isinstance(read(table, components=["CO2", "water"])[0], jt.VLEData)
    assert isinstance(read(table, solute="drug")[0], jt.SolubilityData)


def test_bubble_points_and_a_column_a_solute(read):
    assert isinstance(read("T/K,p/kPa,x(ethanol)\n350,50,0.2\n350,60,0.4")[0], jt.VLEData)
    assert isinstance(read("T/K,p/kPa,x(ethanol)\n360,101,0.1\n355,101,0.3")[0], jt.VLEData)
    assert isinstance(read("T/K,p/kPa,x(drug)\n300,101.2,0.1\n310,100.8,0.3")[0], jt.SolubilityData)
    found = read("T/K,p/MPa,aspirin,ibuprofen\n308,10,1,2", values="10^4 y")
    assert [(each.solute, each.x[0]) for each in found] == [("aspirin", 1e-4), ("ibuprofen", 2e-4)]


def test_three_phase_points_by_mass(read):
    table = "t/°C,w(drug) aq,solute-free w(spirit) aq,w(drug) org,solute-free w(spirit) org\n20,0.2,0.5,0.6,0.75"
    (data,) = read(table, kind="three_phase", solute="drug", components=list(MASSES), molar_masses=MASSES)
    assert (type(data), data.solute) == (jt.SolidLiquidLiquidData, "drug")
    np.testing.assert_allclose([data.x1[0], data.x2[0]], [np.array([1, 8, 20]) / 29, np.array([3, 6, 5]) / 14])


def test_properties(read):
    enthalpy, density = read("a (1)\nT/K,p/MPa,x1,HE/(kJ/mol),ρ/g·cm⁻³\n300,0.1,0.25,−0.5,0.9", components=["a", "b"])
    assert (type(enthalpy), enthalpy.hE.tolist(), enthalpy.x.tolist()) == (
        jt.ExcessEnthalpyData,
        [-500],
        [[0.25, 0.75]],
    )
    assert (type(density), density.density.tolist(), density.phase) == (jt.DensityData, [900], "liquid")
    (pure,) = read("T/K,p/MPa,density [kg/m3]\n320,5,100", components=["CO2"])
    assert (pure.x.tolist(), pure.phase) == ([[1]], "stable")
    (wide,) = read("x1,HE/(J/mol) at 300 K,HE/(J/mol) at 310 K\n0.25,10,20")
    assert (wide.T.tolist(), wide.hE.tolist()) == ([300, 310], [10, 20])


def test_activity_coefficients(read):
    (data,) = read("T/K,x1,γ1,ln γ2\n300,0.25,2,0\n300,0.5,,0", components=["a", "b"])
    np.testing.assert_array_equal(data.gamma, [[2, 1], [np.nan, 1]])
    (dilute,) = read("solute,solvent,T/K,γ∞\na,b,300,7")
    np.testing.assert_array_equal([dilute.x[0], dilute.gamma[0]], [[0, 1], [7, np.nan]])
    assert dilute.components == ("a", "b")


def test_vapour_pressures(read):
    first, second = read("compound,t/°F,Psat (mmHg)\nwater,212,760\nspirit,32,3.8")
    assert (type(first), first.component, first.T.tolist(), second.component) == (
        jt.VaporPressureData,
        "water",
        [373.15],
        "spirit",
    )
    assert [first.p[0], second.p[0]] == pytest.approx([101325, 506.625])
    assert [each.component for each in read("T/K,Psat(a)/kPa,Psat(b)/kPa\n300,1,2")] == ["a", "b"]
    with pytest.raises(jt.InputError, match="components="):
        read("T/K,p/kPa\n300,3")


def test_hints_choose_among_systems_and_may_not_contradict(read):
    table = "component 1,component 2,T/K,x1,HE [J/mol]\na,b,300,0.25,1\na,c,300,0.25,2"
    (data,) = read(table, components=["c", "a"])
    assert (data.components, data.x.tolist(), data.hE.tolist()) == (("c", "a"), [[0.75, 0.25]], [2])
    assert read(table, names={"b": "brine"})[0].components == ("a", "brine")
    with pytest.raises(jt.InputError, match="contradicts.*names="):
        read(table, components=["d", "e"])
    with pytest.raises(jt.InputError, match="title states T = 300 K"):
        read("T = 300 K\nx1,HE [J/mol]\n0.5,1", T=310)
