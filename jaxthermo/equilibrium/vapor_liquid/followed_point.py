"""A bubble or dew point as following its curve gives it, with derivatives and with no test of stability.

Fits use this, since such a point moves smoothly with the parameters where the stable one could jump.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.equilibrium.vapor_liquid.boundary import LN_P, LN_T, Boundary, with_derivatives
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.equilibrium.vapor_liquid.boundary_search import (
    Found,
    find_near_pressure,
    find_on_isopleth,
    find_on_isotherm,
)
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity, identify_vapor
from jaxthermo.numerics import Array, Gate, Scalar, Status, Structure, first_that_holds, mask, validation
from jaxthermo.properties.evaluation import normalized


class Followed(NamedTuple):
    T: Array
    p: Array
    phases: Array  # the liquid's mole fractions and the vapour's
    volumes: Array


def isopleth_point(
    gate: Gate,
    structure: Structure,
    ends: bool,
    numbers: Array,
    value: Scalar,
    liquid: Array,
    by_T: Array,
    z: Array,
    near: Scalar | None = None,
) -> tuple[Followed, Array, Array]:
    """The point, the status, and whether the values are of any use.

    With `ends`, the critical end of the curve stands in for a point that lies beyond it, and a second liquid for the
    vapour. A pressure `near` chooses between two dew pressures.
    """
    valid = validation.is_positive(value) & validation.is_composition(z)
    cleaned = jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan)
    problem = structure.build(numbers), cleaned, liquid, Goal(jnp.where(by_T, LN_T, LN_P), jnp.log(value))
    found = find_on_isopleth(*problem, ends) if near is None else find_near_pressure(*problem, jnp.log(near))
    status, usable = _status(Boundary(problem[0], cleaned, found.direction, liquid), found, valid, ends)
    numbers, value, z = gate(usable, (numbers, value, z))
    T, p, *rest = _describe(Boundary(structure.build(numbers), z, found.direction, liquid), found, value, value)
    # What was given comes back to the last digit.
    T, p = jnp.where(by_T & ~found.ended, value, T), jnp.where(~by_T & ~found.ended, value, p)
    return mask(usable, Followed(T, p, *rest)), status, usable


def isotherm_point(
    gate: Gate, structure: Structure, pair: tuple[int, int], ends: bool, *row: Array
) -> tuple[Followed, Array, Array]:
    """As `isopleth_point`, for the two components at the positions `pair`."""
    numbers, T, p, near = row
    valid, pure = validation.is_state(T, p, near), jnp.eye(len(near))[np.array(pair)]

    def boundary(numbers: Array) -> Boundary:
        return Boundary(structure.build(numbers), pure.mean(axis=0), pure[0], jnp.array(True))

    found = find_on_isotherm(structure.build(numbers), near, jnp.where(valid, pure, jnp.nan), T, p)
    status, usable = _status(boundary(numbers), found, valid, ends)
    numbers, T, p = gate(usable, (numbers, T, p))
    _, reached, *rest = _describe(boundary(numbers), found, T, p)
    return mask(usable, Followed(T, jnp.where(found.ended, reached, p), *rest)), status, usable


def _status(boundary: Boundary, found: Found, valid: Array, ends: bool) -> tuple[Array, Array]:
    solved = valid & (found.status == Status.OK)
    second_liquid = solved & (identify_vapor(lax.stop_gradient(boundary), found.point) == Identity.LIQUID)
    status = first_that_holds([(~valid, Status.INVALID_INPUT), (second_liquid, Status.NO_SPLIT)], found.status)
    return status, (status == Status.OK) | ends & (solved | valid & found.ended)


def _describe(boundary: Boundary, found: Found, T: Scalar, p: Scalar) -> tuple[Array, ...]:
    """Of the two unknowns that define the point, one that was given follows the caller's."""
    given = found.point.at[LN_T].set(jnp.log(T)).at[LN_P].set(jnp.log(p))[found.held]
    values = jnp.where(found.ended & (jnp.arange(2) == 1), found.point[found.held], given)
    point = with_derivatives(boundary, found.point, found.held, values)
    return jnp.exp(point[LN_T]), jnp.exp(point[LN_P]), *boundary.liquid_first(point)
