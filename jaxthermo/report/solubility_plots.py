"""Plots of fitted solubilities."""

from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from jaxthermo.correlations.supercritical import BAR, MendezSantiagoTeja
from jaxthermo.datasets.columns import isotherms as isotherm_labels
from jaxthermo.datasets.solubility import CorrelationResiduals, SolubilityData
from jaxthermo.datasets.solvent_basis import converted
from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.space import space_of
from jaxthermo.fitting.record import checked, details
from jaxthermo.fitting.result import FitResult
from jaxthermo.numerics import InputError
from jaxthermo.report.axes import axes_or_new, label, legend, logarithmic
from jaxthermo.report.several import Fits, named_fits

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

GRID = 64


def isotherms(
    result: FitResult | Fits, ax: "Axes | None" = None, *, data: int | None = None, bands: bool = True
) -> "Axes":
    """Draw measured solubilities with the fitted model.

    They are drawn against p, or against T or the solvent's composition where that is what varies. Data with no pressure
    are drawn against the density, and a solvent that was measured or fitted by mass in mass fractions.

    Args:
        result: The result of a fit; or several, in a list or in a dict by name, whose data vary in the same quantity.
        ax: Matplotlib axes to draw on. By default new ones are made. What they hold already stays in view.
        data: The position of a `SolubilityData` in `result.data`. The default is the first.
        bands: Whether to draw the model's 95 % confidence band.

    Returns:
        The axes.
    """
    fits = named_fits(result)
    sets, ax = [_solubility_set(fit, data) for fit in fits.values()], axes_or_new(ax)
    limits = [ax.get_ylim()] if ax.has_data() and ax.get_ylim()[0] > 0 else []
    limits += [(own.x.min() / 2, min(own.x.max() * 2, 1.0)) for own in sets]
    drawn = [_draw(fit, own, ax, bands) for fit, own in zip(fits.values(), sets, strict=True)]
    if len(axes := list(dict.fromkeys(each.axis for each in drawn))) > 1:
        raise InputError(f"these fits cannot share one plot, since they are drawn against {' and '.join(axes)}")
    earlier = ax.get_legend()
    lines = [each for each in earlier.legend_handles if each is not None] if earlier else []
    texts = [each.get_text() for each in earlier.get_texts()] if earlier else []
    for name, each in zip(fits, drawn, strict=True):
        lines += each.lines
        named = [name] if len(each.texts) == 1 else [f"{name}, {text}" for text in each.texts]
        texts += named if len(fits) > 1 else each.texts
    if any(texts):
        legend(ax, lines, texts)
    logarithmic(ax, "y")
    ax.set_ylim(np.min(limits), np.max(limits))
    solutes = {own.solute for own in sets}
    label(ax, xlabel=axes[0], ylabel=f"x({solutes.pop() if len(solutes) == 1 else 'solute'}) / (mol/mol)")
    return ax


class _Drawn(NamedTuple):
    lines: list["Line2D"]
    texts: list[str]
    axis: str


def _draw(result: FitResult, own: SolubilityData, ax: "Axes", bands: bool) -> _Drawn:
    compression = "p" if own.has_pressure else "density"
    conditions = {compression: getattr(own, compression), "T": own.T} | {
        f" {name}": part for name, part in (own.solvent or {}).items()
    }
    keys = {compression: np.round(np.log(conditions[compression]), 2), "T": isotherm_labels(own.T)}
    keys["solvent"] = np.unique(np.round([*conditions.values()][2:] or [own.T * 0], 3).T, axis=0, return_inverse=True)[
        1
    ]
    choices = [compression, "T", *(["solvent"] if len(own.solvent or {}) in (1, 2) else [])]
    groups = {
        axis: np.unique([keys[key] for key in keys if key != axis], axis=1, return_inverse=True)[1].ravel()
        for axis in choices
    }
    axis = min(choices, key=lambda axis: (np.ptp(keys[axis]) == 0, groups[axis].max()))
    along = list(conditions)[2] if axis == "solvent" else axis
    scale, lines, texts = 1e6 if axis == "p" else 1.0, [], []
    by_mass = _is_by_mass(result, own)

    def shown(states: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        if not by_mass:
            return states
        solvent = {name[1:]: values for name, values in states.items() if name.startswith(" ")}
        masses = converted(result.model, own.solute, solvent, "mass", own.components)
        return states | {f" {name}": masses[name] for name in solvent}

    for rows in (groups[axis] == group for group in range(groups[axis].max() + 1)):
        (line,) = ax.plot(shown(conditions)[along][rows] / scale, own.x[rows], "o", markersize=4)
        span = conditions[along][rows if np.ptp(conditions[along][rows]) > 0 else ...]
        grid = {name: np.full(GRID, values[rows].mean()) for name, values in conditions.items()}
        grid[along] = np.linspace(span.min(), span.max(), GRID)
        if axis == "solvent" and len(grid) == 4:
            grid[list(grid)[3]] = 1 - grid[along] if own.basis == "solute_free" else grid[list(grid)[3]]
        x, width = fitted_curve(result, own, grid)
        grid = shown(grid)
        ax.plot(grid[along] / scale, x, color=line.get_color(), linewidth=1)
        if bands and np.isfinite(width).any():
            ax.fill_between(grid[along] / scale, x / width, x * width, color=line.get_color(), alpha=0.2, linewidth=0)
        lines.append(line)
        held = [name for name in list(grid)[:3] if name != along and (name == "T" or np.ptp(conditions[name]) > 0)]
        texts.append(", ".join(_caption(name, grid[name][0], by_mass) for name in held))
    symbol, unit = ("w", "kg/kg") if by_mass else ("x", "mol/mol")
    fraction = f"{symbol}({along[1:]}), {own.basis.replace('_', '-')} / ({unit})"
    xlabel = {"p": "p / MPa", "T": "T / K", "density": "ρ / (kg/m³)"}.get(along, fraction)
    return _Drawn(lines, texts, xlabel)


def self_consistency(result: FitResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the test of Mendez-Santiago and Teja, in which consistent isotherms fall on one line.

    Args:
        result: A fit of `MendezSantiagoTeja`.
        ax: Matplotlib axes to draw on. By default new ones are made.

    Returns:
        The axes.
    """
    model, ax = checked(result).model, axes_or_new(ax)
    if not isinstance(model, MendezSantiagoTeja):
        raise InputError(f"self_consistency takes a fit of MendezSantiagoTeja, not of {type(model).__name__}")
    parts = []
    for data in result.data:
        bound = cast(CorrelationResiduals, data.bind(model))
        x = bound.data.x
        cosolvent = bound.inputs[:, 1] / (1 - x * (bound.end[:, 1] > 0)) if model.D is not None else 0.0
        value = bound.T * (np.log(x * bound.p / BAR) - model.C) - (model.D or 0.0) * cosolvent
        parts.append([bound.T, bound.density * 1e-6, value])
    T, density, value = np.concatenate(parts, axis=1)
    groups = [isotherm_labels(T) == group for group in np.unique(isotherm_labels(T))]
    lines = [ax.plot(density[rows], value[rows], "o", markersize=4)[0] for rows in groups]
    ends = np.array([density.min(), density.max()])
    ax.plot(ends, model.A + model.B * ends, "k", linewidth=1)
    legend(ax, lines, [_caption("T", T[rows].mean()) for rows in groups])
    label(ax, xlabel="ρ / (mol/cm³)", ylabel=f"(T ln(y p/bar) − C T{'' if model.D is None else ' − D y3'}) / K")
    return ax


def _solubility_set(result: FitResult, place: int | None) -> SolubilityData:
    sets = {i: each for i, each in enumerate(checked(result).data) if isinstance(each, SolubilityData)}
    if not sets or place not in (None, *sets):
        raise InputError(f"data must be the position of a SolubilityData in result.data, one of {list(sets)}")
    return sets[min(sets) if place is None else place]


def _is_by_mass(result: FitResult, data: SolubilityData) -> bool:
    solvents = [each for each in result.model.components if each.name != data.solute]
    wanted = "mass" in (data.measured_in, getattr(result.model, "fractions", None))
    return wanted and bool(data.solvent) and data.basis == "solute_free" and all(each.molar_mass for each in solvents)


def _caption(name: str, value: float, by_mass: bool = False) -> str:
    conditions = {"T": f"{value:.5g} K", "p": f"{value / 1e6:.3g} MPa", "density": f"{value:.4g} kg/m³"}
    return conditions.get(name) or f"{'w' if by_mass else 'x'}({name[1:]}) = {value:.3g}"


def fitted_curve(result: FitResult, like: SolubilityData, grid: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The solubility, and the factor that its band spans. The fit's own compiled code gives both."""
    solvent = {name[1:]: values for name, values in grid.items() if name.startswith(" ")} or None
    density = grid.get("density")
    if like.has_pressure and like.density is not None and getattr(result.model, "solvent_model", True) is None:
        near = np.flatnonzero(abs(like.T - grid["T"].mean()) <= 1)
        near = near[np.argsort(like.p[near])] if len(near) else np.argsort(like.p)
        density = np.interp(grid["p"], like.p[near], like.density[near])
    state = grid["T"], grid.get("p"), 1e-9, solvent, like.basis
    data = SolubilityData(
        like.solute, *state, branch=like.branch, components=like.components, density=density, form=like.form
    )
    joint = details(result).joint
    space = space_of(result.model, joint.names)
    (x,), (jacobian,), _ = Objective(result.model, [data], space, None).predict(space.start[None])
    with np.errstate(all="ignore"):
        slopes = jacobian / space.stretch(space.values(space.start)) / x[:, None]
        return x, np.exp(
            student_factor(joint.dof) * np.sqrt(np.einsum("ij,jk,ik->i", slopes, joint.covariance, slopes))
        )
