"""Settings of the engine and of JAX."""

import os
from pathlib import Path

import jax

from jaxthermo.engine.settings import ENGINES, cache_folder, settings
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.validation import choice


def configure(
    *, devices: int | None = None, cache: str | os.PathLike[str] | bool | None = None, engine: str | None = None
) -> None:
    """Set how calculations are run. An argument that is left out keeps its setting.

    Args:
        devices: The number of CPU devices, which can be set only before the first calculation. Several are run by XLA.
        cache: The folder that keeps compiled code between runs, True for the user's cache folder, or False for none.
            Native code is kept in the user's folder by default; XLA's is kept only once this argument has been given.
        engine: "native", the default on a CPU, or "xla". What your own `jax.jit` has already compiled keeps its engine.
    """
    if engine is not None:
        choice("engine", engine, ENGINES)
    if not isinstance(cache, str | os.PathLike | bool | None):
        raise InputError(f"cache must be a folder, True or False, not {cache!r:.60}")
    if devices is not None:
        if isinstance(devices, bool) or not isinstance(devices, int) or devices < 1:
            raise InputError(f"devices must be a positive whole number, not {devices!r}")
        try:
            jax.config.update("jax_num_cpu_devices", devices)
        except RuntimeError as error:
            raise InputError("devices can be set only before the first JAX operation: call configure first") from error
    settings.engine = engine or settings.engine
    if cache is None:
        return
    from jax.experimental.compilation_cache import compilation_cache

    settings.cache = cache if isinstance(cache, bool) else Path(cache).expanduser().absolute()
    jax.config.update("jax_compilation_cache_dir", None if cache is False else str(cache_folder()))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
    compilation_cache.reset_cache()


def require_float64() -> None:
    if not jax.enable_x64.value:
        raise InputError(
            "jaxthermo needs float64, which has been turned off: call jax.config.update('jax_enable_x64', True)"
        )
