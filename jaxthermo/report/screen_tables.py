"""A screen of solvents for people: its verdict, and its tables with the digits that a forecast supports."""

import math

from jaxthermo.fitting.verdict import counted, joined
from jaxthermo.forecasting.forecast import Forecast
from jaxthermo.numerics import pd
from jaxthermo.numerics.rounding import Number, plain_text, significant
from jaxthermo.report.tables import Cell, Table

_HEADERS = {
    "T": "T / K",
    "T_final": "final T / K",
    "x_final": "final x",
    "concentration": "kg/kg solvent",
    "ich_class": "ICH class",
    "antisolvent_fraction": "its mole fraction",
    "recovery": "recovery / %",
    "recovery_low": "low / %",
    "recovery_high": "high / %",
    "remaining": "remaining / %",
}
_SOLUBILITIES = ("x", "low", "high", "x_final", "concentration")
_NARROW = 1.3  # a ratio of the ends of an interval, below which a third digit means something


def screen_verdict(forecast: Forecast, table: "pd.DataFrame", level: float) -> str:
    """Of the first row of a table from `Forecast.screen`."""
    best, by_recovery = table.iloc[0], "recovery" in table
    value, low, high = ("recovery", "recovery_low", "recovery_high") if by_recovery else ("x", "low", "high")
    if math.isnan(best[value]):
        return f"There is no forecast for {forecast.solute.name} at these conditions."
    middle, lowest, highest = (plain_text(_number(best, name)) for name in (value, low, high))
    name = best["solvent"]
    if by_recovery:
        name += f" ({conditions_of(best)})"
        claim = f"to recover the most {forecast.solute.name}, {middle} %"
    else:
        claim = f"to dissolve the most {forecast.solute.name} at {best['T']:g} K, a mole fraction of {middle}"
    doubts = []
    if close := int((table[high].iloc[1:] >= best[low]).sum()):
        doubts.append(f"its interval overlaps {'that' if close == 1 else 'those'} of {counted(close, 'other')}")
    if best["status"] != "OK":
        doubts.append(f"its status is {best['status']}")
    if not forecast.measured:
        doubts.append("no measured solubility supports the forecast")
    return (
        f"Of {counted(len(table), 'pair' if 'antisolvent' in table else 'solvent')}, {name} is forecast {claim} "
        f"({100 * level:g} % interval {lowest} to {highest}{' %' * by_recovery})"
        f"{', but ' * bool(doubts)}{joined(doubts, 'and', comma=True)}."
    )


def conditions_of(row: "pd.Series") -> str:
    """Of a crystallisation."""
    hot, cold = (f"{row[name]:.0f}" for name in ("T", "T_final"))
    text = f"at {hot} K" if hot == cold else f"{hot} to {cold} K"
    return (
        f"{text}, {100 * row['antisolvent_fraction']:.0f} mol % {row['antisolvent']}" if "antisolvent" in row else text
    )


def rounded_table(frame: "pd.DataFrame", caption: str = "") -> Table:
    """Of `Forecast.screen` or `Forecast.next_measurements`."""
    header = [_HEADERS.get(name, name.replace("_", " ")) for name in frame.columns]
    rows: list[list[Cell]] = [
        [row[name] if isinstance(row[name], str) else _number(row, name) for name in frame.columns]
        for _, row in frame.iterrows()
    ]
    return Table("screen", caption, header, rows)


def _number(row: "pd.Series", name: str) -> Number:
    value = float(row[name])
    if name in _SOLUBILITIES:
        return significant(value, 3 if "low" in row and row["high"] < _NARROW * row["low"] else 2)
    if name.startswith("recovery"):
        # 99.6 % must not read as all of it.
        return Number(100 * value, ".1f" if value > 0.99 else ".0f")
    return Number(100 * value, ".0f") if name == "remaining" else Number(value, "g")
