"""Finding a bubble or dew point with no guess: start where the vapour is an ideal gas, and follow the curve."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine.loops import each
from jaxthermo.equilibrium.boundary_curve import (
    ENDED,
    ESCAPED,
    FAILED,
    LANDED,
    LN_P,
    LN_T,
    SHIFT,
    SPREAD,
    Boundary,
    Walk,
    follow,
    with_derivatives,
)
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.models.base import Model
from jaxthermo.numerics.arrays import Array, Scalar, select
from jaxthermo.numerics.derivatives import through_jacobian
from jaxthermo.numerics.status import Status, first_that_holds
from jaxthermo.properties.fluid import fluid_at, is_equation_of_state
from jaxthermo.properties.phase import LIQUID, energy_gradient

LOW_PRESSURE = 1e5  # Pa
TROUTON = 12.0  # d(ln p)/d(ln T) of a liquid near that pressure
FIRST_STEPS = 60
HEAVIER = -3.0  # the SHIFT of a liquid that has much less of its volatile components


class Found(NamedTuple):
    """`point` solves the problem if the status is OK. Otherwise it is the end of the curve if `ended`, or else NaN."""

    point: Array
    held: Array  # the two unknowns that define the point
    direction: Array  # of SHIFT
    status: Array
    ended: Array


class _Attempts(NamedTuple):
    best: Walk
    last: Walk
    direction: Array
    escaped: Array
    beyond: Array
    number: Array


def find_on_isopleth(model: Model, z: Array, liquid: Array, target: Array, value: Scalar, ends: bool = False) -> Found:
    """The point of the phase z, a `liquid` or not, at which the unknown `target` has `value`. No derivatives.

    0. The curve is followed from the phase's own side.
    1. That side may not reach low pressure, as with a dissolved gas, or may break off among split liquids. Then it is
       followed from the other side, through the critical point.
    2. Split liquids can cut a piece off from both. Then a much heavier liquid is solved,
    3. and its composition is moved to z. With `ends` this is done for every liquid that is not solved, since the
       critical point where it stops is the nearest thing to a solution.
    """
    model, z, value = lax.stop_gradient((model, z, value))

    def attempt(state: _Attempts) -> _Attempts:
        number, moving = state.number, state.number == 3
        side, shift = liquid ^ (number == 1), jnp.where(number == 2, HEAVIER, 0.0)
        mixture = z * jnp.exp(shift * state.direction)
        start, held = _low_pressure_point(
            Boundary(model, mixture / mixture.sum(), state.direction, side), target, value
        )
        volatility = jnp.where(z > 0, -start[:SPREAD] - jnp.max(jnp.where(z > 0, -start[:SPREAD], -jnp.inf)), 0.0)
        entry = jnp.where(state.last.outcome == LANDED, state.last.point, jnp.nan)
        start, held, fixed, goal = select(
            moving, (entry, SHIFT, target, (SHIFT, 0.0)), (start.at[SHIFT].set(shift), held, SHIFT, (target, value))
        )
        boundary = Boundary(model, z, state.direction, side)
        walk = checked(boundary, follow(boundary, start, held, fixed, goal, number != 1))
        if is_equation_of_state(model):
            # A liquid that splits when it is compressed has reached another liquid, not its bubble point.
            false = (walk.outcome == LANDED) & liquid & (target == LN_T) & ~_splits_on_expansion(boundary, walk.point)
            walk = walk._replace(outcome=jnp.where(false, FAILED, walk.outcome))
        beyond = (number < 2) & (value > walk.end[target]) | (number != 2) & (walk.outcome == ENDED)
        better = (number != 2) & (walk.outcome == LANDED) | beyond & (moving | jnp.isnan(state.best.end[0]))
        return _Attempts(
            select(better, walk, state.best),
            walk,
            jnp.where(number == 1, volatility / abs(volatility).max(), state.direction),
            state.escaped & ((number > 1) | (walk.outcome == ESCAPED)),
            state.beyond | beyond,
            jnp.where((number == 1) & (beyond & (not ends) | ~liquid), 4, number + 1),
        )

    nowhere = jnp.full(len(z) + 5, jnp.nan)
    nothing = Walk(jnp.array(FAILED), nowhere, nowhere, jnp.array(0))
    state = lax.while_loop(
        lambda state: (state.best.outcome != LANDED) & (state.number < (4 if is_equation_of_state(model) else 1)),
        attempt,
        _Attempts(nothing, nothing, jnp.zeros_like(z), jnp.array(True), jnp.array(False), jnp.array(0)),
    )
    outcomes = [(state.beyond, Status.SUPERCRITICAL), (state.escaped, Status.NO_SPLIT)]
    ended, failure = jnp.isfinite(state.best.end[0]), first_that_holds(outcomes, Status.NOT_CONVERGED)
    fixed = jnp.where((state.best.outcome != LANDED) & (state.best.end[SHIFT] != 0), target, SHIFT)
    return conclude(state.best, fixed, target, ended, failure)._replace(direction=state.direction)


def find_near_pressure(model: Model, z: Array, liquid: Array, target: Array, value: Scalar, ln_p: Scalar) -> Found:
    """As `find_on_isopleth`, but of two dew pressures the one on the side of `ln_p`, which may be the retrograde one.

    Where that side has none, its critical point, or else the dew point at `ln_p`, counts as the end of the curve.
    """
    model, z, value, ln_p = lax.stop_gradient((model, z, value, ln_p))
    detour = ~liquid & (target == LN_T)
    entry = find_on_isopleth(
        model, z, liquid, jnp.where(detour, LN_P, target), jnp.where(detour, ln_p, value), ends=True
    )
    boundary, start = Boundary(model, z, jnp.zeros_like(z), liquid), jnp.where(detour, entry.point, jnp.nan)
    walk = checked(boundary, follow(boundary, start, entry.held[1], SHIFT, (target, value), jnp.array(True)))
    critical = (walk.outcome == ENDED) & (value < entry.point[LN_T])
    walk = select(critical, walk, walk._replace(end=entry.point, end_held=entry.held[1]))
    failure = first_that_holds([(walk.outcome == FAILED, Status.NOT_CONVERGED)], Status.SUPERCRITICAL)
    return select(detour, conclude(walk, SHIFT, target, jnp.isfinite(walk.end[0]), failure), entry)


def find_on_isotherm(model: Model, z: Array, pure: Array, T: Scalar, p: Scalar, stable: bool) -> tuple[Found, Array]:
    """The liquid of a binary that boils at T and p, and the composition that SHIFT starts from. No derivatives.

    The isotherm is entered at the liquid z, and failing that next to each of the two components, the rows of `pure`.
    With `stable`, a metastable pair is taken only if no entry leads to a stable one.
    """
    model, z, T, p = lax.stop_gradient((model, z, T, p))
    seeds = jnp.concatenate([z[None], jnp.array([[1e-3, 1.0], [1.0, 1e-3]]) @ pure / 1.001])

    def attempt(state: tuple[Any, Array]) -> tuple[Any, Array]:
        best, number = state
        entry = find_on_isopleth(model, seeds[number], jnp.array(True), jnp.array(LN_T), jnp.log(T))
        boundary = Boundary(model, seeds[number], pure[0], jnp.array(True))
        start = jnp.where(entry.status == Status.OK, entry.point, jnp.nan)
        goal = jnp.array(LN_P), jnp.log(p)
        walk = checked(boundary, follow(boundary, start, jnp.array(SHIFT), LN_T, goal, jnp.array(True)))
        ended = walk.outcome == ENDED
        outcomes = [
            (entry.status != Status.OK, entry.status),
            (ended & (walk.end_held != len(start) + SHIFT), Status.SUPERCRITICAL),
            (ended | (walk.outcome == ESCAPED), Status.NO_SPLIT),
        ]
        found = conclude(walk, LN_T, goal[0], ended, first_that_holds(outcomes, Status.NOT_CONVERGED))
        solved = found.status == Status.OK
        # The lower the better: a solution, a metastable one, the end nearest to p, a named failure.
        miss = jnp.where(ended, 2 + abs(found.point[LN_P] - goal[1]), 1e3 + (found.status == Status.NOT_CONVERGED))
        fluid, x = fluid_at(model, T, p, vapor=True), jnp.where(solved, boundary.compositions(found.point)[0], jnp.nan)
        miss = jnp.where(solved, 1.0 - search_below_plane(fluid, x, LIQUID).passed if stable else 0.0, miss)
        return select(miss < best[0], (miss, found, seeds[number]), best), number + 1

    nothing = Found(
        jnp.full(len(z) + 5, jnp.nan),
        jnp.zeros(2, int),
        jnp.zeros_like(z),
        jnp.int32(Status.NOT_CONVERGED),
        jnp.array(False),
    )
    first = (jnp.array(jnp.inf), nothing, z), jnp.array(0)
    return lax.while_loop(lambda state: (state[0][0] > 0) & (state[1] < len(seeds)), attempt, first)[0][1:]


def conclude(walk: Walk, fixed: Any, target: Array, ended: Array, failure: Array) -> Found:
    landed = walk.outcome == LANDED
    point = jnp.where(landed, walk.point, jnp.where(ended, walk.end, jnp.nan))
    held = jnp.stack([fixed, jnp.where(landed, target, walk.end_held)]) % len(point)
    return Found(
        point, held, jnp.zeros(len(point) + SPREAD), jnp.where(landed, jnp.int32(Status.OK), failure), ended & ~landed
    )


def differentiable_point(boundary: Boundary, found: Found, ln_T: Scalar, ln_p: Scalar) -> Array:
    """The point with its derivatives. Of the two unknowns that define it, one that was given follows the caller's."""
    given = found.point.at[LN_T].set(ln_T).at[LN_P].set(ln_p)[found.held]
    values = jnp.where(found.ended & (jnp.arange(2) == 1), found.point[found.held], given)
    return with_derivatives(boundary, found.point, found.held, values)


def checked(boundary: Boundary, walk: Walk) -> Walk:
    """A curve can wander onto volumes that no fluid has, between the liquid and the vapour root."""
    x, _, _, volumes = boundary.phases(walk.point)
    fluid = fluid_at(boundary.model, jnp.exp(walk.point[LN_T]), jnp.exp(walk.point[LN_P]), vapor=True)
    roots = jnp.stack(each(fluid.roots, x))
    real = (abs(roots / volumes[None] - 1).min(axis=0) < 1e-4).all()
    return walk._replace(outcome=jnp.where((walk.outcome == LANDED) & ~real, FAILED, walk.outcome))


def _splits_on_expansion(boundary: Boundary, point: Array) -> Array:
    """Whether the incipient phase takes up more room than the same matter did in the given liquid."""
    x, _, _, volumes = boundary.phases(point)
    isotherm = fluid_at(boundary.model, jnp.exp(point[LN_T]), jnp.exp(point[LN_P])).isotherm

    def reduced_pressure(state: Array) -> Array:
        return state[1:].sum() / state[0] - through_jacobian(energy_gradient, isotherm, state)[0]

    slopes = jax.grad(reduced_pressure)(jnp.append(volumes[0], x[0]))
    return volumes[1] > -(slopes[1:] @ x[1]) / slopes[0]


class _Estimate(NamedTuple):
    ln_T: Array
    ln_p: Array
    ln_K: Array  # the incipient phase over the given one
    error: Array
    steps: Array


def _low_pressure_point(boundary: Boundary, target: Array, value: Scalar) -> tuple[Array, Array]:
    """A start for the curve: the goal itself if its pressure is low, else the point at LOW_PRESSURE.

    Also returns the unknown to hold while it is converged. An activity model's vapour is ideal at any pressure.
    """
    z, by_T = boundary.z, target == LN_T
    low = jnp.log(LOW_PRESSURE) if is_equation_of_state(boundary.model) else 100.0
    highest_T, highest_p = jnp.where(by_T, value, jnp.inf), jnp.where(by_T, low, jnp.minimum(low, value))
    sign = jnp.where(boundary.liquid, 1.0, -1.0)

    def phases(estimate: _Estimate) -> tuple[Array, Array]:
        incipient = z * jnp.exp(estimate.ln_K)
        return select(boundary.liquid, (z, incipient / incipient.sum()), (incipient / incipient.sum(), z))

    def improve(old: _Estimate) -> _Estimate:
        fluid = fluid_at(boundary.model, jnp.exp(old.ln_T), jnp.exp(old.ln_p), vapor=True)
        ln_liquid, volume = fluid.follow(phases(old)[0], jnp.array(0.0))
        ln_K = sign * (ln_liquid - fluid.ln_ideal_gas(z))
        excess = jax.nn.logsumexp(ln_K, b=z)
        exists = jnp.isfinite(excess) & fluid.is_dense(volume)
        ln_K, ln_p = ln_K - excess, old.ln_p + sign * excess
        direct = (old.ln_T >= highest_T) & (ln_p <= highest_p)
        slope = TROUTON + jnp.maximum(0.0, jnp.log(LOW_PRESSURE) - jnp.maximum(ln_p, highest_p))
        ln_T = jnp.minimum(old.ln_T + jnp.clip((highest_p - ln_p) / slope, -0.2, 0.2), highest_T)
        # Half steps, after a while, calm a liquid with strong negative deviations.
        ln_K = jnp.where(old.steps > 8, (ln_K + old.ln_K) / 2, ln_K)
        error = jnp.maximum(abs(jnp.where(direct, ln_p - old.ln_p, ln_p - highest_p)), abs(ln_K - old.ln_K).max())
        new = _Estimate(ln_T, jnp.where(direct, ln_p, highest_p), ln_K, error, old.steps + 1)
        return select(exists, new, old._replace(ln_T=old.ln_T - 0.15, ln_p=highest_p, steps=old.steps + 1))

    def estimate(ln_K: Array) -> _Estimate:
        first = _Estimate(
            jnp.where(by_T, value, jnp.log(300.0)), jnp.minimum(highest_p, 12.0), ln_K, jnp.ones(()), jnp.array(0)
        )
        return lax.while_loop(lambda state: (state.error > 1e-2) & (state.steps < FIRST_STEPS), improve, first)

    # A vapour may condense to either of two liquids, so one rich in each component is tried; the first to form is kept.
    estimates = each(estimate, jnp.diag(jnp.log(100 / jnp.maximum(z, 1e-200))) * (z > 0)[None])
    earliness = jnp.where(estimates.error < 0.5, TROUTON * estimates.ln_T - estimates.ln_p, -jnp.inf)
    best = jax.tree.map(lambda leaf: leaf[jnp.argmax(earliness)], estimates)

    fluid = fluid_at(boundary.model, jnp.exp(best.ln_T), jnp.exp(best.ln_p), vapor=True)
    x = jnp.stack(phases(best))
    free = each(fluid.free_volume, x, jnp.diag(jnp.stack(each(fluid.roots, x))))
    given = jnp.where(boundary.liquid, free[0], free[1])
    start = jnp.concatenate([best.ln_K, jnp.stack([sign * (free[1] - free[0]), given, best.ln_T, best.ln_p, 0.0])])
    return jnp.where(jnp.isfinite(earliness.max()), start, jnp.nan), jnp.where(best.ln_T >= highest_T, LN_T, LN_P)
