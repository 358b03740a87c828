import numpy as np
import pytest
from scipy import optimize, stats

import jaxthermo as jt
from benchmarks import surveys
from fits import ibuprofen_solvents, ketoprofen
from tests.oracles import R
from tests.systems import TABLE_7, TABLE_16, margules, nrtl

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
FEEDS = np.array([[0.2, 0.02, 0.78], [0.1, 0.08, 0.82], [0.07, 0.13, 0.8], [0.05, 0.16, 0.79], [0.035, 0.19, 0.775]])
PAIR = ketoprofen.WATER_PAIR


def tie_lines(noise=0.0, **options):
    x = np.array(jt.flash(TABLE_16, 293.15, 101325, FEEDS).compositions[:, :2])
    x *= np.exp(noise * np.random.default_rng(0).standard_normal(x.shape))
    x /= x.sum(axis=-1, keepdims=True)
    x[::2] = x[::2, ::-1]
    return jt.LLEData(293.15, x[:, 0], x[:, 1], **options)


def test_tie_lines_are_fitted_from_zero():
    result = jt.fit(ketoprofen.uniquac([0.0] * 6), tie_lines(0.002), "u")
    assert result.converged
    assert result.points.stable.all()
    assert result.objective <= jt.fit(TABLE_16, tie_lines(0.002), "u", starts=1).objective * 1.01


def test_tie_line_intervals_count_only_the_independent_fractions():
    data = tie_lines(0.01)
    measured = np.stack([data.x1, data.x2], axis=1)
    measured[::2] = measured[::2, ::-1]

    def residuals(values):
        found = jt.flash(TABLE_16.replace(dict(zip(PAIR, values, strict=True))), 293.15, 101325, measured.mean(axis=1))
        return np.ravel(found.compositions[:, :2] - measured)

    peer = optimize.least_squares(residuals, [673.0, -125.0], "3-point", xtol=1e-13, ftol=1e-13, gtol=None)
    deviations = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)) * 2 * peer.cost / 18)
    # A feed that is given counts as exact.
    result = jt.fit(TABLE_16, tie_lines(0.01, feed=measured.mean(axis=1)), PAIR, starts=1)
    assert (result.dof, len(result.points)) == (18, 30)
    np.testing.assert_allclose(result.table.value, peer.x, rtol=1e-5)
    np.testing.assert_allclose(
        result.table.ci_high - result.table.value, stats.t.ppf(0.975, 18) * deviations, rtol=1e-4
    )
    assert not any("liquid split" in text for text in result.warnings)


def test_columns_map_by_name():
    data = tie_lines(0.01)
    turned = jt.LLEData(data.T, data.x1[:, ::-1], data.x2[:, ::-1], ["water", "acetone", "ketoprofen"])
    np.testing.assert_allclose(*(jt.fit(TABLE_16, each, PAIR, starts=1).objective for each in (data, turned)), 1e-10)
    # At given values, since two searches end a rounding error apart along this flat valley.
    for values in np.array([[570.0, -35.0], [700.0, -100.0]]):
        np.testing.assert_allclose(
            *(jt.log_likelihood(TABLE_16, each, PAIR)(values, 1.0) for each in (data, turned)), 1e-10
        )


def test_a_tie_line_that_the_model_cannot_split_is_named():
    odd = jt.LLEData(293.15, [0.1, 0.8, 0.1], [0.12, 0.79, 0.09], name="odd")
    result = jt.fit(TABLE_16, [tie_lines(), odd], PAIR, starts=1)
    assert any("'odd' failed" in text and "NO_SPLIT" in text for text in result.warnings)
    np.testing.assert_allclose(result.table.value, [673.18, -125.79], rtol=1e-6)


def test_gammas_and_enthalpies_of_a_linear_model_give_linear_regression(tmp_path):
    x, T = np.array([0, 0.2, 0.5, 0.9]), np.array([300.0, 320, 340, 360])
    noise = np.random.default_rng(0).standard_normal((2, 4))
    rows = np.vstack(
        [((1 - x) ** 2 * np.array([T**0, 1 / T])).T / 0.01, (x * (1 - x) * np.array([0 * T, R + 0 * T])).T / 5]
    )
    values = rows @ [0.3, 250] + noise.ravel()
    gamma, mixtures = np.exp(0.01 * values[:4]), np.stack([x, 1 - x], axis=1)
    data = [
        jt.ActivityCoefficientData(T, mixtures, np.stack([gamma, np.nan * x], axis=1), sigma=0.01 * gamma),
        jt.ExcessEnthalpyData(T, mixtures, 5 * values[4:], sigma=5),
    ]
    result = jt.fit(margules(), data, ["A", "B"], absolute_sigma=True)
    np.testing.assert_allclose(result.table.value, np.linalg.lstsq(rows, values)[0], rtol=1e-7)
    np.testing.assert_allclose(result.covariance, np.linalg.inv(rows.T @ rows), rtol=1e-7)
    jt.save(result, tmp_path / "fit.json")
    np.testing.assert_array_equal(jt.load(tmp_path / "fit.json").data[0].gamma, data[0].gamma)

    unscaled = jt.fit(margules(), [data[0], jt.ExcessEnthalpyData(T, mixtures, 5 * values[4:])], ["A", "B"])
    assert any("swamp" in text for text in unscaled.warnings)


def test_a_split_that_the_data_do_not_show_is_reported():
    T = np.linspace(290, 330, 6)
    for g, splits in [((500, 900), True), ((100, 200), False)]:
        data = jt.SolubilityData("drug", T, 101325, jt.solubility(nrtl(*g), "drug", T).x)
        result = jt.fit(nrtl(), data, "g")
        np.testing.assert_allclose(result.table.value, g, rtol=1e-5)
        assert any("liquid split of drug + solvent" in text for text in result.warnings) == splits


@pytest.mark.parametrize(("isotherm", "limit"), [(10.1, 2.30), (20.2, 1.64), (30.2, 1.63), (48.9, 0.66)])
def test_the_rich_branch_of_ketoprofen(isotherm, limit):
    assert ketoprofen.refit_rich_branch(isotherm).aard <= limit


def test_one_set_for_all_kinds_of_ketoprofen_data(tmp_path):
    near = [(-1200, -7000), (700, 0), (-1400, 4000), (3600, -7000), (2100, 40000), (-2000, -40000)]
    start = ketoprofen.uniquac([jt.LinearInT(*values) for values in near])
    result = jt.fit(start, ketoprofen.all_data(), "u", residual="log", bounds={"u": (-44722.5, 44722.5)}, starts=1)
    assert result.objective == pytest.approx(0.04893271, rel=1e-5)  # by SciPy over closed forms
    jt.save(result, tmp_path / "fit.json")
    loaded = jt.load(tmp_path / "fit.json")
    assert loaded.model == result.model
    np.testing.assert_array_equal(loaded.data[2].feed, result.data[2].feed)


def test_the_papers_three_phase_construction():
    found = ketoprofen.w_and_ratio(ketoprofen.three_phase_by_construction(293.15, ketoprofen.RECOVERED[20.2]))
    np.testing.assert_allclose(found, [[0.408, 0.639], [0.051, 0.347]], atol=6e-4)


def test_ibuprofen_in_toluene_and_benzene():
    assert ibuprofen_solvents.refit("toluene").aard <= 1.79
    assert ibuprofen_solvents.refit("benzene").aard <= 5.91
    np.testing.assert_allclose(
        ibuprofen_solvents.refit_as_the_paper("toluene").table.value, [1016.633, -323.8893], rtol=1e-5
    )


def test_a_few_series_of_the_surveys(measurements):
    assert [result.objective <= 1.01 * best for _, result, best in surveys.sle(measurements, every=15)] == [True] * 9
    assert [surveys.rmsd(result) <= 1.05 * best for _, result, best in surveys.lle(measurements, every=20)] == [
        True
    ] * 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jt.LLEData(300, [0.5, 0.4], [0.1, 0.9]), "sum of x1"),
        (lambda: jt.LLEData(300, [0.5, 0.5], [0.1, 0.8, 0.1]), "numbers of components"),
        (lambda: jt.LLEData(300, [0.5, 0.5], [0.5, 0.5]), "difference"),
        (lambda: jt.LLEData([300, 310], FEEDS, FEEDS[::-1]), "unequal lengths"),
        (lambda: jt.LLEData(300, [0.5, 0.5], [0.1, 0.9], wieght=2), "did you mean 'weight'"),
        (lambda: jt.fit(TABLE_7, jt.LLEData(300, [0.5, 0.5], [0.1, 0.9]), "u"), "components="),
        (
            lambda: jt.fit(TABLE_7, jt.LLEData(300, [0.5, 0.5, 0], [0.1, 0.9, 0]), "u", residual="log"),
            "positive.*row 0",
        ),
        (lambda: jt.ActivityCoefficientData(300, [0, 1], [np.nan, np.nan]), "at least 1"),
        (lambda: jt.ActivityCoefficientData(300, [0, 1], [-2, 1]), "gamma must be positive"),
        (lambda: jt.ExcessEnthalpyData(300, [0.5, 0.5], np.nan), "finite"),
    ],
)
def test_bad_data(make, message):
    with pytest.raises(jt.InputError, match=message):
        make()
