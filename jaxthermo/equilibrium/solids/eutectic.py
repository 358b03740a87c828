"""Where solids meet: the eutectic of a mixture, and the transition between two polymorphs."""

from collections.abc import Mapping

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import each, map_points
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.solids.other_solids import other_solid, with_freezing
from jaxthermo.equilibrium.solids.solubility import chosen_solids
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import leaves_and_layout, pack
from jaxthermo.models.names import meant
from jaxthermo.numerics import Array, Gate, InputError, Status, Structure, choice, first_that_holds, gate_for, mask
from jaxthermo.numerics.implicit import implicit_root
from jaxthermo.numerics.roots import newton
from jaxthermo.numerics.validation import is_positive
from jaxthermo.properties.conditions import ATMOSPHERE, pressures
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.phase import LIQUID
from jaxthermo.properties.solids import Place, amounts_of, solids_at

ROOM = 300.0  # K; the unknown is ROOM/T, in which a solid's ln(fugacity) is nearly straight
COLDEST, HOTTEST = 30.0, 1500.0  # K
NEWTON_STEPS, DESCENT_STEPS, DAMPING, LONGEST_STEP = 8, 30, 0.3, 2.0
STARTS = 48


class Eutectic(Equilibrium):
    """What `eutectic` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        T: The eutectic temperature in K.
        composition: The liquid's mole fractions, with the components on the last axis.
        other_solid: True where a further solid, such as a cocrystal, would be more stable.
    """

    T: Array
    composition: Array
    other_solid: Array | None


def eutectic(model: Model, p: ArrayLike = ATMOSPHERE, *, forms: Mapping[str, str] | None = None) -> Eutectic:
    """The coldest liquid of a mixture: the one that is saturated with a solid of every component.

    Args:
        model: A model of two or more components, each with a solid. A bundled solvent has the table's melting data.
        p: Pressure in Pa.
        forms: Names of components mapped to the form that each has. The default is its most stable pure solid. With
            {"drug": "cocrystal"} it is the eutectic of that cocrystal and the coformer.

    Returns:
        The temperature `.T` in K and the liquid's `.composition`.

    Examples:
        >>> solids = [jt.Component(name, solid=jt.Fusion(Tm, 20e3)) for name, Tm in [("A", 350.0), ("B", 370.0)]]
        >>> round(float(jt.eutectic(jt.IdealSolution(solids)).T), 2)
        325.18
    """
    require_model(model)
    if len(model.names) < 2 or not isinstance(forms := forms or {}, Mapping):
        raise InputError("eutectic takes a model of two or more components, and in forms= a dict by their names")
    model, p = with_freezing(model), pressures(p)
    chosen = {choice("in forms, the component", meant(name, model.names), model.names): forms[name] for name in forms}
    groups = tuple(_group(model, name, chosen.get(name)) for name in model.names)
    layout, numbers = pack(model)
    if np.linalg.matrix_rank([amounts_of(layout.structure.build(numbers), group[0]) for group in groups]) < len(groups):
        raise InputError("these forms cannot make up every composition, so they have no eutectic")
    T, x, status = map_points(_eutectic, (gate_for(numbers, p), layout.structure, groups), numbers, p.shape, [p])
    stable = stable_points(layout.structure, numbers, p.shape, T, p, x, LIQUID)
    other = other_solid(model, sum(map(len, groups)), T, p, x)
    return Eutectic(*outcome("eutectic", status, stable, T, x, other_solid=other))


def _group(model: Model, name: str, form: str | None) -> tuple[Place, ...]:
    layout = leaves_and_layout(model)[1]
    places = chosen_solids(model, name, form)
    if form is None and not (places := tuple(place for place in places if place not in layout.compounds)):
        raise InputError(f"{name} has no pure solid; say with forms= which of its compounds is meant")
    return places


class _Melt(eqx.Module):
    """A point is ln of each mole fraction, and then ROOM/T."""

    model: Model
    p: Array
    groups: tuple[tuple[Place, ...], ...] = eqx.field(static=True)

    @property
    def formulas(self) -> np.ndarray:
        return np.array([amounts_of(self.model, group[0]) for group in self.groups])


@eqx.filter_jit
def _supersaturations(melt: _Melt, ln_x: Array, coldness: Array) -> Array:
    T = ROOM / coldness
    fluid = fluid_at(melt.model, T, melt.p)
    activities = ln_x + fluid.ln_coefficients(jax.nn.softmax(ln_x), LIQUID)
    groups = [solids_at(melt.model, group, fluid, T, melt.p, any_T=True) for group in melt.groups]
    return jnp.stack([solids.supersaturation(activities) for solids in groups])


def _imbalance(point: Array, melt: _Melt) -> Array:
    return jnp.append(_supersaturations(melt, point[:-1], point[-1]), jax.nn.logsumexp(point[:-1]))


def _liquid(melt: _Melt, logits: Array) -> Array:
    """ln x of the liquid that these solids give when they melt in the proportions softmax(logits)."""
    amounts = jax.nn.softmax(logits) @ melt.formulas
    return jnp.log(amounts / amounts.sum())


@eqx.filter_jit
def _balanced(melt: _Melt, logits: Array, coldness: Array) -> tuple[Array, Array]:
    """One step of Newton's towards where that liquid has the Gibbs energy of the solids; and its supersaturations."""
    ln_x, weights = _liquid(melt, logits), jax.nn.softmax(logits)
    found, slopes = jax.jvp(lambda at: _supersaturations(melt, ln_x, at), (coldness,), (jnp.ones(()),))
    moved = jnp.clip(coldness - weights @ found / (weights @ slopes), ROOM / HOTTEST, ROOM / COLDEST)
    return moved, found + slopes * (moved - coldness)


def _eutectic(
    gate: Gate, structure: Structure, groups: tuple[tuple[Place, ...], ...], *row: Array
) -> tuple[Array, ...]:
    """The eutectic has the lowest such temperature of all liquids. A mixture that splits has several local minima."""
    numbers, p = lax.stop_gradient(row)
    melt, size = _Melt(structure.build(numbers), p, groups), len(groups)
    scattered = np.random.default_rng(0).standard_normal((STARTS, size)) * np.linspace(0.3, 4, STARTS)[:, None]
    starts = jnp.asarray(np.vstack([np.zeros(size), 12 * np.eye(size), scattered]))

    def coldness_of(logits: Array) -> Array:
        return lax.fori_loop(0, NEWTON_STEPS, lambda _, at: _balanced(melt, logits, at)[0], jnp.ones(()))

    def descend(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        coldness, found = _balanced(melt, *state)
        return state[0] - jnp.clip(DAMPING * found, -LONGEST_STEP, LONGEST_STEP), coldness

    coldest = jnp.argmax(jnp.nan_to_num(by_start := each(coldness_of, starts)))
    logits, coldness = lax.fori_loop(0, DESCENT_STEPS, descend, (starts[coldest], by_start[coldest]))
    point, converged = newton(lambda at: _imbalance(at, melt), jnp.append(_liquid(melt, logits), coldness))
    # At a peritectic the liquid is no mixture of the solids.
    between = (jnp.exp(point[:-1]) @ np.linalg.inv(melt.formulas) >= 0).all()
    outcomes = [
        (~is_positive(p), Status.INVALID_INPUT),
        (converged & between & (point[-1] >= by_start[coldest] * (1 - 1e-6)), Status.OK),
        (
            converged & ~between | (logits.min() - logits.max() < -15) & (np.count_nonzero(melt.formulas) > size),
            Status.NO_EUTECTIC,
        ),
    ]
    status = first_that_holds(outcomes, Status.NOT_CONVERGED)
    numbers, p = gate(status == Status.OK, row)
    point = implicit_root(_imbalance, point, _Melt(structure.build(numbers), p, groups))
    return *mask(status == Status.OK, (ROOM / point[-1], jnp.exp(point[:-1]))), status
