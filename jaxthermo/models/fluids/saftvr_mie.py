"""SAFT-VR Mie. The numbers of the equations are those of Lafitte et al., J. Chem. Phys. 139 (2013) 154504."""

import math
from collections.abc import Sequence

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.units import AVOGADRO, GAS_CONSTANT
from jaxthermo.models.base import AbstractHelmholtzModel, Isotherm, as_components, require_constants, stack_constant
from jaxthermo.models.fluids.pcsaft import hard_spheres
from jaxthermo.models.pairs import ATTRACTION, PairTable, PairValues
from jaxthermo.numerics import Array, Scalar, matvec

# The universal constants, with the digits of teqp.
EFFECTIVE_PACKING = (  # A18: by power of the packing, and then of 1/lambda
    (0.81096, 1.7888, -37.578, 92.284),
    (1.0205, -19.341, 151.26, -463.50),
    (-1.9057, 22.845, -228.14, 973.92),
    (1.0885, -6.1962, 106.98, -677.64),
)
PADE = (  # A26: for each f_k, four of the numerator and three of the denominator
    (7.5365557, -37.60463, 71.745953, -46.83552, -2.467982, -0.50272, 8.0956883),
    (-359.44, 1825.6, -3168.0, 1884.2, -0.82376, -3.1935, 3.7090),
    (1550.9, -5070.1, 6534.6, -3288.7, -2.7171, 2.0883, 0.0),
    (-1.19932, 9.063632, -17.9482, 11.34027, 20.52142, -56.6377, 40.53683),
    (-1911.28, 21390.175, -51320.7, 37064.54, 1103.742, -3264.61, 2556.181),
    (9236.9, -129430.0, 357230.0, -315530.0, 1390.2, -4518.2, 4241.6),
)
CHAIN_CORRECTION = 10.0, 10.0, 0.57, -6.7, -8.0  # A37
NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)  # for the diameter, as in feos and teqp
HARD = -math.log(np.finfo(float).eps)  # u/kT above which the Boltzmann factor is lost in rounding
NEWTON_STEPS = 4


class SAFTVRMie(AbstractHelmholtzModel):
    """Chains of Mie segments, without association; Lafitte et al., J. Chem. Phys. 139 (2013) 154504.

    epsilon_ij = sqrt(epsilon_i epsilon_j sigma_i^3 sigma_j^3)(1 - k_ij)/sigma_ij^3, and lambda_ij - 3 is the geometric
    mean of the two components' values.

    Args:
        components: Each needs `mie=MieParameters(...)`.
        k: Pairs of names mapped to k_ij, as numbers or temperature forms. The default is 0.
    """

    k: PairTable

    uses = ("mie",)

    def __init__(self, components: Sequence[Component | str], k: PairValues | None = None):
        self.components, self.gas_constant = as_components(components), GAS_CONSTANT
        require_constants("SAFTVRMie", self.components, self.uses)
        self.k = PairTable("k", self.names, k, ATTRACTION)

    def at(self, T: Scalar) -> Isotherm:
        parameters = [each.mie for each in self.components]
        m, sigma, epsilon, repulsive, attractive = (
            stack_constant(parameters, name) for name in ("m", "sigma", "epsilon_k", "lambda_r", "lambda_a")
        )
        sigma = sigma * math.cbrt(AVOGADRO)  # so that a cube is a volume for each mole
        d = sigma * _diameter(epsilon / T, repulsive, attractive)
        sigmas, ds = ((each[:, None] + each[None, :]) / 2 for each in (sigma, d))
        depth = _geometric_mean(epsilon / T * sigma**3) / sigmas**3 * (1 - self.k(T))
        pairs = _Potential(sigmas / ds, *(3 + _geometric_mean(each - 3) for each in (repulsive, attractive)))
        like = _Potential(sigma / d, repulsive, attractive)
        height, steepness, middle = CHAIN_CORRECTION[:3]
        softness = height * (1 - jnp.tanh(steepness * (middle - like.alpha))) * jnp.expm1(epsilon / T)
        table = list(np.array(PADE).T[:, :, None, None])
        f = _series(table[:4], pairs.alpha[None]) / _series([1.0, *table[4:]], pairs.alpha[None])
        return _Isotherm(self.gas_constant * T, m, d, ds**3, sigmas**3, depth, epsilon / T, softness, f, pairs, like)


class _Potential(eqx.Module):
    """Mie's potential and its square, as five inverse powers of the distance along the first axis."""

    x0: Array  # sigma/d
    alpha: Array
    exponents: Array
    weights: Array
    I: Array
    J: Array
    effective: list[Array]

    def __init__(self, x0: Array, r: Array, a: Array):
        C, self.x0 = _prefactor(r, a), x0
        self.alpha = C * (1 / (a - 3) - 1 / (r - 3))
        self.exponents = exponents = jnp.stack([a, r, 2 * a, a + r, 2 * r])
        scale = jnp.exp(exponents * jnp.log(x0)[None])
        self.weights = scale * jnp.stack([C, -C, C**2 / 2, -(C**2), C**2 / 2])
        self.I = (1 - x0[None] ** 3 / scale) / (exponents - 3)  # A14
        self.J = (1 - x0[None] ** 4 / scale) / (exponents - 4) - self.I  # A15
        self.effective = [_series(row, 1 / exponents) for row in EFFECTIVE_PACKING]

    def terms(self, zeta: Array) -> Array:
        """The first two sum to a1, and the rest to a2/(1 + chi), over 2 pi rho d^3 and epsilon or its square."""
        effective = zeta * _series(self.effective, zeta)
        B = ((1 - zeta / 2) * self.I - 4.5 * zeta * (1 + zeta) * self.J) / (1 - zeta) ** 3  # A12
        means = self.weights * (B - (1 - effective / 2) / ((1 - effective) ** 3 * (self.exponents - 3)))  # A16
        compressibility = (1 - zeta) ** 4 / _series((1.0, 4.0, 4.0, -4.0, 1.0), zeta)  # A21
        return jnp.concatenate([means[:2], compressibility * means[2:]])


def _orders(terms: Array) -> tuple[Array, Array]:
    return terms[:2].sum(axis=0), terms[2:].sum(axis=0)


class _Isotherm(Isotherm):
    m: Array
    d: Array
    d_cubed: Array  # by pair, like the next two
    sigma_cubed: Array
    depth: Array  # epsilon/kT
    own_depth: Array
    softness: Array
    f: Array
    pairs: _Potential
    like: _Potential

    liquid_packing = 0.5

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        segments, f = n * self.m, self.f
        total = segments.sum()
        zeta, bar = (
            math.pi / 6 * segments @ matvec(cube, segments) / (total * V) for cube in (self.d_cubed, self.sigma_cubed)
        )
        first, second = _orders(self.pairs.terms(zeta))
        chi = f[0] * bar + f[1] * bar**5 + f[2] * bar**8  # A22
        third = -(self.depth**3) * f[3] * bar * jnp.exp(f[4] * bar + f[5] * bar**2)  # A25
        monomers = (
            2 * math.pi / V * self.d_cubed * self.depth * (first + (1 + chi) * self.depth * second) + third / total
        )
        chains = (segments - n) @ self._ln_contact(zeta, bar)
        return hard_spheres(segments, self.d, V) + segments @ matvec(jnp.asarray(monomers), segments) - chains

    def covolume(self, n: Array) -> Scalar:
        return math.pi / 6 * jnp.sum(n * self.m * self.d**3)

    def _ln_contact(self, zeta: Array, bar: Array) -> Array:
        """The logarithm of each component's pair distribution at sigma, from A28 to A38."""
        free = 1 - zeta
        k = (
            zeta * _series((42.0, -39.0, 9.0, -2.0), zeta) / (6 * free**3) - jnp.log1p(-zeta),
            zeta * (zeta**3 + 6 * zeta - 12) / (2 * free**3),
            -3 * zeta**2 / (8 * free**2),
            zeta * (3 + 3 * zeta - zeta**3) / (6 * free**3),
        )
        ln_hard = _series(k, self.like.x0)
        terms, slopes = jax.jvp(self.like.terms, (zeta,), (zeta,))
        g1, g2 = _orders(3 * slopes + (3 - self.like.exponents) * terms)
        g2 = g2 * (1 + self.softness * bar * jnp.exp(bar * _series(CHAIN_CORRECTION[3:], bar)))
        return ln_hard + self.own_depth * (g1 + self.own_depth * g2) * jnp.exp(-ln_hard)


def _diameter(depth: Array, r: Array, a: Array) -> Array:
    """Barker and Henderson's d/sigma (A9). The quadrature starts where the potential stops being hard."""
    strength = _prefactor(r, a) * depth
    y = jnp.log1p(HARD / strength) / r  # ln(sigma/distance), which Newton's method nears from below
    for _ in range(NEWTON_STEPS):
        rest = -jnp.expm1((a - r) * y)
        y = y - (r * y + jnp.log(rest * strength / HARD)) / (a + (r - a) / rest)
    half = -jnp.expm1(-y) / 2
    ln_distance = jnp.log1p(half[None] * (NODES[:, None] - 1))
    energy = strength[None] * (jnp.exp(-r[None] * ln_distance) - jnp.exp(-a[None] * ln_distance))
    return 1 - half * jnp.sum(WEIGHTS[:, None] * jnp.exp(-energy), axis=0)


def _prefactor(r: Array, a: Array) -> Array:
    return r / (r - a) * jnp.exp(a / (r - a) * jnp.log(r / a))


def _geometric_mean(values: Array) -> Array:
    return jnp.outer(jnp.sqrt(values), jnp.sqrt(values))


def _series(coefficients: Sequence[Scalar], x: Array) -> Array:
    total = coefficients[-1] * x
    for coefficient in reversed(coefficients[1:-1]):
        total = (total + coefficient) * x
    return total + coefficients[0]
