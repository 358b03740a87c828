"""Pressure, volume and fugacity of a Helmholtz model."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import Values, map_points
from jaxthermo.models.base import AbstractHelmholtzModel, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Gate, Scalar, Structure, gate_for, mask, validation
from jaxthermo.properties import phase as one_phase
from jaxthermo.properties.conditions import note, temperatures
from jaxthermo.properties.evaluation import at_pressure, finished, normalized, on_root
from jaxthermo.properties.phase import differentiable_volume, ln_phi_at_volume


def pressure(model: AbstractHelmholtzModel, T: ArrayLike, v: ArrayLike, x: ArrayLike) -> Array:
    """The pressure at a given molar volume.

    Args:
        model: An equation of state.
        T: Temperature in K.
        v: Molar volume in m3/mol.
        x: Mole fractions, with the components on the last axis.

    Returns:
        The pressure in Pa. It is NaN at and below the covolume.
    """
    require_model(model, AbstractHelmholtzModel)
    T, v = temperatures(T, model.components), validation.positive("v", v)
    x = validation.composition("x", x, len(model.components))
    shape = validation.common_shape({"T": T.shape, "v": v.shape, "x without its last axis": x.shape[:-1]})
    note(T=T, x=x)
    layout, numbers = pack(model)
    static = gate_for(numbers, T, v, x), layout.structure
    return finished(map_points(_pressure, static, numbers, shape, [T, v], [x], light=True), shape, x)


def molar_volume(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The molar volume at a given pressure. The arguments broadcast, as those of every calculation do.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The molar volume in m3/mol.

    Examples:
        >>> v = jt.molar_volume(jt.SpanWagner(), T=313.15, p=10e6, x=[1.0])
        >>> round(0.0440098 / float(v), 1)  # kg/m3
        628.6
    """
    return at_pressure(_molar_volume, model, T, p, x, phase)


def unchecked_molar_volume(model: AbstractHelmholtzModel, T: Scalar, p: Scalar) -> Values:
    """Of a pure fluid, for a T and p that have been checked."""
    return on_root(_molar_volume, model, T, p, np.ones(1), np.broadcast_shapes(np.shape(T), np.shape(p)), "stable")


def compressibility(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The compressibility factor.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        Z = pv/RT.
    """
    return at_pressure(_compressibility, model, T, p, x, phase)


def partial_molar_volumes(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The partial molar volumes, dV/dn_i at constant T and p.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        The volumes in m3/mol, with the components on the last axis.
    """
    return at_pressure(_partial_molar_volumes, model, T, p, x, phase)


def ln_fugacity_coefficients(
    model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, x: ArrayLike, phase: str = "stable"
) -> Array:
    """The logarithms of the fugacity coefficients.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        x: Mole fractions, with the components on the last axis.
        phase: Where the equation has several roots: the "liquid", the "vapor", or the "stable" one, that of lower Gibbs
            energy. A lone root is returned whatever this says.

    Returns:
        ln(phi_i), with the components on the last axis. At x_i = 0 it is the limit of infinite dilution.
    """
    return at_pressure(_ln_fugacity_coefficients, model, T, p, x, phase)


def _pressure(gate: Gate, structure: Structure, numbers: Array, T: Scalar, v: Scalar, x: Array) -> Array:
    fluid = structure.build(numbers).at(T)
    ok = validation.is_state(T, v, x)
    ok &= (v > fluid.covolume(x)) & jnp.isfinite(fluid.residual_helmholtz(v, x))
    numbers, T, v, x = gate(ok, (numbers, T, v, x))
    return mask(ok, one_phase.pressure(structure.build(numbers).at(T), v, normalized(x)))


def _molar_volume(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    return differentiable_volume(model.at(T), p, x, v)


def _compressibility(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    return p * _molar_volume(model, T, p, x, v) / (model.gas_constant * T)


def _partial_molar_volumes(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    fluid = model.at(T)
    by_volume, by_amounts = jax.grad(one_phase.pressure, (1, 2))(fluid, differentiable_volume(fluid, p, x, v), x)
    return -by_amounts / by_volume


def _ln_fugacity_coefficients(model: AbstractHelmholtzModel, T: Scalar, p: Scalar, x: Array, v: Array) -> Array:
    fluid = model.at(T)
    return ln_phi_at_volume(fluid, p, differentiable_volume(fluid, p, x, v), x)
