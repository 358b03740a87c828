"""Bubble and dew points, the saturation of a pure component, and the coexisting phases of a binary."""

from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.engine.batching import map_points
from jaxthermo.engine.tracing import namespace
from jaxthermo.equilibrium.boundary_curve import LN_P, LN_T, Boundary
from jaxthermo.equilibrium.boundary_search import (
    Found,
    differentiable_point,
    find_near_pressure,
    find_on_isopleth,
    find_on_isotherm,
)
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array, Scalar, select
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.implicit import Gate, gate_for, mask
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status
from jaxthermo.properties.conditions import note, pressures, states, temperatures
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.fluid import is_equation_of_state, require_vapor
from jaxthermo.properties.phase import LIQUID, VAPOR


class Saturation(Equilibrium):
    """A liquid `x` and a vapour `y` that coexist at `T` and `p`. The molar volumes are None for an activity model."""

    T: Array
    p: Array
    x: Array
    y: Array
    liquid_volume: Array | None
    vapor_volume: Array | None


def bubble_pressure(model: Model, T: Any, x: Any, *, check_stability: bool = True) -> Saturation:
    """The pressure at which the liquid `x` starts to boil. Beyond the critical point the status is SUPERCRITICAL."""
    return _saturate("bubble_pressure", model, "T", T, "x", x, check_stability)


def dew_pressure(model: Model, T: Any, y: Any, *, check_stability: bool = True) -> Saturation:
    """The pressure at which the vapour `y` starts to condense; the lower one, where there is a retrograde one too."""
    return _saturate("dew_pressure", model, "T", T, "y", y, check_stability)


def bubble_temperature(model: Model, p: Any, x: Any, *, check_stability: bool = True) -> Saturation:
    """The temperature at which the liquid `x` starts to boil; of two, the first on the way from low pressure."""
    return _saturate("bubble_temperature", model, "p", p, "x", x, check_stability)


def dew_temperature(model: Model, p: Any, y: Any, *, check_stability: bool = True) -> Saturation:
    """The temperature at which the vapour `y` starts to condense; the higher one, where there are two."""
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
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p), layout.structure, (0, 1), False
    found = map_points(isotherm_point, static, numbers, shape, [T, p], [near])
    return _result("coexistence", model, found, True, check_stability)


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
    layout, numbers = pack(model)
    static, kind = (
        (gate_for(numbers, value, z), layout.structure, False),
        [np.array(phase == "x"), np.array(known == "T")],
    )
    found = map_points(isopleth_point, static, numbers, shape, [value, *kind], [z])
    return _result(call, model, found, phase == "x", check_stability)


def _result(call: str, model: Model, found: Any, liquid: bool, check_stability: bool) -> Saturation:
    (T, p, phases, volumes), status, _ = found
    stable = None
    if check_stability:
        layout, numbers = pack(model)
        given, root = (phases[..., 0, :], LIQUID) if liquid else (phases[..., 1, :], VAPOR)
        stable = stable_points(layout.structure, numbers, T.shape, T, p, given, root)
    both = namespace(volumes).moveaxis(volumes, -1, 0) if is_equation_of_state(model) else (None, None)
    values = T, p, phases[..., 0, :], phases[..., 1, :], *both
    note(*values[:4], T=T, p=p, x=phases[..., 0, :])
    return Saturation(*outcome(call, status, stable, *values))


def isopleth_point(
    gate: Gate,
    structure: Structure,
    ends: bool,
    numbers: Array,
    value: Scalar,
    liquid: Array,
    by_T: Array,
    z: Array,
    near: Scalar = None,
) -> tuple[tuple[Array, ...], Array, Array]:
    """T, p, the liquid and the vapour, and their volumes; the status; and whether the values are of any use.

    With `ends`, the critical end of the curve stands in for a point that lies beyond it. A pressure `near` chooses
    between two dew pressures.
    """
    valid, target = validation.is_positive(value) & validation.is_composition(z), jnp.where(by_T, LN_T, LN_P)
    cleaned = jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan)
    problem = structure.build(numbers), cleaned, liquid, target, jnp.log(value)
    found = find_on_isopleth(*problem, ends) if near is None else find_near_pressure(*problem, jnp.log(near))
    status, usable = _status(found, valid, ends)
    numbers, value, z = gate(usable, (numbers, value, z))
    boundary = Boundary(structure.build(numbers), z, found.direction, liquid)
    T, p, *rest = _describe(boundary, differentiable_point(boundary, found, jnp.log(value), jnp.log(value)))
    # What was given comes back to the last digit.
    T, p = jnp.where(by_T & ~found.ended, value, T), jnp.where(~by_T & ~found.ended, value, p)
    return mask(usable, (T, p, *rest)), status, usable


def isotherm_point(
    gate: Gate,
    structure: Structure,
    pair: tuple[int, int],
    ends: bool,
    numbers: Array,
    T: Scalar,
    p: Scalar,
    near: Array,
) -> tuple[tuple[Array, ...], Array, Array]:
    """As `isopleth_point`, for the two components at the positions `pair`."""
    valid, pure = validation.is_state(T, p, near), jnp.eye(len(near))[np.array(pair)]
    seed = jnp.where(valid, normalized(jnp.maximum(pure @ near, 1e-4)) @ pure, jnp.nan)
    found, seed = find_on_isotherm(structure.build(numbers), seed, jnp.where(valid, pure, jnp.nan), T, p, not ends)
    status, usable = _status(found, valid, ends)
    numbers, T, p = gate(usable, (numbers, T, p))
    boundary = Boundary(structure.build(numbers), seed, pure[0], jnp.array(True))
    _, reached, *rest = _describe(boundary, differentiable_point(boundary, found, jnp.log(T), jnp.log(p)))
    return mask(usable, (T, jnp.where(found.ended, reached, p), *rest)), status, usable


def _status(found: Found, valid: Array, ends: bool) -> tuple[Array, Array]:
    status = jnp.where(valid, found.status, jnp.int32(Status.INVALID_INPUT))
    return status, (status == Status.OK) | ends & valid & found.ended


def _describe(boundary: Boundary, point: Array) -> tuple[Array, ...]:
    x, _, _, volumes = boundary.phases(point)
    return jnp.exp(point[LN_T]), jnp.exp(point[LN_P]), *select(boundary.liquid, (x, volumes), (x[::-1], volumes[::-1]))
