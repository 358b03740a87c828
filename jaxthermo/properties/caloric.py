"""Residual properties: the fluid's value less that of the ideal gas at the same T, p and x."""

import jax
import jax.numpy as jnp
from numpy.typing import ArrayLike

from jaxthermo.models.base import AbstractHelmholtzModel
from jaxthermo.numerics import Array, Scalar
from jaxthermo.properties.evaluation import at_pressure
from jaxthermo.properties.phase import differentiable_volume, residual_gibbs


def residual_enthalpy(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The fluid's enthalpy less that of the ideal gas at the same T, p and x.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The residual enthalpy in J/mol.
    """
    return at_pressure(_enthalpy, model, T, p, x, phase)


def residual_entropy(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The fluid's entropy less that of the ideal gas at the same T, p and x.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The residual entropy in J/(mol K).
    """
    return at_pressure(_entropy, model, T, p, x, phase)


def residual_heat_capacity(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The fluid's isobaric heat capacity less that of the ideal gas at the same T, p and x.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The residual isobaric heat capacity in J/(mol K).
    """
    return at_pressure(_heat_capacity, model, T, p, x, phase)


def _gibbs_and_slope(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> tuple[Array, Array]:
    """g_res/RT and its derivative by T. The energy is stationary in the volume, which can therefore be held."""
    v = differentiable_volume(model.at(T), p, x, v)
    return jax.jvp(lambda t: residual_gibbs(model.at(t), p, v, x), (T,), (jnp.ones_like(T),))


def _enthalpy(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    return -model.gas_constant * T**2 * _gibbs_and_slope(model, T, p, x, v)[1]


def _entropy(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    gibbs, slope = _gibbs_and_slope(model, T, p, x, v)
    return -model.gas_constant * (gibbs + T * slope)


def _heat_capacity(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    return jax.jvp(lambda t: _enthalpy(model, t, p, x, v), (T,), (jnp.ones_like(T),))[1]
