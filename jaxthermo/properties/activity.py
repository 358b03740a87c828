"""Activity coefficients and excess properties of a liquid, against the pure liquids at the same T and p.

An equation of state is taken on its densest root, for the mixture and for each pure component.
"""

from collections.abc import Callable
from typing import TypeAlias

import jax
import jax.numpy as jnp
from numpy.typing import ArrayLike

from jaxthermo.engine import map_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Gate, Scalar, Structure, gate_for, mask, validation
from jaxthermo.properties.conditions import ATMOSPHERE, states
from jaxthermo.properties.evaluation import finished, normalized
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.kinds import gas_constant
from jaxthermo.properties.phase import LIQUID

Formula: TypeAlias = Callable[[Model, Scalar, Scalar, Array], Array]


def ln_activity_coefficients(model: Model, T: ArrayLike, x: ArrayLike, p: ArrayLike = ATMOSPHERE) -> Array:
    """The logarithms of the activity coefficients, against the pure liquids at the same T and p.

    Args:
        model: An activity model, or an equation of state, which is taken on its densest root.
        T: Temperature in K.
        x: Mole fractions, with the components on the last axis.
        p: Pressure in Pa.

    Returns:
        ln(gamma_i), with the components on the last axis. At x_i = 0 it is the limit of infinite dilution.
    """
    return _evaluate(ln_gamma, model, T, p, x)


def excess_gibbs_energy(model: Model, T: ArrayLike, x: ArrayLike, p: ArrayLike = ATMOSPHERE) -> Array:
    """The excess Gibbs energy of a liquid, against the pure liquids at the same T and p.

    Args:
        model: An activity model, or an equation of state, which is taken on its densest root.
        T: Temperature in K.
        x: Mole fractions, with the components on the last axis.
        p: Pressure in Pa.

    Returns:
        The excess Gibbs energy in J/mol.
    """
    return _evaluate(_gibbs_energy, model, T, p, x)


def excess_enthalpy(model: Model, T: ArrayLike, x: ArrayLike, p: ArrayLike = ATMOSPHERE) -> Array:
    """The excess enthalpy of a liquid, against the pure liquids at the same T and p.

    Args:
        model: An activity model, or an equation of state, which is taken on its densest root.
        T: Temperature in K.
        x: Mole fractions, with the components on the last axis.
        p: Pressure in Pa.

    Returns:
        The excess enthalpy in J/mol.
    """
    return _evaluate(enthalpy, model, T, p, x)


def excess_heat_capacity(model: Model, T: ArrayLike, x: ArrayLike, p: ArrayLike = ATMOSPHERE) -> Array:
    """The excess isobaric heat capacity of a liquid, against the pure liquids at the same T and p.

    Args:
        model: An activity model, or an equation of state, which is taken on its densest root.
        T: Temperature in K.
        x: Mole fractions, with the components on the last axis.
        p: Pressure in Pa.

    Returns:
        The excess isobaric heat capacity in J/(mol K).
    """
    return _evaluate(_heat_capacity, model, T, p, x)


def ln_gamma(model: Model, T: Scalar, p: Scalar, x: Array) -> Array:
    fluid = fluid_at(model, T, p)
    return fluid.ln_coefficients(x, LIQUID) - fluid.ln_pure_liquids(jnp.eye(len(x)))


def enthalpy(model: Model, T: Scalar, p: Scalar, x: Array) -> Array:
    _, slope = jax.jvp(lambda t: fluid_at(model, t, p).excess_gibbs(x), (T,), (jnp.ones_like(T),))
    return -gas_constant(model) * T**2 * slope


def _gibbs_energy(model: Model, T: Scalar, p: Scalar, x: Array) -> Array:
    return gas_constant(model) * T * fluid_at(model, T, p).excess_gibbs(x)


def _heat_capacity(model: Model, T: Scalar, p: Scalar, x: Array) -> Array:
    return jax.jvp(lambda t: enthalpy(model, t, p, x), (T,), (jnp.ones_like(T),))[1]


def _evaluate(formula: Formula, model: Model, T: ArrayLike, p: ArrayLike, x: ArrayLike) -> Array:
    require_model(model)
    T, p, x, shape = states(model, T, p, x, kernel_checks_x=True)
    layout, numbers = pack(model)
    static = formula, gate_for(numbers, T, p, x), layout.structure
    return finished(map_points(_one_state, static, numbers, shape, [T, p], [x], light=True), shape, x, model)


def _one_state(formula: Formula, gate: Gate, structure: Structure, numbers: Array, *state: Array) -> Array:
    def evaluate(numbers: Array, T: Scalar, p: Scalar, x: Array) -> Array:
        return formula(structure.build(numbers), T, p, normalized(x))

    found = evaluate(*jax.lax.stop_gradient((numbers, *state)))
    ok = validation.is_state(*state) & jnp.isfinite(found).all()
    return mask(ok, found if gate is gate_for() else evaluate(*gate(ok, (numbers, *state))))
