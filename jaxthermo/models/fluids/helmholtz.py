"""A user's own equation of state."""

from collections.abc import Callable, Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.models.base import AbstractHelmholtzModel, Components, Isotherm, as_components
from jaxthermo.models.user_functions import Params, as_function, as_params, check_scalar_function
from jaxthermo.numerics import Array, Scalar, number


class HelmholtzModel(AbstractHelmholtzModel):
    """A user's own equation of state.

    Args:
        energy: A pure JAX function `(params, T, V, n)` that gives A_res/RT, with T in K, V in m3 and the array n in
            mol.
        components: `Component`s, or names from the bundled table.
        params: Every number that is to be fitted or differentiated, by name.
        covolume: A function `(params, T, n)` that bounds V from below, in m3. Without it, the energy must be NaN
            wherever it has no meaning.
        gas_constant: In J/(mol K).
    """

    params: Params = eqx.field(metadata={"unnamed": True})
    energy: Callable[..., Scalar] = eqx.field(static=True)
    covolume: Callable[..., Scalar] | None = eqx.field(static=True)

    def __init__(
        self,
        energy: Callable[..., Scalar],
        components: Components,
        params: Mapping[str, object],
        covolume: Callable[..., Scalar] | None = None,
        *,
        gas_constant: float = GAS_CONSTANT,
    ):
        self.components = as_components(components)
        self.gas_constant = number("gas_constant", gas_constant, above=0)
        self.params = as_params(params)
        self.energy = as_function(energy)
        self.covolume = None if covolume is None else as_function(covolume)
        n = np.ones(len(self.components))
        check_scalar_function("energy(params, T, V, n)", energy, self.params, 1.0, 1.0, n)
        if covolume is not None:
            check_scalar_function("covolume(params, T, n)", covolume, self.params, 1.0, n)

    def at(self, T: Scalar) -> Isotherm:
        return _UserIsotherm(self.gas_constant * T, T, self.params, self.energy, self.covolume)


class _UserIsotherm(Isotherm):
    T: Scalar
    params: Params
    energy: Callable[..., Scalar] = eqx.field(static=True)
    bound: Callable[..., Scalar] | None = eqx.field(static=True)

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        return jnp.asarray(self.energy(self.params, self.T, V, n), float)

    def covolume(self, n: Array) -> Scalar:
        return 0.0 if self.bound is None else self.bound(self.params, self.T, n)
