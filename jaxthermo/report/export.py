"""The parameters and the points of a fit as CSV and LaTeX, at full precision."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from jaxthermo.fitting.display import HEADER
from jaxthermo.fitting.parameters import ParameterRow, parameter_rows
from jaxthermo.fitting.record import checked, details
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, as_path, write_atomically
from jaxthermo.numerics import InputError, Status

ENERGY_UNITS = ("K", "cal/mol", "J/mol")
# A spreadsheet would run such text. One that splits at semicolons or tabs starts a cell there, whatever the quotes.
_BEFORE_FORMULA = re.compile(r'(?:^|(?<=[;\t\r\n]))(?=[\s"]*[=+\-@])')
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {sign: "\\" + sign for sign in "&%$#_{}"}


def export_parameters(result: FitResult, path: PathLike, *, unit: str | None = None) -> None:
    """Write the fitted parameters with their intervals.

    Args:
        result: The result of a fit.
        path: The file. Its suffix, .csv or .tex, chooses CSV or a LaTeX table.
        unit: "K", "cal/mol" or "J/mol", to which the pair energies of an activity model are converted.
    """
    path, writers = as_path(path), {".csv": parameters_csv, ".tex": parameters_latex}
    if path.suffix.casefold() not in writers:
        raise InputError(f"{path}: the name must end in .csv or .tex")
    write_atomically({path: writers[path.suffix.casefold()](checked(result), unit)})


def parameters_csv(result: FitResult, unit: str | None = None) -> str:
    return to_csv(ParameterRow._fields, parameter_rows(result, unit))


def parameters_latex(result: FitResult, unit: str | None = None) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return "".join(_LATEX.get(sign, sign) for sign in " ".join(value.split()))
        number = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", repr(value)).replace("inf", r"\infty")
        return "--" if np.isnan(value) else f"${number}$"

    lines = [" & ".join(map(cell, row)) + r" \\" for row in [HEADER, *parameter_rows(result, unit)]]
    return "\n".join(
        [r"\begin{tabular}{lrrrrl}", r"\hline", lines[0], r"\hline", *lines[1:], r"\hline", r"\end{tabular}", ""]
    )


def points_csv(result: FitResult) -> str:
    points = details(result).points | {"status": status_names(details(result).points["status"])}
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
