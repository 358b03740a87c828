"""The correlations that people compare on a set of solubilities."""

import copy
import dataclasses
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.correlations import liquid, mixed_solvents, supercritical
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.solution_model import SolutionModel
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.models.base import constant_of
from jaxthermo.models.fluids.span_wagner import is_carbon_dioxide
from jaxthermo.models.names import meant
from jaxthermo.numerics import InputError

Maker: TypeAlias = Callable[[list[Component]], AbstractCorrelation]
COMPRESSED = 2e6  # Pa


class Candidates(NamedTuple):
    models: list[AbstractCorrelation]
    data: SolubilityData
    notes: list[str]  # what has been assumed


def usual_correlations(
    data: SolubilityData,
    mass: float | None,
    ask_mass: Callable[[str], float],
    solvent_masses: Mapping[str, float] | None = None,
) -> Candidates:
    """`ask_mass(name)` is called only if a model needs the solute's molar mass and nothing else gives it."""
    solute, notes = _bundled(data.solute), []
    solvents = [_bundled(name) for name in data.components or data.solvent or () if name != data.solute]
    masses = {meant(name, [each.name for each in solvents]): value for name, value in (solvent_masses or {}).items()}
    solvents = [dataclasses.replace(each, molar_mass=masses.get(each.name, each.molar_mass)) for each in solvents]
    compressed = not data.has_pressure or np.median(data.p) > COMPRESSED
    solvents.sort(key=lambda each: not is_carbon_dioxide(each))
    fractions = data.solvent or {}
    if not solvents or len(solvents) == len(fractions) and not np.allclose(sum(fractions.values()), 1):
        solvents.insert(0, component("CO2") if compressed else Component("solvent"))
        notes += ["the main solvent is not named, and is taken to be CO2"] if compressed else []
    dense_gas = is_carbon_dioxide(solvents[0]) or (data.density is not None and compressed)
    if not dense_gas and data.p.max() > max(COMPRESSED, 1.5 * data.p.min()):
        raise InputError(f"the pressure varies, so the table needs a column with the density of {solvents[0].name}")
    if fractions and all(np.ptp(part) <= 0.02 * part.max() for part in fractions.values()):
        notes.append(f"the solvent has one composition, and is treated as pure {solvents[0].name}")
        data, solvents = copy.copy(data), solvents[:1]
        data.solvent, data.components, data.basis = None, None, "solute_free"
    if len(solvents) > 2:
        raise InputError("no built-in correlation takes more than two solvents")

    if len(solvents) == 2 and not dense_gas:
        weighable = all(each.molar_mass is not None for each in solvents)
        basis = data.measured_in if weighable else "mole"
        reason = "" if basis == data.measured_in else ", as a solvent's molar mass is not known"
        notes.append(f"JouybanAcree is fitted on solute-free {basis} fractions{reason}")
        return Candidates([mixed_solvents.JouybanAcree([*solvents, solute], fractions=basis)], data, notes)

    kinds: list[Maker]
    if len(solvents) == 2:
        kinds = [supercritical.MendezSantiagoTeja]
        notes.append("MendezSantiagoTeja is fitted on the solute-free mole fraction of the cosolvent")
    elif dense_gas:
        if mass is not None or solute.molar_mass is None:
            solute = dataclasses.replace(solute, molar_mass=mass or ask_mass(solute.name))
        origin = "" if mass or not solute.sources else ", from the bundled table"
        notes.append(f"the molar mass is {1e3 * constant_of(solute, 'molar_mass'):.5g} g/mol{origin}")
        kinds = [*supercritical.DENSITY_CORRELATIONS, *_if_it_builds(SolutionModel, [*solvents, solute])]
    else:
        kinds = [liquid.VantHoff, liquid.Apelblat, *_if_it_builds(liquid.LambdaH, [*solvents, solute])]
    if kinds[-1] in (SolutionModel, liquid.LambdaH):
        notes.append(f"{kinds[-1].__name__} takes the solid's constants from the bundled table")
    models = [kind([*solvents, solute]) for kind in kinds]
    if not data.has_pressure:
        unfit = " and ".join(type(each).__name__ for each in models if each.needs_pressure())
        if not (models := [each for each in models if not each.needs_pressure()]):
            raise InputError(f"the table has no pressure, which {unfit} needs")
        notes.append(f"the table has no pressure, which leaves out {unfit}")
    return Candidates(models, data, notes)


def _bundled(name: str) -> Component:
    try:
        return component(name)
    except InputError:
        return Component(name)


def _if_it_builds(kind: Maker, components: list[Component]) -> list[Maker]:
    try:
        kind(components)
    except InputError:
        return []
    return [kind]
