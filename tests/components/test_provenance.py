"""No estimate is credited with a value that the user gave."""

import dataclasses

import jax
import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.components.provenance import CHANGED, SUBLIMATION_LINE
from jaxthermo.io.saving import schema

KETONE = jt.Component("ketone", groups={"Joback": {"-CH3": 2, "-CH2-": 10, ">C=O": 1}})
SMILES = "COc1ccc2cc(CCC(C)=O)ccc2c1"
PARTS = ("Tm", "dH", "solid_volume", "sublimation_pressure")


def estimated(made):
    return [part for part in PARTS if "estimate" in (made.source(part) or "")]


def test_each_number_of_a_solid_has_its_own_source():
    made = jt.estimate.complete(KETONE, Tm=300.0, solid_volume=2e-4)
    assert estimated(made) == ["dH", "sublimation_pressure"]
    assert made.source("Tm") == made.source("solid_volume") == "as given"
    assert "volume as given" in made.source("solid") and "Tm: as given" in made.source("solid")
    assert estimated(jt.estimate.complete(KETONE, jt.estimate.yalkowsky(300.0))) == ["dH"]
    cell = jt.estimate.unit_cell(827.1e-30, Z=4)
    assert jt.estimate.complete(KETONE, Tm=300.0, solid_volume=cell).source("solid_volume") == "by the unit cell"


def test_a_given_solid_is_not_credited_with_the_estimate_beside_it():
    own = jt.Sublimation(jt.ClausiusClapeyron(30.0, 9e3), 2e-4)
    assert estimated(jt.estimate.complete(dataclasses.replace(KETONE, solid=own), Tm=300.0)) == ["dH"]
    drug = jt.estimate.from_smiles(SMILES, Tm=353.0)
    assert estimated(dataclasses.replace(drug, solid=(own, drug.solid))) == ["dH"]


def test_the_sources_of_an_older_file_are_shared_out_too():
    text = f"sublimation: {SUBLIMATION_LINE} | fusion: an estimate by Yalkowsky's entropy of fusion"
    solids = jt.estimate.complete(KETONE, Tm=300.0, solid_volume=2e-4).solid
    assert estimated(jt.Component("ketone", solid=solids, sources={"solid": text})) == ["dH", "sublimation_pressure"]


def test_a_value_that_replaces_an_estimate_is_no_longer_one():
    drug = jt.estimate.from_smiles(SMILES, "drug")
    typed = dataclasses.replace(drug, Tc=850.0, solid=jt.Fusion(353.0, drug.solid.dH))
    assert typed.source("Tc") == typed.source("Tm") == CHANGED and f"Tm: {CHANGED}" in typed.source("solid")
    assert estimated(typed) == ["dH"] and typed.source("pc") == drug.source("pc")
    cited = dataclasses.replace(typed, sources={**typed.sources, "Tc": "our own measurement"})
    assert cited.source("Tc") == "our own measurement"
    assert jt.PengRobinson([drug]).replace({"drug.pc": 2e6}).components[0].source("pc") == CHANGED


@pytest.mark.parametrize("keys", [{"Tm": 353.0}, {"Tm": 353.0, "dH": 3e4, "r": 9.0, "liquid_volume": 2e-4}])
def test_the_keys_of_a_study_file_are_not_estimates(keys):
    description = {"type": "IdealSolution", "components": ["ethanol", {"name": "drug", "smiles": SMILES, **keys}]}
    drug = schema.build_model(description).components[1]
    names = ["Tm", "dH", "r", "q", "liquid_volume"]
    assert {name for name in names if "estimate" not in (drug.source(name) or "")} == set(keys)


def test_components_with_other_estimates_can_be_stacked_and_keep_their_own_sources():
    drugs = [jt.estimate.complete(jt.Component("drug"), Tm=Tm) for Tm in (350.0, 400.0)]
    models = [jt.IdealSolution(["ethanol", drug]) for drug in drugs]
    stacked = jax.tree.map(lambda *leaves: np.stack(leaves), *models)
    assert stacked.components[1].solid.Tm.tolist() == [350, 400]
    for model in models:
        assert model.replace({"ethanol.Tc": 500.0}).components[1].source("dH").startswith("estimate")
