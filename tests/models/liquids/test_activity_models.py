import itertools

import numpy as np
import pytest
import thermo
from thermo import unifac

import jaxthermo as jt
from jaxthermo.components import unifac_groups
from tests.oracles import R
from tests.systems import TABLE_7, binary, margules

T = 318.0
NAMES = ["ethanol", "acetone", "water"]
GROUPS = [{1: 1, 2: 1, 14: 1}, {1: 1, 18: 1}, {16: 1}]
SIZES = {"r": [2.1055, 2.5735, 0.92], "q": [1.972, 2.336, 1.4]}
VOLUMES, DELTAS = [58.7e-6, 74.0e-6, 18.1e-6], [26.5e3, 20.0e3, 30.0e3]
COMPONENTS = [
    jt.Component(name, r=r, q=q, liquid_volume=v, solubility_parameter=delta, groups={"UNIFAC": groups})
    for name, r, q, v, delta, groups in zip(NAMES, *SIZES.values(), VOLUMES, DELTAS, GROUPS, strict=True)
]
# Each pair energy over R is CONSTANT + SLOPE T.
CONSTANT = np.array([[0, 90.0, -60], [210, 0, 450], [320, -100, 0]])
SLOPE = np.array([[0, 0.2, 0.5], [-0.3, 0, 0.1], [0.4, -0.2, 0]])
ALPHA = np.array([[0.3, 0.2, 0.3], [0.2, 0.3, 0.47], [0.3, 0.47, 0.3]])
L = np.array([[0, 0.02, 0], [0.02, 0, -0.03], [0, -0.03, 0]])


def pairs(scale):
    return {
        (NAMES[i], NAMES[j]): jt.LinearInT(scale * (CONSTANT + 300 * SLOPE)[i, j], scale * 300 * SLOPE[i, j], 300)
        for i, j in itertools.permutations(range(3), 2)
    }


def symmetric_pairs(matrix):
    return {(NAMES[i], NAMES[j]): matrix[i, j] for i, j in [(0, 1), (1, 2)]}


RATIOS = np.log(np.outer(1 / np.array(VOLUMES), VOLUMES))
CASES = {
    "UNIQUAC": (
        jt.UNIQUAC(COMPONENTS, pairs(R), unit="J/mol"),
        lambda x: thermo.UNIQUAC(
            T=T, xs=x, rs=SIZES["r"], qs=SIZES["q"], tau_as=(-SLOPE).tolist(), tau_bs=(-CONSTANT).tolist()
        ),
    ),
    "NRTL": (
        jt.NRTL(COMPONENTS, pairs(R / 4.184), symmetric_pairs(ALPHA), unit="cal/mol"),
        lambda x: thermo.NRTL(T=T, xs=x, tau_as=SLOPE.tolist(), tau_bs=CONSTANT.tolist(), alpha_cs=ALPHA.tolist()),
    ),
    "Wilson": (
        jt.Wilson(COMPONENTS, pairs(1), unit="K"),
        lambda x: thermo.Wilson(T=T, xs=x, lambda_as=(RATIOS - SLOPE).tolist(), lambda_bs=(-CONSTANT).tolist()),
    ),
    "UNIFAC": (jt.UNIFAC(COMPONENTS), lambda x: unifac.UNIFAC.from_subgroups(T, x, GROUPS, version=0)),
    "regular": (
        jt.RegularSolution(COMPONENTS, symmetric_pairs(L)),
        lambda x: thermo.RegularSolution(T=T, xs=x, Vs=VOLUMES, SPs=DELTAS, lambda_coeffs=L.tolist()),
    ),
    "ideal": (jt.IdealSolution(COMPONENTS), lambda x: thermo.IdealSolution(T=T, xs=x)),
}


@pytest.mark.parametrize("name", CASES)
def test_agreement_with_thermo_inside_the_range_and_at_its_edges(name):
    model, peer = CASES[name]
    inside = np.random.default_rng(0).dirichlet([1, 1, 1], 20)
    edges = np.vstack([np.eye(3), [[0, 0.4, 0.6], [0.3, 0, 0.7]]])
    # thermo cannot take an exact 0.
    peers = [peer(x.tolist()) for x in np.vstack([inside, edges + 1e-15])]
    x = np.vstack([inside, edges])
    np.testing.assert_allclose(
        jt.ln_activity_coefficients(model, T, x), np.log([p.gammas() for p in peers]), atol=1e-10, rtol=0
    )
    np.testing.assert_allclose(jt.excess_enthalpy(model, T, x), [p.HE() for p in peers], rtol=1e-10, atol=1e-9)
    np.testing.assert_allclose(jt.excess_heat_capacity(model, T, x), [p.CpE() for p in peers], rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize(
    ("method", "tables"), {"UNIFAC": "UFSG UFIP", "Dortmund": "DOUFSG DOUFIP2016", "PSRK": "PSRKSG PSRKIP"}.items()
)
def test_the_whole_table_is_that_of_thermo(method, tables):
    unifac.load_unifac_ip()
    groups, (sizes, pairs) = unifac_groups.subgroups(method), (getattr(unifac, name) for name in tables.split())
    assert {g.number: (g.main, g.R, g.Q) for g in groups} == {n: (g.main_group_id, g.R, g.Q) for n, g in sizes.items()}
    for first, second in itertools.permutations({group.main: group for group in groups}.values(), 2):
        theirs = pairs.get(first.main, {}).get(second.main)
        assert unifac_groups.interaction(first, second, method) == (
            (theirs, 0, 0) if isinstance(theirs, float) else theirs
        )


def test_q_prime_and_sizes_from_groups():
    drug = jt.Component("drug", groups={"unifac": {"CH3": 3, "ch2": 1, 3: 2, "ACH": 4, "AC": 2, "COOH": 1}})
    solvent = jt.Component("solvent", r=2.11, q=1.97, q_residual=0.92)
    model = jt.UNIQUAC([solvent, drug], {("solvent", "drug"): 300, ("drug", "solvent"): -100}, unit="K")
    r, q = model.components[1].r, model.components[1].q
    assert (r, q) == pytest.approx((8.4284, 6.604))
    # Anderson and Prausnitz's form at infinite dilution.
    sizes = np.log(r / 2.11) + 5 * q * np.log(q * 2.11 / (1.97 * r)) + 5 * (r - q) - (r - 1) - r / 2.11 * (0.7 - 1.11)
    limit = sizes + q * (1 + 300 / T - np.exp(100 / T))
    assert jt.ln_activity_coefficients(model, T, [1, 0])[1] == pytest.approx(limit, rel=1e-12)


def test_the_flory_huggins_term_and_delta_from_an_energy():
    components = [
        jt.Component(n, liquid_volume=v, vaporization_energy=v * 4e8) for n, v in zip(NAMES, VOLUMES, strict=True)
    ]
    x = np.array([0.0, 0.3, 0.7])
    ratio = np.array(VOLUMES) / (x @ VOLUMES)
    found = jt.ln_activity_coefficients(jt.RegularSolution(components, flory_huggins=True), T, x)
    np.testing.assert_allclose(found, np.log(ratio) + 1 - ratio, atol=1e-13)


def test_a_users_model():
    model, x = margules(0.5, 200), np.array([0.3, 0.7])
    np.testing.assert_allclose(jt.ln_activity_coefficients(model, 400, x), x[::-1] ** 2)
    assert jt.excess_enthalpy(model, 400, x) == pytest.approx(R * 200 * 0.21)
    assert jt.excess_gibbs_energy(model, 400, x) == pytest.approx(R * 400 * 0.21)


def test_an_equation_of_state_has_activity_coefficients_too():
    model, x = binary(0.1), [0.3, 0.7]
    ln_phi = np.asarray(jt.ln_fugacity_coefficients(model, 280, 1e7, [x, [1, 0], [0, 1]], "liquid"))
    np.testing.assert_allclose(
        jt.ln_activity_coefficients(model, 280, x, 1e7), ln_phi[0] - np.diag(ln_phi[1:]), atol=1e-12
    )
    enthalpies = np.asarray(jt.residual_enthalpy(model, 280, 1e7, [x, [1, 0], [0, 1]], "liquid"))
    assert jt.excess_enthalpy(model, 280, x, 1e7) == pytest.approx(enthalpies[0] - enthalpies[1:] @ x, rel=1e-10)


def with_groups(*groups):
    return jt.UNIFAC([jt.Component(str(i), groups={"UNIFAC": each}) for i, each in enumerate(groups)])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jt.UNIQUAC(COMPONENTS, unit="kJ/mol"), "unit"),
        (lambda: jt.UNIQUAC(["CO2"], unit="K"), "r, q of the component 'CO2'"),
        (lambda: jt.Wilson(["CO2"], unit="K"), "liquid_volume"),
        (lambda: jt.UNIFAC(["CO2"]), "groups"),
        (lambda: with_groups({"ACOH": 1}, {"CH2CN": 1}), "ACOH.*CCN"),
        (lambda: with_groups({"CHO": 1}), "ambiguous"),
        (lambda: with_groups({"CH5": 1}), "'CH5' is unknown"),
        (lambda: with_groups({"CH3": -1}), "positive"),
        (lambda: jt.Component("a", groups={"CH3": 1}), "by method"),
        (lambda: jt.Fusion(350, 2e4, "zero"), "entropy"),
        (lambda: jt.molar_volume(TABLE_7, 300, 1e5, [1, 0, 0]), "equation of state"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(jt.InputError, match=message):
        make()
