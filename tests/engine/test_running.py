"""Which engine runs, with what effort, and how it behaves as a part of the process."""

import signal
import subprocess
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.engine import runner, threads
from jaxthermo.engine.kernel import Kernel
from tests.engine import engines
from tests.systems import TABLE_16, binary, fluids, nrtl, pairs

T = np.linspace(300, 330, 9)
CALLS = {
    "fugacity": lambda: jt.ln_fugacity_coefficients(binary(0.1), T, 2e7, [0.99, 0.01]),
    "association": lambda: jt.molar_volume(jt.PCSAFT(["ethanol", "water"]), T, 1e5, [0.5, 0.5]),
    "solubility": lambda: jt.solubility(binary(0.1), "aspirin", T, 2e7),
    "flash": lambda: jt.flash(TABLE_16, T, 1e5, [0.1, 0.4, 0.5]),
    "bubble": lambda: jt.bubble_pressure(fluids("CO2", "ethanol"), T, pairs(0.3), check_stability=False),
}


@pytest.fixture
def kernels(monkeypatch):
    """The kernels that have run, each with its arguments."""
    found, run = {}, runner.run

    def recording(kernel, given, plan):
        found.setdefault(kernel, given)
        return run(kernel, given, plan)

    monkeypatch.setattr(runner, "run", recording)
    return found


def alkanes(count):
    steps = np.linspace(0, 1, count)
    return jt.PengRobinson(
        [jt.Component(str(s), Tc=190 + 450 * s**0.6, pc=4.6e6 - 2.6e6 * s, omega=s / 2) for s in steps]
    )


@pytest.mark.parametrize("name", CALLS)
def test_the_engines_agree_and_the_code_compiles_for_other_processors(name, kernels):
    """benchmarks/compare_engines.py does this for every kernel of the suite."""
    CALLS[name]()
    assert kernels
    for kernel, given in list(kernels.items()):
        rows = engines.with_awkward_rows(kernel, given)
        unlike, largest = engines.differences(engines.natively(kernel, rows), engines.on_xla(kernel, rows))
        assert not unlike.any() and largest.max() < 1e-10
        for target, number in [(engines.ARM, 183), (engines.AVX512, 62)]:
            assert engines.compiled_for(kernel, target, False)[18] == number  # the machine, in the header of ELF


@pytest.mark.parametrize("name", ["solubility", "flash"])
def test_a_result_depends_neither_on_the_effort_nor_on_the_other_rows(name, kernels, monkeypatch):
    CALLS[name]()
    old, given = next(iter(kernels.items()))
    rows = engines.with_awkward_rows(old, given, 150, 51)
    monkeypatch.setattr("jaxthermo.engine.settings.settings.cache", False)
    monkeypatch.setattr(runner, "PATIENCE", np.inf)
    kernel = Kernel("test", old.function, old.inputs, old.by_row, object())
    quick = engines.natively(kernel, rows)
    assert not kernel.code.optimized
    monkeypatch.setattr(runner, "PATIENCE", 1e-6)
    monkeypatch.setattr(threads, "SAFE_STACK", 2**12)  # so that the caller's thread only waits
    backwards = engines.natively(
        kernel, [each[::-1] if flag else each for each, flag in zip(rows, old.by_row, strict=True)]
    )
    assert kernel.code.optimized
    for first, second in zip(quick, backwards, strict=True):
        np.testing.assert_array_equal(first, second[::-1])


def test_the_code_of_a_flash_grows_no_faster_than_the_square_of_the_components(kernels):
    for count in (6, 12):
        assert jt.flash(alkanes(count), 350.0, 1e6, np.full(count, 1 / count)).n_phases == 2
    few, many = kernels
    assert many.size < 4 * few.size


def by_determinant(params, T, n):
    return params["A"] * jnp.linalg.cholesky(jnp.diag(n**2)).diagonal().prod() / n.sum()


def large_network(params, T, n):
    return jnp.tanh(params["weights"] @ jnp.ones(70)).mean() * n.prod() / n.sum()


@pytest.mark.parametrize(
    ("energy", "params", "reason", "A"),
    [
        (by_determinant, {"A": 0.7}, "no rule for the primitive", 0.7),
        (large_network, {"weights": np.full((70, 70), 0.01)}, "more than 4096 numbers", np.tanh(0.7)),
    ],
)
def test_what_the_engine_does_not_take_runs_on_xla(energy, params, reason, A, caplog):
    found = jt.ln_activity_coefficients(jt.GibbsModel(energy, nrtl().components, params), 300.0, [0.3, 0.7])
    np.testing.assert_allclose(found, [A * 0.7**2, A * 0.3**2], rtol=1e-12)
    assert "runs on XLA" in caplog.text and reason in caplog.text


def test_xla_can_be_chosen(kernels):
    jt.configure(engine="xla")
    found = CALLS["fugacity"]()
    assert not kernels
    jt.configure(engine="native")
    np.testing.assert_allclose(CALLS["fugacity"](), found, rtol=1e-12)
    assert kernels
    with pytest.raises(jt.InputError, match="did you mean 'native'"):
        jt.configure(engine="nativ")


def test_everything_works_without_llvmlite():
    program = """
import logging, sys
sys.modules["llvmlite"] = None
logging.basicConfig(level="INFO")
import jax, jaxthermo as jt
assert jax.jit(lambda x: jt.Status.OK + x)(0) == 0 and jt.io.tables.read_with_notes and jt.equilibrium.flash
assert abs(jax.grad(lambda T: jt.molar_volume(jt.PengRobinson(["CO2"]), T, 1e-3, [1]))(300.0) / 8314.4626 - 1) < 1e-6
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "runs on XLA, since llvmlite cannot be used" in done.stderr


@pytest.mark.parametrize("call", ["flash", "jax.jit(flash).lower(T).compile()"])
def test_ctrl_c_ends_a_long_run(call):
    if "jit" in call and not jax.__version__.startswith("0.10."):
        pytest.skip("a known limit: with newer JAX, a native call under jit ends before Ctrl-C is seen")
    program = f"""
import signal, jax, numpy as np, jaxthermo as jt
signal.signal(signal.SIGINT, signal.default_int_handler)
model, T = jt.PengRobinson(["CO2", "pentane", "hexane"]), np.full(5_000_000, 320.0)
flash = lambda T: jt.flash(model, T, 2e6, [0.6, 0.2, 0.2]).n_phases
run = {call}
flash(T[:20_000])
print(flush=True)
run(T).block_until_ready()
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        try:
            process.stdout.readline()
            time.sleep(1)
            process.send_signal(signal.SIGINT)
            # The whole run takes minutes, and a loaded machine is slow to exit.
            assert b"KeyboardInterrupt" in process.communicate(timeout=15)[1]
        finally:
            process.kill()


def test_a_program_under_jit_is_one_native_call():
    lowered = jax.jit(jax.grad(lambda k: jt.solubility(binary(k), "aspirin", T, 2e7, check_stability=False).x.sum()))
    text = lowered.lower(0.1).as_text()
    assert text.count("custom_call @jaxthermo_kernel") == 1 and "stablehlo.while" not in text
