"""What `configure` can change, and the log of the engine's choices."""

import functools
import logging
import os
from dataclasses import dataclass
from pathlib import Path

ENGINES = ("native", "xla")

log = logging.getLogger("jaxthermo.engine")


@dataclass
class Settings:
    engine: str = "native"
    cache: Path | bool = True  # a folder, or whether to use the user's


settings = Settings()


def cache_folder() -> Path | None:
    if not isinstance(settings.cache, bool):
        return settings.cache
    if not settings.cache:
        return None
    if root := os.environ.get("XDG_CACHE_HOME"):
        return Path(root) / "jaxthermo"
    from platformdirs import user_cache_path

    return user_cache_path("jaxthermo", appauthor=False)


@functools.cache
def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
