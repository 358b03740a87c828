"""A user's own correlation."""

from collections.abc import Callable, Mapping

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation, Components, SolventModel, State
from jaxthermo.models.base import as_components
from jaxthermo.models.user_functions import Params, as_function, as_params, check_scalar_function
from jaxthermo.numerics import InputError, Scalar


class Correlation(AbstractCorrelation):
    """A user's own formula for the solubility of the last component.

    Args:
        formula: A pure JAX function `(params, state)` that gives ln of the solute's mole fraction. `state` has `T` in
            K, `p` in Pa, the first component's `density` in kg/m3 and its `molar_density` in mol/m3, and in `solvent`
            the solute-free mole fractions.
        components: The solvents, and last the solute.
        params: Every number that is to be fitted or differentiated, by name.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    params: Params = eqx.field(metadata={"unnamed": True})
    formula: Callable[..., Scalar] = eqx.field(static=True)
    reads_density: bool = eqx.field(static=True)

    linear = False
    collinear = False
    sizes = None

    def __init__(
        self,
        formula: Callable[..., Scalar],
        components: Components,
        params: Mapping[str, object],
        *,
        solvent_model: SolventModel = None,
    ):
        self.formula, self.params = as_function(formula), as_params(params)
        state = State(1.0, 1.0, 1.0, 1.0, np.ones(max(len(as_components(components)) - 1, 1)))
        check_scalar_function("formula(params, state)", formula, self.params, state)
        try:
            check_scalar_function("", formula, self.params, state._replace(density=None, molar_density=None))  # type: ignore[arg-type]
            self.reads_density = False
        except InputError:
            self.reads_density = True
        self._set_up(components, solvent_model)

    def needs_density(self) -> bool:
        return self.reads_density

    def value(self, state: State) -> Scalar:
        return jnp.asarray(self.formula(self.params, state), float)
