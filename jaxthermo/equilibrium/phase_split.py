"""The phases of least Gibbs energy at one state: test for stability, add the phase that the test finds, minimise.

The unknowns say how each component is shared: share[phase, i] = softmax(logits[:, i]), with the first phase's logits at
0. The mass balance then holds by construction, and a trace or an absent component is as well posed as any other.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each, forward_jacobian, linear
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.numerics import Array, implicit_root, select
from jaxthermo.numerics.derivatives import through_jacobian
from jaxthermo.properties.fluid import Fluid

PHASES = 3
MAX_ROUNDS, MAX_STEPS = 7, 200
TOLERANCE = 1e-13  # of ln(fugacity), for each unit of its size
VANISHED = 1e-14  # a phase fraction
SAME = 1e-5  # in ln x


class Split(NamedTuple):
    logits: Array  # of all phases but the first
    active: Array
    converged: Array
    stable: Array
    clearance: Array  # of a further phase, in the test of stability


def phases_of(logits: Array, active: Array, z: Array) -> tuple[Array, Array, Array]:
    """ln(fraction), ln(x/z) and ln(share) of each phase. An inactive phase has the composition z."""
    logits = jnp.concatenate([jnp.zeros_like(logits[:1]), logits])
    ln_shares = jax.nn.log_softmax(jnp.where(active[:, None], logits, -jnp.inf), axis=0)
    ln_shares = jnp.where(active[:, None], ln_shares, 0.0)
    ln_fractions = jnp.log(jnp.exp(ln_shares) @ z)
    return ln_fractions, ln_shares - ln_fractions[:, None], ln_shares


def with_derivatives(fluid: Fluid, z: Array, split: Split) -> tuple[Array, Array]:
    """The fractions and compositions of a converged split."""
    logits = implicit_root(_implicit_imbalance, split.logits, (fluid, split.active, z))
    ln_fractions, ln_ratios, _ = phases_of(logits, split.active, z)
    return jnp.where(split.active, jnp.exp(ln_fractions), 0.0), z[None] * jnp.exp(ln_ratios)


class _Round(NamedTuple):
    split: Split
    energy: Array
    rounds: Array
    paused: Array


def split_phases(fluid: Fluid, z: Array) -> Split:
    fluid, z = lax.stop_gradient((fluid, z))

    def advance(state: _Round) -> _Round:
        split, energy, rounds, paused = state
        _, ln_ratios, ln_shares = phases_of(split.logits, split.active, z)
        # After a phase has gone, those left are balanced again before any test.
        tested = jnp.where(split.converged, z * jnp.exp(ln_ratios[0]), jnp.nan)
        # The feed's test pauses for a round, so that points that split and points that do not make their long last
        # test side by side.
        verdict = search_below_plane(fluid, tested, settle=True, pause=(rounds == 1) & ~paused, resume=paused)
        stable, last = split.converged & verdict.passed, rounds == MAX_ROUNDS - 1
        adding = split.converged & ~stable & ~last & ~verdict.paused
        new = jnp.where(z > 0, verdict.ln_w - jnp.log(z), 0.0)
        # With no place free, the new phase takes that of the one most like it.
        likeness = jnp.exp((ln_ratios + new[None]) / 2) @ z
        slot = adding & (jnp.arange(PHASES) == jnp.argmax(jnp.where(split.active, likeness, 2.0)))
        ln_shares = jnp.where(slot[:, None], new[None], ln_shares)
        start = split._replace(
            logits=ln_shares[1:] - ln_shares[:1], active=split.active | slot, converged=split.converged & ~adding
        )
        ceiling = jnp.where(adding & ~split.active.all(), energy, jnp.inf)
        split, lowest = _minimize(fluid, z, start, slot, ceiling)
        energy = jnp.where(verdict.paused, energy, lowest)
        split = _tidy(split, z)._replace(stable=stable, clearance=verdict.clearance)
        return _Round(split, energy, rounds + ~verdict.paused, verdict.paused)

    no = jnp.array(False)
    alone = Split(jnp.zeros((PHASES - 1, len(z))), jnp.arange(PHASES) == 0, no, no, jnp.array(jnp.inf))
    return lax.while_loop(
        lambda state: ~state.split.stable & (state.rounds < MAX_ROUNDS) & ~jnp.isnan(state.energy),
        advance,
        _Round(alone, jnp.array(jnp.inf), jnp.array(0), no),
    ).split


class _Balance(NamedTuple):
    imbalance: Array  # ln(fugacity) of each later phase less the first's
    energy: Array
    gradient: Array  # of the energy by the logits
    size: Array
    least_fraction: Array


def _ln_coefficients(fluid: Fluid, x: Array) -> Array:
    return fluid.ln_coefficients(x)


def _balance(logits: Array, fluid: Fluid, active: Array, z: Array) -> _Balance:
    ln_fractions, ln_ratios, ln_shares = phases_of(logits, active, z)
    potentials = ln_ratios + each(partial(through_jacobian, _ln_coefficients, fluid), z[None] * jnp.exp(ln_ratios))
    shares = jnp.where(active[:, None], jnp.exp(ln_shares), 0.0)
    mean = (shares * potentials).sum(axis=0)
    return _Balance(
        jnp.where(active[1:, None], potentials[1:] - potentials[:1], logits),
        z @ mean,
        (z[None] * shares * (potentials - mean[None]))[1:],
        1 + abs(potentials).max(),
        jnp.exp(ln_fractions).min(),
    )


def _implicit_imbalance(logits: Array, arguments: Any) -> Array:
    return _balance(logits, *arguments).imbalance


class _Descent(NamedTuple):
    logits: Array  # the best so far
    balance: _Balance
    jacobian: Array
    trial: Array
    caution: Array
    started: Array
    steps: Array
    converged: Array
    stopped: Array


def _minimize(fluid: Fluid, z: Array, start: Split, new: Array, ceiling: Array) -> tuple[Split, Array]:
    """Newton's method, blended with substitution as far as is needed for the energy to fall.

    The `new` phase is first made small enough for the energy to be below `ceiling`, which bars the trivial solution.
    """
    size, shrink = start.logits.size, jnp.where(new[1:, None], 1.5, 0.0)

    def imbalance(logits: Array) -> tuple[Array, _Balance]:
        balance = _balance(logits, fluid, start.active, z)
        return balance.imbalance, balance

    def advance(state: _Descent) -> _Descent:
        jacobian, balance = forward_jacobian(imbalance, state.trial)
        # Close to the minimum the energy is lost in rounding, and the imbalance must judge a step.
        nearer = state.started & (abs(balance.imbalance).max() < abs(state.balance.imbalance).max() / 2)
        lower = balance.energy <= state.balance.energy + jnp.where(nearer, 1e-13, 2e-15) * balance.size
        logits, balance, jacobian = select(
            lower, (state.trial, balance, jacobian.reshape(size, size)), (state.logits, state.balance, state.jacobian)
        )
        started, error = state.started | lower, abs(balance.imbalance).max()
        caution = jnp.where(lower, state.caution / 4, jnp.where(started, state.caution * 8, state.caution))
        blend = caution * error
        matrix = (1 - jnp.minimum(blend, 1.0)) * jacobian + blend * jnp.eye(size)
        step = -linear.solve(matrix, balance.imbalance.ravel()).reshape(logits.shape)
        # Uphill means that the surface curves down that way, and then the other way is the one to take.
        step = jnp.where((balance.gradient * step).sum() > 1e-15 * error, -step, step)
        step = step * jnp.minimum(1.0, jnp.maximum(4.0, error) / abs(step).max())
        converged = started & (error <= TOLERANCE * balance.size * jnp.where(state.steps > 50, 10, 1))
        hopeless = ~started & ~jnp.isfinite(ceiling)
        stopped = converged | hopeless | started & (balance.least_fraction < VANISHED)
        trial = jnp.where(started, logits + step, state.trial - shrink)
        return _Descent(logits, balance, jacobian, trial, caution, started, state.steps + 1, converged, stopped)

    logits, one = jnp.where(start.active[1:, None], start.logits, 0.0), jnp.ones(())
    unknown, no = _Balance(jnp.ones_like(logits), ceiling, jnp.zeros_like(logits), one, one), jnp.array(False)
    state = lax.while_loop(
        lambda state: ~state.stopped & (state.steps < MAX_STEPS),
        advance,
        _Descent(logits, unknown, jnp.eye(size), logits, 4 * one, no, jnp.array(0), start.converged, start.converged),
    )
    energy = jnp.where(state.started | start.converged, state.balance.energy, jnp.nan)
    return start._replace(logits=state.logits, converged=state.converged), energy


def _tidy(split: Split, z: Array) -> Split:
    """Drop vanished phases, join equal ones, and put the largest first."""
    ln_fractions, ln_ratios, ln_shares = phases_of(split.logits, split.active, z)
    kept = split.active & (ln_fractions >= jnp.log(VANISHED))
    same = (abs(ln_ratios[:, None] - ln_ratios[None, :]).max(axis=-1) < SAME) & kept[:, None] & kept[None, :]
    kept &= ~jnp.tril(same, -1).any(axis=1)
    ln_shares = jax.nn.logsumexp(jnp.where(same[:, :, None], ln_shares[None], -jnp.inf), axis=1)
    order = jnp.argsort(jnp.where(kept, -ln_fractions, jnp.inf))
    ln_shares, active = ln_shares[order], kept[order]
    logits = jnp.where(active[1:, None], ln_shares[1:] - ln_shares[:1], 0.0)
    return split._replace(logits=logits, active=active, converged=split.converged & (kept == split.active).all())
