"""The names under which machine code is kept: they cover everything that the code depends on."""

import dataclasses
import functools
import hashlib
import sys
from collections.abc import Mapping
from pathlib import Path
from types import FunctionType

import numpy as np
from jax.tree_util import PyTreeDef

from jaxthermo.engine.compiler import machine

_PACKAGE = __name__.partition(".")[0]
_LIBRARIES = ("jax", "jaxlib", "equinox", "numpy")
_PLAIN = (type(None), bool, int, float, str, bytes)
_CONTAINERS = (tuple, list, dict, type(None))


class _Foreign(Exception):
    """The value holds code that is not the package's, so its name says nothing of what it does."""


def _source_digest() -> str | None:
    """Of the package's code and of the tables that it reads. None if they cannot be read, as in a frozen program."""
    package = Path(__file__).resolve().parents[1]
    data = package / "data" if (package / "data").is_dir() else package.parent / "data"
    digest = hashlib.sha256()
    try:
        if not (sources := sorted(package.rglob("*.py"))):
            return None
        for path in [*sources, *sorted(data.glob("*.*"))]:
            digest.update(path.name.encode() + hashlib.sha256(path.read_bytes()).digest())
    except OSError:
        return None
    return digest.hexdigest()


# Now, since files that change later are not the code that runs.
_SOURCE = _source_digest()


def source_is_unchanged() -> bool:
    """Otherwise a module that was imported late may not be the one that the keys speak of."""
    return _source_digest() == _SOURCE


def key_of_names(*parts: object) -> str | None:
    """The key of a kernel that is made of the package's own code alone; None for any other."""
    try:
        return None if _SOURCE is None else key_of_text(f"{_SOURCE} {_versions()} {_described(parts)}")
    except _Foreign:
        return None


def key_of_text(text: str) -> str:
    return hashlib.sha256(f"{machine.version()} {machine.host()} {text}".encode()).hexdigest()


@functools.cache
def _versions() -> str:
    return " ".join([sys.version, *(getattr(sys.modules.get(name), "__version__", "") for name in _LIBRARIES)])


def _described(value: object) -> str:
    """Text that differs for any two values that could be traced differently."""
    if type(value) in _PLAIN or isinstance(value, np.dtype | np.number | np.bool_):
        return repr(value)
    if type(value) in (tuple, list):
        return f"{type(value).__name__}({', '.join(map(_described, value))})"  # type: ignore[call-overload]
    if isinstance(value, type | FunctionType):
        return _name(value)
    if isinstance(value, PyTreeDef):
        return "*" if value.node_data() is None else _described([value.node_data(), value.children()])
    if isinstance(value, Mapping):
        return _name(type(value)) + _described(list(value.items()))
    if dataclasses.is_dataclass(value):
        compared = [getattr(value, field.name) for field in dataclasses.fields(value) if field.compare]
        return _name(type(value)) + _described(compared)
    if type(value).__module__.startswith("equinox.") and not getattr(value, "__dict__", True):
        return type(value).__qualname__  # its mark for an absent field
    raise _Foreign


def _name(code: type | FunctionType) -> str:
    # A name can be borrowed, as by functools.wraps, so it must lead back to the same object.
    own = str(code.__module__).partition(".")[0] == _PACKAGE
    if code in _CONTAINERS:
        return code.__name__
    if not own or getattr(sys.modules.get(code.__module__), code.__qualname__, None) is not code:
        raise _Foreign
    return f"{code.__module__}.{code.__qualname__}{_members(code) if isinstance(code, type) else ''}"


def _members(kind: type) -> list[str]:
    """A program may have changed a class of the package: its constants are read, and another's method is foreign."""
    found = []
    for base in (each for each in kind.__mro__ if each.__module__.partition(".")[0] == _PACKAGE):
        for name, member in vars(base).items():
            if name.startswith("__") and name != "__call__":
                continue
            if isinstance(member, FunctionType) and member.__globals__["__name__"].partition(".")[0] != _PACKAGE:
                raise _Foreign
            if isinstance(member, int | float | tuple):
                found.append(f"{name}={member!r}")
    return found
