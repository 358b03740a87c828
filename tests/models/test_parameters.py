import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxthermo as jt
from tests.systems import ASPIRIN, CO2, K0, K1, L, binary, fluid, margules, user_binary, user_energy, voskov


def test_names():
    values = voskov().parameters()
    assert values["k[CO2,aspirin].c1"] == 0.0744297
    assert values["aspirin.solid.pressure.A"] == 38.2
    assert values["l[CO2,ethanol]"] == 0
    assert not any("T_ref" in name for name in values)
    assert "pairs left at 0: l[CO2,ethanol], l[CO2,aspirin]" in str(voskov())
    assert {"Tc[0]", "Tc[1]", "k.c0", "l", "aspirin.solid.molar_volume"} <= set(user_binary().parameters())


def test_replace_makes_a_new_model_and_takes_aliases_and_forms():
    model = binary(0.1)
    changed = model.replace({"l[aspirin,CO2]": jt.ExtendedInT(1, 2), "l[CO2,aspirin].d": 4, "aspirin.Tc": 800})
    assert model.parameters()["aspirin.Tc"] == 762.9
    assert changed.components[1].Tc == 800
    assert [changed.parameters()[f"{L}.{name}"] for name in "abcd"] == [1, 2, 0, 4]
    assert user_binary().replace({"Tc[1]": 800}).params["Tc"].tolist() == [304.2, 800]


def test_replace_and_parameters_under_transformations():
    def square(value, model, name):
        return model.replace({name: value}).parameters()[name] ** 2

    for model, name in [(binary(), K1), (user_binary(), "omega[1]")]:
        slopes = jax.jit(jax.vmap(jax.grad(square), (0, None, None)), static_argnums=2)(jnp.arange(3.0), model, name)
        assert slopes.tolist() == [0, 2, 4]


def test_any_name_is_legal_and_none_captures_a_pair():
    model = jt.PengRobinson([fluid("k", 300, 5e6, 0.1), fluid("1,4-dioxane", 587, 5.2e6, 0.28)])
    changed = model.replace({"k.Tc": 310, "k[1,4-dioxane,k]": 0.2}).parameters()
    assert (changed["k.Tc"], changed["k[k,1,4-dioxane]"]) == (310, 0.2)
    with pytest.raises(jt.InputError, match=r"write 'k\[k,1,4-dioxane\]'$"):
        model.replace({"k": 0.1})


@pytest.mark.parametrize(
    ("form", "value"),
    [
        (jt.LinearInT(0.1, 0.2, T_ref=300), 0.1 + 0.2 * (330 / 300 - 1)),
        (jt.ExtendedInT(0.1, -20, 0.01, 1e-4), 0.1 - 20 / 330 + 0.01 * np.log(330) + 0.033),
        (jt.FunctionOfT(lambda params, T: params["a"] * jnp.sqrt(T), {"a": 0.005}), 0.005 * 330**0.5),
    ],
)
def test_a_temperature_form_acts_as_its_value(form, value):
    state = 330, 1e-4, [0.9, 0.1]
    found = jt.pressure(binary().replace({"k[CO2,aspirin]": form}), *state)
    assert found == pytest.approx(float(jt.pressure(binary(value), *state)), rel=1e-13)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: binary().replace({"k[CO2,asprin].c0": 0}), r"did you mean 'k\[CO2,aspirin\].c0'"),
        (lambda: binary().replace({L + ".c1": 0}), "is a constant.*LinearInT"),
        (lambda: binary().replace({"k[CO2,aspirin]": 0.1}), r"write 'k\[CO2,aspirin\].c0'"),
        (lambda: binary().replace({"k[CO2,aspirin].T_ref": 300}), "not a parameter"),
        (lambda: binary().replace({"CO2.Tc": jt.LinearInT(0, 0)}), "not a pair"),
        (lambda: binary().replace({L: 0.1, "l[aspirin,CO2]": 0.2}), "same parameter"),
        (lambda: binary().replace({K0: np.nan}), "finite"),
        (lambda: binary().replace({"CO2.pc": -1}), "positive"),
        (lambda: jt.PengRobinson([CO2, CO2]), "twice"),
        (lambda: jt.PengRobinson([]), "one or more"),
        (lambda: jt.PengRobinson([CO2, jt.Component("drug", Tc=700)]), "pc, omega of the component 'drug'"),
        (lambda: jt.PengRobinson([CO2, ASPIRIN], k={("CO2", "water"): 0}), "'water' is unknown"),
        (lambda: jt.PengRobinson([CO2, ASPIRIN], k={("CO2", "CO2"): 0}), "itself"),
        (lambda: jt.PengRobinson([CO2, ASPIRIN], k={("CO2", "aspirin"): 0, ("aspirin", "CO2"): 1}), "twice"),
        (lambda: jt.PengRobinson([CO2, ASPIRIN], k=0.1), "dict by pairs"),
        (lambda: jt.PengRobinson([CO2, ASPIRIN], k={("CO2", "aspirin"): np.sin}), "FunctionOfT"),
        (lambda: jt.PengRobinson([CO2], alpha="melhem"), "alpha function"),
        (lambda: jt.PengRobinson([CO2], alpha="twu"), "needs constants"),
        (lambda: jt.HelmholtzModel(user_energy, [CO2], {}), "KeyError"),
        (lambda: jt.HelmholtzModel(lambda params, T, V, n: n / V, [CO2], {}), "one number"),
        (lambda: jt.HelmholtzModel(lambda params, T, V, n: 0.0, [CO2], {"CO2": {"Tc": 1}}), "both be named"),
    ],
)
def test_bad_models(make, message):
    with pytest.raises(jt.InputError, match=message):
        make()


def test_parameters_that_are_changed_in_place_are_seen():
    model = margules(1.0)
    jt.ln_activity_coefficients(model, 300.0, [0.0, 1.0])
    model.params["A"] = 2.0
    assert jt.ln_activity_coefficients(model, 300.0, [0.0, 1.0])[0] == 2.0
