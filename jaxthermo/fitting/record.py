"""What a finished fit holds. The package reads a fit through this; `result.py` adds the user's methods to it."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from jaxthermo.datasets.base import DataSet, lacks_code
from jaxthermo.fitting.optimize.alternatives import Alternative
from jaxthermo.fitting.problem.covariance import Joint, student_factor
from jaxthermo.fitting.problem.options import Settings
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, pd


@dataclass(frozen=True)
class AbsentModel:
    """Stands in for a saved model that holds a user's function."""

    description: dict[str, object]
    parameters: dict[str, float]
    title: str
    functions: list[str]


@dataclass(frozen=True, eq=False)
class Details:
    """The part of a fit that is not public, in plain arrays."""

    source: Model | AbsentModel | partial[Model]  # the last builds the model when it is first asked for
    values: dict[str, float]
    covariance: np.ndarray
    correlation: np.ndarray
    scatter_dof: float  # infinite if the scatter is known
    points: dict[str, np.ndarray]
    carried: Joint | None  # with the parameters of earlier fits
    alternatives: tuple[Alternative, ...]
    on_edge: bool

    @cached_property
    def model(self) -> Model | AbsentModel:
        return self.source() if isinstance(self.source, partial) else self.source

    @property
    def joint(self) -> Joint:
        return self.carried or Joint(list(self.values), self.covariance, self.scatter_dof)

    def parameters(self) -> dict[str, float]:
        return self.model.parameters if isinstance(self.model, AbsentModel) else self.model.parameters()

    def estimates(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The values, their standard errors, and the half-widths of their 95 % intervals."""
        stderr = np.sqrt(self.covariance.diagonal())
        half_width = np.where(np.isinf(stderr), np.inf, student_factor(self.joint.dof) * stderr)
        return np.array(list(self.values.values())), stderr, half_width


@dataclass(frozen=True, eq=False, repr=False)
class FitRecord:
    data: tuple[DataSet, ...]
    values: dict[str, float]
    objective: float
    aard: float
    dof: int
    converged: bool
    iterations: int
    warnings: list[str]
    settings: Settings
    _details: Details

    @property
    def model(self) -> Model:
        """The model with the fitted values."""
        if isinstance(model := self._details.model, AbsentModel):
            raise InputError(
                f"this fit's model uses the function {' and '.join(model.functions)}, which a file holds by name "
                "only: open it with load(path, model=...), giving the model as it was built for the fit"
            )
        return model

    @cached_property
    def points(self) -> "pd.DataFrame":
        """One row for each measured number. `residual` is before weighting, and `weighted_residual` after."""
        return pd.DataFrame(self._details.points, copy=True)


Record = TypeVar("Record", bound=FitRecord)


def details(fit: FitRecord) -> Details:
    return fit._details


def checked(fit: Record) -> Record:
    if not isinstance(fit, FitRecord):
        raise InputError(f"result must be the result of a fit, not a {type(fit).__name__}")
    return fit


def can_run(fit: FitRecord) -> bool:
    """Whether it has an optimum, and every function that it needs to be evaluated there."""
    return isinstance(fit._details.model, Model) and not any(map(lacks_code, fit.data)) and fit.converged
