"""A fit as one self-contained HTML page."""

import functools
import inspect
import platform
from importlib import metadata, resources
from typing import Any

from jaxthermo.components.bundled import source_of_value
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting import display
from jaxthermo.fitting.parameters import pair_energies, parameter_rows, parameter_units
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics.rounding import Number
from jaxthermo.report.export import ENERGY_UNITS, rounded_parameters, status_names
from jaxthermo.report.figures import picture, pictures
from jaxthermo.report.several import Fits, is_several, named_fits
from jaxthermo.report.solubility_plots import isotherms
from jaxthermo.report.tables import Cell, Table, cell_text
from jaxthermo.version import __version__

MOST_POINTS = 5000


def write_report(result: FitResult | Fits, path: PathLike) -> None:
    """Write a fit as one HTML page: warnings, parameters, model, plots, statistics by source, points and versions.

    Args:
        result: The result of a fit. Several, in a list or in a dict by name, give a shorter page with their statistics,
            one plot of their solubilities, and the parameters and warnings of each.
        path: The file.
    """
    path = as_path(path)
    fits = named_fits(result)
    write_atomically({path: _several_to_html(fits) if is_several(result) else to_html(*fits.values())})


def _several_to_html(fits: dict[str, FitResult]) -> str:
    rows: list[list[Cell]] = [
        [name, "converged" if fit.converged else "NOT CONVERGED", Number(fit.aard, ".2f"), Number(fit.aicc, ".1f")]
        for name, fit in fits.items()
    ]
    caption = "AICc compares only fits of the same data with the same options."
    drawn = {
        name: fit
        for name, fit in fits.items()
        if isinstance(details(fit).model, Model) and any(isinstance(each, SolubilityData) for each in fit.data)
    }
    draw = functools.partial(isotherms, drawn)
    template = templates().get_template("several.html")
    return template.render(
        fits=fits,
        overview=Table("fits", caption, ["fit", "outcome", "AARD / %", "AICc"], rows),
        picture=picture("The models, with their 95 % confidence bands", draw) if drawn else None,
        parameters=rounded_parameters(fits, {}),
        versions=versions(),
    )


def versions() -> dict[str, str]:
    own = {"jaxthermo": __version__, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in ("jax", "jaxlib", "numpy", "scipy")}


def to_html(result: FitResult) -> str:
    points, model = (
        details(result).points | {"status": status_names(details(result).points["status"])},
        details(result).model,
    )
    energies = isinstance(model, Model) and [name for name in pair_energies(model) if name in result.values]
    converted = [{row[0]: row[1] for row in parameter_rows(result, unit)} for unit in ENERGY_UNITS] if energies else []
    template, correlation = templates().get_template("report.html"), details(result).correlation.tolist()
    return template.render(
        result=result,
        display=display,
        parameters=parameter_rows(result),
        correlation=[[name, *row] for name, row in zip(result.values, correlation, strict=True)],
        energies=[[name, *(repr(each[name]) for each in converted)] for name in energies or ()],
        equations=_equations(model, result) if isinstance(model, Model) else [],
        held=_held(model, result) if isinstance(model, Model) else [],
        pictures=pictures(result),
        sources=result.by_source().reset_index().to_numpy().tolist(),
        point_header=[{"T": "T / K", "p": "p / Pa"}.get(name, name.replace("_", " ")) for name in points],
        points=list(zip(*(column[:MOST_POINTS].tolist() for column in points.values()), strict=True)),
        more_points=max(len(points["row"]) - MOST_POINTS, 0),
        versions=versions(),
    )


def _equations(model: Any, result: FitResult) -> list[tuple[str, str]]:
    """From the first paragraph of each part's docstring."""
    solutes = {getattr(each, "solute", None) for each in result.data}
    solids = [model.solid_of(each) for each in model.components if each.name in solutes]
    arguments = model.arguments()
    mixing = arguments.get("mixing", getattr(model, "mixing", None))
    parts: list[Any] = [
        model,
        mixing,
        getattr(mixing, "activity", None),
        *solids,
        *(getattr(each, "pressure", None) for each in solids),
    ]
    for value in arguments.values():
        parts += value.values() if isinstance(value, dict) else getattr(value, "values", ())
    found = {}
    for part in parts:
        if type(part).__module__.startswith("jaxthermo.") and (text := inspect.getdoc(type(part))):
            found[type(part).__name__] = ". ".join(
                filter(None, [getattr(part, "equation", ""), text.split("\n\n")[0].replace("`", "")])
            )
    options = {name: value for name, value in arguments.items() if isinstance(value, str | bool)}
    if references := sorted({part.T_ref for part in parts if hasattr(part, "T_ref")}):
        options["T_ref"] = ", ".join(f"{T:g} K" for T in references)
    return [*found.items(), *((name, str(value)) for name, value in options.items())]


def _held(model: Model, result: FitResult) -> list[list[Any]]:
    layout, units, rows = leaves_and_layout(model)[1], parameter_units(model), []
    for (name, value), slot in zip(model.parameters().items(), layout.slots, strict=True):
        if slot >= 0 and name not in result.values:
            sources = (
                source_of_value(each, constant, value)
                for each in model.components
                for constant in each.sources
                if f"{name}.".startswith(f"{each.name}.{constant}.")
            )
            rows.append([name, f"{value:.10g}", units[name], next(sources, "")])
    return rows


@functools.cache
def templates() -> Any:
    import jinja2

    def read(name: str) -> str:
        return (resources.files("jaxthermo.report") / "templates" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(loader=jinja2.FunctionLoader(read), autoescape=True, trim_blocks=True)
    environment.filters["cell"] = lambda value: f"{value:.6g}" if isinstance(value, float) else value
    environment.filters["printed"] = cell_text
    return environment
