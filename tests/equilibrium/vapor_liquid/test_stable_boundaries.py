"""Wet and asymmetric mixtures. The numbers are from a closed-form Peng-Robinson with a tangent-plane scan, or feos."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxthermo as jt
from benchmarks import boundary_sweep
from jaxthermo.engine import map_points
from jaxthermo.equilibrium.vapor_liquid import boundary_scan
from jaxthermo.equilibrium.vapor_liquid.boundary import LN_P, LN_T
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.equilibrium.vapor_liquid.boundary_search import find_near_pressure
from jaxthermo.equilibrium.vapor_liquid.stable_boundary import _scanned
from jaxthermo.models.layout import pack
from tests.oracles import symmetric
from tests.systems import boiling_margules, closed_form, fluids, pairs

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")
WET_BENZENE, WET_METHANE = fluids("water", "benzene", k=0.1), fluids("methane", "water", k=0.5)
SODA, CONDENSATE = fluids("water", "carbon dioxide"), fluids("methane", "decane", k=0.04)


@pytest.mark.parametrize("check", [True, False])
@pytest.mark.parametrize(
    ("call", "model", "given", "first", "sought", "expected"),
    [
        (jt.dew_pressure, WET_BENZENE, 525, 0.5, "p", 5.624706e6),
        (jt.bubble_temperature, SODA, 5e5, 1 - 4e-4, "T", 394.7791),
        (jt.dew_temperature, WET_METHANE, 7e6, 1 - 3e-4, "T", 289.4667),
        (jt.dew_temperature, CONDENSATE, 2e5, 1 - 1e-4, "T", 266.3428),
        (jt.dew_temperature, WET_BENZENE, 5e5, 0.35, "T", 399.4614),
    ],
)
def test_the_stable_boundary_is_found(call, model, given, first, sought, expected, check):
    found = call(model, given, pairs(first), check_stability=check)
    assert getattr(found, sought) == pytest.approx(expected, rel=2e-7)
    assert found.stable if check else found.stable is None
    assert found.liquid_fractions.tolist() == [1, 0]


def test_a_gas_that_hardly_dissolves_coexists_with_water():
    found = jt.coexistence(fluids("nitrogen", "water"), 298.15, 1e5)
    np.testing.assert_allclose([found.x[0], found.y[0]], [1.05679e-7, 0.972970], rtol=5e-6)
    assert found.stable


def test_a_second_liquid_is_no_vapour():
    # Above its critical pressure, CO2 leaves cold water as a liquid.
    split = jt.flash(SODA, 280, 1e7, [0.5, 0.5])
    assert split.n_phases == 2
    assert jt.coexistence(SODA, 280, 1e7).status == jt.Status.NO_SPLIT
    boiling = jt.bubble_pressure(SODA, 280, split.compositions[0])
    assert boiling.stable
    assert boiling.p == pytest.approx(float(jt.saturation_pressure(SODA, 280, "carbon dioxide").p), rel=0.02)
    assert boiling.vapor_volume > 2e-4


def test_a_supercritical_solvent_counts_as_the_vapour():
    model = fluids("carbon dioxide", "decane", k=0.15)
    x, y = np.asarray(jt.flash(model, 310, 1e7, [0.9, 0.1]).compositions[:2])
    found = jt.coexistence(model, 310, 1e7)
    np.testing.assert_allclose([found.x, found.y], [x, y], atol=1e-8)


def test_no_split_is_not_claimed_where_a_flash_finds_one():
    T, p, y = np.array([250, 260, 275, 290, 300, 400, 450.0])[:, None], np.geomspace(1e5, 2e8, 40), pairs(1 - 2e-4)
    splits = (jt.flash(WET_METHANE, T, p, y).n_phases == 2).any(axis=1)
    assert 0 < splits.sum() < len(T)
    assert jt.dew_pressure(WET_METHANE, T[:, 0], y).stable.tolist() == splits.tolist()


def test_a_split_margules_liquid_boils_at_its_three_phase_point():
    A, saturation = 3.5, np.exp(25 - np.array([4700, 5000]) / 340)
    lean = brentq(lambda x: np.log(x / (1 - x)) - A * (2 * x - 1), 1e-3, 0.3, xtol=1e-15)
    partial = lean * np.exp(A * (1 - lean) ** 2) * saturation
    found = jt.bubble_pressure(boiling_margules(A), 340, [0.7, 0.3])
    assert found.stable
    np.testing.assert_allclose([found.p, *found.y], [partial.sum(), *partial / partial.sum()], rtol=1e-10)
    np.testing.assert_allclose(found.liquids, pairs(np.array([1 - lean, lean])), rtol=1e-10)
    np.testing.assert_allclose(found.liquid_fractions @ found.liquids, [0.7, 0.3], rtol=1e-12)
    np.testing.assert_array_equal(found.x, found.liquids[0])
    np.testing.assert_allclose(jt.bubble_temperature(boiling_margules(A), partial.sum(), [0.2, 0.8]).T, 340, rtol=1e-11)


def test_water_and_benzene_boil_together():
    found = jt.bubble_temperature(jt.UNIFAC(["water", "benzene"]), 101325, [0.5, 0.5])
    assert (found.T, found.stable) == (pytest.approx(342.378, abs=1e-3), True)


def test_without_the_test_of_stability_a_liquid_boils_as_one_phase():
    expected = 0.5 * np.exp(3.5 / 4 + 25 - np.array([4700, 5000]) / 340).sum()
    found = jt.bubble_pressure(boiling_margules(3.5), 340, [0.5, 0.5], check_stability=False)
    np.testing.assert_allclose(found.p, expected, rtol=1e-11)


def test_derivatives_of_one_liquid_and_of_two_beside_a_failure():
    def total(values):
        x = jnp.stack([values[2], 0.01, jnp.nan])
        model = boiling_margules().replace({"A": values[0]})
        found = jt.bubble_pressure(model, 340 * values[1], jnp.stack([x, 1 - x], axis=1))
        return jnp.where(found.ok, jnp.log(found.p) + found.y[:, 0] + found.liquid_fractions[:, 0], 0.0).sum()

    center, compiled = np.array([3.5, 1.0, 0.4]), jax.jit(jax.value_and_grad(total))
    differences = [(compiled(center + step)[0] - compiled(center - step)[0]) / 2e-6 for step in 1e-6 * np.eye(3)]
    assert np.all(differences)
    np.testing.assert_allclose(compiled(center)[1], differences, rtol=1e-6)


def test_the_bubble_pressure_over_a_polymer():
    parameters = {"propylene": (1.9597, 3.5356e-10, 207.19), "polymer": (3026.9008, 4.1473e-10, 298.6392)}
    model = jt.PCSAFT([jt.Component(name, pcsaft=jt.PCSAFTParameters(*values)) for name, values in parameters.items()])
    found = jt.bubble_pressure(model, 223.15, pairs(1 - 0.0308073))
    assert (found.p, found.stable) == (pytest.approx(27734.29, abs=0.01), True)
    np.testing.assert_allclose(jt.bubble_temperature(model, 27734.29, pairs(1 - 0.0308073)).T, 223.15, atol=1e-4)
    # The dew point exists, at a pressure too low for a floating-point number.
    assert jt.dew_pressure(model, 300, pairs(0.999)).status == jt.Status.NOT_CONVERGED


@pytest.mark.parametrize("k", [0.3, 0.45, 0.5, 0.52])
@pytest.mark.parametrize("names", [("methane", "water"), ("water", "methane")])
@pytest.mark.parametrize("p", [1e5, 101325])
def test_methane_over_water_boils_as_the_pure_liquid_does(k, names, p):
    model = fluids(*names, k=k)
    oracle, pure = closed_form(model, symmetric(2, k)), np.eye(2)[names.index("methane")]
    boiling = brentq(
        lambda T: pure @ (oracle.ln_phi(T, p, pure, "liquid") - oracle.ln_phi(T, p, pure, "vapor")), 100, 120
    )
    np.testing.assert_allclose(jt.txy_diagram(model, p).three_phase_lines.T, [boiling], rtol=1e-8)


def test_splits_next_to_a_plait_point_are_stable():
    groups = {"water": {16: 1}, "dichloromethane": {47: 1}, "acetone": {1: 1, 18: 1}}
    model = jt.UNIFAC([jt.Component(name, groups={"UNIFAC": counts}) for name, counts in groups.items()])
    offsets = np.random.default_rng(0).normal(size=(200, 3)) * np.append(0, np.logspace(-6, -3, 199))[:, None]
    z = np.array([0.5777, 0.0573, 0.365]) + offsets - offsets.mean(axis=1, keepdims=True)
    found = jt.flash(model, 298.15, 1e5, z)
    assert found.n_phases[0] == 2
    assert found.stable.all()


@pytest.mark.parametrize("model", [WET_METHANE, CONDENSATE, fluids("CO2", "ethanol", k=0.1)], ids=lambda m: m.names[1])
def test_a_mixture_has_a_critical_point_where_a_critical_line_passes(model):
    x, lines = np.linspace(0.02, 0.98, 25), jt.critical_lines(model, highest_pressure=2e9)
    passed = np.any([(line.x.min() < x) & (x < line.x.max()) for line in lines], axis=0)
    stable = np.any([(line.x[line.stable].min() < x) & (x < line.x[line.stable].max()) for line in lines], axis=0)
    found = jt.critical_point(model, pairs(x))
    assert not passed.all()
    assert found.ok[stable].all()
    assert (found.status[~passed] == jt.Status.NO_CRITICAL_POINT).all()


@pytest.mark.parametrize("number", [0, 2, 5, 9, 13, 16, 26])
def test_a_slice_of_the_sweep_against_the_convex_hull(number):
    with np.errstate(all="ignore"):
        tally, faults = boundary_sweep.sweep(boundary_sweep.MIXTURES[number], 24)
    assert tally["known"] > 20
    assert faults == []


@pytest.mark.parametrize("T", [199.0, 200.0, 202.0, 203.0])
def test_the_three_phases_next_to_a_critical_end_point(T):
    model = fluids("methane", "H2S", k=0.08)
    oracle, found = closed_form(model, symmetric(2, 0.08)), jax.device_get(jt.bubble_pressure(model, T, [0.5, 0.5]))
    potentials = [np.log(x) + oracle.ln_phi(T, found.p, x) for x in (*found.liquids, found.y)]
    np.testing.assert_allclose(potentials, [potentials[0]] * 3, atol=1e-9)
    assert found.liquids[0, 0] + 0.5 < found.liquids[1, 0] < found.y[0] - 0.01
    diagram = jt.pxy_diagram(model, T)
    np.testing.assert_allclose(diagram.three_phase_lines.p, [found.p], rtol=1e-8)
    assert len(diagram.regions) == 3

    # Just above that pressure, the second liquid is close to the vapour and easy to overlook.
    p, trials = 1.003 * found.p, pairs(np.linspace(0.85, 0.99, 141))
    for x in np.asarray(jt.flash(model, T, p, pairs(np.array([0.16, 0.19, 0.5, 0.94]))).compositions[:, 0]):
        assert oracle.least_tangent_plane_distance(T, p, x, trials) > -1e-10


def test_a_liquid_split_is_drawn_where_the_second_liquid_is_nearly_as_pure_as_the_vapour():
    regions = jt.pxy_diagram(fluids("CO2", "water", k=-0.05), 298).regions
    assert len(regions) == 3
    assert max(region.p.max() for region in regions) > 1.2e7


def test_of_two_dew_temperatures_a_fraction_of_a_kelvin_apart_the_higher_is_returned():
    model = fluids("methane", "H2S", k=0.08)
    tie_line = jt.coexistence(model, 196.36, 4.97e6, near=[0.95, 0.05])
    np.testing.assert_allclose(jt.dew_temperature(model, 4.97e6, tie_line.y).T, 196.36, rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "p", "temperatures"),
    [
        (SODA, 4.7e5, np.linspace(352, 366, 15)),
        (fluids("nitrogen", "ethane", k=0.04), 1.146e7, np.linspace(228, 240, 13)),
    ],
    ids=["least solubility", "highest pressure"],
)
def test_a_bubble_temperature_is_found_where_two_nearly_meet(model, p, temperatures):
    liquids = jt.coexistence(model, temperatures, p, near=[0.9, 0.1]).x
    found = jt.bubble_temperature(model, p, liquids)
    assert found.stable.all()
    np.testing.assert_allclose(found.T, temperatures, atol=20)


def test_a_dense_fluid_that_splits_on_compression_has_no_bubble_point():
    model = fluids("carbon dioxide", "decane", k=0.11)
    assert jt.flash(model, 383, 9e8, [0.91, 0.09]).n_phases == 2
    assert jt.bubble_pressure(model, 383, [0.91, 0.09]).status == jt.Status.SUPERCRITICAL


def test_a_later_boundary_does_not_stand_in_for_a_first_one_that_is_bracketed_and_not_solved(monkeypatch):
    model, z, T = fluids("methane", "decane"), np.array([0.97, 0.03]), np.array(400.0)
    layout, numbers = pack(model)
    goal = Goal(jnp.array(LN_T), jnp.log(T))
    retrograde = jax.jit(lambda: find_near_pressure(model, jnp.array(z), jnp.array(False), goal, jnp.log(2e7)))()
    assert retrograde.status == jt.Status.OK and np.exp(retrograde.point[LN_P]) > 10 * jt.dew_pressure(model, T, z).p

    monkeypatch.setattr(boundary_scan, "newton", lambda function, start: (start, jnp.array(False)))
    yes, scalars = np.array(True), [T, T, np.array(False), np.array(True), np.int32(jt.Status.OK)]
    arguments = (layout.structure, False), numbers, (), [yes, *scalars, yes], [z, retrograde.point]
    status, stable, point, _ = map_points(
        lambda *given: _scanned(*given),
        *arguments,
    )
    assert status == jt.Status.NOT_CONVERGED and not stable and np.isnan(point).all()
