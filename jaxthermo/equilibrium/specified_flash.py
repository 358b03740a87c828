"""The phases at which one more quantity has a given value, in place of T or of p.

The quantity rises with one unknown, ln T or -ln p, so flashes at T and p bracket the answer. It jumps where a pure
fluid boils or a binary has three phases, and then the answer is a mixture of the states on the two sides. Newton's
method on all phases, with their volumes as unknowns, ends the search and carries the derivatives.
"""

import math
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.equilibrium.phase_split import PHASES, phases_of, split_phases
from jaxthermo.equilibrium.vapor_liquid.boundary_scan import LN_P_NODES, LN_T_NODES
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity, identify
from jaxthermo.models.base import AbstractHelmholtzModel
from jaxthermo.numerics import Array, Gate, Status, Structure, first_that_holds, implicit_root, mask, select
from jaxthermo.numerics.roots import newton
from jaxthermo.numerics.validation import is_composition, is_positive
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.fluid import TwoPhaseFluid, fluid_at
from jaxthermo.properties.kinds import kind_of
from jaxthermo.properties.total import caloric

ENTHALPY, ENTROPY, VOLUME, VAPOR_FRACTION, PRESSURE = "enthalpy", "entropy", "volume", "vapor fraction", "pressure"
UNITS = {ENTHALPY: 2500.0, ENTROPY: 8.0}  # J/mol and J/(mol K): about RT and R

START_T, USUAL_SLOPE = 300.0, 8.0  # K, and of the quantity in its unit by ln T
LN_T_RANGE, LN_P_RANGE = (math.log(20.0), math.log(3000.0)), (math.log(1e-20), math.log(1e10))
LONGEST_STEP_OF_T, LONGEST_STEP_OF_P = 0.3, 2.5
MET, CLOSED = 1e-10, 1e-11  # of the quantity in its unit, and of the bracket
SOLVED, SLACK = 1e-8, 1e-6  # of the final equations, and of their unknown beyond the bracket
NARROW = 1e-4  # a bracket that Newton's method can finish, if a flash fails inside it
SAME_PHASE = 2e-3  # in mole fraction and ln(volume)
LEAST_SHARE = 1e-13  # of the phase that is just appearing at a bubble or dew point
MAX_FLASHES, MAX_FAILURES = 250, 12
GAS_LIKE = 0.4  # a compressibility factor, above that of any critical point


class Problem(eqx.Module):
    model: AbstractHelmholtzModel
    held: Array  # the given T or p
    wanted: Array
    z: Array
    quantity: str = eqx.field(static=True)
    by_T: bool = eqx.field(static=True)  # the unknown is ln T

    def conditions(self, unknown: Array) -> tuple[Array, Array]:
        return (jnp.exp(unknown), self.held) if self.by_T else (self.held, jnp.exp(-unknown))

    def fluid(self, unknown: Array) -> TwoPhaseFluid:
        return fluid_at(self.model, *self.conditions(unknown), vapor=True)

    def excess(self, unknown: Array, fractions: Array, x: Array, volumes: Array, vapor: Array) -> Array:
        """The quantity less what is wanted. It is linear in the fractions."""
        if self.quantity == PRESSURE:
            return unknown + jnp.log(self.wanted)
        if self.quantity == VOLUME:
            return fractions @ volumes / self.wanted - 1
        if self.quantity == VAPOR_FRACTION:
            wanted = jnp.clip(jnp.stack([self.wanted, 1 - self.wanted]), LEAST_SHARE, 1.0)
            return fractions @ jnp.where(vapor, 1 / wanted[0], -1 / wanted[1])
        found = each(lambda v, x: caloric(self.model, *self.conditions(unknown), v, x), volumes, x)
        return (fractions @ getattr(found, self.quantity) - self.wanted) / UNITS[self.quantity]


class _Flashed(NamedTuple):
    unknown: Array
    excess: Array  # NaN if the flash has failed
    ln_shares: Array
    active: Array
    x: Array
    volumes: Array
    vapor: Array  # of each phase
    divide: Array  # the packing between the last liquid and vapour that were seen together, or NaN
    stable: Array


def _flashed(problem: Problem, unknown: Array, divide: Array, gas_only: Array) -> _Flashed:
    fluid, z = problem.fluid(unknown), problem.z
    split = split_phases(fluid, z)
    ln_fractions, ln_ratios, ln_shares = phases_of(split.logits, split.active, z)
    x, vapor = z[None] * jnp.exp(ln_ratios), jnp.zeros(PHASES, bool)
    volumes = each(fluid.stable_volume, x)
    if problem.quantity == VAPOR_FRACTION:
        packing = jnp.where(split.active, each(fluid.packing, x, volumes), jnp.inf)
        lightest, alone = jnp.argmin(packing), split.active.sum() == 1
        is_vapor = identify(fluid, x[lightest], volumes[lightest]) != Identity.LIQUID
        # Near the critical point a lone phase is a liquid or a vapour only by where the mixture has come from.
        is_vapor = jnp.where(alone & jnp.isfinite(divide), packing[lightest] < divide, is_vapor)
        if kind_of(problem.model).has_volume:
            T, p = problem.conditions(unknown)
            is_vapor &= ~gas_only | (p * volumes[lightest] > GAS_LIKE * problem.model.gas_constant * T)
        vapor = is_vapor & (jnp.arange(PHASES) == lightest)
        divide = jnp.where(is_vapor & ~alone, jnp.sort(packing)[:2].mean(), divide)
    excess = problem.excess(unknown, jnp.where(split.active, jnp.exp(ln_fractions), 0.0), x, volumes, vapor)
    excess = jnp.where(split.converged, excess, jnp.nan)
    return _Flashed(unknown, excess, ln_shares, split.active, x, volumes, vapor, divide, split.stable)


class _Search(NamedTuple):
    low: _Flashed  # its unknown is infinite until that side has been seen
    high: _Flashed
    trial: Array
    last: Array  # the latest unknown that was solved, and its excess
    divide: Array
    flashes: Array
    failures: Array
    scanned: Array
    finished: Array


def _bracket(problem: Problem, gas_only: Array) -> _Search:
    limits = LN_T_RANGE if problem.by_T else (-LN_P_RANGE[1], -LN_P_RANGE[0])
    longest = LONGEST_STEP_OF_T if problem.by_T else LONGEST_STEP_OF_P
    # A vapour fraction need not rise steadily, so it is sought from the gas's side, node by node.
    scanning = problem.quantity == VAPOR_FRACTION
    nodes = jnp.asarray(LN_T_NODES[::-1] if problem.by_T else -LN_P_NODES)

    def advance(state: _Search) -> _Search:
        here = _flashed(problem, state.trial, state.divide, gas_only)
        # Very near a binary's three-phase line the amounts are not fixed by T and p, and the flash may fail.
        narrow = state.high.unknown - state.low.unknown < NARROW
        u, value = here.unknown, jnp.where(narrow & ~here.stable, jnp.nan, here.excess)
        solved = jnp.isfinite(value)
        below = solved & (value < 0) & (jnp.isfinite(state.high.unknown) | (not scanning))
        low, high = select(below, here, state.low), select(value >= 0, here, state.high)
        # A volume changes by orders of magnitude, and its logarithm is nearly straight.
        level = jnp.log1p(value) if problem.quantity == VOLUME else value
        slope = (level - state.last[1]) / (u - state.last[0])
        slope = jnp.where(slope > 0, slope, USUAL_SLOPE if problem.by_T and not scanning else 1e-3)
        secant, width = u - level / slope, high.unknown - low.unknown
        onwards = jnp.clip(jnp.clip(secant, u - longest, u + longest), *limits)
        stalling = abs(level) > 0.6 * abs(state.last[1])
        inside = (low.unknown < secant) & (secant < high.unknown) & ~stalling
        trial = jnp.where(jnp.isfinite(width), jnp.where(inside, secant, low.unknown + width / 2), onwards)
        # After a failed flash, a place a little way back is tried.
        trial = jnp.where(
            solved, trial, jnp.where(jnp.isnan(state.last[0]), u + longest / 2, 0.6 * u + 0.4 * state.last[0])
        )
        stepping = scanning & ~jnp.isfinite(width)
        trial = jnp.where(stepping, nodes[jnp.minimum(state.scanned, len(nodes) - 1)], trial)
        lost = jnp.where(stepping, state.scanned >= len(nodes), trial == u) | (state.flashes >= MAX_FLASHES)
        failures = state.failures + (~solved & ~stepping)
        lost |= (failures >= MAX_FAILURES) | narrow & ~solved
        finished = (abs(value) < MET) | (width < CLOSED) | lost | jnp.isnan(problem.z[0])
        last = jnp.where(solved, jnp.stack([u, level]), state.last)
        return _Search(
            low, high, trial, last, here.divide, state.flashes + 1, failures, state.scanned + stepping, finished
        )

    nan, size = jnp.array(jnp.nan), len(problem.z)
    table, none = jnp.full((PHASES, size), jnp.nan), jnp.zeros(PHASES, bool)
    unseen = _Flashed(jnp.array(-jnp.inf), nan, table, none, table, table[:, 0], none, nan, jnp.array(True))
    if scanning:
        start = nodes[0]
    elif problem.quantity == VOLUME:
        start = jnp.clip(
            jnp.log(problem.wanted / (problem.model.gas_constant * problem.held)), -math.log(2e7), limits[1]
        )
    else:
        start = jnp.array(math.log(START_T)) if problem.by_T else -jnp.log(problem.wanted)
    first = _Search(
        unseen,
        unseen._replace(unknown=jnp.array(jnp.inf)),
        start,
        jnp.full(2, nan),
        nan,
        jnp.array(0),
        jnp.array(0),
        jnp.array(1),
        jnp.array(False),
    )
    return lax.while_loop(lambda state: ~state.finished, advance, first)


def _mixed(low: _Flashed, high: _Flashed) -> tuple[_Flashed, Array]:
    """The mixture of the two sides that has the wanted value, and whether its phases have room."""
    shares = jnp.stack([high.excess, -low.excess]) / (high.excess - low.excess)
    ln_low, ln_high = (
        jnp.where(side.active[:, None], side.ln_shares + jnp.log(share), -jnp.inf)
        for side, share in zip((low, high), shares, strict=True)
    )
    found, fits = low._replace(ln_shares=ln_low, stable=low.stable & high.stable), jnp.array(True)
    for k in range(PHASES):
        distance = abs(low.x - high.x[k][None]).max(axis=1) + abs(jnp.log(low.volumes / high.volumes[k]))
        distance = jnp.where(low.active, distance, jnp.inf)
        known = distance.min() < SAME_PHASE
        slot = high.active[k] & (jnp.arange(PHASES) == jnp.where(known, jnp.argmin(distance), jnp.argmin(found.active)))
        fits &= ~high.active[k] | known | ~found.active.all()
        found = found._replace(
            ln_shares=jnp.where(slot[:, None], jnp.logaddexp(found.ln_shares, ln_high[k][None]), found.ln_shares),
            active=found.active | slot,
            volumes=jnp.where(slot & ~known, high.volumes[k], found.volumes),
            # Near its critical point a liquid passes for a vapour, until the true one is seen beside it.
            vapor=jnp.where(high.vapor[k] & slot.any(), slot, found.vapor),
        )
    return found, fits


class _Equations(eqx.Module):
    """A point is the logits of the later phases, each phase's ln(volume - covolume), and the unknown."""

    problem: Problem
    active: Array
    dense: Array
    vapor: Array

    def phases(self, point: Array) -> tuple[Array, ...]:
        """The fractions, compositions and volumes, and the imbalance of all equations."""
        z, free = self.problem.z, point[-PHASES - 1 : -1]
        logits = point[: -PHASES - 1].reshape(PHASES - 1, len(z))
        ln_fractions, ln_ratios, _ = phases_of(logits, self.active, z)
        fractions, x = jnp.where(self.active, jnp.exp(ln_fractions), 0.0), z[None] * jnp.exp(ln_ratios)
        ln_coefficients, errors, volumes = each(self.problem.fluid(point[-1]).at_free_volume, x, free, self.dense)
        potentials = ln_ratios + ln_coefficients
        unequal = jnp.where(self.active[1:, None], potentials[1:] - potentials[:1], logits)
        excess = self.problem.excess(point[-1], fractions, x, volumes, self.vapor)
        imbalance = jnp.concatenate([unequal.ravel(), jnp.where(self.active, errors, free - free[0]), excess[None]])
        return fractions, x, volumes, imbalance


@eqx.filter_jit
def _phases(point: Array, equations: _Equations) -> tuple[Array, ...]:
    return equations.phases(point)


def _imbalance(point: Array, equations: _Equations) -> Array:
    return _phases(point, equations)[-1]


class _Solution(NamedTuple):
    point: Array
    phases: tuple[Array, Array, Array]  # which are active, which are dense, and which is the vapour
    stable: Array
    solved: Array
    absent: Array  # the mixture never has the wanted share of vapour


def _solve(problem: Problem, gas_only: Array) -> _Solution:
    z, quantity = problem.z, problem.quantity
    low, high, *_ = search = _bracket(problem, gas_only)
    nearer = select(jnp.isnan(high.excess) | (-low.excess < high.excess), low, high)
    met, (mixed, fits) = abs(nearer.excess) < MET, _mixed(low, high)
    found, closed = select(met, nearer, mixed), high.unknown - low.unknown < NARROW

    logits = jnp.where(found.active[1:, None], found.ln_shares[1:] - found.ln_shares[:1], 0.0)
    x = z[None] * jnp.exp(phases_of(logits, found.active, z)[1])
    fluid = problem.fluid(found.unknown)
    free = each(fluid.free_volume, x, found.volumes)
    start = jnp.concatenate([logits.ravel(), jnp.where(found.active, free, free[0]), found.unknown[None]])
    equations = _Equations(problem, found.active, fluid.is_dense(found.volumes), found.vapor)
    point = newton(lambda at: _imbalance(at, equations), jnp.where(met | closed & fits, start, jnp.nan))[0]
    # Newton's method must only polish: a phase that it lets vanish or turn into another is not the flash's.
    lowest, highest = jnp.where(met, start[-1], jnp.stack([low.unknown, high.unknown]))
    polished = (
        (lowest - SLACK < point[-1])
        & (point[-1] < highest + SLACK)
        & (abs(point - start)[-PHASES - 1 :].max() < 10 * SAME_PHASE)
    )
    point = jnp.where(polished | ~met, point, start)
    solved = (polished | met) & (abs(_imbalance(point, equations)).max() < SOLVED)
    absent = (quantity == VAPOR_FRACTION) & jnp.isfinite(high.unknown) & (search.flashes < MAX_FLASHES)
    absent &= search.failures == 0
    absent &= jnp.isinf(low.unknown) | closed & (mixed.active.sum() == 1)
    return _Solution(point, (equations.active, equations.dense, equations.vapor), found.stable, solved, absent)


def _solve_for_vapor(problem: Problem) -> _Solution:
    """A near-critical liquid passes for a vapour, and hides the true one. So a second search takes only a gas."""

    def attempt(state: tuple[Array, _Solution]) -> tuple[Array, _Solution]:
        count, last = state
        found = _solve(problem, gas_only=count > 0)
        return count + 1, found._replace(absent=jnp.where(count > 0, last.absent, found.absent))

    no, none = jnp.array(False), jnp.zeros(PHASES, bool)
    nothing = _Solution(jnp.zeros((PHASES - 1) * len(problem.z) + PHASES + 1), (none, none, none), no, no, no)
    return lax.while_loop(lambda state: (state[0] < 2) & ~state[1].solved, attempt, (jnp.array(0), nothing))[1]


def specified_point(gate: Gate, structure: Structure, quantity: str, by_T: bool, *row: Array) -> tuple[object, ...]:
    """The fields of a `ProcessFlash`, the status and the stability. `row` is the numbers, T or p, the value and z."""
    numbers, held, wanted, z = lax.stop_gradient(row)
    in_range = {VOLUME: wanted > 0, PRESSURE: wanted > 0, VAPOR_FRACTION: (wanted >= 0) & (wanted <= 1)}
    valid = is_positive(held) & is_composition(z) & jnp.isfinite(wanted) & in_range.get(quantity, True)
    z = jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan)
    problem = Problem(structure.build(numbers), held, wanted, z, quantity, by_T)
    found = _solve_for_vapor(problem) if quantity == VAPOR_FRACTION else _solve(problem, jnp.array(False))
    outcomes = [(~valid, Status.INVALID_INPUT), (found.solved, Status.OK), (found.absent, Status.NO_SPLIT)]
    ok = (status := first_that_holds(outcomes, Status.NOT_CONVERGED)) == Status.OK

    numbers, held, wanted, z = gate(ok, row)
    problem = Problem(structure.build(numbers), held, wanted, normalized(z), quantity, by_T)
    equations = _Equations(problem, *found.phases)
    return _described(equations, implicit_root(_imbalance, found.point, equations), ok), status, ok & found.stable


def _described(equations: _Equations, point: Array, ok: Array) -> tuple[Array | None, ...]:
    problem, (fractions, x, volumes, _) = equations.problem, _phases(point, equations)
    T, p = problem.conditions(point[-1])
    p = problem.wanted if problem.quantity == PRESSURE else p
    fluid, fixed = lax.stop_gradient((problem.fluid(point[-1]), (x, volumes)))
    ranks, has_volume = each(fluid.rank_at, *fixed), kind_of(problem.model).has_volume
    totals: list[Array | None] = [fractions @ volumes if has_volume else None, None, None]
    if has_volume and problem.model.has_ideal_gas():
        by_phase = each(lambda v, x: caloric(problem.model, T, p, v, x), volumes, x)
        totals[1:] = fractions @ by_phase.enthalpy, fractions @ by_phase.entropy
    order = jnp.argsort(jnp.where(equations.active, -ranks, jnp.inf))
    present = ok & equations.active[order]
    sizes = mask(present, volumes[order]) if has_volume else None
    return (
        present.sum(),
        mask(ok, fractions[order]),
        mask(present[:, None], x[order]),
        *mask(ok, (T, p, *totals)),
        sizes,
    )
