import dataclasses
import subprocess
import sys
import tomllib

import pandas as pd
import pytest
from chemicals import dippr, identifiers, vapor_pressure
from rdkit import Chem
from rdkit.Chem import Descriptors

import jaxthermo as jt
from jaxthermo.components import estimate
from jaxthermo.components.bundled import catalogue, component_names
from jaxthermo.components.tables import data_folder
from jaxthermo.components.unifac_groups import counts_of, volume_and_area
from jaxthermo.components.vapor_pressure import DIPPR101
from jaxthermo.io.saving.schema import build_model, describe_model

SOLVENTS, SOLUTES, GASES = (
    tomllib.loads((data_folder() / "components" / f"{name}.toml").read_text(encoding="utf-8"))["component"]
    for name in ("solvents", "solutes", "gases")
)
LIQUIDS = [entry["names"] for entry in SOLVENTS[1:]]


def test_every_value_of_every_source_says_where_it_is_from():
    for entry in SOLVENTS + SOLUTES + GASES:
        for source in [None, *(each["source"] for each in entry["constants"])]:
            made = jt.component(entry["names"][0], source)
            assert set(made.sources) == {key for key, value in vars(made).items() if value is not None} - {
                "name",
                "smiles",
                "sources",
            }


def test_names_are_unique_and_end_with_a_cas_number():
    names = [name.casefold() for entry in SOLVENTS + SOLUTES + GASES for name in entry["names"]]
    assert len(set(names)) == len(names)
    assert all(identifiers.check_CAS(entry["names"][-1]) for entry in SOLVENTS + SOLUTES + GASES)
    assert len(component_names()) == len(SOLVENTS + SOLUTES + GASES)


def test_a_look_up_compiles_nothing(compilations):
    assert all(jt.component(name.upper()).molar_mass for name in component_names())
    assert not compilations


def test_solvents_have_what_the_models_need():
    names = [names[0] for names in LIQUIDS]
    for name in names:
        made = jt.component(name)
        assert None not in (made.Tc, made.pc, made.omega, made.liquid_volume, made.solubility_parameter), name
        if not counts_of(made):
            assert made.r and made.q and "estimate" in made.source("r"), name
            continue
        # UNIQUAC's own sizes are the sums over the groups, but for alcohols and cyclic ethers.
        has_own_sizes = {"OH", "THF"} & {group.name for group in counts_of(made)}
        sums = volume_and_area(counts_of(made))
        assert (made.r, made.q) == pytest.approx(sums, rel=0.31 if has_own_sizes else 0.06), name


def test_solvents_boil_where_they_should():
    boiling = {each.name: each.Tb for each in catalogue() if each.kind == "solvent"}
    assert [name for name, Tb in boiling.items() if Tb is None] == ["isopropyl myristate"]
    del boiling["isopropyl myristate"]
    for name, Tb in boiling.items():
        made = jt.component(name)
        assert made.vapor_pressure(Tb) == pytest.approx(101325, rel=0.06), name
        assert vapor_pressure.Ambrose_Walton(Tb, made.Tc, made.pc, made.omega) == pytest.approx(101325, rel=0.2), name


def test_structures_go_with_their_keys_and_molar_masses():
    for each in catalogue():
        molecule = Chem.MolFromSmiles(each.smiles)
        assert Chem.MolToInchiKey(molecule) == each.inchikey
        assert jt.component(each.inchikey).smiles == jt.component(each.synonyms[-1]).smiles == each.smiles
        units = 2 if each.name == "salbutamol sulfate" else 1  # its constants are for half the salt
        assert Descriptors.MolWt(molecule) / 1000 == pytest.approx(units * each.molar_mass, rel=3e-4), each.name


def test_the_list_of_components():
    table = jt.list_components().set_index("name")
    assert table.kind.value_counts().to_dict() == {"solvent": 155, "solute": 15, "gas": 17}
    # ICH Q3C(R8) has 5, 31 and 27. Both dichloroethenes are not bundled, and xylene is three solvents here.
    assert table.ich_class.value_counts().to_dict() == {1: 4, 2: 32, 3: 27}
    assert table.ich_class[["benzene", "cyclopentyl methyl ether", "2-methyltetrahydrofuran"]].tolist() == [1, 2, 3]
    assert table.loc["water", ["Tm", "Tb"]].tolist() == pytest.approx([273.15, 373.12], abs=0.02)
    assert table.Tm["ketoprofen"] == 367.36 and "Espitalier" in table.Tm_source["ketoprofen"]
    assert table.loc["aspirin", ["Tb", "ich_class"]].isna().all()
    assert not (table.Tm >= table.Tb).any()


def test_the_solvents_with_measured_solubilities_are_bundled(measurements):
    keys = pd.read_csv(measurements / "solubility" / "solvents.csv").query("solutes > 5").inchikey
    assert len(keys) > 70 and set(keys) <= {each.inchikey for each in catalogue()}


def test_a_look_up_imports_neither_rdkit_nor_pandas():
    program = """
import sys, jaxthermo as jt
from jaxthermo.components.bundled import catalogue
jt.component("anisole"), catalogue()
assert not {"rdkit", "pandas"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=data_folder().parent)


@pytest.mark.parametrize(
    ("name", "source", "is_estimated"),
    [("aspirin", None, True), ("ketoprofen", None, False), ("ketoprofen", "Su 2007", True), ("biphenyl", None, False)],
)
def test_an_estimated_enthalpy_of_fusion_is_told_from_a_measured_one(name, source, is_estimated):
    made = jt.component(name, source)
    assert made.source("dH").startswith("estimate") == is_estimated
    assert "estimate" not in made.source("Tm")


def test_a_file_keeps_each_structure_or_its_absence():
    ethanol = jt.component("ethanol", "Bagheri 2017")
    others = [jt.Component("water"), dataclasses.replace(jt.component("hexane"), smiles="CCCC(C)C")]
    saved = describe_model(jt.IdealSolution([ethanol, *others]))
    assert [each.smiles for each in build_model(saved).components] == ["CCO", None, "CCCC(C)C"]


def test_dippr101_agrees_with_chemicals():
    coefficients = 73.649, -7258.2, -7.3037, 4.1653e-06, 2.0
    assert DIPPR101(*coefficients)(350.0) == pytest.approx(dippr.EQ101(350.0, *coefficients), rel=1e-13)


@pytest.mark.parametrize("name", [entry["names"][0] for entry in SOLUTES] + ["isopropyl myristate"])
def test_groups_weigh_what_the_molecule_does_and_give_the_listed_estimates(name):
    listed = jt.component(name)
    computed = {key for key, source in listed.sources.items() if source.startswith("computed by jaxthermo")}
    assert set(listed.groups) - {"UNIFAC", "Dortmund", "PSRK"}
    for method in set(listed.groups) - {"UNIFAC", "Dortmund", "PSRK"}:
        made = estimate.complete(jt.Component(name, groups={method: listed.groups[method]}))
        assert made.molar_mass == pytest.approx(listed.molar_mass, rel=1e-4)
        for key in computed & set(made.sources):
            assert getattr(listed, key) == pytest.approx(getattr(made, key), rel=3e-3)
            assert listed.source(key).endswith(made.source(key))
            computed.remove(key)
    assert not computed


def test_defaults_stay_as_they_were_released():
    released = {
        "CO2": (0.0440098, 304.1282, 7377300.0, 0.22394),
        "ethanol": (0.04606844, 514.709, 6267915.0, 0.644),
        "toluene": (0.09213842, 591.749, 4126347.0, 0.2657),
        "DMSO": (0.07813344, 720.0, 5705000.0, 0.35),
        "aspirin": (0.18015742, 762.9, 3280000.0, 0.817),
        "salbutamol sulfate": (0.28835, 1187.0, 3096000.0, 1.427),
        "ibuprofen": (0.20628082, 749.52, 2315000.0, 0.820),
        "biphenyl": (0.1542078, 773.0, 3380000.0, 0.404),
    }
    for name, values in released.items():
        made = jt.component(name)
        assert (made.molar_mass, made.Tc, made.pc, made.omega) == values
    assert jt.component("aspirin").solid[0] == jt.Sublimation(jt.ClausiusClapeyron(38.2, 13190.0), 124.5e-6)
    assert jt.component("biphenyl").solid[0] == jt.Sublimation(jt.ClausiusClapeyron(30.608, 9115.9), 148.14e-6)


def test_a_source_replaces_its_own_constants_and_no_others():
    su = jt.component("CO2", source="Su 2007")
    assert (su.molar_mass, su.Tc, su.pc, su.omega) == (0.0440095, 304.2, 7.376e6, 0.225)
    assert su.pcsaft == jt.component("CO2").pcsaft and "Gross" in su.source("pcsaft")
    assert [type(solid) for solid in jt.component("aspirin", source="Su 2007").solid] == [jt.Sublimation, jt.Fusion]
    assert jt.component("ketoprofen").solid == jt.component("ketoprofen", source="Espitalier 1995").solid
    assert jt.component("ketoprofen", source="Su 2007").solid.dH == 20740.0


def test_values_that_belong_together_are_not_mixed():
    assert jt.component("ethanol").q_residual is None
    assert jt.component("ethanol", source="Bagheri 2017").q_residual == 0.92
    bagheri, su = (jt.component("ibuprofen", source) for source in ("Bagheri 2017", "Su 2007"))
    assert (bagheri.solubility_parameter, bagheri.vaporization_energy) == (16440.0, None)
    assert (su.solubility_parameter, su.vaporization_energy) == (None, 85460.0)
    assert "AC" in bagheri.groups["UNIFAC"] and "AC" not in su.groups["UNIFAC"]
    assert isinstance(su.solid, jt.Fusion)  # the sublimation pressure holds at one temperature only


def test_the_drugs_are_those_of_su_and_chen(measurements):
    table = pd.read_csv(measurements.parent / "papers" / "tables" / "su2007_table6_properties.csv", index_col=0)
    assert len(table) == 10
    for name, row in table.iterrows():
        made = jt.component(name, source="Su 2007")
        ours = made.molar_mass, made.solids[-1].Tm, made.solids[-1].dH / 1e3, made.vaporization_energy / 1e3
        assert ours == pytest.approx(tuple(row[["M [kg/mol]", "Tm [K]", "dH_fus [kJ/mol]", "dU_vap [kJ/mol]"]]))


def test_the_solvents_of_the_survey_are_known_by_their_thermoml_names(measurements):
    names = pd.read_csv(measurements / "survey_sle.csv")["solvent"].unique()
    assert len(names) > 10 and all(jt.component(name).Tc for name in names)
