"""NRTL."""

from collections.abc import Mapping

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.constants import Domain
from jaxthermo.components.units import kelvins_per
from jaxthermo.models.base import AbstractGibbsModel, Components, Liquid, as_components
from jaxthermo.models.pairs import PairTable, PairValues, pair_energy
from jaxthermo.models.temperature import TemperatureForm
from jaxthermo.numerics import Array, Scalar, matvec

USUAL_ALPHA = 0.3
PLAUSIBLE_ENERGY = -3000.0, 6000.0  # g/R in K
_ALPHA = Domain(physical=(-1.0, 1.0))


class NRTL(AbstractGibbsModel):
    """The NRTL activity model, for liquids that may split.

    tau_ij = g_ij/RT and G_ij = exp(-alpha_ij tau_ij); Renon and Prausnitz, AIChE J. 14 (1968) 135.

    Args:
        components: `Component`s, or names from the bundled table.
        g: Ordered pairs of names mapped to g_ij, as numbers or temperature forms in `unit`. The default is 0.
        alpha: One value for every pair, or a dict by symmetric pair, with 0.3 for those that it leaves out.
        unit: That of the energies: "J/mol", "cal/mol" or "K".

    Examples:
        >>> model = jt.NRTL(["ethanol", "water"], g={("water", "ethanol"): 689.0}, unit="K")
        >>> model.parameters()["g[water,ethanol]"]
        689.0
    """

    g: PairTable
    alpha: PairTable
    unit: str = eqx.field(static=True)

    def __init__(
        self,
        components: Components,
        g: PairValues | None = None,
        alpha: Scalar | TemperatureForm | PairValues = USUAL_ALPHA,
        *,
        unit: str,
    ):
        self.components = as_components(components)
        self.g, self.unit = PairTable("g", self.names, g, pair_energy(*PLAUSIBLE_ENERGY, unit), symmetric=False), unit
        given, default = (alpha, USUAL_ALPHA) if isinstance(alpha, Mapping) else (None, alpha)
        self.alpha = PairTable("alpha", self.names, given, _ALPHA, default=default)

    def at(self, T: Scalar) -> Liquid:
        tau = self.g(T) * (kelvins_per(self.unit) / T)
        return _Liquid(tau, jnp.exp(-self.alpha(T) * tau))


class _Liquid(Liquid):
    tau: Array
    G: Array

    def excess_gibbs(self, n: Array) -> Scalar:
        """sum_i n_i (sum_j tau_ji G_ji n_j) / (sum_j G_ji n_j)."""
        return n @ (matvec((self.tau * self.G).T, n) / matvec(self.G.T, n))
