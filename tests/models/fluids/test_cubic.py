import numpy as np
import pytest
import teqp
import thermo
from thermo.eos_alpha_functions import Mathias_Copeman_poly_a_alpha

import jaxthermo as jt
from tests.oracles import symmetric
from tests.systems import ASPIRIN, CO2, ETHANOL, binary, closed_form, fluid, solid, ternary

NAMES = [("CO2", "ethanol"), ("CO2", "aspirin"), ("ethanol", "aspirin")]
K = (0.08, 0.11, -0.05)
CONSTANTS = [[getattr(each, name) for each in (CO2, ETHANOL, ASPIRIN)] for name in ("Tc", "pc", "omega")]


def random_states(count, seed):
    random = np.random.default_rng(seed)
    return (
        random.uniform(230, 600, count),
        10 ** random.uniform(3.5, 8.3, count),
        random.dirichlet([2, 0.6, 0.3], count),
    )


@pytest.mark.parametrize("phase", ["stable", "liquid", "vapor"])
def test_ln_phi_agrees_with_the_closed_form(phase):
    l = (0.02, -0.1, 0.15)
    model, states = ternary(K, l), random_states(500, 0)
    oracle = closed_form(model, symmetric(3, *K), symmetric(3, *l))
    expected = [oracle.ln_phi(*state, phase) for state in zip(*states, strict=True)]
    np.testing.assert_allclose(jt.ln_fugacity_coefficients(model, *states, phase), expected, atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    ("kind", "alpha", "peer"),
    [(jt.PengRobinson, "1978", teqp.canonical_PR), (jt.SoaveRedlichKwong, None, teqp.canonical_SRK)],
)
def test_ln_phi_agrees_with_teqp(kind, alpha, peer):
    model = kind([CO2, ETHANOL, ASPIRIN], k=dict(zip(NAMES, K, strict=True)), alpha=alpha)
    other, (T, p, x) = peer(*CONSTANTS, symmetric(3, *K)), random_states(500, 1)
    v, found = np.asarray(jt.molar_volume(model, T, p, x)), np.asarray(jt.ln_fugacity_coefficients(model, T, p, x))
    for i in range(len(T)):
        Z = p[i] * v[i] / (other.get_R(x[i]) * T[i])
        assert 1 + other.get_Ar01(T[i], 1 / v[i], x[i]) == pytest.approx(Z, abs=1e-9)
        # teqp's own ln Z loses digits in a liquid at low pressure, so its potentials are compared.
        potentials = other.build_Psir_gradient_autodiff(T[i], x[i] / v[i]) / (other.get_R(x[i]) * T[i])
        np.testing.assert_allclose(found[i], potentials - np.log(Z), atol=1e-9, rtol=0)


def test_stryjek_vera_agrees_with_thermo():
    kappas, z = [0.04, -0.03, 0.1], [0.7, 0.25, 0.05]
    model = jt.PengRobinson(
        [CO2, ETHANOL, ASPIRIN], alpha={n: jt.StryjekVera(k) for n, k in zip(ternary().names, kappas, strict=True)}
    )
    peer = thermo.PRSVMIX(*CONSTANTS, zs=z, T=320.0, P=2e7, kappa1s=kappas)
    assert jt.pressure(model, 320, peer.V_l, z) == pytest.approx(2e7, rel=1e-10)
    assert model.parameters()["alpha[ethanol].kappa1"] == -0.03


def test_mathias_copeman_agrees_with_thermo_on_both_sides_of_tc():
    peer = Mathias_Copeman_poly_a_alpha()
    peer.N, peer.ais, peer.Tcs, peer.alpha_coeffs = 2, [1, 1], [300, 500], [[0.4, -0.3, 0.7, 1]] * 2
    found = jt.MathiasCopeman(0.7, -0.3, 0.4)(np.array([400 / 300, 400 / 500]), np.zeros(2))
    np.testing.assert_allclose(found, peer.a_alphas_vectorized(400.0), rtol=1e-14)


def test_components_may_have_different_alpha_functions():
    kappa = 0.37464 + 1.54226 * 0.817 - 0.26992 * 0.817**2
    mixed = jt.PengRobinson([CO2, ASPIRIN], alpha={"aspirin": jt.MathiasCopeman(kappa)})
    state = 330, 1e-4, [0.9, 0.1]
    assert jt.pressure(mixed, *state) == pytest.approx(float(jt.pressure(binary(), *state)), rel=1e-13)


METHANE, CARBON_DIOXIDE = fluid("methane", 190.564, 4599200, 0.01142), fluid("CO2", 304.1282, 7377300, 0.22394)


@pytest.mark.parametrize(
    ("T", "p", "Z", "ln_phi"), [(387.04, 82.7e6, 1.4004468, 0.0227564), (308.15, 350e6, 4.4468221, 2.137487)]
)
def test_roots_below_the_covolume_are_passed_over(T, p, Z, ln_phi):
    model = binary(solvent=METHANE)
    assert jt.compressibility(model, T, p, [1, 0], "liquid") == pytest.approx(Z, abs=1e-7)
    assert jt.ln_fugacity_coefficients(model, T, p, [1, 0], "liquid")[0] == pytest.approx(ln_phi, abs=1e-6)


def test_exactly_zero_mole_fractions():
    model = ternary(components=[CARBON_DIOXIDE, METHANE, solid("hydrogen", 33.145, 1296400, -0.219, 0, 0, 0)])
    found = jt.ln_fugacity_coefficients(model, 313.15, 10e6, [1, 0, 0])
    np.testing.assert_allclose(found, [-0.5677466, 0.2906120, 1.3679314], atol=1e-7, rtol=0)


@pytest.mark.parametrize(
    ("l", "Z", "ln_phi"), [(0, 0.3202709, [-0.9088600, -8.386041]), (-0.03, 0.3218557, [-0.9090421, -8.141028])]
)
def test_l_enters_the_fugacity_coefficient(l, Z, ln_phi):
    model = binary(0.09, 0, l, CARBON_DIOXIDE, solid("naphthalene", 748.4, 4050000, 0.302, 0, 0, 0))
    state = 308.15, 15e6, [0.985, 0.015]
    assert jt.compressibility(model, *state) == pytest.approx(Z, abs=1e-7)
    np.testing.assert_allclose(jt.ln_fugacity_coefficients(model, *state), ln_phi, atol=1e-6, rtol=0)
