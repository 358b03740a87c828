"""The plot of a screen of solvents."""

from typing import TYPE_CHECKING

import numpy as np

from jaxthermo.numerics import InputError, pd
from jaxthermo.numerics.validation import whole_number
from jaxthermo.report.axes import axes_or_new, label, logarithmic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CLASSES = {3: ("ICH class 3", "tab:green"), 2: ("class 2", "tab:orange"), 1: ("class 1", "tab:red")}
_UNCLASSED = "not classed", "tab:gray"
_LONGEST_NAME = 40


def screen(table: "pd.DataFrame", count: int = 20, *, ax: "Axes | None" = None) -> "Axes":
    """The first rows of a screen with their intervals, coloured by ICH class. An open mark has a status other than OK.

    Args:
        table: From `Forecast.screen`, or some of its rows. A crystallisation is drawn by its recovery.
        count: How many rows to draw.
        ax: The Matplotlib axes to draw on; by default new ones.

    Returns:
        The axes.
    """
    needed = {"solvent", "T", "x", "low", "high", "ich_class", "status"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table.columns) or table.empty:
        raise InputError("table must be one or more rows of what Forecast.screen returns")
    table, ax = table.head(whole_number("count", count, 1)), axes_or_new(ax)
    if "recovery" in table:
        values, low, high = 100 * table[["recovery", "recovery_low", "recovery_high"]].to_numpy().T
        label(ax, xlabel="recovery / %")
    else:
        values, low, high = table[["x", "low", "high"]].to_numpy().T
        logarithmic(ax, "x")
        label(ax, xlabel=f"mole fraction at {table['T'].iloc[0]:g} K")
    places, classes, sound = np.arange(len(table)), table.ich_class.to_numpy(), (table.status == "OK").to_numpy()
    groups = [(classes == number, *style) for number, style in _CLASSES.items()] + [(np.isnan(classes), *_UNCLASSED)]
    for rows, text, color in groups:
        if rows.any():
            ax.hlines(places[rows], low[rows], high[rows], color, label=text)
            ax.scatter(
                values[rows], places[rows], 25, np.where(sound[rows], color, "white"), edgecolors=color, zorder=3
            )
    ax.set_yticks(places, [_name(row) for _, row in table.iterrows()], fontsize="small", parse_math=False)
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.grid(axis="x", alpha=0.3)
    ax.legend(
        fontsize="small",
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=4,
        frameon=False,
        columnspacing=1,
        handlelength=1,
    )
    return ax


def _name(row: "pd.Series") -> str:
    name = row.solvent if len(row.solvent) <= _LONGEST_NAME else row.solvent[: _LONGEST_NAME - 1] + "…"
    return f"{name} + {row.antisolvent}" if "antisolvent" in row else name
