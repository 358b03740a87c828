"""Ideal solutions, whose eutectics, transitions and cocrystals have closed forms."""

import json
from pathlib import Path

import jax
import numpy as np
import pytest
from scipy.optimize import brentq

import jaxthermo as jt
from fits import clopidogrel

R = 8.31446261815324
METASTABLE = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")
FORMS = {"I": (440.0, 28e3), "II": (430.0, 32e3)}
TRANSITION = (32e3 - 28e3) / (32e3 / 430 - 28e3 / 440)
A, B = (350.0, 20e3), (370.0, 25e3)
LN_K, DH = -5.0, 55e3


def ideal(T, Tm, dH):
    return np.exp(-dH / R * (1 / T - 1 / Tm))


def product(T, ln_K=LN_K):
    return np.exp(ln_K - DH / R * (1 / T - 1 / 298.15))


def polymorphic(forms=FORMS):
    return jt.Component("drug", solid={name: jt.Fusion(*each) for name, each in forms.items()})


def cocrystal(*more, ln_K=LN_K):
    forms = {"pure": jt.Fusion(*A), "cocrystal": jt.SolubilityProduct(ln_K, DH, {"B": 1})}
    return jt.IdealSolution([jt.Component("A", solid=forms), jt.Component("B", solid=jt.Fusion(*B)), *more])


SOLVENT = jt.Component("solvent")


def test_the_transition_of_two_polymorphs_and_its_derivative():
    assert jt.transition_temperature(polymorphic()).T.item() == pytest.approx(TRANSITION, rel=1e-12)
    slope = jax.grad(lambda Tm: jt.transition_temperature(polymorphic(FORMS | {"I": (Tm, 28e3)})).T)(440.0)
    assert slope == pytest.approx(-(TRANSITION**2) / 4e3 * 28e3 / 440**2, rel=1e-9)
    names = jt.stable_form(polymorphic(), [TRANSITION - 0.01, TRANSITION + 0.01, 445.0])
    assert names.tolist() == ["II", "I", "liquid"]


def test_monotropic_forms_have_no_transition():
    with pytest.warns(jt.EquilibriumWarning, match="NO_TRANSITION"):
        found = jt.transition_temperature(polymorphic({"I": (440.0, 32e3), "II": (430.0, 28e3)}))
    assert np.isnan(found.T)


def test_a_solubility_is_that_of_the_stable_form_unless_another_is_named():
    model, T = jt.IdealSolution([SOLVENT, polymorphic()]), np.array([300.0, 400.0, 435.0])
    found = jt.solubility(model, "drug", T)
    np.testing.assert_allclose(found.x, np.minimum(*(ideal(T, *each) for each in FORMS.values())), rtol=1e-10)
    assert found.form.tolist() == [1, 0, 0] and found.stable.all()
    with pytest.warns(jt.EquilibriumWarning, match="another solid.*row 0"):
        found = jt.solubility(model, "drug", T, form="I")
    np.testing.assert_allclose(found.x, ideal(T, *FORMS["I"]), rtol=1e-10)
    assert found.stable.tolist() == [False, True, True] and found.other_solid.tolist() == [True, False, False]


def test_below_the_eutectic_the_solvent_freezes():
    model = jt.IdealSolution(["water", jt.Component("drug", solid=jt.Fusion(*A))])
    T = brentq(lambda T: ideal(T, 273.15, 6010.0) + ideal(T, *A) - 1, 200, 273, xtol=1e-13)
    assert jt.eutectic(model).T.item() == pytest.approx(T, rel=1e-11)
    with pytest.warns(jt.EquilibriumWarning, match="frozen solvent"):
        assert jt.solubility(model, "drug", [T - 0.01, T + 0.01]).stable.tolist() == [False, True]


@pytest.mark.parametrize("melting", [[A, B], [(200.0, 5e3), (520.0, 60e3)], [A, B, (330.0, 15e3)]])
def test_an_ideal_eutectic(melting):
    model = jt.IdealSolution([jt.Component(str(i), solid=jt.Fusion(*each)) for i, each in enumerate(melting)])
    T = brentq(lambda T: sum(ideal(T, *each) for each in melting) - 1, 150, 500, xtol=1e-13)
    found = jt.eutectic(model)
    assert found.stable and found.T.item() == pytest.approx(T, rel=1e-11)
    np.testing.assert_allclose(found.composition, [ideal(T, *each) for each in melting], rtol=1e-9)


@pytest.mark.parametrize("g", [(-900.0, -500.0), (200.0, 300.0), (900.0, 1100.0), (1500.0, 300.0)])
def test_a_eutectic_is_the_lowest_point_of_the_liquidus_also_past_a_liquid_split(g):
    solids = [jt.Component("A", solid=jt.Fusion(*A)), jt.Component("B", solid=jt.Fusion(*B))]
    model = jt.NRTL(solids, {("A", "B"): g[0], ("B", "A"): g[1]}, alpha=0.2, unit="K")
    found, diagram = jt.eutectic(model), jt.solid_liquid_diagram(model)
    assert found.stable and found.T.item() == pytest.approx(diagram.T.min(), rel=1e-9)
    activities = found.composition * np.exp(jt.ln_activity_coefficients(model, found.T, found.composition))
    np.testing.assert_allclose(activities, [ideal(found.T, *each) for each in (A, B)], rtol=1e-9)
    assert ("monotectic" in [each.kind for each in diagram.invariant_points]) == (sum(g) > 1500)


def test_the_derivative_of_a_eutectic():
    def temperature(Tm):
        return jt.eutectic(
            jt.IdealSolution([jt.Component(n, solid=jt.Fusion(t, 2e4)) for n, t in [("A", Tm), ("B", 370.0)]])
        ).T

    assert jax.grad(temperature)(350.0) == pytest.approx(
        float(temperature(350.01) - temperature(349.99)) / 0.02, rel=1e-6
    )


def test_a_congruent_cocrystal_has_two_eutectics():
    model = cocrystal()
    T = brentq(lambda T: ideal(T, *B) * (1 - ideal(T, *B)) - product(T), 320, 369, xtol=1e-13)
    found = jt.eutectic(model, forms={"A": "cocrystal"})
    assert found.stable and found.T.item() == pytest.approx(T, rel=1e-10)
    with pytest.warns(jt.EquilibriumWarning, match="another solid"):
        assert not jt.eutectic(model).stable
    diagram = jt.solid_liquid_diagram(model)
    assert [each.kind for each in diagram.invariant_points] == ["eutectic"] * 2
    assert diagram.invariant_points[0][1:3] == pytest.approx((T, 1 - ideal(T, *B)), rel=1e-8)
    top = diagram.T[np.argmin(abs(diagram.x - 0.5))]
    assert product(top) == pytest.approx(0.25, rel=1e-9)


def test_an_incongruent_cocrystal_has_a_peritectic():
    model = cocrystal(ln_K=-3.9)
    assert [each.kind for each in jt.solid_liquid_diagram(model).invariant_points] == ["peritectic", "eutectic"]
    with pytest.warns(jt.EquilibriumWarning, match="NO_EUTECTIC"):
        jt.eutectic(model, forms={"A": "cocrystal"})


@METASTABLE
def test_the_solubility_of_a_cocrystal_follows_its_product():
    share = np.array([0.0, 0.05, 0.1])
    found = jt.solubility(cocrystal(SOLVENT), "A", 298.15, solvent={"B": share, "solvent": 1 - share}, form="cocrystal")
    assert found.status.tolist() == [jt.Status.NOT_SATURATED, 0, 0]
    np.testing.assert_allclose(found.x[1:], (1 - np.sqrt(1 - 4 * np.exp(LN_K) / share[1:])) / 2, rtol=1e-10)


def test_the_ternary_diagram_of_a_cocrystal():
    diagram, T = jt.cocrystal_diagram(cocrystal(SOLVENT), "solvent", 298.15), 298.15
    (curve,) = diagram.solubility_curves["A (cocrystal)"]
    np.testing.assert_allclose(curve[:, 0] * curve[:, 1], product(T), rtol=1e-9)
    (with_A,), (with_B,) = (
        diagram.invariant_liquids[k] for k in [("A (pure)", "A (cocrystal)"), ("A (cocrystal)", "B")]
    )
    np.testing.assert_allclose(with_A[:2], [ideal(T, *A), product(T) / ideal(T, *A)], rtol=1e-8)
    np.testing.assert_allclose(with_B[:2], [product(T) / ideal(T, *B), ideal(T, *B)], rtol=1e-8)
    polygons = [x for each in diagram.regions.values() for x in each]
    assert sum(abs(x[:, 0] @ np.roll(x[:, 1], 1) - x[:, 1] @ np.roll(x[:, 0], 1)) for x in polygons) == pytest.approx(1)
    with pytest.raises(jt.InputError, match="cocrystal_diagram"):
        jt.ternary_diagram(cocrystal(SOLVENT), "A", T)


def hydrated(ln_K=-4.5, dH=38e3, partner="water"):
    forms = {"anhydrate": jt.Fusion(430.0, 30e3), "hydrate": jt.SolubilityProduct(ln_K, dH, {partner: 1})}
    return jt.Component("drug", solid=forms)


def fitted_hydrate():
    T, water = np.repeat([290.0, 310.0], 3), np.tile([0.6, 0.8, 1.0], 2)
    K = np.exp(-4.5 - 38e3 / R * (1 / T - 1 / 298.15))
    x = (1 - np.sqrt(1 - 4 * K / water)) / 2
    data = jt.SolubilityData("drug", T, 1e5, x, {"ethanol": 1 - water, "water": water}, form="hydrate")
    return jt.fit(jt.IdealSolution(["ethanol", "water", hydrated(-3.0, 20e3)]), data, "drug.solid.hydrate")


def test_a_solubility_product_is_fitted_saved_and_loaded(tmp_path):
    result = fitted_hydrate()
    assert result.values == pytest.approx({"drug.solid.hydrate.lnK": -4.5, "drug.solid.hydrate.dH": 38e3}, rel=1e-7)
    jt.save(result, tmp_path / "fit.json")
    loaded = jt.load(tmp_path / "fit.json")
    assert loaded.model == result.model and loaded.data[0].form == "hydrate"


def test_format_version_2_opens_and_gives_what_it_stored():
    path = Path(__file__).parents[2] / "samples" / "fit_v2.json"
    result = jt.load(path)
    (data,) = result.data
    found = jt.solubility(result.model, "drug", data.T, data.p, data.solvent, form=data.form, check_stability=False)
    assert json.loads(path.read_text())["format_version"] == 2
    np.testing.assert_allclose(found.x, result.points["calculated"], rtol=1e-10)


def test_a_hydrate_does_not_form_without_water_and_is_stable_above_a_water_activity():
    dry = jt.IdealSolution(["ethanol", hydrated()])
    assert jt.solubility(dry, "drug", 298.15).x.item() == pytest.approx(ideal(298.15, 430.0, 30e3), rel=1e-10)
    with pytest.raises(jt.InputError, match="needs water"):
        jt.solubility(dry, "drug", 298.15, form="hydrate")
    x = ideal(298.15, 430.0, 30e3)
    water = np.exp(-4.5) / x / (1 - x) * np.array([0.999, 1.001])
    found = jt.solubility(
        jt.IdealSolution(["ethanol", "H2O", hydrated()]), "drug", 298.15, solvent={"ethanol": 1 - water, "water": water}
    )
    assert found.form.tolist() == [0, 1]


@pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
def test_both_forms_of_clopidogrel_are_fitted_with_one_liquid(measurements):
    data = jt.read_data(next((measurements.parent / "files").rglob("polymorph_*.xml")))
    name, pair, result = data[0].solute, clopidogrel.SOLVENTS, clopidogrel.fit_both(data)
    assert [each.form for each in data] == ["Crystal 1", "Crystal 2"] and result.converged
    # With one dilute liquid, the ratio of the two solubilities is that of the solids' activities.
    ln_ratio, design = np.log(data[1].x / data[0].x), np.column_stack([np.ones(54), (1 / 298.15 - 1 / data[0].T) / R])
    first, second = result.model.components[-1].solid.values()
    np.testing.assert_allclose(
        [second.lnK - first.lnK, second.dH - first.dH], np.linalg.lstsq(design, ln_ratio)[0], rtol=0.03
    )
    one_solid = jt.NRTL([*pair, jt.Component(name, solid=jt.SolubilityProduct(-6.0, 20e3))], unit="K")
    assert any("one solid for all" in each for each in jt.fit(one_solid, data, f"{name}.solid", starts=1).warnings)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jt.Component("a", solid={}), "one or more names"),
        (lambda: jt.Component("a", solid={"I": 400.0}), "must be a Sublimation"),
        (lambda: jt.Component("a", solid=jt.SolubilityProduct(0, 1e4, {"a": 1})), "its own solid"),
        (lambda: jt.SolubilityProduct(0, 1e4, {"water": -1}), "positive"),
        (lambda: jt.IdealSolution(["water", hydrated(partner="watter")]), "did you mean 'water'"),
        (
            lambda: jt.solubility(jt.IdealSolution([SOLVENT, polymorphic()]), "drug", 300, form="III"),
            "'III' is unknown",
        ),
        (lambda: jt.solubility(cocrystal(), "B", 300, form="I"), "one solid"),
        (lambda: jt.eutectic(jt.IdealSolution([SOLVENT, polymorphic()])), "'solvent' has no solid"),
        (lambda: jt.transition_temperature(jt.component("aspirin")), "named forms"),
        (lambda: jt.LambdaH([SOLVENT, polymorphic()]), "needs solid=Fusion"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jt.InputError, match=message):
        call()
