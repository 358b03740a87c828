"""Bubble and dew points, the saturation of a pure component, and the coexisting phases of a binary."""

from typing import Any

import numpy as np

from jaxthermo.engine.tracing import Values
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.vapor_liquid.stable_boundary import Boundaries, stable_boundaries
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array
from jaxthermo.numerics.errors import InputError
from jaxthermo.properties.conditions import note, pressures, states, temperatures
from jaxthermo.properties.fluid import is_equation_of_state, require_vapor


class Saturation(Equilibrium):
    """A liquid `x` and a vapour `y` that coexist at `T` and `p`. The molar volumes are None for an activity model.

    A liquid that has split in two boils at its three-phase point. `x` and `liquid_volume` are then those of the
    larger liquid, `liquids[..., liquid, component]` holds the two, in the order that `flash` gives, and
    `liquid_fractions[..., liquid]` their amounts. For one liquid, both rows are `x` and the fractions are 1 and 0.
    """

    T: Array
    p: Array
    x: Array
    y: Array
    liquid_volume: Array | None
    vapor_volume: Array | None
    liquids: Array | None = None
    liquid_fractions: Array | None = None


def bubble_pressure(model: Model, T: Any, x: Any, *, check_stability: bool = True) -> Saturation:
    """The pressure in Pa at which the liquid of mole fractions `x` starts to boil, at T in K.

    This and the calls like it return the stable boundary wherever there is one. With `check_stability=False`,
    `.stable` is None, and a liquid that would split boils as if it were one phase.
    """
    return _saturate("bubble_pressure", model, "T", T, "x", x, check_stability)


def dew_pressure(model: Model, T: Any, y: Any, *, check_stability: bool = True) -> Saturation:
    """The lowest pressure in Pa at which the vapour of mole fractions `y` starts to condense, at T in K."""
    return _saturate("dew_pressure", model, "T", T, "y", y, check_stability)


def bubble_temperature(model: Model, p: Any, x: Any, *, check_stability: bool = True) -> Saturation:
    """The temperature in K at which the liquid of mole fractions `x` starts to boil, at p in Pa.

    Of two, it is the first on the way from low pressure if that is stable, and else one at which heating makes it boil.
    """
    return _saturate("bubble_temperature", model, "p", p, "x", x, check_stability)


def dew_temperature(model: Model, p: Any, y: Any, *, check_stability: bool = True) -> Saturation:
    """The highest temperature in K at which the vapour of mole fractions `y` starts to condense, at p in Pa."""
    return _saturate("dew_temperature", model, "p", p, "y", y, check_stability)


def saturation_pressure(
    model: Model, T: Any, component: str | None = None, *, check_stability: bool = True
) -> Saturation:
    """The vapour pressure of a pure `component`, which need not be named if the model has only one."""
    return _saturate("saturation_pressure", model, "T", T, "x", pure_composition(model, component), check_stability)


def saturation_temperature(
    model: Model, p: Any, component: str | None = None, *, check_stability: bool = True
) -> Saturation:
    """The boiling point of a pure `component`."""
    return _saturate("saturation_temperature", model, "p", p, "x", pure_composition(model, component), check_stability)


def coexistence(model: Model, T: Any, p: Any, near: Any = (0.5, 0.5), *, check_stability: bool = True) -> Saturation:
    """The liquid and the vapour of a binary at T and p.

    An azeotrope has a pair on each side; this is the one reached from the liquid composition `near`.
    """
    require_model(model)
    require_binary(model.names, "coexistence")
    require_vapor(model)
    T, p, near, shape = states(model, T, p, near, "near")
    found = stable_boundaries(model, shape, T, p, near, True, "both", True)
    return _result("coexistence", model, *found, check_stability)


def pure_composition(model: Model, component: str | None) -> np.ndarray:
    require_model(model)
    if component is None and len(model.names) > 1:
        raise InputError(f"component is needed, to say which of {', '.join(model.names)} is meant")
    name = model.names[0] if component is None else validation.choice("the component", component, model.names)
    return np.eye(len(model.names))[model.names.index(name)]


def require_binary(names: tuple[str, ...], call: str) -> None:
    if len(names) != 2:
        raise InputError(f"{call} needs two components, not {len(names)}")


def _saturate(call: str, model: Model, known: str, value: Any, phase: str, z: Any, check_stability: bool) -> Saturation:
    require_model(model)
    require_vapor(model)
    value = temperatures(value, model.components) if known == "T" else pressures(value)
    z = validation.composition(phase, z, len(model.components))
    shape = validation.common_shape({known: value.shape, f"{phase} without its last axis": z.shape[:-1]})
    found = stable_boundaries(model, shape, value, value, z, phase == "x", known, check_stability)
    return _result(call, model, *found, check_stability)


def _result(call: str, model: Model, found: Boundaries, status: Values, stable: Values, checked: bool) -> Saturation:
    if not is_equation_of_state(model):
        found = found._replace(liquid_volume=None, vapor_volume=None)
    note(found.T, found.p, found.x, found.y, T=found.T, p=found.p, x=found.x)
    return Saturation(*outcome(call, status, stable if checked else None, *found))
