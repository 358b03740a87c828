import feos
import jax
import numpy as np
import pytest
import si_units as si
import teqp

import jaxthermo as jt
from fits import association
from tests.oracles import R
from tests.systems import fluids, pairs


def saft(name, m, sigma, epsilon_k, **association):
    return jt.Component(name, molar_mass=0.1, pcsaft=jt.PCSAFTParameters(m, sigma * 1e-10, epsilon_k, **association))


def peer_of(model, k=0.0):
    records = []
    for each in model.components:
        own = each.pcsaft
        sites = [{"na": own.donors, "nb": own.acceptors, "kappa_ab": own.kappa_ab, "epsilon_k_ab": own.epsilon_k_ab}]
        records.append(
            feos.PureRecord(
                feos.Identifier(name=each.name),
                100.0,
                m=own.m,
                sigma=own.sigma * 1e10,
                epsilon_k=own.epsilon_k,
                **({"association_sites": sites} if own.donors + own.acceptors else {}),
            )
        )
    binary = len(records) == 2
    parameters = feos.Parameters.new_binary(records, k_ij=k) if binary else feos.Parameters.from_records(records)
    return feos.EquationOfState.pcsaft(parameters, max_iter_cross_assoc=500, tol_cross_assoc=1e-13)


def binary(*components, k=0.0):
    return jt.PCSAFT(components, k={tuple(getattr(each, "name", each) for each in components): k})


ACETONE = saft("acetone", 2.891, 3.228, 247.4, kappa_ab=0.01, acceptors=1)
DRUG = saft("drug", 7.5, 3.5, 260.0, kappa_ab=0.02, epsilon_k_ab=1985.0, donors=2, acceptors=3)


@pytest.mark.parametrize(
    "names",
    [["hexane", "toluene"], ["CO2", "ethanol"], ["ethanol", "water"], ["water", ACETONE, DRUG, "hexane"]],
    ids=len,
)
def test_pressure_and_fugacities_agree_with_feos(names):
    model, random = jt.PCSAFT(names), np.random.default_rng(0)
    T, p = random.uniform(280, 500, 32), np.exp(random.uniform(np.log(1e4), np.log(5e7), 32))
    x, peer = random.dirichlet(np.full(len(names), 0.5), 32), peer_of(model)
    x[:8, 0], x[8:12, -1] = 0, 1e-30
    x /= x.sum(axis=1, keepdims=True)
    v, ln_phi = (np.asarray(call(model, T, p, x)) for call in (jt.molar_volume, jt.ln_fugacity_coefficients))
    for i in range(32):
        state = feos.State(peer, T[i] * si.KELVIN, density=si.MOL / (v[i] * si.METER**3), composition=x[i])
        Z = state.pressure() / si.PASCAL * v[i] / (R * T[i])
        assert abs(Z - p[i] * v[i] / (R * T[i])) < 1e-10
        potentials = state.chemical_potential(feos.Contributions.Residual) / (si.RGAS * T[i] * si.KELVIN)
        np.testing.assert_allclose(ln_phi[i], potentials - np.log(p[i] * v[i] / (R * T[i])), atol=1e-9, rtol=0)


@pytest.mark.parametrize(("names", "T"), [(["CO2", "ethanol"], 313.15), (["ethanol", "water"], 350.0)])
def test_bubble_points_and_their_derivatives_agree_with_feos(names, T):
    def theirs(k):
        peer = peer_of(jt.PCSAFT(names), k)
        found = [feos.PhaseEquilibrium.bubble_point(peer, T * si.KELVIN, z, tol_inner=1e-9, tol_outer=1e-10) for z in x]
        return np.array([[each.vapor.pressure() / si.PASCAL, each.vapor.molefracs[0]] for each in found]).T

    x, k, step = pairs([0.05, 0.3, 0.6]), 0.03, 2e-4
    (p, y), slope = (
        theirs(k),
        (8 * (theirs(k + step) - theirs(k - step)) - theirs(k + 2 * step) + theirs(k - 2 * step))[0],
    )
    found, change = jax.jvp(
        lambda k: jt.bubble_pressure(binary(*names, k=k), T, x, check_stability=False), (k,), (1.0,)
    )
    np.testing.assert_allclose([found.p, found.y[:, 0]], [p, y], rtol=1e-8)
    np.testing.assert_allclose(change.p, slope / (12 * step), rtol=1e-8)


def test_a_dew_point_that_goes_trivial_elsewhere():
    model = binary(saft("butane", 2.3316, 3.7086, 222.88), saft("hexane", 3.0576, 3.7983, 236.77))
    found = jt.dew_temperature(model, 2.8e6, [0.3, 0.7])
    assert found.stable and pytest.approx(480.91522, abs=1e-5) == found.T
    assert found.x[0] == pytest.approx(0.198248, abs=1e-6)
    np.testing.assert_allclose([1 / found.liquid_volume, 1 / found.vapor_volume], [4770.754, 1233.436], atol=1e-3)


def test_griseofulvin_in_water():
    pair = [jt.component("griseofulvin"), jt.component("water", source="Cameretti 2008")]
    model, x = binary(*pair, k=jt.ExtendedInT(a=-0.155, d=2.641e-4)), pairs(7.54e-7)
    assert np.exp(jt.ln_activity_coefficients(model, 310.15, x)[0]) == pytest.approx(52817, abs=1)


def test_a_sigma_in_angstroms_is_refused():
    for sigma in (3.2, lambda T: 2.79 + 0 * T):
        with pytest.raises(jt.InputError, match="angstroms"):
            jt.PCSAFTParameters(1.2, sigma, 350.0)
    with pytest.raises(jt.InputError, match="angstroms"):
        jt.PCSAFT(["CO2"]).replace({"CO2.pcsaft.sigma": 2.8})
    with pytest.raises(jt.InputError, match="need sites"):
        jt.PCSAFTParameters(1.2, 3e-10, 350.0, kappa_ab=0.03, epsilon_k_ab=2500.0)


def test_cpa_agrees_with_teqp():
    names, random = ["CO2", "ethanol", "water"], np.random.default_rng(0)
    model = jt.CPA(names, k={("CO2", "ethanol"): 0.1, ("ethanol", "water"): -0.05})
    pures = [
        {
            **{"a0i / Pa m^6/mol^2": own.a0, "bi / m^3/mol": own.b, "c1": own.c1, "Tc / K": own.Tc},
            **{"epsABi / J/mol": R * own.epsilon_k_ab, "betaABi": own.beta_ab},
            "sites": ["e"] * own.acceptors + ["H"] * own.donors,
        }
        for own in (each.cpa for each in model.components)
    ]
    description = {"cubic": "SRK", "radial_dist": "KG", "R_gas / J/mol/K": R, "pures": pures}
    # Given any "options", teqp drops "radial_dist" and takes Carnahan and Starling's function.
    description["kmat"] = [[0, 0.1, 0], [0.1, 0, -0.05], [0, -0.05, 0]]
    peer = teqp.make_model({"kind": "CPA", "model": description}, validate=False)
    T, p, x = random.uniform(290, 500, 32), random.uniform(1e6, 5e7, 32), random.dirichlet([1, 1, 1], 32)
    v, ln_phi = (np.asarray(call(model, T, p, x)) for call in (jt.molar_volume, jt.ln_fugacity_coefficients))
    for i in range(32):
        assert 1 + peer.get_Ar01(T[i], 1 / v[i], x[i]) == pytest.approx(p[i] * v[i] / (R * T[i]), rel=1e-8)
        np.testing.assert_allclose(ln_phi[i], np.log(peer.get_fugacity_coefficients(T[i], x[i] / v[i])), atol=1e-8)


def test_site_fractions_converge_however_strong_and_unequal_the_bonds():
    from jaxthermo.models.fluids import association

    random = np.random.default_rng(0)
    donors, acceptors = np.exp(random.uniform(-12, 1, (2, 4000, 3))) * (random.random((2, 4000, 3)) > 0.1)
    bonds = donors, acceptors, np.exp(random.uniform(-5, 14, (4000, 1, 1)) + random.uniform(-3, 3, (4000, 3, 3)))
    X = np.exp(jax.jit(jax.vmap(association._solve))(bonds))
    free_acceptors = 1 / (1 + np.einsum("nij,ni->nj", bonds[2], donors * X))
    np.testing.assert_allclose(1 / X, 1 + np.einsum("nij,nj->ni", bonds[2], acceptors * free_acceptors), rtol=1e-10)


def test_elliotts_rule_is_the_default_one_for_components_that_bond_alike():
    alike = [
        saft(name, m, 3.2, 200.0, kappa_ab=0.03, epsilon_k_ab=2600.0, donors=1, acceptors=1)
        for name, m in [("a", 2), ("b", 3)]
    ]
    found = [
        float(jt.pressure(jt.PCSAFT(each, **rule), 330, 1e-3, [0.4, 0.6]))
        for each in (alike, ["ethanol", "water"])
        for rule in ({}, {"cross_association": "Elliott"})
    ]
    assert found[0] == pytest.approx(found[1], rel=1e-12) and found[2] != pytest.approx(found[3], rel=1e-6)


@pytest.mark.filterwarnings("ignore:.*told apart")
def test_pure_parameters_are_fitted_to_vapour_pressure_and_density(tmp_path):
    truth, T = jt.PCSAFT([saft("hexane", 3.0576, 3.7983, 236.77)]), np.linspace(280, 460, 6)
    peer = peer_of(truth)
    states = [feos.PhaseEquilibrium.pure(peer, t * si.KELVIN) for t in T]
    p = np.array([each.vapor.pressure() / si.PASCAL for each in states])
    density = [each.liquid.mass_density() / (si.KILOGRAM / si.METER**3) for each in states]
    data = [jt.VaporPressureData("hexane", T, p), jt.DensityData(T, p, [1.0], density)]
    free = [f"hexane.pcsaft.{name}" for name in ("m", "sigma", "epsilon_k")]
    result = jt.fit(jt.PCSAFT([saft("hexane", 2.5, 3.6, 250.0)]), data, free, starts=1, check_stability=False)
    np.testing.assert_allclose(result.table.value, [3.0576, 3.7983e-10, 236.77], rtol=1e-7)
    jt.save(result, tmp_path / "fit.json")
    assert jt.load(tmp_path / "fit.json").model.parameters() == result.model.parameters()


def test_cpa_without_sites_is_srk_with_its_l():
    R, pair = 8.31446261815324, ("methane", "ethane")
    cubic, components = fluids(*pair), []
    for each in cubic.components:
        a0, b = 0.4274802335403414 * (R * each.Tc) ** 2 / each.pc, 0.08664034996495772 * R * each.Tc / each.pc
        c1 = 0.480 + 1.574 * each.omega - 0.176 * each.omega**2
        components.append(jt.Component(each.name, cpa=jt.CPAParameters(a0, b, c1, each.Tc)))
    state, pairs = (250.0, 8e6, [0.3, 0.7]), ({pair: 0.03}, {pair: -0.06})
    expected = jt.ln_fugacity_coefficients(jt.SoaveRedlichKwong(cubic.components, *pairs), *state)
    np.testing.assert_allclose(jt.ln_fugacity_coefficients(jt.CPA(components, *pairs), *state), expected, atol=1e-10)


@pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
def test_cpa_describes_co2_and_ethanol_with_three_parameters(measurements):
    result = association.fit_solvent("CPA", association.read_solvent(measurements))
    assert (len(result.values), len(result.data[0]), result.converged) == (3, 195, True)
    assert association.aard(result, "p") < 5.5 and association.aard(result, "density") < 2
