"""The models of a solubility in one liquid, or at each composition of a mixed one."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.estimate.completion import fusion_of
from jaxthermo.correlations.liquid import Apelblat, LambdaH, VantHoff
from jaxthermo.datasets.columns import isotherms
from jaxthermo.fitting.many import Problem
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.liquids.wilson import Wilson
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.substances import is_estimate
from jaxthermo.solubility_study.systems import Kind, System
from jaxthermo.solubility_study.trials import Plan, Trial, planned

ActivityModel = Wilson | NRTL | UNIQUAC
ENERGIES: dict[type[ActivityModel], str] = {Wilson: "a", NRTL: "g", UNIQUAC: "u"}
ENERGY_UNIT = "J/mol"
_COEFFICIENTS: dict[type[Apelblat | LambdaH | VantHoff], int] = {Apelblat: 3, LambdaH: 2, VantHoff: 2}


def liquid_trials(system: System, loss: str) -> list[Trial]:
    trials = [planned(system, kind, partial(_curves, system, kind, loss)) for kind in _COEFFICIENTS]
    if system.kind is Kind.PURE:
        trials += [planned(system, kind, partial(_binary, system, kind, loss)) for kind in ENERGIES]
    return trials


def require_melting(system: System) -> None:
    solute, warmest = system.solute, system.data.T[system.used].max()
    if (fusion := fusion_of(solute)) is None:
        raise InputError(f"it needs the melting point of {system.solid_name}; give Tm and dH, or a structure")
    if fusion.Tm <= warmest:
        origin = "estimated " * is_estimate(solute, "Tm")
        raise InputError(f"the data reach {warmest:g} K, and the {origin}melting point is only {fusion.Tm:.5g} K")


def activity_model(kind: type[ActivityModel], components: Sequence[Component]) -> ActivityModel:
    try:
        return kind(components, unit=ENERGY_UNIT)
    except InputError as error:
        raise InputError(f"{error}, which its structure would give") from None


def activity_options(kind: type[ActivityModel], loss: str) -> dict[str, object]:
    return {"loss": loss, "check_stability": kind is not Wilson}  # Wilson's liquid never splits


def series_plan(system: System, problems: Mapping[str, Problem], each: str) -> Plan:
    """`each` says what the rows of one series have in common."""
    missing = system.used.sum() - sum(len(problem.data) for problem in problems.values())  # type: ignore[arg-type]
    rest = f", but for {missing} points in series that are too short" if missing else ""
    return Plan(problems, f"fitted at each {each}{rest}")


def _curves(system: System, kind: type[Apelblat | LambdaH | VantHoff], loss: str) -> Plan:
    if kind is LambdaH:
        require_melting(system)
    pure, count = system.kind is Kind.PURE, _COEFFICIENTS[kind]
    model = kind([system.solvents[0] if pure else Component(system.solvent_name), system.solute])
    series = {label: rows for label, rows in system.by_composition.items() if _suffices(system, rows, count)}
    if not series:
        where = "" if pure else " at one composition of the solvent"
        raise InputError(f"it needs {count + 1} points at {count} temperatures or more{where}")
    if pure:
        return Plan({"": Problem(model, system.whole(), model.coefficients, loss=loss)})
    problems = {
        label: Problem(model, system.part(rows, label, as_pure=True), model.coefficients, loss=loss)
        for label, rows in series.items()
    }
    return series_plan(system, problems, "composition")


def _binary(system: System, kind: type[ActivityModel], loss: str) -> Plan:
    require_melting(system)
    model = activity_model(kind, system.components)
    if not _suffices(system, system.used, 2):
        raise InputError("it needs 3 points at 2 temperatures or more")
    return Plan({"": Problem(model, system.whole(), ENERGIES[kind], **activity_options(kind, loss))})


def _suffices(system: System, rows: np.ndarray, parameters: int) -> bool:
    return bool(rows.sum() > parameters and isotherms(system.data.T[rows]).max() + 1 >= parameters)
