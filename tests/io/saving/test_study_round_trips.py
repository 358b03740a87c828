"""Random models and data come back whole from a study file and from a saved fit."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jaxthermo as jt
from jaxthermo.io.saving import schema
from jaxthermo.io.saving.study import read_study
from tests.io.saving.test_saved_fit import assert_same
from tests.systems import ASPIRIN, CO2, binary, simulated

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
seeded = settings(deadline=None, derandomize=True, database=None, max_examples=40)
names = st.text(st.characters(exclude_categories=["Cs", "Cc"]), min_size=1, max_size=12).filter(str.strip)
numbers = st.floats(-1, 1)
forms = (
    numbers | st.builds(jt.LinearInT, numbers, numbers, st.floats(250, 400)) | st.builds(jt.ExtendedInT, *[numbers] * 4)
)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


@st.composite
def models(draw):
    a, b = draw(st.lists(names, min_size=2, max_size=2, unique=True))
    components = [dataclasses.replace(jt.component(old), name=new) for old, new in [("ethanol", a), ("water", b)]]
    pair, unit = {(b, a): draw(forms)}, draw(st.sampled_from(["K", "J/mol", "cal/mol"]))
    builders = [
        lambda: jt.PengRobinson(components, pair, {(a, b): draw(forms)}, translation={a: 1e-6}),
        lambda: jt.SoaveRedlichKwong(components, pair, mixing=jt.WongSandler(jt.NRTL(components, pair, unit=unit))),
        lambda: jt.PCSAFT(components, pair),
        lambda: jt.CPA(components, pair, cross_association="Elliott"),
        lambda: jt.UNIQUAC(components, pair, unit=unit),
        lambda: jt.Wilson(components, pair, unit=unit),
        lambda: jt.Apelblat(components, *(draw(numbers) for _ in range(3))),
        lambda: jt.Chrastil([CO2, components[1]], draw(numbers), solvent_model=jt.PengRobinson([CO2])),
    ]
    return draw(st.sampled_from(builders))()


@st.composite
def data_sets(draw):
    size = draw(st.integers(1, 4))
    T, p, x = (
        np.array(draw(st.lists(st.floats(*limits), min_size=size, max_size=size)))
        for limits in [(250, 500), (1e4, 1e8), (1e-9, 0.4)]
    )
    pairs, options = np.column_stack([x, 1 - x]), {"name": draw(names), "source": draw(names), "weight": x}
    builders = [
        lambda: jt.SolubilityData(draw(names), T, p, x, sigma=jt.Relative(0.1), sigma_T=0.1, **options),
        lambda: jt.VLEData(T, p, pairs, pairs[:, ::-1], compare="composition", **options),
        lambda: jt.LLEData(T, pairs, pairs[:, ::-1], p=p, **options),
        lambda: jt.DensityData(T, p, pairs, 2 * T, **options),
        lambda: jt.ExcessEnthalpyData(T, pairs, -T, **options),
        lambda: jt.ActivityCoefficientData(T, pairs, np.column_stack([1 + x, np.nan * x]), **options),
        lambda: jt.VaporPressureData(draw(names), T, p, **options),
    ]
    return draw(st.sampled_from(builders))()


@seeded
@given(models(), st.lists(data_sets(), min_size=1, max_size=3))
def test_a_study(tmp_path_factory, model, data):
    document = {"model": schema.describe_model(model), "data": list(map(schema.describe_data, data))}
    path = tmp_path_factory.getbasetemp() / "study.toml"
    path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in document.items()) + "[fit]", "utf-8")
    study = read_study(path)
    assert study.model == model
    for found, original in zip(study.data, data, strict=True):
        np.testing.assert_equal(vars(found), vars(original))


@seeded
@given(
    names.filter(lambda name: name != "CO2"), names, st.integers(1, 24), st.sampled_from(["squares", "aard"]), numbers
)
def test_a_saved_fit(tmp_path_factory, solute, source, rows, loss, cut):
    plain, model = simulated(), binary(0.1, solute=dataclasses.replace(ASPIRIN, name=solute))
    data = jt.SolubilityData(solute, plain.T[:rows], plain.p[:rows], plain.x[:rows], source=source)
    result = jt.fit(model, data, f"k[CO2,{solute}]", loss=loss, starts=1, check_stability=False)
    jt.save(result, path := tmp_path_factory.getbasetemp() / "fit.json")
    assert_same(jt.load(path), result)
    assert jt.load(path).model == result.model

    content = path.read_bytes()
    path.write_bytes(content[: int(abs(cut) * (len(content) - 2))])
    with pytest.raises(jt.InputError, match="fit.json"):
        jt.load(path)
