"""A user's own activity model."""

from collections.abc import Callable, Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.models.base import AbstractGibbsModel, Components, Liquid, as_components
from jaxthermo.models.user_functions import Params, as_function, as_params, check_scalar_function
from jaxthermo.numerics import Array, Scalar


class GibbsModel(AbstractGibbsModel):
    """A user's own activity model.

    Args:
        energy: A pure JAX function `(params, T, n)` that gives G_E/RT of all the amounts n, in mol, at T in K.
        components: `Component`s, or names from the bundled table.
        params: Every number that is to be fitted or differentiated, by name.

    Examples:
        >>> margules = jt.GibbsModel(lambda c, T, n: c["A"] * n[0] * n[1] / n.sum(), ["ethanol", "water"], {"A": 1.5})
        >>> round(float(jt.ln_activity_coefficients(margules, 300.0, [0.0, 1.0])[0]), 9)
        1.5
    """

    params: Params = eqx.field(metadata={"unnamed": True})
    energy: Callable[..., Scalar] = eqx.field(static=True)

    def __init__(self, energy: Callable[..., Scalar], components: Components, params: Mapping[str, object]):
        self.components, self.params, self.energy = as_components(components), as_params(params), as_function(energy)
        check_scalar_function("energy(params, T, n)", energy, self.params, 1.0, np.ones(len(self.components)))

    def at(self, T: Scalar) -> Liquid:
        return _Liquid(T, self.params, self.energy)


class _Liquid(Liquid):
    T: Scalar
    params: Params
    energy: Callable[..., Scalar] = eqx.field(static=True)

    def excess_gibbs(self, n: Array) -> Scalar:
        return jnp.asarray(self.energy(self.params, self.T, n), float)
