import itertools

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy import optimize, stats

import jaxthermo as jt
from tests.systems import ASPIRIN, CO2, GRID_P, GRID_T, K0, K1, TRUTH, L, binary, simulated, user_binary, voskov

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
FREE = list(TRUTH)


def calculated(values):
    return np.asarray(jt.solubility(binary(*values), "aspirin", GRID_T, GRID_P, check_stability=False).x)


def values_of(result):
    return np.array(list(result.values.values()))


def scipy_fit(residuals, **options):
    tight = {"xtol": 1e-14, "ftol": 1e-14, "gtol": None, "jac": "3-point"}
    return optimize.least_squares(residuals, [0.08, 0.0, -0.08], **tight, **options)


RESIDUALS = {"log": lambda c, m: np.log(c / m), "relative": lambda c, m: c / m - 1, "absolute": lambda c, m: c - m}


@pytest.mark.parametrize("kind", RESIDUALS)
@pytest.mark.parametrize("weighted", [False, True])
def test_values_and_intervals_agree_with_scipy(kind, weighted):
    sigma, weight = np.linspace(5e-6, 2e-5, 24), np.tile([1.0, 2.0, 0.5], 8)
    data = simulated(sigma=sigma, weight=weight) if weighted else simulated()
    factor = weight / sigma * (1 if kind == "absolute" else data.x) if weighted else 1
    peer = scipy_fit(lambda values: factor * RESIDUALS[kind](calculated(values), data.x))
    covariance = np.linalg.inv(peer.jac.T @ peer.jac) * 2 * peer.cost / 21

    result = jt.fit(binary(), data, FREE, residual=kind)
    assert result.converged
    np.testing.assert_allclose(values_of(result), peer.x, atol=1e-7)
    np.testing.assert_allclose(result.covariance, covariance, rtol=1e-5)
    np.testing.assert_allclose(
        result.table.ci_high - peer.x, stats.t.ppf(0.975, 21) * np.diag(covariance) ** 0.5, rtol=1e-5
    )
    assert result.objective == pytest.approx(2 * peer.cost, rel=1e-9)
    assert result.aard == pytest.approx(100 * np.mean(abs(calculated(peer.x) / data.x - 1)), rel=1e-5)
    if weighted:
        known = jt.fit(binary(), data, FREE, residual=kind, absolute_sigma=True)
        np.testing.assert_allclose(known.covariance, np.linalg.inv(peer.jac.T @ peer.jac), rtol=1e-5)


@pytest.mark.parametrize("loss", ["squares", "aard", "huber"])
def test_exact_data_give_back_the_truth(loss):
    result = jt.fit(binary(), simulated(noise=0), FREE, loss=loss)
    assert result.converged
    np.testing.assert_allclose(values_of(result), list(TRUTH.values()), atol=1e-9)


def test_the_aard_minimum_is_the_best_of_all_corners():
    T, p = GRID_T[::3], GRID_P[::3]
    data, free = simulated(T=T, p=p), [K0, K1]
    corners = []
    for rows in map(list, itertools.combinations(range(8), 2)):
        if np.ptp(T[rows]) > 0:
            pair = jt.SolubilityData("aspirin", T[rows], p[rows], data.x[rows])
            model = jt.fit(binary(0.1), pair, free, starts=1).model
            corners.append(100 * np.mean(abs(jt.solubility(model, "aspirin", T, p).x / data.x - 1)))
    result = jt.fit(binary(), data, free, loss="aard")
    assert result.aard == pytest.approx(float(min(corners)), rel=1e-9)
    assert result.objective == pytest.approx(result.aard)


def test_huber_agrees_with_scipy_and_resists_an_outlier():
    x = simulated(noise=0.02).x * np.where(np.arange(24) == 3, 10, 1)
    data = jt.SolubilityData("aspirin", GRID_T, GRID_P, x)
    result = jt.fit(binary(), data, FREE, loss="huber")
    threshold = result.settings["huber_threshold"]
    peer = scipy_fit(lambda values: np.log(calculated(values) / x), loss="huber", f_scale=threshold)
    np.testing.assert_allclose(values_of(result), peer.x, atol=1e-6)
    assert result.objective == pytest.approx(2 * peer.cost, rel=1e-9)
    assert 0.015 < threshold < 0.05
    assert abs(result.values[L] - TRUTH[L]) < abs(jt.fit(binary(), data, FREE).values[L] - TRUTH[L]) / 3


@pytest.mark.parametrize("loss", ["squares", "aard", "huber"])
def test_intervals_hold_the_truth_about_95_times_in_100(loss):
    hits = []
    for seed in range(100):
        table = jt.fit(binary().replace(TRUTH), simulated(seed=seed), FREE, loss=loss, starts=1).table
        hits += list((table.ci_low < list(TRUTH.values())) & (table.ci_high > list(TRUTH.values())))
    assert 0.89 <= np.mean(hits) <= 0.99


@pytest.mark.parametrize("optimizer", [optax.adam(0.05), optax.lbfgs()], ids=["adam", "lbfgs"])
@pytest.mark.parametrize("bounds", [None, {"l": (-0.1, 0.1)}])
def test_optax_reaches_the_same_optimum(optimizer, bounds):
    result = jt.fit(binary(), simulated(), FREE, optimizer=optimizer, starts=1, bounds=bounds)
    assert result.converged
    np.testing.assert_allclose(result.table, jt.fit(binary(), simulated(), FREE, bounds=bounds).table, atol=1e-6)


@pytest.mark.parametrize("options", [{"optimizer": optax.set_to_zero()}, {"max_iterations": 1}])
def test_a_search_that_falls_short_says_so_and_gives_no_interval(options):
    result = jt.fit(binary(), simulated(), FREE, starts=1, **options)
    assert not result.converged
    assert "NOT CONVERGED" in str(result)
    assert result.table.ci_low.isna().all()


def test_a_users_peng_robinson_gives_the_same_fit():
    theirs, ours = jt.fit(user_binary(), simulated(), ["k", "l"]), jt.fit(binary(), simulated(), ["k", "l"])
    assert list(theirs.values) == ["k.c0", "k.c1", "l"]
    np.testing.assert_allclose(theirs.table, ours.table, atol=1e-8)
    assert theirs.points.stable.all()


@pytest.mark.parametrize("loss", ["squares", "aard"])
def test_a_bound_gives_the_fit_with_that_parameter_held(loss):
    with pytest.warns(jt.FitWarning, match="lower bound"):
        result = jt.fit(binary(), simulated(), FREE, loss=loss, bounds={"l": (-0.05, None)})
    held = jt.fit(binary(l=-0.05), simulated(), "k", loss=loss)
    assert result.values[L] == -0.05
    assert result.objective == pytest.approx(held.objective, rel=1e-9)


def test_a_sublimation_pressure_is_found_from_many_decades_away():
    drug = jt.Component(
        "aspirin", Tc=ASPIRIN.Tc, pc=ASPIRIN.pc, omega=ASPIRIN.omega, solid=jt.Sublimation(50, 124.5e-6)
    )
    data = simulated(noise=0, T=GRID_T[:8], p=GRID_P[:8])
    result = jt.fit(binary(0, TRUTH[K1], TRUTH[L], solute=drug), data, [K0, "aspirin.solid.pressure"], starts=1)
    assert result.values["aspirin.solid.pressure"] == pytest.approx(np.exp(38.2 - 13190 / 308.15), rel=1e-8)
    assert any("is one number" in text for text in jt.fit(result.model, simulated(), K0).warnings)


@pytest.mark.parametrize(
    ("T", "free", "message"),
    [
        (313.15, [K0, K1, L], "cannot be told apart"),
        (298.15, [K1], "do not determine"),
        (313.15, [K0, "aspirin.molar_mass"], "do not determine aspirin.molar_mass"),
    ],
)
def test_a_singular_jacobian_gives_no_finite_interval(T, free, message):
    start = binary().replace(TRUTH)
    result = jt.fit(start, simulated(T=np.full(8, T), p=GRID_P[:8]), free)
    assert any(message in text for text in result.warnings)
    assert not np.isfinite(result.table[["stderr", "ci_low", "ci_high"]]).any(axis=None)
    assert "not determined" in str(result) and "the data do not determine" in str(result).splitlines()[0]
    assert result.model.parameters()["aspirin.molar_mass"] == ASPIRIN.molar_mass


def test_an_undetermined_parameter_stays_near_the_models_value():
    result = jt.fit(binary(), simulated(T=np.full(8, 298.2), p=GRID_P[:8]), FREE)
    assert abs(result.values[K1]) < 1e-3


def test_a_tiny_huber_threshold_does_not_shrink_the_intervals():
    tiny = jt.fit(binary(), simulated(), FREE, loss="huber", huber_threshold=1e-3)
    assert (tiny.table.stderr > jt.fit(binary(), simulated(), FREE).table.stderr).all()


def test_sigmas_that_mislead_are_reported():
    assert any(
        "only some" in text for text in jt.fit(binary(), [simulated(sigma=1e-5), simulated(seed=1)], FREE).warnings
    )
    assert any(
        "too narrow" in text for text in jt.fit(binary(), simulated(sigma=1e-6), FREE, absolute_sigma=True).warnings
    )


def test_too_few_points():
    result = jt.fit(binary(), simulated(T=GRID_T[::15], p=GRID_P[::15]), "k")
    assert any("too few points" in text for text in result.warnings)
    assert result.table.stderr.isna().all()


def test_a_point_of_weight_zero_counts_for_nothing():
    data = simulated(weight=np.arange(24) < 20)
    shorter = jt.SolubilityData("aspirin", data.T[:20], data.p[:20], data.x[:20])
    np.testing.assert_allclose(jt.fit(binary(), data, FREE).table, jt.fit(binary(), shorter, FREE).table, atol=1e-7)


def test_a_start_at_which_every_point_fails():
    start = binary().replace(TRUTH | {"aspirin.solid.pressure.A": 55.0})
    with pytest.warns(jt.EquilibriumWarning, match="24 of 24 points failed"):
        jt.solubility(start, "aspirin", GRID_T, GRID_P)
    result = jt.fit(start, simulated(noise=0), "aspirin.solid.pressure.A", starts=1)
    assert values_of(result) == pytest.approx(38.2, abs=1e-9)


@pytest.mark.parametrize("residual", RESIDUALS)
def test_a_point_that_cannot_be_solved_is_reported_and_drags_nothing(residual):
    odd = jt.SolubilityData("aspirin", 600, 2000.0, 1e-4, name="odd")
    result, clean = (jt.fit(binary(), data, FREE, residual=residual) for data in ([simulated(), odd], simulated()))
    assert any("'odd' failed" in text and "SUBLIMES" in text for text in result.warnings)
    assert "over the 24 points that are solved" in str(result)
    assert result.points.status.tolist() == [0] * 24 + [jt.Status.SUBLIMES]
    assert result.objective > 10 * clean.objective
    np.testing.assert_allclose(result.table, clean.table, atol=1e-7)


@pytest.mark.parametrize("pick", [slice(None), 1])
def test_residuals_in_mass_fractions(pick):
    masses = np.array([CO2.molar_mass, ASPIRIN.molar_mass])

    def mass_fraction(x):
        return x * masses[1] / (x * masses[1] + (1 - x) * masses[0])

    data = simulated(transform=lambda x: (x * masses / jnp.dot(x, masses))[pick])
    peer = scipy_fit(lambda values: mass_fraction(calculated(values)) - mass_fraction(data.x))
    result = jt.fit(binary(), data, FREE, residual="absolute")
    np.testing.assert_allclose(values_of(result), peer.x, atol=1e-7)
    np.testing.assert_allclose(result.points.measured, mass_fraction(data.x))


def test_a_binary_data_set_maps_onto_a_ternary_model():
    result = jt.fit(voskov(), simulated(components=["aspirin", "CO2"]), FREE)
    np.testing.assert_allclose(result.table, jt.fit(binary(), simulated(), FREE).table, atol=1e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": []}, "at least one parameter"),
        ({"free": ["kk[CO2,aspirin]"]}, "did you mean"),
        ({"data": []}, "data is empty"),
        ({"data": "aspirin.csv"}, "data must be"),
        ({"residual": "ln"}, "residual"),
        ({"loss": "aard", "residual": "log"}, "relative"),
        ({"optimizer": "adam"}, "Optax"),
        ({"starts": 0}, "starts"),
        ({"bounds": {"k": (1, 0)}}, "low below high"),
        ({"bounds": {"l": (0, 1)}}, "not free"),
        ({"bounds": {"k": 1}}, "low, high"),
        ({"absolute_sigma": True}, "needs a sigma"),
    ],
)
def test_bad_fits(options, message):
    with pytest.raises(jt.InputError, match=message):
        jt.fit(**{"model": binary(), "data": simulated(), "free": "k"} | options)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"T": [300, 0]}, "T must be positive.*row 1"),
        ({"x": [1e-4, np.nan]}, "x must be positive.*row 1"),
        ({"x": [5, 1e-4]}, "below 1.*row 0"),
        ({"p": [1e7]}, "unequal lengths"),
        ({"T": [], "p": [], "x": []}, "empty"),
        ({"sigma": [1e-5, 0]}, "sigma.*row 1"),
        ({"weight": -1}, "weight"),
        ({"source": ["a", "b", "c"]}, "unequal lengths"),
        ({"components": ["CO2", "ibuprofen"]}, "solute"),
    ],
)
def test_bad_data(changes, message):
    with pytest.raises(jt.InputError, match=message):
        jt.SolubilityData(**{"solute": "aspirin", "T": [300, 310], "p": [1e7, 2e7], "x": [1e-4, 2e-4]} | changes)


def test_data_are_copied_and_lab_units_noticed():
    T = np.array([313.0, 40.0])
    with pytest.warns(jt.UnitWarning, match="row 1 looks like degrees C"):
        data = jt.SolubilityData("aspirin", T, 2e7, 1e-4)
    T[0] = 1
    assert (len(data), data.T[0]) == (2, 313)
