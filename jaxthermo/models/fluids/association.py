"""Wertheim's association between donor and acceptor sites, shared by PC-SAFT and CPA."""

from collections.abc import Sequence
from typing import TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.components.saft_parameters import CPAParameters, PCSAFTParameters
from jaxthermo.engine import forward_jacobian, linear
from jaxthermo.numerics import Array, Scalar, implicit_root, matvec

MAX_STEPS = 100
Bonds: TypeAlias = tuple[Array, Array, Array]  # amounts of donors and of acceptors, and Delta/V by donor and acceptor


class Sites(eqx.Module):
    """The components that have donors, those that have acceptors, and how many each has."""

    donating: tuple[int, ...] = eqx.field(static=True)
    accepting: tuple[int, ...] = eqx.field(static=True)
    donors: tuple[int, ...] = eqx.field(static=True)
    acceptors: tuple[int, ...] = eqx.field(static=True)
    alike: bool = eqx.field(static=True)  # of the one kind that bonds with itself, which counts as both

    def __init__(self, parameters: Sequence[PCSAFTParameters | CPAParameters], alike: bool = False):
        kinds = ("self_bonding", "self_bonding") if alike else ("donors", "acceptors")
        counts = [[getattr(each, kind) for each in parameters] for kind in kinds]
        self.donating, self.accepting = (tuple(i for i, count in enumerate(own) if count) for own in counts)
        self.donors, self.acceptors = (tuple(filter(None, own)) for own in counts)
        self.alike = alike

    def __bool__(self) -> bool:
        return bool(self.donating and self.accepting)

    def pair(self, values: Array) -> tuple[Array, Array]:
        """Of the donating components as a column, and of the accepting ones as a row."""
        return _pick(values, self.donating)[:, None], _pick(values, self.accepting)[None, :]

    def mean(self, values: Array) -> Array:
        return jnp.add(*self.pair(values)) / 2

    def geometric_mean(self, values: Array) -> Array:
        product = jnp.multiply(*self.pair(values))
        return jnp.where(product > 0, jnp.sqrt(jnp.where(product > 0, product, 1.0)), product)

    def energy(self, n: Array, strength: Array) -> Scalar:
        """A_assoc/RT. `strength` is Delta/V in 1/mol, by donating and accepting component."""
        donors = _pick(n, self.donating) * np.array(self.donors, float)
        energy = _energy((donors, _pick(n, self.accepting) * np.array(self.acceptors, float), strength))
        return energy / 2 if self.alike else energy


def _pick(values: Array, places: tuple[int, ...]) -> Array:
    return values if len(places) == len(values) else jnp.stack([values[i] for i in places])


@jax.custom_jvp
def _energy(bonds: Bonds) -> Scalar:
    return _stationary_energy(bonds, _solve(bonds))


@_energy.defjvp
def _energy_jvp(primals: tuple[Bonds], tangents: tuple[Bonds]) -> tuple[Scalar, Scalar]:
    # The site fractions drop out of the first derivative. Higher ones see them as an implicit root.
    ln_X = implicit_root(_imbalance, _solve(lax.stop_gradient(primals[0])), primals[0])
    return jax.jvp(lambda bonds: _stationary_energy(bonds, ln_X), primals, tangents)


def _stationary_energy(bonds: Bonds, ln_X: Array) -> Scalar:
    """Q of Michelsen and Hendriks, Fluid Phase Equilib. 180 (2001) 165, with the acceptors' fractions eliminated."""
    donors, acceptors, strength = bonds
    X = jnp.exp(ln_X)
    return donors @ (ln_X - jnp.expm1(ln_X)) - acceptors @ jnp.log1p(matvec(strength.T, donors * X))


def _imbalance(ln_X: Array, bonds: Bonds) -> Array:
    """The law of mass action for the fractions X of donors that are free. It holds for an absent component too."""
    donors, acceptors, strength = bonds
    free_acceptors = acceptors / (1 + matvec(strength.T, donors * jnp.exp(ln_X)))
    return ln_X + jnp.log1p(matvec(strength, free_acceptors))


@jax.jit
def _solve(bonds: Bonds) -> Array:
    """ln X, or NaN."""
    donors, acceptors, strength = bonds
    # The root of a quadratic, which is exact for one kind of donor and one of acceptor.
    offered = matvec(strength, acceptors)
    rivals = matvec(strength, acceptors * matvec(strength.T, donors)) / jnp.where(offered > 0, offered, 1.0)
    slope = 1 + offered - rivals
    root = jnp.sqrt(slope**2 + 4 * rivals)
    start = jnp.log(jnp.where(slope > 0, 2 / (slope + root), (root - slope) / (2 * rivals)))
    if strength.size == 1:
        return start

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        ln_X, _, steps = state
        jacobian, imbalance = forward_jacobian(lambda at: (_imbalance(at, bonds),) * 2, ln_X)
        step = linear.solve(jacobian, imbalance)
        size = abs(step).max()
        return jnp.minimum(ln_X - step * jnp.minimum(1.0, 1 / size), 0.0), size, steps + 1

    ln_X, size, _ = lax.while_loop(
        lambda state: (state[1] > 1e-8) & (state[2] < MAX_STEPS), improve, (start, jnp.ones(()), jnp.array(0))
    )
    return jnp.where(size <= 1e-8, ln_X, jnp.nan)
