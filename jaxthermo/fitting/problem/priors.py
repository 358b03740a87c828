"""Gaussian priors, as more residuals."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.space import Priors, Space
from jaxthermo.numerics import InputError, validation


class Prior(NamedTuple):
    columns: np.ndarray  # among the free parameters
    mean: np.ndarray
    deviation: np.ndarray
    scale: float = 1.0  # the scatter of the data's residuals, in whose units its own are

    def residuals(self, space: Space, coordinates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, factor = space.values(coordinates), self.scale / self.deviation
        rows = np.eye(len(space.names))[self.columns] * factor[:, None]
        return (values[:, self.columns] - self.mean) * factor, rows * space.stretch(values)[:, None, :]

    def by_name(self, space: Space) -> dict[str, tuple[float, float]]:
        rows = zip(self.columns, self.mean.tolist(), self.deviation.tolist(), strict=True)
        return {space.names[column]: (mean, deviation) for column, mean, deviation in rows}


def read_priors(priors: Priors | None, space: Space) -> Prior | None:
    if priors is None:
        return None
    if not isinstance(priors, Mapping):
        raise InputError(f"priors must map names to (mean, standard deviation), not {priors!r:.60}")
    found = {}
    for name, given in space.by_free_parameter("priors", priors):
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise InputError(f"the prior of {name} must be (mean, standard deviation), not {given!r:.60}")
        mean = validation.number(f"the prior mean of {name}", given[0])
        found[space.names.index(name)] = mean, validation.number(f"the prior deviation of {name}", given[1], above=0)
    return Prior(np.array(list(found)), *np.array(list(found.values())).T) if found else None
