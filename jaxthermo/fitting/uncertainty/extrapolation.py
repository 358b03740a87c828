"""Which of a function's values were calculated outside the range of a fit's data."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from jaxthermo.datasets.solubility import CorrelationResiduals
from jaxthermo.fitting.record import FitRecord
from jaxthermo.numerics import pd
from jaxthermo.properties.conditions import Call
from jaxthermo.properties.kinds import kind_of

MARGIN = {"T": 0.5, "p": 1e-3, "density": 1e-3, "x": 1e-4, "solvent": 1e-4}  # K, relative twice, and mole fractions


def extrapolated(result: FitRecord, calls: Sequence[Call], values: np.ndarray) -> "np.ndarray | pd.arrays.BooleanArray":
    """A flat array of flags. Where the states were out of sight, as under jit or vmap, False becomes pandas' NA."""
    covered, outside = _covered(result), np.zeros(values.shape, bool)
    recognised = np.isin(values, np.concatenate([[], *(each.ravel() for call in calls for each in call.results)]))
    for call in calls:
        if not (beyond := _beyond(covered, call)).any():
            continue
        by_value = np.isin(values, np.concatenate([[], *(each[beyond].ravel() for each in call.results)]))
        # Where the position leaves doubt, a value counts as outside.
        by_position = np.any(list(layouts(beyond, values.shape)) or True, axis=0)
        outside |= np.where(recognised, by_value, by_position)
    if calls and not any(call.hidden for call in calls):
        return outside.ravel()
    return pd.arrays.BooleanArray(outside.ravel(), ~outside.ravel())


def layouts(states: np.ndarray, shape: tuple[int, ...]) -> Iterator[np.ndarray]:
    """The ways in which an array of the states can be laid over values that may have a last axis of components."""
    for shaped in (states, states[..., None]):
        if shaped.ndim <= len(shape) and all(
            n in (1, m) for n, m in zip(shaped.shape[::-1], shape[::-1], strict=False)
        ):
            yield np.broadcast_to(shaped, shape)


def _covered(result: FitRecord) -> dict[str, np.ndarray]:
    covered = {"T": [each.T for each in result.data], "p": [each.p for each in result.data]}
    by_density = not all(each.has_pressure for each in result.data)
    if by_density or not kind_of(result.model).reads_pressure:
        del covered["p"]  # its parameters know nothing of pressure
    for each in map(copy.copy, result.data):
        each.transform = None  # a loaded fit has it by name only
        bound = each.bind(result.model)
        if by_density and isinstance(bound, CorrelationResiduals):
            covered.setdefault("density", []).append(bound.density)
        for name, compositions in bound.compositions().items():
            covered.setdefault(name, []).append(compositions)
    return {name: np.concatenate(parts) for name, parts in covered.items()}


def _beyond(covered: dict[str, np.ndarray], call: Call) -> np.ndarray:
    beyond = np.zeros(call.results[0].shape if call.results else (), bool)
    for name, values in call.states.items():
        if not len(seen := covered.get(name, np.empty(0))):
            continue
        if values.shape[-1:] != seen.shape[1:] and seen.ndim > 1:
            continue  # of another model
        margin = MARGIN[name] * (values if name in ("p", "density") else 1)
        own = (values < seen.min(axis=0) - margin) | (values > seen.max(axis=0) + margin)
        beyond = beyond | (own.any(axis=-1) if seen.ndim > 1 else own)
    return np.asarray(beyond)
