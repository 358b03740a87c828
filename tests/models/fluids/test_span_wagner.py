import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt

CO2 = jt.SpanWagner()


def density(T, p):
    return 1 / np.asarray(jt.molar_volume(CO2, T, p, [1.0]))


def test_fluid_states_agree_with_coolprop():
    random = np.random.default_rng(0)
    T, p = random.uniform(220, 500, 1400), np.exp(random.uniform(np.log(1e5), np.log(1e8), 1400))
    expected = PropsSI("Dmolar", "T", T, "P", p, "CO2")
    fluid = np.isfinite(expected)
    assert fluid.sum() > 1350
    np.testing.assert_allclose(density(T, p)[fluid], expected[fluid], rtol=1e-8)


def test_next_to_the_critical_point():
    random = np.random.default_rng(0)
    T, p = 304.1282 + random.uniform(-1, 1, 1000), 7.3773e6 + random.uniform(-2e5, 2e5, 1000)
    np.testing.assert_allclose(density(T, p), PropsSI("Dmolar", "T", T, "P", p, "CO2"), rtol=1e-6)


def test_the_false_root_inside_the_dome_is_not_taken():
    T = np.array([230.0, 250, 280, 290])
    assert density(280, 1e7) == pytest.approx(21319, abs=0.5)
    np.testing.assert_allclose(density(T, 1e7), PropsSI("Dmolar", "T", T, "P", 1e7, "CO2"), rtol=1e-8)


def test_the_density_is_differentiable():
    slope = jax.grad(lambda p: 1 / jt.molar_volume(CO2, 310.0, p, [1.0]))(8.5e6)
    assert slope == pytest.approx(PropsSI("d(Dmolar)/d(P)|T", "T", 310, "P", 8.5e6, "CO2"), rel=1e-7)


def test_it_is_for_co2_alone():
    with pytest.raises(jt.InputError, match="pure CO2"):
        jt.SpanWagner(["ethanol"])
