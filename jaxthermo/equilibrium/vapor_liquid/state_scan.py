"""Flashing a mixture along a line of states, and closing in on each place where its phases change."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.equilibrium.phase_split import PHASES, phases_of, split_phases
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity, identify
from jaxthermo.numerics import Array, select
from jaxthermo.properties.fluid import TwoPhaseFluid

RESOLUTION = 1e-6  # of the place on the line
MAX_FLASHES = 600
DENSE_VAPOR, JUMP = 0.1, 0.08  # a packing, and a change of its logarithm
PROBES = 13  # of one dip in a margin, over half the way from node to node
DEEP_DIP = 0.3  # the part of its rim that a dip must go below
LARGEST_TRACE = 1e-6  # the fraction of a phase that may be too small for the flash
TRACE_SHARE = 1e-20  # of any component, that such a phase is given


class Phases(NamedTuple):
    """The phases at one place, by falling packing. Only the first `n_phases` exist."""

    place: Array
    n_phases: Array  # 0 where the flash has no answer
    identity: Array  # of the last phase
    x: Array
    ln_ratios: Array  # of x to the mixture's composition
    ln_shares: Array  # of each component's amount
    packing: Array
    free: Array  # ln(volume - covolume)
    margins: Array  # up to 1: the smallest phase's fraction, and the clearance of a further one. A change has a 0.
    failed: Array  # the flash has no answer, although the model has values


class Change(NamedTuple):
    """The phases on the two sides of a change."""

    rank: Array  # the lower the better; infinite for one that is of no use
    before: Phases
    after: Phases


class Scan(NamedTuple):
    best: Change
    first: Phases
    last: Phases
    complete: Array  # no flash has failed next to a state with a vapour
    second_liquid: Array  # some state has two liquids and no vapour


class _Probes(NamedTuple):
    """Places to flash before the next node."""

    place: Array
    step: Array
    left: Array

    def following(self) -> "_Probes":
        return _Probes(self.place + self.step, self.step, self.left - 1)


class _March(NamedTuple):
    scan: Scan
    previous: Phases  # the place before `behind`
    behind: Phases  # the farthest place that is dealt with
    ahead: Phases  # while a change is being closed in on, the nearest place past it
    closing: Array
    probes: _Probes
    probed: Array  # the way to the next node has had its probes
    node: Array
    flashes: Array
    done: Array


Judge: TypeAlias = Callable[[Phases, Phases, Array], Array]


def flashed(fluid: TwoPhaseFluid, z: Array, place: Array) -> Phases:
    verdict = search_below_plane(fluid, z, settle=True)
    split = split_phases(fluid, jnp.where(verdict.passed, jnp.nan, z))
    # A flash loses a phase that a trace forms, but the stability test has its composition.
    ln_trace = jnp.where(z > 0, verdict.ln_w - jnp.log(z), 0.0)
    logits = ln_trace + jnp.log(TRACE_SHARE) - ln_trace.max()
    solved = ~verdict.passed & split.converged & (split.stable | split.active.all())
    trace = verdict.below & ~solved & (jnp.exp(-ln_trace.max()) < LARGEST_TRACE)
    unsolved = jnp.stack([jnp.where(trace, logits, 0.0)] * (PHASES - 1)), jnp.arange(PHASES) <= trace
    logits, active = select(solved, (split.logits, split.active), unsolved)
    ln_fractions, ln_ratios, ln_shares = phases_of(logits, active, z)

    x = z[None] * jnp.exp(ln_ratios)
    volumes = each(fluid.stable_volume, x)
    packing, free = each(fluid.packing, x, volumes), each(fluid.free_volume, x, volumes)
    order, count = jnp.argsort(jnp.where(active, -packing, jnp.inf)), active.sum()
    known, lightest = verdict.passed | solved | trace, order[count - 1]
    margins = jnp.stack([jnp.exp(ln_fractions.min()), jnp.where(solved, split.clearance, verdict.clearance)])
    return Phases(
        place,
        jnp.where(known, count, 0),
        identify(fluid, x[lightest], volumes[lightest]),
        x[order],
        ln_ratios[order],
        ln_shares[order],
        packing[order],
        free[order],
        jnp.minimum(margins, 1.0),
        ~known & (split.converged | (split.active.sum() > 1)),
    )


def scan(
    phases_at: Callable[[Array], Phases], size: int, nodes: Array, judge: Judge, is_last: Callable[[Phases], Array]
) -> Scan:
    """Go through the `nodes`, and keep the best change. One of rank 0, or a state that `is_last`, ends the scan.

    `judge(before, after, forwards)` ranks a change as it is seen going one way, and `size` is the number of components.
    Two changes that undo each other between two nodes are sought where a margin dips. NaN nodes are not scanned.
    """

    def advance(state: _March) -> _March:
        at_node = ~state.closing & (state.probes.left == 0)
        middle = (state.behind.place + state.ahead.place) / 2
        here = phases_at(jnp.where(state.closing, middle, jnp.where(at_node, nodes[state.node], state.probes.place)))
        dip = _probes_of_dip(state.previous, state.behind, here)
        probing = at_node & ~state.probed & (dip.left > 0)

        known = (here.n_phases > 0) & ~probing
        alike = known & ((state.behind.n_phases == 0) | _are_alike(here, state.behind))
        previous, behind = select(alike, (state.behind, here), (state.previous, state.behind))
        ahead, closing = select(known & ~alike, here, state.ahead), state.closing | known & ~alike
        gradual = closing & _are_alike(ahead, behind)
        # Right at a change a flash may fail, and the bracket then stays as it is.
        closed = closing & ((abs(ahead.place - behind.place) < RESOLUTION) | ~known | gradual)
        found = _noted(state.scan, here, at_node & (behind.identity == Identity.VAPOR))
        for before, after, forwards in ((behind, ahead, True), (ahead, behind, False)):
            rank = jnp.where(closed & ~gradual, judge(before, after, jnp.array(forwards)), jnp.inf)
            found = found._replace(best=select(rank < found.best.rank, Change(rank, before, after), found.best))

        passed = at_node & ~closing & ~probing | closed & (ahead.place == nodes[state.node])
        node = jnp.where(passed, state.node + (nodes == nodes[state.node]).sum(), state.node)
        probes = select(probing, dip, select(at_node | state.closing, state.probes, state.probes.following()))
        behind, probed = select(probing, previous, select(closed, ahead, behind)), (state.probed | probing) & ~passed
        done = (found.best.rank == 0) | passed & alike & is_last(here) | (node >= len(nodes))
        return _March(found, previous, behind, ahead, closing & ~closed, probes, probed, node, state.flashes + 1, done)

    zero, no, nan = jnp.array(0), jnp.array(False), jnp.array(jnp.nan)
    table, column = jnp.full((PHASES, size), jnp.nan), jnp.full(PHASES, jnp.nan)
    nothing = Phases(nan, zero, jnp.int32(Identity.LIQUID), table, table, table, column, column, column[:2], no)
    found = Scan(Change(jnp.array(jnp.inf), nothing, nothing), nothing, nothing, ~no, no)
    first = _March(found, nothing, nothing, nothing, no, _Probes(nan, nan, zero), no, zero, zero, jnp.isnan(nodes[0]))
    state = lax.while_loop(lambda state: ~state.done & (state.flashes < MAX_FLASHES), advance, first)
    complete = state.scan.complete & state.done & (state.behind.n_phases > 0)
    return state.scan._replace(last=state.behind, complete=complete)


def _are_alike(one: Phases, other: Phases) -> Array:
    """A dense vapour that has changed much may have been replaced by another, as next to a critical end point."""
    first, second = (each.packing[each.n_phases - 1] for each in (one, other))
    dense = (one.n_phases > 1) & (one.identity != Identity.LIQUID) & (jnp.maximum(first, second) > DENSE_VAPOR)
    replaced = dense & (abs(jnp.log(first / second)) > JUMP)
    return (one.n_phases == other.n_phases) & (one.identity == other.identity) & ~replaced


def _noted(found: Scan, here: Phases, next_to_vapor: Array) -> Scan:
    return found._replace(
        first=select(found.first.n_phases == 0, here, found.first),
        complete=found.complete & ~(here.failed & next_to_vapor),
        second_liquid=found.second_liquid | (here.n_phases > 1) & (here.identity == Identity.LIQUID),
    )


def _probes_of_dip(first: Phases, second: Phases, third: Phases) -> _Probes:
    """Close places about the bottom of a margin's parabola through three places, if it comes near 0 between them."""
    steps = jnp.stack([second.place - first.place, third.place - second.place])
    slope = (second.margins - first.margins) / steps[0]
    curvature = ((third.margins - second.margins) / steps[1] - slope) / steps.sum()
    bottom = (first.place + second.place - slope / curvature) / 2
    least = first.margins + (bottom - first.place) * (slope + curvature * (bottom - second.place))
    rim = jnp.minimum(first.margins, third.margins)
    dips = (first.n_phases == second.n_phases) & (second.n_phases == third.n_phases) & (second.margins < rim)
    dips &= least < DEEP_DIP * rim
    step = steps[jnp.argmin(abs(steps))] / (2 * PROBES)
    return _Probes(bottom[jnp.argmax(dips)] - PROBES // 2 * step, step, jnp.where(dips.any(), PROBES, 0))
