"""The solubility that a correlation gives at one state."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.components.solids import Fusion
from jaxthermo.correlations.base import AbstractCorrelation, State
from jaxthermo.engine import Values, is_traced
from jaxthermo.models.base import constant_of
from jaxthermo.numerics import Array, Gate, Scalar, Status, Structure, first_that_holds, implicit_root, mask, validation
from jaxthermo.numerics.errors import InputError, UnitWarning, warn
from jaxthermo.properties.volumetric import unchecked_molar_volume

SUBSTITUTIONS = 40


def molar_density(model: AbstractCorrelation, T: Scalar, p: Scalar, measured: ArrayLike | None = None) -> Values:
    """Of the pure solvent, in mol/m3: from a `measured` one in kg/m3, or else from the solvent's model."""
    if not model.needs_density():
        return np.ones(())
    if measured is not None:
        measured = validation.positive("density", measured)
        if not is_traced(measured, p) and measured.max() < 3 and np.min(p) > 2e6:
            warn(f"density = {measured.max():g} looks like g/mL, but is taken in kg/m3", UnitWarning)
        return measured / constant_of(model.components[0], "molar_mass")
    if model.solvent_model is None:
        raise InputError(
            f"{type(model).__name__} needs the density of {model.names[0]!r}, and has an equation only for CO2: give "
            "the model solvent_model=, or give density= in kg/m3"
        )
    return 1 / unchecked_molar_volume(model.solvent_model.model, T, p)


def state_of(model: AbstractCorrelation, T: Scalar, p: Scalar, density: Scalar, composition: Array) -> State:
    solvent = composition[:-1] / composition[:-1].sum()
    if not model.needs_density():
        return State(T, p, None, None, solvent)  # type: ignore[arg-type]
    return State(T, p, density * constant_of(model.components[0], "molar_mass"), density, solvent)


def along(start: Array, end: Array, x: Scalar) -> Array:
    """The composition at which the solute, the last component, has the fraction x."""
    return start + x / end[-1] * (end - start)


def formula_error(x: Array, arguments: tuple[AbstractCorrelation, Scalar, Scalar, Scalar, Array, Array]) -> Array:
    """The formula's value less what it would be for the solubility x. The arguments are those of `fraction_at`."""
    model, T, p, density, start, end = arguments
    link = jnp.log(x) - jnp.log1p(-x) if model.logit else jnp.log(x)
    return -link + model.value(state_of(model, T, p, density, along(start, end, x)))


def fraction_at(
    model: AbstractCorrelation, overall: bool, T: Scalar, p: Scalar, density: Scalar, start: Array, end: Array
) -> tuple[Array, Array]:
    """The solute's mole fraction, and the status."""

    def substitute(x: Array, _: None = None) -> tuple[Array, Array]:
        value = given[0].value(state_of(*given[:4], along(*given[4:], x)))
        return (found := jax.nn.sigmoid(value) if model.logit else jnp.exp(value)), found

    given = arguments = model, T, p, density, start, end
    if overall:
        # The solute-free composition then depends on the solubility itself.
        given = lax.stop_gradient(arguments)
        x, history = lax.scan(substitute, jnp.zeros(()), length=SUBSTITUTIONS)
        x, settled = implicit_root(formula_error, x, arguments), abs(history[-2] - x) <= 1e-13 * x
    else:
        x, settled = substitute(jnp.zeros(()))[0], jnp.array(True)
    solid = model.solid_of(model.components[-1])
    outcomes = [
        (~validation.is_state(T, p, start) | ~validation.is_composition(end), Status.INVALID_INPUT),
        (isinstance(solid, Fusion) and solid.Tm <= T, Status.ABOVE_MELTING),
        (x >= end[-1], Status.NOT_SATURATED),
        (~(x > 0), Status.UNDEFINED),
        (~settled, Status.NOT_CONVERGED),
    ]
    return x, first_that_holds(outcomes, Status.OK)


def correlated_point(
    gate: Gate, structure: Structure, overall: bool, numbers: Array, *conditions: Array
) -> tuple[Array, Array, Array]:
    """The solute's fraction, the composition and the status. The conditions are T, p, molar density, start and end."""
    ok = (status := fraction_at(structure.build(numbers), overall, *conditions)[1]) == Status.OK
    numbers, conditions = gate(ok, (numbers, conditions))
    x = fraction_at(structure.build(numbers), overall, *conditions)[0]
    return mask(ok, x), mask(ok, along(conditions[-2], conditions[-1], x)), status
