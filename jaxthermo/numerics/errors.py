"""The package's error and warnings."""

import difflib
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parents[1] / "_")[:-1]


class InputError(ValueError):
    """An argument or a file cannot be used. The message names the cause."""


class JaxthermoWarning(UserWarning):
    """The base of every warning of this package."""


class UnitWarning(JaxthermoWarning):
    """A value looks as if it were not in SI units."""


class EquilibriumWarning(JaxthermoWarning):
    """Some points of a calculation failed or are metastable."""


class FitWarning(JaxthermoWarning):
    """A fit needs care. The same text is in `FitResult.warnings`."""


class ForecastWarning(JaxthermoWarning):
    """A forecast lies outside what was learnt, or a measurement contradicts it."""


_diversions: ContextVar[tuple[tuple[type, str, Callable[[str], object] | None], ...]] = ContextVar(
    "diversions", default=()
)


@contextmanager
def diverted(
    category: type[JaxthermoWarning] = JaxthermoWarning, to: Callable[[str], object] | None = None, matching: str = ""
) -> Iterator[None]:
    """This thread's warnings of `category` whose start is `matching` a pattern are given `to` a function, or dropped.

    The filters of `warnings` are shared by all threads, so changing them for a while can change them for good.
    """
    token = _diversions.set(((category, matching, to), *_diversions.get()))
    try:
        yield
    finally:
        _diversions.reset(token)


def warn(message: str, category: type[JaxthermoWarning]) -> None:
    """Warn at the caller's own line, however deep in the package we are."""
    for kind, pattern, receiver in _diversions.get():
        if issubclass(category, kind) and re.match(pattern, message):
            if receiver is not None:
                receiver(message)
            return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and (
        frame.f_code.co_filename.startswith(_PACKAGE) or frame.f_globals.get("__name__", "").startswith("equinox")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a failed look-up, with the near matches."""
    known = list(known)
    folded = {str(candidate).casefold(): candidate for candidate in known}
    near = [folded[match] for match in difflib.get_close_matches(str(name).casefold(), folded, n=5, cutoff=0.6)]
    if near:
        return InputError(f"{what} {name!r} is unknown; did you mean {listing(map(repr, near))}?")
    return InputError(f"{what} {name!r} is unknown; there are: {listing(map(repr, known), 20) or 'none'}")


def listing(items: Iterable[object], limit: int = 8) -> str:
    """The first few items, for a message."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
