"""UNIQUAC over groups, with each of the published tables."""

import itertools
from typing import ClassVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.unifac_groups import Subgroup, counts_of, interaction, lacking
from jaxthermo.models.base import AbstractGibbsModel, Components, Gap, Liquid, as_components
from jaxthermo.models.liquids.uniquac import combinatorial, residual
from jaxthermo.numerics import Array, InputError, Scalar


class AbstractUNIFAC(AbstractGibbsModel):
    subgroups: tuple[Subgroup, ...] = eqx.field(static=True)
    counts: tuple[tuple[float, ...], ...] = eqx.field(static=True)
    unpublished: tuple[Gap, ...] = eqx.field(static=True)

    method: ClassVar[str]
    size_exponent: ClassVar[float] = 1.0  # of r, in the Flory-Huggins term

    def __init__(self, components: Components):
        self.components, method = as_components(components), self.method
        counts = [counts_of(each, method) for each in self.components]
        for each, own in zip(self.components, counts, strict=True):
            if not any(group.Q for group in own):
                raise InputError(f"{method} needs groups={{{method!r}: {{...}}}} of the component {each.name!r}")
            if reason := lacking(own, own, method):
                raise InputError(f"{reason}, within {each.name}")
        self.subgroups = tuple(sorted(set().union(*counts)))
        self.counts = tuple(tuple(own.get(group, 0.0) for group in self.subgroups) for own in counts)
        pairs = list(itertools.combinations(range(len(counts)), 2))
        self.unpublished = tuple(
            Gap(i, j, reason) for i, j in pairs if (reason := lacking(counts[i], counts[j], method))
        )
        if pairs and len(self.unpublished) == len(pairs):  # no mixture is left
            raise InputError(self.unpublished[0].told(self.names))

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.unpublished

    def at(self, T: Scalar) -> Liquid:
        # Two groups with no parameters never meet, so any will do.
        table = [[interaction(m, n, self.method) or (0.0, 0.0, 0.0) for n in self.subgroups] for m in self.subgroups]
        a, b, c = np.moveaxis(np.array(table), -1, 0)
        counts, psi = jnp.array(self.counts), jnp.exp(-(a / T + b + c * T) if b.any() or c.any() else -a / T)
        areas = counts * jnp.array([[group.Q for group in self.subgroups]])
        r = counts @ jnp.array([group.R for group in self.subgroups])
        apart = tuple(gap[:2] for gap in self.unpublished)
        return _Liquid(r, areas, psi, jax.vmap(residual, (0, None))(areas, psi), self.size_exponent, apart)


class UNIFAC(AbstractUNIFAC):
    """UNIQUAC over groups, with the published VLE table; Fredenslund, Jones and Prausnitz, AIChE J. 21 (1975) 1086.

    Args:
        components: Each needs `groups={"UNIFAC": {...}}`. A mixture that needs a pair of groups with no published
            parameters is an error.
    """

    method = "UNIFAC"

    def __init__(self, components: Components):  # or else a type checker takes the fields for the arguments
        super().__init__(components)

    @property
    def a(self) -> tuple[tuple[float, ...], ...]:
        """The interactions a_mn of `subgroups`, in K. A pair with no published parameter is NaN."""
        return tuple(
            tuple((interaction(m, n, self.method) or (np.nan,))[0] for n in self.subgroups) for m in self.subgroups
        )


class DortmundUNIFAC(AbstractUNIFAC):
    """Modified UNIFAC, with r^(3/4) in its size term and interactions a + bT + cT^2.

    Weidlich and Gmehling, Ind. Eng. Chem. Res. 26 (1987) 1372, with the table of Constantinescu and Gmehling, J. Chem.
    Eng. Data 61 (2016) 2738.

    Args:
        components: Each needs `groups={"Dortmund": {...}}`. A mixture that needs a pair of groups with no published
            parameters is an error.
    """

    method, size_exponent = "Dortmund", 0.75


class PSRKUNIFAC(AbstractUNIFAC):
    method = "PSRK"

    def __init__(self, components: Components):
        super().__init__(components)


class _Liquid(Liquid):
    r: Array
    areas: Array  # by component and group
    psi: Array
    pure: Array
    size_exponent: float = eqx.field(static=True)
    apart: tuple[tuple[int, ...], ...] = eqx.field(static=True)  # pairs of components that cannot be together

    def excess_gibbs(self, n: Array) -> Scalar:
        sizes = combinatorial(n, self.r, self.areas.sum(axis=1), self.size_exponent)
        energy = sizes + residual(n @ self.areas, self.psi) - n @ self.pure
        if not self.apart:
            return energy
        return energy * jnp.where(jnp.stack([(n[i] > 0) & (n[j] > 0) for i, j in self.apart]).any(), jnp.nan, 1.0)
