"""Original UNIFAC."""

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.components.unifac_groups import Subgroup, counts_of, interaction
from jaxthermo.models.base import AbstractGibbsModel, Components, Liquid, as_components
from jaxthermo.models.liquids.uniquac import combinatorial, residual
from jaxthermo.numerics import Array, InputError, Scalar


class UNIFAC(AbstractGibbsModel):
    """UNIQUAC over groups, with the published VLE table; Fredenslund, Jones and Prausnitz, AIChE J. 21 (1975) 1086.

    Args:
        components: Each needs `groups={"UNIFAC": {...}}`. A pair of groups with no published parameters is an error.
    """

    subgroups: tuple[Subgroup, ...] = eqx.field(static=True)
    counts: tuple[tuple[float, ...], ...] = eqx.field(static=True)
    a: tuple[tuple[float, ...], ...] = eqx.field(static=True)

    def __init__(self, components: Components):
        self.components = as_components(components)
        counts = [counts_of(each) for each in self.components]
        for each, own in zip(self.components, counts, strict=True):
            if not any(group.Q for group in own):
                raise InputError(f"UNIFAC needs groups={{'UNIFAC': {{...}}}} of the component {each.name!r}")
        self.subgroups = tuple(sorted(set().union(*counts)))
        self.counts = tuple(tuple(own.get(group, 0.0) for group in self.subgroups) for own in counts)
        self.a = tuple(tuple(interaction(first, second) for second in self.subgroups) for first in self.subgroups)

    def at(self, T: Scalar) -> Liquid:
        counts, psi = jnp.array(self.counts), jnp.exp(-jnp.array(self.a) / T)
        areas = counts * jnp.array([[group.Q for group in self.subgroups]])
        r = counts @ jnp.array([group.R for group in self.subgroups])
        return _Liquid(r, areas, psi, jax.vmap(residual, (0, None))(areas, psi))


class _Liquid(Liquid):
    r: Array
    areas: Array  # by component and group
    psi: Array
    pure: Array

    def excess_gibbs(self, n: Array) -> Scalar:
        return combinatorial(n, self.r, self.areas.sum(axis=1)) + residual(n @ self.areas, self.psi) - n @ self.pure
