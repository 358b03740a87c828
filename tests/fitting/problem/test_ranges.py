"""Plausible ranges, other optima, and optima at an edge."""

import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
import pytest
from scipy import optimize, stats

import jaxthermo as jt
from benchmarks import surveys
from jaxthermo.fitting.optimize.constrained import least_squares_step
from jaxthermo.fitting.optimize.least_absolute import Planes
from jaxthermo.models.layout import leaves_and_layout
from tests.oracles import R
from tests.systems import ASPIRIN, CO2, nrtl, pairs

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
T, PAIR, NAME = np.linspace(290, 330, 6), ("drug", "solvent"), "g[drug,solvent]"
NOISE = np.random.default_rng(0).standard_normal(6)


def has(result, text):
    return any(text in warning for warning in result.warnings)


def dilute_drug(g):
    """With g12 = 0, ln(gamma) of the drug at infinite dilution is g21/T."""
    return jt.ActivityCoefficientData(T, [0.0, 1.0], np.column_stack([np.exp(g / T), np.full(6, np.nan)]))


def with_form(form, unit="K"):
    return jt.NRTL(nrtl().components, {PAIR[::-1]: form}, unit=unit)


FREE = "g[solvent,drug]"


@pytest.mark.parametrize(("unit", "per_kelvin"), [("K", 1), ("J/mol", R), ("cal/mol", R / 4.184)])
def test_a_default_fit_stops_at_the_plausible_limit_and_says_so(unit, per_kelvin):
    result = jt.fit(with_form(0.0, unit), dilute_drug(7000), FREE)
    assert result.values[FREE] == pytest.approx(6000 * per_kelvin)
    assert result.converged and has(result, "upper bound of its plausible range")


@pytest.mark.parametrize(
    ("start", "options"),
    [(6500.0, {}), (0.0, {"bounds": {FREE: (None, None)}}), (0.0, {"priors": {FREE: (7000, 1e3)}})],
    ids=["start", "bounds", "prior"],
)
@pytest.mark.parametrize("linear", [False, True])
def test_what_the_user_says_overrides_the_range(start, options, linear):
    result = jt.fit(with_form(jt.LinearInT(start, 0.0) if linear else start), dilute_drug(7000), FREE, **options)
    assert result.table.value.iloc[0] == pytest.approx(7000) and not has(result, "plausible")


def test_wilson_does_not_run_off_where_an_energy_loses_its_effect():
    # ln(gamma) = -ln(x1 + Lambda x2) + ... is greatest at Lambda = 0, and these data ask for more.
    liquids, x = [jt.Component(name, liquid_volume=1e-4) for name in PAIR], np.linspace(0.2, 0.8, 6)
    data = jt.ActivityCoefficientData(T, pairs(x), 1.2 / pairs(x))
    result = jt.fit(jt.Wilson(liquids, unit="J/mol"), data, "a")
    np.testing.assert_allclose(result.table.value, 3000 * R)
    assert has(result, "plausible range")


def _line(params, T):
    return params["a"] + jnp.sinh(params["b"]) * (T - 310)


@pytest.mark.parametrize(
    ("form", "options"),
    [
        (jt.LinearInT(0.0, 0.0), {}),
        (jt.LinearInT(0.0, 0.0), {"starts": 1}),
        (jt.LinearInT(0.0, 0.0), {"starts": 1, "optimizer": optax.lbfgs()}),
        (jt.ExtendedInT(), {"free": [f"{FREE}.a", f"{FREE}.d"]}),
        (jt.FunctionOfT(_line, {"a": 0.0, "b": 0.0}), {}),
    ],
)
def test_the_range_binds_a_temperature_form_over_the_data(form, options):
    g = 5800 + 20 * (T - 310)
    result = jt.fit(with_form(form), dilute_drug(g), **{"free": FREE} | options)
    # The best line through 6000 K at the highest temperature.
    (slope,), (least,) = np.linalg.lstsq(((T - 330) / T)[:, None], (g - 6000) / T)[:2]
    np.testing.assert_allclose(T * np.log(result.points.calculated), 6000 + slope * (T - 330), rtol=1e-5)
    assert result.objective == pytest.approx(least, rel=1e-4)
    assert result.converged and has(result, f"at 330 K, {FREE} is at the upper bound")


def test_a_form_that_stays_in_range_may_have_large_coefficients():
    result = jt.fit(with_form(jt.LinearInT(0.0, 0.0)), dilute_drug(1000 + 30000 * (T / 298.15 - 1)), FREE)
    np.testing.assert_allclose(result.table.value, [1000, 30000])


def test_least_absolute_fits_profiles_and_bootstraps_keep_to_the_range_of_a_form():
    data, model = dilute_drug(5800 + 12 * (T - 310) + 30 * NOISE), with_form(jt.LinearInT(0.0, 0.0, T_ref=330))
    for loss in ("squares", "aard"):
        # With T_ref at the hot end, the limit is a plain bound on c0.
        result, bounded = (
            jt.fit(model, data, FREE, loss=loss, bounds=each) for each in (None, {f"{FREE}.c0": (0, 6000)})
        )
        np.testing.assert_allclose(result.table.value, bounded.table.value, rtol=1e-5)
        if loss == "squares":
            np.testing.assert_allclose(result.profile(), bounded.profile(), rtol=1e-3)
            np.testing.assert_allclose(result.bootstrap_samples(20), bounded.bootstrap_samples(20), rtol=1e-3)


def test_a_profile_that_only_the_range_ends_says_so():
    result = jt.fit(with_form(0.0), dilute_drug(5990 + 50 * NOISE), FREE)
    with pytest.warns(jt.FitWarning, match="not determined"):
        assert result.profile().ci_high[FREE] == pytest.approx(6000)
    with pytest.warns(jt.FitWarning, match="only its plausible range"):
        result.bootstrap(100)


def test_every_parameter_of_the_energy_models_has_a_range():
    liquids = ["ethanol", "water"]
    models = [kind(liquids, unit="K") for kind in (jt.NRTL, jt.UNIQUAC, jt.Wilson)]
    models += [jt.PCSAFT(liquids), jt.CPA(liquids), jt.RegularSolution(liquids), nrtl()]
    models += [jt.PengRobinson([CO2, ASPIRIN], alpha={"CO2": jt.MathiasCopeman(0.7)}, translation={"CO2": 0.0})]
    for layout in (leaves_and_layout(model)[1] for model in models):
        ranged = {position for form in layout.forms for position in form.positions}
        for position in set(layout.packed.tolist()) - ranged:
            name = layout.names[position]
            assert layout.domains[position].fit_range() or "pressure" in name or "ideal_gas" in name, name


@pytest.mark.parametrize(("tilt", "ruled_out"), [(0.0, False), (0.005, False), (0.2, True)])
def test_other_optima_are_listed_and_one_that_fits_as_well_is_mentioned(tilt, ruled_out, tmp_path):
    def formula(params, state):
        return -5 + (params["a"] ** 2 - 1) * (state.T - 310) / 20 + params["tilt"] * (params["a"] - 1)

    model = jt.Correlation(formula, ["ethanol", jt.Component("drug")], {"a": 0.3, "tilt": tilt})
    ln_x = -5 + 0.05 * (NOISE - NOISE.mean())
    result = jt.fit(model, jt.SolubilityData("drug", T, 101325.0, np.exp(ln_x)), "a", bounds={"a": (-2, 2)})

    def cost(a):
        return np.sum((-5 + (a**2 - 1) * (T - 310) / 20 + tilt * (a - 1) - ln_x) ** 2)

    side = -np.sign(result.values["a"])
    other = optimize.minimize_scalar(cost, (0.5 * side, side, 2 * side), tol=1e-12)
    np.testing.assert_allclose(result.alternatives[["a", "objective"]], [[other.x, other.fun]], rtol=1e-6)
    assert (other.fun / result.objective > 1 + stats.f.ppf(0.95, 1, 5) / 5) == ruled_out
    assert result.alternatives.ruled_out.tolist() == [ruled_out] and has(result, "cannot rule out") != ruled_out
    jt.save(result, tmp_path / "fit.json")
    pd.testing.assert_frame_equal(jt.load(tmp_path / "fit.json").alternatives, result.alternatives)
    assert jt.fit(result.model, result.data, "a", starts=1).alternatives.shape == (0, 3)


def test_an_optimum_inside_the_range_is_preferred_to_its_limit_if_the_data_allow():
    # ln(gamma) = tau exp(-0.3 tau) takes each value twice; the second tau is just beyond the range.
    ln_gamma = 6100 / T * np.exp(-0.3 * 6100 / T) + 0.03 * np.array([1, -1, 0, 0, -1, 1])
    gamma = np.column_stack([np.exp(ln_gamma), np.full(6, np.nan)])
    result = jt.fit(nrtl(), jt.ActivityCoefficientData(T, [0.0, 1.0], gamma), NAME)
    assert result.values[NAME] == pytest.approx(310 * ln_gamma.mean(), rel=0.1)
    assert result.alternatives[NAME][0] == 6000 and result.alternatives.objective[0] < result.objective


def test_ethanol_and_water_get_the_physical_optimum(measurements):
    data = jt.read_data(measurements.parent / "files/misread/ethanol_water_vle.csv", components=["ethanol", "water"])
    result = jt.fit(jt.NRTL(["ethanol", "water"], unit="K"), data, "g")
    np.testing.assert_allclose(result.table.value, [-23, 689], atol=1)


def test_a_few_series_of_the_surveys_with_no_bounds(measurements):
    results = [each for survey in (surveys.sle, surveys.lle) for _, each, _ in survey(measurements, 27, bounded=False)]
    assert [surveys.is_plausible(each) and surveys.has_intervals(each) for each in results] == [True] * 7


# No NRTL curve is this steep, so a fit presses the last point against the monotectic.
STEEP = jt.SolubilityData("drug", T, 101325, np.geomspace(2e-4, 1.2e-2, 6))


def _ln_activities(g12, g21, x, T):
    tau12, tau21 = g12 / T, g21 / T
    G12, G21, rest = np.exp(-0.3 * tau12), np.exp(-0.3 * tau21), 1 - x
    first, second = x + rest * G21, rest + x * G12
    return np.array(
        [
            np.log(x) + rest**2 * (tau21 * (G21 / first) ** 2 + tau12 * G12 / second**2),
            np.log(rest) + x**2 * (tau12 * (G12 / second) ** 2 + tau21 * G21 / first**2),
        ]
    )


def _saturated(g12, g21, T):
    """The leanest and the richest saturated liquid, by the closed form."""

    def excess(x):
        return _ln_activities(g12, g21, x, T)[0] + 20000 / R * (1 / T - 1 / 350)

    grid = np.geomspace(1e-7, 0.999, 600)
    crossings = np.flatnonzero(np.diff(np.sign(excess(grid))))[[0, -1]]
    return [optimize.brentq(excess, grid[i], grid[i + 1], xtol=1e-15) for i in crossings]


def _on_the_monotectic(g12, near):
    """The residuals with the g21 at which both saturated liquids are equally stable at the last temperature."""

    def advantage(g21):
        return np.diff([_ln_activities(g12, g21, x, T[-1])[1] for x in _saturated(g12, g21, T[-1])])[0]

    g21 = optimize.newton(advantage, near, tol=1e-8)
    return np.log([_saturated(g12, g21, each)[0] for each in T] / STEEP.x)


@pytest.mark.parametrize("loss", ["squares", "aard"])
def test_a_fit_converges_on_an_edge(loss):
    result = jt.fit(nrtl(Tm=350, dH=20000), STEEP, "g", loss=loss)
    assert result.converged and has(result, "at an edge, beyond which the solution of row 5")
    assert np.isfinite(result.table).all(axis=None)
    g12, g21 = result.values.values()

    def cost(g12):
        r = _on_the_monotectic(g12, g21)
        return r @ r if loss == "squares" else 100 * abs(np.expm1(r)).mean()

    best = optimize.minimize_scalar(cost, bounds=(g12 - 30, g12 + 30), method="bounded")
    assert best.fun <= result.objective <= 1.001 * best.fun and abs(best.x - g12) < 20
    rounded = result.model.replace({name: float(f"{value:.7g}") for name, value in result.values.items()})
    np.testing.assert_allclose(jt.solubility(rounded, "drug", T).x, result.points.calculated, rtol=1e-3)


def test_the_profile_of_a_fit_on_an_edge_follows_it(tmp_path):
    jt.save(jt.fit(nrtl(Tm=350, dH=20000), STEEP, "g"), tmp_path / "fit.json")
    result = jt.load(tmp_path / "fit.json")
    threshold = result.objective * (1 + stats.f.ppf(0.95, 1, 4) / 4)
    for name, ends in result.profile()[["ci_low", "ci_high"]].iterrows():
        (other,) = set(result.values) - {name}
        for end, outward in zip(ends, (-1, 1), strict=True):
            if end == pytest.approx(6000):
                continue
            step = 0.02 * outward * (ends.ci_high - ends.ci_low)
            inside, outside = (
                jt.fit(result.model.replace({name: end + side * step}), STEEP, other, check_stability=False).objective
                for side in (-1, 1)
            )
            assert inside < threshold < outside
    with pytest.raises(jt.InputError, match="take profile"):
        result.bootstrap()


def test_a_step_between_planes_agrees_with_scipy():
    random = np.random.default_rng(0)
    for _ in range(30):
        r, J, normals = random.normal(size=8), random.normal(size=(8, 4)), random.normal(size=(3, 4))
        room, box = random.uniform(-0.02, 0.2, 3), np.full(4, 0.3)
        peer = optimize.minimize(
            lambda step, r=r, J=J: np.sum((r + J @ step) ** 2),
            np.zeros(4),
            method="SLSQP",
            bounds=optimize.Bounds(-box, box),
            constraints=optimize.LinearConstraint(normals, ub=room),
            tol=1e-13,
        )
        np.testing.assert_allclose(least_squares_step(r, J, Planes(normals, room), -box, box), peer.x, atol=1e-6)
