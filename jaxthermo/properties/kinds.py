"""What each kind of model can do. A solver asks here, and sees a model's energy only through `fluid.py`."""

from typing import NamedTuple

from jaxthermo.components.component import Component
from jaxthermo.components.solid_forms import Solid
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.models.base import AbstractGibbsModel, AbstractHelmholtzModel, Model, require_constants
from jaxthermo.numerics import InputError


class Kind(NamedTuple):
    has_energy: bool  # and so fugacities, and a test of stability
    has_volume: bool  # and so one function for liquid and vapour, and critical points
    reads_pressure: bool
    branch: str  # the root that a solubility takes by default
    starts: int  # of the search of a fit


EQUATION_OF_STATE = Kind(has_energy=True, has_volume=True, reads_pressure=True, branch="dilute", starts=8)
ACTIVITY_MODEL = Kind(has_energy=True, has_volume=False, reads_pressure=False, branch="stable", starts=48)
CORRELATION = Kind(has_energy=False, has_volume=False, reads_pressure=True, branch="stable", starts=12)


def kind_of(model: Model) -> Kind:
    if isinstance(model, AbstractHelmholtzModel):
        return EQUATION_OF_STATE
    return ACTIVITY_MODEL if isinstance(model, AbstractGibbsModel) else CORRELATION


def gas_constant(model: Model) -> float:
    return getattr(model, "gas_constant", GAS_CONSTANT)


def has_vapor(model: Model) -> bool:
    return kind_of(model).has_volume or all(each.vapor_pressure is not None for each in model.components)


def require_vapor(model: Model) -> None:
    if not kind_of(model).has_volume:
        require_constants(f"for vapour-liquid equilibria, {type(model).__name__}", model.components, ["vapor_pressure"])


def usable_solid(model: Model, component: Component) -> Solid:
    if (solid := model.solid_of(component)) is not None:
        return solid
    needed = "Sublimation(pressure, molar_volume) or " if kind_of(model).has_volume else ""
    lacks = "no solid state that an activity model can use" if component.solids else "no solid state"
    raise InputError(f"the solute {component.name!r} has {lacks}: give it solid={needed}Fusion(Tm, dH)")
