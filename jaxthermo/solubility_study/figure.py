"""The figure of all solvents: one panel for each solid in its pure solvents, and one for each other data set."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from jaxthermo.correlations.mixed_solvents import CNIBSRedlichKister
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting.result import FitResult
from jaxthermo.report.axes import logarithmic
from jaxthermo.report.figures import WIDTH
from jaxthermo.report.solubility_plots import GRID, fitted_curve
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.systems import Kind, System
from jaxthermo.solubility_study.trials import Trial, best_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS, MOST_SERIES = 8, 16
MARKERS, COLORS = "osD^vP<>Xh", 10
# In inches. A fixed layout takes a fraction of the time of a computed one.
PLOT_WIDTH, PLOT_HEIGHT, LEFT, BELOW, ABOVE, LEGEND_WIDTH = 3.7, 3.1, 1.15, 0.55, 0.35, 2.1
_LONGEST_LABEL = 34
MEGA = 1e6
_LEGEND_ROW, _PAGE_LEFT, _PAGE_HEIGHT = 0.175, 0.9, 2.7  # in inches, of a panel that stands alone


class Series(NamedTuple):
    label: str
    points: tuple[np.ndarray, np.ndarray]
    curve: tuple[np.ndarray, np.ndarray] | None
    style: int | None = None  # a solvent has the same in every panel


class Panel(NamedTuple):
    title: str
    axis: str
    series: list[Series]
    ordered: bool = False  # its series are isotherms, the warmest first


def draw(findings: Findings) -> "Figure":
    """All panels in one figure."""
    from matplotlib.figure import Figure

    shown = list(itertools.islice(_panels(findings), MOST_PANELS))
    columns = min(len(shown), 2) or 1
    rows = math.ceil(len(shown) / columns) or 1
    across, down = LEFT + PLOT_WIDTH + LEGEND_WIDTH, BELOW + PLOT_HEIGHT + ABOVE
    figure = Figure(figsize=(width := columns * across, height := rows * down))
    for i, panel in enumerate(shown):
        left, bottom = i % columns * across + LEFT, (rows - 1 - i // columns) * down + BELOW
        ax = figure.add_axes((left / width, bottom / height, PLOT_WIDTH / width, PLOT_HEIGHT / height))
        ax.set_title(panel.title, loc="left", fontsize="medium", parse_math=False, y=1.0)
        _draw(ax, panel, (1.0, 1.0), 1)
    return figure


def draw_apart(findings: Findings) -> Iterator[tuple["Figure", str]]:
    """Each panel with its caption, and with its legend below it, so that it fits a narrow page."""
    from matplotlib.figure import Figure

    shown = list(itertools.islice(remaining := _panels(findings), MOST_PANELS))
    for panel in shown:
        labels = [each.label for each in panel.series[:MOST_SERIES]]
        columns = 2 if max(map(len, labels), default=0) > 12 else 4
        below = BELOW + _LEGEND_ROW * math.ceil(len(labels) / columns) + 0.1
        figure = Figure(figsize=(WIDTH, height := below + _PAGE_HEIGHT + 0.1))
        across = WIDTH - _PAGE_LEFT - 0.15
        ax = figure.add_axes((_PAGE_LEFT / WIDTH, below / height, across / WIDTH, _PAGE_HEIGHT / height))
        _draw(ax, panel, (-_PAGE_LEFT / across * (columns == 2), -BELOW / _PAGE_HEIGHT), columns)
        caption = f"The measured solubility of {panel.title}, with the curves of the best model that spans the data"
        if panel is shown[-1] and next(remaining, None) is not None:
            caption += f". Only the first {MOST_PANELS} plots are drawn"
        yield figure, caption


def _draw(ax: "Axes", panel: Panel, legend_corner: tuple[float, float], legend_columns: int) -> None:
    from matplotlib import colormaps

    count, handles = len(panel.series), []
    for i, series in enumerate(panel.series):
        style = i if series.style is None else series.style
        color = colormaps["plasma"](0.85 * (1 - i / max(count - 1, 1))) if panel.ordered else f"C{style % COLORS}"
        marker = MARKERS[(style + style // COLORS) % len(MARKERS)]
        handles += ax.plot(*series.points, marker, color=color, markersize=4)
        if series.curve is not None:
            ax.plot(*series.curve, color=color, linewidth=1)
    x = np.concatenate([each.points[1] for each in panel.series])
    margin = max(x.max() / x.min(), 2.0) ** 0.06
    logarithmic(ax, "y")
    ax.set_ylim(x.min() / margin, x.max() * margin)
    ax.grid(color="0.92")
    ax.set_xlabel(panel.axis, parse_math=False)
    ax.set_ylabel("solubility / (mol/mol)")
    box = ax.legend(
        handles[:MOST_SERIES],
        ["."] * min(count, MOST_SERIES),
        fontsize=8,
        frameon=False,
        loc="upper left",
        bbox_to_anchor=legend_corner,
        ncols=legend_columns,
        columnspacing=0.3,
        handletextpad=0.1,
        borderaxespad=0.0,
    )
    for item, series in zip(box.get_texts(), panel.series, strict=False):
        item.set(text=series.label, parse_math=False)


def _panels(findings: Findings) -> Iterator[Panel]:
    usable = [each for each in findings.systems if not each.obstacle]
    solvents = list(dict.fromkeys(each.solvent_name for each in usable if each.kind is Kind.PURE))
    for solid in dict.fromkeys(each.solid_name for each in usable if each.kind is Kind.PURE):
        pure = [each for each in usable if each.kind is Kind.PURE and each.solid_name == solid]
        pure.sort(key=lambda each: -np.log(each.data.x).mean())  # the legend then reads as the curves lie
        for start in range(0, len(pure), MOST_SERIES):
            series = [
                _in_pure_solvent(each, findings.best.get(each))._replace(style=solvents.index(each.solvent_name))
                for each in pure[start : start + MOST_SERIES]
            ]
            yield Panel(f"{_cut(solid, _LONGEST_LABEL)} in pure solvents", "T / K", series)
    for system in (each for each in usable if each.kind is not Kind.PURE):
        title, trials = f"{_cut(system.solid_name, _LONGEST_LABEL)} in {system.solvent_name}", findings.of(system)
        if system.kind is Kind.COMPRESSED:
            yield _compressed(system, title, findings.best.get(system))
        elif len(system.solvents) == 2 and len(system.by_composition) > 1:
            yield _across_compositions(system, title, trials)
        else:
            yield _at_each_composition(system, title, findings.best.get(system))


def _in_pure_solvent(system: System, best: Trial | None) -> Series:
    label = _cut(system.solvent_name, _LONGEST_LABEL - len(suffix := _credit(best))) + suffix
    return _against_temperature(system, system.used, label, best.fits[""] if best else None)


def _against_temperature(system: System, rows: np.ndarray, label: str, fit: FitResult | None) -> Series:
    data, curve = system.data, None
    if fit is not None:
        T = np.linspace(data.T[rows].min(), data.T[rows].max(), GRID)
        curve = T, _solubility(fit, {"T": T, "p": np.full(GRID, data.p[rows].mean())})
    return Series(label, (data.T[rows], data.x[rows]), curve)


def _at_each_composition(system: System, title: str, best: Trial | None) -> Panel:
    fits = best.fits if best else {}
    series = [
        _against_temperature(system, rows, _cut(label, _LONGEST_LABEL), fits.get(label))
        for label, rows in system.by_composition.items()
    ]
    return Panel(title + _credit(best if best and "" not in fits else None), "T / K", series)


def _across_compositions(system: System, title: str, trials: Sequence[Trial]) -> Panel:
    best = best_of([each for each in trials if "" in each.fits or each.kind is CNIBSRedlichKister])
    data, series, (first, second) = system.data, [], (each.name for each in system.solvents)
    for label, rows in system.by_temperature.items():
        curve = None
        if best and (fit := best.fits.get("") or best.fits.get(label)):
            share = np.linspace(system.fractions[rows, 0].min(), system.fractions[rows, 0].max(), GRID)
            state = {"T": np.full(GRID, np.median(data.T[rows])), "p": np.full(GRID, data.p[rows].mean())}
            x = _solubility(fit, state | {f" {first}": share, f" {second}": 1 - share})
            curve = system.stated(np.stack([share, 1 - share], axis=1))[:, 0], x
        series.append(Series(label[4:], (system.stated(system.fractions[rows])[:, 0], data.x[rows]), curve))
    return Panel(title + _credit(best), f"solute-free {system.basis} fraction of {first}", series[::-1], True)


def _compressed(system: System, title: str, best: Trial | None) -> Panel:
    data, series, varies = system.data, [], len(system.by_composition) > 1
    name, values, scale = ("p", data.p, MEGA) if data.has_pressure else ("density", np.asarray(data.density), 1.0)
    groups = itertools.product(system.by_temperature.items(), system.by_composition.items())
    for (isotherm, same_T), (_, same_solvent) in groups:
        if (rows := same_T & same_solvent).any():
            curve, fractions = None, system.fractions[rows].mean(axis=0)
            if best is not None:
                grid = {"T": np.full(GRID, data.T[rows].mean())}
                grid[name] = np.linspace(values[rows].min(), values[rows].max(), GRID)
                if varies:
                    grid |= {
                        f" {s.name}": np.full(GRID, part) for s, part in zip(system.solvents, fractions, strict=True)
                    }
                curve = grid[name] / scale, _solubility(best.fits[""], grid)
            label = isotherm[4:] + f", {100 * (1 - fractions[0]):.3g} mol % cosolvent" * varies
            series.append(Series(label, (values[rows] / scale, data.x[rows]), curve))
    return Panel(title + _credit(best), "p / MPa" if data.has_pressure else "ρ / (kg/m³)", series[::-1], True)


def _solubility(fit: FitResult, grid: dict[str, np.ndarray]) -> np.ndarray:
    (data,) = fit.data
    assert isinstance(data, SolubilityData)
    return fitted_curve(fit, data, grid)[0]


def _credit(trial: Trial | None) -> str:
    return "" if trial is None else f" ({trial.model}{' †' * bool(trial.estimates)})"


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"
