import feos
import numpy as np
import pytest
import si_units as si
import teqp

import jaxthermo as jt
from tests.oracles import R

CO2, BENZENE = (jt.component(name, "Gross 2005") for name in ("CO2", "benzene"))
ACETONE, ETHER = (jt.component(name, "Gross 2006") for name in ("acetone", "dimethyl ether"))
ACID = jt.Component(
    "acid", pcsaft=jt.PCSAFTParameters(2.0, 3.4e-10, 230.0, kappa_ab=0.02, epsilon_k_ab=4500.0, self_bonding=1)
)


def states(model, count=24):
    random = np.random.default_rng(0)
    T, p = random.uniform(250, 550, count), np.exp(random.uniform(np.log(1e4), np.log(1e8), count))
    x = random.dirichlet(np.ones(len(model.names)), count)
    x[:4, 0], x[4:8, -1] = 0, 0
    x /= x.sum(axis=1, keepdims=True)
    v, ln_phi = (np.asarray(call(model, T, p, x)) for call in (jt.molar_volume, jt.ln_fugacity_coefficients))
    return zip(T, v, x, p * v / (R * T), ln_phi + np.log(p * v / (R * T))[:, None], strict=True)


def feos_of(model):
    records = []
    for each in model.components:
        own = each.pcsaft
        site = {"na": own.donors, "nb": own.acceptors, "nc": own.self_bonding}
        more = {"mu": own.dipole or 0.0, "q": own.quadrupole or 0.0}
        if any(site.values()):
            more["association_sites"] = [site | {"kappa_ab": own.kappa_ab, "epsilon_k_ab": own.epsilon_k_ab}]
        name = feos.Identifier(name=each.name)
        records.append(feos.PureRecord(name, 100.0, m=own.m, sigma=own.sigma * 1e10, epsilon_k=own.epsilon_k, **more))
    return feos.EquationOfState.pcsaft(
        feos.Parameters.from_records(records), max_iter_cross_assoc=500, tol_cross_assoc=1e-13
    )


@pytest.mark.parametrize(
    "components",
    [
        [CO2, "hexane", ACETONE],
        [ACETONE, ETHER, CO2, BENZENE],
        [ACID, "ethanol", "hexane"],
    ],
    ids=["one of each", "two of each", "one site"],
)
def test_polar_and_one_site_terms_agree_with_feos(components):
    peer = feos_of(model := jt.PCSAFT(components))
    for T, v, x, Z, potentials in states(model):
        # Exactly at 0, feos drops the third order of the cross term, so that its value jumps there.
        state = feos.State(peer, T * si.KELVIN, density=si.MOL / (v * si.METER**3), composition=x + 1e-25)
        assert state.pressure() / si.PASCAL * v / (R * T) == pytest.approx(Z, abs=1e-8)
        theirs = state.chemical_potential(feos.Contributions.Residual) / (si.RGAS * T * si.KELVIN)
        np.testing.assert_allclose(potentials, theirs, atol=1e-8, rtol=0)


def test_saft_vr_mie_agrees_with_teqp():
    model = jt.SAFTVRMie(["methane", "CO2", "decane"], k={("CO2", "decane"): 0.05})
    coefficients = [
        {"name": "", "BibTeXKey": "", "m": own.m, "sigma_m": own.sigma, "epsilon_over_k": own.epsilon_k}
        | {"lambda_r": own.lambda_r, "lambda_a": own.lambda_a}
        for own in (each.mie for each in model.components)
    ]
    description = {"coeffs": coefficients, "kmat": [[0, 0, 0], [0, 0, 0.05], [0, 0.05, 0]]}
    peer = teqp.make_model({"kind": "SAFT-VR-Mie", "model": description})
    for T, v, x, Z, potentials in states(model):
        assert 1 + peer.get_Ar01(T, 1 / v, x) == pytest.approx(Z, abs=1e-8)
        np.testing.assert_allclose(potentials, peer.build_Psir_gradient_autodiff(T, x / v) / (R * T), atol=1e-8, rtol=0)


def test_moments_and_exponents_that_cannot_be_meant_are_refused():
    with pytest.raises(jt.InputError, match="give it in debye"):
        jt.PCSAFTParameters(2.7, 3.3e-10, 233.0, dipole=9.6e-30)
    with pytest.raises(jt.InputError, match="lambda_a < lambda_r"):
        jt.MieParameters(1.0, 3.7e-10, 153.0, 6.0, 12.0)
    with pytest.raises(jt.InputError, match="needs mie"):
        jt.SAFTVRMie(["water"])


def test_a_polar_set_is_never_a_default():
    assert jt.component("CO2").pcsaft.quadrupole is None and jt.component("DMSO").pcsaft is None
