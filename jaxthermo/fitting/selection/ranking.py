"""Several models on the same data, in one table."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.datasets.base import DataSet, as_data_sets, isotherms
from jaxthermo.fitting.many import FailedFit, Problem, run_problems
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.status import Status

if TYPE_CHECKING:
    import pandas as pd

_NO_PREDICTION = "the other isotherms cannot predict one that is left out, or a fit to them has not converged"
MOST_FOLDS = 12


@dataclass(frozen=True, repr=False)
class Ranking:
    """`table` lists the models by rising AICc, and `results` holds their fits under the same names.

    `aard` and `left_out` are in per cent; the second is over each isotherm as predicted by a fit to the others. A model
    that the data cannot determine comes last, with the reason in `note`. `enthalpies` holds, in J/mol at the data's
    mean temperature, those that are read from correlations.
    """

    table: "pd.DataFrame"
    results: dict[str, FitResult | FailedFit]
    enthalpies: dict[str, float]

    def __repr__(self) -> str:
        table = self.table.drop(columns="note").to_string(float_format="{:.2f}".format, na_rep="-")
        notes = [f"{name}: {note}" for name, note in self.table["note"].items() if note]
        enthalpies = [f"{name}: {value / 1e3:.1f} kJ/mol" for name, value in self.enthalpies.items()]
        return "\n\n".join(filter(None, [table, "\n".join(notes), "\n".join(enthalpies)]))

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.2f}".format, na_rep="-")


def compare(models: Iterable[Any] | Mapping[str, Any], data: DataSet | Sequence[DataSet], **options: Any) -> Ranking:
    """Fit each model to the data, with the `options` of `fit`, and rank them.

    An entry of `models` is a correlation, all of whose coefficients are then free, or a pair `(model, free)`. A dict
    gives them names.
    """
    import pandas as pd

    entries, data = _entries(models), as_data_sets(data)
    results = dict(
        zip(
            entries,
            run_problems([Problem(model, data, free, **options) for model, free in entries.values()]),
            strict=True,
        )
    )
    notes = {name: _fault(result) for name, result in results.items()}
    sound = {name: result for name, result in results.items() if not notes[name]}
    left_out, rows = _left_out(sound, data, options), {}
    for name, result in results.items():
        failed, error = isinstance(result, FailedFit), left_out.get(name, np.nan)
        rows[name] = {
            "parameters": 0 if failed else len(result.values),
            "aard": np.nan if failed or np.isnan(result._points["calculated"]).any() else result.aard,
            "aicc": np.nan if notes[name] else result.aicc,
            "left_out": error,
            "note": notes[name] or (_NO_PREDICTION if np.isnan(error) else ""),
        }
    table = pd.DataFrame(list(rows.values()), index=list(rows))
    for key in ("aard", "aicc", "left_out"):
        ranks = table[key].where(table.index.isin(list(sound))).rank(method="min")
        table.insert(len(table.columns) - 1, f"{key}_rank", ranks.astype("Int64"))
    table = table.sort_values(["aicc_rank", "aard_rank", "aard"])
    return Ranking(table, results, _enthalpies(sound, float(np.concatenate([each.T for each in data]).mean())))


def _entries(models: Any) -> dict[str, tuple[Model, Any]]:
    if not isinstance(models, Iterable) or isinstance(models, str):
        raise InputError(f"models must be a list of correlations or of pairs (model, free), not {models!r:.60}")
    entries: dict[str, tuple[Model, Any]] = {}
    for name, entry in models.items() if isinstance(models, Mapping) else (("", entry) for entry in models):
        model, free = entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, None)
        require_model(model, Model)
        if free is None and not isinstance(model, AbstractCorrelation):
            raise InputError(f"say which parameters of {type(model).__name__} are free, as in (model, ['k'])")
        name = name or type(model).__name__
        entries[f"{name} ({len(entries)})" if name in entries else name] = model, free or model.coefficients
    if not entries:
        raise InputError("models is empty")
    return entries


def _fault(result: Any) -> str:
    if isinstance(result, FailedFit):
        return f"failed: {result.error}"
    if np.isinf(result._covariance).any():
        open_ended = [name for name, row in zip(result.values, result._covariance, strict=True) if np.isinf(row).any()]
        return f"not determined: these data cannot fix {', '.join(open_ended)}"
    if result.dof < 1:
        return "not determined: too few points"
    if (result._points["status"][result._points["weight"] > 0] != Status.OK).any():
        return "some points have no solution"
    return "" if result.converged else "not converged"


def _left_out(results: dict[str, FitResult], data: Sequence[DataSet], options: dict[str, Any]) -> dict[str, float]:
    """A row of weight 0 is calculated and not fitted, so each fold is the same fit with other weights."""
    labels = isotherms(np.concatenate([each.T for each in data]))
    if labels.max() == 0:
        return {}
    labels = labels * min(labels.max() + 1, MOST_FOLDS) // (labels.max() + 1)
    folds = [_reweighted(data, labels != label) for label in np.unique(labels)]
    options = options | {"starts": 1, "check_stability": False}
    refits = iter(
        run_problems([Problem(r.model, fold, list(r.values), **options) for r in results.values() for fold in folds])
    )
    errors = {}
    for name, result in results.items():
        points, predicted = result._points, np.full(len(result._points["T"]), np.nan)
        for refit in (next(refits) for _ in folds):
            if refit.converged and not np.isinf(refit._covariance).any():
                predicted = np.where(refit._points["weight"] == 0, refit._points["calculated"], predicted)
        counted = (points["weight"] > 0) & (points["measured"] != 0)
        errors[name] = 100 * float(abs(predicted[counted] / points["measured"][counted] - 1).mean())
    return errors


def _reweighted(data: Sequence[DataSet], kept: np.ndarray) -> list[DataSet]:
    sets = [copy.copy(each) for each in data]
    for each, own in zip(sets, np.split(kept, np.cumsum([len(each) for each in data])), strict=False):
        each.weight = own * (1.0 if each.weight is None else each.weight)
    return sets


def _enthalpies(results: dict[str, FitResult], T: float) -> dict[str, float]:
    found = {
        f"{kind} enthalpy ({name})": float(value)
        for name, result in results.items()
        if isinstance(result.model, AbstractCorrelation)
        for kind, value in result.model.enthalpies(T).items()
    }
    total, sublimation = found.get("total enthalpy (Chrastil)"), found.get("sublimation enthalpy (Bartle)")
    if total is not None and sublimation is not None:
        found["solvation enthalpy (Chrastil less Bartle)"] = total - sublimation
    return found
