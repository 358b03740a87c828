"""The models of a solubility across the compositions of two solvents."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from jaxthermo.correlations.mixed_solvents import (
    CNIBSRedlichKister,
    JouybanAcree,
    JouybanAcreeApelblat,
    JouybanAcreeMeasured,
)
from jaxthermo.fitting.many import Problem
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.liquids import (
    STARTS,
    activity_model,
    constant_energies,
    plausible_bounds,
    regression,
    require_melting,
    series_plan,
    sloped_energy,
)
from jaxthermo.solubility_study.systems import PURE, Kind, System
from jaxthermo.solubility_study.trials import Plan, Trial, planned

TERMS = 3  # of a Redlich-Kister series, where the compositions allow as many
_PURE_CURVES: dict[type[JouybanAcree | JouybanAcreeApelblat], str] = {JouybanAcree: "AB", JouybanAcreeApelblat: "ABC"}
_SAME_TEMPERATURE = 0.1  # K, up to which a pure solvent's nearest point stands for a mixture's temperature


def mixture_trials(system: System, earlier: Sequence[Trial], loss: str) -> list[Trial]:
    """`earlier` holds the finished trials of the pure solvents."""
    pure = [
        each
        for each in earlier
        if each.system.kind is Kind.PURE and each.system.solute is system.solute and not each.system.obstacle
    ]
    return [
        planned(system, JouybanAcreeMeasured, partial(_on_measured, system, pure, loss)),
        *(planned(system, kind, partial(_on_curves, system, kind, loss)) for kind in _PURE_CURVES),
        planned(system, CNIBSRedlichKister, partial(_isotherms, system, loss)),
        planned(system, NRTL, partial(_ternary, system, pure, loss)),
    ]


def _require_two(system: System) -> None:
    if len(system.solvents) != 2:
        raise InputError(f"it is fitted to mixtures of two solvents, and this has {len(system.solvents)}")


def _terms(symbol: str, inner_compositions: int) -> list[str]:
    return [f"{symbol}{k}" for k in range(min(TERMS, inner_compositions))]


def _basis(system: System) -> str:
    return f"on solute-free {system.basis} fractions"


def _on_curves(system: System, kind: type[JouybanAcree | JouybanAcreeApelblat], loss: str) -> Plan:
    _require_two(system)
    letters, terms = _PURE_CURVES[kind], _terms("J", len(system.by_composition) - 2)
    if not terms or len(system.by_temperature) < len(letters):
        raise InputError(f"it needs 3 compositions of the solvent and {len(letters)} temperatures or more")
    free = [f"{letter}{solvent}" for solvent in "12" for letter in letters] + terms
    model = kind(system.components, fractions=system.basis)
    return Plan({"": regression(model, system.whole(), free, loss)}, _basis(system))


def _isotherms(system: System, loss: str) -> Plan:
    _require_two(system)
    model, problems = CNIBSRedlichKister(system.components, fractions=system.basis), {}
    for label, rows in system.by_temperature.items():
        compositions = sum(bool((rows & others).any()) for others in system.by_composition.values())
        # One point is kept back for the scatter.
        if terms := _terms("S", min(compositions, rows.sum() - 1) - 2):
            problems[label] = regression(model, system.part(rows, label), ["ln_x1", "ln_x2", *terms], loss)
    if not problems:
        raise InputError("it needs 4 points at 3 compositions of the solvent or more on one isotherm")
    return series_plan(system, problems, f"temperature, {_basis(system)}")


def _on_measured(system: System, pure: Sequence[Trial], loss: str) -> Plan:
    _require_two(system)
    inner = system.used & (system.fractions < PURE).all(axis=1)
    if not (terms := _terms("J", sum(bool(inner[rows].any()) for rows in system.by_composition.values()))):
        raise InputError("it needs points in a mixture of the two solvents")
    T = np.unique(system.data.T[system.used])
    x1, x2 = (_in_pure_solvent(system, place, pure, T) for place in range(2))
    model = JouybanAcreeMeasured(system.components, T, x1, x2, fractions=system.basis)
    # The model meets the pure solvents' rows by construction, so they would only narrow the intervals.
    data = system.part(np.ones(len(inner), bool), kept=inner)
    return Plan({"": regression(model, data, terms, loss)}, _basis(system), int((system.used & ~inner).sum()))


def _in_pure_solvent(system: System, place: int, pure: Sequence[Trial], T: np.ndarray) -> np.ndarray:
    """From the set's own rows, or else from a set in that solvent alone."""
    solvent = system.solvents[place]
    sources = [(system, system.used & (system.fractions[:, place] >= PURE))]
    sources += [(each.system, each.system.used) for each in pure if each.system.solvents[0] is solvent]
    for source, rows in sources:
        known, group = np.unique(source.data.T[rows], return_inverse=True)
        if len(known) and known[0] - _SAME_TEMPERATURE <= T[0] and T[-1] <= known[-1] + _SAME_TEMPERATURE:
            ln_x = np.bincount(group, np.log(source.data.x[rows])) / np.bincount(group)
            return np.exp(np.interp(-1 / T, -1 / known, ln_x))
    raise InputError(f"it needs the solubility in pure {solvent.name} from {T[0]:g} to {T[-1]:g} K")


def _ternary(system: System, pure: Sequence[Trial], loss: str) -> Plan:
    """The solute's pairs are held at their values in the pure solvents, and any that is not known there is fitted."""
    _require_two(system)
    require_melting(system)
    model = activity_model(NRTL, system.components)
    binaries: dict[int, FitResult] = {}
    for place, solvent in enumerate(system.solvents):
        own = (each for each in pure if each.kind is NRTL and each.system.solvents[0] is solvent and not each.fault)
        if (trial := next(own, None)) is not None:
            binaries[place] = trial.fits[""]
    held = {name: value for each in binaries.values() for name, value in each.values.items()}
    if len(binaries) < 2 and (len(system.by_composition) < 3 or len(system.by_temperature) < 2):
        raise InputError("it needs a fit in each pure solvent, or else 3 compositions and 2 temperatures")
    free = constant_energies(NRTL, *system.solvents)
    bounds = plausible_bounds(NRTL, free)
    for place, solvent in enumerate(system.solvents):
        free += [] if place in binaries else sloped_energy(NRTL, solvent, system.solute)
    options = {
        "loss": loss,
        "check_stability": False,
        "starts": STARTS,
        "bounds": bounds,
        "earlier": list(binaries.values()) or None,
    }
    names = " and ".join(system.solvents[place].name for place in binaries)
    borrowed = sum(len(each.values) for place, each in binaries.items() if (system.fractions[:, place] >= PURE).any())
    remark = f"ternary, with the solute's pairs held from the fit in pure {names}" if binaries else "ternary"
    return Plan({"": Problem(model.replace(held), system.whole(), free, **options)}, remark, borrowed)
