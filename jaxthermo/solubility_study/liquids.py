"""The models of a solubility in one liquid, or at each composition of a mixed one."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.estimate.completion import fusion_of
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.liquid import Apelblat, LambdaH, VantHoff
from jaxthermo.datasets.columns import isotherms
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting.many import Problem
from jaxthermo.models.base import constant_of
from jaxthermo.models.liquids import nrtl, uniquac, wilson
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.liquids.wilson import Wilson
from jaxthermo.models.temperature import LinearInT
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.splits import split_warnings
from jaxthermo.solubility_study.substances import is_estimate
from jaxthermo.solubility_study.systems import Kind, System
from jaxthermo.solubility_study.trials import Plan, Trial, planned

ActivityModel = Wilson | NRTL | UNIQUAC
ENERGIES: dict[type[ActivityModel], str] = {Wilson: "a", NRTL: "g", UNIQUAC: "u"}
ENERGY_UNIT, REFERENCE_TEMPERATURE = "J/mol", 298.15
_PLAUSIBLE = {Wilson: wilson.PLAUSIBLE_ENERGY, NRTL: nrtl.PLAUSIBLE_ENERGY, UNIQUAC: uniquac.PLAUSIBLE_ENERGY}
STARTS, MOST_ITERATIONS = 10, 80  # two constants that need more lie in a valley, where the sloped variant serves
FEW_STARTS = 3  # for a fit whose residuals are nearly linear in its parameters
_INTERCEPTS = {"A", "A1", "A2", "ln_x1", "ln_x2"}
_COEFFICIENTS: dict[type[Apelblat | LambdaH | VantHoff], int] = {Apelblat: 3, LambdaH: 2, VantHoff: 2}


def liquid_trials(system: System, loss: str) -> list[Trial]:
    trials = [planned(system, kind, partial(_curves, system, kind, loss)) for kind in _COEFFICIENTS]
    if system.kind is Kind.PURE:
        for kind, sloped in itertools.product(ENERGIES, (False, True)):
            trials.append(planned(system, kind, partial(_binary, system, kind, sloped, loss)))
    return trials


def require_melting(system: System) -> None:
    solute, warmest = system.solute, system.data.T[system.used].max()
    if (fusion := fusion_of(solute)) is None:
        other = "" if solute.smiles or system.data.form else ", or a structure"
        raise InputError(f"it needs the melting point of {system.solid_name}; give Tm and dH{other}")
    if fusion.Tm <= warmest:
        origin = "estimated " * is_estimate(solute, "Tm")
        raise InputError(f"the data reach {warmest:g} K, and the {origin}melting point is only {fusion.Tm:.5g} K")


def activity_model(kind: type[ActivityModel], components: Sequence[Component]) -> ActivityModel:
    """Every energy has a slope, which is 0 unless it is fitted, so that all fits share one compiled structure."""
    pairs = itertools.permutations([each.name for each in components], 2)
    try:
        return kind(components, dict.fromkeys(pairs, LinearInT(0.0, 0.0, REFERENCE_TEMPERATURE)), unit=ENERGY_UNIT)
    except InputError as error:
        advice = "" if all(each.smiles for each in components) else ", which its structure would give"
        raise InputError(f"{error}{advice}") from None


def constant_energies(kind: type[ActivityModel], first: Component, second: Component) -> list[str]:
    return [f"{ENERGIES[kind]}[{i.name},{j.name}].c0" for i, j in [(first, second), (second, first)]]


def plausible_bounds(kind: type[ActivityModel], constants: Sequence[str]) -> dict[str, tuple[float, float]]:
    """The range that a fit keeps to anyway. As bounds it needs no search along the limits of a temperature form."""
    low, high = _PLAUSIBLE[kind]
    return dict.fromkeys(constants, (GAS_CONSTANT * low, GAS_CONSTANT * high))


def sloped_energy(kind: type[ActivityModel], solvent: Component, solute: Component) -> list[str]:
    """The value and the slope of the energy in which ln(gamma) of the dilute solute is linear."""
    i, j = (solute, solvent) if kind is Wilson else (solvent, solute)
    return [f"{ENERGIES[kind]}[{i.name},{j.name}].{coefficient}" for coefficient in ("c0", "c1")]


def warn_of_splits(trials: Sequence[Trial]) -> None:
    """Wilson's liquid never splits."""
    for trial in trials:
        if trial.kind in (NRTL, UNIQUAC):
            for fit in trial.fits.values():
                fit.warnings.extend(split_warnings(fit))


def regression(model: AbstractCorrelation, data: SolubilityData, free: Sequence[str], loss: str) -> Problem:
    """Squares of a formula that is linear in ln x have one optimum, so no wide search need be compiled."""
    level = dict.fromkeys(_INTERCEPTS.intersection(free), float(np.log(data.x).mean()))
    return Problem(model.replace(level), data, free, loss=loss, starts=1 if loss == "squares" else None)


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

    def problem(data: SolubilityData) -> Problem:
        if model.linear:
            return regression(model, data, model.coefficients, loss)
        return Problem(model, data, model.coefficients, loss=loss, starts=None if pure else FEW_STARTS)

    if pure:
        return Plan({"": problem(system.whole())})
    problems = {label: problem(system.part(rows, label, as_pure=True)) for label, rows in series.items()}
    return series_plan(system, problems, "composition")


def _binary(system: System, kind: type[ActivityModel], sloped: bool, loss: str) -> Plan:
    """Dilute data fix one activity coefficient and its slope, which two constant energies cannot always give."""
    require_melting(system)
    model, options = activity_model(kind, system.components), {"loss": loss, "check_stability": False}
    if not _suffices(system, system.used, 2):
        raise InputError("it needs 3 points at 2 temperatures or more")
    if not sloped:
        free = constant_energies(kind, *system.components)
        search = {"bounds": plausible_bounds(kind, free), "starts": STARTS, "max_iterations": MOST_ITERATIONS}
        return Plan({"": Problem(model, system.whole(), free, **search, **options)})
    if kind is Wilson:  # there an energy of 0 is far from ideal, since the volumes differ
        solvent, solute = (float(constant_of(each, "liquid_volume")) for each in system.components)
        neutral = GAS_CONSTANT * REFERENCE_TEMPERATURE * math.log(solute / solvent)
        model = model.replace({constant_energies(kind, *system.components)[0]: neutral})
    problem = Problem(model, system.whole(), sloped_energy(kind, *system.components), starts=FEW_STARTS, **options)
    return Plan({"": problem}, "with one energy linear in T and the other held")


def _suffices(system: System, rows: np.ndarray, parameters: int) -> bool:
    return bool(rows.sum() > parameters and isotherms(system.data.T[rows]).max() + 1 >= parameters)
