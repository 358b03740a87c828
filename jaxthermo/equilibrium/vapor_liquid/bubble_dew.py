"""Bubble and dew points, the saturation of a pure component, and the coexisting phases of a binary."""

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import Values
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.vapor_liquid.stable_boundary import Boundaries, stable_boundaries
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics import Array, InputError, validation
from jaxthermo.properties.conditions import note, pressures, states, temperatures
from jaxthermo.properties.gaps import require_parameters
from jaxthermo.properties.kinds import kind_of, require_vapor


class Saturation(Equilibrium):
    """A liquid and a vapour that coexist, with the `status`, `ok` and `stable` of every `Equilibrium`.

    A liquid that has split in two boils at its three-phase point. `x` and `liquid_volume` are then those of the larger
    liquid.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The liquid's mole fractions.
        y: The vapour's mole fractions.
        liquid_volume: In m3/mol. It is None for an activity model.
        vapor_volume: Likewise.
        liquids: `[..., liquid, component]`, two liquids in the order that `flash` gives. For one liquid both are `x`.
        liquid_fractions: `[..., liquid]`, their shares of the moles. For one liquid they are 1 and 0.
    """

    T: Array
    p: Array
    x: Array
    y: Array
    liquid_volume: Array | None
    vapor_volume: Array | None
    liquids: Array | None = None
    liquid_fractions: Array | None = None


def bubble_pressure(model: Model, T: ArrayLike, x: ArrayLike, *, check_stability: bool = True) -> Saturation:
    """The pressure at which a liquid starts to boil. No starting guess is needed.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        T: Temperature in K.
        x: The liquid's mole fractions, with the components on the last axis.
        check_stability: Whether to seek the stable boundary. If not, `.stable` is None, and a liquid that would split
            boils as if it were one phase.

    Returns:
        The pressure `.p` in Pa and the first vapour `.y`.

    Examples:
        >>> found = jt.bubble_pressure(jt.PengRobinson(["CO2", "ethanol"]), T=313.15, x=[0.3, 0.7])
        >>> bool(found.stable), round(float(found.y[0]), 2)
        (True, 0.99)
    """
    return _saturate("bubble_pressure", model, "T", T, "x", x, check_stability)


def dew_pressure(model: Model, T: ArrayLike, y: ArrayLike, *, check_stability: bool = True) -> Saturation:
    """The lowest pressure at which a vapour starts to condense.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        T: Temperature in K.
        y: The vapour's mole fractions, with the components on the last axis.
        check_stability: Whether to seek the stable boundary. If not, `.stable` is None, and a liquid that would split
            boils as if it were one phase.

    Returns:
        The pressure `.p` in Pa and the first liquid `.x`.
    """
    return _saturate("dew_pressure", model, "T", T, "y", y, check_stability)


def bubble_temperature(model: Model, p: ArrayLike, x: ArrayLike, *, check_stability: bool = True) -> Saturation:
    """The temperature at which a liquid starts to boil.

    Of two, it is the first on the way from low pressure if that is stable, and else one at which heating makes it boil.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        p: Pressure in Pa.
        x: The liquid's mole fractions, with the components on the last axis.
        check_stability: Whether to seek the stable boundary. If not, `.stable` is None, and a liquid that would split
            boils as if it were one phase.

    Returns:
        The temperature `.T` in K and the first vapour `.y`.
    """
    return _saturate("bubble_temperature", model, "p", p, "x", x, check_stability)


def dew_temperature(model: Model, p: ArrayLike, y: ArrayLike, *, check_stability: bool = True) -> Saturation:
    """The highest temperature at which a vapour starts to condense.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        p: Pressure in Pa.
        y: The vapour's mole fractions, with the components on the last axis.
        check_stability: Whether to seek the stable boundary. If not, `.stable` is None, and a liquid that would split
            boils as if it were one phase.

    Returns:
        The temperature `.T` in K and the first liquid `.x`.
    """
    return _saturate("dew_temperature", model, "p", p, "y", y, check_stability)


def saturation_pressure(
    model: Model, T: ArrayLike, component: str | None = None, *, check_stability: bool = True
) -> Saturation:
    """The vapour pressure of a pure component.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        T: Temperature in K.
        component: Its name, which is not needed if the model has only one.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The pressure `.p` in Pa, and the volumes of the two phases.
    """
    return _saturate("saturation_pressure", model, "T", T, "x", pure_composition(model, component), check_stability)


def saturation_temperature(
    model: Model, p: ArrayLike, component: str | None = None, *, check_stability: bool = True
) -> Saturation:
    """The boiling point of a pure component.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        p: Pressure in Pa.
        component: Its name, which is not needed if the model has only one.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The temperature `.T` in K, and the volumes of the two phases.
    """
    return _saturate("saturation_temperature", model, "p", p, "x", pure_composition(model, component), check_stability)


def coexistence(
    model: Model, T: ArrayLike, p: ArrayLike, near: ArrayLike = (0.5, 0.5), *, check_stability: bool = True
) -> Saturation:
    """The liquid and the vapour of a binary that coexist at T and p.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        T: Temperature in K.
        p: Pressure in Pa.
        near: The mole fractions of a liquid. An azeotrope has a pair on each side, and the one that is reached from
            this liquid is returned.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        The liquid `.x` and the vapour `.y`.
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


def _saturate(
    call: str, model: Model, known: str, value: ArrayLike, phase: str, z: ArrayLike, check_stability: bool
) -> Saturation:
    require_model(model)
    require_vapor(model)
    value = temperatures(value, model.components) if known == "T" else pressures(value)
    require_parameters(model, z := validation.composition(phase, z, len(model.components)))
    shape = validation.common_shape({known: value.shape, f"{phase} without its last axis": z.shape[:-1]})
    found = stable_boundaries(model, shape, value, value, z, phase == "x", known, check_stability)
    return _result(call, model, *found, check_stability)


def _result(call: str, model: Model, found: Boundaries, status: Values, stable: Values, checked: bool) -> Saturation:
    if not kind_of(model).has_volume:
        found = found._replace(liquid_volume=None, vapor_volume=None)  # type: ignore[arg-type]
    note(found.T, found.p, found.x, found.y, T=found.T, p=found.p, x=found.x)
    return Saturation(*outcome(call, status, stable if checked else None, *found))
