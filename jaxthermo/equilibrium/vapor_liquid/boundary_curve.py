"""Following a curve of bubble or dew points to a goal; Michelsen, Fluid Phase Equilib. 4 (1980) 1.

Each turn of the loop is one Newton step on a trial point. A trial that converges is accepted, one that goes wrong is
refused, and after either the next trial is planned from the last point on the curve.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import linear
from jaxthermo.equilibrium.vapor_liquid.boundary import FREE, LN_P, LN_T, SHIFT, SPREAD, Boundary
from jaxthermo.numerics import Array, first_that_holds, select

# The difference between the phases is the largest of ln K and SPREAD. It is 0 at a critical point.
END_DIFFERENCE = 2e-3  # at which a curve counts as having ended
JUMP_DIFFERENCE = 0.03  # from where a curve first tries to jump across the critical point
SMALL_DIFFERENCE = 0.1  # below which Newton's method is slow
MOST_CLOSING = 0.6  # the part of the difference that one step may close
TRACE = 1e-3  # a mole fraction below which ln K counts for less

# Lengths are in units of `_scale`.
FIRST_STRIDE, LEAST_STRIDE = 0.3, 1e-7
QUICK_GROWTH, SLOW_GROWTH = 2.0, 1.2  # of the stride, after few and after many Newton steps
LONGEST_NEWTON_STEP = 0.5
MOST_CORRECTION, NOISE = 0.6, 1e-5  # how far Newton's method may move a guess: a part of the stride, and a length
TOLERANCE, PASSING_TOLERANCE = 1e-8, 1e-3  # at the goal or an end, and on the way
ROUNDING = 2e-13  # of the imbalance
STEP_OF_FREE, STEP_OF_LN_T, STEP_OF_LN_P = 2.0, 0.12, 2.0

FEW_NEWTON_STEPS, NEWTON_STEPS, NEWTON_STEPS_AT_START = 3, 7, 40
MAX_STEPS = 900

# Where a curve is given up.
HIGHEST_LN_P, HIGHEST_LN_T = math.log(2e9), math.log(1e4)
MOST_COOLING = 1.4  # of ln T, from the start
FARTHEST_SHIFT = 30.0
FARTHEST_FROM_GOAL = 2.5  # a length, for a curve that has passed an end and is turning away
LOWEST_LN_P_OF_LIQUIDS, LEAST_SPREAD_OF_GAS = math.log(1e3), 3.0  # two liquids reach p = 0, which ln p never does


class Outcome(IntEnum):
    RUNNING = 0
    LANDED = 1  # at the goal
    ENDED = 2  # at a critical point or a pure component
    ESCAPED = 3  # out of the range of T and p
    FAILED = 4


class Goal(NamedTuple):
    unknown: Array | int
    value: Array | float


class Walk(NamedTuple):
    outcome: Array
    point: Array  # the last one on the curve
    tangent: Array  # there, in the direction of travel
    end: Array  # the end of the wanted side, at a critical point or a pure component; NaN if none was met
    end_held: Array  # the unknown that defines the end


class _Plan(NamedTuple):
    guess: Array
    held: Array
    length: Array
    landing: Array
    jumping: Array
    closing: Array  # it goes to an end, or starts from one


class _State(NamedTuple):
    walk: Walk
    stride: Array
    jump: Array  # the difference from which to jump
    wanted: Array  # the walk is on the side of the critical point where the goal is sought
    plan: _Plan
    trial: Array
    newton_steps: Array
    steps: Array

    @property
    def starting(self) -> Array:
        return jnp.isnan(self.walk.tangent[0])


def no_walk(size: int) -> Walk:
    nowhere = jnp.full(size, jnp.nan)
    return Walk(jnp.int32(Outcome.FAILED), nowhere, nowhere, nowhere, jnp.array(0))


def follow(boundary: Boundary, start: Array, held: Array, fixed: Array | int, goal: Goal, wanted: Array) -> Walk:
    """Go along the curve on which the unknown `fixed` stays, to where the `goal` is first met.

    The start is converged with the unknown `held` as it is. If it is not on the `wanted` side, the walk goes up in
    pressure and across the critical point first; on the wanted side it ends there.
    """

    def advance(state: _State) -> _State:
        walk, plan, scale = state.walk, state.plan, _scale(boundary, state.trial)
        point, tangent, converged = _newton_step(boundary, state, scale, fixed)
        tangent = _onwards(state, point, tangent, scale, goal)
        refused = _has_gone_wrong(boundary, state, point, tangent, converged, scale, goal)
        accepted = converged & ~refused

        here, tangent = select(accepted, (point, tangent), (walk.point, walk.tangent))
        jumped = accepted & plan.jumping
        # The goal may lie between the critical point and where a jump came down.
        behind = (here[goal.unknown] - goal.value) / tangent[goal.unknown]
        tangent = jnp.where(jumped & (behind > 0) & (behind < 0.75 * plan.length), -tangent, tangent)
        wanted = state.wanted | jumped
        growth = jnp.where(state.newton_steps < FEW_NEWTON_STEPS, QUICK_GROWTH, SLOW_GROWTH)
        stride = jnp.where(accepted, jnp.minimum(state.stride * growth, 1.0), state.stride)
        stride = jnp.where(refused, abs(plan.length) / 2, stride)
        jump = jnp.where(refused & plan.jumping, state.jump / 2, state.jump)
        following, at_end = _plan(boundary, here, tangent, stride, jump, wanted, goal)

        stuck = state.starting | (jump < END_DIFFERENCE) | plan.landing & plan.closing | (stride < LEAST_STRIDE)
        two_liquids = (here[LN_P] < LOWEST_LN_P_OF_LIQUIDS) & (abs(here[SPREAD]) < LEAST_SPREAD_OF_GAS)
        outcomes = [
            (refused & stuck | two_liquids | (state.steps >= MAX_STEPS), Outcome.FAILED),
            (accepted & plan.landing, Outcome.LANDED),
            (accepted & wanted & at_end & ~following.landing, Outcome.ENDED),
            (accepted & _has_escaped(walk, here, tangent, scale, start, goal), Outcome.ESCAPED),
        ]
        end = select(accepted & wanted & (at_end | plan.jumping), (here, plan.held), (walk.end, walk.end_held))
        walk = Walk(first_that_holds(outcomes, Outcome.RUNNING), here, tangent, *end)
        plan, trial, newton_steps = select(
            accepted | refused, (following, following.guess, jnp.array(0)), (plan, point, state.newton_steps + 1)
        )
        return _State(walk, stride, jump, wanted, plan, trial, newton_steps, state.steps + 1)

    size, no, zero = len(start), jnp.array(False), jnp.array(0)
    held = jnp.asarray(held, int) % size
    at_goal = wanted & (held == goal.unknown % size) & (start[goal.unknown] == goal.value)
    outcome = first_that_holds([(jnp.isfinite(start).all(), Outcome.RUNNING)], Outcome.FAILED)
    walk, plan = no_walk(size)._replace(outcome=outcome, point=start), _Plan(start, held, jnp.ones(()), at_goal, no, no)
    state = _State(walk, jnp.array(FIRST_STRIDE), jnp.array(JUMP_DIFFERENCE), wanted, plan, start, zero, zero)
    return lax.while_loop(lambda state: state.walk.outcome == Outcome.RUNNING, advance, state).walk


def _newton_step(boundary: Boundary, state: _State, scale: Array, fixed: Array | int) -> tuple[Array, Array, Array]:
    """The improved trial, the tangent there with the length 1, and whether it has converged."""
    identity, plan = jnp.eye(len(scale)), state.plan
    jacobian, imbalance = boundary.linearized(state.trial)
    matrix = jnp.concatenate([jacobian, identity[fixed][None], identity[plan.held][None]])
    step, tangent = linear.solve(matrix, jnp.stack([-jnp.pad(imbalance, (0, 2)), identity[-1]], axis=1)).T
    error, moving = abs(step / scale).max(), 1 - identity[fixed]
    point = state.trial + moving * step * jnp.minimum(1.0, LONGEST_NEWTON_STEP / error)

    passing = PASSING_TOLERANCE * jnp.minimum(_difference(boundary, point), 1.0) ** 2
    rounding = ROUNDING * jnp.concatenate([jnp.maximum(scale[:SPREAD], 1.0), jnp.ones(3)])
    converged = error < jnp.where(plan.landing | plan.closing, TOLERANCE, passing)
    converged |= (abs(imbalance) < rounding).all() & (error < PASSING_TOLERANCE)
    return point, moving * tangent / abs(tangent / scale).max(), converged


def _onwards(state: _State, point: Array, tangent: Array, scale: Array, goal: Goal) -> Array:
    """The tangent, turned the way that the walk has been going; at the start towards the goal, or up in pressure."""
    setting_out = jnp.where(state.wanted, tangent[goal.unknown] * (goal.value - point[goal.unknown]), tangent[LN_P])
    going_on = (tangent / scale) @ (state.walk.tangent / scale)
    return jnp.where(jnp.where(state.starting, setting_out, going_on) < 0, -tangent, tangent)


def _has_gone_wrong(
    boundary: Boundary, state: _State, point: Array, tangent: Array, converged: Array, scale: Array, goal: Goal
) -> Array:
    plan, last, (target, value), difference = state.plan, state.walk, goal, _difference(boundary, point)
    astray = ~(abs((point - plan.guess) / scale).max() <= MOST_CORRECTION * abs(plan.length) + NOISE)
    least = jnp.where(state.starting, END_DIFFERENCE / 10, (1 - MOST_CLOSING) * _difference(boundary, plan.guess))
    turned_back = tangent[target] * last.tangent[target] < 0
    stepped_over = state.wanted & ((point[target] - value) * (last.point[target] - value) < 0)
    missed_goal = converged & jnp.where(plan.landing, turned_back, stepped_over)
    allowed = jnp.where(difference < SMALL_DIFFERENCE, 2 * NEWTON_STEPS, NEWTON_STEPS)
    slow = ~converged & (state.newton_steps >= jnp.where(state.starting, NEWTON_STEPS_AT_START, allowed))
    return ~state.starting & (astray | missed_goal) | ~(difference > least) | slow


def _has_escaped(walk: Walk, here: Array, tangent: Array, scale: Array, start: Array, goal: Goal) -> Array:
    outside = (here[LN_P] > HIGHEST_LN_P) | (here[LN_T] < start[LN_T] - MOST_COOLING) | (here[LN_T] > HIGHEST_LN_T)
    far = (goal.value - here[goal.unknown]) / scale[goal.unknown] > FARTHEST_FROM_GOAL
    return outside | jnp.isfinite(walk.end[0]) & far & (tangent[goal.unknown] < 0)


def _plan(
    boundary: Boundary, point: Array, tangent: Array, stride: Array, jump: Array, wanted: Array, goal: Goal
) -> tuple[_Plan, Array]:
    """The next step, and whether the curve has come to an end."""
    size, (target, value), weights = len(point), goal, _weights(boundary.z)
    differences = abs(weights * point[:FREE])
    largest = jnp.argmax(differences)
    difference, closing_in = differences[largest], -weights[largest] * tangent[largest] * jnp.sign(point[largest])
    to_critical = jnp.where(closing_in > 0, difference / closing_in, jnp.inf)
    # The critical point is neared by parts, since next to it the trivial solution is close by.
    part = jnp.minimum(MOST_CLOSING, 1 - jnp.where(wanted, END_DIFFERENCE, jump) / difference)
    critical = (closing_in > 0) & (part < 1e-6)
    to_part = jnp.where(closing_in > 0, part * to_critical, jnp.inf)
    to_pure = (FARTHEST_SHIFT - point[SHIFT] * jnp.sign(tangent[SHIFT])) / abs(tangent[SHIFT])
    to_goal = (value - point[target]) / tangent[target]

    length = jnp.minimum(stride, jnp.minimum(to_part, to_pure))
    held = jnp.where(length == to_part, largest, jnp.argmax(abs(tangent / _scale(boundary, point))))
    held = jnp.where(length == to_pure, size + SHIFT, held)
    closing = critical | (length == to_pure) | (length == to_part) & (part < MOST_CLOSING)
    landing = wanted & (to_goal >= 0) & (to_goal <= jnp.where(critical, to_critical, length))
    jumping = critical & ~wanted
    length = jnp.where(landing, to_goal, jnp.where(jumping, 2 * to_critical, length))
    guess = jnp.where(landing & (jnp.arange(size) == target % size), value, point + length * tangent)
    held = jnp.where(landing, target % size, held)
    return _Plan(guess, held, length, landing, jumping, critical | closing & ~landing), critical | (to_pure < 1e-9)


def _weights(z: Array) -> Array:
    """Of ln K and SPREAD. A heavy trace's ln K is still large where rounding can no longer tell the phases apart."""
    return jnp.append(jnp.sqrt(jnp.minimum(z / TRACE, 1.0)), 1.0)


def _difference(boundary: Boundary, point: Array) -> Array:
    return abs(_weights(boundary.z) * point[:FREE]).max()


def _scale(boundary: Boundary, point: Array) -> Array:
    """What counts as a long step in each unknown. The ln K of a trace may go half the way to where it would matter."""
    fractions = jnp.maximum(jnp.maximum(*boundary.compositions(point)), 1e-300)
    leeway = jnp.maximum(abs(point[:FREE]), jnp.append(jnp.log(TRACE / fractions), 0.0)) / 2
    of_ln_K = jnp.maximum(jnp.minimum(1.0, 3 * _difference(boundary, point)), leeway)
    of_shift = jnp.maximum(1.0, abs(point[SHIFT:]) / 2)
    return jnp.concatenate([of_ln_K, jnp.array([STEP_OF_FREE, STEP_OF_LN_T, STEP_OF_LN_P]), of_shift])
