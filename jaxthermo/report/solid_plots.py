"""Plots of solids and of a crystallisation."""

from typing import TYPE_CHECKING

import numpy as np

from jaxthermo.equilibrium.diagrams.solid_liquid import cocrystal_diagram, solid_liquid_diagram
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, choice, pd
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.report.axes import axes_or_new, label, legend
from jaxthermo.report.diagram_plots import finish_ternary, ternary_axes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


def solid_liquid(model: Model, ax: "Axes | None" = None, *, p: float = ATMOSPHERE) -> "Axes":
    """Draw the melting diagram of a binary, with a colour for each solid.

    Args:
        model: A model of two components, each with a solid.
        ax: Matplotlib axes to draw on. By default new ones are made.
        p: Pressure in Pa.

    Returns:
        The axes.
    """
    diagram, ax = solid_liquid_diagram(model, p), axes_or_new(ax)
    lines = [ax.plot(diagram.x, np.where(diagram.solid == name, diagram.T, np.nan))[0] for name in diagram.solids]
    for point in diagram.invariant_points:
        ends = [point.x, *(diagram.solids[name] for name in point.solids)]
        ax.plot([min(ends), max(ends)], [point.T] * 2, "--", color="0.4", linewidth=0.8)
        ax.plot(point.x, point.T, "k.")
    bottom = ax.get_ylim()[0]
    for name, x in diagram.solids.items():
        if 0 < x < 1:
            ax.plot([x, x], [bottom, diagram.T[diagram.solid == name].max()], color="0.4", linewidth=0.8)
    ax.set(xlim=(0, 1), ylim=(bottom, None))
    legend(ax, lines, list(diagram.solids))
    label(ax, xlabel=f"x({model.names[0]}) / (mol/mol)", ylabel="T / K")
    return ax


def cocrystal(model: Model, solvent: str, T: float, ax: "Axes | None" = None, *, p: float = ATMOSPHERE) -> "Axes":
    """Draw the isothermal diagram of a ternary with several solids, in mole fractions.

    Args:
        model: A model of three components.
        solvent: The component that is liquid.
        T: Temperature in K.
        ax: Axes with mpltern's projection "ternary". By default new ones are made.
        p: Pressure in Pa.

    Returns:
        The axes.
    """
    diagram, ax = cocrystal_diagram(model, solvent, T, p), ternary_axes(ax)
    colors = {f"{name} + L": f"C{i}" for i, name in enumerate(diagram.solids)} | {"L": "white"}
    shown: dict[str, Artist] = {}
    for name, polygons in diagram.regions.items():
        for polygon in polygons:
            (area,) = ax.fill(*polygon.T, facecolor=(colors.get(name, "0.7"), 0.35), edgecolor="0.3", linewidth=0.8)
            shown[name if name in colors else "two solids + L"] = area
    return finish_ternary(ax, model, T, shown)


def recovery(path: "pd.DataFrame", ax: "Axes | None" = None, *, against: str | None = None) -> "Axes":
    """Draw the yield along a path, with its band, and shade the steps at which the batch would oil out.

    Args:
        path: What `crystallization_path` returns.
        ax: Matplotlib axes to draw on. By default new ones are made.
        against: The column on the horizontal axis. The default is the last of T, p and the amounts that varies.

    Returns:
        The axes.
    """
    if not isinstance(path, pd.DataFrame) or "oils_out" not in path:
        raise InputError("path must be what crystallization_path returns")
    conditions, ax = list(path.columns[: list(path.columns).index("recovery")]), axes_or_new(ax)
    against = choice("against", against or ["T", *(c for c in conditions if np.ptp(path[c]) > 0)][-1], conditions)
    x = path[against].to_numpy() / (1e6 if against == "p" else 1)
    shown: dict[str, Artist] = {"at equilibrium": ax.plot(x, 100 * path["recovery"])[0]}
    if "recovery_low" in path:
        shown["confidence band"] = ax.fill_between(
            x, 100 * path["recovery_low"], 100 * path["recovery_high"], alpha=0.25
        )
    if path["oils_out"].any():
        shown["oils out if no crystal forms"] = ax.fill_between(
            x, 0, 100, list(path["oils_out"]), color="C1", alpha=0.15, lw=0
        )
    legend(ax, list(shown.values()), list(shown))
    ax.set_ylim(0, 100)
    xlabel = {"T": "T / K", "p": "p / MPa"}.get(against, f"{against} / (mol per mol of the batch)")
    label(ax, xlabel=xlabel, ylabel="solute crystallised / %")
    return ax
