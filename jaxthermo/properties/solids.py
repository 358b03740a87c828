"""The solids of a model at one T and p, as the solvers see them."""

from collections.abc import Sequence
from typing import NamedTuple

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.solid_forms import Form, forms_in, partners_of
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, Scalar, Status, first_that_holds
from jaxthermo.properties.fluid import Fluid
from jaxthermo.properties.kinds import gas_constant

ABSENT = 1e-300  # stands for a mole fraction of 0 under a logarithm
NEVER = 1e4  # ln of the solubility product of a form that does not exist at this state

Place = tuple[int, str]  # of a solid in a model: its component's position, and the name of its form


class Solids(eqx.Module):
    """A solid is saturated where sum_i amounts_i ln(x_i coefficient_i) reaches its `ln_product`."""

    amounts: tuple[tuple[float, ...], ...] = eqx.field(static=True)  # by solid and component
    ln_product: Array
    status: Array  # OK if any of them can exist

    def supersaturations(self, ln_activities: Array) -> Array:
        sums = [sum(n * ln_activities[i] for i, n in enumerate(row) if n) for row in self.amounts]
        return jnp.stack(sums) - self.ln_product

    def supersaturation(self, ln_activities: Array) -> Array:
        """ln of the fluid's fugacity over that of the most stable of them."""
        found = self.supersaturations(ln_activities)
        return found[0] if len(found) == 1 else found[jnp.argmax(found)]

    @property
    def has_compound(self) -> bool:
        return any(np.count_nonzero(row) > 1 for row in self.amounts)


class _OneSolid(NamedTuple):
    amounts: tuple[float, ...]
    ln_product: Array
    status: Array


def ln_activities(fluid: Fluid, x: Array) -> Array:
    return jnp.log(jnp.maximum(x, ABSENT)) + fluid.ln_coefficients(x)


def places_of(model: Model, solute: int | None = None, form: str | None = None) -> list[Place]:
    """Of all solids, or of a solute's, or of one. This and the rest take a model as its `Structure` builds it."""
    every = [(i, name) for i, each in enumerate(model.components) for name in forms_in(model.solid_of(each))]
    return [(i, name) for i, name in every if solute in (None, i) and form in (None, name)]


def form_at(model: Model, place: Place) -> Form:
    return forms_in(model.solid_of(model.components[place[0]]))[place[1]]


def amounts_of(model: Model, place: Place) -> tuple[float, ...]:
    partners = {str(place[0]): 1.0, **partners_of(form_at(model, place))}
    return tuple(partners.get(str(i), 0.0) for i in range(len(model.components)))


def solids_at(model: Model, places: Sequence[Place], fluid: Fluid, T: Scalar, p: Scalar, any_T: bool = False) -> Solids:
    """With `any_T`, a solid keeps its equation past its melting point, so that a search in T stays smooth."""
    amounts, ln_products, statuses = zip(*(_solid_at(model, place, fluid, T, p) for place in places), strict=True)
    ln_product, exists = jnp.stack(ln_products), jnp.stack(statuses) == Status.OK
    if len(places) > 1 and not any_T:
        ln_product = jnp.where(exists | ~exists.any(), ln_product, NEVER)
    return Solids(amounts, ln_product, first_that_holds([(exists.any(), Status.OK)], statuses[0]))


def _solid_at(model: Model, place: Place, fluid: Fluid, T: Scalar, p: Scalar) -> _OneSolid:
    solid, amounts = form_at(model, place), amounts_of(model, place)
    if isinstance(solid, Sublimation):
        # Below its own pressure the Poynting factor is less than 1, and can make a root that means nothing.
        ln_product = solid.ln_fugacity(T, p, gas_constant(model)) - jnp.log(p)
        return _OneSolid(amounts, ln_product, _unless(solid.ln_pressure(T) > jnp.log(p), Status.SUBLIMES))
    present, ln_K = np.flatnonzero(amounts), solid.ln_activity(T)
    ln_product = ln_K + fluid.ln_pure_liquids(jnp.eye(len(amounts))[present]) @ np.array(amounts)[present]
    melted = solid.Tm <= T if isinstance(solid, Fusion) else (ln_K >= 0) & (len(present) == 1)
    return _OneSolid(amounts, ln_product, _unless(melted, Status.ABOVE_MELTING))


def _unless(gone: object, reason: Status) -> Array:
    return first_that_holds([(gone, reason)], Status.OK)
