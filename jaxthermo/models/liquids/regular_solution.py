"""The regular solution of Scatchard and Hildebrand."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.models.base import (
    AbstractGibbsModel,
    Liquid,
    as_components,
    constant_of,
    require_constants,
    stack_constant,
)
from jaxthermo.models.pairs import ATTRACTION, PairTable, PairValues
from jaxthermo.numerics import Array, Scalar, flag, matvec


class RegularSolution(AbstractGibbsModel):
    """The regular solution of Scatchard and Hildebrand.

    G_E = V sum_(i<j) phi_i phi_j ((delta_i - delta_j)^2 + 2 l_ij delta_i delta_j), phi being volume fractions.

    Args:
        components: Each needs `liquid_volume`, and `solubility_parameter` or else `vaporization_energy`.
        l: Pairs of names mapped to l_ij, as numbers or temperature forms. The default is 0.
        flory_huggins: Whether to add RT sum_i n_i ln(phi_i/x_i).
    """

    l: PairTable
    flory_huggins: bool = eqx.field(static=True)

    uses = ("liquid_volume", "solubility_parameter", "vaporization_energy")

    def __init__(
        self, components: Sequence[Component | str], l: PairValues | None = None, *, flory_huggins: bool = False
    ):
        self.components = as_components(components)
        require_constants("RegularSolution", self.components, ["liquid_volume"])
        without_energy = [each for each in self.components if each.vaporization_energy is None]
        require_constants("RegularSolution", without_energy, ["solubility_parameter"])
        self.l, self.flory_huggins = PairTable("l", self.names, l, ATTRACTION), flag("flory_huggins", flory_huggins)

    def at(self, T: Scalar) -> Liquid:
        delta = jnp.stack([_solubility_parameter(each) for each in self.components])
        exchange = (delta[:, None] - delta[None, :]) ** 2 + 2 * self.l(T) * jnp.outer(delta, delta)
        volumes = stack_constant(self.components, "liquid_volume")
        return _Liquid(volumes, exchange / (GAS_CONSTANT * T), self.flory_huggins)


class _Liquid(Liquid):
    v: Array
    exchange: Array
    flory_huggins: bool = eqx.field(static=True)

    def excess_gibbs(self, n: Array) -> Scalar:
        volumes = n * self.v
        energy = volumes @ matvec(self.exchange, volumes) / (2 * volumes.sum())
        return energy + n @ jnp.log(self.v * (n.sum() / volumes.sum())) if self.flory_huggins else energy


def _solubility_parameter(component: Component) -> Scalar:
    if component.solubility_parameter is not None:
        return component.solubility_parameter
    return jnp.sqrt(constant_of(component, "vaporization_energy") / constant_of(component, "liquid_volume"))
