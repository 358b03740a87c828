"""The ideal solution."""

import jax.numpy as jnp

from jaxthermo.models.base import AbstractGibbsModel, Components, Liquid, as_components
from jaxthermo.numerics import Array, Scalar


class IdealSolution(AbstractGibbsModel):
    """The ideal solution, with G_E = 0.

    Args:
        components: `Component`s, or names from the bundled table.
    """

    def __init__(self, components: Components):
        self.components = as_components(components)

    def at(self, T: Scalar) -> Liquid:
        return _Liquid()


class _Liquid(Liquid):
    def excess_gibbs(self, n: Array) -> Scalar:
        return jnp.zeros(())
