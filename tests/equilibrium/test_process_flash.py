import jax
import numpy as np
import pytest
import teqp
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt
from benchmarks import flash_sweep

MIXTURE = jt.PengRobinson(["CO2", "ethanol"], k={("CO2", "ethanol"): 0.09})


@pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")  # of states that have no bubble point
@pytest.mark.parametrize("name", ["CO2 + ethanol", "narrow-boiling", "water + hexane"])
def test_each_flash_inverts_the_flash_at_t_and_p(name):
    counts = flash_sweep.sweep(name, 30)
    for call in ("flash_ph", "flash_ps", "flash_tv", "flash_vapor_fraction at T", "flash_vapor_fraction at p"):
        assert counts[call, "solved"] == counts[call, "calls"] > 0 == counts[call, "wrong"]


def test_a_valve_on_co2_agrees_with_coolprop():
    model, p = jt.SpanWagner(), np.array([6e5, 4e6, 7e6, 1e7])
    found = jt.flash_ph(model, p, jt.enthalpy(model, 313.15, 2e7, [1.0]), [1.0])
    h = PropsSI("Hmolar", "T", 313.15, "P", 2e7, "CO2")
    np.testing.assert_allclose(found.T, PropsSI("T", "Hmolar", h, "P", p, "CO2"), rtol=1e-7)
    np.testing.assert_allclose(1 / found.molar_volume, PropsSI("Dmolar", "Hmolar", h, "P", p, "CO2"), rtol=1e-6)
    assert found.n_phases.tolist() == [2, 2, 1, 1]


def test_dry_ice_is_foretold_below_the_triple_point():
    with pytest.warns(jt.EquilibriumWarning, match="solid CO2 would form at row 1;"):
        jt.flash_ph(jt.SpanWagner(), [5.25e5, 5.1e5], -10e3, [1.0])


def test_the_derivative_of_the_entropy_by_the_enthalpy_is_one_over_t():
    z = np.array([[0.8, 0.2], [1.0, 0.0]])
    found, change = jax.jvp(lambda h: jt.flash_ph(MIXTURE, 4e6, h, z), (np.array([-12e3, -8e3]),), (np.ones(2),))
    assert found.n_phases.tolist() == [2, 2]
    np.testing.assert_allclose(change.entropy, 1 / found.T, rtol=1e-9)


def test_vapour_fractions_of_0_and_1_are_the_bubble_and_the_dew_point():
    found, z = jt.flash_vapor_fraction(MIXTURE, [0.0, 1.0], [0.5, 0.5], T=350.0), [0.5, 0.5]
    np.testing.assert_allclose(
        found.p, [call(MIXTURE, 350.0, z).p for call in (jt.bubble_pressure, jt.dew_pressure)], rtol=1e-9
    )
    with pytest.warns(jt.EquilibriumWarning):
        assert jt.flash_vapor_fraction(MIXTURE, 0.5, z, T=600.0).status == jt.Status.NO_SPLIT


@pytest.mark.parametrize("shares", [[0.2, 0.06, 0.74], [0.2, 0.5, 0.3]])
def test_a_liquid_near_its_critical_point_is_not_counted_with_the_vapour(shares):
    model = flash_sweep.SYSTEMS["water + hexane"][0]()
    boiling, shares = jt.bubble_pressure(model, 481.0, [0.5, 0.5]), np.array(shares)
    liquids = boiling.liquids[np.argsort(-boiling.liquids[:, 0])]
    found = jt.flash_vapor_fraction(model, shares[2], shares @ np.vstack([liquids, boiling.y]), T=481.0)
    np.testing.assert_allclose(found.fractions, shares, rtol=1e-6)


def test_an_envelope_lies_on_the_boundary_and_turns_where_it_says():
    model, z = jt.PengRobinson(["methane", "butane"]), np.array([0.7, 0.3])
    found = jt.phase_envelope(model, z)
    peer = teqp.canonical_PR(*([getattr(each, name) for each in model.components] for name in ("Tc", "pc", "omega")))
    for T, p, bubble, w in zip(found.T, found.p, found.bubble, found.incipient, strict=True):
        roots = ("liquid", "vapor") if bubble else ("vapor", "liquid")
        amounts = [x / float(jt.molar_volume(model, T, p, x, root)) for x, root in zip((z, w), roots, strict=True)]
        np.testing.assert_allclose(*(n / n.sum() * peer.get_fugacity_coefficients(T, n) for n in amounts), rtol=1e-6)
    assert found.p[[0, -1]] == pytest.approx(1e4) and found.bubble[[0, -1]].tolist() == [False, True]
    (T, p), near = found.cricondentherm, np.array([1 - 1e-5, 1 + 1e-5])
    assert jt.flash(model, T * near, p, z).n_phases.tolist() == [2, 1]
    assert (jt.flash(model, T * near[1], p * np.linspace(0.9, 1.1, 41), z).n_phases == 1).all()
    T, p = found.cricondenbar
    assert jt.flash(model, T, p * near, z).n_phases.tolist() == [2, 1]
    assert (jt.flash(model, T * np.linspace(0.97, 1.03, 41), p * near[1], z).n_phases == 1).all()
    assert found.cricondenbar.T < found.cricondentherm.T > found.critical_point.T
    assert len(jt.plot.envelope(model, z).lines) >= 5
