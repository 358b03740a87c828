"""A fit as text for a terminal, and as HTML for a notebook or the head of a report."""

import html

import numpy as np

from jaxthermo.fitting.parameters import parameter_rows
from jaxthermo.fitting.record import AbsentModel, FitRecord, details
from jaxthermo.models.base import Model
from jaxthermo.numerics import Status

HEADER = ("parameter", "value", "standard error", "95 % low", "95 % high", "unit")


def as_html(fit: FitRecord) -> str:
    def tagged(tag: str, *cells: object) -> str:
        return "".join(f"<{tag}>{html.escape(cell_text(cell))}</{tag}>" for cell in cells)

    opening, warnings = f"{title(fit)}, {headline(fit)}.", [f"Warning: {warning}." for warning in fit.warnings]
    rows = "".join(f"<tr>{tagged('td', *row)}</tr>" for row in parameter_rows(fit))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{tagged("strong", opening)}</p>'
        f"<ul>{tagged('li', *warnings)}</ul>"
        f"<table><tr>{tagged('th', *HEADER)}</tr>{rows}</table>{tagged('p', '. '.join(statistics(fit)) + '.')}</div>"
    )


def cell_text(value: object) -> str:
    if isinstance(value, float):
        return "–" if np.isnan(value) else f"{value:.6g}".replace("inf", "∞")
    return "–" if value is None else str(value)


def as_text(fit: FitRecord) -> str:
    lines = [f"{title(fit)}, {headline(fit)}", "", *_parameter_lines(fit), "", *statistics(fit)]
    return "\n".join(lines + [f"Warning: {warning}." for warning in fit.warnings])


def title(fit: FitRecord) -> str:
    model = details(fit).model
    return model.title if isinstance(model, AbsentModel) else f"{type(model).__name__} of {', '.join(model.names)}"


def headline(fit: FitRecord) -> str:
    return f"fitted to {_count_rows(fit)[0]} points: {'converged' if fit.converged else 'NOT CONVERGED'}"


def _count_rows(fit: FitRecord) -> tuple[int, int]:
    """Those that have a weight, and those of them that are solved."""
    points = details(fit).points
    used = points["weight"] > 0
    rows = np.char.add(points["row"].astype(str), np.char.add(" ", points["dataset"]))
    return len(set(rows[used])), len(set(rows[used & (points["status"] == Status.OK)]))


def statistics(fit: FitRecord) -> list[str]:
    (count, solved), model = _count_rows(fit), details(fit).model
    lines = [
        f"AARD {fit.aard:.2f} %"
        + (" of the transformed values" if any(each.transform for each in fit.data) else "")
        + (f" over the {solved} points that are solved" if solved < count else ""),
        f"Objective {fit.objective:.6g} (loss {fit.settings['loss']}, {fit.settings['residual']} residuals, "
        f"{fit.dof} degrees of freedom)",
    ]
    at_zero = model.pairs_at_zero() if isinstance(model, Model) else []
    fractions = getattr(model, "fractions", None)
    notes = {
        "Solvent basis": [f"solute-free {fractions} fractions"] if isinstance(fractions, str) else [],
        "Pairs left at 0": [name for name in at_zero if name not in fit.values],
        "Priors": [f"{name} = {mean:g} +- {sd:g}" for name, (mean, sd) in fit.settings["priors"].items()],
        "Carries the uncertainty of": details(fit).joint.names[: -len(fit.values)],
    }
    return lines + [f"{title}: {', '.join(names)}" for title, names in notes.items() if names]


def _parameter_lines(fit: FitRecord) -> list[str]:
    width = max(len("parameter"), *map(len, fit.values))
    lines = [f"{'parameter':<{width}}  {'value':>12}  95 % interval"]
    for name, value, _, half_width in zip(fit.values, *details(fit).estimates(), strict=True):
        if np.isfinite(half_width):
            interval = f"+- {half_width:<10.4g} ({value - half_width:.6g} to {value + half_width:.6g})"
        else:
            interval = "not determined" if np.isinf(half_width) else "none"
        lines.append(f"{name:<{width}}  {value:>12.6g}  {interval}")
    return lines
