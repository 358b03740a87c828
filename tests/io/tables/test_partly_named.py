"""A table that names only some of its components."""

import pandas as pd
import pytest

import jaxthermo as jt

TABLE = pd.DataFrame({"T [K]": 323.15, "p [kPa]": [22.9, 27.6, 29.5], "x(ethanol)": [0.15, 0.5, 0.85]})


@pytest.mark.parametrize("names", [["water", "ethanol"], ["2-propanol", "water"]])
def test_a_model_may_not_contradict_the_name_in_a_header(names):
    with pytest.raises(jt.InputError, match=f"the file has ethanol where the model has {names[0]}"):
        jt.fit(jt.Wilson(names, unit="K"), jt.read_data(TABLE, kind="vle"), "a")


def test_the_rest_is_taken_from_the_model():
    model = jt.Wilson(["Ethanol", "water"], unit="K")
    sets = [jt.read_data(TABLE, kind="vle", **hints) for hints in ({}, {"components": ["ethanol", "water"]})]
    partly, fully = (jt.log_likelihood(model, data, "a")([100.0, 400.0], 0.1) for data in sets)
    assert partly == pytest.approx(fully)
