"""Cubic plus association."""

from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.models.base import AbstractHelmholtzModel, Isotherm, as_components, require_constants, stack_constant
from jaxthermo.models.fluids.association import Sites
from jaxthermo.models.fluids.cubic import CubicIsotherm, SoaveRedlichKwong
from jaxthermo.models.fluids.mixing import QuadraticMixture
from jaxthermo.models.pairs import ATTRACTION, COVOLUME, PairTable, PairValues
from jaxthermo.numerics import Array, Scalar, choice


class CPA(AbstractHelmholtzModel):
    """SRK and association, with g = 1/(1 - 1.9 b/4v); Kontogeorgis et al., Fluid Phase Equilib. 158 (1999) 201.

    a_ij = sqrt(a_i a_j)(1 - k_ij), b = sum_ij x_i x_j (b_i + b_j)(1 - l_ij)/2, and Delta_ij = g (exp(epsilon_ij/RT) -
    1) b_ij beta_ij.

    Args:
        components: Each needs `cpa=CPAParameters(...)`.
        k: Pairs of names mapped to k_ij, as numbers or temperature forms. The default is 0.
        l: Likewise l_ij.
        cross_association: Under "CR-1", epsilon_ij and b_ij are means and beta_ij is the geometric mean. Under
            "Elliott", Delta_ij = sqrt(Delta_i Delta_j).
    """

    k: PairTable
    l: PairTable
    cross_association: str = eqx.field(static=True)

    uses = ("cpa",)

    def __init__(
        self,
        components: Sequence[Component | str],
        k: PairValues | None = None,
        l: PairValues | None = None,
        *,
        cross_association: str = "CR-1",
    ):
        self.components, self.gas_constant = as_components(components), GAS_CONSTANT
        require_constants("CPA", self.components, self.uses)
        self.k, self.l = PairTable("k", self.names, k, ATTRACTION), PairTable("l", self.names, l, COVOLUME)
        self.cross_association = choice("cross_association", cross_association, ("CR-1", "Elliott"))

    def at(self, T: Scalar) -> Isotherm:
        parameters = [each.cpa for each in self.components if each.cpa]
        a0, b, c1, Tc, beta, epsilon = (
            stack_constant(parameters, name) for name in ("a0", "b", "c1", "Tc", "beta_ab", "epsilon_k_ab")
        )
        root_a = jnp.sqrt(a0) * abs(1 + c1 * (1 - jnp.sqrt(T / Tc)))
        mixture = QuadraticMixture(root_a, b, 1 - self.k(T), 1 - self.l(T))
        cubic = CubicIsotherm(self.gas_constant * T, mixture, SoaveRedlichKwong.deltas)
        if not (sites := Sites(parameters)):
            return cubic
        if self.cross_association == "Elliott":
            bonding = sites.geometric_mean(jnp.expm1(epsilon / T) * b * beta)
        else:
            bonding = jnp.expm1(sites.mean(epsilon) / T) * sites.mean(b) * sites.geometric_mean(beta)
        return _Isotherm(cubic.RT, cubic, sites, bonding)


class _Isotherm(Isotherm):
    cubic: CubicIsotherm
    sites: Sites
    bonding: Array

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        strength = self.bonding / (V - 1.9 / 4 * self.covolume(n))
        return self.cubic.residual_helmholtz(V, n) + self.sites.energy(n, strength)

    def covolume(self, n: Array) -> Scalar:
        return self.cubic.covolume(n)
