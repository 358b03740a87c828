"""What a result says of its own worth: warnings, known sigmas, transforms and the choice of a model."""

import itertools
import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import jaxthermo as jt
from benchmarks import interval_coverage
from tests.systems import binary, boiling_margules, margules, pairs, simulated

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
SOLUTION = ["ethanol", jt.Component("drug")]
T, X = np.linspace(280, 340, 13), np.linspace(0.1, 0.9, 13)
NOISE, MORE = np.random.default_rng(1).standard_normal((2, 13))
LN_X, DESIGN = 4 - 2500 / T + 0.05 * NOISE, np.column_stack([np.ones(13), 1 / T])


def solubilities(ln_x=LN_X, **options):
    return jt.SolubilityData("drug", T, 101325.0, np.exp(ln_x), **options)


def line_fit(data, **options):
    return jt.fit(jt.VantHoff(SOLUTION), data, ["A", "B"], **options)


def boiling(factor=1.0, **options):
    exact = jt.bubble_pressure(boiling_margules(0.4), 340.0, pairs(X), check_stability=False)
    p, y = factor * exact.p * np.exp(0.003 * NOISE), exact.y[:, 0] + 0.005 * MORE + 0.01 * (X - 0.5)
    return jt.VLEData(340.0, p, pairs(X), pairs(np.asarray(y)), **options)


def tie_lines(**options):
    lean = optimize.brentq(lambda x: np.log(x / (1 - x)) + 2.6 * (1 - 2 * x), 0.01, 0.4)
    return jt.LLEData(300.0, pairs(lean + 0.01 * NOISE), pairs(1 - lean + 0.01 * MORE), **options)


def poor(result):
    return [warning for warning in result.warnings if "the fit is poor" in warning]


def test_a_poor_fit_says_so():
    result = line_fit(solubilities(LN_X - 3 + 2 * NOISE))
    assert result.converged and f"by {result.aard:.0f} % on average" in poor(result)[0]
    assert not poor(line_fit(solubilities(LN_X + 0.15 * MORE)))
    # A small set is not hidden by a large one, nor a pressure by the compositions beside it.
    odd = jt.SolubilityData("drug", 310.0, 101325.0, 0.1, name="odd", weight=0.01)
    assert ["'odd'" in each for each in poor(line_fit([solubilities(), odd]))] == [True]
    assert "misses p by" in poor(jt.fit(boiling_margules(0.4), boiling(0.65), "B", bounds={"B": (-1, 1)}))[0]
    assert not poor(jt.fit(margules(2.5), tie_lines(), "A"))
    assert poor(jt.fit(margules(5.0), tie_lines(), "A", bounds={"A": (4, 6)}))


def test_coefficients_that_correlate_by_nature_raise_no_warning():
    for model in (jt.VantHoff(SOLUTION), jt.Apelblat(SOLUTION)):
        result = jt.fit(model, solubilities(), model.coefficients)
        assert abs(result.correlation.iloc[0, 1]) > 0.99 and result.warnings == []
    result = jt.fit(binary(0.06, -0.04, -0.14), simulated(), "aspirin.solid.pressure")
    assert result.correlation.iloc[0, 1] > 0.99 and result.warnings == []


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize("kind", ["pressure", "temperature", "composition", "tie lines", "solubility"])
def test_the_scale_of_a_transform_changes_no_fit(kind, known):
    def fitted(transform):
        if kind == "solubility":
            data = [solubilities(transform=transform, sigma=1e-3 if known else None), solubilities(LN_X + 0.2)]
            return line_fit(data, residual="absolute")
        if kind == "tie lines":
            data = [tie_lines(transform=transform, sigma=0.01 if known else None)]
            data += [jt.ActivityCoefficientData(300.0, [0.0, 1.0], [15.0, np.nan], sigma=1.0 if known else None)]
            return jt.fit(margules(2.5), data, "A", starts=1)
        sigma = {"pressure": 200.0, "temperature": 0.1, "composition": 0.01}[kind]
        sigmas = {"sigma": sigma, "sigma_y": 0.005} if known else {}
        return jt.fit(boiling_margules(0.4), boiling(compare=kind, transform=transform, **sigmas), "A", starts=1)

    plain, scaled = fitted(None), fitted(per_cent)
    np.testing.assert_allclose(scaled.table, plain.table, rtol=1e-6)
    assert scaled.objective == pytest.approx(plain.objective, rel=1e-6)
    np.testing.assert_allclose(fitted(decadic).table, fitted(jnp.log).table, rtol=1e-6)


def per_cent(x):
    return 100 * x


def decadic(x):
    return jnp.log10(x)


def test_the_sigma_of_y_is_carried_through_a_transform():
    points = jt.fit(boiling_margules(), boiling(sigma=200.0, sigma_y=0.005, transform=jnp.log), "A", starts=1).points
    vapor = points[points.quantity != "p"]
    np.testing.assert_allclose(vapor.residual / vapor.weighted_residual, 0.005 / np.exp(vapor.measured))


@pytest.mark.parametrize("outlier", [0.5, 3, 10])
def test_one_outlier_does_not_make_huber_fits_rank_the_worse_model_first(outlier):
    ln_x = 4 - 2500 / T - 1.5e-4 * (T - 310) ** 2 + 0.005 * NOISE - outlier * (np.arange(13) == 3)
    ranking = jt.compare([jt.VantHoff(SOLUTION), jt.Apelblat(SOLUTION)], solubilities(ln_x), loss="huber")
    assert ranking.table.index[0] == "Apelblat"


def test_the_aicc_of_a_huber_fit_is_the_likelihood_of_a_law_with_heavy_tails():
    data = solubilities(LN_X + (np.arange(13) == 3), sigma=jt.Relative(0.05))
    result = line_fit(data, loss="huber")

    def deviance(scale, result=result):
        z = abs(result.points.weighted_residual) / scale
        density = np.where(z < 2, stats.norm.pdf(z), stats.norm.pdf(2) * (2 / z) ** 4) / scale
        return -2 * np.log(density).sum() - 13 * np.log(2 * np.pi * np.e)

    assert result.aicc == pytest.approx(optimize.minimize_scalar(deviance, bounds=(0.1, 9)).fun + 6 + 24 / 9, abs=1e-6)
    known = line_fit(data, loss="huber", absolute_sigma=True)
    assert known.aicc == pytest.approx(deviance(1.0, known) + 13 + 4 + 12 / 10)
    # With no point in the tails, the law is the normal one.
    even = solubilities(4 - 2500 / T + 0.05 * (-1) ** np.arange(13))
    assert line_fit(even, loss="huber", huber_threshold=1.0).aicc == pytest.approx(line_fit(even).aicc)


def test_a_known_sigma_gives_normal_intervals(tmp_path):
    jt.save(line_fit(solubilities(sigma=jt.Relative(0.05)), absolute_sigma=True), tmp_path / "fit.json")
    result, z = jt.load(tmp_path / "fit.json"), stats.norm.ppf(0.975)
    beta, covariance = np.linalg.lstsq(DESIGN, LN_X)[0], 0.05**2 * np.linalg.inv(DESIGN.T @ DESIGN)
    for table, tolerance in [(result.table, 1e-7), (result.profile(), 1e-6), (result.bootstrap(4000), 0.05)]:
        np.testing.assert_allclose(table.ci_high - table.ci_low, 2 * z * np.sqrt(np.diag(covariance)), rtol=tolerance)
    band, variance = (
        result.predict(lambda model: jt.solubility(model, "drug", T[0]).x),
        DESIGN[0] @ covariance @ DESIGN[0],
    )
    np.testing.assert_allclose(np.log(band.ci_high / band.value), z * np.sqrt(variance))
    np.testing.assert_allclose(np.log(band.pi_high / band.value), z * np.sqrt(variance + 0.05**2))
    for method in ("profile", "linear"):
        offsets = result.region("A", "B", method=method).to_numpy() - beta[None]
        distances = np.einsum("ij,jk,ik->i", offsets, np.linalg.inv(covariance), offsets)
        np.testing.assert_allclose(distances, stats.chi2.ppf(0.95, 2), rtol=1e-3)


def test_a_known_sigma_needs_no_spare_point_and_is_carried_to_a_later_stage(tmp_path):
    one = jt.SolubilityData("drug", 300.0, 101325.0, 0.01, sigma=jt.Relative(0.05))
    first = jt.fit(jt.VantHoff(SOLUTION, B=-2500.0), one, "A", absolute_sigma=True)
    assert first.warnings == [] and first.table.ci_high["A"] - first.values["A"] == pytest.approx(1.959964 * 0.05)
    for known, factor in [(True, stats.norm.ppf(0.975)), (False, stats.t.ppf(0.975, 12))]:
        later = jt.fit(first.model, solubilities(sigma=jt.Relative(0.05)), "B", absolute_sigma=known, earlier=first)
        jt.save(later, tmp_path / "fit.json")
        row = jt.load(tmp_path / "fit.json").table.loc["B"]
        assert (row.ci_high - row.value) / row.stderr == pytest.approx(factor)


def test_tie_lines_with_a_known_sigma_count_each_independent_fraction_once():
    result = jt.fit(margules(2.5), tie_lines(sigma=0.01), "A", absolute_sigma=True, starts=1)
    # A = ln((1 - x)/x)/(1 - 2x) at the lean liquid's x, which 26 measurements give.
    x = result.points.calculated[0]
    slope = (2 * result.values["A"] - 1 / (x * (1 - x))) / (1 - 2 * x)
    assert result.table.stderr["A"] == pytest.approx(abs(slope) * 0.01 / np.sqrt(26), rel=1e-6)


@pytest.mark.parametrize("known", [False, True])
def test_a_small_run_of_the_coverage_study_on_ternary_tie_lines(known):
    assert 0.91 <= interval_coverage.run("ternary", 200, 0, ("linear",), known)["linear"] <= 0.99


@pytest.mark.parametrize("kind", ["liquids", "vapour"])
def test_intervals_carry_the_error_of_a_midpoint_feed(kind):
    if kind == "liquids":
        model, free, _ = interval_coverage.ternary()
        T, p, z = 310.0, 101325.0, [[0.47, 0.47, 0.06], [0.42, 0.42, 0.16]]
        moves = np.array([[1, -1, 0], [1, 1, -2]]) / np.sqrt([[2], [6]]) * np.sqrt(3 / 2)
    else:
        model, free = jt.PengRobinson(["CO2", "acetone", "ethanol"]), ["k[CO2,acetone]", "k[CO2,ethanol]"]
        T, p, z = 450.0, 6e6, [[0.4, 0.4, 0.2], [0.4, 0.2, 0.4]]
        moves = np.array([[1, 0, -1], [0, 1, -1]])
    exact = np.array(jt.flash(model, T, p, z).compositions[:, :2])

    def fitted(phases):
        first, second = phases.transpose(1, 0, 2)
        if kind == "liquids":
            data = jt.LLEData(T, first, second, sigma=1e-4)
        else:
            liquid, vapor = sorted([first, second], key=lambda x: x[0, 0])
            data = jt.VLEData(T, p, liquid, vapor, compare="composition", sigma=1e-4)
        return jt.fit(model, data, free, starts=1, absolute_sigma=True, check_stability=False)

    # Each independent error in turn, through a whole refit.
    result, shifts = fitted(exact), []
    for row, phase, move in itertools.product(range(2), range(2), moves):
        moved = exact.copy()
        moved[row, phase] += 1e-6 * move
        shifts.append(100 * (fitted(moved).table.value - result.table.value))
    np.testing.assert_allclose(result.covariance, np.transpose(shifts) @ shifts, rtol=2e-3)
    profile = result.profile()
    np.testing.assert_allclose(profile.stderr, result.table.stderr, rtol=2e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda result: result.region("A", "C"),
        lambda result: result.profile_curve("A"),
        lambda result: result.bootstrap_samples(5),
        lambda result: result.combinations(),
    ],
    ids=["region", "profile_curve", "bootstrap_samples", "combinations"],
)
def test_what_leaves_out_an_earlier_fit_says_so(call):
    first = jt.fit(jt.Apelblat(SOLUTION, A=4.0), solubilities(), "B")
    with pytest.warns(jt.FitWarning, match="leaves out their uncertainty"):
        call(jt.fit(first.model, solubilities(LN_X + 0.05 * MORE), ["A", "C"], earlier=first))


def test_a_loaded_fit_that_had_a_transform_predicts_as_before(tmp_path):
    cases = [
        (line_fit(solubilities(transform=per_cent)), lambda model: jt.solubility(model, "drug", T[:2]).x),
        (
            jt.fit(boiling_margules(), boiling(transform=per_cent), "A", starts=1),
            lambda model: jt.bubble_pressure(model, 340.0, pairs(X[:2]), check_stability=False).p,
        ),
    ]
    for result, f in cases:
        jt.save(result, tmp_path / "fit.json")
        pd.testing.assert_frame_equal(
            band := jt.load(tmp_path / "fit.json", result.model).predict(f), result.predict(f), rtol=1e-9
        )
    assert np.isfinite(band.pi_high).all()


def test_two_threads_that_predict_leave_the_warnings_as_they_were():
    result, before = line_fit(solubilities()), list(warnings.filters)
    first_inside, second_inside, first_done = Event(), Event(), Event()

    def predict(entered, awaited):
        def f(model):
            if not isinstance(model.A, float):  # while it is differentiated
                entered.set()
                assert awaited.wait(60)
            return model.A

        result.predict(f)

    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(predict, first_inside, second_inside)
        assert first_inside.wait(60)
        second = pool.submit(predict, second_inside, first_done)
        first.result()
        first_done.set()
        second.result()
    assert [each for each in warnings.filters if each[2] is jt.JaxthermoWarning] == [
        each for each in before if each[2] is jt.JaxthermoWarning
    ]


@pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
@pytest.mark.parametrize("seed", range(3))
def test_an_outlier_does_not_decide_a_huber_ranking_with_a_known_sigma(seed):
    names, T, p = ["CO2", "aspirin"], np.repeat([308.0, 318, 328], 6), np.tile(np.linspace(10e6, 30e6, 6), 3)
    exact = jt.solubility(jt.Chrastil(names).replace({"k": 4.17, "a": -7170.0, "b": -7.76}), "aspirin", T, p).x
    x = (
        np.asarray(exact)
        * np.exp(np.random.default_rng(seed).normal(0, 0.02, 18))
        * np.where(np.arange(18) == 12, 5, 1)
    )
    data = jt.SolubilityData("aspirin", T, p, x, sigma=jt.Relative(0.02))
    ranking = jt.compare([jt.KumarJohnston(names), jt.Chrastil(names)], data, loss="huber", absolute_sigma=True)
    assert ranking.table.index[0] == "Chrastil"
