"""A fit as text for a terminal, and as HTML for a notebook or the head of a report."""

import html
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.parameters import parameter_rows
from jaxthermo.fitting.record import AbsentModel, FitRecord, details
from jaxthermo.fitting.units import known_units
from jaxthermo.fitting.verdict import aard_scope, undetermined, verdict
from jaxthermo.models.base import Model
from jaxthermo.numerics.rounding import Number, Precision, plain_text

HEADER = ("parameter", "value", "standard error", "95 % interval", "unit")
DIMENSIONLESS, NOT_STATED = "dimensionless", "not stated"
# An eigenvalue of the correlation matrix. Below it, rounding moves the curve by a good part of its confidence band.
_COLLINEAR = 0.01


class RoundedParameter(NamedTuple):
    """Every number ends at the second significant digit of the standard error."""

    name: str
    value: Number
    stderr: Number
    interval: tuple[Number, Number] | str  # or why there is none
    unit: str


def rounded_rows(fit: FitRecord) -> list[RoundedParameter]:
    units, open_ended, rows = unit_names(fit), undetermined(fit), []
    for row in parameter_rows(fit):
        precision = Precision.of(row.value, row.stderr)
        ends = precision.number(row.ci_low), precision.number(row.ci_high)
        interval = "not determined" if row.parameter in open_ended else ends if np.isfinite(row.ci_low) else "none"
        numbers = precision.number(row.value), precision.uncertainty(row.stderr)
        rows.append(RoundedParameter(row.parameter, *numbers, interval, units[row.parameter]))
    return rows


def unit_names(fit: FitRecord) -> dict[str, str]:
    """Of every parameter of the model, with words in place of a blank."""
    model = details(fit).model
    known = known_units(model) if isinstance(model, Model) else {}
    return {name: known.get(name, NOT_STATED) or DIMENSIONLESS for name in [*details(fit).parameters(), *fit.values]}


def needs_all_digits(fit: FitRecord) -> bool:
    """Whether the rounded values may not give the fitted curve."""
    correlation = details(fit).correlation
    return len(correlation) > 1 and not (
        np.isfinite(correlation).all() and np.linalg.eigvalsh(correlation)[0] > _COLLINEAR
    )


def as_text(fit: FitRecord) -> str:
    table = aligned([HEADER, *_cells(fit)], "<>>><")
    return "\n".join([verdict(fit), "", title(fit), *table, "", *_remarks(fit), *_warnings(fit)])


def as_html(fit: FitRecord) -> str:
    def tagged(tag: str, *cells: str) -> str:
        return "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells)

    rows = "".join(f"<tr>{tagged('td', *row)}</tr>" for row in _cells(fit))
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p>{tagged("strong", verdict(fit))}</p>'
        f"<table>{tagged('caption', title(fit))}<tr>{tagged('th', *HEADER)}</tr>{rows}</table>"
        f"{tagged('p', '. '.join(_remarks(fit)) + '.')}<ul>{tagged('li', *_warnings(fit))}</ul></div>"
    )


def aligned(rows: Sequence[Sequence[str]], sides: str) -> list[str]:
    """The lines of a table. `sides` has "<" or ">" for each column."""
    formats = [f"{side}{max(map(len, column))}" for side, column in zip(sides, zip(*rows, strict=True), strict=True)]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]


def title(fit: FitRecord) -> str:
    model = details(fit).model
    return model.title if isinstance(model, AbsentModel) else f"{type(model).__name__} of {', '.join(model.names)}"


def statistics(fit: FitRecord) -> list[str]:
    model = details(fit).model
    lines = [
        f"AARD {fit.aard:.2f} %{aard_scope(fit)}",
        f"Objective {fit.objective:.4g} (loss {fit.settings['loss']}, {fit.settings['residual']} residuals, "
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


def _cells(fit: FitRecord) -> list[list[str]]:
    return [
        [name, plain_text(value), plain_text(stderr)]
        + [interval if isinstance(interval, str) else " to ".join(map(plain_text, interval)), unit]
        for name, value, stderr, interval, unit in rounded_rows(fit)
    ]


def _remarks(fit: FitRecord) -> list[str]:
    advice = "Rounded values may not give the fitted curve: calculate from .values or parameters.csv"
    return [advice] * needs_all_digits(fit) + statistics(fit)


def _warnings(fit: FitRecord) -> list[str]:
    return [f"Warning: {warning}." for warning in fit.warnings]
