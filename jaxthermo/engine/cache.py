"""Machine code that is kept between runs. Whatever goes wrong here costs only time."""

import hashlib
import json
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from jaxthermo.engine.settings import cache_folder, log

LARGEST = 256 * 2**20  # bytes, beyond which the entries that were used longest ago are removed
_CHECKSUM_SIZE = hashlib.sha256().digest_size


def read(key: str) -> tuple[dict[str, Any], bytes] | None:
    """The facts and the code that `write` was given."""
    try:
        if (folder := _private_folder()) is None:
            return None
        content = (path := folder / key).read_bytes()
    except (OSError, RuntimeError):
        return None
    if content[:_CHECKSUM_SIZE] != _checksum(key, content[_CHECKSUM_SIZE:]):
        log.info("the cache's entry %s is damaged, and will be replaced", path)
        return None
    with suppress(OSError):
        os.utime(path)
    facts, _, code = content[_CHECKSUM_SIZE:].partition(b"\n")
    return json.loads(facts), code


def write(key: str, facts: dict[str, Any], code: bytes) -> None:
    content = json.dumps(facts).encode() + b"\n" + code
    try:
        if (folder := _private_folder()) is None:
            return
        # A draft that an interruption leaves behind is trimmed like an old entry.
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as draft:
            draft.write(_checksum(key, content) + content)
        Path(draft.name).replace(folder / key)
        _trim(folder)
    except (OSError, RuntimeError) as error:
        log.info("the cache cannot be written: %s", error)


def _checksum(key: str, content: bytes) -> bytes:
    """With the key, so that an entry under another's name is refused too."""
    return hashlib.sha256(key.encode() + content).digest()


def _private_folder() -> Path | None:
    """Its contents get run, so nobody else may be able to write to it."""
    if (root := cache_folder()) is None:
        return None
    (folder := root / "native").mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    if status.st_uid != os.geteuid() or status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        log.info("the cache %s is not used, since other users can write to it", folder)
        return None
    return folder


def _trim(folder: Path) -> None:
    entries = []
    for entry in os.scandir(folder):
        with suppress(OSError):  # another process may be trimming too
            if entry.is_file():
                entries.append((entry.stat().st_mtime, entry.stat().st_size, Path(entry.path)))
    excess = sum(size for _, size, _ in entries) - LARGEST
    for _, size, path in sorted(entries):
        if excess <= 0:
            break
        path.unlink(missing_ok=True)
        excess -= size
