"""Machine code that is kept between runs."""

import functools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.engine import batching, cache, keys
from jaxthermo.engine.compiler import machine
from jaxthermo.engine.settings import settings
from jaxthermo.models.layout import pack
from tests.engine.engines import AVX512
from tests.systems import binary, closed_form, margules_energy, nrtl

STATE = 320.0, 2e7, np.array([0.99, 0.01])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(settings, "cache", tmp_path)
    return tmp_path / "native"


def anew(caplog, call=lambda: jt.ln_fugacity_coefficients(binary(), *STATE)):
    """The answer as a new process would find it, and how its code was come by."""
    batching._prepared.cache_clear()
    batching._kernel.cache_clear()
    caplog.set_level("DEBUG", "jaxthermo.engine")
    caplog.clear()
    return np.asarray(call()), {word for word in ("traced", "compiled", "from the cache") if word in caplog.text}


def test_the_packages_own_code_is_found_without_tracing(folder, caplog):
    (first, made), (second, found) = anew(caplog), anew(caplog)
    assert made == {"traced", "compiled"} and found == {"from the cache"}
    np.testing.assert_array_equal(first, second)
    np.testing.assert_allclose(first, closed_form(binary()).ln_phi(*STATE), rtol=1e-12)
    assert folder.stat().st_mode & 0o777 == 0o700


def test_a_users_function_is_known_by_what_it_computes(folder, caplog):
    def with_factor(factor):
        @functools.wraps(jt.ln_activity_coefficients)  # even under a name of the package
        def energy(params, T, n):
            return factor * margules_energy(params, T, n)

        model = jt.GibbsModel(energy, nrtl().components, {"A": 1.0, "B": 0.0})
        return anew(caplog, lambda: jt.ln_activity_coefficients(model, 300.0, [0.0, 1.0])[0])

    assert with_factor(2.0) == (2.0, {"traced", "compiled"})
    assert with_factor(np.nextafter(2.0, 3)) == (np.nextafter(2.0, 3), {"traced", "compiled"})
    assert with_factor(2.0) == (2.0, {"traced", "from the cache"})


def test_the_key_covers_what_the_code_depends_on(monkeypatch):
    def key(model=None):
        return keys.key_of_names(pack(model or binary())[0].structure)

    shifted = binary().replace({"k[CO2,aspirin]": jt.LinearInT(0.0, 0.0, T_ref=300.0)})
    found = [key(), key(shifted), key(jt.SoaveRedlichKwong(["CO2", "aspirin"]))]
    assert key(binary(0.3)) == found[0]
    changes = [(keys, "_SOURCE", "edited"), (keys, "_versions", str), (machine, "version", str)]
    for change in [*changes, (machine, "host", lambda: AVX512), (jt.PengRobinson, "Omega_a", 0.45724)]:
        monkeypatch.setattr(*change)
        found.append(key())
    assert None not in found and len(set(found)) == len(found)
    monkeypatch.setattr(jt.PengRobinson1976, "__call__", lambda self, reduced, omega: 1.0)
    assert key() is None


@pytest.mark.parametrize("damage", [lambda old: b"", lambda old: old[:-1], lambda old: old[:-9] + b"\xff" + old[-8:]])
def test_a_damaged_entry_is_replaced(folder, caplog, damage):
    first, _ = anew(caplog)
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    second, how = anew(caplog)
    assert how == {"traced", "compiled"} and (first == second).all()
    assert anew(caplog)[1] == {"from the cache"}


def test_a_folder_that_others_can_write_to_is_not_used(folder, caplog):
    anew(caplog)
    folder.chmod(0o777)
    assert anew(caplog)[1] == {"traced", "compiled"}


def test_nothing_is_kept_for_source_that_has_changed_since_the_import(folder, caplog, monkeypatch):
    monkeypatch.setattr(keys, "_source_digest", lambda: "edited")
    anew(caplog)
    assert list(folder.iterdir()) == []


def test_the_entries_used_longest_ago_make_room(folder, monkeypatch):
    monkeypatch.setattr(cache, "LARGEST", 3500)
    for age, key in enumerate("abc"):
        cache.write(key, {}, bytes(1000))
        os.utime(folder / key, (age, age))
    cache.read("a")
    cache.write("d", {}, bytes(1000))
    assert sorted(path.name for path in folder.iterdir()) == ["a", "c", "d"]
    (folder / "a").replace(folder / "c")
    assert cache.read("c") is None


def test_a_reader_never_sees_half_of_what_is_being_written(folder):
    def write_and_read(byte):
        cache.write("key", {"byte": byte}, bytes([byte]) * 200_000)
        facts, code = cache.read("key")
        return code == bytes([facts["byte"]]) * 200_000

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_and_read, range(100)))


def test_the_cache_is_on_by_default_and_can_be_turned_off(tmp_path):
    program = """
import os, jaxthermo as jt
model, folder = jt.PengRobinson(["CO2"]), os.environ["XDG_CACHE_HOME"] + "/jaxthermo/native"
jt.molar_volume(model, 300, 1e5, [1])
assert len(os.listdir(folder)) == 1
jt.configure(cache=False)
jt.compressibility(model, 300, 1e5, [1])
assert len(os.listdir(folder)) == 1
"""
    subprocess.run([sys.executable, "-c", program], env=os.environ | {"XDG_CACHE_HOME": str(tmp_path)}, check=True)


def test_an_array_that_changes_later_does_not_reach_the_entry_of_its_old_values(folder, caplog):
    def with_table(table):
        return jt.GibbsModel(lambda params, T, n: (n @ table) * n[1] / n.sum(), nrtl().components, {"A": 0.0})

    def ln_gamma(model, rows):
        return jt.ln_activity_coefficients(model, np.full(rows, 300.0), [0.0, 1.0])[0, 0]

    model = with_table(table := np.array([2.0, 0.0]))
    assert ln_gamma(model, 1) == 2
    table[0] = 3.0
    ln_gamma(model, 30_000)  # which is optimised, and stored again
    assert anew(caplog, lambda: ln_gamma(with_table(np.array([2.0, 0.0])), 1)) == (2, {"traced", "from the cache"})
