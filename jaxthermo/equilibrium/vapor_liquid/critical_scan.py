"""Starts for a mixture's critical points, from a scan of its spinodal from low to high density."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.engine import forward_jacobian, linear
from jaxthermo.models.base import AbstractHelmholtzModel
from jaxthermo.numerics import Array, mask, select
from jaxthermo.properties.phase import energy_gradient
from jaxthermo.properties.volume_search import least_volume

PACKINGS = 1 / (1 + np.exp(-np.concatenate([np.linspace(-7, -2.75, 18), np.linspace(-2.6, 3, 57)])))
HIGHEST_LN_T, LOWEST_LN_T = math.log(3000.0), math.log(2.0)
COOLING, RESOLUTION = 0.1, 1e-7  # of ln T


class SpinodalPoint(NamedTuple):
    node: Array
    unknowns: Array  # of `criticality`; NaN where there is no spinodal
    cubic: Array  # the third derivative along k, which changes its sign at a critical point


def next_sign_change(model: AbstractHelmholtzModel, z: Array, last: SpinodalPoint) -> tuple[SpinodalPoint, Array]:
    """Go on to higher packing: the point just past the next sign change, and a start for it, NaN if none is left."""

    def advance(state: tuple[SpinodalPoint, Array]) -> tuple[SpinodalPoint, Array]:
        old, node = state[0], state[0].node + 1
        unknowns, cubic = _spinodal(model, z, jnp.asarray(PACKINGS)[node])
        # A direction has no sign of its own, and so takes that of the one before.
        sign = jnp.where((z * unknowns[:-2]) @ old.unknowns[:-2] < 0, -1.0, 1.0)
        new = SpinodalPoint(node, unknowns.at[:-2].multiply(sign), sign * cubic)
        between = old.unknowns + old.cubic / (old.cubic - new.cubic) * (new.unknowns - old.unknowns)
        return new, jnp.where(old.cubic * new.cubic <= 0, between, jnp.nan)

    first = last, jnp.full_like(last.unknowns, jnp.nan)
    return lax.while_loop(lambda state: jnp.isnan(state[1][0]) & (state[0].node + 1 < len(PACKINGS)), advance, first)


def _spinodal(model: AbstractHelmholtzModel, z: Array, packing: Array) -> tuple[Array, Array]:
    """The highest T at which the mixture is at its limit of stability, with the direction; and the third derivative."""

    def volume(ln_T: Array) -> Array:
        return least_volume(model.at(jnp.exp(ln_T)), z) / packing

    def potentials(ln_T: Array, k: Array) -> Array:
        return energy_gradient(model.at(jnp.exp(ln_T)), jnp.append(volume(ln_T), z * (1 + k)))[1:]

    def hessian(ln_T: Array) -> Array:
        """By k. It is similar to a symmetric matrix, and has the same pivots."""
        return jnp.eye(len(z)) + forward_jacobian(lambda k: (potentials(ln_T, k), ()), jnp.zeros_like(z))[0]

    def narrow(bracket: tuple[Array, Array]) -> tuple[Array, Array]:
        hot, cold = bracket
        trial = jnp.maximum(hot - COOLING, (hot + cold) / 2)
        return select(_has_positive_pivots(hessian(trial)), (trial, cold), (hot, trial))

    ends = jnp.array(HIGHEST_LN_T), jnp.array(LOWEST_LN_T)
    hot, cold = lax.while_loop(lambda bracket: bracket[0] - bracket[1] > RESOLUTION, narrow, ends)
    # Next to the limit, inverse iteration gives the direction at once.
    matrix, k = hessian(hot), jnp.sqrt(jnp.arange(1.0, len(z) + 1))
    k = linear.solve(matrix, linear.solve(matrix, k))
    k = k / jnp.sqrt(z @ k**2)

    def slope(length: Array) -> Array:
        return jax.jvp(lambda length: potentials(hot, length * k), (length,), (1.0,))[1]

    cubic = (z * k) @ (jax.jvp(slope, (0.0,), (1.0,))[1] - k**2)
    unknowns = jnp.concatenate([k, jnp.stack([hot, jnp.log(volume(hot))])])
    return mask((hot < HIGHEST_LN_T) & (cold > LOWEST_LN_T), (unknowns, cubic))


def _has_positive_pivots(matrix: Array) -> Array:
    def eliminate(rest: Array, _: None) -> tuple[Array, Array]:
        return jnp.roll(rest - jnp.outer(rest[:, 0], rest[0]) / rest[0, 0], (-1, -1), (0, 1)), rest[0, 0]

    return (lax.scan(eliminate, matrix, length=len(matrix))[1] > 0).all()
