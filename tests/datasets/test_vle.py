import numpy as np
import pytest
from scipy import optimize

import jaxthermo as jt
from fits import ethanol_water, voskov
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.space import space_of
from tests.systems import TABLE_7, binary, fluids, margules_energy, pairs, simulated

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
K = "k[methane,ethane]"
T, X = np.tile([240.0, 260.0, 280.0], 3), np.repeat([0.1, 0.2, 0.32], 3)


def measured(k=0.03, noise=0.0):
    found, random = jt.bubble_pressure(fluids("methane", "ethane", k=k), T, pairs(X)), np.random.default_rng(0)
    return np.asarray(found.p) * np.exp(noise * random.standard_normal(9)), np.asarray(
        found.y[:, 0]
    ) + noise * random.standard_normal(9)


def test_bubble_pressures_and_vapours_agree_with_scipy():
    p, y = measured(noise=0.01)
    y[::2] = np.nan

    def residuals(k):
        found = jt.bubble_pressure(fluids("methane", "ethane", k=k[0]), T, pairs(X))
        return np.append(np.log(found.p / p) / 0.02, (found.y[1::2, 0] - y[1::2]) / 0.005)

    peer = optimize.least_squares(residuals, [0.02], "3-point", xtol=1e-13, ftol=1e-13, gtol=None)
    result = jt.fit(fluids("methane", "ethane"), jt.VLEData(T, p, pairs(X), pairs(y), sigma=0.02 * p, sigma_y=0.005), K)
    assert result.values[K] == pytest.approx(peer.x[0], abs=1e-8)
    assert result.table.stderr[K] == pytest.approx(np.sqrt(2 * peer.cost / 12 / (peer.jac**2).sum()), rel=1e-5)


@pytest.mark.parametrize("compare", ["pressure", "composition", "temperature"])
def test_rows_that_lack_x_or_y_and_a_retrograde_dew_point(compare, tmp_path):
    p, y = measured()
    x = np.where(np.arange(9) % 2 == 0, np.nan, X)  # the last vapour is on the retrograde side
    y[[1, 3]] = np.nan
    result = jt.fit(fluids("methane", "ethane"), jt.VLEData(T, p, pairs(x), pairs(y), compare=compare), K)
    assert result.converged
    assert result.values[K] == pytest.approx(0.03, abs=1e-8)
    assert result.objective < 1e-15
    jt.save(result, tmp_path / "fit.json")
    np.testing.assert_array_equal(jt.load(tmp_path / "fit.json").data[0].x, result.data[0].x)


def test_ternary_compositions_in_mass_fractions():
    curves = [jt.ClausiusClapeyron(25.0, B) for B in (4500.0, 5000.0, 4700.0)]
    components = [jt.Component(name, vapor_pressure=curve) for name, curve in zip("abc", curves, strict=True)]
    x = np.array([[0.2, 0.5, 0.3], [0.4, 0.5, 0.1]])
    # ln(gamma) of G_E/RT = A x1 x2.
    ln_gamma = 0.4 * (x[:, [1, 0, 2]] * [1, 1, 0] - x[:, :1] * x[:, 1:2])
    partial = x * np.exp(ln_gamma + 25 - np.array([4500, 5000, 4700]) / 340)
    p, masses = partial.sum(axis=1), [0.03, 0.1, 0.05]
    data = jt.VLEData(
        340, p, x, partial / p[:, None], None, "composition", transform=lambda x: jt.to_mass_fractions(x, masses)
    )
    result = jt.fit(jt.GibbsModel(margules_energy, components, {"A": 0.0, "B": 0.0}), data, "A", check_stability=False)
    assert (result.values["A"], len(result.points)) == (pytest.approx(0.4, abs=1e-8), 8)


def test_a_point_beyond_the_trial_models_critical_point_pulls_the_right_way():
    start = fluids("methane", "ethane", k=0.15)
    with pytest.warns(jt.EquilibriumWarning, match="SUPERCRITICAL"):
        jt.bubble_pressure(start, 280, pairs(0.32))
    result = jt.fit(start, jt.VLEData(280, measured()[0][-1], pairs(0.32)), K, starts=1)
    assert result.values[K] == pytest.approx(0.03, abs=1e-7)

    result = jt.fit(start, jt.VLEData([*T, 280], [*measured()[0], 6.4e6], pairs([*X, 0.45])), K)
    assert result.converged
    assert any("cannot be reached" in text and "SUPERCRITICAL at row 9" in text for text in result.warnings)


def test_an_absent_drug_does_not_disturb_points_beyond_the_critical_point():
    T, p = [313.0, 333.2, 333.4, 343.15, 323.15], np.array([7.7, 10.6, 10.7, 12.0, 9.3]) * 1e6
    x, y = pairs(np.array([np.nan, np.nan, 0.82, 0.8, 0.8])), pairs(np.array([0.98, 0.9, np.nan, np.nan, np.nan]))
    data, k = jt.VLEData(T, p, x, y, ["CO2", "ethanol"]), np.linspace(0.07, 0.1, 25)
    found = []
    for model in (voskov.printed_model("CO2", "ethanol"), voskov.printed_model("CO2", "ethanol", "aspirin")):
        found.append(Objective(model, [data], space_of(model, ["k[CO2,ethanol]"]), None).predict(k[:, None]))
    assert set(found[0].status.flat) == {jt.Status.OK, jt.Status.SUPERCRITICAL}
    np.testing.assert_array_equal(found[1].status, found[0].status)
    np.testing.assert_allclose(found[1].calculated, found[0].calculated, rtol=1e-4)


def test_a_trace_of_drug_is_in_equilibrium_up_to_the_critical_point():
    model, CO2 = voskov.printed_model("CO2", "ethanol", "aspirin"), np.tile([0.3, 0.7, 0.8, 0.82], 4)
    # The printed pair gives aspirin an ln(phi) of 80 in an ethanol-rich liquid, so it is no trace in the vapour.
    model = model.replace({"k[ethanol,aspirin]": 0.0, "l[ethanol,aspirin]": 0.0})
    x = np.column_stack([CO2, 1 - CO2, np.repeat([0.0, 1e-30, 1e-12, 1e-7], 4)])
    found = jt.bubble_pressure(model, 333.15, x, check_stability=False)
    liquid, vapor = (
        jt.ln_fugacity_coefficients(model, 333.15, found.p, z, phase)
        for z, phase in [(found.x, "liquid"), (found.y, "vapor")]
    )
    np.testing.assert_allclose(found.y, found.x * np.exp(liquid - vapor), rtol=1e-8)
    without = jt.bubble_pressure(voskov.printed_model("CO2", "ethanol"), 333.15, pairs(CO2), check_stability=False)
    np.testing.assert_allclose(found.y[:, 0] - CO2, without.y[:, 0] - CO2, rtol=1e-2)
    np.testing.assert_allclose(found.p, without.p, rtol=1e-4)


def test_a_pure_component_from_vapour_pressures_and_densities():
    truth, T = fluids("methane", "ethane"), np.linspace(200, 295, 6)
    found = jt.saturation_pressure(truth, T, "ethane")
    start = truth.replace({"ethane.Tc": 320, "ethane.pc": 4e6, "ethane.omega": 0.2})
    result = jt.fit(start, jt.VaporPressureData("ethane", T, found.p), "ethane")
    np.testing.assert_allclose(result.table.value, [305.322, 4872200, 0.0995], rtol=1e-6)

    x = pairs(np.linspace(0.3, 0.9, 6))
    density = (
        x
        @ [each.molar_mass for each in binary().components]
        / np.asarray(jt.molar_volume(binary(0.06, -0.04, -0.14), 300, 2e7, x))
    )
    joint = [jt.DensityData(300, 2e7, x, density), simulated(noise=0)]
    np.testing.assert_allclose(jt.fit(binary(), joint, ["k", "l"]).table.value, [0.06, -0.04, -0.14], atol=1e-8)


@pytest.fixture(scope="module")
def co2_ethanol(measurements):
    return voskov.read_stages(measurements)[0]


def test_195_bubble_points_of_co2_and_ethanol(co2_ethanol):
    rows = (co2_ethanol.x[:, 0] >= 0.02) & (co2_ethanol.x[:, 0] <= 0.7)
    result = jt.fit(
        fluids("CO2", "ethanol"), jt.VLEData(co2_ethanol.T[rows], co2_ethanol.p[rows], co2_ethanol.x[rows]), "k"
    )
    assert len(result.points) == 195
    np.testing.assert_allclose(
        [result.table.value, result.table.ci_high - result.table.value], [[0.089466], [0.001361]], atol=1e-6
    )


def test_all_rows_of_co2_and_ethanol_with_the_near_critical_ones(co2_ethanol):
    result = jt.fit(
        fluids("CO2", "ethanol"), jt.VLEData(co2_ethanol.T, co2_ethanol.p, co2_ethanol.x, co2_ethanol.y), "k"
    )
    assert result.converged
    assert any("cannot be reached" in text for text in result.warnings)


def test_the_azeotrope_of_ethanol_and_water(measurements):
    result = ethanol_water.fit(measurements)
    x = np.linspace(0.8, 0.99, 32)
    excess = np.asarray(jt.bubble_temperature(result.model, 101325, pairs(x)).y[:, 0]) - x
    assert np.interp(0, -excess, x) == pytest.approx(ethanol_water.measured_azeotrope(result.data[0]), abs=0.02)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: jt.VLEData(300, 1e6), "x, y or both"),
        (lambda: jt.VLEData(300, 1e6, pairs([0.1, np.nan]), pairs([0.5, np.nan])), "neither x nor y.*row 1"),
        (lambda: jt.VLEData(300, 1e6, [0.2, np.nan, np.nan]), "number of NaN"),
        (lambda: jt.VLEData(300, 1e6, [0.2, 0.7]), "sum of x"),
        (lambda: jt.VLEData(300, 1e6, [0.2, 0.8], compare="y"), "compare"),
        (lambda: jt.VLEData(300, 1e6, [0.2, 0.3, 0.5], compare="composition"), "needs both"),
        (lambda: jt.fit(TABLE_7, jt.VLEData(300, 1e5, [0.2, 0.3, 0.5]), "u"), "vapor_pressure"),
        (lambda: jt.fit(fluids("CO2", "ethanol"), jt.DensityData(300, 1e7, [0.2, 0.8], 800), "k"), "molar_mass"),
    ],
)
def test_bad_data(make, message):
    with pytest.raises(jt.InputError, match=message):
        make()
