import jax
import numpy as np
import pytest

import jaxthermo as jt
from tests.systems import binary, closed_form, fluid, simulated, solid


def test_new_values_names_and_row_counts_compile_nothing(compilations):
    def work(model, solute, rows):
        T, p = np.linspace(308, 330, rows), np.linspace(25e6, 12e6, rows)
        jt.ln_fugacity_coefficients(model, T, p, [0.999, 0.001])
        x = np.asarray(jt.solubility(model, solute, T, p).x)
        jt.fit(model, jt.SolubilityData(solute, T, p, x * 1.1), [f"k[{model.names[0]},{solute}].c0"])

    work(binary(0.1), "aspirin", 24)
    compilations.clear()
    other = binary(0.12, 0.01, 0.02, fluid("N2O", 309.6, 7.2e6, 0.16), solid("drug", 780, 3e6, 0.8, 37, 13000, 1.5e-4))
    for rows in (7, 25, 33, 200):
        work(other, "drug", rows)
    assert compilations == []
    jax.jit(lambda x: x + 1)(1.0)
    assert len(compilations) == 1


def test_a_new_choice_of_free_parameters_compiles_nothing(compilations):
    jt.fit(binary(), simulated(), "k")
    data = simulated(seed=1)
    compilations.clear()
    jt.fit(binary(0.1), data, ["l", "aspirin.solid.pressure.A"], bounds={"l": (-1, 1)}, residual="relative")
    assert compilations == []


def test_large_batches_agree_with_the_closed_form_in_every_block():
    random, count = np.random.default_rng(0), 30_001
    T, p, x = random.uniform(280, 400, count), random.uniform(1e5, 4e7, count), random.dirichlet([20, 1], count)
    found = np.asarray(jt.ln_fugacity_coefficients(binary(), T, p, x))
    for row in [*range(0, count, 499), 8191, 8192, count - 1]:
        np.testing.assert_allclose(found[row], closed_form(binary()).ln_phi(T[row], p[row], x[row]), atol=1e-9, rtol=0)


def test_broadcasting_and_empty_batches():
    T, p = np.array([310.0, 320, 330])[:, None], np.array([1e7, 2e7])
    found = jt.solubility(binary(0.1), "aspirin", T, p)
    assert found.x.shape == found.stable.shape == (3, 2)
    assert found.x[2, 0] == jt.solubility(binary(0.1), "aspirin", 330, 1e7).x
    assert jt.solubility(binary(0.1), "aspirin", np.empty(0), 1e7).composition.shape == (0, 2)


def test_float32_mode_is_refused():
    model = binary()
    with jax.enable_x64(False), pytest.raises(jt.InputError, match="float64"):
        jt.molar_volume(model, 300, 1e5, [1, 0])


def test_devices_cannot_be_set_late():
    jax.numpy.zeros(1)
    with pytest.raises(jt.InputError, match="before the first"):
        jt.configure(devices=3)
