"""UNIQUAC."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.unifac_groups import counts_of, volume_and_area
from jaxthermo.components.units import kelvins_per
from jaxthermo.models.base import AbstractGibbsModel, Liquid, as_components, require_constants, stack_constant
from jaxthermo.models.pairs import PairTable, PairValues, pair_energy
from jaxthermo.numerics import Array, Scalar, matvec

COORDINATION = 10
PLAUSIBLE_ENERGY = -1500.0, 3000.0  # u/R in K


class UNIQUAC(AbstractGibbsModel):
    """The UNIQUAC activity model, which allows for molecules of very different size.

    tau_ij = exp(-u_ij/RT); Abrams and Prausnitz, AIChE J. 21 (1975) 116.

    Args:
        components: Each needs `r` and `q`, or else UNIFAC groups. `q_residual`, where given, takes the place of q in
            the residual part.
        u: Ordered pairs of names mapped to u_ij, as numbers or temperature forms in `unit`. The default is 0.
        unit: That of the energies: "J/mol", "cal/mol" or "K".
    """

    u: PairTable
    unit: str = eqx.field(static=True)

    uses = ("r", "q", "q_residual")

    def __init__(self, components: Sequence[Component | str], u: PairValues | None = None, *, unit: str):
        self.components = tuple(map(_with_size_from_groups, as_components(components)))
        require_constants("UNIQUAC", self.components, ["r", "q"])
        self.u, self.unit = PairTable("u", self.names, u, pair_energy(*PLAUSIBLE_ENERGY, unit), symmetric=False), unit

    def at(self, T: Scalar) -> Liquid:
        r, q = (stack_constant(self.components, name) for name in ("r", "q"))
        q_residual = jnp.stack(
            [q[i] if each.q_residual is None else each.q_residual for i, each in enumerate(self.components)]
        )
        return _Liquid(r, q, q_residual, jnp.exp(-self.u(T) * (kelvins_per(self.unit) / T)))


class _Liquid(Liquid):
    r: Array
    q: Array
    q_residual: Array
    tau: Array

    def excess_gibbs(self, n: Array) -> Scalar:
        return combinatorial(n, self.r, self.q) + residual(n * self.q_residual, self.tau)


def combinatorial(n: Array, r: Array, q: Array, exponent: float = 1.0) -> Scalar:
    """Written with r_i / sum(x r) for phi_i / x_i, so that x_i = 0 is exact."""
    total, volume, area = n.sum(), n @ r, n @ q
    size = r if exponent == 1 else r**exponent
    sizes = n @ jnp.log(size) - total * jnp.log(n @ size / total)
    return sizes + COORDINATION / 2 * (n @ (q * jnp.log(q / r)) + area * jnp.log(volume / area))


def residual(areas: Array, tau: Array) -> Array:
    """-sum_i n_i q_i ln(sum_j theta_j tau_ji)."""
    return -areas @ jnp.log(matvec(tau.T, areas) / areas.sum())


def _with_size_from_groups(component: Component) -> Component:
    missing = [name for name in ("r", "q") if getattr(component, name) is None]
    if not missing or not (counts := counts_of(component)):
        return component
    sizes = dict(zip("rq", volume_and_area(counts), strict=True))
    sources = {**component.sources, **dict.fromkeys(missing, "the sum over its UNIFAC groups")}
    changes: dict[str, Any] = {name: sizes[name] for name in missing}
    return dataclasses.replace(component, sources=sources, **changes)
