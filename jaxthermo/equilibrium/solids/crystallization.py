"""A flash that may deposit a solid.

The Gibbs energy of the flashed fluid is convex in its amounts, so each solid's supersaturation falls steadily as more
of it is deposited. One bracketed root for each solid, nested, therefore finds the least Gibbs energy. The unknown of a
solid is ln of the share that is left of the component that would run out first, so a trace that is left stays exact.
"""

from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import Values, map_points
from jaxthermo.equilibrium.flash import Flash, in_order
from jaxthermo.equilibrium.phase_split import Split, phases_of, split_phases, with_derivatives
from jaxthermo.equilibrium.result import outcome
from jaxthermo.equilibrium.solids.other_solids import other_solid
from jaxthermo.equilibrium.solids.solubility import chosen_solids
from jaxthermo.equilibrium.vapor_liquid.phase_identity import Identity, identify
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Gate, Scalar, Status, Structure, first_that_holds, gate_for, implicit_root, mask
from jaxthermo.numerics.roots import first_rising_root
from jaxthermo.numerics.validation import is_state
from jaxthermo.properties.conditions import ATMOSPHERE, note, states
from jaxthermo.properties.evaluation import finished, normalized
from jaxthermo.properties.fluid import Fluid, TwoPhaseFluid, fluid_at
from jaxthermo.properties.solids import NEVER, Place, Solids, ln_activities, solids_at

LEAST_LEFT = -200.0  # ln of a share that counts as nothing
NO_FLUID = 1e-14  # mol for each mole of feed
BALANCED = 1e-8  # in ln(fugacity)


class Crystallization(Flash):
    """What `crystallize` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    The fluids are listed as by `flash`, so the liquids come first. `fractions` and `solid_fractions` sum to 1.

    Attributes:
        recovery: The share of the solute that is solid, from 0 to 1.
        n_liquids: The number of liquids. It is 2 where an oil is stable.
        n_phases: The number of fluid phases, with any vapour.
        fractions: `[..., phase]`, each fluid's share of the feed's moles.
        compositions: `[..., phase, component]`, its mole fractions. They are NaN for a phase that does not exist.
        solid_fractions: `[..., form]`, each solid's share of the feed's moles, in the order of `forms`.
        forms: The names of the solute's forms that were considered. A lone solid has the name "".
        other_solid: True where a solid that was not considered, such as the frozen solvent, would be more stable.
    """

    recovery: Array
    n_liquids: Array
    solid_fractions: Array
    other_solid: Array | None
    forms: tuple[str, ...] = eqx.field(static=True)


class Deposit(NamedTuple):
    n_phases: Values
    fractions: Values
    compositions: Values
    recovery: Values
    n_liquids: Values
    solid_fractions: Values


def crystallize(
    model: Model, solute: str, T: ArrayLike, z: ArrayLike, p: ArrayLike = ATMOSPHERE, *, form: str | None = None
) -> Crystallization:
    """The equilibrium of a feed that may deposit the solute: the solid, the mother liquor, and any oil or vapour.

    Args:
        model: An equation of state or an activity model.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        z: The mole fractions of the whole feed, with the components on the last axis.
        p: Pressure in Pa.
        form: The one form that may be deposited. By default all of the solute's may, and the stable ones are.

    Returns:
        The `.recovery` of the solute, the amounts of the solids, and the fluids.

    Examples:
        >>> drug = jt.Component("drug", solid=jt.Fusion(Tm=400.0, dH=25e3))
        >>> found = jt.crystallize(jt.IdealSolution(["ethanol", drug]), "drug", T=300.0, z=[0.8, 0.2])
        >>> round(float(found.recovery), 3), int(found.n_liquids)
        (0.645, 1)
    """
    require_model(model)
    places = chosen_solids(model, solute, form)
    T, p, z, shape = states(model, T, p, z, "z")
    values, status, stable = deposits(model, places, shape, T, p, z)
    other = other_solid(model, len(places), T, p, values.compositions[..., 0, :], vapor=True)
    fields = outcome("crystallize", status, stable, *values, other_solid=other)
    return Crystallization(*fields, forms=tuple(name for _, name in places))  # type: ignore[misc]


def supersaturation(
    model: Model, solute: str, T: ArrayLike, z: ArrayLike, p: ArrayLike = ATMOSPHERE, *, form: str | None = None
) -> Array:
    """The supersaturation of a feed from which no solid has formed yet. A feed that splits is flashed first.

    Args:
        model: An equation of state or an activity model.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        z: The mole fractions of the whole feed, with the components on the last axis.
        p: Pressure in Pa.
        form: The form against which it is taken. The default is the most stable one.

    Returns:
        The ratio of the solute's activity to that at saturation. Above 1 the solid can grow.
    """
    require_model(model)
    places = chosen_solids(model, solute, form)
    T, p, z, shape = states(model, T, p, z, "z")
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p, z), layout.structure, places, True
    found = map_points(flashed_supersaturations, static, numbers, shape, [T, p], [z])[0]
    note(T=T, p=p, solvent=_without(places[0][0], z))
    return jnp.exp(finished(found.max(axis=-1), shape))


def deposits(
    model: Model,
    places: tuple[Place, ...],
    shape: tuple[int, ...],
    T: Values,
    p: Values,
    z: Values,
    shift: Scalar = 0.0,
) -> tuple[Deposit, Values, Values]:
    """The fields of a `Crystallization`, the status and the stability. `shift` is added to the solids' ln(fugacity)."""
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p, z), layout.structure, places
    values, status, stable = map_points(_crystallized, static, numbers, shape, [T, p, shift], [z])
    return Deposit(*values), status, stable


def flashed_supersaturations(
    gate: Gate, structure: Structure, places: tuple[Place, ...], whole: bool, *row: Array
) -> tuple[Array, Array]:
    """ln of the supersaturation with each solid, and the number of fluid phases. `row` is the numbers, T, p and z.

    With `whole`, the fluid may boil, and a solid that has melted keeps its equation.
    """
    fixed = lax.stop_gradient(row)
    split = _flashed(fluid_at(structure.build(fixed[0]), fixed[1], fixed[2], whole), _cleaned(*fixed[1:]))
    numbers, T, p, z = gate(split.converged, row)
    model = structure.build(numbers)
    fluid = fluid_at(model, T, p, whole)
    solids = solids_at(model, places, fluid, T, p, any_T=whole)
    found = solids.supersaturations(ln_activities(fluid, with_derivatives(fluid, normalized(z), split)[1][0]))
    return mask(split.converged, found - NEVER * ((solids.status != Status.OK) & (not whole))), split.active.sum()


def _without(solute: int, z: Values) -> Values:
    rest = z * (np.arange(z.shape[-1]) != solute).reshape((1,) * (z.ndim - 1) + (-1,))
    return rest / (rest.sum(axis=-1, keepdims=True) + 1e-300)


def _cleaned(T: Array, p: Array, z: Array) -> Array:
    return jnp.where(is_state(T, p, z), normalized(jnp.maximum(z, 0.0)), jnp.nan)


_flashed = eqx.filter_jit(split_phases)


class _Problem(eqx.Module):
    """The polymorphs count as one solid, the most stable of them, which is the last. Each compound is one more."""

    fluid: Fluid
    solids: Solids
    z: Array

    @property
    def groups(self) -> list[list[int]]:
        amounts = self.solids.amounts
        kinds = sorted(set(amounts), key=lambda row: (np.count_nonzero(row) == 1, row))
        return [[k for k, row in enumerate(amounts) if row == kind] for kind in kinds]

    def left(self, unknowns: list[Array]) -> tuple[Array, list[Array]]:
        """The amounts in the fluids, and the moles of the solute in each solid that has an unknown."""
        n = self.z
        taken: list[Array] = []
        for unknown, group in zip(unknowns, self.groups, strict=False):
            formula = np.array(self.solids.amounts[group[0]])
            room = jnp.where(formula > 0, n / np.where(formula > 0, formula, 1.0), jnp.inf)
            scarcest = jnp.arange(len(n)) == jnp.argmin(room)
            most = jnp.where(scarcest, room, 0.0).sum()
            spare = jnp.where(scarcest, 0.0, n - most * formula)
            spare = spare - lax.stop_gradient(jnp.minimum(spare, 0.0))  # rounding, where two run out together
            n, taken = spare + most * formula * jnp.exp(unknown), [*taken, most * (0.0 - jnp.expm1(unknown))]
        return n, taken

    def by_group(self, x: Array) -> Array:
        found = self.solids.supersaturations(ln_activities(self.fluid, x))
        return jnp.stack([found[np.array(group)][jnp.argmax(found[np.array(group)])] for group in self.groups])


@eqx.filter_jit
def _state(problem: _Problem, unknowns: list[Array]) -> tuple[Array, Split]:
    """The supersaturation of each group in what is left, and the flash of that."""
    z = normalized(problem.left(unknowns)[0])
    split = _flashed(problem.fluid, z)
    x = z * jnp.exp(phases_of(split.logits, split.active, z)[1][0])
    return jnp.where(split.converged, problem.by_group(x), jnp.nan), split


def _solved(problem: _Problem, outer: list[Array]) -> list[Array]:
    """All unknowns, of which the first are given."""
    if (level := len(outer)) == len(problem.groups):
        return outer

    def excess(unknown: Array) -> Array:
        # A solid that stays supersaturated to the end takes all that it can.
        return jnp.minimum(_state(problem, _solved(problem, [*outer, unknown]))[0][level], unknown - LEAST_LEFT)

    root = first_rising_root(excess, LEAST_LEFT - 1, 0.0, lambda _: jnp.zeros(()))
    unknown = jnp.where(root.absent, 0.0, jnp.where(root.found, jnp.minimum(root.value, 0.0), jnp.nan))
    return _solved(problem, [*outer, unknown])


class _Solution(NamedTuple):
    problem: _Problem
    split: Split
    saturated: Array  # of each group; otherwise its unknown is at a limit
    unknowns: Array


def _imbalance(unknowns: Array, solution: _Solution) -> Array:
    problem = solution.problem
    x = with_derivatives(problem.fluid, normalized(problem.left(list(unknowns))[0]), solution.split)[1][0]
    return jnp.where(solution.saturated, problem.by_group(x), unknowns - solution.unknowns)


def _crystallized(
    gate: Gate, structure: Structure, places: tuple[Place, ...], *row: Array
) -> tuple[tuple[Array, ...], Array, Array]:
    def problem_of(numbers: Array, T: Array, p: Array, shift: Array, z: Array) -> _Problem:
        model = structure.build(numbers)
        fluid = fluid_at(model, T, p, vapor=True)
        solids = solids_at(model, places, fluid, T, p)
        # A solid that has melted is not deposited.
        ln_product = jnp.where(solids.status == Status.OK, solids.ln_product + shift, NEVER)
        return _Problem(fluid, Solids(solids.amounts, ln_product, solids.status), normalized(z))

    numbers, T, p, shift, z = lax.stop_gradient(row)
    fixed = problem_of(numbers, T, p, shift, _cleaned(T, p, z))
    unknowns = jnp.stack(_solved(fixed, []))
    excess, split = _state(fixed, list(unknowns))
    saturated = (unknowns < 0) & (unknowns > LEAST_LEFT + 1)
    balanced = jnp.where(saturated, abs(excess), jnp.where(unknowns < 0, -excess, excess)) < BALANCED
    outcomes = [(~is_state(T, p, z), Status.INVALID_INPUT), (balanced.all(), Status.OK)]
    status = first_that_holds(
        [*outcomes, (~jnp.isfinite(fixed.by_group(fixed.z)).all(), Status.UNDEFINED)], Status.NOT_CONVERGED
    )
    ok = status == Status.OK

    problem = problem_of(*gate(ok, row))
    if gate is not gate_for():
        unknowns = implicit_root(_imbalance, unknowns, _Solution(problem, split, saturated, unknowns))
    n, taken = problem.left(list(unknowns))
    has_fluid = ok & (n.sum() > NO_FLUID)
    count, fractions, compositions = in_order(problem.fluid, normalized(n), split, has_fluid)
    fractions = mask(ok, jnp.where(has_fluid, fractions * n.sum(), 0.0))

    x = normalized(n) * jnp.exp(phases_of(split.logits, split.active, normalized(n))[1][0])
    by_form = fixed.solids.supersaturations(ln_activities(fixed.fluid, lax.stop_gradient(x)))
    solid: dict[int, Array] = {}
    for group, moles in zip(problem.groups, taken, strict=True):
        best = jnp.argmax(by_form[np.array(group)])
        solid |= {k: jnp.where(best == i, moles * sum(fixed.solids.amounts[k]), 0.0) for i, k in enumerate(group)}
    own = problem.z[places[0][0]]
    recovery = sum(taken) / jnp.where(own > 0, own, 1.0)
    liquids = count - _has_vapor(fixed.fluid, lax.stop_gradient(compositions)[jnp.maximum(count - 1, 0)], count)
    solids = mask(ok, jnp.stack([solid[k] for k in range(len(places))]))
    return (count, fractions, compositions, mask(ok, recovery), liquids, solids), status, ok & split.stable


def _has_vapor(fluid: Fluid, lightest: Array, count: Array) -> Array:
    """A condensed phase is a liquid here, however rich in a supercritical antisolvent: it is the mother liquor."""
    if not isinstance(fluid, TwoPhaseFluid):
        return jnp.array(False)
    return (count > 0) & (identify(fluid, lightest, fluid.stable_volume(lightest)) == Identity.VAPOR)
