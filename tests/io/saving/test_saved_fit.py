import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxthermo as jt
from jaxthermo.io.saving import schema
from tests.systems import ASPIRIN, CO2, GRID_P, binary, simulated, user_binary

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def saved(tmp_path):
    jt.save(jt.fit(binary(), simulated(), "k"), tmp_path / "fit.json")
    return tmp_path / "fit.json"


def assert_same(loaded, result):
    assert str(loaded).split("\nPairs")[0] == str(result).split("\nPairs")[0]
    assert (loaded.values, loaded.settings, loaded.warnings) == (result.values, result.settings, result.warnings)
    for name in ("table", "covariance", "correlation", "points"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name), check_exact=True)
    assert list(map(schema.describe_data, loaded.data)) == list(map(schema.describe_data, result.data))


@pytest.mark.parametrize("singular", [False, True])
def test_a_round_trip_is_exact_and_strict_json(tmp_path, singular):
    options = {"sigma": 1e-5, "uncertainty": [np.nan] + [1e-5] * 7, "source": "Müller", "name": "nan"}
    data = [simulated(T=np.full(8, 313.0), p=GRID_P[:8], **options)] + ([] if singular else [simulated(weight=2)])
    result = jt.fit(binary(), data, "k", bounds={"k": (None, 1)}, check_stability=singular)
    jt.save(result, tmp_path / "fit.json")
    json.loads((tmp_path / "fit.json").read_text(), parse_constant=pytest.fail)
    loaded = jt.load(tmp_path / "fit.json")
    assert_same(loaded, result)
    assert loaded.model == result.model


def test_every_part_of_a_model_survives_its_description():
    curve = jt.Antoine(9, 3000, -20, base=np.e, pressure_unit="bar", temperature_unit="C")
    odd = jt.Component("type", Tc=700, pc=3e6, omega=0.5, solid=jt.Sublimation(curve, 1e-4))
    model = jt.SoaveRedlichKwong(
        [CO2, odd, "salbutamol sulfate"],
        k={("type", "CO2"): jt.ExtendedInT(1, 2, 3, 4)},
        l={("CO2", "type"): jt.LinearInT(0.1, 0.2, T_ref=310)},
        alpha={"type": jt.MathiasCopeman(1, 2, 3), "CO2": jt.StryjekVera(0.04)},
    )
    assert schema.build_model(json.loads(json.dumps(schema.describe_model(model)))) == model


@pytest.mark.parametrize("dCp", [0.0, "entropy", (45, 0.07)])
def test_activity_models_survive_their_description(dCp):
    solids = jt.Fusion(349, 25500, dCp), jt.Sublimation(0.1, 1e-4)
    constants = {"liquid_volume": 1e-4, "solubility_parameter": 2e4, "groups": {"UNIFAC": {1: 2, "OH": 1}}}
    components, pair = [jt.Component("a", solid=solids, **constants), jt.Component("b", **constants)], {("b", "a"): 0.4}
    for model in [
        jt.UNIQUAC(components, pair, unit="cal/mol"),
        jt.NRTL(components, pair, jt.LinearInT(0.2, 0.1), unit="K"),
        jt.Wilson(components, pair, unit="J/mol"),
        jt.RegularSolution(components, pair, flory_huggins=True),
        jt.UNIFAC(components),
        jt.IdealSolution(components),
    ]:
        assert schema.build_model(json.loads(json.dumps(schema.describe_model(model)))) == model


def test_a_users_function_is_saved_by_name(tmp_path):
    result, path = jt.fit(user_binary(), simulated(), "k"), tmp_path / "fit.json"
    jt.save(result, path)
    bare = jt.load(path)
    assert_same(bare, result)
    with pytest.raises(jt.InputError, match="user_energy.*model="):
        _ = bare.model
    jt.save(bare, path)
    assert jt.load(path, model=user_binary(l=0.3)).model.parameters() == result.model.parameters()
    with pytest.raises(jt.InputError, match="not the one that was fitted"):
        jt.load(path, model=binary())


def test_a_model_with_another_reference_temperature_is_not_the_same(saved):
    other = jt.PengRobinson([CO2, ASPIRIN], k={("CO2", "aspirin"): jt.LinearInT(0, 0, T_ref=313)})
    with pytest.raises(jt.InputError, match="differ in k"):
        jt.load(saved, model=other)


def test_a_lost_transform_is_never_taken_for_none(tmp_path):
    jt.save(jt.fit(binary(), simulated(transform=lambda x: x[1] / x[0]), "k"), tmp_path / "fit.json")
    with pytest.raises(jt.InputError, match="saved by name only"):
        jt.fit(binary(), jt.load(tmp_path / "fit.json").data, "k")


def test_an_interrupted_save_leaves_the_old_file(saved, monkeypatch):
    before, result = saved.read_bytes(), jt.fit(binary(), simulated(seed=1), "k")

    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        jt.save(result, saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:500], "damaged"),
        (lambda text: "[]", "not a saved fit"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 99'), "version 99.*newer"),
        (lambda text: text.replace('"covariance"', '"other"'), "lacks 'covariance'"),
        (lambda text: text.replace('"PengRobinson"', '"os.system"'), "type 'os.system' is unknown"),
        (lambda text: text.replace('"Tc": 762.9', '"Tc": 700'), "disagree"),
    ],
)
def test_damaged_files(saved, damage, message):
    saved.write_text(damage(saved.read_text()))
    with pytest.raises(jt.InputError, match=message):
        jt.load(saved)


def test_format_version_1_opens_and_predicts_what_it_stored():
    result = jt.load(SAMPLES / "fit_v1.json")
    (data,) = result.data
    found = jt.solubility(result.model, data.solute, data.T, data.p, data.solvent)
    np.testing.assert_allclose(found.x, result.points.calculated, rtol=1e-10)
    np.testing.assert_allclose(
        result.table.ci_high - result.table.value, [0.010300955, 0.024037806, 0.006416179], rtol=1e-5
    )


def test_another_function_with_the_same_parameters_is_refused(tmp_path):
    def model(formula):
        return jt.Correlation(formula, ["ethanol", jt.Component("drug")], {"a": 0.0, "b": 0.0})

    data = jt.SolubilityData("drug", [290.0, 300.0, 310.0], 1e5, [0.010, 0.015, 0.021])
    result = jt.fit(model(lambda params, state: params["a"] + params["b"] / state.T), data, ["a", "b"])
    jt.save(result, path := tmp_path / "fit.json")
    assert jt.load(path, model(lambda own, at: own["b"] / at.T + own["a"])).values == result.values
    with pytest.raises(jt.InputError, match="misses the saved points"):
        jt.load(path, model(lambda params, state: params["a"] + params["b"] / (state.T + 1)))
