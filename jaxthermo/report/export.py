"""The parameters and the points of a fit as CSV and LaTeX, at full precision."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxthermo.components.units import kelvins_per
from jaxthermo.fitting.result import FitResult, require_result
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import FunctionOfT
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.status import Status

HEADER = ("parameter", "value", "stderr", "ci_low", "ci_high", "unit")
ENERGY_UNITS = ("K", "cal/mol", "J/mol")
# A spreadsheet would run such text. One that splits at semicolons or tabs starts a cell there, whatever the quotes.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {sign: "\\" + sign for sign in "&%$#_{}"}


def export_parameters(result: FitResult, path: PathLike, *, unit: str | None = None) -> None:
    """Write the fitted parameters with their intervals, as CSV or as a LaTeX table by the suffix, .csv or .tex.

    `unit` converts the pair energies of an activity model to "K", "cal/mol" or "J/mol".
    """
    path, writers = as_path(path), {".csv": parameters_csv, ".tex": parameters_latex}
    if path.suffix.casefold() not in writers:
        raise InputError(f"{path}: the name must end in .csv or .tex")
    write_atomically({path: writers[path.suffix.casefold()](require_result(result), unit)})


def parameter_rows(result: FitResult, unit: str | None = None) -> list[list[Any]]:
    """As in HEADER."""
    known = isinstance(result._model, Model)
    units, energies = (parameter_units(result.model), pair_energies(result.model)) if known else ({}, {})
    if unit is not None and not (kelvins_per(unit) and energies.keys() & result.values.keys()):
        raise InputError("unit converts pair energies with a built-in temperature form, and this fit has none")
    rows = []
    for name, value, stderr, half_width in zip(
        result.values, *(each.tolist() for each in result._estimates()), strict=True
    ):
        factor, own = 1.0, units.get(name, "")
        if unit is not None and name in energies:
            factor, own = kelvins_per(energies[name]) / kelvins_per(unit), own.replace(energies[name], unit, 1)
        rows.append([name, *(factor * each for each in (value, stderr, value - half_width, value + half_width)), own])
    return rows


def pair_energies(model: Any) -> dict[str, str]:
    """The parameters that scale with the unit of an activity model, and that unit."""
    activity = getattr(getattr(model, "mixing", None), "activity", model)
    tables = {
        each.symbol: each for each in vars(activity).values() if isinstance(each, PairTable) and not each.symmetric
    }
    layout = leaves_and_layout(model)[1]
    return {
        layout.names[position]: activity.unit
        for pair, (symbol, slot) in layout.pairs.items()
        if symbol in tables and not isinstance(tables[symbol].values[slot], FunctionOfT)
        for position in layout.select(pair)
    }


def parameter_units(model: Model) -> dict[str, str]:
    """Where they are known."""
    layout = leaves_and_layout(model)[1]
    units = {name: domain.unit for name, domain in zip(layout.names, layout.domains, strict=True)}
    return units | {
        name: unit + {"].b": " K", "].d": "/K"}.get(name[-3:], "") for name, unit in pair_energies(model).items()
    }


def parameters_csv(result: FitResult, unit: str | None = None) -> str:
    return to_csv(HEADER, parameter_rows(result, unit))


def parameters_latex(result: FitResult, unit: str | None = None) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "".join(_LATEX.get(sign, sign) for sign in " ".join(value.split()))
        number = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", repr(value)).replace("inf", r"\infty")
        return "--" if np.isnan(value) else f"${number}$"

    header = ["parameter", "value", "standard error", "95 % low", "95 % high", "unit"]
    lines = [" & ".join(map(cell, row)) + r" \\" for row in [header, *parameter_rows(result, unit)]]
    return "\n".join(
        [r"\begin{tabular}{lrrrrl}", r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}", ""]
    )


def points_csv(result: FitResult) -> str:
    points = result._points | {"status": status_names(result._points["status"])}
    rows = zip(*(column.tolist() for column in points.values()), strict=True)
    return to_csv([{"T": "T [K]", "p": "p [Pa]"}.get(name, name) for name in points], rows)


def status_names(status: Any) -> np.ndarray:
    return np.array([Status(code).name for code in np.asarray(status)])


def to_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def cell(value: Any) -> Any:
        return _BEFORE_FORMULA.sub("'", value) if isinstance(value, str) else value

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(cell, row) for row in [header, *rows])
    return text.getvalue()
