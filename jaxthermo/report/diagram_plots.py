"""Phase diagrams."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.datasets.solubility import SolubilityResiduals
from jaxthermo.datasets.vle import VLEData
from jaxthermo.equilibrium.diagrams.binary import BinaryDiagram, pxy_diagram, txy_diagram
from jaxthermo.equilibrium.diagrams.binodal import binodal
from jaxthermo.equilibrium.diagrams.envelope import phase_envelope
from jaxthermo.equilibrium.diagrams.ternary import ternary_diagram
from jaxthermo.models.base import AbstractHelmholtzModel, Model
from jaxthermo.models.names import meant
from jaxthermo.numerics import InputError, pd
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.report.axes import axes_or_new, label, legend

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

COLORS = {"L": "#ffffff", "S+L": "#dbe9f6", "L+L": "#fde6c8", "S+L+L": "#d9efd3"}
NEAR = 1.0  # K, within which data are drawn
TIE_LINES = 9

Data = DataSet | Sequence[DataSet] | None


def pxy(model: Model, T: ArrayLike, ax: "Axes | None" = None, *, data: Data = None) -> "Axes":
    """Draw the p-x-y diagram of a binary.

    Args:
        model: The model.
        T: One temperature or several, in K.
        ax: Matplotlib axes to draw on. By default new ones are made.
        data: Data sets, whose points within 1 K are drawn too.

    Returns:
        The axes.
    """
    ax, temperatures = axes_or_new(ax), np.ravel(T).tolist()
    lines = [
        _binary(ax, model, pxy_diagram(model, each), "p", data, lambda d, T=each: abs(d.T - T) <= NEAR)
        for each in temperatures
    ]
    legend(ax, lines, [f"{each:.5g} K" for each in temperatures])
    return ax


def envelope(model: AbstractHelmholtzModel, z: ArrayLike, ax: "Axes | None" = None) -> "Axes":
    """Draw the pressure-temperature envelope of one mixture. A part that is not stable is dotted.

    Args:
        model: An equation of state.
        z: The mixture's mole fractions.
        ax: Matplotlib axes to draw on. By default new ones are made.

    Returns:
        The axes.
    """
    ax, found = axes_or_new(ax), phase_envelope(model, z)
    (whole,) = ax.plot(found.T, found.p / 1e6, ":", linewidth=0.8)
    shown = {}
    for name, style, rows in [("dew", "--", ~found.bubble), ("bubble", "-", found.bubble)]:
        (shown[name],) = ax.plot(
            found.T, np.where(rows & found.stable, found.p / 1e6, np.nan), style, color=whole.get_color()
        )
    for name, marker in [("critical_point", "o"), ("cricondentherm", ">"), ("cricondenbar", "^")]:
        if (point := getattr(found, name)) is not None:
            (shown[name.replace("_", " ")],) = ax.plot(point.T, point.p / 1e6, marker, color="black", markersize=4)
    legend(ax, list(shown.values()), list(shown))
    label(ax, xlabel="T / K", ylabel="p / MPa")
    return ax


def txy(model: Model, p: ArrayLike, ax: "Axes | None" = None, *, data: Data = None) -> "Axes":
    """Draw the T-x-y diagram of a binary.

    Args:
        model: The model.
        p: One pressure or several, in Pa.
        ax: Matplotlib axes to draw on. By default new ones are made.
        data: Data sets, whose points within 1 % of the pressure are drawn too.

    Returns:
        The axes.
    """
    ax, pressures = axes_or_new(ax), np.ravel(p).tolist()
    lines = [
        _binary(ax, model, txy_diagram(model, each), "T", data, lambda d, p=each: abs(d.p / p - 1) <= 0.01)
        for each in pressures
    ]
    legend(ax, lines, [f"{each / 1e6:.4g} MPa" for each in pressures])
    return ax


def ternary(
    model: Model,
    T: float,
    ax: "Axes | None" = None,
    *,
    solute: str | None = None,
    p: float = ATMOSPHERE,
    data: Data = None,
    path: "pd.DataFrame | None" = None,
) -> "Axes":
    """Draw the regions and tie lines of a ternary, in mole fractions.

    Args:
        model: The model.
        T: Temperature in K.
        ax: Axes with mpltern's projection "ternary". By default new ones are made.
        solute: The component whose solid is included, if any.
        p: Pressure in Pa.
        data: Data sets, whose points within 1 K are drawn too.
        path: What `crystallization_path` returns. The whole composition of the batch is drawn, from a dot.

    Returns:
        The axes.
    """
    ax = ternary_axes(ax)
    if solute is None:
        splits = binodal(model, T, p)
        tie_lines = splits.regions
        regions = {"L+L": [np.vstack([lines[:, 0], lines[::-1, 1]]) for lines in tie_lines]}
        ax.plot(*splits.plait_points.reshape(-1, 3).T, "k*")
    else:
        diagram = ternary_diagram(model, meant(solute, model.names), T, p)
        tie_lines, regions = diagram.tie_lines, diagram.regions
    shown: dict[str, Artist] = {
        name: ax.fill(*polygon.T, facecolor=COLORS[name], edgecolor="0.3", linewidth=0.8)[0]
        for name, polygons in regions.items()
        for polygon in polygons
    }
    for lines in tie_lines:
        way = np.append(0, np.cumsum(np.linalg.norm(np.diff(lines, axis=0), axis=(1, 2))))
        for line in lines[np.unique(np.searchsorted(way, np.linspace(0, way[-1], TIE_LINES)[:-1]))]:
            ax.plot(*line.T, color="0.4", linewidth=0.5)
    for each in _sets(data, model):
        bound, near = each.bind(model), abs(each.T - T) <= NEAR
        for line in bound.tie_lines()[near[: len(bound.tie_lines())]]:
            (shown["measured"],) = ax.plot(*line.T, "o--", color="C3", markersize=3, linewidth=0.8)
        if isinstance(bound, SolubilityResiduals) and near.any():
            saturated = bound.measured_compositions()
            (shown["measured solubility"],) = ax.plot(*saturated[near].T, "s", color="C0", markersize=3)
    if path is not None:
        if not all(f"z({name})" in path for name in model.names):
            raise InputError("path must be what crystallization_path returns for this model")
        steps = path[[f"z({name})" for name in model.names]].to_numpy()
        (shown["path"],) = ax.plot(*steps.T, "-o", color="C4", markevery=[0], markersize=5)
    return finish_ternary(ax, model, T, shown)


def ternary_axes(ax: "Axes | None") -> "Axes":
    import mpltern  # noqa: F401 (it registers the projection)

    ax = axes_or_new(ax, "ternary")
    if not hasattr(ax, "set_tlabel"):
        raise InputError("ax must be ternary: import mpltern, and make it with add_subplot(projection='ternary')")
    return ax


def finish_ternary(ax: "Axes", model: Model, T: float, shown: dict[str, "Artist"]) -> "Axes":
    legend(ax, list(shown.values()), list(shown))
    if box := ax.get_legend():
        box.set_loc((0.78, 0.72))
    label(ax, **{f"{side}label": name for side, name in zip("tlr", model.names, strict=True)})
    ax.set_title(f"{T:.5g} K\nmol/mol", loc="left", y=0.85, fontsize="medium")
    return ax


def _sets(data: Data, model: Model) -> list[DataSet]:
    return [] if data is None else [each._named_as(model.names) for each in as_data_sets(data)]


def _binary(
    ax: "Axes", model: Model, diagram: BinaryDiagram, axis: str, data: Data, near: Callable[..., np.ndarray]
) -> "Artist":
    scale, (line,) = 1e6 if axis == "p" else 1.0, ax.plot([], [])
    color = line.get_color()
    for region in diagram.regions:
        ax.plot(region.x, getattr(region, axis) / scale, color=color, linewidth=1)
    for x, height in zip(diagram.three_phase_lines.x, getattr(diagram.three_phase_lines, axis), strict=True):
        ax.plot(x, [height / scale] * 3, ".--", color=color, linewidth=0.8)
    ax.plot(diagram.critical_points.x, getattr(diagram.critical_points, axis) / scale, "*", color=color)
    for each in _sets(data, model):
        if isinstance(each, VLEData):
            column, rows = (each.components or model.names).index(model.names[0]), near(each)
            for phase, fill in zip(each._phases()[rows, :, column].T, ("full", "none"), strict=True):
                ax.plot(phase, getattr(each, axis)[rows] / scale, "o", color=color, markersize=3.5, fillstyle=fill)
    ax.set_xlim(0, 1)
    label(ax, xlabel=f"x, y({model.names[0]}) / (mol/mol)", ylabel="p / MPa" if axis == "p" else "T / K")
    return line
