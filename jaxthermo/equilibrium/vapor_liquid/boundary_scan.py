"""The stable bubble or dew point, bracketed by flashes. It is slow, and for where a curve is not enough."""

import math
from enum import IntEnum
from typing import NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.equilibrium.phase_split import PHASES
from jaxthermo.equilibrium.stability import search_below_plane
from jaxthermo.equilibrium.vapor_liquid.boundary import FREE, LN_P, LN_T, SHIFT, Boundary, held_imbalance, point_of
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity
from jaxthermo.equilibrium.vapor_liquid.split_liquid import SplitLiquid, split_imbalance
from jaxthermo.equilibrium.vapor_liquid.state_scan import Change, Phases, Scan, flashed, scan
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, select
from jaxthermo.numerics.roots import newton
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.phase import LIQUID, VAPOR

# A gas at low pressure changes steadily, so the nodes may be far apart there. Above the highest pressure, dense fluids
# part in ways that have nothing to do with boiling.
LN_T_NODES = np.linspace(math.log(50.0), math.log(1500.0), 110)
LN_P_NODES = np.log(
    [1e-90, 1e-25, 1e-6, 1, 1e2, 3e3, 3e4, 1e5, 2e5, 4e5, 7e5, *np.geomspace(1e6, 6e7, 42), *np.geomspace(7e7, 2e8, 6)]
)
LOGIT_NODES = np.sort(np.concatenate([np.linspace(-6, 6, 49), np.outer([-1, 1], [7, 8, 10, 13, 18, 30, 600]).ravel()]))
NEW_PHASE = 1e-2  # the least difference, in mole fraction or ln(packing), from the phases that were there
DILUTE = 0.02  # the packing of a gas that no heating or expansion condenses
BESIDE_HINT = 1e-5  # so that the flash on one side sees the new phase
SLACK = 1e-4  # by which a solution may lie outside its bracket


class Penalty(IntEnum):
    """What makes one boundary yield to another. Each outweighs all those before it."""

    RETROGRADE = 1  # a vapour forms on cooling, or a liquid on heating or expansion
    SPLIT_LIQUID = 2
    SUPERCRITICAL_SOLVENT = 4


class Request(eqx.Module):
    """A bubble or dew point at the given T or p; or with `binary`, the bubble point at both that is next to z."""

    model: Model
    T: Array
    p: Array
    z: Array
    liquid: Array
    by_T: Array
    binary: bool = eqx.field(static=True)

    @property
    def boundary(self) -> Boundary:
        if self.binary:
            return Boundary(self.model, jnp.full(2, 0.5), jnp.eye(2)[0], jnp.array(True))
        return Boundary(self.model, self.z, jnp.zeros_like(self.z), self.liquid)

    @property
    def split_liquid(self) -> SplitLiquid:
        return SplitLiquid(self.model, self.z, jnp.where(self.by_T, self.T, self.p), self.by_T)

    @property
    def varied(self) -> Array:
        return jnp.array(SHIFT) if self.binary else jnp.where(self.by_T, LN_P, LN_T)

    def held(self) -> tuple[Array, Array]:
        """The two unknowns of the boundary that are given, and their values."""
        if self.binary:
            return jnp.array([LN_T, LN_P]), jnp.log(jnp.stack([self.T, self.p]))
        value = jnp.log(self.split_liquid.value)
        return jnp.stack([SHIFT, jnp.where(self.by_T, LN_T, LN_P)]), jnp.stack([0.0, value])

    def conditions(self, place: Array) -> tuple[Array, Array]:
        """T and p where the varied unknown is at `place`."""
        return (self.T, self.p) if self.binary else self.split_liquid.conditions(place[None])


class Bracketed(NamedTuple):
    absent: Array  # there is no such boundary
    second_liquid: Array  # some state has two liquids and no vapour
    elsewhere: Array  # one is bracketed, and not at the hint
    solved: Array
    stable: Array
    point: Array  # of a `Boundary`; NaN unless one liquid has been solved
    split: Array  # the unknowns of a `SplitLiquid`; NaN unless two have


def bracket_boundary(request: Request, hint: Array, wanted: Array) -> Bracketed:
    """Scan from the given phase's own side, if `wanted`. Both sides of the place `hint` are flashed too."""

    def phases_at(place: Array) -> Phases:
        z = jax.nn.sigmoid(jnp.stack([place, -place])) if request.binary else request.z
        return flashed(fluid_at(request.model, *request.conditions(place), vapor=True), z, place)

    def judge(before: Phases, after: Phases, forwards: Array) -> Array:
        if request.binary:
            return _rank_of_pair(before, after, request.z)
        # A liquid that splits when it is compressed does not boil.
        backwards = jnp.where(request.liquid & request.by_T, jnp.inf, Penalty.RETROGRADE)
        return _rank_of_boundary(before, after, request.liquid) + jnp.where(forwards, 0, backwards)

    def is_last(phases: Phases) -> Array:
        return request.liquid & (phases.n_phases == 1) & (phases.packing[0] < DILUTE) & (not request.binary)

    nodes = jnp.where(wanted, _nodes(request, hint), jnp.nan)
    found = scan(phases_at, len(request.z), nodes, judge, is_last)
    change, no_split = found.best, jnp.full(2 * len(request.z) + 1, jnp.nan)
    split = no_split if request.binary else _solve_split_liquid(request, change)
    point = _solve_one_liquid(request, change)

    # A flash that fails leaves a wide bracket, in which a solution could be metastable.
    place, x = select(
        jnp.isfinite(split[0]),
        (split[-1], request.split_liquid.phases(split)[2][0]),
        (point[request.varied], request.boundary.compositions(point)[0]),
    )
    fluid = fluid_at(request.model, *request.conditions(place), vapor=True)
    stable = search_below_plane(fluid, x, jnp.where(request.liquid, LIQUID, VAPOR)).passed
    absent = jnp.isinf(change.rank) & found.complete & (request.binary or _reaches_gas(found, request.liquid))
    elsewhere = jnp.isfinite(change.rank) & ~_is_within(change, hint) & (not request.binary)
    return Bracketed(absent, found.second_liquid, elsewhere, jnp.isfinite(place), stable, point, split)


def _reaches_gas(found: Scan, liquid: Array) -> Array:
    """Otherwise the boundary lies past the highest T or the lowest p, as the dew point of a polymer does."""
    end = select(liquid, found.last, found.first)
    return (end.identity == Identity.VAPOR) & (liquid | (end.n_phases == 1))


def _nodes(request: Request, hint: Array) -> Array:
    if request.binary:
        return jnp.asarray(LOGIT_NODES)
    # Both lists get one length; the scan passes over a node that is repeated.
    ln_p = np.pad(LN_P_NODES, (0, len(LN_T_NODES) - len(LN_P_NODES)), mode="edge")
    nodes = jnp.where(request.by_T, ln_p, LN_T_NODES)
    for offset in (-BESIDE_HINT, BESIDE_HINT):
        extra = jnp.where(jnp.isnan(hint), nodes[-1], hint + offset)
        nodes = jnp.minimum(jnp.append(nodes, jnp.inf), jnp.maximum(jnp.append(-jnp.inf, nodes), extra))
    return jnp.where(request.by_T != request.liquid, nodes, nodes[::-1])


def _new_phase(before: Phases, after: Phases) -> tuple[Array, Array]:
    """Which phase `after` a change is least like any `before` it, and whether it is new at all."""
    packing = jnp.log(jnp.maximum(after.packing, 1e-300)[:, None] / jnp.maximum(before.packing, 1e-300)[None])
    distances = jnp.maximum(abs(after.x[:, None] - before.x[None]).max(axis=-1), abs(packing))
    nearest = jnp.where((jnp.arange(PHASES) < before.n_phases)[None], distances, jnp.inf).min(axis=1)
    nearest = jnp.where(jnp.arange(PHASES) < after.n_phases, nearest, -1.0)
    exchanged = (after.n_phases == before.n_phases) & (nearest.max() > NEW_PHASE)
    return jnp.argmax(nearest), (after.n_phases > before.n_phases) | exchanged


def _rank_of_boundary(before: Phases, after: Phases, liquid: Array) -> Array:
    new, is_new = _new_phase(before, after)
    lighter = after.packing[new] < before.packing[before.n_phases - 1]
    right_way = jnp.where(
        liquid, (before.n_phases < PHASES) & lighter & (new == after.n_phases - 1), (before.n_phases == 1) & ~lighter
    )
    vapor = jnp.where(liquid, after.identity, before.identity)
    return jnp.where(is_new & right_way, _rank_of_vapor(vapor) + Penalty.SPLIT_LIQUID * (before.n_phases - 1), jnp.inf)


def _rank_of_pair(before: Phases, after: Phases, near: Array) -> Array:
    """Where the two-phase region is too narrow to be seen, the liquid and the vapour on its two sides stand in."""
    narrow = (after.n_phases == 1) & (after.packing[0] < before.packing[0]) & _new_phase(before, after)[1]
    liquid = jnp.where(narrow, before.x[0], after.x[0])
    rank = _rank_of_vapor(after.identity) + 1 + abs(liquid - near).max()
    return jnp.where((before.n_phases == 1) & (after.n_phases == 2) | narrow, rank, jnp.inf)


def _rank_of_vapor(identity: Array) -> Array:
    penalty = jnp.where(identity == Identity.SUPERCRITICAL_SOLVENT, Penalty.SUPERCRITICAL_SOLVENT, 0.0)
    return jnp.where(identity == Identity.LIQUID, jnp.inf, penalty)


def _solve_one_liquid(request: Request, change: Change) -> Array:
    before, after = change.before, change.after
    if request.binary:
        new, ln_given = after.n_phases - 1, after.ln_ratios[0]
        given_free = jnp.where(after.n_phases == 2, after.free[0], before.free[0])
        shift = after.place + ln_given[0] - ln_given[1]
    else:
        new, ln_given, given_free, shift = _new_phase(before, after)[0], jnp.zeros(()), before.free[0], jnp.zeros(())
    free, (T, p) = jnp.stack([given_free, after.free[new]]), request.conditions(after.place)
    start = point_of(after.ln_ratios[new] - ln_given, free, jnp.log(T), jnp.log(p), shift)
    arguments = request.boundary, *request.held()
    point, converged = newton(lambda at: held_imbalance(at, arguments), jnp.where(before.n_phases == 1, start, jnp.nan))
    # The trivial solution has no difference between the phases.
    apart = abs(point[:FREE]).max() > abs(start[:FREE]).max() / 4
    near = request.binary or _is_within(change, point[request.varied])
    return jnp.where(converged & apart & near, point, jnp.nan)


def _solve_split_liquid(request: Request, change: Change) -> Array:
    before, after, liquid = change.before, change.after, request.split_liquid
    logits = before.ln_shares[1] - before.ln_shares[0]
    start = jnp.concatenate([logits, after.ln_ratios[after.n_phases - 1], after.place[None]])
    unknowns, converged = newton(
        lambda at: split_imbalance(at, liquid), jnp.where(before.n_phases == 2, start, jnp.nan)
    )
    return jnp.where(converged & _is_within(change, unknowns[-1]), unknowns, jnp.nan)


def _is_within(change: Change, place: Array) -> Array:
    ends = jnp.stack([change.before.place, change.after.place])
    return (ends.min() - SLACK < place) & (place < ends.max() + SLACK)
