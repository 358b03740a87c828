import json
import os
import sys
from pathlib import Path

import jax
import pytest

import jaxthermo as jt
from jaxthermo.engine.compiler import machine
from jaxthermo.engine.settings import log
from tests.engine.engines import AVX2

# What a test itself traces is compiled as quickly as the package compiles its own small blocks.
EMITTERS = " --xla_cpu_use_fusion_emitters=false" if jax.__version__.startswith("0.10.") else ""
os.environ.setdefault("XLA_FLAGS", "--xla_backend_optimization_level=0" + EMITTERS)
jax.config.update("jax_numpy_rank_promotion", "raise")


def pytest_addoption(parser):
    parser.addoption("--engine", choices=["native", "xla"], default="native", help="for all but the engine's own tests")
    parser.addoption("--avx2", action="store_true", help="compile for AVX2, also on a processor that has more")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory, pytestconfig):
    os.environ["XDG_CACHE_HOME"] = str(tmp_path_factory.mktemp("cache"))
    if pytestconfig.getoption("avx2"):
        machine.host = lambda: AVX2


@pytest.fixture(autouse=True)
def chosen_engine(request, caplog):
    """A kernel that falls back to XLA gives the right answer, so only the log can show it."""
    own = request.path.is_relative_to(Path(__file__).with_name("engine"))
    jt.configure(engine="native" if own else request.config.getoption("engine"))
    caplog.set_level("INFO", log.name)
    yield
    fallen = [each.getMessage() for each in caplog.get_records("call") if "runs on XLA, since" in each.msg]
    if not own and sys.platform == "linux":
        assert [message for message in fallen if "'eigh'" not in message] == []  # of a plait point


@pytest.fixture(scope="session")
def measurements():
    folder = Path(__file__).parents[2] / "shared" / "measurements"
    if not folder.is_dir():
        pytest.skip("needs published measurements, which cannot be distributed with the project")
    return folder


@pytest.fixture
def compilations(caplog):
    """A list that grows by one for each program of XLA or native kernel that is made, or fetched from a cache."""
    events = []

    def listen(event, duration, **details):
        if event.endswith("backend_compile_duration"):
            events.append(details)

    def watch(record):
        if "was traced" in record.msg or "from the cache" in record.msg:
            events.append(record.getMessage())
        return True

    caplog.set_level("DEBUG", log.name)
    log.addFilter(watch)
    jax.monitoring.register_event_duration_secs_listener(listen)
    yield events
    jax.monitoring.unregister_event_duration_listener(listen)
    log.removeFilter(watch)


@pytest.fixture(scope="session")
def expected(measurements):
    """Reference values from plain NumPy and SciPy."""
    return json.loads((measurements.parent / "papers" / "expected.json").read_text())
