import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt
from jaxthermo.components.tables import read_rows
from tests.forecast.solutes import ATMOSPHERE, SMILES, drug, expected, measured, point, unmeasured

BOUNDS = ["low", "x", "high"]


def width(table):
    return np.log10(table.high / table.low).to_numpy()


def test_like_dissolves_like():
    def water_over_toluene(smiles):
        forecast = jt.forecast(jt.estimate.from_smiles(smiles))
        return forecast.solubility("water", 298.15).x.item() / forecast.solubility("toluene", 298.15).x.item()

    assert water_over_toluene("OCC(O)C(O)C(O)C(O)CCO") > 10
    assert water_over_toluene("CCc1ccc2cc3ccccc3cc2c1") < 1e-4


def test_a_given_melting_point_counts_and_an_estimated_one_does_not():
    def in_acetone(**melting):
        return jt.forecast(jt.estimate.from_smiles(SMILES, **melting)).solubility("acetone", 298.15).x.item()

    assert in_acetone(Tm=350.0) > 3 * in_acetone(Tm=500.0)
    assert in_acetone() == jt.forecast(jt.Component("bare", smiles=SMILES)).solubility("acetone", 298.15).x.item()


def test_arguments_broadcast_to_rows():
    table = measured().solubility({"ethanol": [0.2, 0.6], "water": [0.8, 0.4]}, [[290.0], [310.0]])
    single = measured().solubility({"water": 0.8, "ethanol": 0.2}, 310.0)
    assert list(table) == ["T", "p", "x", "low", "high", "status"] and table["T"].tolist() == [290, 290, 310, 310]
    np.testing.assert_allclose(table[BOUNDS].iloc[2], single[BOUNDS].iloc[0], rtol=1e-5)
    assert (np.diff(table[BOUNDS].to_numpy()) > 0).all() and measured().solubility("water", []).empty


@pytest.mark.parametrize("name", ["Ethanol", "OCC", "LFQSCWFLJHTTHZ-UHFFFAOYSA-N", "InChI=1S/C2H6O/c1-2-3/h3H,2H2,1H3"])
def test_every_name_of_a_solvent_means_the_same(name):
    assert measured().solubility(name, 300.0).equals(measured().solubility(jt.component("ethanol"), 300.0))


def test_a_measurement_is_reproduced_and_informs_other_states():
    x = 3 * expected("ethanol")
    forecast = jt.forecast(drug(), point("ethanol", x))
    assert forecast.solubility("ethanol", 298.15).x.item() == pytest.approx(x, rel=0.01)
    for solvent, T in [("ethanol", 320.0), ("2-propanol", 298.15), ({"ethanol": 0.8, "water": 0.2}, 298.15)]:
        after, before = forecast.solubility(solvent, T), unmeasured().solubility(solvent, T)
        assert 1.8 < after.x.item() / before.x.item() < 3.3
        assert width(after) < 0.7 * width(before)


def test_a_point_in_a_mixture_informs_its_pure_solvents():
    mixture = {"ethanol": 0.7, "water": 0.3}
    forecast = jt.forecast(drug(), [point(mixture, x := 3 * expected(mixture))])
    assert forecast.solubility(mixture, 298.15).x.item() == pytest.approx(x, rel=0.02)
    assert forecast.solubility("ethanol", 298.15).x.item() > 2 * expected("ethanol")


@pytest.mark.filterwarnings("ignore:.*GAS_LIKE")
@pytest.mark.parametrize(
    ("main", "trace", "p"), [("water", "DMSO", 1e5), ("CO2", "ethanol", 2e7), ("ethanol", "CO2", 4e6)]
)
def test_a_mixture_tends_to_its_pure_end(main, trace, p):
    nearly = measured().solubility({main: 1 - 1e-9, trace: 1e-9}, 313.15, p)
    np.testing.assert_allclose(nearly[BOUNDS], measured().solubility(main, 313.15, p)[BOUNDS], rtol=1e-4)


def test_the_form_and_order_of_the_data_do_not_matter():
    x = float(expected({"ethanol": 0.3, "water": 0.7})[0])
    plain = [point("acetone", 0.03), point({"ethanol": 0.3, "water": 0.7}, x)]
    others = [
        point({"ethanol": 0.3 * (1 - x)}, x, basis="overall", components=["drug", "water", "ethanol"]),
        jt.SolubilityData("drug", 298.15, ATMOSPHERE, [0.03, 0.9], components=["acetone", "drug"], weight=[1, 0]),
    ]
    first, second = (jt.forecast(drug(), each).solubility("toluene", 300.0)[BOUNDS] for each in (plain, others))
    np.testing.assert_allclose(first, second, rtol=1e-5)


@pytest.mark.filterwarnings("ignore:.*powers of ten")
def test_the_interval_holds_a_measurement_near_1():
    row = jt.forecast(drug(), point("DMSO", 0.995)).solubility("DMSO", 298.15).iloc[0]
    assert row.low < row.x < 0.995 <= row.high <= 1


def test_a_stated_sigma_weakens_a_measurement():
    x = 4 * expected("ethanol")
    found = jt.forecast(drug(), point("ethanol", x, sigma=jt.Relative(0.9))).solubility("ethanol", 298.15).x.item()
    assert 1.3 * x / 4 < found < 0.85 * x


def test_two_laboratories_that_differ_both_lie_in_the_interval():
    T = np.array([290.0, 300.0, 310.0])
    x = expected("ethanol", T)
    forecast = jt.forecast(drug(), [point("ethanol", x * 1.3, T), point("ethanol", x / 1.3, T)])
    table = forecast.solubility("ethanol", T)
    assert (table.low < x / 1.3).all() and (table.high > x * 1.3).all()
    assert width(forecast.solubility("acetone", 300.0)) < width(unmeasured().solubility("acetone", 300.0))


def test_three_points_in_co2_give_the_published_isotherms():
    T, p, x = np.array(read_rows("su2007_nabumetone.csv")[1:], float).T[:3]
    shown, p = [1, 10, 19], 1e6 * p
    table = jt.forecast("nabumetone", jt.SolubilityData("nabumetone", T[shown], p[shown], x[shown], {"CO2": 1.0}))
    misses = np.log10(table.solubility("CO2", T, p).x / x)
    assert np.sqrt(np.mean(misses**2)) < 0.11


def test_a_density_can_take_the_place_of_the_pressure():
    x, density = expected("CO2", 320.0, 2e7), PropsSI("D", "T", 320.0, "P", 2e7, "CO2")
    by_pressure, by_density = (
        jt.forecast(drug(), point("CO2", 2 * x, 320.0, **state)).solubility("CO2", 330.0, 3e7)[BOUNDS]
        for state in ({"p": 2e7}, {"p": None, "density": density})
    )
    np.testing.assert_allclose(by_pressure, by_density, rtol=1e-4)
    assert expected({"CO2": 0.95, "ethanol": 0.05}, 320.0, 2e7) > 1.5 * x


def test_a_solvent_outside_the_table_has_wider_intervals_than_its_neighbor():
    known, new = (measured().solubility(each, 298.15) for each in ("1-butanol", "CCC(O)CC"))
    assert width(new) > width(known) and 0.3 < new.x.item() / known.x.item() < 3


@pytest.mark.parametrize(
    ("solvent", "T", "p", "status"),
    [
        ("DMF", 390.0, ATMOSPHERE, "OUTSIDE_TEMPERATURES"),
        ("ethanol", 300.0, 5e7, "OUTSIDE_PRESSURES"),
        ("CO2", 340.0, 7e6, "GAS_LIKE"),
        ({"CO2": 0.6, "ethanol": 0.4}, 313.0, 1.5e7, "MUCH_COSOLVENT"),
        ("DMSO", 285.0, ATMOSPHERE, "SOLVENT_FREEZES"),
        ("acetone", 335.0, ATMOSPHERE, "SOLVENT_BOILS"),
        ("C=CC=C", 298.0, ATMOSPHERE, "SOLVENT_BOILS"),
        ("CCC", 298.0, ATMOSPHERE, "SOLVENT_BOILS"),
        ("Oc1ccc(cc1)C(N)=O", 298.0, ATMOSPHERE, "SOLVENT_FREEZES"),
        ({"water": 0.5, "toluene": 0.5}, 300.0, ATMOSPHERE, "MAY_NOT_MIX"),
        ({"methanol": 0.5, "heptane": 0.5}, 300.0, ATMOSPHERE, "MAY_NOT_MIX"),
        ({"water": 0.3, "ethanol": 0.3, "acetone": 0.4}, 300.0, ATMOSPHERE, "MANY_SOLVENTS"),
        ("CCCCCCN", 300.0, ATMOSPHERE, "UNLIKE_SOLVENT"),
        ("CO2", 313.0, ATMOSPHERE, "NO_FORECAST"),
        ("water", 900.0, ATMOSPHERE, "NO_FORECAST"),
    ],
)
def test_a_state_outside_what_was_learnt_is_named(solvent, T, p, status):
    with pytest.warns(jt.ForecastWarning, match=status):
        table = measured().solubility(solvent, T, p)
    assert table.status.item() == status and table[BOUNDS].isna().all(axis=None) == (status == "NO_FORECAST")


def test_pressure_and_mixing_keep_a_solvent_liquid():
    assert measured().solubility("acetone", 335.0, 3e5).status.item() == "OK"
    assert measured().solubility({"water": 0.5, "ethanol": 0.5}, 265.0).status.item() == "OK"


def test_a_molten_solute_is_named_and_x_stays_below_1():
    with pytest.warns(jt.ForecastWarning, match="ABOVE_MELTING at row 1"):
        table = jt.forecast(jt.estimate.from_smiles("CCc1ccc(cc1)-c1ccccc1", Tm=307.0)).solubility(
            "toluene", [300, 370]
        )
    assert 0.3 < table.x[0] < table.x[1] < table.high[1] <= 1


@pytest.mark.parametrize(
    ("smiles", "reason"),
    [
        ("N.N.Cl[Pt]Cl", "holds Pt"),
        ("O" + "CCO" * 40, "weighs 1779"),
        ("C[N+](C)(C)CCO", "an ion"),
        ("[Na+].[Cl-]", "inorganic"),
    ],
)
def test_an_unlike_solute_gets_a_warning_and_a_status(smiles, reason):
    with pytest.warns(jt.ForecastWarning, match=reason):
        forecast = jt.forecast(jt.Component("odd", smiles=smiles))
    assert forecast.solubility("methanol", 255.0).status.item() == "UNLIKE_SOLUTE"


def test_measurements_that_contradict_get_a_warning():
    with pytest.warns(jt.ForecastWarning, match=r"3\.0 powers of ten below"):
        jt.forecast(drug(), point("ethanol", expected("ethanol") / 1000))
    T = np.linspace(285, 325, 9)
    with pytest.warns(jt.ForecastWarning, match="disagrees .* at row 4$"):
        jt.forecast(drug(), point("ethanol", expected("ethanol", T) / np.where(T == 305, 30, 1), T))
    divisors = {"methanol": 1, "ethanol": 1, "1-propanol": 50, "1-butanol": 1}
    with pytest.warns(jt.ForecastWarning, match="1-propanol.* disagrees"):
        jt.forecast(drug(), [point(name, expected(name) / divisor) for name, divisor in divisors.items()])
    with pytest.warns(jt.ForecastWarning, match="left out"):
        forecast = jt.forecast(drug(), point("CO2", 1e-4, 310.0))
    assert forecast.solubility("water", 300.0).equals(unmeasured().solubility("water", 300.0))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jt.forecast(SMILES), "from_smiles"),
        (lambda: jt.forecast(jt.Component("bare")), "needs the structure"),
        (lambda: jt.forecast(drug(), [0.01]), "list of SolubilityData"),
        (lambda: jt.forecast(drug(), jt.SolubilityData("drug", 300.0, 1e5, 0.1)), "what its solvent is"),
        (lambda: jt.forecast(drug(), point({"ethanol": 0.03}, 1e-4)), "what its main solvent is"),
        (
            lambda: jt.forecast(drug(), jt.SolubilityData("aspirin", 300.0, 1e5, 0.1, {"water": 1})),
            "not that of the solute",
        ),
        (lambda: jt.forecast(drug(), [point("water", 0.1), jt.SolubilityData("b", 300.0, 1e5, 0.1)]), "one solute"),
        (lambda: unmeasured().solubility("ethanl", 300.0), "did you mean 'ethanol'"),
        (lambda: unmeasured().solubility("C1CC", 300.0), "not a valid SMILES"),
        (lambda: unmeasured().solubility("CCO.O", 300.0), "a mixture is a dict"),
        (lambda: unmeasured().solubility(SMILES, 300.0), "the solute itself"),
        (lambda: unmeasured().solubility({"ethanol": 0.5, "CCO": 0.5}, 300.0), "named twice"),
        (lambda: unmeasured().solubility({"ethanol": 0.5, "water": 0.4}, 300.0), "sum of solvent"),
        (lambda: unmeasured().solubility("water", -3.0), "T must be positive"),
        (lambda: unmeasured().solubility("water", 300.0, level=90), "between 0 and 1"),
        (lambda: jax.jit(lambda T: unmeasured().solubility("water", T))(300.0), "cannot run under jit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(jt.InputError, match=message):
        call()
