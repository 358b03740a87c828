"""A first bubble or dew point, by substitution at a pressure where the vapour is an ideal gas."""

import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.equilibrium.vapor_liquid.boundary import LN_P, LN_T, Boundary, point_of
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.numerics import Array, select
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.kinds import kind_of

LOW_LN_P = math.log(1e5)
ANY_LN_P = 100.0  # an activity model's vapour is ideal at any pressure
FIRST_LN_T, FIRST_LN_P = math.log(300.0), 12.0
TROUTON = 12.0  # d(ln p)/d(ln T) of a liquid near the low pressure
LONGEST_STEP, COOLING = 0.2, 0.15  # of ln T: at most, and where there is no liquid
ENRICHMENT = 100.0  # the amount of one component in a first incipient phase, beside the given phase's 1
UNDAMPED_STEPS, MAX_STEPS = 8, 60
TOLERANCE, USABLE_ERROR = 1e-2, 0.5
LARGE_LN_K = 20.0  # past which its error is relative
LIQUID_PACKING = 0.2
SAME_LIQUID = 0.1  # in mole fraction


class Start(NamedTuple):
    point: Array  # NaN if there is none
    held: Array  # the unknown to hold while it is converged
    unrivalled: Array  # the curve is the first to be met: the start is the goal, or there is no other incipient phase


class _Estimate(NamedTuple):
    ln_T: Array
    ln_p: Array
    ln_K: Array  # the incipient phase over the given one
    last: Array  # ln T and ln p of the curve at the step before
    error: Array
    steps: Array


def low_pressure_start(boundary: Boundary, goal: Goal) -> Start:
    """The goal itself if its pressure is low, else the point of the curve at the low pressure."""
    z, by_T = boundary.z, goal.unknown == LN_T
    low = LOW_LN_P if kind_of(boundary.model).has_volume else ANY_LN_P
    highest_T, highest_p = jnp.where(by_T, goal.value, jnp.inf), jnp.where(by_T, low, jnp.minimum(low, goal.value))
    sign = jnp.where(boundary.liquid, 1.0, -1.0)

    def incipient(ln_K: Array) -> Array:
        amounts = z * jnp.exp(ln_K)
        return amounts / amounts.sum()

    def improve(old: _Estimate) -> _Estimate:
        fluid = fluid_at(boundary.model, jnp.exp(old.ln_T), jnp.exp(old.ln_p), vapor=True)
        x = jnp.where(boundary.liquid, z, incipient(old.ln_K))
        ln_liquid, volume = fluid.follow(x, jnp.array(0.0))
        ln_K = sign * (ln_liquid - fluid.ln_ideal_gas(z))
        excess = jax.nn.logsumexp(ln_K, b=z)
        # A mole of polymer solution takes up as much room as a gas, so its packing must tell.
        exists = jnp.isfinite(excess) & (fluid.is_dense(volume) | (fluid.packing(x, volume) > LIQUID_PACKING))
        ln_K, ln_p = ln_K - excess, old.ln_p + sign * excess
        direct = (old.ln_T >= highest_T) & (ln_p <= highest_p)
        # A heavy trace makes the curve much steeper than a pure liquid's.
        secant = jnp.where(old.ln_T == old.last[0], jnp.nan, (ln_p - old.last[1]) / (old.ln_T - old.last[0]))
        slope = jnp.fmax(TROUTON + jnp.maximum(0.0, LOW_LN_P - jnp.maximum(ln_p, highest_p)), secant)
        ln_T = jnp.minimum(old.ln_T + jnp.clip((highest_p - ln_p) / slope, -LONGEST_STEP, LONGEST_STEP), highest_T)
        # Half steps, after a while, calm a liquid with strong negative deviations.
        ln_K = jnp.where(old.steps > UNDAMPED_STEPS, (ln_K + old.ln_K) / 2, ln_K)
        moved = abs(ln_K - old.ln_K) / jnp.maximum(1.0, abs(ln_K) / LARGE_LN_K)
        error = jnp.maximum(abs(jnp.where(direct, ln_p - old.ln_p, ln_p - highest_p)), moved.max())
        new = _Estimate(
            ln_T, jnp.where(direct, ln_p, highest_p), ln_K, jnp.stack([old.ln_T, ln_p]), error, old.steps + 1
        )
        return select(exists, new, old._replace(ln_T=old.ln_T - COOLING, ln_p=highest_p, steps=old.steps + 1))

    def estimate(ln_K: Array, wanted: Array) -> _Estimate:
        ln_T, ln_p = jnp.where(by_T, goal.value, FIRST_LN_T), jnp.minimum(highest_p, FIRST_LN_P)
        first = _Estimate(ln_T, ln_p, ln_K, jnp.full(2, jnp.nan), jnp.where(wanted, 1.0, jnp.nan), jnp.array(0))
        return lax.while_loop(lambda state: (state.error > TOLERANCE) & (state.steps < MAX_STEPS), improve, first)

    # A vapour may condense to either of two liquids, so one rich in each component is tried; the first to form is kept.
    enriched = jnp.diag(jnp.log(ENRICHMENT / jnp.maximum(z, 1e-200))) * (z > 0)[None]
    estimates = each(estimate, enriched, ~boundary.liquid | (jnp.arange(len(z)) == 0))
    earliness = jnp.where(estimates.error < USABLE_ERROR, TROUTON * estimates.ln_T - estimates.ln_p, -jnp.inf)
    best = jax.tree.map(lambda leaf: leaf[jnp.argmax(earliness)], estimates)
    alike = abs(each(incipient, estimates.ln_K) - incipient(best.ln_K)[None]).max() < SAME_LIQUID

    fluid = fluid_at(boundary.model, jnp.exp(best.ln_T), jnp.exp(best.ln_p), vapor=True)
    x = jnp.stack([z, incipient(best.ln_K)])
    volumes = select(jnp.stack([boundary.liquid, ~boundary.liquid]), *each(fluid.roots, x))
    point = point_of(best.ln_K, each(fluid.free_volume, x, volumes), best.ln_T, best.ln_p)
    at_goal = point[goal.unknown] == goal.value
    held = jnp.where(best.ln_T >= highest_T, LN_T, LN_P)
    return Start(jnp.where(jnp.isfinite(earliness.max()), point, jnp.nan), held, at_goal | alike)
