"""The equations of a phase that is on the point of splitting, and of the incipient phase.

The unknowns include both volumes, so no root has to be chosen, and the solutions stay smooth through a critical point.
"""

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.engine import each, forward_jacobian
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, implicit_root, select
from jaxthermo.properties.fluid import TwoPhaseFluid, fluid_at

# A point is ln K for each component, and then these. K is the incipient phase's mole fraction over the given one's.
# FREE is ln(volume - covolume) of the given phase, and SPREAD what the incipient phase has more. SHIFT moves the given
# composition.
SPREAD, FREE, LN_T, LN_P, SHIFT = range(-5, 0)


class Boundary(eqx.Module):
    model: Model
    z: Array
    direction: Array  # in which SHIFT moves ln z
    liquid: Array  # whether the given phase is the liquid
    second_liquid: Array | bool = False  # whether the incipient one is a liquid even so

    def fluid(self, point: Array) -> TwoPhaseFluid:
        return fluid_at(self.model, jnp.exp(point[LN_T]), jnp.exp(point[LN_P]), vapor=True)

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

    def liquid_first(self, point: Array) -> tuple[Array, Array]:
        """The compositions and the volumes of the liquid and of the phase that has the vapour's place."""
        x, _, _, volumes = self.phases(point)
        return select(self.liquid, (x, volumes), (x[::-1], volumes[::-1]))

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


def point_of(ln_K: Array, free: Array, ln_T: Array, ln_p: Array, shift: Array | float = 0.0) -> Array:
    """`free` is ln(volume - covolume) of the given and of the incipient phase."""
    return jnp.concatenate([ln_K, jnp.stack([free[1] - free[0], free[0], ln_T, ln_p, shift])])


def with_derivatives(boundary: Boundary, point: Array, held: Array, values: Array) -> Array:
    """A solution, as a function of the model and of the `values` of its two unknowns `held`."""
    return implicit_root(held_imbalance, point, (boundary, held, values))


def held_imbalance(point: Array, arguments: tuple[Boundary, Array, Array]) -> Array:
    boundary, held, values = arguments
    return jnp.concatenate([boundary.imbalance(point), point[held] - values])
