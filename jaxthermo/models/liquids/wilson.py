"""Wilson's equation."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import kelvins_per
from jaxthermo.models.base import AbstractGibbsModel, Liquid, as_components, require_constants, stack_constant
from jaxthermo.models.pairs import PairTable, PairValues, pair_energy
from jaxthermo.numerics import Array, Scalar, matvec

PLAUSIBLE_ENERGY = -1500.0, 3000.0  # a/R in K


class Wilson(AbstractGibbsModel):
    """Wilson's activity model.

    Lambda_ij = (v_j/v_i) exp(-a_ij/RT); Wilson, J. Am. Chem. Soc. 86 (1964) 127. It never splits a liquid.

    Args:
        components: Each needs its `liquid_volume`, v.
        a: Ordered pairs of names mapped to a_ij, as numbers or temperature forms in `unit`. The default is 0.
        unit: That of the energies: "J/mol", "cal/mol" or "K".
    """

    a: PairTable
    unit: str = eqx.field(static=True)

    uses = ("liquid_volume",)

    def __init__(self, components: Sequence[Component | str], a: PairValues | None = None, *, unit: str):
        self.components = as_components(components)
        require_constants("Wilson", self.components, ["liquid_volume"])
        self.a, self.unit = PairTable("a", self.names, a, pair_energy(*PLAUSIBLE_ENERGY, unit), symmetric=False), unit

    def at(self, T: Scalar) -> Liquid:
        v = stack_constant(self.components, "liquid_volume")
        return _Liquid(v[None, :] / v[:, None] * jnp.exp(-self.a(T) * (kelvins_per(self.unit) / T)))


class _Liquid(Liquid):
    Lambda: Array

    def excess_gibbs(self, n: Array) -> Scalar:
        return -n @ jnp.log(matvec(self.Lambda, n) / n.sum())
