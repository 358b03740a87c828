import os
import socket
import subprocess
import sys
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.engine import xla_compilation
from tests.systems import TABLE_16, binary, fluids, pairs


def test_one_device_four_devices_and_two_processes_agree(tmp_path):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{probe.getsockname()[1]}"
    runs = {"one": [1], "four": [4], "first": [1, address, 0], "second": [1, address, 1]}
    environment = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    jobs = [
        subprocess.Popen(
            [sys.executable, Path(__file__).with_name("devices_job.py"), tmp_path / name, *map(str, arguments)],
            env=environment,
        )
        for name, arguments in runs.items()
    ]
    try:
        assert [job.wait(400) for job in jobs] == [0] * 4
    finally:
        for job in jobs:
            job.kill()
    one, *others = (np.load(tmp_path / f"{name}.npz") for name in runs)
    assert [int(each["devices"]) for each in (one, *others)] == [1, 4, 2, 2]
    for other in others:
        for name in ("x", "fit"):
            np.testing.assert_allclose(other[name], one[name], rtol=1e-12, atol=0)


HOT_PATHS = {
    "fugacity": lambda T: jt.ln_fugacity_coefficients(binary(), T, 2e7, [0.99, 0.01]),
    "solubility": jax.grad(lambda T: jt.solubility(binary(), "aspirin", T, 2e7).x.sum()),
    "activity": lambda T: jt.ln_activity_coefficients(TABLE_16, T, [0.1, 0.4, 0.5]),
    "flash": lambda T: jt.flash(TABLE_16, T, 1e5, [0.1, 0.4, 0.5]).compositions,
    "bubble": lambda T: jt.bubble_pressure(fluids("CO2", "ethanol"), T, pairs(0.3), check_stability=False).p,
    "association": lambda T: jt.molar_volume(jt.PCSAFT(["ethanol", "water"]), T, 1e5, [0.5, 0.5]),
}


@pytest.mark.parametrize("name", HOT_PATHS)
def test_hot_paths_lower_for_cuda_with_no_call_to_the_host(name):
    exported = jax.export.export(jax.jit(HOT_PATHS[name]), platforms=["cuda"])(np.full(512, 310.0))
    assert exported.platforms == ("cuda",)
    assert "stablehlo.log" in exported.mlir_module() and "custom_call" not in exported.mlir_module()


def test_an_option_that_the_compiler_lacks_is_left_out():
    assert xla_compilation._is_known("xla_backend_optimization_level", 1)
    assert not xla_compilation._is_known("xla_no_such_option", 1)
