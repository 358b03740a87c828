"""Reading a structure, and finding its groups and its size."""

import numpy as np
import pandas as pd
import pytest
from rdkit import Chem
from rdkit.Chem import Descriptors
from thermo.group_contribution.joback import Joback

import jaxthermo as jt
from jaxthermo.components.bundled import catalogue
from jaxthermo.components.estimate.assignment import assign_groups
from jaxthermo.components.estimate.groups import METHODS, GroupSums
from jaxthermo.components.estimate.size import van_der_waals_size
from jaxthermo.components.estimate.structure import obstacle, parse_structure, plain_form
from jaxthermo.components.unifac_groups import counts_of, volume_and_area


def molecule(smiles):
    return plain_form(parse_structure(smiles))


@pytest.fixture(scope="module")
def with_ddbst_groups():
    listed = [jt.component(each.name) for each in catalogue()]
    return [each for each in listed if "DDBST" in (each.source("groups") or "") and "UNIFAC" in each.groups]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" ", "must be a SMILES or an InChI"),
        (None, "must be a SMILES or an InChI"),
        ("aspirin", "looked up with jt.component"),
        ("c1ccccc", "ring numbers"),
        ("C(C)(C)(C)(C)C", "valence"),
        ("c1cccc1", "kekulize"),
        ("CC O", "holds ' '"),
        ("CCO\N{EN DASH}C", "holds '\N{EN DASH}'"),
        ("*CC*", "wildcard"),
        ("C~C", "no definite order"),
        ("C:C", "no definite order"),
        ("C" * 5001, "at most 5000"),
        ("InChI=1S/", "not a valid InChI"),
        ("InChI=1S/C2H6O/c1-2-3", "not a valid InChI"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_invalid_structure_is_refused_quietly(text, message, capfd):
    with pytest.raises(jt.InputError, match=message):
        parse_structure(text)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "smiles",
    [
        "CC(=O)Nc1ccc(O)cc1",
        "NC(N)=S",
        "O=c1cc[nH]c(=O)[nH]1",
        "CC(=O)CC(C)=O",
        "C[C@H](N)C(=O)NCC(=O)O",
        "Nc1ccc(S(=O)(=O)Nc2ncccn2)cc1",
    ],
)
def test_an_inchi_gives_the_usual_tautomer(smiles, capfd):
    inchi = Chem.MolToInchi(Chem.MolFromSmiles(smiles), treatWarningAsError=False, logLevel=None)
    capfd.readouterr()
    assert Chem.MolToSmiles(parse_structure(inchi)) == Chem.CanonSmiles(smiles)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("written", "usual"),
    [
        ("[NH3+]CC([O-])=O", "NCC(=O)O"),
        ("C[S+](C)[O-]", "CS(C)=O"),
        ("[2H]C([2H])([2H])O", "CO"),
        ("OC1=CC=CC=C1N(=O)=O", "[O-][N+](=O)c1ccccc1O"),
    ],
)
def test_other_ways_to_write_a_molecule_give_the_same_one(written, usual):
    assert Chem.MolToSmiles(molecule(written)) == Chem.CanonSmiles(usual)


def test_unifac_groups_are_those_of_ddbst(with_ddbst_groups):
    assert len(with_ddbst_groups) > 140
    for each in with_ddbst_groups:
        found = jt.Component("found", groups={"UNIFAC": assign_groups(molecule(each.smiles), "UNIFAC")})
        assert counts_of(found) == counts_of(each), each.name


@pytest.mark.parametrize("name", ["aspirin", "ketoprofen", "paracetamol", "2-nitrotoluene", "morpholine", "thiophene"])
def test_joback_groups_are_those_of_thermo(name):
    smiles, names = jt.component(name).smiles, jt.estimate.group_names("Joback")
    theirs = {names[number - 1]: count for number, count in Joback(smiles).counts.items()}
    assert assign_groups(molecule(smiles), "Joback") == theirs


def test_fedors_ring_terms_add_up_to_his_phenyl():
    found = jt.estimate.fedors(assign_groups(molecule("c1ccccc1-c1ccc(cc1)C1CC1"), "Fedors"))
    counted = jt.estimate.fedors({"phenyl": 1, "phenylene": 1, ">CH-": 1, "-CH2-": 2, "ring (3 or 4 atoms)": 1})
    assert dict(found) == pytest.approx(dict(counted), rel=1e-3)


@pytest.mark.parametrize(
    ("smiles", "methods"),
    [
        ("CS(=O)(=O)Nc1ccccc1", ["Valderrama-Robles"]),
        ("Cn1cccc1", ["Valderrama-Robles", "Fedors"]),
        ("CC(=O)Nc1ccc(O)cc1", ["Joback", "Valderrama-Robles", "Fedors"]),
        ("CS(=O)c1ccccc1", []),
    ],
)
def test_a_method_that_lacks_a_group_finds_none(smiles, methods):
    assert [method for method in [*METHODS, "UNIFAC"] if assign_groups(molecule(smiles), method)] == methods


def test_the_groups_of_real_solutes_weigh_what_they_do(measurements):
    solutes = pd.read_csv(measurements / "solubility" / "pure.csv.gz").solute.unique()[::4]
    weighed = 0
    for each in (molecule(smiles) for smiles in solutes if not obstacle(parse_structure(smiles))):
        for method in METHODS:
            if groups := assign_groups(each, method):
                assert 1e3 * GroupSums(method, groups).molar_mass == pytest.approx(Descriptors.MolWt(each), abs=0.06)
                weighed += 1
    assert weighed > 400


def test_sizes_from_radii_are_near_the_sums_of_unifac(with_ddbst_groups):
    sizes = [list(van_der_waals_size(molecule(each.smiles)).values()) for each in with_ddbst_groups]
    errors = np.divide(sizes, [volume_and_area(counts_of(each)) for each in with_ddbst_groups]) - 1
    assert np.all(np.sqrt(np.mean(errors**2, axis=0)) < [0.07, 0.10])


@pytest.mark.parametrize(
    ("method", "count"), [("UNIFAC", 113), ("Joback", 41), ("Valderrama-Robles", 42), ("Fedors", 49)]
)
def test_the_groups_of_each_method_can_be_listed(method, count):
    table = jt.estimate.list_groups(method)
    assert len(table) == count and table.name[0] in ("CH3", "-CH3")
    assert table.iloc[:, -1].dtype == float
