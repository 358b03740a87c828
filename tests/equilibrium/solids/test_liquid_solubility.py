import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

import jaxthermo as jt
from fits import ibuprofen_solvents, ketoprofen
from tests.oracles import R
from tests.systems import CO2, TABLE_7, binary, margules, nrtl

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")


@pytest.mark.parametrize(
    ("dCp", "b", "m"), [(0, 0, 0), ("entropy", 25500 / 349, 0), (70, 70, 0), ((45, 0.07), 45, 0.07)]
)
def test_fusion_agrees_with_the_integrals_of_its_cycle(dCp, b, m):
    enthalpy = 25500 + quad(lambda t: b + m * t, 349, 290)[0]
    entropy = 25500 / 349 + quad(lambda t: b / t + m, 349, 290)[0]
    assert jt.Fusion(349, 25500, dCp).ln_activity(290.0) == pytest.approx((entropy - enthalpy / 290) / R, rel=1e-12)


def test_table_2_of_bagheri():
    np.testing.assert_allclose(ibuprofen_solvents.ideal_solubilities(), ibuprofen_solvents.TABLE_2, atol=1e-4, rtol=0)


def test_every_root_and_the_stable_one_against_a_fine_scan():
    random, several = np.random.default_rng(0), 0
    u = np.linspace(-40, 25, 65001)
    for A, T in zip(random.uniform(1.5, 12, 150), 400 - 10 ** random.uniform(-3, 2, 150), strict=True):
        ln_ideal = 25000 / R * (1 / 400 - 1 / T)

        def excess(u, A=A, ln_ideal=ln_ideal):
            return -np.log1p(np.exp(-u)) + A / (1 + np.exp(u)) ** 2 - ln_ideal

        cells = np.flatnonzero(np.diff(excess(u) > 0))
        roots = 1 / (1 + np.exp(-np.array([brentq(excess, u[i], u[i + 1], xtol=1e-14) for i in cells])))
        several += len(roots) > 1
        found = jt.all_solubilities(margules(A), "drug", T)
        np.testing.assert_allclose(np.asarray(found.x)[np.asarray(found.ok)], roots, rtol=1e-9)
        assert found.status[-1] == jt.Status.NO_FURTHER_ROOT
        best = roots[np.argmin(np.log1p(-roots) + A * roots**2)]
        assert jt.solubility(margules(A), "drug", T).x == pytest.approx(best, rel=1e-9)
        assert np.asarray(found.stable).sum() == 1
    assert several > 20


def test_the_42_solubilities_of_table_7(expected):
    data = ketoprofen.solubilities(ketoprofen.SLE)
    found = jt.solubility(TABLE_7, "ketoprofen", data.T, solvent=data.solvent)
    reference = expected["espitalier1995"]["table7"]
    np.testing.assert_allclose(ketoprofen.mass_fractions(found.composition)[:, 0], reference["w_calc"], rtol=1e-6)
    assert np.flatnonzero(~found.stable).tolist() == [5, 6, 7, 18, 19, 20, 28, 29, 30, 31]


def test_at_and_above_the_melting_point_there_is_no_number():
    # With this split the equation still has a dilute root above Tm.
    found = jt.solubility(nrtl(900, 1500), "drug", [399.0, 400.0, 420.0])
    assert found.status.tolist() == [jt.Status.OK, jt.Status.ABOVE_MELTING, jt.Status.ABOVE_MELTING]
    assert np.isnan(found.x[1:]).all()


def test_a_model_takes_the_first_solid_that_it_can_use():
    melting, subliming = jt.Fusion(408, 29800), jt.Sublimation(0.1, 1.2e-4)
    drug = jt.Component("drug", Tc=762.9, pc=3.28e6, omega=0.817, solid=(melting, subliming))
    model = binary(0.1, solute=drug)
    x = jt.solubility(model, "drug", 318, 2e7, check_stability=False).composition
    activity = x[1] * np.exp(jt.ln_activity_coefficients(model, 318, x, 2e7)[1])
    assert activity == pytest.approx(np.exp(29800 / R * (1 / 408 - 1 / 318)), rel=1e-10)
    assert model.replace({"drug.solid[0].Tm": 400}).parameters()["drug.solid.Tm"] == 400

    ideal = jt.IdealSolution([CO2, jt.Component("drug", solid=(subliming, melting))])
    assert jt.solubility(ideal, "drug", 318, check_stability=False).x == pytest.approx(float(activity), rel=1e-10)
    with pytest.raises(jt.InputError, match="no solid state that an activity model can use"):
        jt.solubility(jt.IdealSolution([CO2, "salbutamol sulfate"]), "salbutamol sulfate", 318)
