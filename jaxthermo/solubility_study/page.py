"""A study as one self-contained HTML page."""

from typing import NamedTuple

from jaxthermo.fitting.units import raised_powers
from jaxthermo.numerics.rounding import Interval, Number
from jaxthermo.report.equations import Equation, equation_of
from jaxthermo.report.figures import Picture, svg_of
from jaxthermo.report.rendering import render
from jaxthermo.report.symbols import latex_of, rows_with_held
from jaxthermo.report.tables import Table
from jaxthermo.solubility_study import printed
from jaxthermo.solubility_study.figure import draw_apart
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.trials import Trial


class _Best(NamedTuple):
    label: str
    model: str
    aard: Number
    warning: str
    terms: list[tuple[str, Interval, str]]  # each parameter's symbol in LaTeX, its value and its unit


def to_html(findings: Findings) -> str:
    return render(
        "study.html",
        title=findings.title,
        verdict=findings.verdict,
        findings=findings,
        pictures=[Picture(caption, svg_of(figure)) for figure, caption in draw_apart(findings)],
        best=[_best(findings.labels[system], trial) for system, trial in findings.best.items()],
        is_marked=any(each.estimates for each in findings.best.values()),
        overviews=list(printed.overviews(findings)),
        dissolution=printed.dissolution(findings),
        models=[_typeset(trial, table) for trial, table in printed.by_model(findings, with_equation=False)],
        mixing=printed.mixing(findings),
        melting=printed.melting(findings),
        faults=printed.faults(findings),
        for_calculation=printed.for_calculation(findings),
        warned=[each for each in findings.trials if each.warnings],
    )


def _best(label: str, trial: Trial) -> _Best:
    terms = [
        (latex_of(row.parameter, fit), Interval(row.value, row.ci_high - row.value), row.unit)
        for series, fit in trial.fits.items()
        if not series
        for row in rows_with_held(fit)
    ]
    model = trial.model + " †" * bool(trial.estimates)
    warning = "; ".join(trial.concerns) or "see the audit below" * bool(trial.warnings)
    return _Best(label, model, Number(trial.statistics.aard, ".2f"), warning, terms)


def _typeset(trial: Trial, table: Table) -> tuple[Equation, Table]:
    return equation_of(trial.kind), table._replace(header=[raised_powers(text) for text in table.header])
