"""The parameters and the points of fits as CSV, LaTeX and workbooks."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxthermo.fitting.parameters import ParameterRow, pair_energies, parameter_rows
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.models.base import Model
from jaxthermo.numerics import Status, flag
from jaxthermo.numerics.rounding import Interval, Number
from jaxthermo.report.several import Fits, is_several, named_fits
from jaxthermo.report.symbols import symbol_of
from jaxthermo.report.tables import Cell, Table, file_contents, latex_text, to_csv

ENERGY_UNITS = ("K", "cal/mol", "J/mol")
_HEADER = ("parameter", "value", "standard error", "95 % low", "95 % high", "unit")


def export_parameters(
    result: FitResult | Fits, path: PathLike, *, unit: str | None = None, rounded: bool = False
) -> None:
    """Write the fitted parameters with their intervals.

    Args:
        result: The result of a fit; or several, in a list or in a dict by name, which go into one table.
        path: The file. Its suffix, .csv, .xlsx or .tex, chooses CSV, a workbook or a LaTeX table.
        unit: "K", "cal/mol" or "J/mol", to which the pair energies of an activity model are converted.
        rounded: Whether to write the table of a paper, with symbols and with each value rounded to its interval.
            Otherwise the numbers have full precision, which a calculation from them needs.
    """
    path, fits, several = as_path(path), named_fits(result), is_several(result)
    # Among several fits, the unit is for those that have pair energies.
    units = {name: unit if _has_energies(fit) else None for name, fit in fits.items()}
    units = units if any(units.values()) else dict.fromkeys(fits, unit)
    content: str | bytes
    if flag("rounded", rounded):
        content = file_contents([rounded_parameters(fits, units)], path)
    else:
        rows = [[name] * several + [*row] for name, fit in fits.items() for row in parameter_rows(fit, units[name])]
        header = ["fit"] * several + [*_HEADER]
        if path.suffix.casefold() == ".csv":
            content = to_csv(["fit"] * several + [*ParameterRow._fields], rows)
        elif path.suffix.casefold() == ".tex":
            content = _full_latex(header, rows)
        else:
            cells = [[Number(each, ".16g") if isinstance(each, float) else str(each) for each in row] for row in rows]
            content = file_contents([Table("parameters", "Fitted parameters.", header, cells)], path)  # type: ignore[arg-type]
    write_atomically({path: content})


def rounded_parameters(fits: Mapping[str, FitResult], units: Mapping[str, str | None]) -> Table:
    rows: list[list[Cell]] = []
    for name, fit in fits.items():
        for i, row in enumerate(parameter_rows(fit, units.get(name))):
            label = name if fit.converged else f"{name} (not converged)"
            value, error = Interval(row.value, row.ci_high - row.value), Number(fit.aard, ".2f")
            rows.append(["" if i else label, symbol_of(row.parameter, fit), value, row.unit, "" if i else error])
    caption = "Fitted parameters. ± gives the 95 % interval, and components are numbered in the model's order."
    return Table("parameters", caption, ["fit", "parameter", "value", "unit", "AARD / %"], rows)


def _has_energies(fit: FitResult) -> bool:
    return isinstance(model := details(fit).model, Model) and bool(pair_energies(model).keys() & fit.values.keys())


def parameters_csv(result: FitResult, unit: str | None = None) -> str:
    return to_csv(ParameterRow._fields, parameter_rows(result, unit))


def _full_latex(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, str):
            return latex_text(value)
        number = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", repr(value)).replace("inf", r"\infty")
        return "--" if number == "nan" else f"${number}$"

    lines = [" & ".join(map(cell, row)) + r" \\" for row in [header, *rows]]
    opening = rf"\begin{{tabular}}{{{'l' * (len(header) - len(_HEADER))}lrrrrl}}"
    return "\n".join([opening, r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}", ""])


def points_csv(result: FitResult) -> str:
    points = details(result).points | {"status": status_names(details(result).points["status"])}
    rows = zip(*(column.tolist() for column in points.values()), strict=True)
    return to_csv([{"T": "T [K]", "p": "p [Pa]"}.get(name, name) for name in points], rows)


def status_names(status: Any) -> np.ndarray:
    return np.array([Status(code).name for code in np.asarray(status)])
