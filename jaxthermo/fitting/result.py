"""The result of a fit."""

import importlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxthermo.datasets.base import DataSet
from jaxthermo.fitting.optimize.alternatives import Alternative
from jaxthermo.fitting.problem.covariance import Joint, scatter_dof, student_factor
from jaxthermo.models.base import Model
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.status import Status

if TYPE_CHECKING:
    import pandas as pd

_ESTIMATES = ("value", "stderr", "ci_low", "ci_high")


@dataclass(frozen=True)
class AbsentModel:
    """Stands in for a saved model that holds a user's function."""

    description: dict[str, Any]
    parameters: dict[str, float]
    title: str
    functions: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """What `fit` and `load` return.

    `values` holds the free parameters. `objective` is the sum of squared weighted residuals, Huber's counterpart of it,
    or for the loss "aard" their mean size in per cent. `aard` is unweighted, in per cent, over the points that are
    solved, have a weight and are not 0. `settings` holds the options of the fit.
    """

    data: tuple[DataSet, ...]
    values: dict[str, float]
    objective: float
    aard: float
    dof: int
    converged: bool
    iterations: int
    warnings: list[str]
    settings: dict[str, Any]
    _source: Model | AbsentModel | partial[Model]  # the last builds the model when it is first asked for
    _covariance: np.ndarray
    _correlation: np.ndarray
    _points: dict[str, np.ndarray]
    _joint: Joint | None = None
    _alternatives: tuple[Alternative, ...] = ()
    _on_edge: bool = False

    @cached_property
    def _model(self) -> Model | AbsentModel:
        return self._source() if isinstance(self._source, partial) else self._source

    @property
    def model(self) -> Model:
        """The model with the fitted values."""
        if isinstance(self._model, AbsentModel):
            raise InputError(
                f"this fit's model uses the function {' and '.join(self._model.functions)}, which a file holds by name "
                "only: open it with load(path, model=...), giving the model as it was built for the fit"
            )
        return self._model

    @cached_property
    def table(self) -> "pd.DataFrame":
        """By name: value, stderr, and the 95 % interval ci_low to ci_high: Student's, or normal for a known sigma."""
        values, stderr, half_width = self._estimates()
        columns = np.array([values, stderr, values - half_width, values + half_width]).T
        return _frame(columns, copy=False, index=_labels(tuple(self.values)).view(), columns=_labels(_ESTIMATES).view())

    @cached_property
    def covariance(self) -> "pd.DataFrame":
        return _frame(self._covariance, index=list(self.values), columns=list(self.values))

    @cached_property
    def correlation(self) -> "pd.DataFrame":
        return _frame(self._correlation, index=list(self.values), columns=list(self.values))

    @cached_property
    def points(self) -> "pd.DataFrame":
        """One row for each measured number. `residual` is before weighting, and `weighted_residual` after."""
        return _frame(self._points)

    @cached_property
    def alternatives(self) -> "pd.DataFrame":
        """The other optima that the search met, one a row, the lowest first.

        The columns are the free parameters, `objective`, and `ruled_out`: whether the objective is higher than the
        fit's by more than at the ends of a 95 % profile interval.
        """
        rows = np.reshape([[*each.values, each.objective] for each in self._alternatives], (-1, len(self.values) + 1))
        ruled_out = np.array([each.ruled_out for each in self._alternatives], bool)
        return _frame(rows, columns=[*self.values, "objective"]).assign(ruled_out=ruled_out)

    @property
    def aicc(self) -> float:
        """Akaike's criterion for small samples. Only differences among fits of the same data and options count."""
        return _module("selection.nested").aicc(self)

    def profile(self, names: str | Sequence[str] | None = None, *, level: float = 0.95) -> "pd.DataFrame":
        """Like `table`, from the profile likelihood. An end that the data do not set is infinite, or the bound."""
        return _module("uncertainty.profile").intervals(self, names, level)

    def profile_curve(self, name: str) -> "pd.DataFrame":
        """`value` against `tau`, the signed root of the rise of the objective; a line if the model is linear."""
        return _module("uncertainty.profile").curve(self, name)

    def region(self, first: str, second: str, *, level: float = 0.95, method: str = "profile") -> "pd.DataFrame":
        """Points around the joint confidence region of two parameters, by the "profile" or the "linear" method."""
        return _module("uncertainty.profile").region(self, first, second, level, method)

    def bootstrap(
        self, samples: int = 1000, *, by: str = "residual", seed: int = 0, level: float = 0.95
    ) -> "pd.DataFrame":
        """Like `table`, from refits to data that are resampled `by` "residual", "row" or "source"."""
        return _module("uncertainty.bootstrap").intervals(self, samples, by, seed, level)

    def bootstrap_samples(self, samples: int = 1000, *, by: str = "residual", seed: int = 0) -> "pd.DataFrame":
        """The values of each refit of `bootstrap`. One that a refit does not determine is NaN or infinite."""
        return _frame(
            _module("uncertainty.bootstrap").sampled_values(self, samples, by, seed), columns=list(self.values)
        )

    def predict(self, f: Callable[[Model], Any], *, level: float = 0.95, sigma: Any = None) -> "pd.DataFrame":
        """Each number of `f(model)`, with `stderr`, the confidence interval `ci_low` to `ci_high`, and `extrapolated`.

        `pi_low` to `pi_high` is where a new measurement would fall. Its scatter is the fit's if f gives the fitted
        quantity, or else `sigma`, a number or a Relative.
        """
        return _module("uncertainty.prediction").bands(self, f, level, sigma)

    def rank_measurements(self, f: Callable[[Model], Any], *, sigma: Any = None) -> "pd.DataFrame":
        """The numbers of `f(model)` as candidates to measure next, by the per cent that each shrinks the intervals."""
        return _module("uncertainty.prediction").ranking(self, f, sigma)

    def combinations(self) -> "pd.DataFrame":
        """Independent combinations of the parameters, the least determined first, with their `stderr`."""
        return _module("uncertainty.influence").combinations(self)

    def influence(self) -> "pd.DataFrame":
        """`points`, with `leverage`, the `studentized` residual, `cook`'s distance, and whether it is an `outlier`."""
        return _module("uncertainty.influence").of_points(self)

    def by_source(self) -> "pd.DataFrame":
        """For each source and quantity: `points`, `aard`, the mean residual `bias`, `rms`, and the bias's `p_value`."""
        return _module("uncertainty.influence").of_sources(self)

    def _uncertainty(self) -> Joint:
        return self._joint or Joint(list(self.values), self._covariance, self._scatter_dof())

    def _scatter_dof(self) -> float:
        return scatter_dof(self.dof, self.settings["absolute_sigma"])

    def _can_run(self) -> bool:
        """Whether it has an optimum, and every function that it needs to be evaluated there."""
        whole = isinstance(self._model, Model) and not any(hasattr(each.transform, "missing") for each in self.data)
        return whole and self.converged

    def _parameters(self) -> dict[str, float]:
        return self._model.parameters if isinstance(self._model, AbsentModel) else self._model.parameters()

    def _repr_html_(self) -> str:
        return importlib.import_module("jaxthermo.report.page").summary(self)

    def _estimates(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        stderr = np.sqrt(self._covariance.diagonal())
        half_width = np.where(np.isinf(stderr), np.inf, student_factor(self._uncertainty().dof) * stderr)
        return np.array(list(self.values.values())), stderr, half_width

    def __repr__(self) -> str:
        lines = [f"{self._title()}, {self._headline()}", "", *self._parameter_lines(), "", *self._statistics()]
        return "\n".join(lines + [f"Warning: {warning}." for warning in self.warnings])

    def _title(self) -> str:
        model = self._model
        return model.title if isinstance(model, AbsentModel) else f"{type(model).__name__} of {', '.join(model.names)}"

    def _headline(self) -> str:
        return f"fitted to {self._count_rows()[0]} points: {'converged' if self.converged else 'NOT CONVERGED'}"

    def _count_rows(self) -> tuple[int, int]:
        """Those that have a weight, and those of them that are solved."""
        used = self._points["weight"] > 0
        rows = np.char.add(self._points["row"].astype(str), np.char.add(" ", self._points["dataset"]))
        return len(set(rows[used])), len(set(rows[used & (self._points["status"] == Status.OK)]))

    def _statistics(self) -> list[str]:
        count, solved = self._count_rows()
        lines = [
            f"AARD {self.aard:.2f} %"
            + (" of the transformed values" if any(each.transform for each in self.data) else "")
            + (f" over the {solved} points that are solved" if solved < count else ""),
            f"Objective {self.objective:.6g} (loss {self.settings['loss']}, {self.settings['residual']} residuals, "
            f"{self.dof} degrees of freedom)",
        ]
        at_zero = self._model.pairs_at_zero() if isinstance(self._model, Model) else []
        fractions = getattr(self._model, "fractions", None)
        notes = {
            "Solvent basis": [f"solute-free {fractions} fractions"] if isinstance(fractions, str) else [],
            "Pairs left at 0": [name for name in at_zero if name not in self.values],
            "Priors": [f"{name} = {mean:g} +- {sd:g}" for name, (mean, sd) in self.settings["priors"].items()],
            "Carries the uncertainty of": self._uncertainty().names[: -len(self.values)],
        }
        return lines + [f"{title}: {', '.join(names)}" for title, names in notes.items() if names]

    def _parameter_lines(self) -> list[str]:
        width = max(len("parameter"), *map(len, self.values))
        lines = [f"{'parameter':<{width}}  {'value':>12}  95 % interval"]
        for name, value, _, half_width in zip(self.values, *self._estimates(), strict=True):
            if np.isfinite(half_width):
                interval = f"+- {half_width:<10.4g} ({value - half_width:.6g} to {value + half_width:.6g})"
            else:
                interval = "not determined" if np.isinf(half_width) else "none"
            lines.append(f"{name:<{width}}  {value:>12.6g}  {interval}")
        return lines


def require_result(result: Any) -> FitResult:
    if not isinstance(result, FitResult):
        raise InputError(f"result must be the result of a fit, not a {type(result).__name__}")
    return result


def _module(name: str) -> Any:
    """These modules work on results, so this one cannot import them at its top."""
    return importlib.import_module(f"jaxthermo.fitting.{name}")


@lru_cache(maxsize=256)
def _labels(names: tuple[str, ...]) -> "pd.Index":
    """Making an index of text takes longer than the rest of a small table."""
    import pandas as pd

    return pd.Index(names)


def _frame(data: Any, copy: bool = True, **options: Any) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(data, **options, copy=copy)
