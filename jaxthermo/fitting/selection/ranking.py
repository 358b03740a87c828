"""Several models on the same data, in one table."""

import copy
import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.datasets.columns import isotherms
from jaxthermo.fitting.many import FailedFit, Problem, run_problems
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.selection.verdict import comparison_verdict, fault_of
from jaxthermo.models.base import Model, require_model, with_numbers
from jaxthermo.numerics import InputError, pd
from jaxthermo.numerics.rounding import Interval, Number, plain_text

Entry: TypeAlias = AbstractCorrelation | tuple[Model, str | Iterable[str]]

_NO_PREDICTION = "the other isotherms cannot predict one that is left out, or a fit to them has not converged"
_LEGEND = "aard and left_out, the error on an isotherm that is left out, are in per cent. A lower aicc is better."
MOST_FOLDS = 12
_STEP = 1e-3  # of a standard error, for a derivative; the usual enthalpies are linear in the parameters


@dataclass(frozen=True, repr=False)
class Ranking:
    """What `compare` returns.

    Attributes:
        table: The models by rising AICc. `aard` and `left_out` are in per cent; the second is over each isotherm as
            predicted by a fit to the others. A model that the data cannot determine comes last, with a `note`.
        results: The fits, under the same names.
        enthalpies: Those that are read from correlations, in J/mol at the data's mean temperature.
    """

    table: "pd.DataFrame"
    results: dict[str, FitResult | FailedFit]
    enthalpies: dict[str, float]

    def __repr__(self) -> str:
        table = self._shown().drop(columns="note").to_string()
        notes = [f"{name}: {note}" for name, note in self.table["note"].items() if note]
        parts = [comparison_verdict(self.results), f"{table}\n{_LEGEND}", "\n".join(notes), self._enthalpy_lines()]
        return "\n\n".join(filter(None, parts))

    def _repr_html_(self) -> str:
        opening = f"<p><strong>{html.escape(comparison_verdict(self.results))}</strong></p>"
        return f"{opening}{self._shown().to_html()}<p>{_LEGEND}</p>"

    def _shown(self) -> "pd.DataFrame":
        formats = {"aard": ".2f", "aicc": ".1f", "left_out": ".2f"}
        formats |= {f"{name}_rank": ".0f" for name in formats}
        return self.table.assign(
            **{
                name: [plain_text(Number(value, form)) for value in self.table[name].astype(float)]
                for name, form in formats.items()
            }
        )

    def _enthalpy_lines(self) -> str:
        widths = {
            _enthalpy_name(kind, name): width
            for name, result in self.results.items()
            if isinstance(result, FitResult) and not fault_of(result)
            for kind, width in _enthalpy_half_widths(result).items()
        }
        # A difference of two fits to the same data has no interval, since their errors are not independent.
        return "\n".join(
            f"{name}: {plain_text(Interval(value / 1e3, widths[name] / 1e3))} kJ/mol (95 % interval)"
            if name in widths
            else f"{name}: {value / 1e3:.0f} kJ/mol"
            for name, value in self.enthalpies.items()
        )


def compare(
    models: Iterable[Entry] | Mapping[str, Entry], data: DataSet | Sequence[DataSet], **options: object
) -> Ranking:
    """Fit several models to the same data, and rank them.

    Args:
        models: Each is a correlation, all of whose coefficients are then free, or a pair `(model, free)`. A dict gives
            them names.
        data: A data set, or a list of them.
        **options: Any other argument of `fit`.

    Returns:
        The table of ranks, and each fit.
    """
    entries, data = _entries(models), as_data_sets(data)
    problems = [Problem(model, data, free, **options) for model, free in entries.values()]
    results = dict(zip(entries, run_problems(problems), strict=True))
    notes = {name: fault_of(result) for name, result in results.items()}
    sound = {name: result for name, result in results.items() if isinstance(result, FitResult) and not notes[name]}
    left_out, rows = _left_out(sound, data, options), {}
    for name, result in results.items():
        failed, error = isinstance(result, FailedFit), left_out.get(name, np.nan)
        solved = isinstance(result, FitResult) and not np.isnan(details(result).points["calculated"]).any()
        rows[name] = {
            "parameters": 0 if failed else len(result.values),
            "aard": result.aard if solved else np.nan,
            "aicc": np.nan if notes[name] else result.aicc,
            "left_out": error,
            "note": notes[name] or (_NO_PREDICTION if np.isnan(error) else ""),
        }
    table = pd.DataFrame(list(rows.values()), index=list(rows))
    for key in ("aard", "aicc", "left_out"):
        ranks = table[key].where(table.index.isin(list(sound))).rank(method="min")
        table.insert(len(table.columns) - 1, f"{key}_rank", ranks.astype("Int64"))
    table = table.sort_values(["aicc_rank", "aard_rank", "aard"])
    return Ranking(table, results, _enthalpies(sound, _mean_temperature(data)))


def _entries(models: Iterable[Entry] | Mapping[str, Entry]) -> dict[str, tuple[Model, str | Iterable[str]]]:
    if not isinstance(models, Iterable) or isinstance(models, str):
        raise InputError(f"models must be a list of correlations or of pairs (model, free), not {models!r:.60}")
    entries: dict[str, tuple[Model, str | Iterable[str]]] = {}
    for name, entry in models.items() if isinstance(models, Mapping) else (("", entry) for entry in models):
        model, free = cast(Any, entry if isinstance(entry, tuple | list) and len(entry) == 2 else (entry, None))
        require_model(model, Model)
        if free is None and not isinstance(model, AbstractCorrelation):
            raise InputError(f"say which parameters of {type(model).__name__} are free, as in (model, ['k'])")
        name = name or type(model).__name__
        entries[f"{name} ({len(entries)})" if name in entries else name] = model, free or model.coefficients
    if not entries:
        raise InputError("models is empty")
    return entries


def _left_out(results: dict[str, FitResult], data: Sequence[DataSet], options: dict[str, object]) -> dict[str, float]:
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
        points, predicted = details(result).points, np.full(len(details(result).points["T"]), np.nan)
        for refit in (next(refits) for _ in folds):
            if isinstance(refit, FitResult) and refit.converged and not np.isinf(details(refit).covariance).any():
                predicted = np.where(
                    details(refit).points["weight"] == 0, details(refit).points["calculated"], predicted
                )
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
        _enthalpy_name(kind, name): float(value)
        for name, result in results.items()
        if isinstance(result.model, AbstractCorrelation)
        for kind, value in result.model.enthalpies(T).items()
    }
    total, sublimation = found.get("total enthalpy (Chrastil)"), found.get("sublimation enthalpy (Bartle)")
    if total is not None and sublimation is not None:
        found["solvation enthalpy (Chrastil less Bartle)"] = total - sublimation
    return found


def _enthalpy_name(kind: str, model: str) -> str:
    return f"{kind} enthalpy ({model})"


def _mean_temperature(data: Sequence[DataSet]) -> float:
    return float(np.concatenate([each.T for each in data]).mean())


def _enthalpy_half_widths(result: FitResult) -> dict[str, float]:
    """Of the 95 % intervals, in J/mol."""
    model, T = result.model, _mean_temperature(result.data)
    if not isinstance(model, AbstractCorrelation) or not (found := model.enthalpies(T)):
        return {}
    _, stderr, half_width = details(result).estimates()
    values, shifts = model.parameters(), []
    for name, error, width in zip(result.values, stderr, half_width, strict=True):
        moved = with_numbers(model, list((values | {name: values[name] + _STEP * error}).values())).enthalpies(T)
        shifts.append([float(moved[kind] - found[kind]) * (width / (_STEP * error) if error else 0) for kind in found])
    variances = np.einsum("ik,ij,jk->k", shifts, details(result).correlation, shifts)
    return dict(zip(found, np.sqrt(np.maximum(variances, 0)).tolist(), strict=True))
