"""A user's own activity model."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.models.base import AbstractGibbsModel, Liquid, as_components
from jaxthermo.models.user_functions import as_function, as_params, check_scalar_function
from jaxthermo.numerics.arrays import Array, Scalar


class GibbsModel(AbstractGibbsModel):
    """`energy(params, T, n)` is G_E/RT of all the amounts n, in mol, at T in K.

    It must be a pure JAX function that takes every number to be fitted or differentiated through `params`.
    """

    params: dict[str, Any] = eqx.field(metadata={"unnamed": True})
    energy: Callable[..., Scalar] = eqx.field(static=True)

    def __init__(self, energy: Callable[..., Scalar], components: Sequence[Component | str], params: Mapping[str, Any]):
        self.components, self.params, self.energy = as_components(components), as_params(params), as_function(energy)
        check_scalar_function("energy(params, T, n)", energy, self.params, 1.0, np.ones(len(self.components)))

    def arguments(self) -> dict[str, Any]:
        return {"energy": self.energy, "params": self.params}

    def at(self, T: Scalar) -> Liquid:
        return _Liquid(T, self.params, self.energy)


class _Liquid(Liquid):
    T: Scalar
    params: dict[str, Any]
    energy: Callable[..., Scalar] = eqx.field(static=True)

    def excess_gibbs(self, n: Array) -> Scalar:
        return jnp.asarray(self.energy(self.params, self.T, n), float)
