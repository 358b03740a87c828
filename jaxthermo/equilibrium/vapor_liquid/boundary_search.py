"""Finding a bubble or dew point with no guess: start where the vapour is an ideal gas, and follow the curve.

What is found solves the equations, but may be metastable. Nothing here has derivatives.
"""

from enum import IntEnum
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.equilibrium.vapor_liquid.boundary import LN_P, LN_T, SHIFT, SPREAD, Boundary
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal, Outcome, Walk, follow, no_walk
from jaxthermo.equilibrium.vapor_liquid.boundary_start import low_pressure_start
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, Scalar, Status, first_that_holds, select
from jaxthermo.numerics.derivatives import through_jacobian
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.kinds import kind_of
from jaxthermo.properties.phase import energy_gradient

HEAVIER = -3.0  # the SHIFT of a liquid that has much less of its volatile components
NEXT_TO_PURE, LEAST_SEED = 1e-3, 1e-4  # mole fractions
SAME_VOLUME = 1e-4  # relative
NO_END = 1e3  # a distance in ln p beyond that of any end of a curve


class Attempt(IntEnum):
    """The ways to reach a point of an isopleth, in the order in which they are tried."""

    OWN_SIDE = 0
    """Along the curve of the given phase, from low pressure."""
    OTHER_SIDE = 1
    """Along the other curve and through the critical point: a dissolved gas keeps a liquid's from low pressure."""
    HEAVIER_LIQUID = 2
    """Split liquids can cut a piece of a bubble curve off from both. Then a much heavier liquid is solved first."""
    MOVE_COMPOSITION = 3
    """From that liquid to the given one."""
    NONE_LEFT = 4


class Found(NamedTuple):
    """`point` solves the problem if the status is OK. Otherwise it is the end of the curve if `ended`, or else NaN."""

    point: Array
    held: Array  # the two unknowns that define the point
    direction: Array  # of SHIFT
    status: Array
    ended: Array
    preferred: Array  # no other solution would be returned in its place, if this one is stable


class _Attempts(NamedTuple):
    attempt: Array  # the next one
    best: Walk
    last: Walk
    direction: Array
    escaped: Array  # both curves run out of range
    beyond: Array  # the goal lies past the end of a curve
    preferred: Array


def find_on_isopleth(model: Model, z: Array, liquid: Array, goal: Goal, ends: bool = False) -> Found:
    """The point of the phase z, a `liquid` or not, at which the `goal` is met.

    With `ends`, every attempt is made for a liquid that is not solved, since the critical point at which the last one
    stops is the nearest thing to a solution.
    """
    model, z, goal = lax.stop_gradient((model, z, goal))
    target = goal.unknown

    def make(state: _Attempts) -> _Attempts:
        own_side, other_side, heavier, moving = (state.attempt == one for one in list(Attempt)[:-1])
        side, shift = liquid ^ other_side, jnp.where(heavier, HEAVIER, 0.0)
        mixture = z * jnp.exp(shift * state.direction)
        start = low_pressure_start(Boundary(model, mixture / mixture.sum(), state.direction, side), goal)
        entry = jnp.where(state.last.outcome == Outcome.LANDED, state.last.point, jnp.nan)
        by_composition = entry, jnp.array(SHIFT), target, Goal(SHIFT, 0.0)
        first, held, fixed, aim = select(
            moving, by_composition, (start.point.at[SHIFT].set(shift), start.held, SHIFT, goal)
        )
        boundary = Boundary(model, z, state.direction, side)
        walk = _on_real_roots(boundary, follow(boundary, first, held, fixed, aim, ~other_side))
        if kind_of(model).has_volume:
            # A liquid that splits when it is compressed has reached another liquid, not its bubble point.
            walk = _refused(walk, liquid & (target == LN_T) & ~_splits_on_expansion(boundary, walk.point))

        from_low_pressure = own_side | other_side
        beyond = from_low_pressure & (goal.value > walk.end[target]) | ~heavier & (walk.outcome == Outcome.ENDED)
        better = ~heavier & (walk.outcome == Outcome.LANDED) | beyond & (moving | jnp.isnan(state.best.end[0]))
        return _Attempts(
            jnp.where(other_side & (beyond & (not ends) | ~liquid), Attempt.NONE_LEFT, state.attempt + 1),
            select(better, walk, state.best),
            walk,
            jnp.where(other_side, _volatility(z, start.point[:SPREAD]), state.direction),
            state.escaped & (~from_low_pressure | (walk.outcome == Outcome.ESCAPED)),
            state.beyond | beyond,
            liquid | own_side & start.unrivalled,
        )

    nothing, no = no_walk(len(z) - SPREAD), jnp.array(False)
    last = Attempt.MOVE_COMPOSITION if kind_of(model).has_volume else Attempt.OWN_SIDE
    state = lax.while_loop(
        lambda state: (state.best.outcome != Outcome.LANDED) & (state.attempt <= last),
        make,
        _Attempts(jnp.array(int(Attempt.OWN_SIDE)), nothing, nothing, jnp.zeros_like(z), ~no, no, no),
    )
    outcomes = [(state.beyond, Status.SUPERCRITICAL), (state.escaped, Status.NO_SPLIT)]
    ended, failure = jnp.isfinite(state.best.end[0]), first_that_holds(outcomes, Status.NOT_CONVERGED)
    fixed = jnp.where((state.best.outcome != Outcome.LANDED) & (state.best.end[SHIFT] != 0), target, SHIFT)
    found = _conclude(state.best, fixed, target, ended, failure)
    return found._replace(direction=state.direction, preferred=state.preferred)


def find_near_pressure(model: Model, z: Array, liquid: Array, goal: Goal, ln_p: Array) -> Found:
    """As `find_on_isopleth`, but of two dew pressures the one on the side of `ln_p`, which may be the retrograde one.

    Where that side has none, its critical point, or else the dew point at `ln_p`, counts as the end of the curve.
    """
    model, z, goal, ln_p = lax.stop_gradient((model, z, goal, ln_p))
    detour = ~liquid & (goal.unknown == LN_T)
    entry = find_on_isopleth(model, z, liquid, select(detour, Goal(LN_P, ln_p), goal), ends=True)
    boundary, start = Boundary(model, z, jnp.zeros_like(z), liquid), jnp.where(detour, entry.point, jnp.nan)
    walk = _on_real_roots(boundary, follow(boundary, start, entry.held[1], SHIFT, goal, jnp.array(True)))
    critical = (walk.outcome == Outcome.ENDED) & (goal.value < entry.point[LN_T])
    walk = select(critical, walk, walk._replace(end=entry.point, end_held=entry.held[1]))
    failure = first_that_holds([(walk.outcome == Outcome.FAILED, Status.NOT_CONVERGED)], Status.SUPERCRITICAL)
    return select(detour, _conclude(walk, SHIFT, goal.unknown, jnp.isfinite(walk.end[0]), failure), entry)


class _Entries(NamedTuple):
    tried: Array
    miss: Array  # 0 for a solution, and the lower the better
    found: Found


def find_on_isotherm(model: Model, z: Array, pure: Array, T: Scalar, p: Scalar) -> Found:
    """The liquid of a binary that boils at T and p. Its SHIFT counts from the equimolar mixture.

    The isotherm is entered at the liquid z, and failing that next to each of the two components, the rows of `pure`.
    """
    model, z, T, p = lax.stop_gradient((model, z, T, p))
    amounts = jnp.concatenate(
        [jnp.maximum(pure @ z, LEAST_SEED)[None], jnp.array([[NEXT_TO_PURE, 1], [1, NEXT_TO_PURE]])]
    )
    seeds, goal, yes = amounts / amounts.sum(axis=1, keepdims=True) @ pure, Goal(LN_P, jnp.log(p)), jnp.array(True)

    def enter(state: _Entries) -> _Entries:
        seed = seeds[state.tried]
        entry = find_on_isopleth(model, seed, yes, Goal(jnp.array(LN_T), jnp.log(T)))
        boundary, start = (
            Boundary(model, seed, pure[0], yes),
            jnp.where(entry.status == Status.OK, entry.point, jnp.nan),
        )
        walk = _on_real_roots(boundary, follow(boundary, start, jnp.array(SHIFT), LN_T, goal, yes))
        ended = walk.outcome == Outcome.ENDED
        outcomes = [
            (entry.status != Status.OK, entry.status),
            (ended & (walk.end_held != len(start) + SHIFT), Status.SUPERCRITICAL),
            (ended | (walk.outcome == Outcome.ESCAPED), Status.NO_SPLIT),
        ]
        found = _conclude(walk, LN_T, LN_P, ended, first_that_holds(outcomes, Status.NOT_CONVERGED))
        found = found._replace(point=found.point.at[SHIFT].add(jnp.log((seed @ pure[0]) / (seed @ pure[1]))))
        # Next to a solution comes the end nearest to p, and then a named failure.
        miss = jnp.where(
            ended, 1 + abs(found.point[LN_P] - goal.value), NO_END + (found.status == Status.NOT_CONVERGED)
        )
        miss = jnp.where(found.status == Status.OK, 0.0, miss)
        return _Entries(state.tried + 1, *select(miss < state.miss, (miss, found), (state.miss, state.found)))

    nothing = _conclude(no_walk(len(z) - SPREAD), LN_T, LN_P, ~yes, jnp.int32(Status.NOT_CONVERGED))
    first = _Entries(jnp.array(0), jnp.array(jnp.inf), nothing)
    found = lax.while_loop(lambda state: (state.miss > 0) & (state.tried < len(seeds)), enter, first).found
    return found._replace(direction=pure[0])


def _conclude(walk: Walk, fixed: Array | int, target: Array | int, ended: Array, failure: Array) -> Found:
    landed = walk.outcome == Outcome.LANDED
    point = jnp.where(landed, walk.point, jnp.where(ended, walk.end, jnp.nan))
    held = jnp.stack([fixed, jnp.where(landed, target, walk.end_held)]) % len(point)
    status = jnp.where(landed, jnp.int32(Status.OK), failure)
    return Found(point, held, jnp.zeros(len(point) + SPREAD), status, ended & ~landed, landed)


def _volatility(z: Array, dew_ln_K: Array) -> Array:
    """0 for the most volatile component and -1 for the least."""
    relative = jnp.where(z > 0, jnp.min(jnp.where(z > 0, dew_ln_K, jnp.inf)) - dew_ln_K, 0.0)
    return relative / abs(relative).max()


def _refused(walk: Walk, false: Array) -> Walk:
    return walk._replace(
        outcome=first_that_holds([((walk.outcome == Outcome.LANDED) & false, Outcome.FAILED)], walk.outcome)
    )


def _on_real_roots(boundary: Boundary, walk: Walk) -> Walk:
    """A curve can wander onto volumes that no fluid has, between the liquid and the vapour root."""
    x, _, _, volumes = boundary.phases(walk.point)
    roots = jnp.stack(each(boundary.fluid(walk.point).roots, x))
    return _refused(walk, ~(abs(roots / volumes[None] - 1).min(axis=0) < SAME_VOLUME).all())


def _splits_on_expansion(boundary: Boundary, point: Array) -> Array:
    """Whether the incipient phase takes up more room than the same matter did in the given liquid."""
    x, _, _, volumes = boundary.phases(point)
    isotherm = fluid_at(boundary.model, jnp.exp(point[LN_T]), jnp.exp(point[LN_P])).isotherm

    def reduced_pressure(state: Array) -> Array:
        return state[1:].sum() / state[0] - through_jacobian(energy_gradient, isotherm, state)[0]

    slopes = jax.grad(reduced_pressure)(jnp.append(volumes[0], x[0]))
    return volumes[1] > -(slopes[1:] @ x[1]) / slopes[0]
