"""A user's own correlation."""

from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation, State
from jaxthermo.correlations.supercritical import Components, SolventModel
from jaxthermo.models.base import as_components
from jaxthermo.models.user_functions import as_function, as_params, check_scalar_function
from jaxthermo.numerics.arrays import Scalar
from jaxthermo.numerics.errors import InputError


class Correlation(AbstractCorrelation):
    """`formula(params, state)` is ln of the mole fraction of the last component.

    `state` has `T`, `p`, the first component's `density` in kg/m3 and its `molar_density`, and in `solvent` the
    solute-free mole fractions of all but the last. The formula must be a pure JAX function.
    """

    params: dict[str, Any] = eqx.field(metadata={"unnamed": True})
    formula: Callable[..., Scalar] = eqx.field(static=True)
    reads_density: bool = eqx.field(static=True)

    linear = False
    collinear = False
    sizes = None

    def __init__(
        self,
        formula: Callable[..., Scalar],
        components: Components,
        params: Mapping[str, Any],
        *,
        solvent_model: SolventModel = None,
    ):
        self.formula, self.params = as_function(formula), as_params(params)
        state = State(1.0, 1.0, 1.0, 1.0, np.ones(max(len(as_components(components)) - 1, 1)))  # type: ignore[arg-type]
        check_scalar_function("formula(params, state)", formula, self.params, state)
        try:
            check_scalar_function("", formula, self.params, state._replace(density=None, molar_density=None))
            self.reads_density = False
        except InputError:
            self.reads_density = True
        self._set_up(components, solvent_model)

    def needs_density(self) -> bool:
        return self.reads_density

    def arguments(self) -> dict[str, Any]:
        return {name: value for name, value in super().arguments().items() if name != "reads_density"}

    def value(self, state: State) -> Scalar:
        return jnp.asarray(self.formula(self.params, state), float)
