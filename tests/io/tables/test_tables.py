import numpy as np
import pytest

import jaxthermo as jt

TIDY = "T [K],p [MPa],y(drug),sd(y),source\n308.15,12.1,5.5e-4,1e-5,A\n318.15,20,0.0019,,B\n"


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        (TIDY, {}),
        (TIDY.encode("utf-8-sig"), {"solute": "drug"}),
        (TIDY.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"), {}),
        ("# a note\n\n" + TIDY.replace(",", " ; ") + ";;;;\n", {}),
        (TIDY.replace("y(drug)", "Y(solute)"), {"solute": "drug"}),
        (
            "t/°C,P (bar),x(drug),U95 x(drug),Source\n35,121,.00055,2e-5,A\n45,200,1.9E-3,,B".encode("cp1252"),
            {"encoding": "cp1252"},
        ),
        (TIDY.replace("T [K],p [MPa]", "T,Druck"), {"units": {"T": "K"}, "columns": {"Druck": "p [MPa]"}}),
    ],
)
def test_forms_of_one_table(read, content, hints):
    (data,) = read(content, **hints)
    assert (data.solute, data.sigma, data.source.tolist()) == ("drug", None, ["A", "B"])
    np.testing.assert_array_equal(
        [data.T, data.p, data.x, data.uncertainty], [[308.15, 318.15], [12.1e6, 20e6], [5.5e-4, 0.0019], [1e-5, np.nan]]
    )


def test_one_data_set_a_system_in_file_order(read):
    rows = ["b,ethanol,0.03,310,1e-4", "a,,,310,2e-4", "b,ethanol,0.05,320,3e-4"]
    first, second = read("\n".join(["solute,cosolvent,y(cosolvent),T [K],y", *rows]), p=2e7)
    assert (first.solute, first.basis, first.solvent["ethanol"].tolist()) == ("b", "overall", [0.03, 0.05])
    assert (second.solute, second.solvent, second.p.tolist()) == ("a", None, [2e7])


def test_a_whole_composition_names_its_components(read):
    (data,) = read('T [K],p [Pa],x(water),"x(1,4-dioxane)",x((S)-drug)\n300,1e5,0.6,0.2,0.2', solute="(S)-drug")
    assert data.components == ("water", "1,4-dioxane", "(S)-drug")
    assert data.solvent["water"] == pytest.approx([0.75])


def test_uncertainties_become_sigma_on_request(read):
    assert read(TIDY.replace(",,", ",2e-5,"), sigma=True)[0].sigma.tolist() == [1e-5, 2e-5]


@pytest.mark.parametrize("header", ["R_a [kg/kg]", "modifier fraction/‰", "additive [mol%]"])
def test_a_composition_that_is_not_read_is_mentioned(read, header):
    with pytest.warns(jt.UnitWarning, match="is not read"):
        read(f"T [K],p [MPa],y(drug),{header}\n310,20,1e-4,0.03")


def test_a_row_that_reads_as_a_comment_is_mentioned(read):
    with pytest.warns(jt.JaxthermoWarning, match="line 2 looks like data"):
        read("source,T [K],p [MPa],y(drug)\n#1,308,12,1e-3\nrun 2,308,13,1e-3")


def test_the_basis_and_an_expanded_uncertainty(read):
    table = "T [K],p [MPa],y(drug),U(y),co-solvent,y(cosolvent),basis\n310,20,1e-4,2e-6,ethanol,0.03,solute-free"
    (data,) = read(table)
    assert (data.basis, list(data.solvent), data.uncertainty.tolist()) == ("solute_free", ["ethanol"], [1e-6])
    with pytest.raises(jt.InputError, match="basis"):
        read(table + " mass")


@pytest.mark.parametrize(
    ("content", "hints", "message"),
    [
        (TIDY.replace("p [MPa]", "p"), {}, "'p': has no unit"),
        (TIDY.replace("MPa", "barg"), {}, "unit 'barg'"),
        (TIDY, {"units": {"p": "bar"}}, "contradicts"),
        (TIDY, {"T": 300}, "must not be given"),
        (TIDY, {"solute": "aspirin"}, "y.aspirin."),
        (TIDY, {"sigma": True}, "line 3.*empty"),
        (TIDY, {"solvnt": "a"}, "hint 'solvnt'"),
        (TIDY.replace("0.0019", "n.d."), {}, "table.csv: line 3, column 'y.drug.': 'n.d.' is not a number"),
        (TIDY.replace("0.0019", "1.9"), {}, "line 3.*mole fraction"),
        (TIDY.replace("12.1", "12,1"), {}, "line 2 has 6 cells"),
        (TIDY.replace("308.15", "#DIV/0!"), {}, "line 2.*not a number"),
        (TIDY.replace("12.1", "-1"), {}, "line 2.*positive"),
        (TIDY.replace(",A", ',"A'), {}, "line 2 opens a quotation"),
        (TIDY.replace("y(drug)", "y (ppm)"), {}, "moles or mass"),
        ("T [K],p [MPa],x(CO2),x(CO2)\n300,5,0.4,0.99", {}, "same quantity"),
        ("T [K],p [MPa],y(a),y(b)\n300,5,0.04,0.001", {}, "solute="),
        ("T [K],y(a)\n300,0.001", {}, "give p="),
        ("T [K],p [MPa],y(a)\n", {}, "no rows"),
        ("", {}, "no rows"),
        (b"PK\x03\x04\xff\xfe", {}, "damaged"),
        (b"\x89PNG\0\0\0\xff\xfe", {}, "not utf-8"),
    ],
)
def test_bad_tables(read, content, hints, message):
    with pytest.raises(jt.InputError, match=message):
        read(content, **hints)
