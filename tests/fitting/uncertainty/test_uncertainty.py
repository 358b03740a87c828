import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize, stats

import jaxthermo as jt
from benchmarks import interval_coverage
from fits import ketoprofen
from jaxthermo.fitting.problem.covariance import student_factor
from tests.systems import GRID_P, GRID_T, K0, K1, TRUTH, L, binary, fluids, margules, pairs, simulated

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")

# ln x = A + B/T is linear in its parameters, so that everything has a closed form.
LINE = jt.VantHoff(["ethanol", jt.Component("drug")])
T = np.linspace(280, 340, 13)
DESIGN, NOISE = np.column_stack([np.ones(13), 1 / T]), np.random.default_rng(1).standard_normal(13)
LN_X = 4 - 2500 / T + 0.05 * NOISE
BETA, (SSR,) = np.linalg.lstsq(DESIGN, LN_X)[:2]
COVARIANCE, STUDENT = SSR / 11 * np.linalg.inv(DESIGN.T @ DESIGN), stats.t.ppf(0.975, 11)


def line_data(ln_x=LN_X, **options):
    return jt.SolubilityData("drug", T, 101325.0, np.exp(ln_x), **options)


def line_fit(data=None, **options):
    return jt.fit(LINE, line_data() if data is None else data, ["A", "B"], **options)


@pytest.fixture(scope="module")
def aspirin():
    return jt.fit(binary(), simulated(), [K0, K1, L], check_stability=False)


def test_for_a_linear_model_the_profile_is_students_interval():
    result = line_fit()
    np.testing.assert_allclose(result.table.ci_high, BETA + STUDENT * np.sqrt(np.diag(COVARIANCE)), rtol=1e-9)
    np.testing.assert_allclose(result.profile(), result.table, rtol=1e-7)
    curve = result.profile_curve("B")
    np.testing.assert_allclose(curve["tau"], (curve["value"] - BETA[1]) / np.sqrt(COVARIANCE[1, 1]), atol=1e-6)
    for method in ("profile", "linear"):
        offsets = result.region("A", "B", method=method).to_numpy() - BETA[None]
        distances = np.einsum("ij,jk,ik->i", offsets, np.linalg.inv(COVARIANCE), offsets)
        np.testing.assert_allclose(distances, 2 * stats.f.ppf(0.95, 2, 11), rtol=1e-3)
    assert not any("profile" in warning for warning in result.warnings)


def test_the_ends_of_a_profile_are_where_refits_are_significantly_worse(aspirin):
    ends = aspirin.profile(L).loc[L, ["ci_low", "ci_high"]]
    for end in ends:
        held = jt.fit(aspirin.model.replace({L: end}), aspirin.data, [K0, K1], check_stability=False)
        assert held.objective / aspirin.objective == pytest.approx(1 + stats.f.ppf(0.95, 1, 21) / 21, rel=1e-7)


def test_an_unbounded_interval_is_reported_so():
    def formula(params, state):
        return -4 + jnp.tanh(params["a"]) * (state.T - 310) / 300

    model = jt.Correlation(formula, LINE.components, {"a": 0.5})
    data = line_data(-4 + 0.9 * (T - 310) / 300 + 0.05 * NOISE * (NOISE < 5))
    result = jt.fit(model, data, "a")
    assert np.isfinite(result.table.ci_high).all() and any("not determined" in each for each in result.warnings)
    with pytest.warns(jt.FitWarning, match="not determined"):
        low, high = result.profile().loc["a", ["ci_low", "ci_high"]]
    slope = (T - 310) / 300
    best, ssr = np.linalg.lstsq(slope[:, None], np.log(data.x) + 4)[:2]
    assert high == np.inf == result.bootstrap(200).ci_high["a"]
    assert np.tanh(low) == pytest.approx(best[0] - stats.t.ppf(0.975, 12) * np.sqrt(ssr[0] / 12 / (slope @ slope)))
    assert jt.fit(model, data, "a", bounds={"a": (0, 3)}).profile().ci_high["a"] == pytest.approx(3)


def test_the_ketoprofen_water_pair_at_49_degrees_is_not_determined():
    result = ketoprofen.refit_rich_branch(48.9)
    assert any("not determined" in each and "u[ketoprofen,water]" in each for each in result.warnings)


@pytest.mark.parametrize("by", ["residual", "row", "source"])
def test_a_bootstrap_is_seeded_and_has_the_spread_of_a_plain_one(by):
    result, random = line_fit(line_data(source=np.arange(13) // 2)), np.random.default_rng(5)
    table = result.bootstrap(2000, by=by)
    assert table.equals(result.bootstrap(2000, by=by)) and not table.equals(result.bootstrap(2000, by=by, seed=1))
    expected = np.sqrt(COVARIANCE[1, 1])
    if by != "residual":
        units = np.arange(13) // (2 if by == "source" else 1)
        draws = [
            np.bincount(random.integers(units[-1] + 1, size=units[-1] + 1), minlength=13)[units] for _ in range(4000)
        ]
        expected = np.std([np.polyfit(1 / T, LN_X, 1, w=np.sqrt(each))[0] for each in draws])
    assert result.bootstrap_samples(2000, by=by)["B"].std() == pytest.approx(expected, rel=0.1)
    factor = stats.t.ppf(0.975, 6) * np.sqrt(7 / 6) if by == "source" else STUDENT
    assert table.ci_high["B"] - table.ci_low["B"] == pytest.approx(2 * factor * expected, rel=0.2)


@pytest.mark.parametrize("loss", ["huber", "aard"])
def test_robust_losses_have_intervals_of_every_kind(loss):
    result = line_fit(loss=loss)
    widths = [(table.ci_high - table.ci_low)["B"] for table in (result.profile(), result.bootstrap(60, by="row"))]
    np.testing.assert_allclose(np.log(widths), np.log(2 * STUDENT * result.table.stderr["B"]), atol=0.7)


def test_a_small_run_of_the_coverage_study():
    held = interval_coverage.run("solubility", repeats=60, samples=99, methods=("linear", "profile", "residual"))
    assert all(0.87 <= share < 1 for share in held.values())


def test_bands_are_those_of_a_regression():
    at = np.array([300.0, 335.0, 350.0])
    with pytest.warns(jt.FitWarning, match="outside the range of the data at row 2"):
        band = line_fit().predict(lambda model: jt.solubility(model, "drug", at).x)
    rows = np.column_stack([np.ones(3), 1 / at])
    variance = np.einsum("ij,jk,ik->i", rows, COVARIANCE, rows)
    np.testing.assert_allclose(np.log(band.ci_high), rows @ BETA + STUDENT * np.sqrt(variance), rtol=1e-8)
    np.testing.assert_allclose(np.log(band.pi_low), rows @ BETA - STUDENT * np.sqrt(variance + SSR / 11), rtol=1e-8)
    assert band.extrapolated.tolist() == [False, False, True]

    enthalpy = line_fit().predict(lambda model: model.enthalpies(300.0)["dissolution"])
    assert enthalpy.stderr[0] == pytest.approx(8.314462618 * np.sqrt(COVARIANCE[1, 1]))
    assert np.isnan(enthalpy.pi_low[0])
    with pytest.raises(jt.InputError, match="choose a field"):
        line_fit().predict(lambda model: jt.solubility(model, "drug", at))


@pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
def test_the_flag_of_extrapolation_follows_its_value():
    def flags(f):
        return line_fit().predict(f).extrapolated.tolist()

    def at(model, T=(300.0, 400.0)):
        return jt.solubility(model, "drug", T)

    assert flags(lambda model: at(model).composition) == [False, False, True, True]
    assert flags(lambda model: at(model).composition.T) == [False, True, False, True]
    assert flags(lambda model: at(model).x[::-1]) == [True, False]
    assert flags(lambda model: jnp.log(at(model).x)) == [False, True]
    assert flags(lambda model: jnp.append(at(model).x, at(model, 310.0).x)) == [False, True, False]
    assert flags(lambda model: 100 * at(model).composition)[2:] == [True, True]
    assert flags(lambda model: jt.dissolution_enthalpy(model, "drug", [300.0, 400.0])) == [False, True]
    hidden = line_fit().predict(lambda model: jax.vmap(lambda T: at(model, T).x)(np.array([300.0, 400.0])))
    assert hidden.extrapolated.isna().all()


def test_a_new_measurement_scatters_as_the_sigma_of_the_data_says():
    def f(model):
        return jt.solubility(model, "drug", T[[0, 6, 12]]).x

    for sigma in (1e-4, jt.Relative(0.05)):
        result = line_fit(line_data(sigma=sigma, weight=1.0), absolute_sigma=True, check_stability=False, starts=1)
        np.testing.assert_allclose(result.predict(f).pi_high, result.predict(f, sigma=sigma).pi_high)
        np.testing.assert_allclose(*(result.rank_measurements(f, sigma=each).shrinkage for each in (None, sigma)))
    with pytest.warns(jt.FitWarning, match="varies 5-fold"):
        line_fit(line_data(weight=np.resize([1.0, 5.0], 13))).predict(f)
    with pytest.raises(jt.InputError, match="sigma has shape"):
        result.predict(lambda model: f(model)[0], sigma=[0.1, 0.2])


def test_a_parameter_that_a_prior_pins_counts_in_aicc_as_one_that_is_held():
    pinned, held = line_fit(priors={"B": (BETA[1], 1e-3)}), jt.fit(LINE.replace({"B": BETA[1]}), line_data(), "A")
    assert pinned.aicc == pytest.approx(held.aicc, abs=1e-4)


def test_aicc_is_the_likelihood_with_the_variance_that_uncertain_conditions_add():
    found, expected = [], []
    for B in (0.7 * BETA[1], 1.5 * BETA[1]):
        result = jt.fit(LINE.replace({"B": B}), line_data(sigma=jt.Relative(0.01), sigma_T=1.0), "A")
        r, sigma = result.points["residual"], np.hypot(0.01, B / T**2)
        found.append(result.aicc)
        expected.append(-2 * stats.norm.logpdf(r, scale=sigma * np.sqrt(np.mean((r / sigma) ** 2))).sum())
    assert found[1] - found[0] == pytest.approx(expected[1] - expected[0], abs=1e-5)


def test_the_next_measurement_shrinks_the_intervals_as_promised():
    at = np.array([310.0, 275.0, 330.0])
    ranking = line_fit().rank_measurements(lambda model: jt.solubility(model, "drug", at).x)
    assert ranking["T"].tolist() == [275, 330, 310]
    more = np.vstack([DESIGN, [1, 1 / 275]])
    after = SSR / 11 * np.linalg.inv(more.T @ more)
    np.testing.assert_allclose(ranking.loc[1, ["A", "B"]].tolist(), 100 * (1 - np.sqrt(np.diag(after / COVARIANCE))))


def test_a_later_stage_carries_the_uncertainty_of_an_earlier_one(tmp_path):
    first = jt.fit(LINE.replace({"A": 4.0}), line_data(), "B")
    later = jt.SolubilityData("drug", T[:6], 101325.0, np.exp(LN_X[:6] + 0.1))
    alone, result = (jt.fit(first.model, later, "A", **options) for options in ({}, {"earlier": first}))
    slope, before = np.mean(1 / T[:6]), first.covariance.iloc[0, 0]
    assert result.covariance.iloc[0, 0] == pytest.approx(alone.covariance.iloc[0, 0] + slope**2 * before)
    jt.save(result, tmp_path / "fit.json")
    band = jt.load(tmp_path / "fit.json").predict(lambda model: model.A + model.B / 330)
    assert band.stderr[0] ** 2 == pytest.approx(alone.covariance.iloc[0, 0] + (1 / 330 - slope) ** 2 * before)
    with pytest.raises(jt.InputError, match="earlier value"):
        jt.fit(LINE, later, "A", earlier=first)
    with pytest.raises(jt.InputError, match="fitted twice"):
        jt.fit(first.model, later, ["A", "B"], earlier=first)


def test_a_gaussian_prior_gives_the_conjugate_posterior():
    result = line_fit(line_data(sigma=jt.Relative(0.05)), priors={"B": (-2300, 40)}, absolute_sigma=True)
    covariance = np.linalg.inv(DESIGN.T @ DESIGN / 0.05**2 + np.diag([0, 40.0**-2]))
    np.testing.assert_allclose(result.covariance, covariance, rtol=1e-7)
    np.testing.assert_allclose(result.table.value, covariance @ (DESIGN.T @ LN_X / 0.05**2 + [0, -2300 / 40**2]))
    np.testing.assert_allclose(result.profile(), result.table, rtol=1e-6)

    # Without a sigma, the scatter that weighs the prior is that of the residuals, whatever the weights' scale.
    plain, heavy = (line_fit(line_data(weight=weight), priors={"B": (-2300, 40)}) for weight in (1.0, 1e4))
    np.testing.assert_allclose(plain.table, heavy.table, rtol=1e-5)
    assert BETA[1] < plain.values["B"] < -2300 and plain.table.stderr["B"] < 40


def test_errors_in_temperature_agree_with_orthogonal_regression():
    sigma_T = np.linspace(0.1, 1.5, 13)
    result = line_fit(line_data(sigma=jt.Relative(0.02), sigma_T=sigma_T))
    # There the true temperatures are unknowns too.
    peer = optimize.least_squares(
        lambda b: np.append((b[0] + b[1] / b[2:] - LN_X) / 0.02, (b[2:] - T) / sigma_T), [*BETA, *T], x_scale="jac"
    )
    stderr = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac))[:2] * 2 * peer.cost / 11)
    assert (abs(result.table.value - peer.x[:2]) < 0.15 * stderr).all()
    np.testing.assert_allclose(result.table.stderr, stderr, rtol=0.02)
    variance = 0.02**2 + (result.values["B"] / T**2 * sigma_T) ** 2
    np.testing.assert_allclose(result.points.weighted_residual, result.points.residual / np.sqrt(variance), rtol=1e-5)


def test_errors_in_pressure_and_composition_act_through_the_sensitivities():
    def solubility(model, p):
        return np.log(jt.solubility(model, "aspirin", GRID_T, p, check_stability=False).x)

    data = simulated(sigma=jt.Relative(0.02), sigma_p=jt.Relative(0.01))
    result = jt.fit(binary().replace(TRUTH), data, [K0, L], starts=1, check_stability=False)
    slope = (solubility(result.model, GRID_P * 1.0001) - solubility(result.model, GRID_P * 0.9999)) / 2e-4
    np.testing.assert_allclose(
        result.points.residual / result.points.weighted_residual, np.hypot(0.02, 0.01 * slope), rtol=1e-4
    )

    x = np.linspace(0.1, 0.9, 9)
    gamma = np.column_stack([np.exp(1.5 * (1 - x) ** 2 + 0.01 * NOISE[:9]), np.full(9, np.nan)])
    result = jt.fit(
        margules(), jt.ActivityCoefficientData(300, pairs(x), gamma, sigma=jt.Relative(0.01), sigma_x=0.02), "A"
    )
    expected = np.hypot(0.01, 0.02 * 2 * result.values["A"] * (1 - x))
    np.testing.assert_allclose(result.points.residual / result.points.weighted_residual, expected, rtol=1e-5)


def test_diagnosis_agrees_with_refits():
    ln_x = LN_X + 0.6 * (np.arange(13) == 4)
    table = line_fit(line_data(ln_x)).influence()
    assert table.outlier.tolist() == (np.arange(13) == 4).tolist()
    np.testing.assert_allclose(table.leverage, np.diag(DESIGN @ np.linalg.pinv(DESIGN)), rtol=1e-7)
    without = line_fit(line_data(ln_x, weight=np.arange(13) != 4))
    expected = without.points.residual[4] * np.sqrt((1 - table.leverage[4]) / (without.objective / 10))
    assert table.studentized[4] == pytest.approx(expected)

    odd = np.arange(13) % 3 == 0
    sources = line_fit(line_data(LN_X + 0.2 * odd, source=np.where(odd, "odd", "usual"))).by_source()
    wider = np.linalg.lstsq(np.column_stack([DESIGN, odd]), LN_X + 0.2 * odd)[1][0]
    F = (np.linalg.lstsq(DESIGN, LN_X + 0.2 * odd)[1][0] / wider - 1) * 10
    assert sources.p_value["odd"].item() == pytest.approx(stats.f.sf(F, 1, 10)) and sources.bias["odd"].item() < 0


def test_the_combination_that_one_temperature_leaves_open():
    data = jt.SolubilityData("drug", 300.0, 101325.0, np.exp(-4 + 0.05 * NOISE))
    weak, strong = (row for _, row in line_fit(data).combinations().iterrows())
    assert weak["stderr"] == np.inf and strong["B"] / strong["A"] == pytest.approx(1 / 300)
    assert strong["stderr"] / strong["A"] == pytest.approx(0.05 * NOISE.std() / np.sqrt(11))


def test_whether_a_parameter_earns_its_place(aspirin):
    no_l, no_slope = (jt.fit(binary(), aspirin.data, free, check_stability=False) for free in ([K0, K1], [K0, L]))
    needed, idle = jt.f_test(no_l, aspirin), jt.f_test(no_slope, aspirin)
    assert needed.p_value < 1e-4 and needed.delta_aicc < -10
    t = aspirin.values[K1] / aspirin.table.stderr[K1]
    assert idle.p_value == pytest.approx(2 * stats.t.sf(abs(t), 21), rel=0.05)
    with pytest.raises(jt.InputError, match="fewer parameters first"):
        jt.f_test(aspirin, no_l)


def test_the_log_likelihood_is_the_normal_density():
    function = jt.log_likelihood(LINE, line_data(sigma=jt.Relative(0.05)), ["A", "B"])
    assert function({"B": BETA[1], "A": BETA[0]}, 2.0) == pytest.approx(
        stats.norm.logpdf(LN_X, DESIGN @ BETA, 0.1).sum()
    )
    start = np.array([4.0, -2500.0])
    np.testing.assert_allclose(jax.jit(jax.grad(function))(start), DESIGN.T @ NOISE / 0.05, rtol=1e-7)
    assert function(np.array([40.0, 0.0])) == -np.inf


@pytest.mark.parametrize("kind", ["tie lines", "vapour"])
def test_the_log_likelihood_has_the_residuals_of_a_fit(kind):
    if kind == "tie lines":
        lean = optimize.brentq(lambda x: np.log(x / (1 - x)) + 2.6 * (1 - 2 * x), 0.01, 0.4) + 0.01 * NOISE[:4]
        model, data, free = margules(2.5), jt.LLEData(300.0, pairs(lean), pairs(1 - lean)), "A"
    else:
        model, free = fluids("methane", "ethane"), "k"
        data = jt.VLEData(250, [2.5e6, 3.6e6, 4.7e6], pairs([0.1, 0.2, 0.3]), pairs([0.4, 0.53, 0.6]))
    result = jt.fit(model, data, free, starts=1, check_stability=False)
    expected = -result.objective / 2 - (result.dof + 1) / 2 * np.log(2 * np.pi)
    assert jt.log_likelihood(model, data, free)(result.values) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: line_data(sigma_T=0.1), "need sigma too"),
        (lambda: line_data(sigma=jt.Relative(5)), "percentage"),
        (lambda: jt.LLEData(300, [0.1, 0.9], [0.9, 0.1], sigma=0.01, sigma_x=0.01), "not sigma_x"),
        (lambda: line_fit(priors={"C": (0, 1)}), "unknown"),
        (lambda: line_fit(priors={"A": (0, 0)}), "positive"),
        (lambda: line_fit().bootstrap(10), "at least 39"),
        (lambda: line_fit().bootstrap(by="source"), "two sources"),
        (lambda: line_fit().profile(level=95), "between 0 and 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jt.InputError, match=message):
        call()


def test_students_factor_agrees_with_scipy():
    for dof in [*range(1, 40), 101, 1000, 50_001]:
        for level in (0.01, 0.5, 0.6827, 0.95, 0.9999):
            assert student_factor(dof, level) == pytest.approx(stats.t.isf((1 - level) / 2, dof), rel=1e-8)
