"""Each bundled PC-SAFT and CPA set, run through a peer's model, must give the real liquid."""

import feos
import numpy as np
import pytest
import si_units as si
import teqp
from chemicals import Tb
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt
from jaxthermo.components.bundled import component_names
from jaxthermo.components.units import GAS_CONSTANT

COMPONENTS = [jt.component(name) for name in component_names()]
ROOM = 298.15


def feos_record(component, T):
    given = component.pcsaft
    sigma = float(given.sigma(T)) if callable(given.sigma) else given.sigma
    sites = {"kappa_ab": given.kappa_ab, "epsilon_k_ab": given.epsilon_k_ab, "na": given.donors, "nb": given.acceptors}
    return feos.PureRecord(
        feos.Identifier(name=component.name),
        1e3 * component.molar_mass,
        m=given.m,
        sigma=1e10 * sigma,
        epsilon_k=given.epsilon_k,
        association_sites=[sites] if given.donors else [],
    )


def with_feos(component, T):
    """The vapour pressure and the saturated liquid's volume."""
    record = feos_record(component, T)
    phases = feos.PhaseEquilibrium.pure(feos.EquationOfState.pcsaft(feos.Parameters.new_pure(record)), T * si.KELVIN)
    return phases.vapor.pressure() / si.PASCAL, si.MOL / si.METER**3 / phases.liquid.density


def with_teqp(component, T):
    given = component.cpa
    pure = {
        "a0i / Pa m^6/mol^2": given.a0,
        "bi / m^3/mol": given.b,
        "c1": given.c1,
        "Tc / K": given.Tc,
        "epsABi / J/mol": given.epsilon_k_ab * GAS_CONSTANT or 10.0,  # teqp gives NaN at 0; this bond is negligible
        "betaABi": given.beta_ab or 1e-3,
        "class": "4C" if given.donors == 2 else "2B",
    }
    settings = {"cubic": "SRK", "radial_dist": "KG", "pures": [pure], "R_gas / J/mol/K": GAS_CONSTANT}
    model = teqp.make_model({"kind": "CPA", "model": settings})
    start = (0.85 / given.b, component.vapor_pressure(T) / GAS_CONSTANT / T) if T > 280 else (24e3, 1e3)
    liquid, vapor = model.pure_VLE_T(T, *map(float, start), 100)
    return vapor * GAS_CONSTANT * T * (1 + model.get_Ar01(T, vapor, np.ones(1))), 1 / liquid


def errors(peer, component):
    """Of the pressure at 0.7 Tc, where the curves are best known, and of the volume at room temperature."""
    T = 450.0 if component.name == "isopropyl myristate" else 0.7 * component.Tc
    return (
        float(peer(component, T)[0] / component.vapor_pressure(T)) - 1,
        peer(component, ROOM)[1] / component.liquid_volume - 1,
    )


SETS = [
    pytest.param(peer, each, id=f"{field}-{each.name}")
    for field, peer in [("pcsaft", with_feos), ("cpa", with_teqp)]
    for each in COMPONENTS
    if getattr(each, field) and each.vapor_pressure
]


# The manual's figures, for the pressure and the volume, and the errors that it lists as exceptions.
LIMITS = {with_feos: (0.05, 0.021), with_teqp: (0.0425, 0.0325)}
EXCEPTIONS = {("pentyl acetate", "pressure"): -0.066, ("water", "volume"): 0.081, ("acetonitrile", "volume"): 0.064}


def test_the_manual_counts_the_solvents_of_pcsaft():
    assert sum(each.values[0] is with_feos for each in SETS) == 44


@pytest.mark.parametrize(("peer", "component"), SETS)
def test_solvents(peer, component):
    for quantity, error, limit in zip(("pressure", "volume"), errors(peer, component), LIMITS[peer], strict=True):
        if peer is with_feos and (component.name, quantity) in EXCEPTIONS:
            assert error == pytest.approx(EXCEPTIONS[component.name, quantity], abs=5e-4)
        else:
            assert abs(error) < limit, quantity


@pytest.mark.parametrize("peer", [with_feos, with_teqp])
def test_co2(peer):
    real = PropsSI("P", "T", 250, "Q", 0, "CO2"), 1 / PropsSI("Dmolar", "T", 250, "Q", 0, "CO2")
    assert np.all(abs(np.divide(peer(jt.component("CO2"), 250.0), real) - 1) < LIMITS[peer])


def test_the_water_whose_diameter_depends_on_temperature_has_the_right_density():
    pressure, volume = errors(with_feos, jt.component("water", source="Cameretti 2008"))
    assert abs(pressure) < 0.0335 and abs(volume) < 1e-4


def test_biphenyl_boils_where_it_should():
    assert with_feos(jt.component("biphenyl"), Tb("92-52-4"))[0] == pytest.approx(101325, rel=0.03)


@pytest.mark.parametrize(("name", "T", "density"), [("ibuprofen", 450.0, 760), ("griseofulvin", 550.0, 690)])
def test_the_melts_are_as_light_as_the_manual_warns(name, T, density):
    drug = jt.component(name)
    assert drug.molar_mass / with_feos(drug, T)[1] == pytest.approx(density, abs=5)


@pytest.mark.parametrize("name", ["ibuprofen", "naproxen"])
def test_drugs_are_roughly_as_large_as_fedors_says(name):
    drug = jt.component(name)
    assert 1 < with_feos(drug, 450.0)[1] / drug.liquid_volume < 1.4  # the melt has expanded since 298 K


def test_griseofulvin_has_its_known_activity_coefficient_in_water():
    T, x = 310.15, 7.54e-7
    records = [feos_record(jt.component(*key), T) for key in [("griseofulvin",), ("water", "Cameretti 2008")]]
    model = feos.EquationOfState.pcsaft(feos.Parameters.new_binary(records, k_ij=-0.155 + 2.641e-4 * T))
    dilute, pure = (
        feos.State(
            model,
            T * si.KELVIN,
            pressure=101325 * si.PASCAL,
            composition=np.array([z, 1 - z]),
            density_initialization="liquid",
        ).ln_phi()[0]
        for z in (x, 1 - 1e-12)
    )
    assert np.exp(dilute - pure) == pytest.approx(52817, rel=1e-3)
