"""The excess functions of a fitted liquid, with their derivatives by its parameters."""

import jax.numpy as jnp
import numpy as np

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.numerics import Array, Structure
from jaxthermo.properties.activity import enthalpy
from jaxthermo.properties.fluid import fluid_at


def mixing_energies(bound: Residuals, numbers: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """H and G of mixing in J/mol, and their Jacobian, for each set of `numbers` at each temperature of the data."""
    excess, jacobian = bound.run(_excess, (), numbers, x)
    ideal = GAS_CONSTANT * bound.T * (x * np.log(np.where(x > 0, x, 1.0))).sum(axis=-1)
    return excess + ideal[..., None] * [0.0, 1.0], jacobian


def _excess(structure: Structure, numbers: Array, T: Array, p: Array, x: Array) -> tuple[Array]:
    model = structure.build(numbers)
    return (jnp.stack([enthalpy(model, T, p, x), GAS_CONSTANT * T * fluid_at(model, T, p).excess_gibbs(x)]),)
