"""A fit, or a comparison of fits, as one self-contained HTML page."""

import functools
from collections.abc import Mapping

import numpy as np

from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting import display
from jaxthermo.fitting.many import FailedFit
from jaxthermo.fitting.parameters import pair_energies, parameter_rows
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.selection.verdict import INDISTINCT, are_comparable, comparison_verdict, fault_of
from jaxthermo.fitting.units import raised_powers
from jaxthermo.fitting.verdict import at_bounds, count_rows, verdict
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics.rounding import Number, significant
from jaxthermo.report.equations import equations
from jaxthermo.report.export import ENERGY_UNITS, status_names
from jaxthermo.report.figures import MOST_OF_A_KIND, Picture, main_picture, picture, pictures
from jaxthermo.report.held import held_values
from jaxthermo.report.rendering import render
from jaxthermo.report.several import Fits, is_several, named_fits, named_results
from jaxthermo.report.solubility_plots import isotherms
from jaxthermo.report.symbols import latex_of
from jaxthermo.report.tables import Cell, Table

MOST_POINTS = 5000
_POINT_FORMATS = {"calculated": ".5g", "residual": ".3g", "weighted_residual": ".3g", "row": "d"}


def write_report(result: FitResult | Fits, path: PathLike) -> None:
    """Write a fit as one HTML page: a verdict, the main plot and the parameters, then equations and an audit.

    Args:
        result: The result of a fit. Several, in a list or in a dict by name, give a comparison with the statistics,
            plot, parameters and warnings of each. They are ranked if they are fits of the same data.
        path: The file.
    """
    path = as_path(path)
    fits = named_fits(result)
    page = _several_to_html(fits, named_results(result)) if is_several(result) else to_html(*fits.values())
    write_atomically({path: page})


def to_html(result: FitResult) -> str:
    model = details(result).model
    arguments = model.arguments() if isinstance(model, Model) else {}
    return render(
        "report.html",
        title=display.title(result),
        verdict=verdict(result),
        fit=_summary(result),
        pictures=pictures(result),
        options={name: value for name, value in arguments.items() if isinstance(value, str | bool)},
        correlation=_correlation(result),
        energies=_energies(result),
        sources=_sources(result),
        points=_points(result),
        more_points=max(len(details(result).points["row"]) - MOST_POINTS, 0),
    )


def _summary(fit: FitResult) -> dict[str, object]:
    """What the templates show of one fit."""
    model, rows = details(fit).model, display.rounded_rows(fit)
    exact: list[list[Cell]] = [[row.name, Number(fit.values[row.name], ""), raised_powers(row.unit)] for row in rows]
    return {
        "rows": [(row, latex_of(row.name, fit)) for row in rows],
        "components": _numbered(fit),
        "at_bounds": at_bounds(fit),
        "needs_all_digits": display.needs_all_digits(fit),
        "exact": Table("exact", "", ["parameter", "value", "unit"], exact),
        "statistics": display.statistics(fit),
        "warnings": fit.warnings,
        "held": held_values(fit) if isinstance(model, Model) else None,
        "equations": equations(fit) if isinstance(model, Model) else [],
    }


def _numbered(fit: FitResult) -> tuple[str, ...]:
    """The components, if a symbol refers to them by their numbers."""
    if not isinstance(model := details(fit).model, Model):
        return ()
    pairs = tuple(leaves_and_layout(model)[1].pairs)
    has_two_solvents = hasattr(model, "fractions")
    return model.names if has_two_solvents or any(name.startswith(pairs) for name in fit.values) else ()


def _several_to_html(fits: dict[str, FitResult], results: Mapping[str, FitResult | FailedFit]) -> str:
    sound = {name: fit for name, fit in fits.items() if not fault_of(fit)}
    ranked = bool(sound) and are_comparable(sound)
    criteria = {name: fit.aicc if ranked and name in sound else np.nan for name, fit in fits.items()}
    if ranked:
        keys = {name: (name not in sound, np.isnan(value), np.nan_to_num(value)) for name, value in criteria.items()}
        fits = {name: fits[name] for name in sorted(fits, key=lambda name: (*keys[name], fits[name].aard))}
    return render(
        "several.html",
        title="Comparison of fits",
        verdict=comparison_verdict(results),
        overview=_overview({**fits, **results}, criteria),
        pictures=_compared_pictures(fits, ranked),
        fits={name: _summary(fit) for name, fit in fits.items()},
        ranked=ranked,
    )


def _overview(results: Mapping[str, FitResult | FailedFit], criteria: Mapping[str, float]) -> Table:
    lowest = min((value for value in criteria.values() if not np.isnan(value)), default=None)
    rows: list[list[Cell]] = []
    for name, fit in results.items():
        if isinstance(fit, FailedFit):
            rows.append([name, "", "", *[""] * (lowest is not None), fault_of(fit)])
        else:
            note = fault_of(fit) or "has warnings" * bool(fit.warnings)
            excess = [] if lowest is None else [Number(criteria[name] - lowest, ".1f")]
            rows.append([name, Number(count_rows(fit)[0], "d"), Number(fit.aard, ".2f"), *excess, note])
    header = ["fit", "points", "AARD / %", *["ΔAICc"] * (lowest is not None), "note"]
    caption = f"ΔAICc is the excess over the best fit. Below {INDISTINCT:g}, the data do not tell the two apart."
    width = len(header) - (not any(row[-1] for row in rows))
    return Table("fits", caption * (lowest is not None), header[:width], [row[:width] for row in rows])


def _compared_pictures(fits: Mapping[str, FitResult], ranked: bool) -> list[Picture]:
    """Fits of different data share one plot if they can. The curves of rivals would hide each other."""
    if not ranked and all(
        isinstance(details(fit).model, Model) and any(isinstance(each, SolubilityData) for each in fit.data)
        for fit in fits.values()
    ):
        caption = "The measured solubilities, and the models with their 95 % confidence bands"
        if (together := picture(caption, functools.partial(isotherms, fits))).image:
            return [together]
    drawn = {name: main_picture(fit) for name, fit in list(fits.items())[:MOST_OF_A_KIND]}
    return [each._replace(caption=f"{name}. {each.caption}") for name, each in drawn.items()]


def _correlation(result: FitResult) -> Table:
    def cell(value: float) -> Number:
        # How far it is from 1 is what matters.
        return Number(value, ".5f" if 0.999 < abs(value) < 1 else ".3f")

    matrix = zip(result.values, details(result).correlation.tolist(), strict=True)
    rows: list[list[Cell]] = [[f"({i}) {name}", *map(cell, row)] for i, (name, row) in enumerate(matrix, start=1)]
    return Table("correlation", "", ["parameter", *(f"({i + 1})" for i in range(len(rows)))], rows * (len(rows) > 1))


def _energies(result: FitResult) -> Table:
    model = details(result).model
    names = [name for name in pair_energies(model) if name in result.values] if isinstance(model, Model) else []
    converted = [{row.parameter: row.value for row in parameter_rows(result, unit)} for unit in ENERGY_UNITS if names]
    rows: list[list[Cell]] = [[name, *(Number(each[name], "") for each in converted)] for name in names]
    caption = "The pair energies in the units that process simulators take."
    if any(name.endswith(("].b", "].d")) for name in names):
        caption += " The unit of a coefficient b is also multiplied by K, and that of d is divided by K."
    return Table("energies", caption, ["parameter", *ENERGY_UNITS], rows)


def _sources(result: FitResult) -> Table:
    header = ["source", "quantity", "points", "AARD / %", "mean residual", "rms residual", "p-value of its bias"]
    rows: list[list[Cell]] = [
        [str(source), str(quantity), Number(count, ".0f"), Number(aard, ".2f"), *(significant(n, 2) for n in rest)]
        for source, quantity, count, aard, *rest in result.by_source().reset_index().to_numpy().tolist()
    ]
    return Table("sources", "", header, rows)


def _points(result: FitResult) -> Table:
    points = details(result).points | {"status": status_names(details(result).points["status"])}

    def cell(name: str, value: object) -> Cell:
        if isinstance(value, bool) or value is None:
            return {True: "yes", False: "no", None: "–"}[value]
        return Number(value, _POINT_FORMATS.get(name, ".8g")) if isinstance(value, int | float) else str(value)

    columns = {name: [cell(name, value) for value in column[:MOST_POINTS].tolist()] for name, column in points.items()}
    # A text that every row shares is said once, which leaves room for the numbers.
    shared = {name: cells[0] for name in ("dataset", "source") if len(set(cells := columns[name])) == 1}
    names = [name for name in columns if name not in shared]
    caption = " ".join(f"The {name.replace('dataset', 'data set')} is {text}." for name, text in shared.items() if text)
    header = [{"T": "T / K", "p": "p / Pa"}.get(name, name.replace("_", " ")) for name in names]
    return Table("points", caption, header, list(zip(*(columns[name] for name in names), strict=True)))
