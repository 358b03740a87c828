"""A last check on every data set that is read: numbers that are each possible, and together suggest a wrong label."""

from collections.abc import Iterator

import numpy as np

from jaxthermo.components.bundled import component
from jaxthermo.components.vapor_pressure import AmbroseWalton
from jaxthermo.datasets.activity_coefficients import ActivityCoefficientData
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.caloric import HeatCapacityData, SpeedOfSoundData
from jaxthermo.datasets.density import DensityData
from jaxthermo.datasets.excess_enthalpy import ExcessEnthalpyData
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.datasets.vapor_pressure import VaporPressureData
from jaxthermo.datasets.vle import VLEData
from jaxthermo.io.assembly.substances import find, folded, mentions_gas
from jaxthermo.io.notes import Notes
from jaxthermo.numerics import InputError

# Repeated measurements may differ by these parts of the larger one.
_SCATTER = 0.5
_DENSITY_SCATTER = 0.1
_NEAR_ONE = 0.5  # above this mole fraction the solute is the main component
_CLEAR_TREND = 0.8  # a correlation coefficient
_EUTECTIC_DEPTH = 2.0  # K below both ends of the curve
_EUTECTIC_SPAN = 0.2  # in mole fraction
_MAIN_SOLVENT = 0.85  # from this mole fraction on, even a salt leaves the solvent
_LOWEST_ACTIVITY = 0.25  # at least this part of its vapour pressure


def checked(data_sets: list[DataSet], notes: Notes) -> list[DataSet]:
    """The same data sets, with a caution in `notes` for each doubt."""
    for data in data_sets:
        doubts = [*_two_values(data), *_low_pressure(data)]
        if isinstance(data, SolubilityData):
            doubts += [*_own_solvent(data), *_wrong_solid(data)]
        for doubt in doubts:
            notes.caution(f"the data set {data.name or data.label()!r} {doubt}")
    return data_sets


def _own_solvent(data: SolubilityData) -> Iterator[str]:
    others = [name for name in (*(data.components or ()), *(data.solvent or ())) if name != data.solute]
    if same := find(data.solute, others):
        yield f"has the solute {data.solute!r} as its own solvent {same!r}; check the names"


def _states(*columns: np.ndarray) -> np.ndarray:
    """For each row, a number that it shares with the rows that have the same values."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()


def _medium(data: SolubilityData) -> list[np.ndarray]:
    """What fixes the solvent's state beside T."""
    compression = data.p if data.has_pressure or data.density is None else data.density
    return [compression, *(data.solvent or {}).values()]


def _two_values(data: DataSet) -> Iterator[str]:
    state, scatter, floor = [data.T, data.p], _SCATTER, 0.0
    if isinstance(data, SolubilityData):
        what, values, state = "solubility", data.x, [data.T, *_medium(data)]
    elif isinstance(data, VaporPressureData):
        what, values, state = "pressure", data.p, [data.T]
    elif isinstance(data, VLEData) and data.x is not None:
        what, values, state = "pressure", np.where(np.isnan(data.x[:, 0]), np.nan, data.p), [data.T, data.x]
    elif isinstance(data, DensityData):
        what, values, state, scatter = "density", data.density, [*state, data.x], _DENSITY_SCATTER
    elif isinstance(data, HeatCapacityData | SpeedOfSoundData):
        what, values, state = (
            data.label(),
            data.cp if isinstance(data, HeatCapacityData) else data.speed,
            [*state, data.x],
        )
    elif isinstance(data, ActivityCoefficientData):
        what, values, state = "activity coefficient", data.gamma, [*state, data.x]
    elif isinstance(data, ExcessEnthalpyData):
        # It passes through zero, where any scatter is a large part of it.
        what, values, state, floor = "excess enthalpy", data.hE, [*state, data.x], abs(data.hE).max()
    else:
        return
    labels, values = _states(*state), values.reshape(len(data), -1)
    low, high = np.full((2, *values.shape), np.nan)
    np.fmin.at(low, labels, values)
    np.fmax.at(high, labels, values)
    is_wide = high - low > scatter * np.maximum(high, floor)
    if is_wide.any():
        label, column = np.argwhere(is_wide)[0]
        yield (
            f"has values of the {what} that differ widely for one state, such as {low[label, column]:.4g} and "
            f"{high[label, column]:.4g} at {data.T[labels == label][0]:g} K; it may mix two systems, or hold a misprint"
        )


def _trend(x: np.ndarray, T: np.ndarray) -> float:
    return float(np.corrcoef(x, T)[0, 1]) if np.ptp(x) > 0 and np.ptp(T) > 0 else 0.0


def _wrong_solid(data: SolubilityData) -> Iterator[str]:
    """Along the curve of one solid, the main component cannot become less soluble as T rises."""
    labels = _states(*_medium(data))
    order = np.lexsort((data.x, labels))
    for rows in np.split(order, np.flatnonzero(np.diff(labels[order])) + 1):
        x, T = data.x[rows], data.T[rows]
        if len(rows) < 2 or x[-1] < _EUTECTIC_SPAN:
            continue
        coldest = int(np.argmin(T))
        left, right = slice(coldest + 1), slice(coldest, None)
        if (
            np.ptp(x) > _EUTECTIC_SPAN
            and min(T[0], T[-1]) - T[coldest] > _EUTECTIC_DEPTH
            and _trend(x[left], T[left]) < 0 < _trend(x[right], T[right])
            and max(-_trend(x[left], T[left]), _trend(x[right], T[right])) > _CLEAR_TREND
        ):
            yield (
                f"passes through a lowest temperature, {T[coldest]:g} K at x = {x[coldest]:.4g}, as at a eutectic; "
                f"at smaller x the solid is probably not {data.solute!r}"
            )
            return
        if np.median(x) > _NEAR_ONE and _trend(np.log1p(-x), T) > _CLEAR_TREND:
            yield (
                f"has a solubility near 1 (up to {x[-1]:.6g}) that falls as T rises; the solid is probably not "
                f"{data.solute!r}, or x is the fraction of another component"
            )
            return


def _liquid(data: DataSet) -> dict[str, np.ndarray]:
    """The mole fractions of the named components, where the data are of a liquid."""
    if isinstance(data, VaporPressureData):
        return {data.component: np.ones(len(data))}
    if isinstance(data, SolubilityData):
        parts = dict(data.solvent or {})
        if data.basis != "overall":
            parts = {name: part * (1 - data.x) for name, part in parts.items()}
        rest = [name for name in data.components or () if name != data.solute and name not in parts]
        if len(rest) == 1:
            parts[rest[0]] = 1 - data.x - sum(parts.values())
        # A solid also dissolves in a gas below its vapour pressure.
        return {name: part for name, part in parts.items() if not mentions_gas(name)}
    if (isinstance(data, VLEData) or isinstance(data, DensityData) and data.phase == "liquid") and data.x is not None:
        return dict(zip(data.components or (), data.x.T, strict=False))
    return {}


def _low_pressure(data: DataSet) -> Iterator[str]:
    for name, x in _liquid(data).items():
        try:
            solvent = component(folded(name))
        except InputError:
            continue
        if solvent.Tc is None or solvent.pc is None or solvent.omega is None or solvent.solids:
            continue
        # Wilson's estimate clears nearly all rows without the cost of compiling the curve.
        rough = solvent.pc * np.exp(5.373 * (1 + solvent.omega) * (1 - solvent.Tc / data.T))
        rows = (x >= _MAIN_SOLVENT) & (solvent.Tc > data.T) & (data.p < 2 * _LOWEST_ACTIVITY * x * rough)
        if not rows.any():
            continue
        T, p = data.T[rows], data.p[rows]
        own = np.asarray((solvent.vapor_pressure or AmbroseWalton(solvent.Tc, solvent.pc, solvent.omega))(T))
        if (low := np.flatnonzero(p < _LOWEST_ACTIVITY * x[rows] * own)).size:
            yield (
                f"has a pressure far below the vapour pressure of {name!r} in {low.size} of {len(data)} rows, such as "
                f"{p[low[0]]:.4g} Pa against {own[low[0]]:.3g} Pa at {T[low[0]]:g} K; it may be a partial pressure"
            )
