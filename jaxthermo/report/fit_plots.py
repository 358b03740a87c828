"""Plots of a fit: its points, and the uncertainty of its parameters."""

from typing import TYPE_CHECKING

import numpy as np

from jaxthermo.fitting.parameters import parameter_units
from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.record import checked, details
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics import InputError, choice, pd
from jaxthermo.report.axes import axes_or_new, label, legend, logarithmic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNITS = {"p": "Pa", "T": "K", "hE": "J/mol", "density": "kg/m³", "cp": "J/(mol K)", "speed": "m/s"}
_MARKERS = "osD^v<>ph"


def unit_of(quantity: str) -> str:
    return UNITS.get(quantity, "mol/mol" if quantity.startswith(("x(", "y(")) else "")


def parity(result: FitResult, ax: "Axes | None" = None, *, quantity: str | None = None) -> "Axes":
    """Draw the calculated against the measured values.

    Args:
        result: The result of a fit.
        ax: Matplotlib axes to draw on. By default new ones are made.
        quantity: One of those in `result.points`. The default is all that have the unit of the first.

    Returns:
        The axes.
    """
    points, ax = checked(result).points, axes_or_new(ax)
    quantities = list(dict.fromkeys(points["quantity"]))
    unit = unit_of(quantities[0] if quantity is None else choice("quantity", quantity, quantities))
    chosen = [quantity] if quantity else [each for each in quantities if unit_of(each) == unit]
    points = points[points["quantity"].isin(chosen)]
    _by_source(ax, points, points["measured"], points["calculated"])
    values = points[["measured", "calculated"]].to_numpy()
    ends = np.nanmin(values), np.nanmax(values)
    ax.plot(ends, ends, color="0.5", linewidth=0.8, zorder=0)
    if ends[0] > 0 and ends[1] > 30 * ends[0]:
        logarithmic(ax, "x", "y")
    name = (chosen[0] if len(chosen) == 1 else "value") + (
        f" / ({unit})" if "/" in unit else f" / {unit}" if unit else ""
    )
    label(ax, xlabel=f"measured {name}", ylabel=f"calculated {name}")
    return ax


def residuals(result: FitResult, ax: "Axes | None" = None, *, against: str | None = None) -> "Axes":
    """Draw the weighted residuals.

    Args:
        result: The result of a fit.
        ax: Matplotlib axes to draw on. By default new ones are made.
        against: "p", "T" or "row". The default is the first of these that varies.

    Returns:
        The axes.
    """
    points, ax = checked(result).points, axes_or_new(ax)
    points = points[(points["weight"] > 0) & points["calculated"].notna()]
    varying = [name for name in ("p", "T") if points[name].max(skipna=False) > 1.02 * points[name].min()]
    against = choice("against", against or [*varying, "row"][0], ("p", "T", "row"))
    if points[against].isna().any():
        raise InputError("some of the data have no pressure; plot against 'T' or 'row'")
    _by_source(ax, points, points[against] / (1e6 if against == "p" else 1), points["weighted_residual"])
    ax.axhline(0, color="0.5", linewidth=0.8, zorder=0)
    xlabel = {"p": "p / MPa", "T": "T / K"}.get(against, against)
    label(ax, xlabel=xlabel, ylabel=f"weighted residual ({result.settings['residual']})")
    return ax


def profile(result: FitResult, name: str, ax: "Axes | None" = None) -> "Axes":
    """The profile of one parameter beside the linear approximation. The 95 % interval lies under the level line.

    Args:
        result: The result of a fit.
        name: A free parameter.
        ax: Matplotlib axes to draw on. By default new ones are made.

    Returns:
        The axes.
    """
    curve, ax = checked(result).profile_curve(name), axes_or_new(ax)
    row, factor = result.table.iloc[_place(result, name)], student_factor(details(result).scatter_dof)
    (own,) = ax.plot(curve["value"], abs(curve["tau"]), marker=".")
    (linear,) = ax.plot(
        row["value"] + 1.3 * factor * row["stderr"] * np.array([-1, 0, 1]), [1.3 * factor, 0, 1.3 * factor], "--"
    )
    legend(ax, [own, linear, ax.axhline(factor, color="0.5", linewidth=0.8)], ["profile", "linear", "95 %"])
    label(ax, xlabel=_with_unit(result, name), ylabel="|tau| / standard errors")
    return ax


def region(result: FitResult, first: str, second: str, ax: "Axes | None" = None, *, level: float = 0.95) -> "Axes":
    """The joint confidence region of two parameters, by the profile and by the linear approximation.

    Args:
        result: The result of a fit.
        first: A free parameter.
        second: Another.
        ax: Matplotlib axes to draw on. By default new ones are made.
        level: The confidence level, between 0 and 1.

    Returns:
        The axes.
    """
    ax, lines = axes_or_new(ax), []
    for method, style in [("profile", "-"), ("linear", "--")]:
        lines += ax.plot(*checked(result).region(first, second, level=level, method=method).to_numpy().T, style)
    ax.plot(*(result.table["value"].iloc[_place(result, name)] for name in (first, second)), "k+")
    legend(ax, lines, [f"profile, {100 * level:g} %", "linear"])
    label(ax, xlabel=_with_unit(result, first), ylabel=_with_unit(result, second))
    return ax


def _by_source(ax: "Axes", points: "pd.DataFrame", x: "pd.Series", y: "pd.Series") -> None:
    groups = points.groupby(points["source"].where(points["source"] != "", points["dataset"]), sort=False).groups
    lines = [
        ax.plot(x[rows], y[rows], _MARKERS[i % len(_MARKERS)], markersize=4, fillstyle="none")[0]
        for i, rows in enumerate(groups.values())
    ]
    if len(lines) > 1:
        legend(ax, lines, [str(name).split(", doi")[0] for name in groups])


def _place(result: FitResult, name: str) -> int:
    layout = leaves_and_layout(result.model)[1]
    return list(result.values).index(layout.names[layout.position(name)])


def _with_unit(result: FitResult, name: str) -> str:
    unit = parameter_units(result.model).get(list(result.values)[_place(result, name)])
    return f"{name} / ({unit})" if unit else name
