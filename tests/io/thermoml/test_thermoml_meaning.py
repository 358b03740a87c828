"""What a ThermoML block means beyond its numbers, on made-up files and on blocks of the archive."""

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.saving.schema import build_model, describe_model
from jaxthermo.io.tables.readers import read_with_notes
from tests.io.thermoml.test_thermoml import BUBBLES, PRESSURE, P, T, block, compound, fraction, report, tag

CO2, ETHANOL, ASPIRIN, WATER, SALT = 1, 2, 3, 4, 5
GRAMS = {ETHANOL: 46.068, ASPIRIN: 180.157, WATER: 18.015, SALT: 58.443}
SATURATED = ["Liquid", "Crystal"]
SOLUBILITY = block([2, 3], SATURATED, fraction(3, "Liquid"), [T, P], [(300, 100, 0.05, 0.002)])
MORE = "".join(
    tag(
        "Compound",
        compound(number),
        tag("sCommonName", name),
        tag("sFormulaMolec", formula),
        tag("sStandardInChI", inchi),
    )
    for number, name, formula, inchi in [
        (WATER, "water", "H2O", "InChI=1S/H2O/h1H2"),
        (SALT, "common salt", "ClNa", "InChI=1S/ClH.Na/h1H;/q;+1/p-1"),
    ]
)


@pytest.fixture
def write(tmp_path):
    def write(*blocks):
        (tmp_path / "a.xml").write_text(report(MORE, *blocks))
        return tmp_path / "a.xml"

    return write


def in_property(text, *elements):
    return text.replace("</Property>", "".join(elements) + "</Property>")


def with_solvent(text, *members):
    return in_property(text, tag("Solvent", *map(compound, members)))


def warnings_of(path, **hints):
    found, notes = read_with_notes(path, **hints)
    return found, "\n".join(line for line in notes if line.startswith("warning: "))


@pytest.mark.parametrize(("number", "expected"), [(1, 0.001), (2, 0.0005)])
def test_an_uncertainty_has_the_coverage_of_its_own_assessment(write, number, expected):
    text = SOLUBILITY.replace("<nCombExpand", tag("nCombUncertAssessNum", number) + "<nCombExpand")
    text = in_property(
        text,
        tag("PropUncertainty", tag("nUncertAssessNum", 1), tag("nCoverageFactor", 1)),
        tag("CombinedUncertainty", tag("nCombUncertAssessNum", 1), tag("nCombUncertLevOfConfid", 95)),
        tag("CombinedUncertainty", tag("nCombUncertAssessNum", 2), tag("nCombCoverageFactor", 4)),
    )
    assert jt.read_data(write(text))[0].uncertainty == [expected]


def test_only_activity_coefficients_of_raoults_law_are_read(write):
    text = block(
        [2, 3], ["Liquid"], ("Activity coefficient", 3, "Liquid"), [T, fraction(3, "Liquid")], [(300, 0.1, 2, 0)]
    )
    assert jt.read_data(write(in_property(text, tag("eStandardState", "Pure compound"))))[0].gamma[0, 1] == 2
    found, warned = warnings_of(write(in_property(text, tag("eStandardState", "Infinite dilution solute"))))
    assert not found and "standard state 'Infinite dilution solute'" in warned


@pytest.mark.parametrize("title", ["Pressure, kPa", "Partial pressure, kPa"])
@pytest.mark.parametrize(("other", "sets", "message"), [(WATER, 0, "adds to"), (ASPIRIN, 1, "as if"), (SALT, 1, "")])
def test_a_partial_pressure_is_the_total_only_beside_what_has_no_vapour(write, title, other, sets, message):
    text = block([2, other], ["Liquid", "Gas"], fraction(2, "Liquid"), [T, (title, 2, "Gas")], [(300, 8, 0.99, 0.01)])
    found, warned = warnings_of(write(text))
    assert [each.p[0] for each in found] == [8000] * sets
    assert message in warned and ("partial pressure of ethanol" in warned) == bool(message)


def test_each_crystal_form_is_a_set(write):
    first, second = jt.read_data(
        write(
            SOLUBILITY.replace("Crystal", "Crystal 1"),
            SOLUBILITY.replace("Crystal", "Crystal 2").replace("0.05", "0.06"),
        )
    )
    assert (first.name[-9:], first.x[0], second.name[-9:], second.x[0]) == ("Crystal 1", 0.05, "Crystal 2", 0.06)


def test_a_vapour_is_kept_beside_a_salt_and_otherwise_warned_of(write):
    def boiling(third):
        variables = [T, P, fraction(2, "Liquid"), fraction(third, "Liquid")]
        return write(
            block([2, 4, third], ["Liquid", "Gas"], fraction(2, "Gas"), variables, [(355, 100, 0.25, 0.125, 0.625, 0)])
        )

    np.testing.assert_array_equal(jt.read_data(boiling(SALT))[0].y, [[0.625, 0.375, 0]])
    with pytest.warns(jt.JaxthermoWarning, match="not used .* ethanol, in the phase 'Gas'"):
        assert jt.read_data(boiling(ASPIRIN))[0].y is None


def test_the_solid_may_be_a_part_of_the_listed_solvent(write):
    variables = [("Solvent: Mole fraction", WATER, "Liquid"), ("Molality, mol/kg", SALT, "Liquid")]
    freezing = "Solid-liquid equilibrium temperature, K", 0, "Liquid"
    text = block([2, 4, 5], SATURATED, freezing, variables, [(0.75, 1, 240, 1)]).replace(compound(3), compound(WATER))
    (data,) = jt.read_data(write(with_solvent(text, ETHANOL, WATER)))
    salt = (0.75 * GRAMS[WATER] + 0.25 * GRAMS[ETHANOL]) / 1000
    assert (data.x[0], data.solvent["ethanol"][0]) == pytest.approx((0.75 / (1 + salt), 0.25 / (0.25 + salt)), rel=1e-5)


def test_a_ratio_refers_to_the_listed_solvent_alone(write):
    variables = [T, P, ("Amount ratio of solute to solvent", 3, "Liquid"), fraction(WATER, "Liquid")]
    text = block([3, 2, 4], ["Liquid"], ("Mass density, kg/m3", 0, "Liquid"), variables, [(300, 100, 2, 0.25, 1100, 1)])
    np.testing.assert_allclose(jt.read_data(write(with_solvent(text, ETHANOL)))[0].x, [[0.5, 0.25, 0.25]])
    assert "does not list the whole of its solvent" in warnings_of(write(text))[1]


@pytest.mark.parametrize(
    ("title", "moles"),  # of ethanol, for one of water
    [
        ("Solvent: Molality, mol/kg", 2 * GRAMS[WATER] / 1000),
        ("Solvent: Amount ratio of component to other component of binary solvent", 2),
        ("Solvent: Mass ratio of component to other component of binary solvent", 2 * GRAMS[WATER] / GRAMS[ETHANOL]),
    ],
)
@pytest.mark.parametrize("listed", [(WATER, ETHANOL), (WATER,)])
def test_a_solvent_as_a_molality_or_a_ratio_with_an_amount_that_names_no_compound(write, title, moles, listed):
    variables = [T, (title, ETHANOL, "Liquid")]
    text = block([2, 3, 4], SATURATED, ("Molality, mol/kg", 0, "Liquid"), variables, [(300, 2, 0.5, 0.02)])
    (data,) = jt.read_data(write(with_solvent(text, *listed)))
    solute = 0.5 * (GRAMS[WATER] + moles * GRAMS[ETHANOL] * (ETHANOL in listed)) / 1000
    x = solute / (solute + moles + 1)
    assert (data.x[0], data.solvent["ethanol"][0], data.uncertainty[0]) == pytest.approx(
        (x, moles / (1 + moles), 0.02 * x * (1 - x)), rel=1e-4
    )


def test_a_bad_row_costs_only_itself(write):
    rows = [(300, 0.5, 0.125, 0), (310, 0.9, 0.25, 0), (320, -0.5, 0.25, 0), (330, 0.5, 0.25, 0)]
    path = write(block([2, 3, 4], SATURATED, fraction(3, "Liquid"), [T, fraction(2, "Liquid")], rows))
    (data,), warned = warnings_of(path)
    assert list(data.T) == [300, 330] and "whole (row 2)" in warned and "negative (row 3)" in warned
    assert "skip_rows" not in warned and "skip_rows= has no effect" in warnings_of(path, skip_rows=[2])[1]


def test_a_temperature_that_is_taken_from_another_block_is_warned_of(write):
    vapors = block([1, 2], ["Gas", "Liquid"], fraction(1, "Gas"), [fraction(1, "Liquid")], [(0.5, 0.875, 0.01)])
    with pytest.warns(jt.JaxthermoWarning, match="block 2 states no T, so that of block 1"):
        jt.read_data(write(BUBBLES, vapors))


def test_an_inchi_is_saved_with_a_model(write):
    water = jt.read_components(write())[3]
    model = jt.IdealSolution([water, jt.Component("other")])
    assert [each.inchi for each in build_model(describe_model(model)).components] == ["InChI=1S/H2O/h1H2", None]


def test_the_units_of_the_file_are_not_doubted(write):
    text = block([2, 3], SATURATED, fraction(3, "Liquid"), [T, P], [(25, 0.02, 0.05, 0.002)])
    assert jt.read_data(write(text))[0].p == [20]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</ePropName>", "</ePropName><Prediction/>", "<Prediction>"),
        ("<NumValues>", "<AuxiliarySubstance/><NumValues>", "<AuxiliarySubstance>"),
        ("<nPropValue>", '<nPropValue unit="%">', "attribute unit of <nPropValue>"),
        ("</nPropValue>", "</nPropValue><nPropValue>1</nPropValue>", "second <nPropValue>"),
        ("</CombinedUncertainty>", "<AsymCombStdUncert/></CombinedUncertainty>", "<AsymCombStdUncert>"),
        ("</Property>", "<eRefStateType>Other</eRefStateType></Property>", "<eRefStateType> 'Other'"),
        ("Liquid</ePhase>", "Liquid</ePhase><sPhaseDescription>gel</sPhaseDescription>", "gel"),
    ],
)
def test_what_is_not_used_is_warned_of(write, old, new, message):
    with pytest.warns(jt.JaxthermoWarning, match=f"block 1 is read without .*{message}"):
        assert jt.read_data(write(SOLUBILITY.replace(old, new), BUBBLES))[0].x == [0.05]


def melting(title, value, form="Crystal"):
    text = block([3], ["Crystal", "Liquid"], (title, 0, "Crystal"), [], [(value, 0)])
    return text.replace(">Crystal<", f">{form}<")


TM, DH = "Normal melting temperature, K", "Molar enthalpy of transition or fusion, kJ/mol"
POINTS = [(T, np.exp(38 - 14000 / T) / 1000, 2e-5) for T in (340, 350, 360)]
SUBLIMING = block([3], ["Crystal", "Gas"], PRESSURE, [T], POINTS)


def test_components_have_their_solids(write, tmp_path):
    path = write(melting(TM, 408), melting(TM, 409), melting(DH, 30), SUBLIMING)
    _, _, solute, water, _ = jt.read_components(path, solid_volumes={"aspirin": 1.3e-4})
    sublimation, fusion = solute.solid
    assert (fusion.Tm, fusion.dH, sublimation.molar_volume) == (408.5, 30000, 1.3e-4)
    assert [sublimation.pressure.A, sublimation.pressure.B, solute.molar_mass] == pytest.approx(
        [38, 14000, 0.180157], 1e-5
    )
    assert "10.0/made-up" in solute.source("solid") and (water.inchi, water.solid) == ("InChI=1S/H2O/h1H2", None)
    points = jt.read_sublimation_pressures(path)
    np.testing.assert_allclose(points[["T", "p", "uncertainty"]], np.array(POINTS) * [1, 1000, 500])
    with pytest.raises(jt.InputError, match="'asprin' is unknown"):
        jt.read_components(path, solid_volumes={"asprin": 1.3e-4})


def test_a_crystal_density_gives_the_volume_and_each_form_its_name(write):
    density = block([3], ["Crystal"], ("Mass density, kg/m3", 0, "Crystal"), [T], [(300, 1400, 1)])
    found = jt.read_components(write(SUBLIMING, density, melting(TM, 400, "Crystal 2"), melting(DH, 25, "Crystal 2")))
    assert found[2].solid["Crystal"].molar_volume == pytest.approx(0.180157 / 1400, rel=1e-5)
    assert (found[2].name, found[2].solid["Crystal 2"].Tm) == ("2-acetoxybenzoic acid", 400)


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ([SUBLIMING], "molar volume is not in the file"),
        ([melting(TM, 408)], "only its melting point, 408 K"),
        ([melting(TM, 408), melting(TM, 380)], "disagree"),
    ],
)
def test_what_a_solid_lacks_is_warned_of(write, blocks, message):
    with pytest.warns(jt.JaxthermoWarning, match=message):
        jt.read_components(write(*blocks))


@pytest.mark.parametrize(
    ("name", "lengths", "message"),
    [
        ("badrow_j.tca.2012.03.007", [49], "6 of 55 rows"),
        ("eutectic_j.fluid.2013.06.012", [23], "as at a eutectic"),
        ("inverted_acs.jced.6b00664", [6], "falls as T rises"),
        ("inverted_je6005482", [9], "falls as T rises"),
        ("nocompound_j.jct.2011.03.002", [1], ""),
        ("partial_je0601917", [], "partial pressure of carbon dioxide"),
        ("polymorph_j.jct.2015.06.019", [54, 54], ""),
        ("solventlist_j.fluid.2011.01.026", [28], "absent or pure"),
        ("solventlist_j.fluid.2012.12.001", [118], ""),
        ("y_dropped_j.fluid.2015.07.045", [51], ""),
    ],
)
def test_hard_blocks_of_the_archive(measurements, name, lengths, message):
    found, warned = warnings_of(measurements.parent / "files" / "misread" / "thermoml" / f"{name}.xml")
    assert [len(each) for each in found] == lengths
    assert message in warned and bool(warned) == bool(message)
