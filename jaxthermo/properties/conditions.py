"""Checks of the temperature and pressure that a caller gives."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.component import Component
from jaxthermo.engine import Values, is_traced
from jaxthermo.models.base import Model
from jaxthermo.numerics import UnitWarning, describe_rows, positive, warn
from jaxthermo.numerics.validation import common_shape, composition
from jaxthermo.properties.gaps import require_parameters

ATMOSPHERE = 101325.0
COLD = 200.0  # K
COLD_REDUCED = 0.45  # of the lowest critical temperature, so that cryogens pass
MEGAPASCAL_RANGE = (0.05, 1000.0)  # pressures that people state in MPa or bar


class Call(NamedTuple):
    states: dict[str, np.ndarray]
    results: list[np.ndarray]  # the first has the shape of the states, and the others may have a further axis
    hidden: bool  # some of them were traced


_record: ContextVar[list[Call] | None] = ContextVar("record", default=None)


@contextmanager
def recording() -> Iterator[list[Call]]:
    """Collect the states that calculations are made at, so that a prediction can tell whether it extrapolates."""
    record: list[Call] = []
    token = _record.set(record)
    try:
        yield record
    finally:
        _record.reset(token)


def note(*results: Values, **states: Values) -> None:
    if (record := _record.get()) is not None:
        seen = {name: np.asarray(values) for name, values in states.items() if not is_traced(values)}
        record.append(Call(seen, [] if is_traced(results) else list(map(np.asarray, results)), is_traced(states)))


def temperatures(T: ArrayLike, components: tuple[Component, ...] = ()) -> Values:
    """T in K. There is a warning if even the highest looks like degrees C: a sweep may well start that low."""
    T = positive("T", T)
    if not is_traced(T) and T.size and (highest := T.max()) < COLD:
        critical = [item.Tc for item in components if isinstance(item.Tc, float)]
        if highest < COLD_REDUCED * min(critical, default=np.inf):
            warn(f"T = {highest:g} looks like degrees C, but is taken in K", UnitWarning)
    return T


def pressures(p: ArrayLike) -> Values:
    """p in Pa, with a warning if the highest looks like MPa or bar."""
    p = positive("p", p)
    if not is_traced(p) and p.size and MEGAPASCAL_RANGE[0] <= p.max() < MEGAPASCAL_RANGE[1]:
        warn(f"p = {p.max():g} looks like MPa or bar, but is taken in Pa", UnitWarning)
    return p


def states(
    model: Model, T: ArrayLike, p: ArrayLike, x: ArrayLike, name: str = "x", kernel_checks_x: bool = False
) -> tuple[Values, Values, Values, tuple[int, ...]]:
    """T, p and a composition, checked, and the shape to which they broadcast.

    Where the `kernel_checks_x`, which takes it no time, the caller looks at its values only if a point has failed.
    """
    T, p = temperatures(T, model.components), pressures(p)
    x = composition(name, x, len(model.components), shape_only=kernel_checks_x and T.size > 0 and p.size > 0)
    require_parameters(model, x)
    note(T=T, p=p, x=x)
    return T, p, x, common_shape({"T": T.shape, "p": p.shape, f"{name} without its last axis": x.shape[:-1]})


def warn_of_units_by_row(T: np.ndarray, p: np.ndarray) -> None:
    """Measurements are no sweep, so one odd row is enough."""
    if (odd := T < COLD).any():
        warn(f"T = {T[odd][0]:g} at {describe_rows(odd)} looks like degrees C, but is taken in K", UnitWarning)
    if (odd := p < MEGAPASCAL_RANGE[1]).any():
        warn(f"p = {p[odd][0]:g} at {describe_rows(odd)} looks like MPa or bar, but is taken in Pa", UnitWarning)
