"""Dipoles and quadrupoles in PC-SAFT, each pair of kinds as a Pade approximant of its second and third order.

Gross, AIChE J. 51 (2005) 2556; Gross and Vrabec, AIChE J. 52 (2006) 1194; Vrabec and Gross, J. Phys. Chem. B 112 (2008)
51. The universal constants have the digits of feos.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.saft_parameters import PCSAFTParameters
from jaxthermo.components.units import AVOGADRO
from jaxthermo.numerics import Array, Scalar

Table: TypeAlias = Sequence[Sequence[float]]  # by rising power of the packing, and then by the chain's three terms


class Integrals(NamedTuple):
    pair: Table
    pair_by_depth: Table
    triplet: Table


DIPOLES = Integrals(
    [
        (0.30435038064, 0.95346405973, -1.16100802773),
        (-0.13585877707, -1.83963831920, 4.52586067320),
        (1.44933285154, 2.01311801180, 0.97512223853),
        (0.35569769252, -7.37249576667, -12.2810377713),
        (-2.06533084541, 8.23741345333, 5.93975747420),
    ],
    [
        (0.21879385627, -0.58731641193, 3.48695755800),
        (-1.18964307357, 1.24891317047, -14.9159739347),
        (1.16268885692, -0.50852797392, 15.3720218600),
    ],
    [
        (-0.06467735252, -0.95208758351, -0.62609792333),
        (0.19758818347, 2.99242575222, 1.29246858189),
        (-0.80875619458, -2.38026356489, 1.65427830900),
        (0.69028490492, -0.27012609786, -3.43967436378),
    ],
)
QUADRUPOLES = Integrals(
    [
        (1.237830788, 1.285410878, 1.794295401),
        (2.435503144, -11.46561451, 0.769510293),
        (1.633090469, 22.08689285, 7.264792255),
        (-1.611815241, 7.46913832, 94.48669892),
        (6.977118504, -17.19777208, -77.1484579),
    ],
    [
        (0.454271755, -0.813734006, 6.868267516),
        (-4.501626435, 10.06402986, -5.173223765),
        (3.585886783, -10.87663092, -17.2402066),
    ],
    [
        (-0.500043713, 2.000209381, 3.135827145),
        (6.531869153, -6.78386584, 7.247588801),
        (-16.01477983, 20.38324603, 3.075947834),
        (14.42597018, -10.89598394, 0.0),
    ],
)
CROSS = Integrals(
    [
        (0.697094963, -0.673459279, 0.670340770),
        (-0.633554144, -1.425899106, -4.338471826),
        (2.945509028, 4.19441392, 7.234168360),
        (-1.467027314, 1.0266216, 0.0),
    ],
    [
        (-0.484038322, 0.67651011, -1.167560146),
        (1.970405465, -3.013867512, 2.13488432),
        (-2.118572671, 0.46742656, 0.0),
    ],
    [(0.795009692, -2.099579397, 0.0), (3.386863396, -5.941376392, 0.0), (0.475106328, -0.178820384, 0.0)],
)
TWO_QUADRUPOLES = 1.1937350  # the weight of a dipole with two quadrupoles, against two dipoles with one
DEBYE_SQUARED, ANGSTROM = 1e-49, 1e-10  # in J m3 (Gaussian), and m
LONGEST_CHAIN = 2.0  # of segments that one moment is spread over
TRACE = 1e-30  # stands for an absent component in the ratio of the two orders, which is 0/0 without it


class PolarTerm(eqx.Module):
    """The coefficients of the two orders, by power of the packing and then by component."""

    second: Array
    third: Array
    places: tuple[tuple[int, ...], ...] = eqx.field(static=True)  # the components along each of those axes

    def energy(self, V: Scalar, n: Array, eta: Scalar) -> Scalar:
        """A/RT."""
        pairs, triplets = _polynomial(self.second, eta), _polynomial(self.third, eta)

        def orders(n: Array) -> tuple[Array, Array]:
            i, j, k = (jnp.stack([n[place] for place in places]) for places in self.places)
            both = i[:, None] * j[None, :]
            return jnp.sum(both * pairs), jnp.sum(both[:, :, None] * k[None, None, :] * triplets)

        second, third = orders(n + TRACE * n.sum())
        return orders(n)[0] / (V - third / jnp.where(second == 0, 1.0, second))


def polar_terms(
    parameters: Sequence[PCSAFTParameters], RT: Scalar, m: Array, sigma: Array, depth: Array
) -> tuple[PolarTerm, ...]:
    """`sigma` cubed is a volume for each mole, and `depth` is epsilon/kT."""

    def poles(name: str, unit: float) -> list[tuple[int, Array]]:
        moments = enumerate(getattr(each, name) for each in parameters)
        return [
            (i, unit * DEBYE_SQUARED * AVOGADRO**2 * moment**2 / (m[i] * RT))
            for i, moment in moments
            if moment is not None
        ]

    def term(
        table: Integrals, powers: tuple[int, int], pair: Array, triplet: Array, *axes: Sequence[tuple[int, Array]]
    ) -> PolarTerm:
        places = tuple(tuple(i for i, _ in axis) for axis in axes)
        (si, sj, sk), (mi, mj, mk), (ei, ej, _) = (
            _spread(v, places) for v in (sigma, jnp.minimum(m, LONGEST_CHAIN), depth)
        )
        by_depth = _coefficients(table.pair_by_depth, jnp.sqrt(mi * mj))
        second = _coefficients(table.pair, jnp.sqrt(mi * mj))
        second[: len(by_depth)] = [a + b * jnp.sqrt(ei * ej) for a, b in zip(second, by_depth, strict=False)]
        third = _coefficients(table.triplet, jnp.cbrt(mi * mj * mk))
        pair, triplet = (
            pair / ((si + sj) / 2) ** powers[0],
            triplet / ((si + sj) * (si + sk) * (sj + sk) / 8) ** powers[1],
        )
        return PolarTerm(
            jnp.stack([(pair * c)[..., 0] for c in second]), jnp.stack([triplet * c for c in third]), places
        )

    dipoles, quadrupoles = poles("dipole", 1.0), poles("quadrupole", (ANGSTROM * math.cbrt(AVOGADRO)) ** 2)
    terms = []
    if dipoles:
        i, j, k = _strengths(*[dipoles] * 3)
        terms.append(term(DIPOLES, (3, 1), -math.pi * i * j, -4 / 3 * math.pi**2 * i * j * k, *[dipoles] * 3))
    if quadrupoles:
        i, j, k = _strengths(*[quadrupoles] * 3)
        pair = 9 / 16 * math.pi * i * j
        terms.append(term(QUADRUPOLES, (7, 3), -pair, math.pi * pair * k, *[quadrupoles] * 3))
    if dipoles and quadrupoles:
        wide, narrow = [(i, mu * sigma[i]) for i, mu in dipoles], [(i, Q / sigma[i]) for i, Q in quadrupoles]
        axes = wide, narrow, wide + [(i, TWO_QUADRUPOLES * Q) for i, Q in narrow]
        (mu, Q), (i, j, k) = _strengths(dipoles, quadrupoles), _strengths(*axes)
        terms.append(term(CROSS, (5, 2), -9 / 4 * math.pi * mu * Q, math.pi**2 * i * j * k, *axes))
    return tuple(terms)


def _along(values: Sequence[Array], axis: int) -> Array:
    return jnp.stack(values).reshape([-1 if each == axis else 1 for each in range(3)])


def _spread(values: Array, places: Sequence[Sequence[int]]) -> list[Array]:
    return [_along([values[i] for i in own], axis) for axis, own in enumerate(places)]


def _strengths(*axes: Sequence[tuple[int, Array]]) -> list[Array]:
    return [_along([strength for _, strength in own], axis) for axis, own in enumerate(axes)]


def _coefficients(table: Table, m: Array) -> list[Array]:
    return [c0 + (1 - 1 / m) * (c1 + c2 * (1 - 2 / m)) for c0, c1, c2 in table]


def _polynomial(coefficients: Array, eta: Scalar) -> Array:
    total = coefficients[-1]
    for power in reversed(range(len(coefficients) - 1)):
        total = total * eta + coefficients[power]
    return total
