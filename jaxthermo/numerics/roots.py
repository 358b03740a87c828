"""The first root at which a function rises through zero, and Newton's method from a good start."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import forward_jacobian, linear
from jaxthermo.numerics.arrays import Array, Scalar

MAX_STEPS = 250
TOLERANCE = 1e-11
NOISE = 1e-8  # a bracket that has closed on a larger value has found a jump, not a root
NEWTON_STEPS, NEWTON_TOLERANCE, ROUNDING = 30, 1e-10, 1e-13


class Root(NamedTuple):
    value: Array
    found: Array
    absent: Array  # the function stays negative up to the limit
    undefined: Array


class _Search(NamedTuple):
    point: Array
    last_point: Array
    last_value: Array
    low: Array
    high: Array
    steps: Array
    found: Array
    stopped: Array


def first_rising_root(
    function: Callable[[Array], Array], start: Scalar, limit: float, reach: Callable[[Array], Array]
) -> Root:
    """March up from `start` by secant steps, for a function whose slope is near 1 there.

    Secant steps from below never pass a root of a concave function, however close the next root is. Where the function
    is not concave, `reach(u)`, the farthest that one step may go from u, bounds the width of what can be missed.
    """

    def advance(search: _Search) -> _Search:
        u = search.point
        value = function(u)
        low, high = jnp.where(value < 0, u, search.low), jnp.where(value < 0, search.high, u)
        slope = jnp.where(search.steps == 0, 1.0, (value - search.last_value) / (u - search.last_point))
        secant = jnp.where(slope > 0, u - value / slope, jnp.where(value < 0, jnp.inf, u - value))
        proposal = jnp.minimum(secant, jnp.minimum(reach(u), limit))
        stalling = (search.steps > 0) & (abs(value) > 0.7 * abs(search.last_value))
        bisect = jnp.isfinite(high - low) & (stalling | (proposal <= low) | (proposal >= high))
        closed = high - low < 1e-14 * (1 + abs(u))
        found = abs(value) <= jnp.where(closed, NOISE, TOLERANCE)
        stopped = found | closed | ~jnp.isfinite(value) | (low >= limit)
        final = jnp.where(abs(secant - u) < 1e-7, secant, u)
        point = jnp.where(stopped, final, jnp.where(bisect, (low + high) / 2, proposal))
        return _Search(point, u, value, low, high, search.steps + 1, found, stopped)

    start, high, no = jnp.asarray(start, float), jnp.array(jnp.inf), jnp.array(False)
    search = lax.while_loop(
        lambda search: ~search.stopped & (search.steps < MAX_STEPS),
        advance,
        _Search(start, start, jnp.zeros_like(start), jnp.full_like(start, -jnp.inf), high, jnp.array(0), no, no),
    )
    return Root(search.point, search.found, ~search.found & (search.low >= limit), ~jnp.isfinite(search.last_value))


def newton(function: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """A zero next to `start`, and whether it has converged. Errors count against the size of each unknown."""

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        point, _, steps = state
        jacobian, values = forward_jacobian(lambda at: (function(at),) * 2, point)
        step = linear.solve(jacobian, values)
        # Next to a critical point rounding keeps the steps from shrinking.
        exact = abs(values).max() < ROUNDING * (1 + abs(point).max())
        error = abs(step / (1 + abs(point))).max()
        return point - step / jnp.maximum(1.0, error), jnp.where(exact, error**2, error), steps + 1

    point, error, _ = lax.while_loop(
        lambda state: (state[1] > NEWTON_TOLERANCE) & (state[2] < NEWTON_STEPS),
        improve,
        (start, jnp.where(jnp.isfinite(start).all(), 1.0, jnp.nan), jnp.array(0)),
    )
    return point, error <= NEWTON_TOLERANCE
