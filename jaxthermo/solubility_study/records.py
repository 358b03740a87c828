"""The tables of a study for programs: one fact a column, in SI units and at full precision."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from jaxthermo.fitting.parameters import ParameterRow
from jaxthermo.numerics import InputError, JaxthermoWarning, pd, warn
from jaxthermo.report.simulators.export import convert
from jaxthermo.report.symbols import rows_with_held
from jaxthermo.report.tables import to_csv
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.functions import Functions
from jaxthermo.solubility_study.liquids import ENERGIES
from jaxthermo.solubility_study.trials import Trial

_FUNCTIONS = ("enthalpy", "entropy", "gibbs_energy")


class Records(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def frame(self) -> "pd.DataFrame":
        return pd.DataFrame(list(self.rows), columns=list(self.columns))

    def csv(self) -> str:
        rows = (["" if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in self.rows)
        return to_csv(self.columns, rows)


def fit_records(findings: Findings) -> Records:
    columns = ["data", "model", "aard", "rmsd", "aicc", "converged", "best", "points", "parameters"]
    columns += ["solute", "solvent", "note", "warnings"]
    rows = []
    for trial in findings.trials:
        system, found = trial.system, trial.statistics
        quality = found.aard, found.rmsd, found.aicc, trial.converged, findings.best.get(system) is trial
        texts = system.solute.name, system.solvent_name, _note(trial), " | ".join(trial.warnings)
        rows.append([system.name, trial.model, *quality, found.points, found.parameters, *texts])
    return Records(columns, rows)


def parameter_records(findings: Findings) -> Records:
    columns = ["data", "model", "series", *ParameterRow._fields, "fitted", "note"]
    rows = [
        [trial.system.name, trial.model, series, *row, row.parameter in fit.values, _note(trial)]
        for trial in findings.trials
        for series, fit in trial.fits.items()
        for row in rows_with_held(fit)
    ]
    return Records(columns, rows)


def dissolution_records(findings: Findings) -> Records:
    rows = [[each.trial.system.name, each.T, *_values(each), *_place(each)] for each in findings.dissolution]
    return Records(["data", "T", *_value_columns(), "solute", "solvent", "series"], rows)


def mixing_records(findings: Findings) -> Records:
    rows = [
        [each.trial.system.name, each.trial.model, each.T, each.x, *_values(each), *_place(each), each.trial.caveat]
        for each in findings.mixing
    ]
    return Records(["data", "model", "T", "x", *_value_columns(), "solute", "solvent", "series", "note"], rows)


def simulator_records(findings: Findings, target: str) -> Records:
    """Of every sound fit of an activity model or an equation of state. One that cannot be expressed has no numbers."""
    rows: list[list[object]] = []
    for trial in findings.trials:
        if (trial.kind in ENERGIES or trial.model == "PengRobinson") and not trial.fault:
            head = [trial.system.name, trial.model]
            try:
                found = convert(trial.fits[""].model, target)
            except InputError as error:
                warn(f"{trial.model} of '{trial.system.name}' is not exported: {error}", JaxthermoWarning)
                rows.append([*head, "", "", "", math.nan, "", f"not exported: {error}"])
                continue
            rows += [[*head, *row, found.equation, trial.caveat] for row in found.rows]
    if not rows:
        warn(f"there is no fit of an activity model or an equation of state to export to {target}", JaxthermoWarning)
    return Records(["data", "model", "parameter", "i", "j", "value", "equation", "note"], rows)


def _note(trial: Trial) -> str:
    return "; ".join(filter(None, [trial.fault, trial.caveat, trial.plan.remark]))


def _value_columns() -> list[str]:
    return [*_FUNCTIONS, *(f"{name}_{end}" for name in _FUNCTIONS for end in ("low", "high"))]


def _values(functions: Functions) -> list[float]:
    intervals = [getattr(functions, name) for name in _FUNCTIONS]
    ends = (each.value + sign * each.half_width for each in intervals for sign in (-1, 1))
    return [*(each.value for each in intervals), *ends]


def _place(functions: Functions) -> list[str]:
    return [functions.trial.system.solute.name, functions.trial.system.solvent_name, functions.series]
