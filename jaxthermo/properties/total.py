"""Total properties: derivatives of the whole Helmholtz energy, the ideal gas's with the residual one."""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.ideal_gas import REFERENCE_PRESSURE
from jaxthermo.engine import Values, is_traced
from jaxthermo.models.base import AbstractHelmholtzModel, require_constants, require_model, stack_constant
from jaxthermo.numerics import Array, JaxthermoWarning, Scalar, describe_rows, warn
from jaxthermo.properties.evaluation import Formula, at_pressure
from jaxthermo.properties.phase import differentiable_volume, pressure


def enthalpy(model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable") -> Array:
    """The molar enthalpy of one phase. Each pure ideal gas has h = 0 at 298.15 K.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        h in J/mol.
    """
    return _total("enthalpy", _enthalpy, model, T, p, x, phase=phase)


def entropy(model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable") -> Array:
    """The molar entropy of one phase. Each pure ideal gas has s = 0 at 298.15 K and 101325 Pa.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        s in J/(mol K), with the entropy of mixing.
    """
    return _total("entropy", _entropy, model, T, p, x, phase=phase)


def heat_capacity(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The heat capacity of one phase at constant pressure.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        cp in J/(mol K).
    """
    return _total("heat_capacity", isobaric, model, T, p, x, phase=phase)


def isochoric_heat_capacity(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The heat capacity of one phase at constant volume.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        cv in J/(mol K).
    """
    return _total("isochoric_heat_capacity", _isochoric, model, T, p, x, phase=phase)


def speed_of_sound(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The speed of sound in one phase.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The speed in m/s.
    """
    require_ideal_gas(model, "speed_of_sound")
    require_constants("speed_of_sound", model.components, ["molar_mass"])
    return _total("speed_of_sound", sound, model, T, p, x, phase=phase)


def joule_thomson_coefficient(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The change of temperature with pressure at constant enthalpy.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The coefficient in K/Pa. It is positive where a valve cools the fluid.
    """
    return _total("joule_thomson_coefficient", _joule_thomson, model, T, p, x, phase=phase)


def isothermal_compressibility(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The compressibility -(dv/dp)/v at constant temperature.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The compressibility in 1/Pa.
    """
    return at_pressure(_compressibility, model, T, p, x, phase)


def thermal_expansivity(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The expansivity (dv/dT)/v at constant pressure.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The expansivity in 1/K.
    """
    return at_pressure(_expansivity, model, T, p, x, phase)


def require_ideal_gas(model: AbstractHelmholtzModel, call: str) -> None:
    require_model(model, AbstractHelmholtzModel)
    if not model.has_ideal_gas():
        require_constants(call, model.components, ["ideal_gas"])


def warn_of_range(model: AbstractHelmholtzModel, T: Values, x: Values) -> None:
    if is_traced(T, x):
        return
    for i, gas in enumerate(model.ideal_gases()):
        low, high = getattr(gas, "T_range", None) or (0.0, np.inf)
        if np.any(outside := (low > T) | (high < T)) and np.any(outside := outside & (x[..., i] > 0)):
            where = f"{low:g} to {high:g} K, and is extrapolated at {describe_rows(outside)}"
            warn(f"the ideal gas of {model.names[i]} holds from {where}", JaxthermoWarning)


@eqx.filter_jit
def helmholtz_energy(model: AbstractHelmholtzModel, T: Array, v: Array, x: Array) -> Array:
    """In J/mol."""
    RT, pure = model.gas_constant * T, jnp.stack([gas.gibbs_energy(T) for gas in model.ideal_gases()])
    mixing = x @ jnp.log(jnp.where(x > 0, x, 1.0))
    ideal = x @ pure + RT * (mixing + jnp.log(RT / (v * REFERENCE_PRESSURE)) - 1)
    return ideal + RT * model.at(T).residual_helmholtz(v, x)


class Caloric(NamedTuple):
    enthalpy: Array
    entropy: Array


def caloric(model: AbstractHelmholtzModel, T: Array, p: Array, v: Array, x: Array) -> Caloric:
    """Of a phase whose volume v belongs to p."""
    energy, slope = jax.jvp(lambda at: helmholtz_energy(model, at, v, x), (T,), (jnp.ones_like(T),))
    return Caloric(energy - T * slope + p * v, -slope)


class _Slopes(NamedTuple):
    v: Array
    by_T: Array  # of the pressure
    by_v: Array


def _slopes(model: AbstractHelmholtzModel, T: Array, p: Scalar, x: Array, v: Array) -> _Slopes:
    v = differentiable_volume(model.at(T), p, x, v)
    return _Slopes(v, *jax.grad(lambda T, v: pressure(model.at(T), v, x), (0, 1))(T, v))


def _enthalpy(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    return caloric(model, T, p, differentiable_volume(model.at(T), p, x, v), x).enthalpy


def _entropy(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    return caloric(model, T, p, differentiable_volume(model.at(T), p, x, v), x).entropy


def _isochoric(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    v = differentiable_volume(model.at(T), p, x, v)
    return T * jax.jvp(lambda at: caloric(model, at, p, v, x).entropy, (T,), (jnp.ones_like(T),))[1]


def isobaric(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    found = _slopes(model, T, p, x, v)
    return _isochoric(model, T, p, x, v) - T * found.by_T**2 / found.by_v


def sound(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    found, mass = _slopes(model, T, p, x, v), stack_constant(model.components, "molar_mass") @ x
    return found.v * jnp.sqrt((T * found.by_T**2 / _isochoric(model, T, p, x, v) - found.by_v) / mass)


def _joule_thomson(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    found = _slopes(model, T, p, x, v)
    return -(found.v + T * found.by_T / found.by_v) / isobaric(model, T, p, x, v)


def _compressibility(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    found = _slopes(model, T, p, x, v)
    return -1 / (found.v * found.by_v)


def _expansivity(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    found = _slopes(model, T, p, x, v)
    return -found.by_T / (found.v * found.by_v)


def together(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, v: Array) -> Array:
    """The volume, and then each property that needs no molar mass."""
    formulas = _enthalpy, _entropy, isobaric, _isochoric, _joule_thomson, _expansivity, _compressibility
    return jnp.stack([v, *(formula(model, T, p, x, v) for formula in formulas)])


def _total(call: str, formula: Formula, model: AbstractHelmholtzModel, *state: ArrayLike, phase: str) -> Array:
    require_ideal_gas(model, call)
    T, p, x = state
    found = at_pressure(formula, model, T, p, x, phase)
    if not is_traced(T, x):
        warn_of_range(model, np.asarray(T, float), np.asarray(x, float))
    return found
