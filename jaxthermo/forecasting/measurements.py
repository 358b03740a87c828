"""From the user's data sets to what conditions a forecast."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.components.records import find_record
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.forecasting.conditions import Conditions
from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.posterior import Observations
from jaxthermo.forecasting.learnt.prior import States
from jaxthermo.forecasting.solvents import Solvent
from jaxthermo.models.names import meant
from jaxthermo.numerics import InputError, listing
from jaxthermo.numerics.validation import SUM_TOLERANCE

MOST_ROWS = 2000  # conditioning takes the cube of this


class Series(NamedTuple):
    """One data set."""

    label: str
    conditions: Conditions
    x: np.ndarray
    variance: np.ndarray  # in z, from the stated sigma
    weight: np.ndarray  # 0 for a row that is left out

    @property
    def used(self) -> np.ndarray:
        return np.flatnonzero((self.weight > 0) & ~self.conditions.is_hopeless())


def as_data_sets(measured: object, key: str) -> tuple[SolubilityData, ...]:
    """Of one solute, which is not known to be another than that with the skeleton `key`."""
    if isinstance(measured, SolubilityData):
        measured = [measured]
    sets = tuple(measured) if isinstance(measured, Iterable) else (measured,)
    for each in sets:
        if not isinstance(each, SolubilityData):
            raise InputError(f"measured must be a list of SolubilityData, but holds {each!r:.60}")
    names: list[str] = []
    for each in sets:
        if meant(each.solute, names) not in names:
            names.append(each.solute)
    if len(names) > 1:
        raise InputError(f"a forecast is for one solute, but the measurements are of {listing(map(repr, names))}")
    if names and (record := find_record(names[0])) and record.inchikey[:14] != key:
        raise InputError(f"the measurements are of {names[0]!r}, whose structure is not that of the solute")
    if (count := sum(map(len, sets))) > MOST_ROWS:
        raise InputError(f"a forecast takes at most {MOST_ROWS} measurements, not {count}; thin them out, or use fit")
    return sets


def read_series(data: SolubilityData, find: Callable[[object], Solvent]) -> Series:
    label = data.name or data.label().replace(" with ", " in ")
    fractions = [(find(name), fraction) for name, fraction in (data.solvent or {}).items()]
    if data.basis == "overall":
        fractions = [(solvent, fraction / (1 - data.x)) for solvent, fraction in fractions]
    rest = 1 - sum((fraction for _, fraction in fractions), np.zeros(len(data)))
    if (rest > SUM_TOLERANCE).any():
        named = {solvent.key for solvent, _ in fractions}
        others = [find(name) for name in data.components or () if meant(name, [data.solute]) != data.solute]
        others = [solvent for solvent in others if solvent.key not in named]
        if len(others) != 1:
            raise InputError(
                f"'{label}' does not say what its {'main ' * bool(named)}solvent is; give mole fractions that sum "
                "to 1, as in solvent={'ethanol': 1.0} or solvent={'CO2': 0.97, 'ethanol': 0.03}"
            )
        fractions.append((others[0], rest))
    sigma = np.zeros(len(data)) if data.sigma is None else data.sigma / data.x / np.log(10)
    return Series(
        label,
        Conditions.of(fractions, data.T, data.p, data.density),
        data.x,
        (sigma * scale.stretch_slope(data.x)) ** 2,
        np.ones(len(data)) if data.weight is None else np.minimum(data.weight, 1),
    )


def observations_of(measured: Sequence[Series], solvents: Sequence[Solvent]) -> Observations:
    nothing = np.empty(0)
    parts = [(np.empty((0, len(solvents))), *[nothing] * 6)]
    for series in measured:
        rows = series.used
        states = series.conditions.among(solvents).take(rows)
        parts.append((*states, scale.stretch(series.x[rows]), series.variance[rows], series.weight[rows]))
    *columns, z, variance, weight = map(np.concatenate, zip(*parts, strict=True))
    return Observations(States(*columns), z, variance, weight)
