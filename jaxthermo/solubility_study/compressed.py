"""The models of a solubility in a compressed fluid, such as CO2."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.solids import Sublimation
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.solution_model import SolutionModel
from jaxthermo.correlations.supercritical import (
    DENSITY_CORRELATIONS,
    Bartle,
    Chrastil,
    KumarJohnston,
    MendezSantiagoTeja,
)
from jaxthermo.fitting.many import Problem
from jaxthermo.models.base import Model
from jaxthermo.models.fluids.cubic import PengRobinson
from jaxthermo.models.fluids.span_wagner import SpanWagner, is_carbon_dioxide
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.liquids import require_melting
from jaxthermo.solubility_study.systems import System
from jaxthermo.solubility_study.trials import Plan, Trial, planned

_ONE_COMPOSITION = "the solvent has one composition, and has the density of pure"
_NO_PRESSURE = "it needs the pressure, and the data have only the density"
# The coefficient that one isotherm cannot determine. Without theirs, the other correlations are no simpler than these.
_OF_TEMPERATURE: dict[type, str] = {Chrastil: "a", MendezSantiagoTeja: "C", Bartle: "B", KumarJohnston: "C"}


def compressed_trials(system: System, loss: str) -> list[Trial]:
    """Peng-Robinson is there twice, with k and with k and l. The study keeps one."""
    varies = len(system.by_composition) > 1
    usual = [MendezSantiagoTeja] if varies else [*DENSITY_CORRELATIONS, SolutionModel]
    kinds = cast(list[type[AbstractCorrelation]], usual)
    return [
        *(planned(system, kind, partial(_correlation, system, kind, varies, loss)) for kind in kinds),
        *(planned(system, PengRobinson, partial(_cubic, system, free, loss)) for free in (["k"], ["k", "l"])),
    ]


def _correlation(system: System, kind: type[AbstractCorrelation], varies: bool, loss: str) -> Plan:
    if kind is SolutionModel:
        require_melting(system)
    main, solvents = system.solvents[0], system.solvents if varies else [system.as_one_solvent(*system.by_composition)]
    build = cast(Callable[..., AbstractCorrelation], kind)
    model = build([*solvents, system.solute], solvent_model=SpanWagner() if is_carbon_dioxide(main) else None)
    if not system.data.has_pressure and model.needs_pressure():
        raise InputError(_NO_PRESSURE)
    data, free = system.part(np.ones(len(system.data), bool), as_pure=not varies), model.coefficients
    remarks = [f"{_ONE_COMPOSITION} {main.name}"] * (len(system.solvents) > 1 and not varies)
    if len(system.by_temperature) == 1 and kind in _OF_TEMPERATURE:
        free = [name for name in free if name != _OF_TEMPERATURE[kind]]
        remarks.append(f"on one isotherm {_OF_TEMPERATURE[kind]} is held at 0, so it holds at no other temperature")
    return Plan({"": Problem(model, data, free, loss=loss)}, "; ".join(remarks))


def _cubic(system: System, free: list[str], loss: str) -> Plan:
    if len(system.solvents) > 1:
        raise InputError(f"it needs k of {system.solvent_name}; build the model with that, and use jt.fit")
    if not system.data.has_pressure:
        raise InputError(_NO_PRESSURE)
    if not (sublimes := isinstance(PengRobinson.solid_of(system.solute), Sublimation)):
        require_melting(system)
    remark = f"with the solid's {'sublimation curve' if sublimes else 'melting data'}"
    remark += " and estimated critical constants" * ("estimate" in (system.solute.source("Tc") or ""))
    model = cast(Callable[[Sequence[Component]], Model], PengRobinson)(system.components)
    return Plan({"": Problem(model, system.whole(), free, loss=loss)}, remark)
