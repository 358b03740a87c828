"""What a result needs to know of an objective at its optimum. It is worked out for many fits at once."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.covariance import Spread, spreads_of
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.numerics import Status


class Examination(NamedTuple):
    """The first six have an entry for each measured number."""

    measured: np.ndarray
    calculated: np.ndarray  # NaN unless the status is OK
    residual: np.ndarray
    weighted_residual: np.ndarray
    status: np.ndarray
    used: np.ndarray  # a penalty is not: it says nothing of the scatter, nor of how well a parameter is known
    jacobian: np.ndarray  # of the weighted residuals that are used and of any priors, by the parameters' values
    spread: Spread
    values: np.ndarray  # of the free parameters
    independent: int  # how many measurements
    aard: float


@np.errstate(all="ignore")
def examine(objective: Objective, coordinates: np.ndarray, lengths: list[int]) -> list[Examination]:
    """One for each row of `coordinates`. In a stack, `lengths` say how many of the measured numbers are its own."""
    prediction = objective.predict(coordinates)
    (weighted, jacobian), values = objective(coordinates, prediction), objective.space.values(coordinates)
    calculated, residual = prediction.calculated, objective.residuals(prediction.calculated)[0]
    used, solved = (objective.factor > 0) & np.isfinite(residual), prediction.status == Status.OK
    if np.count_nonzero(prediction.status):
        calculated, residual = np.where(solved, calculated, np.nan), np.where(solved, residual, np.nan)
    jacobian = jacobian / objective.space.stretch(values)[:, None, :]
    if np.count_nonzero(used) < used.size:
        jacobian[:, : used.shape[1]] *= used[..., None]

    measured = np.full(used.shape, objective.measured)
    relative = used & solved & (measured != 0)
    aard = 100 * (abs(calculated / measured - 1).sum(axis=1, where=relative) / relative.sum(axis=1))
    counts = np.vecdot(objective.independent, used).round().astype(int)
    by_number = zip(measured, calculated, residual, weighted, prediction.status.astype(int), used, strict=True)
    others = zip(jacobian, spreads_of(jacobian), values, counts.tolist(), aard.tolist(), strict=True)
    return [
        Examination(*(column[:length] for column in columns), *rest)  # type: ignore[call-arg]
        for columns, rest, length in zip(by_number, others, lengths, strict=True)
    ]
