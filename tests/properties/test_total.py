import dataclasses

import feos
import numpy as np
import pytest
import si_units as si
import thermo
from chemicals import dippr
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt
from tests.models.fluids.test_polar_and_mie import feos_of

CALLS = {
    "Cpmolar": jt.heat_capacity,
    "Cvmolar": jt.isochoric_heat_capacity,
    "speed_of_sound": jt.speed_of_sound,
    "d(T)/d(P)|Hmolar": jt.joule_thomson_coefficient,
    "isothermal_compressibility": jt.isothermal_compressibility,
    "isobaric_expansion_coefficient": jt.thermal_expansivity,
}


def test_co2_agrees_with_coolprop():
    model, random = jt.SpanWagner(), np.random.default_rng(0)
    T, p = np.exp(random.uniform(np.log([216.6, 1e4]), np.log([1000.0, 1e8]), (400, 2))).T
    density = 1 / np.asarray(jt.molar_volume(model, T, p, [1.0]))
    for key, call in CALLS.items():
        np.testing.assert_allclose(
            call(model, T, p, [1.0]), PropsSI(key, "T", T, "Dmolar", density, "CO2"), rtol=1e-7, err_msg=key
        )
    ideal = ("T", 298.15, "Dmolar", 101325 / (model.gas_constant * 298.15), "CO2")
    for key, call, unit in [("Hmolar", jt.enthalpy, 2500), ("Smolar", jt.entropy, 8)]:
        theirs = PropsSI(key, "T", T, "Dmolar", density, "CO2") - PropsSI(f"{key}_idealgas", *ideal)
        np.testing.assert_allclose(call(model, T, p, [1.0]), theirs, rtol=0, atol=1e-7 * unit)
    T = np.array([220.0, 280.0, 303.0])
    latent = PropsSI("Hmolar", "T", T, "Q", 1, "CO2") - PropsSI("Hmolar", "T", T, "Q", 0, "CO2")
    np.testing.assert_allclose(jt.enthalpy_of_vaporization(model, T), latent, rtol=1e-7)


STATES = [(300.0, 2e7, [0.3, 0.7]), (450.0, 2e5, [0.6, 0.4]), (330.0, 1.2e7, [1.0, 0.0])]


def test_peng_robinson_agrees_with_thermo():
    model = jt.PengRobinson(["CO2", "ethanol"], k={("CO2", "ethanol"): 0.09})
    constants = {
        key: [getattr(c, name) for c in model.components]
        for key, name in [("Tcs", "Tc"), ("Pcs", "pc"), ("omegas", "omega")]
    }
    gases = [
        thermo.HeatCapacityGas(poly_fit=(50.0, 1000.0, list(c.ideal_gas.coefficients[::-1]))) for c in model.components
    ]
    for T, p, x in STATES:
        peer = thermo.CEOSGas(thermo.PRMIX, constants | {"kijs": [[0, 0.09], [0.09, 0]]}, gases, T=T, P=p, zs=x)
        mass = sum(c.molar_mass * share for c, share in zip(model.components, x, strict=True))
        theirs = [
            peer.Cp(),
            peer.Cv(),
            peer.speed_of_sound() / mass**0.5,
            peer.Joule_Thomson(),
            peer.kappa(),
            peer.isobaric_expansion(),
            peer.H(),
            peer.S(),
        ]
        np.testing.assert_allclose(
            [call(model, T, p, x) for call in (*CALLS.values(), jt.enthalpy, jt.entropy)], theirs, rtol=1e-8
        )


def test_pc_saft_agrees_with_feos():
    model = jt.PCSAFT([jt.component("CO2", "Gross 2005"), "ethanol"])
    records = [
        feos.PureRecord(feos.Identifier(name=c.name), 100.0, DIPPR100=[1e3 * a for a in c.ideal_gas.coefficients])
        for c in model.components
    ]
    peer, molar = feos_of(model).dippr(feos.Parameters.from_records(records)), si.JOULE / si.MOL / si.KELVIN
    for T, p, x in STATES:
        density = si.MOL / (float(jt.molar_volume(model, T, p, x)) * si.METER**3)
        state = feos.State(peer, T * si.KELVIN, density=density, composition=np.array(x))
        mass = sum(c.molar_mass * share for c, share in zip(model.components, x, strict=True))
        theirs = [
            state.molar_isobaric_heat_capacity() / molar,
            state.molar_isochoric_heat_capacity() / molar,
            state.speed_of_sound() / (si.METER / si.SECOND) * (0.1 / mass) ** 0.5,
            state.joule_thomson() / (si.KELVIN / si.PASCAL),
            state.isothermal_compressibility() * si.PASCAL,
            state.thermal_expansivity() * si.KELVIN,
        ]
        np.testing.assert_allclose([call(model, T, p, x) for call in CALLS.values()], theirs, rtol=1e-8)


def test_dippr_107_agrees_with_chemicals():
    constants, T = (49.2, 145.77, 1662.8, 93.9, 744.7), np.array([300.0, 900.0])
    model = jt.PengRobinson([dataclasses.replace(jt.component("ethanol"), ideal_gas=jt.DIPPR107(*constants))])
    np.testing.assert_allclose(
        jt.heat_capacity(model, T, 1e-4, [1.0]), [dippr.EQ107(t, *constants) for t in T], rtol=1e-9
    )


def test_a_missing_or_extrapolated_ideal_gas_is_said():
    with pytest.raises(jt.InputError, match="needs ideal_gas of the component 'aspirin'"):
        jt.enthalpy(
            jt.PengRobinson(["CO2", dataclasses.replace(jt.component("aspirin"), ideal_gas=None)]), 300.0, 1e5, [1, 0]
        )
    with pytest.warns(jt.JaxthermoWarning, match="50 to 1000 K"):
        jt.enthalpy(jt.PengRobinson(["CO2"]), 1200.0, 1e5, [1.0])


def test_heat_capacities_and_speeds_are_read_fitted_and_saved(tmp_path):
    model, T = jt.PengRobinson(["hexane"]), np.array([280.0, 300.0, 320.0])
    columns = np.column_stack(
        [T, np.ones(3), *(call(model, T, 1e6, [1.0]) for call in (jt.heat_capacity, jt.speed_of_sound))]
    )
    np.savetxt(
        path := tmp_path / "hexane.csv",
        columns,
        delimiter=",",
        header="T/K,p/MPa,Cp/(J/(mol K)),speed of sound/(m/s)",
        comments="",
    )
    data = [
        each
        for kind in ("heat_capacity", "speed_of_sound")
        for each in jt.read_data(path, kind=kind, components=["hexane"])
    ]
    assert [type(each) for each in data] == [jt.HeatCapacityData, jt.SpeedOfSoundData]
    free = ["hexane.omega", "hexane.ideal_gas.coefficients[0]"]
    result = jt.fit(model.replace(dict(zip(free, [0.25, 60.0], strict=True))), data, free, starts=1)
    assert result.values == pytest.approx({name: model.parameters()[name] for name in free}, rel=1e-7)
    jt.save(result, tmp_path / "fit.json")
    assert jt.load(tmp_path / "fit.json").data[1].speed == pytest.approx(columns[:, 3])
