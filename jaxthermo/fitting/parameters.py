"""The fitted parameters as rows of a table, with their units."""

from typing import NamedTuple

from jaxthermo.components.units import kelvins_per
from jaxthermo.fitting.record import FitRecord, details
from jaxthermo.fitting.units import known_units, times_kelvin
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import FunctionOfT
from jaxthermo.numerics import InputError


class ParameterRow(NamedTuple):
    parameter: str
    value: float
    stderr: float
    ci_low: float
    ci_high: float
    unit: str


def parameter_rows(result: FitRecord, unit: str | None = None) -> list[ParameterRow]:
    known = isinstance(details(result).model, Model)
    units, energies = (parameter_units(result.model), pair_energies(result.model)) if known else ({}, {})
    if unit is not None and not (kelvins_per(unit) and energies.keys() & result.values.keys()):
        raise InputError("unit converts pair energies with a built-in temperature form, and this fit has none")
    rows = []
    for name, value, stderr, half_width in zip(
        result.values, *(each.tolist() for each in details(result).estimates()), strict=True
    ):
        factor, own = 1.0, units.get(name, "")
        if unit is not None and name in energies:
            factor = kelvins_per(energies[name]) / kelvins_per(unit)
            own = next(times_kelvin(unit, power) for power in (0, 1, -1) if times_kelvin(energies[name], power) == own)
        low, high = value - half_width, value + half_width
        rows.append(ParameterRow(name, factor * value, factor * stderr, factor * low, factor * high, own))
    return rows


def pair_energies(model: Model) -> dict[str, str]:
    """The parameters that scale with the unit of an activity model, and that unit."""
    activity = getattr(getattr(model, "mixing", None), "activity", model)
    tables = {
        each.symbol: each for each in vars(activity).values() if isinstance(each, PairTable) and not each.symmetric
    }
    layout = leaves_and_layout(model)[1]
    return {
        layout.names[position]: vars(activity)["unit"]
        for pair, (symbol, slot) in layout.pairs.items()
        if symbol in tables and not isinstance(tables[symbol].values[slot], FunctionOfT)
        for position in layout.select(pair)
    }


def parameter_units(model: Model) -> dict[str, str]:
    """With "" for a parameter that is dimensionless, or whose unit is not known."""
    return dict.fromkeys(leaves_and_layout(model)[1].names, "") | known_units(model)
