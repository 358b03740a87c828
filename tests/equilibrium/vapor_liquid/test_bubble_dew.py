import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import teqp

import jaxthermo as jt
from benchmarks import vle_sweep
from tests.oracles import symmetric
from tests.systems import TABLE_7, boiling_margules, closed_form, fluids, pairs, user_binary

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")
GAS = fluids("methane", "ethane")
PEER = teqp.canonical_PR([190.564, 305.322], [4599200, 4872200], [0.01142, 0.0995])
# Methane + ethane at 280 K, from an isotherm traced by teqp.
X = np.array([0.0996, 0.2333, 0.2913, 0.3046, 0.3109])
P = np.array([4006064.74, 5495334.61, 6036415.10, 6140330.31, 6185562.35])
Y = np.array([0.2257803, 0.3551623, 0.3725492, 0.3728886, 0.3724496])


def test_bubble_points_up_to_the_critical_point_and_none_beyond():
    found = jt.bubble_pressure(GAS, 280, pairs([*X, 0.40]))
    np.testing.assert_allclose(found.p, [*P, np.nan], rtol=1e-8)
    np.testing.assert_allclose(found.y[:5, 0], Y, atol=1e-7)
    assert found.status[5] == jt.Status.SUPERCRITICAL
    assert found.stable.tolist() == [True] * 5 + [False]


def test_the_other_three_ways_round_and_the_coexisting_phases():
    np.testing.assert_allclose(jt.bubble_temperature(GAS, P, pairs(X)).T, 280, rtol=1e-8)
    np.testing.assert_allclose(jt.dew_temperature(GAS, P, pairs(Y)).x[:, 0], X, atol=1e-6)
    np.testing.assert_allclose(jt.dew_pressure(GAS, 280, pairs(Y[:2])).p, P[:2], rtol=3e-6)
    found = jt.coexistence(GAS, 280, [*P, 1e6, 7e6])
    np.testing.assert_allclose([found.x[:5, 0], found.y[:5, 0]], [X, Y], atol=1e-7)
    assert found.status[5:].tolist() == [jt.Status.NO_SPLIT, jt.Status.SUPERCRITICAL]


def test_pure_saturation_agrees_with_teqps_superancillary():
    T = np.array([70, 150, 250, 305, 305.321])
    found = jt.saturation_pressure(GAS, [*T, 305.33], "ethane")
    densities = np.array([PEER.superanc_rhoLV(t, 1) for t in T])
    np.testing.assert_allclose(
        1 / np.stack([found.liquid_volume, found.vapor_volume], axis=1)[:5], densities, rtol=1e-8
    )
    assert found.status[5] == jt.Status.SUPERCRITICAL
    np.testing.assert_allclose(jt.saturation_temperature(GAS, found.p[:5], "ethane").T, T, rtol=1e-10)


def test_the_densities_part_as_the_root_of_the_distance_from_the_critical_point():
    # teqp's superancillary is 0.75 % off this law at 1e-4 K, so it is no oracle that close.
    distance = np.array([1e-3, 1e-4, 3e-5])
    found = jt.saturation_pressure(GAS, 305.322 - distance, "ethane")
    np.testing.assert_allclose((1 / found.liquid_volume - 1 / found.vapor_volume) / distance**0.5, 2211.9734, rtol=1e-5)


def test_a_users_equation_of_state_has_the_same_bubble_points():
    x = pairs([0.1, 0.5, 0.7])
    found = jax.device_get(jt.bubble_pressure(user_binary(0.05), 450, x))
    oracle = closed_form(user_binary(), symmetric(2, 0.05))
    assert found.stable.all()
    for p, x, y in zip(found.p, found.x, found.y, strict=True):
        np.testing.assert_allclose(np.log(y / x), oracle.ln_phi(450, p, x) - oracle.ln_phi(450, p, y), atol=1e-9)
        assert y[0] > 0.95


def test_the_bubble_points_of_co2_with_ethanol_and_dmso(expected):
    rows, dmso = expected["voskov2023"]["co2_ethanol_bubble"], expected["voskov2023"]["co2_dmso_bubble"]
    T, x, p = (np.array([row[key] for row in rows]) for key in ("T_K", "x_CO2", "p_MPa"))
    np.testing.assert_allclose(
        jt.bubble_pressure(fluids("CO2", "ethanol", k=0.0830262), T, pairs(x)).p, p * 1e6, rtol=2e-4
    )
    for T, x, p in zip(dmso["T_K"], dmso["x_CO2"], dmso["repaired"]["p_MPa"], strict=True):
        model = fluids(
            "CO2", "ethanol", k=jt.LinearInT(-0.00184652, -0.146445)(T), l=jt.LinearInT(-0.0423497, -0.115391)(T)
        )
        model = model.replace({"ethanol.Tc": 720, "ethanol.pc": 5.705e6, "ethanol.omega": 0.35})
        assert jt.bubble_pressure(model, T, pairs(x)).p == pytest.approx(p * 1e6, rel=2e-4)


@pytest.mark.parametrize("binary", [vle_sweep.BINARIES[i] for i in (2, 7, 10)], ids=lambda binary: binary[1])
def test_a_slice_of_the_sweep_against_teqp(binary):
    tally = vle_sweep.sweep(*binary, 16)
    assert tally["solved"] == tally["states"] == 64
    assert tally["flashes_wrong"] == tally["flashes_failed"] == tally["beyond_wrong"] == 0


def test_a_piece_of_the_bubble_curve_that_is_cut_off_from_low_pressure():
    model = fluids("CO2", "ethanol", k=0.088)
    found = jax.device_get(jt.bubble_pressure(model, 313.15, pairs(np.linspace(0.78, 0.84, 13))))
    assert found.ok.all()
    oracle = closed_form(model, symmetric(2, 0.088))
    for p, x, y in zip(found.p, found.x, found.y, strict=True):
        np.testing.assert_allclose(np.log(y / x), oracle.ln_phi(313.15, p, x) - oracle.ln_phi(313.15, p, y), atol=1e-9)
        assert y[0] > 0.97


def test_traces_in_a_dew_point_a_critical_point_and_a_flash():
    constants = zip(
        [425.12, 469.7, 507.6, 540.2], [37.96, 33.7, 30.25, 27.4], [0.200164, 0.251506, 0.301261, 0.349469], strict=True
    )
    components = [
        jt.Component(f"C{i}", Tc=Tc, pc=pc * 1e5, omega=omega) for i, (Tc, pc, omega) in enumerate(constants, 4)
    ]
    k = zip(
        itertools.combinations(["C4", "C5", "C6", "C7"], 2),
        [0.0174, -0.0056, 0.0033, -0.00071726, 0.0074, -0.0078],
        strict=True,
    )
    model, n = jt.PengRobinson(components, dict(k)), np.array([5.45, 1.42, 0.00165, 1.33e-7])
    dew = jt.dew_temperature(model, 3.2e6, n / n.sum(), check_stability=False)
    assert (dew.T, dew.x[0]) == (pytest.approx(425.20477, abs=2e-5), pytest.approx(0.7505, abs=1e-4))
    critical = jt.critical_point(model, n / n.sum(), check_stability=False)
    np.testing.assert_allclose(
        [critical.T, critical.p, 1 / critical.molar_volume], [434.4622, 3756581, 3345.30], rtol=2e-6
    )
    n = np.array([0.007682, 0.9923, 1.517e-17, 1.918e-31])
    split = jt.flash(model, 321.9670623578307, 153823, n / n.sum())
    np.testing.assert_allclose(
        [*split.compositions[:2, 0], split.fractions[1]], [0.00236666, 0.00792938, 0.955554], rtol=3e-6
    )


def test_derivatives_of_a_bubble_point_beside_one_that_does_not_exist():
    def total(values):
        model = GAS.replace({"k[methane,ethane]": values[0]})
        x = jnp.stack([values[2], 0.6])
        found = jt.bubble_pressure(model, 280 * values[1], jnp.stack([x, 1 - x], axis=1), check_stability=False)
        return jnp.where(found.ok, jnp.log(found.p) + found.y[:, 0], 0.0).sum()

    center = np.array([0.01, 1.0, 0.28])
    differences = [(total(center + step) - total(center - step)) / 2e-6 for step in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(jax.jit(jax.grad(total))(center), differences, rtol=1e-6)


def test_an_activity_model_follows_the_modified_law_of_raoult():
    model, x = boiling_margules(1.2), pairs(np.array([0, 0.2, 0.7, 1]))
    partial = x * np.exp(1.2 * x[:, ::-1] ** 2 + 25 - np.array([4700, 5000]) / 340)
    p, y = partial.sum(axis=1), partial / partial.sum(axis=1, keepdims=True)
    bubble = jt.bubble_pressure(model, 340, x)
    np.testing.assert_allclose(bubble.p, p, rtol=1e-11)
    assert bubble.stable.all()
    assert bubble.liquid_volume is None
    np.testing.assert_allclose(jt.dew_pressure(model, 340, y).x, x, atol=1e-10)
    np.testing.assert_allclose(jt.dew_temperature(model, p, y).T, 340, rtol=1e-11)
    np.testing.assert_allclose(jt.flash(model, 340, p[1], (x[1] + y[1]) / 2).compositions[:2], [x[1], y[1]], rtol=1e-9)


def test_a_vapour_condenses_to_the_right_one_of_two_liquids():
    found = jt.dew_pressure(boiling_margules(3.5), 340, pairs(np.linspace(0.05, 0.95, 19)))
    assert found.stable.all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jt.bubble_pressure(TABLE_7, 300, [1, 0, 0]), "vapor_pressure of the component 'ketoprofen'"),
        (lambda: jt.dew_pressure(GAS, 280, [0.5, 0.4]), "sum of y"),
        (lambda: jt.saturation_pressure(GAS, 280), "component is needed"),
        (lambda: jt.coexistence(TABLE_7, 300, 1e5), "two components"),
        (lambda: jt.critical_point(TABLE_7, [1, 0, 0]), "equation of state"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(jt.InputError, match=message):
        call()


def test_a_pxy_diagram_closes_at_the_critical_point_of_teqps_critical_line():
    diagram = jt.pxy_diagram(GAS, 280)
    (region,), (x,) = diagram.regions, diagram.critical_points.x[0]
    assert {*region.x[0], *region.x[-1]} == {0, x}
    np.testing.assert_allclose(np.interp(X, *np.sort([region.x[:, 0], region.p], axis=1)), P, rtol=3e-4)

    (line,) = jt.critical_lines(GAS)
    assert line.stable.all()
    np.testing.assert_allclose([line.T[[0, -1]], line.x[[0, -1]]], [[305.322, 190.564], [0, 1]], rtol=1e-8)
    assert np.interp(x, line.x, line.T) == pytest.approx(280, abs=0.01)
    for T, fraction, v in list(zip(line.T, line.x, line.molar_volume, strict=True))[15:-15:10]:
        eigenvalues = np.linalg.eigvalsh(PEER.build_Psi_Hessian_autodiff(T, pairs(fraction) / v))
        assert abs(eigenvalues[0]) < 1e-9 * eigenvalues[1]


def test_a_txy_diagram_that_touches_neither_pure_component():
    assert len(jt.txy_diagram(GAS, 6e6).critical_points.T) == 2


def test_a_liquid_split_in_a_pxy_diagram_agrees_with_the_flash():
    model = fluids("CO2", "ethanol", k=0.1)
    diagram = jt.pxy_diagram(model, 290)
    (x,), (p,) = diagram.three_phase_lines.x, diagram.three_phase_lines.p
    assert len(diagram.regions) == 3
    oracle = closed_form(model, symmetric(2, 0.1))
    potentials = [np.log(each) + oracle.ln_phi(290, p, each) for each in pairs(x)]
    np.testing.assert_allclose(potentials, [potentials[0]] * 3, atol=1e-7)


def test_the_azeotrope_of_a_margules_liquid():
    # gamma_1 p_1 = gamma_2 p_2 there.
    np.testing.assert_allclose(
        jt.pxy_diagram(boiling_margules(1.5), 340).azeotropes.x, (1 + 300 / 340 / 1.5) / 2, rtol=1e-8
    )
