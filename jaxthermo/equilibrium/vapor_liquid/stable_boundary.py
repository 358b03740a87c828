"""The stable bubble or dew point of many states: by following a curve, and by flashes where that is not conclusive."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.engine import Values, each, map_points, namespace
from jaxthermo.equilibrium.second_pass import update_rows, without_derivatives
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.equilibrium.vapor_liquid.boundary import FREE, with_derivatives
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.equilibrium.vapor_liquid.boundary_scan import Request, bracket_boundary
from jaxthermo.equilibrium.vapor_liquid.boundary_search import find_on_isopleth, find_on_isotherm
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity, identify_vapor
from jaxthermo.equilibrium.vapor_liquid.split_liquid import ROOTS, split_imbalance
from jaxthermo.models.base import Model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Status, Structure, first_that_holds, select, validation
from jaxthermo.numerics.implicit import Gate, gate_for, implicit_root, mask
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.phase import LIQUID, VAPOR


class Boundaries(NamedTuple):
    T: Values
    p: Values
    x: Values
    y: Values
    liquid_volume: Values
    vapor_volume: Values
    liquids: Values
    liquid_fractions: Values


class _Solution(NamedTuple):
    status: Values
    stable: Values
    point: Values  # of a `Boundary`; NaN unless there is one liquid
    split: Values  # the unknowns of a `SplitLiquid`; NaN unless there are two


def stable_boundaries(
    model: Model, shape: tuple[int, ...], T: Values, p: Values, z: Values, liquid: bool, given: str, tested: bool
) -> tuple[Boundaries, Values, Values]:
    """The phases, the status, and whether they are stable. `given` is "T", "p" or "both"; the other is not read.

    Unless `tested`, a point on a curve is taken to be stable. Each step is a kernel of its
    own, so that the slow ones are compiled only once a state needs them.
    """
    layout, numbers = pack(model)
    static, kind = (layout.structure, given == "both"), [np.array(liquid), np.array(given != "p")]
    fixed, *state, composition = without_derivatives((numbers, T, p, z))
    scalars = [*state, *kind]
    parts, settled = map_points(_followed, static, fixed, shape, [*scalars, np.array(tested)], [composition])
    found = _Solution(*parts)
    known = [*scalars, found.status, found.stable], [composition, found.point]
    found = _Solution(*update_rows(found, ~settled, _scanned, static, fixed, *known))

    gated = gate_for(numbers, T, p, z), *static
    phases = Boundaries(*map_points(_one_liquid, gated, numbers, shape, [T, p, *kind], [z, found.point]))
    if liquid and given != "both":
        split = namespace(found.split).isfinite(found.split[..., 0])
        phases = Boundaries(*update_rows(phases, split, _two_liquids, gated, numbers, [T, p, *kind], [z, found.split]))
    return phases, found.status, found.stable


def _request(
    structure: Structure, binary: bool, numbers: Array, T: Array, p: Array, liquid: Array, by_T: Array, z: Array
) -> Request:
    z = jnp.where(validation.is_state(T, p, z), normalized(jnp.maximum(z, 0.0)), jnp.nan)
    return Request(structure.build(numbers), T, p, z, liquid, by_T, binary)


def _followed(structure: Structure, binary: bool, *row: Array) -> tuple[tuple[Array, ...], Array]:
    """A `_Solution`, and whether it is the last word."""
    numbers, T, p, liquid, by_T, tested, z = row
    request = _request(structure, binary, numbers, T, p, liquid, by_T, z)
    model, z, valid = request.model, request.z, jnp.isfinite(request.z[0])
    if binary:
        found = find_on_isotherm(model, z, jnp.where(valid, jnp.eye(2), jnp.nan), T, p)
    else:
        found = find_on_isopleth(model, z, liquid, Goal(*(both[1] for both in request.held())))
    point = jnp.where(found.status == Status.OK, found.point, jnp.nan)
    fluid, given = request.boundary.fluid(point), request.boundary.compositions(point)[0]
    vapor = identify_vapor(request.boundary, point)
    second_liquid = (found.status == Status.OK) & (vapor == Identity.LIQUID)
    status = first_that_holds([(~valid, Status.INVALID_INPUT), (second_liquid, Status.NO_SPLIT)], found.status)
    verdict = search_below_plane(fluid, jnp.where(tested, given, jnp.nan), jnp.where(liquid, LIQUID, VAPOR))
    stable = (status == Status.OK) & (verdict.passed | ~tested)
    # A pure fluid has one curve, and no flash could add to what is known of it.
    pure = ((z > 0).sum() == 1) & (not binary)
    settled = ~valid | pure | stable & found.preferred & (vapor == Identity.VAPOR)
    return (status, stable, jnp.where(status == Status.OK, point, jnp.nan), jnp.full(2 * len(z) + 1, jnp.nan)), settled


def _scanned(structure: Structure, binary: bool, *row: Array) -> tuple[Array, ...]:
    """The `_Solution` from flashes. Where they find none, that from the curve stands, with a failure's name checked."""
    numbers, wanted, T, p, liquid, by_T, status, stable, z, point = row
    request = _request(structure, binary, numbers, T, p, liquid, by_T, z)
    found = bracket_boundary(request, point[request.varied], wanted)
    outcomes = [
        (~found.solved & found.elsewhere & stable, Status.NOT_CONVERGED),  # the curve has passed the first boundary
        (found.solved | (status == Status.OK), Status.OK),
        (~found.absent, Status.NOT_CONVERGED),
        ((status == Status.SUPERCRITICAL) & ~(by_T & found.second_liquid), Status.SUPERCRITICAL),
    ]
    bracketed = found.solved & (found.stable | (status != Status.OK))
    none = jnp.full_like(found.split, jnp.nan)
    solution = select(bracketed, (found.stable, found.point, found.split), (stable, point, none))
    status = first_that_holds(outcomes, Status.NO_SPLIT)
    return status, solution[0] & (status == Status.OK), *mask(status == Status.OK, solution[1:])


def _one_liquid(gate: Gate, structure: Structure, binary: bool, *row: Array) -> tuple[Array, ...]:
    numbers, T, p, liquid, by_T, z, point = row
    ok = jnp.isfinite(point[FREE])
    numbers, T, p, z = gate(ok, (numbers, T, p, z))
    request = Request(structure.build(numbers), T, p, normalized(z), liquid, by_T, binary)
    point = with_derivatives(request.boundary, point, *request.held())
    x, volumes = request.boundary.liquid_first(point)
    # What was given comes back to the last digit.
    conditions = request.conditions(point[request.varied])
    return mask(ok, (*conditions, *x, *volumes, jnp.stack([x[0], x[0]]), jnp.array([1.0, 0.0])))


def _two_liquids(gate: Gate, structure: Structure, binary: bool, *row: Array) -> tuple[Array, ...]:
    numbers, wanted, T, p, liquid, by_T, z, unknowns = row
    numbers, T, p, z = gate(wanted, (numbers, T, p, z))
    split = Request(structure.build(numbers), T, p, normalized(z), liquid, by_T, binary).split_liquid
    unknowns = implicit_root(split_imbalance, unknowns, split)
    (fractions, _, x), fluid = split.phases(unknowns), split.fluid(unknowns)
    volumes, ranks = each(fluid.volume, x, ROOTS), each(lax.stop_gradient(fluid).rank, lax.stop_gradient(x[:2]))
    liquids = select(ranks[0] >= ranks[1], (x[:2], fractions), (x[1::-1], fractions[::-1]))
    larger = jnp.argmax(fractions)
    return mask(wanted, (*split.conditions(unknowns), x[larger], x[2], volumes[larger], volumes[2], *liquids))
