"""From a formula for one state to a checked, batched and differentiable call."""

from collections.abc import Callable
from typing import TypeAlias

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import Values, is_traced, map_points
from jaxthermo.models.base import AbstractHelmholtzModel, Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import EquilibriumWarning, Gate, Structure, describe_rows, gate_for, mask, validation, warn
from jaxthermo.numerics.arrays import Array, Scalar, to_device
from jaxthermo.properties.conditions import states
from jaxthermo.properties.gaps import without_gaps
from jaxthermo.properties.phase import PHASES, find_volume

Formula: TypeAlias = Callable[[AbstractHelmholtzModel, Array, Array, Array, Array], Array]


def at_pressure(
    formula: Formula, model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str
) -> Array:
    """`formula(model, T, p, x, v)` at every state, where v is the molar volume, found but without derivatives."""
    require_model(model, AbstractHelmholtzModel)
    T, p, x, shape = states(model, T, p, x, kernel_checks_x=True)
    return finished(on_root(formula, model, T, p, x, shape, phase), shape, x, model)


def on_root(
    formula: Formula, model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Values, shape: tuple[int, ...], phase: str
) -> Values:
    layout, numbers = pack(model)
    shared = numbers, np.int32(PHASES[validation.choice("phase", phase, PHASES)])
    static = formula, gate_for(numbers, T, p, x), layout.structure
    return map_points(_one_state, static, shared, shape, [T, p], [x], light=True)


def _one_state(
    formula: Formula, gate: Gate, structure: Structure, shared: tuple[Array, Array], T: Array, p: Array, x: Array
) -> Array:
    numbers, phase = shared
    v = find_volume(structure.build(numbers).at(T), p, normalized(x), phase)
    ok = validation.is_state(T, p, x) & jnp.isfinite(v)
    numbers, T, p, x = gate(ok, (numbers, T, p, x))
    return mask(ok, formula(structure.build(numbers), T, p, normalized(x), v))


def normalized(x: Array) -> Array:
    return x / x.sum()


def finished(values: Values, shape: tuple[int, ...], x: Values | None = None, model: Model | None = None) -> Array:
    """The result as a JAX array. Where it holds NaN, an error if the composition x is at fault, or else a warning."""
    if model is not None and model.gaps and x is not None and values.ndim > len(shape):
        return to_device(without_gaps(model, finished(values, shape, x), x))
    if not is_traced(values) and np.isfinite(values).all():
        return to_device(values)
    if x is not None:
        validation.composition("x", x, x.shape[-1])
    if not is_traced(values):
        failed = ~np.isfinite(values).reshape(*shape, -1).all(axis=-1)
        warn(f"the model has no finite value at {describe_rows(failed)}", EquilibriumWarning)
    return to_device(values)
