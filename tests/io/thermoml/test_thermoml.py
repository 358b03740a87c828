"""Made-up ThermoML files."""

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.tables.readers import read_with_notes

COMPOUNDS = {
    1: (["carbon dioxide"], "CO2"),
    2: (["ethanol"], "C2H6O"),
    3: (["2-acetoxybenzoic acid", "aspirin"], "C9H8O4"),
}
FLUID = "Fluid (supercritical or subcritical phases)"
T, P = ("Temperature, K", 0, ""), ("Pressure, kPa", 0, "")


def tag(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def compound(number):
    return tag("RegNum", tag("nOrgNum", number)) if number else ""


def block(members, phases, measured, variables, rows):
    """Each row has the variables, then the property and its expanded uncertainty."""
    name, of, phase = measured
    parts = [tag("Component", compound(each)) for each in members]
    method = tag("Property-MethodID", tag("PropertyGroup", tag("Any", tag("ePropName", name))), compound(of))
    parts.append(tag("Property", tag("nPropNumber", 1), method, tag("PropPhaseID", tag("ePropPhase", phase))))
    parts += [tag("PhaseID", tag("ePhase", each), compound(3 * (each == "Crystal"))) for each in phases]
    for number, (name, of, phase) in enumerate(variables):
        identity = tag("VariableID", tag("VariableType", tag("eAny", name)), compound(of))
        parts.append(tag("Variable", tag("nVarNumber", number), identity, tag("VarPhaseID", tag("eVarPhase", phase))))
    for *settings, value, expanded in rows:
        cells = [tag("VariableValue", tag("nVarNumber", i), tag("nVarValue", each)) for i, each in enumerate(settings)]
        uncertainty = tag("CombinedUncertainty", tag("nCombExpandUncertValue", expanded))
        parts.append(
            tag("NumValues", *cells, tag("PropertyValue", tag("nPropNumber", 1), tag("nPropValue", value), uncertainty))
        )
    return tag("PureOrMixtureData", *parts)


def report(*blocks):
    citation = tag("Citation", tag("sAuthor", "Doe, J.[Jo]"), tag("yrPubYr", 2001), tag("sDOI", "10.0/made-up"))
    compounds = [
        tag("Compound", compound(number), *(tag("sCommonName", name) for name in names), tag("sFormulaMolec", formula))
        for number, (names, formula) in COMPOUNDS.items()
    ]
    body = "".join([citation, *compounds, *blocks])
    return f'<DataReport xmlns="http://www.iupac.org/namespaces/ThermoML">{body}</DataReport>'


def fraction(of, phase):
    return "Mole fraction", of, phase


PRESSURE = "Vapor or sublimation pressure, kPa", 0, "Liquid"
BUBBLES = block(
    [1, 2], ["Liquid", "Gas"], PRESSURE, [T, fraction(1, "Liquid")], [(300, 0.25, 2000, 4), (300, 0.5, 4000, 8)]
)


@pytest.mark.parametrize(
    ("measured", "variables", "row"),
    [
        (fraction(3, FLUID), [T, P], (310, 12000, 1e-4, 2e-6)),
        (("Pressure, kPa", 0, FLUID), [T, fraction(3, FLUID)], (310, 1e-4, 12000, 20)),
        (("Solid-liquid equilibrium temperature, K", 0, FLUID), [P, fraction(3, FLUID)], (12000, 1e-4, 310, 1)),
    ],
)
def test_a_crystal_and_a_fluid_are_a_solubility_whatever_the_property(read, measured, variables, row):
    content = report(BUBBLES, block([3, 1], [FLUID, "Crystal"], measured, variables, [row]))
    (data,) = read(content, solute="aspirin", components=["CO2", "aspirin"])
    assert (data.solute, data.components, data.source[0]) == (
        "aspirin",
        ("CO2", "aspirin"),
        "Doe 2001, doi:10.0/made-up",
    )
    assert [data.T[0], data.p[0], data.x[0]] == [310, 12e6, 1e-4]
    assert data.uncertainty == ([1e-6] if measured[1] else None)


@pytest.mark.parametrize(("name", "basis"), [("Mole fraction", "overall"), ("Solvent: Mole fraction", "solute_free")])
def test_a_cosolvent_keeps_its_basis(read, name, basis):
    rows = [(310, 12000, 0.03, 1e-4, 2e-6)]
    (data,) = read(report(block([1, 2, 3], [FLUID, "Crystal"], fraction(3, FLUID), [T, P, (name, 2, FLUID)], rows)))
    assert (data.basis, list(data.solvent), data.solvent["ethanol"][0], data.x[0]) == (basis, ["ethanol"], 0.03, 1e-4)


def test_a_molality_is_converted_with_the_formulas(read):
    (data,) = read(
        report(block([2, 3], ["Liquid", "Crystal"], ("Molality, mol/kg", 3, "Liquid"), [T], [(300, 1, 0.1)]))
    )
    assert (data.x[0], data.p[0]) == pytest.approx((1 / (1 + 1000 / 46.068), 101325), rel=1e-4)


def test_blocks_are_joined_by_value_and_not_by_position(read):
    variables = [fraction(1, "Liquid"), T]
    vapors = block(
        [2, 1], ["Gas", "Liquid"], fraction(1, "Gas"), variables, [(0.5, 300, 0.875, 0.01), (0.75, 300, 0.9, 0.01)]
    )
    with pytest.warns(jt.JaxthermoWarning, match="block 2 .* 1 of 2 rows not used: it states no pressure"):
        (data,) = read(report(BUBBLES, vapors))
    assert data.components == ("carbon dioxide", "ethanol")
    np.testing.assert_array_equal(
        [data.p, data.x[:, 0], data.y[:, 0], data.uncertainty], [[2e6, 4e6], [0.25, 0.5], [np.nan, 0.875], [2e3, 4e3]]
    )


def test_other_kinds_and_blocks_that_cannot_be_used(tmp_path):
    liquids = ["Liquid mixture 1", "Liquid mixture 2"]
    enthalpy = "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol", 0, "Liquid"
    blocks = [
        block([2], ["Liquid", "Gas"], PRESSURE, [T], [(270, 0.9, 0.1)]),
        block([3], ["Crystal", "Gas"], PRESSURE, [T], [(350, 1e-4, 1e-5)]),
        block([2], ["Liquid"], ("Molar volume, m3/mol", 0, "Liquid"), [T, P], [(300, 100, 5e-5, 1e-7)]),
        block([2], ["Liquid"], ("Viscosity, Pa*s", 0, "Liquid"), [T, P], [(300, 100, 1e-3, 1e-5)]),
        block([2, 3], ["Liquid"], enthalpy, [T, fraction(2, "Liquid")], [(300, 0.75, -0.5, 0.01)]),
        *(
            block([2, 3], liquids, fraction(2, phase), [T, P], [(300, 100, x, 0.01)])
            for phase, x in zip(liquids, (0.25, 0.75), strict=True)
        ),
    ]
    (tmp_path / "a.xml").write_text(report(*blocks))
    (pressure, density, excess, split), notes = read_with_notes(tmp_path / "a.xml")
    assert (pressure.component, pressure.p[0], excess.hE[0], split.x1[0, 0], split.x2[0, 0]) == (
        "ethanol",
        900,
        -500,
        0.25,
        0.75,
    )
    assert density.density == pytest.approx([0.046068 / 5e-5], rel=1e-4)
    sublimation, viscosity = (line for line in notes if line.startswith("warning: "))
    assert "block 2" in sublimation and "sublimation" in sublimation
    assert "block 4" in viscosity and "Viscosity" in viscosity


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (report(BUBBLES)[:-200], "damaged or cut short"),
        (report(BUBBLES).replace("2000", "2,000"), "block 1: '2,000' is not a number"),
        ('<!DOCTYPE a [<!ENTITY b "c">]>' + report(BUBBLES), "entities"),
        (report("<a>" * 100 + "</a>" * 100), "nesting"),
        ("<html><body/></html>", "not ThermoML"),
    ],
    ids=["cut", "number", "entity", "deep", "other"],
)
def test_bad_files(read, content, message):
    with pytest.raises(jt.InputError, match=message):
        read(content)
