"""Several fits, each under a name of its own."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias, cast

from jaxthermo.fitting import display
from jaxthermo.fitting.many import FailedFit
from jaxthermo.fitting.record import checked
from jaxthermo.fitting.result import FitResult
from jaxthermo.numerics import FitWarning, InputError, warn

Fits: TypeAlias = Sequence[FitResult | FailedFit] | Mapping[str, FitResult | FailedFit]


def is_several(results: object) -> bool:
    return isinstance(results, list | tuple | Mapping)


def named_results(results: FitResult | Fits) -> dict[str, FitResult | FailedFit]:
    """Those of a list are named after their models."""
    if isinstance(results, Mapping):
        pairs = [(str(name), each) for name, each in results.items()]
    else:
        fits = cast(Sequence[FitResult | FailedFit], results if is_several(results) else [results])
        titles = ["fit" if isinstance(each, FailedFit) else display.title(checked(each)) for each in fits]
        names = [title if titles.count(title) == 1 else f"{title} ({i})" for i, title in enumerate(titles)]
        pairs = list(zip(names, fits, strict=True))
    return dict(pairs)


def named_fits(results: FitResult | Fits) -> dict[str, FitResult]:
    """A fit that has failed is left out with a warning."""
    found = {}
    for name, each in named_results(results).items():
        if isinstance(each, FailedFit):
            warn(f"'{name}' is left out, since it failed: {each.error}", FitWarning)
        else:
            found[name] = checked(each)
    if not found:
        raise InputError("there is no fit to show")
    return found
