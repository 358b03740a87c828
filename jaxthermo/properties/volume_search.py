"""The volume at a pressure, for any Helmholtz energy.

Reference equations and SAFT have false roots inside the two-phase region, so each search starts outside, at a gas or
at a compressed liquid, and gives up where its own branch ends.
"""

from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.models.base import Isotherm, residual_helmholtz
from jaxthermo.numerics import Array, Scalar, select

LEAST_COVOLUME = 1e-6  # m3/mol, below any liquid's; it stands in where a model has none
GAS_START = 0.02  # covolume/volume
GROWTH = 1.25  # of the density in one step: too little to leap over the unstable part of an isotherm
MAX_STEPS = 200
GOLDEN = (5**0.5 - 1) / 2
GAS_SLOPE = 0.5  # of p/RT against density; an ideal gas has 1
LOOP_STEPS = 14  # enough to see a loop 1e-5 below its critical temperature


class _Search(NamedTuple):
    density: Array
    low: Array
    high: Array
    steps: Array
    found: Array
    stopped: Array


class _Section(NamedTuple):
    """An interval from `kept` to `other`, in either order, with the least slope so far at its golden section."""

    kept: Array
    other: Array
    slope: Array
    steps: Array


def least_volume(fluid: Isotherm, x: Array) -> Array:
    return jnp.maximum(fluid.covolume(x), LEAST_COVOLUME)


@eqx.filter_jit
def _reduced_pressure(fluid: Isotherm, x: Array, density: Array) -> tuple[Array, Array]:
    """p/RT, and its derivative by the density."""

    def reduced(density: Array) -> Array:
        energy, slope = jax.jvp(lambda rho: residual_helmholtz(fluid, 1 / rho, x), (density,), (density,))
        # Past a pole the derivative of a logarithm is finite although the logarithm is not.
        return jnp.where(jnp.isfinite(energy), density * (1 + slope), jnp.nan)

    return jax.jvp(reduced, (density,), (jnp.ones_like(density),))


def has_loop_below(fluid: Isotherm, x: Array, density: Array) -> Array:
    """Whether the pressure falls with density anywhere below `density`, by golden sections for the least slope."""

    def narrow(old: _Section) -> _Section:
        best, trial = (old.kept + part * (old.other - old.kept) for part in (1 - GOLDEN, GOLDEN))
        slope = _reduced_pressure(fluid, x, trial)[1]
        kept, other, least = select(slope < old.slope, (best, old.other, slope), (trial, old.kept, old.slope))
        return _Section(kept, other, least, old.steps + 1)

    # A liquid is stiffer than the chord of its isotherm, unless it is next to its loop.
    reduced, slope = _reduced_pressure(fluid, x, density)
    gas = (slope > GAS_SLOPE) & (slope * density <= reduced)
    # The first step leaves the interval from 0 to the density.
    first = _Section(-GOLDEN * density, density, jnp.where(gas | jnp.isnan(slope), jnp.nan, jnp.inf), jnp.array(0))
    return lax.while_loop(lambda state: (state.slope > 0) & (state.steps < LOOP_STEPS), narrow, first).slope <= 0


def search_outer_volumes(fluid: Isotherm, p: Scalar, x: Array) -> tuple[Array, Array]:
    """The molar volumes on the liquid and on the vapour branch. Where only one has a root, both are that root."""
    densest, ideal = 1 / least_volume(fluid, x), p / fluid.RT

    def search(start: Array, from_liquid: Array) -> Array:
        def advance(state: _Search) -> _Search:
            rho = state.density
            reduced, slope = _reduced_pressure(fluid, x, rho)
            value = reduced - ideal
            below = value < 0  # an undefined value counts as too dense
            low, high = jnp.where(below, rho, state.low), jnp.where(below, state.high, rho)
            # Newton's step for value * (densest - rho), which lacks the pole at the covolume.
            step = -value / jnp.where(value > 0, jnp.maximum(slope - value / (densest - rho), slope / 8), slope)
            proposal = jnp.where(slope > 0, rho + step, jnp.where(below, jnp.inf, 0.0))
            proposal = jnp.clip(proposal, rho / GROWTH, rho * GROWTH)
            proposal = jnp.where((proposal > low) & (proposal < high), proposal, (low + high) / 2)
            closed = high - low <= 4e-16 * high
            found = (slope > 0) & (abs(step) <= jnp.where(closed, 1e-5, 1e-9) * rho * (1 - rho / densest))
            branch_ended = jnp.isfinite(value) & (slope <= 0) & jnp.where(from_liquid, low == 0, high == densest)
            stopped = found | closed | branch_ended
            return _Search(jnp.where(found, rho + step, proposal), low, high, state.steps + 1, found, stopped)

        no = jnp.array(False)
        state = lax.while_loop(
            lambda state: ~state.stopped & (state.steps < MAX_STEPS),
            advance,
            _Search(start, jnp.zeros_like(start), densest, jnp.array(0), no, jnp.isnan(start + ideal)),
        )
        return jnp.where(state.found, 1 / state.density, jnp.nan)

    starts = jnp.stack([fluid.liquid_packing * densest, jnp.minimum(ideal, GAS_START * densest)])
    liquid, vapor = each(search, starts, jnp.array([True, False]))
    return jnp.fmin(liquid, vapor), jnp.fmax(liquid, vapor)
