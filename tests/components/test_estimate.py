import dataclasses
import json
import pickle

import numpy as np
import pytest
from chemicals import acentric, phase_change, vapor_pressure
from thermo.group_contribution.joback import JOBACK_GROUPS, Joback

import jaxthermo as jt
from jaxthermo.components import estimate
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.components.vapor_pressure import LeeKesler
from jaxthermo.io.saving.schema import build_model, describe_model

ACETONE = {"-CH3": 2, ">C=O": 1}
NABUMETONE = jt.component("nabumetone").groups
# Su and Chen 2007, Table 6, without naproxen, whose enthalpy is measured.
YALKOWSKY_DRUGS = (
    "aspirin flurbiprofen ibuprofen ketoprofen nabumetone nimesulide phenylbutazone piroxicam salicylamide"
)


def drug(**constants):
    return jt.Component("drug", **{"groups": NABUMETONE} | constants)


def test_joback_agrees_with_thermo_on_every_group():
    for number, group in enumerate(estimate.group_names("Joback"), start=1):
        if JOBACK_GROUPS[number].Tc is None:
            continue
        ours = estimate.joback({"-CH3": 2} | {group: 3})
        counts = {1: 2} | {number: 3}
        assert ours.Tb == pytest.approx(Joback.Tb(counts))
        assert ours.Tc == pytest.approx(Joback.Tc(counts))
    assert estimate.joback(ACETONE).pc == pytest.approx(Joback.Pc({1: 2, 24: 1}, 10))
    assert estimate.joback(NABUMETONE["Joback"]).pc == pytest.approx(
        Joback.Pc({1: 2, 2: 2, 14: 6, 15: 4, 22: 1, 24: 1}, 33)
    )


def test_a_measured_boiling_point_goes_into_joback():
    result = estimate.joback(ACETONE, Tb=329.2)
    assert result.Tc == pytest.approx(Joback.Tc({1: 2, 24: 1}, Tb=329.2))
    assert result.omega == pytest.approx(acentric.LK_omega(329.2, result.Tc, result.pc))
    assert "Tb" not in result and "given Tb" in result.method


def test_valderrama_robles_reproduces_the_choline_chloride_of_mljr():
    result = estimate.valderrama_robles({"-CH3": 3, "-CH2-": 2, "-OH": 1, ">N-": 1, "-Cl": 1})
    omega = 1.7678 * np.log(30.5416 / 1.01325) / np.log(30.5416) - 1  # mljr gives 0.7678, with boiling at 1 bar
    assert dict(result) == pytest.approx({"Tb": 457.45, "Tc": 622.9703, "pc": 30.5416e5, "omega": omega}, rel=1e-4)


def test_valderrama_robles_is_near_the_published_salbutamol_sulfate():
    salt = jt.component("salbutamol sulfate")
    result = estimate.valderrama_robles(salt.groups["Valderrama-Robles"])
    assert [result[name] / getattr(salt, name) - 1 for name in ("Tc", "pc", "omega")] == pytest.approx(
        [0.016, -0.061, 0.014], abs=1e-3
    )


@pytest.mark.parametrize(
    ("method", "oracle"),
    [(estimate.lee_kesler, vapor_pressure.Lee_Kesler), (estimate.ambrose_walton, vapor_pressure.Ambrose_Walton)],
)
def test_corresponding_states_agree_with_chemicals(method, oracle):
    result = method(409.3, 617.15, 36.09e5)
    assert oracle(409.3, 617.15, 36.09e5, result.omega) == pytest.approx(101325, rel=1e-11)
    assert result.vapor_pressure(347.25) == pytest.approx(oracle(347.25, 617.15, 36.09e5, result.omega), rel=1e-12)


def test_lee_kesler_is_nan_above_the_critical_point():
    assert np.isnan(LeeKesler(500, 3e6, 0.3)(501.0))


@pytest.mark.parametrize("name", [*YALKOWSKY_DRUGS.split(), "naproxen"])
def test_yalkowsky_reproduces_su_and_chen(name):
    fusion = jt.component(name, source="Su 2007").solids[-1]
    assert (estimate.yalkowsky(fusion.Tm).dH == pytest.approx(fusion.dH, rel=3e-3)) == (name != "naproxen")


@pytest.mark.parametrize(
    ("name", "groups"),
    [
        ("isooctane", {"-CH3": 5, "-CH2-": 1, ">CH-": 1, ">C<": 1}),
        ("toluene", {"-CH3": 1, "phenyl": 1}),
        ("benzene", {"=CH-": 6, "ring": 1, "conjugation": 3}),
        ("1-butanol", {"-CH3": 1, "-CH2-": 3, "-OH": 1}),
        ("ethyl acetate", {"-CH3": 2, "-CH2-": 1, "-COO-": 1}),
        ("butanone", {"-CH3": 2, "-CH2-": 1, ">C=O": 1}),
        ("diethyl ether", {"-CH3": 2, "-CH2-": 2, "-O-": 1}),
        ("chloroform", {">CH-": 1, "-Cl (three on a carbon)": 3}),
    ],
)
def test_fedors_is_near_real_liquids(name, groups):
    result, liquid = estimate.fedors(groups), jt.component(name)
    assert result.liquid_volume == pytest.approx(liquid.liquid_volume, rel=0.05)
    assert result.solubility_parameter == pytest.approx(liquid.solubility_parameter, rel=0.055)


@pytest.mark.parametrize(
    ("cas", "groups"),
    [
        ("100-66-3", {"-CH3": 1, "phenyl": 1, "-O-": 1}),  # anisole
        ("106-42-3", {"-CH3": 2, "phenylene": 1}),  # p-xylene
        ("108-67-8", {"-CH3": 3, "phenyl (trisubstituted)": 1}),  # mesitylene
        ("462-06-6", {"phenyl": 1, "-F": 1}),  # fluorobenzene
        ("98-95-3", {"phenyl": 1, "-NO2 (aromatic)": 1}),  # nitrobenzene
        ("110-86-1", {"=CH-": 5, "-N=": 1, "ring": 1, "conjugation": 3}),  # pyridine
        ("109-89-7", {"-CH3": 2, "-CH2-": 2, ">NH": 1}),  # diethylamine
        ("121-44-8", {"-CH3": 3, "-CH2-": 3, ">N-": 1}),  # triethylamine
        ("109-73-9", {"-CH3": 1, "-CH2-": 3, "-NH2": 1}),  # butylamine
        ("352-93-2", {"-CH3": 2, "-CH2-": 2, "-S-": 1}),  # diethyl sulfide
    ],
)
def test_the_fedors_groups_of_the_drugs_give_measured_energies_of_vaporization(cas, groups):
    measured = phase_change.Hvap_data_CRC.loc[cas, "Hvap298"] - GAS_CONSTANT * 298.15
    assert estimate.fedors(groups).vaporization_energy == pytest.approx(measured, rel=0.13)


def test_unit_cells_give_the_volumes_of_voskov():
    assert estimate.unit_cell(827.1e-30, 4).molar_volume == pytest.approx(124.5e-6, abs=5e-8)
    assert estimate.unit_cell((2904.1e-30 + 2900.8e-30) / 2, 8).molar_volume == pytest.approx(218.5e-6, abs=5e-8)


def test_a_triclinic_cell_has_the_volume_of_its_vectors():
    vectors = np.array([[9.0, 0, 0], [-2, 7, 0], [1, 3, 11]]) * 1e-10
    edges = np.linalg.norm(vectors, axis=1)
    angles = [np.arccos(vectors[i] @ vectors[j] / edges[i] / edges[j]) for i, j in [(1, 2), (0, 2), (0, 1)]]
    volume = estimate.unit_cell(edges, 2, degrees=np.degrees(angles)).molar_volume
    assert volume == pytest.approx(estimate.unit_cell(693e-30, 2).molar_volume)


def test_an_estimate_shows_its_method_and_can_be_pickled():
    result = pickle.loads(pickle.dumps(estimate.joback(ACETONE)))
    assert "Joback" in repr(result) and result.Tb == pytest.approx(322.11)
    with pytest.raises(AttributeError, match="only Tb, Tc, pc, omega"):
        _ = result.Pc


def test_estimates_stay_marked_through_replace_and_saving():
    made = dataclasses.replace(estimate.complete(drug(), Tm=353.15, solid_volume=180e-6), name="nabumetone")
    saved = json.dumps(describe_model(jt.PengRobinson([made])))
    loaded = build_model(json.loads(saved)).components[0]
    assert loaded.molar_mass == pytest.approx(0.22829, rel=1e-4)
    methods = {"Tc": "Joback", "vaporization_energy": "Fedors", "vapor_pressure": "Ambrose", "solid": "Yalkowsky"}
    for name, method in methods.items():
        assert "an estimate by" in loaded.source(name) and method in loaded.source(name)


def test_groups_and_a_melting_point_are_enough_for_a_solubility():
    model = jt.PengRobinson(["CO2", estimate.complete(drug(), Tm=353.15)], k={("CO2", "drug"): 0.08})
    measured = 1.32e-3  # Su and Chen 2007, Table 2
    assert 0.5 < jt.solubility(model, "drug", 318.2, 16.1e6, check_stability=False).x / measured < 2


def test_given_values_are_kept_and_the_rest_agrees_with_them():
    given = drug(Tc=850.0, solubility_parameter=20e3, solid=jt.Fusion(353.0, 3e4), sources={"Tc": "measured"})
    made = estimate.complete(given, Tm=353.0)
    assert (made.Tc, made.solubility_parameter, made.solid.dH, made.source("Tc")) == (850.0, 20e3, 3e4, "measured")
    assert made.source("solid") is None and made.source("solubility_parameter") is None
    assert made.omega == pytest.approx(estimate.joback(NABUMETONE["Joback"]).omega)  # it depends on Tb/Tc alone
    assert made.vaporization_energy == pytest.approx(20e3**2 * made.liquid_volume)
    assert estimate.complete(made) == made


def test_explicit_estimates_come_before_the_groups():
    other = estimate.valderrama_robles(NABUMETONE["Joback"])
    made = estimate.complete(drug(), other, estimate.yalkowsky(353.15))
    assert made.Tc == other.Tc and "Valderrama" in made.source("Tc") and made.solid.Tm == 353.15


def test_a_boiling_point_gives_omega_without_groups():
    made = estimate.complete(jt.Component("a", Tc=617.15, pc=36.09e5), Tb=409.3)
    assert made.omega == pytest.approx(acentric.LK_omega(409.3, 617.15, 36.09e5))


def test_the_estimated_sublimation_pressure_of_biphenyl_is_as_far_out_as_the_manual_says():
    known = jt.component("biphenyl", source="CRC")
    measured, fusion = known.solid
    made = estimate.complete(dataclasses.replace(known, solid=fusion), solid_volume=estimate.unit_cell(430e-30, 2))
    assert made.solid[0].pressure(fusion.Tm) == pytest.approx(float(made.vapor_pressure(fusion.Tm)))
    assert made.solid[0].pressure(313.15) / measured.pressure(313.15) == pytest.approx(1.6, abs=0.05)
    assert made.solid[1] == fusion and "CRC" in made.source("solid")


def test_a_melting_point_joins_a_given_sublimation():
    made = estimate.complete(jt.component("salbutamol sulfate"), Tm=408.0, solid_volume=1e-4)
    assert made.solid[0] == jt.component("salbutamol sulfate").solid and made.solid[1].Tm == 408.0
    assert "Voskov" in made.source("solid") and "Yalkowsky" in made.source("solid")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: estimate.complete(drug(molar_mass=0.2143)), "check their counts"),
        (lambda: estimate.complete(drug(solid=jt.Fusion(353, 3e4)), Tm=360), "keeps its melting point"),
    ],
)
def test_contradictions_are_noticed(make, message):
    with pytest.warns(jt.JaxthermoWarning, match=message):
        make()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: estimate.joback({"CH3": 2}), "did you mean '-CH3'"),
        (lambda: estimate.fedors({"phenil": 2}), "did you mean 'phenyl'"),
        (lambda: estimate.joback({"-CH3": 1, "=NH": 1}), "no contribution to Tc for '=NH'"),
        (lambda: estimate.valderrama_robles({"-CH3": 1, "HCOO-": 1}), "give the boiling point"),
        (lambda: estimate.joback({}), "dict of counts"),
        (lambda: estimate.joback({"-CH3": -1}), "count of -CH3 must be positive"),
        (lambda: estimate.joback({"-CH2-": 12, "-OH": 8}), "outside the range"),
        (lambda: estimate.joback(ACETONE, Tb=600, Tc=500), "below the critical point"),
        (lambda: estimate.joback(ACETONE, pc="high"), "pc must be numbers"),
        (lambda: estimate.fedors({">C<": 1}), "not a whole molecule"),
        (lambda: estimate.yalkowsky(-5), "Tm must be positive"),
        (lambda: estimate.unit_cell(827.1, 4), "cubic angstroms"),
        (lambda: estimate.unit_cell([1e-9] * 3, 4, degrees=[1.57, 1.67, 1.57]), "taken in degrees"),
        (lambda: estimate.unit_cell([1e-9] * 2, 4), "three edges"),
        (lambda: estimate.group_names("Jobak"), "did you mean 'Joback'"),
        (lambda: estimate.complete("aspirin"), "needs a Component"),
        (lambda: estimate.complete(drug(), 353.0), "go by name"),
        (lambda: estimate.complete(drug(groups={"Jobak": ACETONE})), "did you mean 'Joback'"),
        (lambda: estimate.complete(drug(groups=None), Tb=400), "needs Tc and pc"),
        (lambda: estimate.complete(drug(), solid_volume=1e-4), "needs a melting point"),
        (lambda: estimate.complete(drug(), Tm=2000, solid_volume=1e-4), "undefined at the melting point"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(jt.InputError, match=message):
        make()
