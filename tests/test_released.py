"""Programs and files of every release keep working.

samples/released_api.txt lists the released names with their arguments; "+" marks one that is given by keyword only.
samples/fits_v1/ was written by the release 2af2c4a, from made-up numbers.
"""

import functools
import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.saving import schema

SAMPLES = Path(__file__).with_name("samples")
FITS = sorted((SAMPLES / "fits_v1").glob("*.json"))
MARKS = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": "+"}


def arguments_of(function):
    return [
        MARKS.get(each.kind.name, "")
        + name
        + ("" if each.default is each.empty else f"={each.default!r}".replace(", ", ","))
        for name, each in inspect.signature(function).parameters.items()
    ]


def breaks(line):
    path, _, arguments = line.removesuffix(")").partition("(")
    *above, name = path.split(".")
    owner = functools.reduce(getattr, above, jt)
    if not arguments:
        return not hasattr(owner, name) and not any(name in getattr(k, "__annotations__", ()) for k in owner.__mro__)
    old, new = arguments.split(", "), arguments_of(getattr(owner, name))
    placed = [each for each in old if each[0] not in "+*"]
    # An argument may gain a default, and any new one must have one.
    kept = all(
        now == then or "=" not in then and now.startswith(f"{then}=") for then, now in zip(placed, new, strict=False)
    )
    named = all(each in new or each.lstrip("+") in new for each in old if each not in placed)
    added = [each for each in new[len(placed) :] if each not in old and each[0] != "*"]
    return not (kept and len(new) >= len(placed) and named and all("=" in each for each in added))


def test_every_released_name_takes_its_released_arguments():
    lines = (SAMPLES / "released_api.txt").read_text().splitlines()
    assert len(lines) > 800
    assert list(filter(breaks, lines)) == []


@pytest.mark.parametrize("line", ["flash(model, p, T, z)", "flash(model, T, p)", "flash(model, T, p, z, +gone=1)"])
def test_a_break_would_be_seen(line):
    assert breaks(line)


def test_there_is_a_sample_of_every_released_kind_of_model_and_of_data():
    documents = [json.loads(path.read_text()) for path in FITS]
    released = {line.partition("(")[0] for line in (SAMPLES / "released_api.txt").read_text().splitlines()}
    assert {each["model"]["type"] for each in documents} >= released & set(schema.MODELS)
    assert {data["type"] for each in documents for data in each["data"]} == released & set(schema.DATA_SETS)
    assert {each["format_version"] for each in documents} == {1}


def without_new_fields(new, old):
    """A class may have gained a field, which is then saved with its default."""
    if isinstance(old, dict):
        return {key: without_new_fields(new[key], value) for key, value in old.items()}
    return [without_new_fields(*pair) for pair in zip(new, old, strict=True)] if isinstance(old, list) else new


@pytest.mark.parametrize("path", FITS, ids=lambda path: path.stem)
def test_a_version_1_fit_opens_whole_and_its_model_gives_the_saved_values(path, tmp_path):
    document, result = json.loads(path.read_text()), jt.load(path)
    jt.save(result, tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    assert without_new_fields(again["model"], document["model"]) == document["model"]
    for key in ("parameters", "data", "settings"):
        assert again[key] == document[key]
    assert {key: again["result"][key] for key in document["result"]} == document["result"]
    if schema.user_code_in(document["model"]):
        with pytest.raises(jt.InputError, match="by name"):
            _ = result.model
        return
    layout, numbers = jt.models.layout.pack(result.model)
    calculated = [each.bind(result.model).predict(numbers[None]).calculated[0] for each in result.data]
    np.testing.assert_allclose(np.concatenate(calculated), document["result"]["points"]["calculated"], rtol=1e-8)


def test_a_kind_of_measurement_written_for_the_first_release_is_fitted():
    from jaxthermo.fitting.comparison import Comparison, Mismatch, Prediction
    from jaxthermo.fitting.data import DataSet

    def slope(structure, numbers, T, p):
        return (structure.build(numbers).B / T,)

    class Slopes(Comparison):
        default_residual, serves = "absolute", jt.VantHoff

        def __init__(self, data, model):
            super().__init__(data, model)
            self.row = self.mismatch_row = np.arange(len(data))
            self.quantity, self.measured = np.full(len(data), "slope"), 600 / data.T + [0.01, -0.01, 0.0]
            self.stretch = self.mismatch_unit = self.worst = np.ones(len(data))

        def predict(self, numbers):
            values, jacobian = self.run(slope, (), numbers)
            return Prediction(values, jacobian, np.zeros(values.shape, int))

        def mismatch(self, numbers):
            values, jacobian, _ = self.predict(numbers)
            return Mismatch(values - self.measured, jacobian)

    class SlopeData(DataSet):
        def label(self):
            return "slopes"

        def bind(self, model):
            return Slopes(self, model)

    data = SlopeData(np.array([300.0, 320.0, 340.0]), 1e5, {}, {}, None, {})
    result = jt.fit(jt.VantHoff(["water", "aspirin"]), data, "B", check_stability=False)
    assert result.values["B"] == pytest.approx(np.linalg.lstsq(1 / data.T[:, None], result.points.measured)[0][0])
