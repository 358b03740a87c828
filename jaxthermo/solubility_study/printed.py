"""The tables of a study for people: rounded to their uncertainty, with the symbols of a paper."""

from collections.abc import Iterator, Sequence

from jaxthermo.numerics.rounding import Interval, Number
from jaxthermo.report.held import melting_rows
from jaxthermo.report.symbols import rows_with_held, symbol_of, with_unit
from jaxthermo.report.tables import Cell, Table
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.functions import Functions
from jaxthermo.solubility_study.systems import Kind, System
from jaxthermo.solubility_study.trials import Trial

KILO = 1e3
CALCULATION_DIGITS = 8  # the terms of Apelblat's equation cancel to three or four digits
_INTERVALS = "± gives the 95 % interval."
_ESTIMATE = "† rests on an estimated melting point or enthalpy of fusion."
_EQUATIONS = {
    "Wilson": "Lambda12 = (v2/v1) exp(−Δλ₁₂/RT)",
    "NRTL": "tau12 = Δg₁₂/RT, with α = 0.3",
    "UNIQUAC": "tau12 = exp(−Δu₁₂/RT)",
    "PengRobinson": "van der Waals' mixing rule, with l₁₂ = 0 where it is not given",
}
_CONVENTIONS = {  # what a typeset equation leaves open
    "NRTL": "α is 0.3.",
    "PengRobinson": "The mixing rule is that of van der Waals, with l₁₂ = 0 where it is not given.",
}


def all_tables(findings: Findings) -> list[Table]:
    tables = [
        *overviews(findings),
        dissolution(findings),
        *(table for _, table in by_model(findings)),
        mixing(findings),
    ]
    return [each for each in [*tables, melting(findings), faults(findings), for_calculation(findings)] if each.rows]


def overviews(findings: Findings) -> Iterator[Table]:
    """The AARD of each model in each solvent."""
    for kind in Kind:
        trials = [each for each in findings.trials if each.system.kind is kind]
        models = list(dict.fromkeys(each.model for each in trials))
        marked = {each.model for each in trials if each.estimates}
        rows = []
        for system in (each for each in findings.systems if each.kind is kind):
            errors = {each.model: _deviation(each) for each in findings.of(system) if not each.fault}
            best = findings.best[system].model if system in findings.best else "none"
            cells = [errors.get(model, "–") for model in models]
            rows.append([findings.labels[system], Number(system.used.sum(), "d"), *cells, best])
        if rows:
            caption = f"AARD in per cent in {kind.value}. The best model is that of the lowest AICc."
            header = ["solvent", "points", *(model + " †" * (model in marked) for model in models), "best"]
            yield Table(f"AARD, {kind.name.lower()}", _marked(caption, trials), header, rows)


def _deviation(trial: Trial) -> Cell:
    found = trial.statistics
    whole = found.points == trial.system.used.sum()
    return Number(found.aard, ".2f") if whole else f"{found.aard:.2f} ({found.points} points)"


def by_model(findings: Findings, with_equation: bool = True) -> Iterator[tuple[Trial, Table]]:
    """The parameters and the statistics, each table with one of its trials.

    A model that has other parameters in a mixture gets a second table.
    """
    groups: dict[tuple[str, bool], list[Trial]] = {}
    for trial in findings.trials:
        if not trial.fault:
            ternary = trial.model in _EQUATIONS and len(trial.system.solvents) > 1
            groups.setdefault((trial.model, ternary), []).append(trial)
    for (model, ternary), trials in groups.items():
        yield trials[0], _of_model(findings, model + ", ternary" * ternary, trials, with_equation)


def _of_model(findings: Findings, name: str, trials: Sequence[Trial], with_equation: bool) -> Table:
    lines: list[tuple[str, dict[str, Cell], list[Cell]]] = []
    for trial in trials:
        found = trial.statistics
        quality: list[Cell] = [Number(found.aard, ".2f"), Number(found.rmsd, ".1e"), Number(found.aicc, ".1f")]
        if "" not in trial.fits:
            lines.append((_label(findings, trial, "all"), {}, quality))
        for series, fit in trial.fits.items():
            cells: dict[str, Cell] = {
                with_unit(symbol_of(row.parameter, fit), row.unit): Interval(row.value, row.ci_high - row.value)
                for row in rows_with_held(fit)
            }
            own: list[Cell] = [Number(fit.aard, ".2f"), "", ""] if series else quality
            lines.append((_label(findings, trial, series), cells, own))
    symbols = list(dict.fromkeys(symbol for _, cells, _ in lines for symbol in cells))
    symbols = sorted(symbols) if trials[0].model in _EQUATIONS else symbols
    rows = [[label, *(cells.get(symbol, "") for symbol in symbols), *quality] for label, cells, quality in lines]
    equation = _EQUATIONS.get(trials[0].model) or getattr(trials[0].kind, "equation", "")
    opening = f"{name}: {equation}." if with_equation else _CONVENTIONS.get(trials[0].model, "")
    caption = f"{opening} {_INTERVALS} A parameter with no unit is dimensionless.".lstrip()
    if len(trials[0].system.solvents) > 1 and "" in trials[0].fits or trials[0].model.startswith("CNIBS"):
        bases = " or ".join(sorted({each.system.basis for each in trials}))
        caption += " The solvents are 1 and 2 as they are named"
        caption += ", and the solute is 3." if trials[0].model in _EQUATIONS else f", in solute-free {bases} fractions."
    elif trials[0].model in _EQUATIONS:
        caption += " The solvent is 1 and the solute 2."
    if any("′" in symbol for symbol in symbols):
        caption += " An energy with a primed slope is E + E′ (T/298.15 K − 1)."
    if trials[0].model in _EQUATIONS:
        caption += " A value with no interval was held, and a blank is 0."
    return Table(name, _marked(caption, trials), ["solvent", *symbols, "AARD / %", "RMSD", "AICc"], rows)


def dissolution(findings: Findings) -> Table:
    caption = f"Apparent functions of dissolution at the harmonic mean temperature. {_INTERVALS}"
    rows: list[list[Cell]] = [
        [
            _label(findings, each.trial, each.series),
            Number(each.T, ".2f"),
            each.enthalpy.scaled(1 / KILO),
            each.entropy,
            each.gibbs_energy.scaled(1 / KILO),
            Number(_enthalpy_share(each), ".0f"),
        ]
        for each in findings.dissolution
    ]
    header = ["solvent", "T / K", "ΔH / (kJ/mol)", "ΔS / (J/(mol K))", "ΔG / (kJ/mol)", "share of ΔH / %"]
    return Table("dissolution", caption, header, rows)


def mixing(findings: Findings) -> Table:
    caption = (
        "Functions of mixing of each saturated solution from its pure liquids, for one mole of solution. "
        f"{_INTERVALS} It takes the model to be right, and another model may give quite another ΔH and ΔS."
    )
    rows = [
        [_label(findings, each.trial, each.series), each.trial.model, Number(each.T, ".2f"), Number(each.x, ".4g")]
        + [each.enthalpy, each.entropy, each.gibbs_energy]
        for each in findings.mixing
    ]
    header = ["solvent", "model", "T / K", "x", "ΔH / (J/mol)", "ΔS / (J/(mol K))", "ΔG / (J/mol)"]
    return Table("mixing", _marked(caption, [each.trial for each in findings.mixing]), header, rows)  # type: ignore[arg-type]


def melting(findings: Findings) -> Table:
    solutes = {each.solid_name: each.solute for each in findings.systems}
    rows = [[name, *row] for name, solute in solutes.items() for row in melting_rows(solute)]
    return Table(
        "melting", "Melting data, which are held in every fit.", ["solid", "constant", "value", "source"], rows
    )


def faults(findings: Findings) -> Table:
    groups: dict[tuple[str, str], list[System]] = {}
    for trial in findings.trials:
        if trial.fault:
            groups.setdefault((trial.model, trial.fault), []).append(trial.system)
    rows = [
        [model, "all" if len(own) == len(findings.systems) > 1 else "; ".join(findings.labels[s] for s in own), fault]
        for (model, fault), own in groups.items()
    ]
    return Table("left out", "Models that are left out of the ranking.", ["model", "solvent", "reason"], rows)


def for_calculation(findings: Findings) -> Table:
    caption = (
        "The parameters with the digits that a calculation needs. They are strongly correlated, so values that are "
        "rounded to their intervals do not give the fitted curve."
    )
    trials = [each for each in findings.trials if not each.fault]
    rows: list[list[Cell]] = [
        [_label(findings, trial, series), trial.model, with_unit(symbol_of(row.parameter, fit), row.unit)]
        + [Number(row.value, f".{CALCULATION_DIGITS}g")]
        for trial in trials
        for series, fit in trial.fits.items()
        for row in rows_with_held(fit)
    ]
    return Table("for calculation", _marked(caption, trials), ["solvent", "model", "parameter", "value"], rows)


def _label(findings: Findings, trial: Trial, series: str) -> str:
    return ", ".join(filter(None, [findings.labels[trial.system], series])) + " †" * bool(trial.estimates)


def _marked(caption: str, trials: Sequence[Trial]) -> str:
    return f"{caption} {_ESTIMATE}" if any(each.estimates for each in trials) else caption


def _enthalpy_share(functions: Functions) -> float:
    heat, disorder = abs(functions.enthalpy.value), abs(functions.T * functions.entropy.value)
    return 100 * heat / (heat + disorder)
