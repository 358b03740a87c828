"""PC-SAFT."""

import math
from collections.abc import Sequence

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import AVOGADRO, GAS_CONSTANT
from jaxthermo.models.base import AbstractHelmholtzModel, Isotherm, as_components, require_constants, stack_constant
from jaxthermo.models.fluids.association import Sites
from jaxthermo.models.fluids.polar import PolarTerm, polar_terms
from jaxthermo.models.pairs import ATTRACTION, PairTable, PairValues
from jaxthermo.models.temperature import evaluate
from jaxthermo.numerics import Array, Scalar, choice, matvec

# The universal constants of the two dispersion integrals, by rising power of the packing, with the digits of feos.
FIRST_INTEGRAL = (
    (0.91056314451539, -0.30840169182720, -0.09061483509767),
    (0.63612814494991, 0.18605311591713, 0.45278428063920),
    (2.68613478913903, -2.50300472586548, 0.59627007280101),
    (-26.5473624914884, 21.4197936296668, -1.72418291311787),
    (97.7592087835073, -65.2558853303492, -4.13021125311661),
    (-159.591540865600, 83.3186804808856, 13.7766318697211),
    (91.2977740839123, -33.7469229297323, -8.67284703679646),
)
SECOND_INTEGRAL = (
    (0.72409469413165, -0.57554980753450, 0.09768831158356),
    (2.23827918609380, 0.69950955214436, -0.25575749816100),
    (-4.00258494846342, 3.89256733895307, -9.15585615297321),
    (-21.00357681484648, -17.21547164777212, 20.64207597439724),
    (26.8556413626615, 192.6722644652495, -38.80443005206285),
    (206.5513384066188, -161.8264616487648, 93.6267740770146),
    (-355.60235612207947, -165.2076934555607, -29.66690558514725),
)


class PCSAFT(AbstractHelmholtzModel):
    """Hard chains, dispersion and association; Gross and Sadowski, Ind. Eng. Chem. Res. 40 (2001) 1244, 41 (2002) 5510.

    epsilon_ij = sqrt(epsilon_i epsilon_j)(1 - k_ij), and Delta_ij = g_ij (exp(epsilon_ab,ij/kT) - 1) (sigma^3
    kappa)_ij. A component with a `dipole` or a `quadrupole` adds the polar terms of Gross and Vrabec.

    Args:
        components: Each needs `pcsaft=PCSAFTParameters(...)`.
        k: Pairs of names mapped to k_ij, as numbers or temperature forms. The default is 0.
        cross_association: Under "Wolbach-Sandler", as in feos, epsilon_ab,ij is the mean and (sigma^3 kappa)_ij the
            geometric mean. Under "Elliott", Delta_ij is the geometric mean.
    """

    k: PairTable
    cross_association: str = eqx.field(static=True)

    uses = ("pcsaft",)

    def __init__(
        self,
        components: Sequence[Component | str],
        k: PairValues | None = None,
        *,
        cross_association: str = "Wolbach-Sandler",
    ):
        self.components, self.gas_constant = as_components(components), GAS_CONSTANT
        require_constants("PCSAFT", self.components, self.uses)
        self.k = PairTable("k", self.names, k, ATTRACTION)
        self.cross_association = choice("cross_association", cross_association, ("Wolbach-Sandler", "Elliott"))

    def at(self, T: Scalar) -> Isotherm:
        parameters = [each.pcsaft for each in self.components if each.pcsaft]
        m, epsilon, kappa, bond = (
            stack_constant(parameters, name) for name in ("m", "epsilon_k", "kappa_ab", "epsilon_k_ab")
        )
        # With this unit of length, a cube is a volume for each mole.
        sigma = jnp.stack([evaluate(each.sigma, T) for each in parameters]) * math.cbrt(AVOGADRO)
        d, root = sigma * (1 - 0.12 * jnp.exp(-3 * epsilon / T)), jnp.sqrt(epsilon / T)
        depth = jnp.outer(root, root) * (1 - self.k(T))
        first = jnp.outer(m, m) * ((sigma[:, None] + sigma[None, :]) / 2) ** 3 * depth
        RT, volume, elliott = self.gas_constant * T, sigma**3 * kappa, self.cross_association == "Elliott"

        def bonding(sites: Sites) -> Array:
            if elliott:
                return sites.geometric_mean(volume * jnp.expm1(bond / T))
            return sites.geometric_mean(volume) * jnp.expm1(sites.mean(bond) / T)

        bonds = tuple((sites, bonding(sites)) for sites in (Sites(parameters), Sites(parameters, alike=True)) if sites)
        return _Isotherm(
            RT, m, d, first, first * depth, bonds, polar_terms(parameters, RT, m, sigma, epsilon / T), elliott
        )


class _Isotherm(Isotherm):
    m: Array
    d: Array
    first: Array  # m_i m_j sigma_ij^3 epsilon_ij/kT
    second: Array  # the same with the square of epsilon_ij/kT
    bonds: tuple[tuple[Sites, Array], ...]
    polar: tuple[PolarTerm, ...]
    elliott: bool = eqx.field(static=True)

    liquid_packing = 0.5  # at low temperature there are false roots at higher ones

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        segments = n * self.m
        S0, S2, S3 = (jnp.sum(segments * self.d**power) for power in (0, 2, 3))
        eta = math.pi / 6 * S3 / V
        inverse, spheres = 1 / (1 - eta), hard_spheres(segments, self.d, V)

        def contact(diameter: Array) -> Array:
            """The pair distribution at contact, for d_i d_j/(d_i + d_j)."""
            crowding = diameter * (S2 / S3 * eta * inverse)
            return inverse * (1 + crowding) * (1 + 2 * crowding)

        like = contact(self.d / 2)
        energy = spheres - jnp.sum((segments - n) * jnp.log(like)) + self._dispersion(n, S0 / jnp.sum(n), eta) / V
        for sites, bonding in self.bonds:
            donor, acceptor = sites.pair(self.d)
            g = sites.geometric_mean(like) if self.elliott else contact(donor * acceptor / (donor + acceptor))
            energy += sites.energy(n, bonding * g / V)
        return sum((term.energy(V, n, eta) for term in self.polar), energy)

    def covolume(self, n: Array) -> Scalar:
        return math.pi / 6 * jnp.sum(n * self.m * self.d**3)

    def _dispersion(self, n: Array, m: Scalar, eta: Scalar) -> Scalar:
        """Times V."""
        I1, I2 = (_integral(table, m, eta) for table in (FIRST_INTEGRAL, SECOND_INTEGRAL))
        chains = eta * (20 + eta * (-27 + eta * (12 - 2 * eta))) / ((1 - eta) * (2 - eta)) ** 2
        stiffness = 1 + m * eta * (8 - 2 * eta) / (1 - eta) ** 4 + (1 - m) * chains
        first, second = (jnp.sum(n * matvec(table, n)) for table in (self.first, self.second))
        return -math.pi * (2 * I1 * first + m * I2 * second / stiffness)


def hard_spheres(segments: Array, d: Array, V: Scalar) -> Array:
    """A/RT of Boublik and Mansoori's mixture."""
    S0, S1, S2, S3 = (jnp.sum(segments * d**power) for power in range(4))
    eta = math.pi / 6 * S3 / V
    inverse = 1 / (1 - eta)
    return eta * inverse * (3 * S1 * S2 / S3 + S2**3 / S3**2 * inverse) + (S2**3 / S3**2 - S0) * jnp.log1p(-eta)


def _integral(table: Sequence[Sequence[float]], m: Scalar, eta: Scalar) -> Scalar:
    bonded = 1 - 1 / m
    total: Scalar = 0.0
    next_nearest = bonded * (2 * bonded - 1)
    for c0, c1, c2 in reversed(table):
        total = total * eta + (c0 + c1 * bonded + c2 * next_nearest)
    return total
