"""Libraries that take long to import, and so are imported when they are first used."""

import importlib
from typing import TYPE_CHECKING


class _Deferred:
    """Unlike a lazy module it stays out of `sys.modules`, where other libraries would find it and wake it."""

    def __init__(self, name: str):
        self._name = name

    def __getattr__(self, attribute: str) -> object:
        if attribute.startswith("__"):  # as `inspect` and `doctest` ask of every global
            raise AttributeError(attribute)
        return getattr(importlib.import_module(self._name), attribute)


if TYPE_CHECKING:
    import optax as optax
    import pandas as pd  # noqa: F401
else:
    optax, pd = _Deferred("optax"), _Deferred("pandas")
