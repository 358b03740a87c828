import dataclasses
import json

import numpy as np
import pandas as pd
import pytest
from chemicals import phase_change

import jaxthermo as jt
from jaxthermo.components.bundled import catalogue
from jaxthermo.components.estimate import from_smiles
from jaxthermo.components.estimate.effective import effective_critical_point
from jaxthermo.components.estimate.learnt import regression
from jaxthermo.components.tables import data_folder
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.io.saving.schema import build_model, describe_model

NABUMETONE = "COc1ccc2cc(CCC(C)=O)ccc2c1"
PIROXICAM = "CN1C(C(=O)Nc2ccccn2)=C(O)c2ccccc2S1(=O)=O"
OMEPRAZOLE = "COc1ccc2[nH]c(S(=O)Cc3ncc(C)c(OC)c3C)nc2c1"
SUCROSE = "OCC1OC(OC2(CO)OC(CO)C(O)C2O)C(O)C(O)C1O"


@pytest.mark.parametrize(
    ("smiles", "critical", "size", "volume"),
    [
        ("COc1ccc2ccccc2c1", "Joback", "UNIFAC", "Fedors"),
        ("CS(=O)(=O)c1ccccc1", "Valderrama", "van der Waals", "atoms"),
        (NABUMETONE, "Peng-Robinson", "UNIFAC", "Fedors"),  # Joback would have it boil above 600 K
        (OMEPRAZOLE, "Peng-Robinson", "van der Waals", "atoms"),
        (SUCROSE, "Peng-Robinson", "UNIFAC", "atoms"),
    ],
)
def test_each_constant_is_by_a_method_that_suits_and_is_marked(smiles, critical, size, volume):
    made = from_smiles(smiles, "drug")
    assert critical in made.source("Tc") and size in made.source("r") and volume in made.source("liquid_volume")
    constants = {key for key, value in vars(made).items() if value is not None} - {"name", "smiles", "sources"}
    assert [key for key in constants if "estimate" not in made.source(key)] == ["molar_mass"]
    assert made.smiles == smiles and made.solid.Tm < made.Tc
    assert made.vaporization_energy == pytest.approx(made.solubility_parameter**2 * made.liquid_volume)
    jt.PengRobinson(["CO2", made]), jt.UNIQUAC(["anisole", made], unit="K"), jt.Wilson(["anisole", made], unit="K")


@pytest.mark.parametrize("given", [{}, {"Tm": 353.15}, {"dH": 3e4}, {"Tm": 353.15, "dH": 3e4}])
def test_given_melting_data_are_kept_and_told_from_estimates(given):
    made = from_smiles(NABUMETONE, **given)
    assert made.name == "C15H16O2"
    for key in ("Tm", "dH"):
        assert made.source(key).startswith("estimate") == ("error of" in made.source(key)) == (key not in given)
    assert {key: getattr(made.solid, key) for key in given} == given


def test_an_inchi_gives_what_its_smiles_does():
    inchi = "InChI=1S/C8H9NO2/c1-6(10)9-7-2-4-8(11)5-3-7/h2-5,11H,1H3,(H,9,10)"
    assert from_smiles(inchi) == dataclasses.replace(from_smiles("CC(=O)Nc1ccc(O)cc1"), inchi=inchi)


def test_solvents_come_near_their_measured_constants():
    errors = []
    for each in catalogue()[2::2]:
        known = jt.component(each.name)
        keys = ["Tc", "pc", "liquid_volume", "solubility_parameter"]
        if (
            each.kind == "solvent"
            and each.name != "carbon disulfide"
            and not any("estimate" in known.source(key) for key in keys)
        ):
            made = from_smiles(each.smiles, Tb=each.Tb)
            errors.append([getattr(made, key) / getattr(known, key) - 1 for key in keys])
    assert len(errors) > 50
    assert np.all(np.median(np.abs(errors), axis=0) < [0.01, 0.04, 0.02, 0.03])


def test_the_shipped_networks_give_melting_data_within_their_stated_errors():
    """The handbook's substances are partly among those learnt from, so this checks the wiring and not the errors."""
    table = phase_change.Hfus_data_CRC.Hfus
    listed = [each for each in catalogue() if each.synonyms[-1] in table.index and each.molar_mass > 0.1]
    made = [from_smiles(each.smiles).solid for each in listed]
    Tm_errors = [solid.Tm - each.Tm for solid, each in zip(made, listed, strict=True)]
    entropies = [table[each.synonyms[-1]] / each.Tm for each in listed]
    dS_errors = np.log([solid.dH / solid.Tm for solid in made]) - np.log(entropies)
    assert len(listed) > 30
    assert np.sqrt(np.mean(np.square(Tm_errors))) < regression("melting_point").error
    assert np.median(abs(dS_errors)) < regression("entropy_of_fusion").error


@pytest.mark.parametrize(("energy", "volume"), [(49e3, 196e-6), (250e3, 220e-6)])
def test_effective_constants_give_the_liquid_back(energy, volume):
    model = jt.PengRobinson([jt.Component("liquid", molar_mass=0.2, **effective_critical_point(energy, volume))])
    state = {"T": 298.15, "p": 1e3, "x": [1.0], "phase": "liquid"}
    # The constants are for zero pressure, and p v is 4e-6 of the smaller energy.
    assert jt.molar_volume(model, **state) == pytest.approx(volume, rel=1e-5)
    assert -jt.residual_enthalpy(model, **state) - GAS_CONSTANT * 298.15 == pytest.approx(energy, rel=1e-5)


def test_effective_constants_are_near_the_real_ones_of_decane():
    decane = jt.component("decane")
    liquid = decane.solubility_parameter**2 * decane.liquid_volume, decane.liquid_volume
    for Tb in (None, 447.3):
        found = effective_critical_point(*liquid, Tb)
        assert found.Tc == pytest.approx(decane.Tc, rel=0.03) and found.pc == pytest.approx(decane.pc, rel=0.1)
    assert jt.AmbroseWalton(**found)(447.3) == pytest.approx(101325)


@pytest.mark.filterwarnings("ignore:.*are metastable")  # the model has the drug melt under CO2 at 328 K
def test_a_structure_is_enough_to_fit_a_solubility_in_co2():
    T, p, y, _ = pd.read_csv(data_folder() / "su2007_nabumetone.csv", comment="#").to_numpy().T
    model = jt.PengRobinson(["CO2", from_smiles(NABUMETONE, "drug")], k={("CO2", "drug"): 0.1})
    result = jt.fit(model, jt.SolubilityData("drug", T=T, p=1e6 * p, x=y), free=["k[CO2,drug]"])
    found = jt.solubility(result.model, "drug", T, 1e6 * p, check_stability=False).x
    assert result.converged and np.median(abs(found / y - 1)) == pytest.approx(0.31, abs=0.01)  # as in the manual


@pytest.mark.parametrize(
    ("smiles", "message", "grams"),
    [
        ("CC(=O)[O-].[Na+]", "2 separate parts", 82.03),
        ("CC[Pb](CC)(CC)CC", "holds Pb", 323.4),
        ("CC(=O)[O-]", "is an ion", 59.04),
        ("CC1(C)CCCC(C)(C)N1[O]", "is a radical", 156.25),
        ("C" * 101, "101 atoms", 1418.7),
        ("O=C=O", "too small", 44.01),
        ("C[N+](C)(C)CC(=O)[O-]", "inner salt", 117.15),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_the_methods_are_not_for_gets_a_warning_and_no_constants(smiles, message, grams):
    with pytest.warns(jt.JaxthermoWarning, match=message):
        bare, solid = from_smiles(smiles, "odd"), from_smiles(smiles, "odd", Tm=500.0)
    assert set(bare.sources) == {"molar_mass"} and 1e3 * bare.molar_mass == pytest.approx(grams, rel=2e-4)
    assert solid.solid.Tm == 500.0 and solid.source("dH").startswith("estimate") and solid.Tc is None


def test_doubtful_input_gets_a_warning():
    with pytest.warns(jt.UnitWarning, match="°C"):
        from_smiles(PIROXICAM, Tm=198.0)
    with pytest.warns(jt.UnitWarning, match="J/mol"):
        from_smiles(PIROXICAM, dH=35.0)
    with pytest.warns(jt.JaxthermoWarning, match="above its critical"):
        from_smiles("CCCCO", Tm=600.0)
    with pytest.warns(jt.JaxthermoWarning, match="increment for B,"):
        from_smiles("OB(O)c1ccccc1")
    with pytest.warns(jt.JaxthermoWarning, match="extrapolations"):
        from_smiles("O" + "CCO" * 25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"Tm": -5}, "Tm must be positive"), ({"Tm": 353, "Tb": 300}, "above the melting point"), ({"name": ""}, "name")],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(jt.InputError, match=message):
        from_smiles(NABUMETONE, **arguments)


def test_a_structure_survives_saving_and_is_not_estimated_again():
    model = jt.IdealSolution([from_smiles(OMEPRAZOLE, Tm=429.0), jt.Component("bare", smiles="CCO")])
    loaded = build_model(json.loads(json.dumps(describe_model(model))))
    assert loaded.components == model.components


def test_a_study_gives_a_structure_and_the_constants_that_it_knows():
    def read(**keys):
        return build_model({"type": "IdealSolution", "components": ["water", {"name": "drug"} | keys]}).components[1]

    assert read(smiles=NABUMETONE, Tm=353.15) == from_smiles(NABUMETONE, "drug", Tm=353.15)
    known = read(smiles=NABUMETONE, Tc=850.0, pc=2.2e6, omega=0.7)
    assert known.vapor_pressure == jt.AmbroseWalton(850.0, 2.2e6, 0.7) and known.source("Tc") is None
    for keys, message in [({"Tc": 850.0}, "belong together"), ({"smiles": "C(C"}, "drug.*not a valid SMILES")]:
        with pytest.raises(jt.InputError, match=message):
            read(**{"smiles": NABUMETONE} | keys)
