"""A phase that is on the point of splitting, and the incipient phase, as a curve that can be followed.

The unknowns include both volumes, so no root has to be chosen, and the curve stays smooth through a critical point.
It is followed from where it is easy to find; Michelsen, Fluid Phase Equilib. 4 (1980) 1.
"""

from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import linear
from jaxthermo.engine.loops import each, forward_jacobian
from jaxthermo.models.base import Model
from jaxthermo.numerics.arrays import Array, select
from jaxthermo.numerics.implicit import implicit_root
from jaxthermo.properties.fluid import fluid_at

# A point is ln K for each component, and then these. K is the incipient phase's mole fraction over the given one's.
# FREE is ln(volume - covolume) of the given phase, and SPREAD what the incipient phase has more. SHIFT moves the given
# composition.
SPREAD, FREE, LN_T, LN_P, SHIFT = range(-5, 0)
NEAR_CRITICAL = 2e-3  # the largest of ln K and SPREAD at which a curve counts as having ended
JUMP = 0.03  # the same, from where a curve first tries to jump across the critical point
TRACE = 1e-3  # a mole fraction below which ln K counts for less
FARTHEST_SHIFT = 30.0
MAX_STEPS = 900
RUNNING, LANDED, ENDED, ESCAPED, FAILED = range(5)


class Boundary(eqx.Module):
    model: Model
    z: Array
    direction: Array  # in which SHIFT moves ln z
    liquid: Array  # whether the given phase is the liquid
    second_liquid: Array | bool = False  # whether the incipient one is a liquid even so

    def compositions(self, point: Array) -> tuple[Array, Array]:
        """Of the given phase, and the incipient one's before it is normalised."""
        given = self.z * jnp.exp(point[SHIFT] * self.direction)
        given = given / given.sum()
        return given, given * jnp.exp(point[:SPREAD])

    def phases(self, point: Array, ln_T: Array | None = None) -> tuple[Array, Array, Array, Array]:
        """For the given and the incipient phase: composition, ln(coefficients), error of pressure, and volume."""
        fluid = fluid_at(self.model, jnp.exp(point[LN_T] if ln_T is None else ln_T), jnp.exp(point[LN_P]), vapor=True)
        x = jnp.stack(self.compositions(point))
        x, free = x / x.sum(axis=1, keepdims=True), jnp.stack([point[FREE], point[FREE] + point[SPREAD]])
        ln_coefficients, errors, volumes = each(
            fluid.at_free_volume, x, free, jnp.stack([self.liquid, ~self.liquid | self.second_liquid])
        )
        return x, ln_coefficients, errors, volumes

    def imbalance(self, point: Array, ln_T: Array | None = None) -> Array:
        _, ln_coefficients, errors, _ = self.phases(point, ln_T)
        total = jnp.log(self.compositions(point)[1].sum())
        return jnp.concatenate([point[:SPREAD] + ln_coefficients[1] - ln_coefficients[0], errors, total[None]])

    def linearized(self, point: Array) -> tuple[Array, Array]:
        """The Jacobian of the imbalance, and the imbalance. T is varied apart, since it alone changes the isotherm."""
        ln_T = point[LN_T]
        jacobian, imbalance = forward_jacobian(lambda at: (self.imbalance(at, ln_T),) * 2, point)
        _, by_T = jax.jvp(lambda ln_T: self.imbalance(point, ln_T), (ln_T,), (jnp.ones_like(ln_T),))
        return jacobian.at[:, LN_T].set(by_T), imbalance


def with_derivatives(boundary: Boundary, point: Array, held: Array, values: Array) -> Array:
    """A point of the curve, as a function of the model and of the `values` of its two unknowns `held`."""
    return implicit_root(_held_imbalance, point, (boundary, held, values))


def _held_imbalance(point: Array, arguments: Any) -> Array:
    boundary, held, values = arguments
    return jnp.concatenate([boundary.imbalance(point), point[held] - values])


class Walk(NamedTuple):
    outcome: Array
    point: Array  # the last one on the curve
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
    tangent: Array
    stride: Array
    jump: Array
    wanted: Array
    plan: _Plan
    trial: Array
    newton: Array
    steps: Array


def follow(boundary: Boundary, start: Array, held: Array, fixed: Any, goal: tuple[Array, Array], wanted: Array) -> Walk:
    """Go along the curve on which the unknown `fixed` stays, to where the unknown `goal[0]` first is `goal[1]`.

    The start is converged with the unknown `held` as it is. If it is not on the `wanted` side, the walk goes up in
    pressure and across the critical point first; on the wanted side it ends there.
    """
    size, (target, value) = len(start), goal
    identity, no = jnp.eye(size), jnp.array(False)

    def advance(state: _State) -> _State:
        walk, plan, first = state.walk, state.plan, jnp.isnan(state.tangent[0])
        jacobian, imbalance = boundary.linearized(state.trial)
        matrix = jnp.concatenate([jacobian, identity[fixed][None], identity[plan.held][None]])
        step, tangent = linear.solve(matrix, jnp.stack([-jnp.pad(imbalance, (0, 2)), identity[-1]], axis=1)).T
        scale = _scale(boundary, state.trial)
        error = abs(step / scale).max()
        point = state.trial + (1 - identity[fixed]) * step * jnp.minimum(1.0, 0.5 / error)
        difference = jnp.minimum(_difference(boundary, point), 1.0)

        tolerance = jnp.where(plan.landing | plan.closing, 1e-8, 1e-3 * difference**2)
        rounding = 2e-13 * jnp.concatenate([jnp.maximum(scale[:SPREAD], 1.0), jnp.ones(3)])
        converged = (error < tolerance) | (abs(imbalance) < rounding).all() & (error < 1e-3)
        tangent = (1 - identity[fixed]) * tangent / abs(tangent / scale).max()
        onwards = jnp.where(state.wanted, tangent[target] * (value - point[target]), tangent[LN_P])
        turn = (tangent / scale) @ (state.tangent / scale)
        tangent = jnp.where(jnp.where(first, onwards, turn) < 0, -tangent, tangent)

        astray = ~first & ~(abs((point - plan.guess) / scale).max() <= 0.6 * abs(plan.length) + 1e-5)
        trivial = ~(
            _difference(boundary, point)
            > jnp.where(first, 0.1 * NEAR_CRITICAL, 0.4 * _difference(boundary, plan.guess))
        )
        passed = jnp.where(
            plan.landing,
            tangent[target] * state.tangent[target] < 0,
            state.wanted & ((point[target] - value) * (walk.point[target] - value) < 0),
        )
        refused = (
            astray
            | trivial
            | jnp.where(
                converged, ~first & passed, state.newton >= jnp.where(first, 40, jnp.where(difference < 0.1, 14, 7))
            )
        )
        accepted = converged & ~refused

        here, tangent = select(accepted, (point, tangent), (walk.point, state.tangent))
        # The goal may lie between the critical point and where a jump came down.
        behind = (here[target] - value) / tangent[target]
        tangent = jnp.where(accepted & plan.jumping & (behind > 0) & (behind < 0.75 * plan.length), -tangent, tangent)
        wanted = state.wanted | accepted & plan.jumping
        stride = jnp.where(
            accepted, jnp.minimum(state.stride * jnp.where(state.newton < 3, 2.0, 1.2), 1.0), state.stride
        )
        stride = jnp.where(refused, abs(plan.length) / 2, stride)
        jump = jnp.where(refused & plan.jumping, state.jump / 2, state.jump)
        following, at_end = _plan(boundary, here, tangent, stride, jump, wanted, goal)
        ends = accepted & wanted & (at_end | plan.jumping)
        far = (value - here[target]) / scale[target]
        escaped = (here[LN_P] > jnp.log(2e9)) | (here[LN_T] < start[LN_T] - 1.4) | (here[LN_T] > jnp.log(1e4))
        escaped |= jnp.isfinite(walk.end[0]) & (far > 2.5) & (tangent[target] < 0)
        outcome = jnp.where(accepted & escaped, ESCAPED, RUNNING)
        outcome = jnp.where(accepted & wanted & at_end & ~following.landing, ENDED, outcome)
        outcome = jnp.where(accepted & plan.landing, LANDED, outcome)
        lost = refused & (first | (jump < NEAR_CRITICAL) | plan.landing & plan.closing | (stride < 1e-7))
        # Two liquids reach p = 0, which ln p never does.
        lost |= (here[LN_P] < jnp.log(1e3)) & (abs(here[SPREAD]) < 3)
        outcome = jnp.where(lost | (state.steps >= MAX_STEPS), FAILED, outcome)

        walk = Walk(outcome, here, *select(ends, (here, plan.held), (walk.end, walk.end_held)))
        plan, trial, newton = select(
            accepted | refused, (following, following.guess, jnp.array(0)), (plan, point, state.newton + 1)
        )
        return _State(walk, tangent, stride, jump, wanted, plan, trial, newton, state.steps + 1)

    nothing, zero = jnp.full(size, jnp.nan), jnp.array(0)
    held = jnp.asarray(held, int) % size
    plan = _Plan(start, held, jnp.array(1.0), wanted & (held == target % size) & (start[target] == value), no, no)
    walk = Walk(jnp.where(jnp.isfinite(start).all(), RUNNING, FAILED), start, nothing, zero)
    state = _State(walk, nothing, jnp.array(0.3), jnp.array(JUMP), wanted, plan, start, zero, zero)
    return lax.while_loop(lambda state: state.walk.outcome == RUNNING, advance, state).walk


def _plan(
    boundary: Boundary,
    point: Array,
    tangent: Array,
    stride: Array,
    jump: Array,
    wanted: Array,
    goal: tuple[Array, Array],
) -> tuple[_Plan, Array]:
    """The next step, and whether the curve has come to an end."""
    size, (target, value), weights = len(point), goal, _weights(boundary.z)
    differences = abs(weights * point[:FREE])
    largest = jnp.argmax(differences)
    difference, closing_in = differences[largest], -weights[largest] * tangent[largest] * jnp.sign(point[largest])
    to_critical = jnp.where(closing_in > 0, difference / closing_in, jnp.inf)
    # The critical point is neared by parts, since next to it the trivial solution is close by.
    part = jnp.minimum(0.6, 1 - jnp.where(wanted, NEAR_CRITICAL, jump) / difference)
    critical = (closing_in > 0) & (part < 1e-6)
    to_part = jnp.where(closing_in > 0, part * to_critical, jnp.inf)
    to_pure = (FARTHEST_SHIFT - point[SHIFT] * jnp.sign(tangent[SHIFT])) / abs(tangent[SHIFT])
    to_goal = (value - point[target]) / tangent[target]

    length = jnp.minimum(stride, jnp.minimum(to_part, to_pure))
    held = jnp.where(length == to_part, largest, jnp.argmax(abs(tangent / _scale(boundary, point))))
    held = jnp.where(length == to_pure, size + SHIFT, held)
    closing = critical | (length == to_pure) | (length == to_part) & (part < 0.6)
    landing = wanted & (to_goal >= 0) & (to_goal <= jnp.where(critical, to_critical, length))
    jumping = critical & ~wanted
    length = jnp.where(landing, to_goal, jnp.where(jumping, 2 * to_critical, length))
    guess = point + length * tangent
    guess = jnp.where(landing & (jnp.arange(size) == target % size), value, guess)
    plan = _Plan(
        guess, jnp.where(landing, target % size, held), length, landing, jumping, critical | closing & ~landing
    )
    return plan, critical | (to_pure < 1e-9)


def _weights(z: Array) -> Array:
    """Of ln K and SPREAD. A heavy trace's ln K is still large where rounding can no longer tell the phases apart."""
    return jnp.append(jnp.sqrt(jnp.minimum(z / TRACE, 1.0)), 1.0)


def _difference(boundary: Boundary, point: Array) -> Array:
    return abs(_weights(boundary.z) * point[:FREE]).max()


def _scale(boundary: Boundary, point: Array) -> Array:
    """What counts as a long step in each unknown. The ln K of a trace may go half the way to where it would matter."""
    fractions = jnp.maximum(jnp.maximum(*boundary.compositions(point)), 1e-300)
    leeway = jnp.maximum(abs(point[:FREE]), jnp.append(jnp.log(TRACE / fractions), 0.0)) / 2
    return jnp.concatenate(
        [
            jnp.maximum(jnp.minimum(1.0, 3 * _difference(boundary, point)), leeway),
            jnp.array([2.0, 0.12, 2.0]),
            jnp.maximum(1.0, abs(point[SHIFT:]) / 2),
        ]
    )
