"""The ideal solution."""

from collections.abc import Sequence

import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.models.base import AbstractGibbsModel, Liquid, as_components
from jaxthermo.numerics.arrays import Array, Scalar


class IdealSolution(AbstractGibbsModel):
    """G_E = 0.

    Args:
        components: `Component`s, or names from the bundled table.
    """

    def __init__(self, components: Sequence[Component | str]):
        self.components = as_components(components)

    def arguments(self) -> dict[str, object]:
        return {}

    def at(self, T: Scalar) -> Liquid:
        return _Liquid()


class _Liquid(Liquid):
    def excess_gibbs(self, n: Array) -> Scalar:
        return jnp.zeros(())
