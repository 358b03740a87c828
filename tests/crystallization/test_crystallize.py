import jax
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import linprog

import jaxthermo as jt
from tests.equilibrium.solids.test_solid_forms import SOLVENT, A, B, cocrystal, ideal, product
from tests.systems import TABLE_16, nrtl, ternary

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")
MELTING = 400.0, 25e3


def ideal_recovery(T, z):
    x = ideal(T, *MELTING)
    return np.maximum(1 - x * (1 - z) / ((1 - x) * z), 0.0)


def test_the_ideal_yield_and_its_derivatives():
    T, z = np.array([120.0, 280.0, 330.0, 380.0, 420.0]), 0.3
    found = jt.crystallize(nrtl(), "drug", T, [z, 1 - z])
    np.testing.assert_allclose(found.recovery[:4], ideal_recovery(T[:4], z), rtol=1e-10)
    np.testing.assert_allclose(found.compositions[:3, 0, 0], ideal(T[:3], *MELTING), rtol=1e-9)
    assert found.recovery[4] == 0 and found.ok.all() and (found.n_liquids == 1).all()

    def recovery(state):
        return jt.crystallize(nrtl(), "drug", state[0], state[1] * np.array([1, -1]) + np.array([0, 1])).recovery

    x = ideal(300.0, *MELTING)
    by_T = -(1 - z) / z * x / (1 - x) ** 2 * MELTING[1] / (8.31446261815324 * 300**2)
    np.testing.assert_allclose(jax.grad(recovery)(np.array([300.0, z])), [by_T, x / (1 - x) / z**2], rtol=1e-8)
    np.testing.assert_array_equal(jax.grad(recovery)(np.array([380.0, z])), 0.0)


def test_a_feed_that_is_all_solute_or_has_none():
    found = jt.crystallize(nrtl(), "drug", 300.0, [[1.0, 0.0], [0.0, 1.0]])
    assert found.recovery.tolist() == [1, 0] and found.n_liquids.tolist() == [0, 1] and found.ok.all()


def test_a_cocrystal_alone_and_beside_the_pure_solid():
    T, z = 298.15, np.array([[0.15, 0.15, 0.7], [0.6, 0.1, 0.3], [0.02, 0.6, 0.38]])
    found = jt.crystallize(cocrystal(SOLVENT), "A", T, z)
    root = np.sqrt(product(T))
    assert found.recovery[0] == pytest.approx(1 - root * 0.7 / (1 - 2 * root) / 0.15, rel=1e-9)
    np.testing.assert_allclose(found.compositions[1, 0, :2], [ideal(T, *A), product(T) / ideal(T, *A)], rtol=1e-9)
    assert found.forms == ("pure", "cocrystal") and (found.solid_fractions[:2] > 0).tolist() == [[0, 1], [1, 1]]
    assert found.compositions[2, 0, 1] > ideal(T, *B) and found.other_solid.tolist() == [False, False, True]


GRID = np.array([(i, j, 60 - i - j) for i in range(61) for j in range(61 - i)]) / 60
GRID = np.vstack([GRID, np.random.default_rng(0).dirichlet([0.2] * 3, 1500)]).clip(1e-12)
GRID /= GRID.sum(axis=1, keepdims=True)


def gibbs(model, T, x):
    return (x * (np.log(x) + np.asarray(jt.ln_activity_coefficients(model, T, x)))).sum(axis=-1)


@settings(max_examples=60, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    g=st.lists(st.floats(-400, 1100), min_size=6, max_size=6),
    T=st.floats(275, 360),
    amounts=st.lists(st.floats(0.01, 1), min_size=3, max_size=3),
    ln_K=st.floats(-6, -2),
)
def test_the_mass_balance_closes_and_no_other_phases_have_less_gibbs_energy(g, T, amounts, ln_K):
    """The rival is a linear program over the two solids and 3,400 liquids."""
    forms = {"pure": jt.Fusion(*MELTING), "solvate": jt.SolubilityProduct(ln_K, 35e3, {"b": 2})}
    pairs = [(i, j) for i in "dab" for j in "dab" if i != j]
    components = [jt.Component("d", solid=forms), jt.Component("a"), jt.Component("b")]
    model, z = jt.NRTL(components, dict(zip(pairs, g, strict=True)), 0.2, unit="K"), np.array(amounts) / sum(amounts)
    found = jax.tree.map(np.asarray, jt.crystallize(model, "d", T, z))
    assert found.stable
    count, solids = int(found.n_phases), np.array([[1, 0, 0], [1 / 3, 0, 2 / 3]])
    fractions, x = np.asarray(found.fractions[:count]), np.asarray(found.compositions[:count])
    np.testing.assert_allclose(fractions @ x + found.solid_fractions @ solids, z, atol=1e-12)
    assert found.recovery * z[0] == pytest.approx((np.asarray(found.solid_fractions) @ solids)[0], abs=1e-12)
    levels = np.array([forms["pure"].ln_activity(T), forms["solvate"].ln_activity(T) / 3])
    rival = linprog(np.append(gibbs(model, T, GRID), levels), A_eq=np.vstack([GRID, solids]).T, b_eq=z).fun
    ours = fractions @ gibbs(model, T, x) + found.solid_fractions @ levels
    assert ours <= rival + 1e-9


def test_an_oil_beside_the_solid_is_the_three_phase_point():
    liquids = np.asarray(jt.solid_liquid_liquid(TABLE_16, "ketoprofen", 303.15).compositions)
    found = jt.crystallize(TABLE_16, "ketoprofen", 303.15, np.array([0.3, 0.5]) @ liquids + [0.2, 0, 0])
    assert found.n_liquids == 2 and found.solid_fractions[0] == pytest.approx(0.2, rel=1e-8)
    np.testing.assert_allclose(found.compositions[:2], liquids, rtol=1e-7)


def test_carbon_dioxide_as_the_antisolvent():
    model = ternary((0.085, 0.11, -0.05))
    path = jt.crystallization_path(model, "aspirin", 313.15, [0, 0.99, 0.01], 1e7, added={"CO2": [0.0, 30.0]})
    solvent = {"CO2": 30 / 30.99, "ethanol": 0.99 / 30.99}
    x = jt.solubility(model, "aspirin", 313.15, 1e7, solvent).x.item()
    assert path["recovery"][1] == pytest.approx(1 - x / (1 - x) * 30.99 / 0.01, rel=1e-8) and path["recovery"][1] > 0.3


def test_a_liquid_that_is_mostly_carbon_dioxide_is_a_liquid_and_can_oil_out():
    model, T, p = ternary((0.085, 0.11, -0.05)), 308.15, 8e6
    path = jt.crystallization_path(model, "aspirin", T, [0, 0.99, 0.01], p, added={"CO2": [2.0, 5.0, 15.0]})
    z = path.filter(like="z(").to_numpy()
    split = jt.flash(model, T, p, z)
    assert split.n_phases.tolist() == [1, 2, 2] and jt.molar_volume(model, T, p, split.compositions[1:, 1]).max() < 7e-5
    assert path["oils_out"].tolist() == [False, True, True] and path["n_liquids"].tolist() == [1, 2, 1]


@pytest.fixture(scope="module")
def fit():
    T = np.linspace(280, 340, 7)
    x = ideal(T, *MELTING) * np.exp(0.03 * np.random.default_rng(1).standard_normal(7))
    return jt.fit(nrtl(), jt.SolubilityData("drug", T, 1e5, x), "drug.solid.dH")


def test_the_interval_of_a_yield_is_that_of_the_fitted_solid(fit):
    T = np.array([335.0, 324.0, 300.0, 285.0])
    path = jt.crystallization_path(fit, "drug", T, [0.17, 0.83])
    for end, dH in [("low", fit.table.ci_low.iloc[0]), ("high", fit.table.ci_high.iloc[0])]:
        x = ideal(T, 400.0, dH)
        np.testing.assert_allclose(path[f"recovery_{end}"], np.maximum(1 - x * 0.83 / (1 - x) / 0.17, 0), atol=1e-9)
        np.testing.assert_allclose(path[f"supersaturation_{end}"], 0.17 / x, rtol=1e-9)
    assert not path["extrapolated"].any() and not path["oils_out"].any()
    with pytest.warns(jt.FitWarning, match="leaves the range of the data at row 1"):
        jt.crystallization_path(fit, "drug", [300.0, 260.0], [0.17, 0.83])
    assert len(jt.plot.recovery(path, Figure().add_subplot()).collections) == 1


def test_evaporation():
    path = jt.crystallization_path(nrtl(), "drug", 300.0, [0.05, 0.95], evaporated={"solvent": [0.0, 0.6, 0.95]})
    np.testing.assert_allclose(path["recovery"], ideal_recovery(300.0, 0.05 / np.array([1, 0.4, 0.05])), atol=1e-10)
    with pytest.raises(jt.InputError, match="more solvent is evaporated than there is, at row 1"):
        jt.crystallization_path(nrtl(), "drug", 300.0, [0.05, 0.95], evaporated={"solvent": [0.5, 0.96]})


def test_a_path_oils_out_where_the_batch_splits():
    path = jt.crystallization_path(
        TABLE_16, "ketoprofen", 293.15, [0.13, 0.87, 0], added={"water": np.linspace(0, 6, 25)}
    )
    splits = jt.flash(TABLE_16, 293.15, 101325.0, path.filter(like="z(").to_numpy()).n_phases == 2
    assert path["oils_out"].tolist() == splits.tolist() and 0 < splits.sum() < 25


def test_the_best_end_point_beats_a_fine_grid():
    """Too much of a weak antisolvent dissolves the drug again, so the best dilution is inside its limits."""
    components = [jt.Component("d", solid=jt.Fusion(*MELTING)), jt.Component("a"), jt.Component("b")]
    model = jt.NRTL(components, {("b", "d"): 450.0, ("a", "d"): -250.0}, unit="K")
    best = jt.best_end_point(model, "d", (290.0, 330.0), [0.15, 0.85, 0], antisolvent="b", most_added=8.0)
    added = np.linspace(0, 8, 801)
    path = jt.crystallization_path(model, "d", 290.0, [0.15, 0.85, 0], added={"b": added})
    assert best.limited_by == ("T",) and best.T == 290 and 0 <= best.recovery - path["recovery"].max() < 1e-5
    assert best.added == pytest.approx(added[path["recovery"].argmax()], abs=0.01)


def test_the_best_end_point_stops_where_the_solvent_freezes():
    model = jt.IdealSolution(["water", jt.Component("drug", solid=jt.Fusion(*MELTING))])
    best = jt.best_end_point(model, "drug", (250.0, 330.0), [0.8, 0.2])
    assert best.limited_by == ("another phase",) and pytest.approx(jt.eutectic(model).T.item(), abs=1e-4) == best.T
    with pytest.raises(jt.InputError, match="no drug crystallises"):
        jt.best_end_point(model, "drug", (350.0, 360.0), [0.8, 0.2])


def test_the_best_end_point_of_an_equation_of_state_does_not_dry_the_batch():
    model, z = ternary((0.085, 0.11, -0.05)), [0, 0.7, 0.3]
    cooled = jt.best_end_point(model, "aspirin", (278.0, 370.0), z)
    assert cooled.T == 278 and cooled.limited_by == ("T",)
    gassed = jt.best_end_point(model, "aspirin", 313.15, z, 1e6, antisolvent="CO2", most_added=100.0)
    dried = jt.crystallization_path(model, "aspirin", 313.15, z, 1e6, added={"CO2": 100.0})
    assert gassed.added < 1 and dried["n_liquids"][0] == 0 and dried["recovery"][0] > gassed.recovery
    supercritical = jt.best_end_point(model, "aspirin", 313.15, z, 1e7, antisolvent="CO2", most_added=100.0)
    assert supercritical.added > 10 and supercritical.recovery > 0.95


def test_the_best_end_point_of_a_fit_has_an_interval_and_says_if_it_is_extrapolated(fit):
    with pytest.warns(jt.FitWarning, match="outside the range"):
        assert jt.best_end_point(fit, "drug", T=(260.0, 330.0), z=[0.17, 0.83]).extrapolated
    best = jt.best_end_point(fit, "drug", T=(290.0, 330.0), z=[0.17, 0.83])
    x = ideal(290.0, 400.0, fit.table[["ci_low", "ci_high"]].to_numpy()[0])
    assert [best.recovery_low, best.recovery_high] == pytest.approx(1 - x * 0.83 / (1 - x) / 0.17)
    assert not best.extrapolated
