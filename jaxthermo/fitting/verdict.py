"""What a fit has come to, in one sentence."""

import math
import re
from collections.abc import Sequence

import numpy as np

from jaxthermo.fitting.record import AbsentModel, FitRecord, details
from jaxthermo.numerics import Status

_MOST_NAMED = 3
# A saved fit keeps these findings only as the text of its warnings.
_AT_BOUND = re.compile(r"(?:at \S+ K, )?(.+) is at (?:its|the) (?:upper|lower) bound", re.DOTALL)
_OPEN_PROFILE = "not determined: the profile interval"
_FINDINGS = {
    "the fit is poor": "the fit is poor",
    "the best values lie at an edge": "the best values lie at an edge where the solution jumps or fails",
    "the data cannot rule out another optimum": "other values fit about as well",
    "the profile has found a better optimum": "there is a better optimum",
    "can hardly be told apart": "some parameters are too strongly correlated to be used separately",
    "the linear and the profile intervals disagree": "the linear intervals are unreliable",
    "the model predicts a liquid split": "the model predicts a liquid split that the data do not show",
    "are metastable in the fitted model": "the model would split off another phase at some points",
}


def verdict(fit: FitRecord) -> str:
    """It names what makes the values unsafe to use, and otherwise says whether there are warnings."""
    count, solved = count_rows(fit)
    points = counted(count, "point")
    if not fit.converged:
        failed = f", and the model has no solution at {count - solved} of the points" * (solved < count)
        return (
            f"The fit of {model_name(fit)} to {points} has NOT CONVERGED, so its values are not an optimum and have "
            f"no intervals{failed}."
        )
    opening = f"The fit of {model_name(fit)} to {points} converged"
    if math.isfinite(fit.aard):
        opening += f" with an average deviation (AARD) of {fit.aard:.2f} %{aard_scope(fit)}"
    if found := concerns(fit):
        return f"{opening}, but {joined(found, 'and', comma=True)}."
    return f"{opening}, and has {counted(len(fit.warnings), 'warning') if fit.warnings else 'no warnings'}."


def concerns(fit: FitRecord) -> list[str]:
    """As clauses, for a fit that has converged."""
    (count, solved), stderr, found = count_rows(fit), details(fit).estimates()[1], []
    if solved < count:
        found.append(f"the model has no solution at {count - solved} of the points")
    if open_ended := undetermined(fit):
        found.append(f"the data do not determine {named(open_ended, 'parameters')}")
    elif np.isnan(stderr).any():
        found.append("there are too few points for intervals" if fit.dof < 1 else "there are no intervals")
    if bounded := at_bounds(fit):
        found.append(f"{named(bounded, 'parameters')} {'is' if len(bounded) == 1 else 'are'} at a bound")
    return found + [clause for mark, clause in _FINDINGS.items() if any(mark in text for text in fit.warnings)]


def undetermined(fit: FitRecord) -> list[str]:
    """The parameters that have no linear interval, or no profile interval where that was calculated."""
    profiles = [text for text in fit.warnings if _OPEN_PROFILE in text]
    return [
        name
        for name, error in zip(fit.values, details(fit).estimates()[1], strict=True)
        if np.isinf(error) or any(re.search(rf"(^|\), ){re.escape(name)} \(", text) for text in profiles)
    ]


def at_bounds(fit: FitRecord) -> list[str]:
    """The names of the parameters, or of their temperature forms."""
    return list(dict.fromkeys(match[1] for text in fit.warnings if (match := _AT_BOUND.match(text))))


def aard_scope(fit: FitRecord) -> str:
    count, solved = count_rows(fit)
    scope = " of the transformed values" * any(each.transform for each in fit.data)
    return scope + f" over the {solved} points that are solved" * (solved < count)


def count_rows(fit: FitRecord) -> tuple[int, int]:
    """Those that have a weight, and those of them that are solved."""
    points = details(fit).points
    used = points["weight"] > 0
    rows = np.char.add(points["row"].astype(str), np.char.add(" ", points["dataset"]))
    return len(set(rows[used])), len(set(rows[used]) - set(rows[used & (points["status"] != Status.OK)]))


def model_name(fit: FitRecord) -> str:
    model = details(fit).model
    return model.title.partition(" of ")[0] if isinstance(model, AbsentModel) else type(model).__name__


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def named(names: Sequence[str], plural: str) -> str:
    """A few by name, and more by their number."""
    return joined(names, "and") if len(names) <= _MOST_NAMED else f"{len(names)} {plural}"


def joined(items: Sequence[str], word: str, comma: bool = False) -> str:
    return f"{',' * comma} {word} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
