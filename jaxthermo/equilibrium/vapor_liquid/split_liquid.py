"""The equations of a liquid that has split in two, and is on the point of boiling.

The unknowns are the logits of each component's share in the second liquid, ln(y/z) of the vapour, and ln T or ln p.
"""

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.engine import each
from jaxthermo.equilibrium.phase_split import phases_of
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array
from jaxthermo.properties.fluid import TwoPhaseFluid, fluid_at
from jaxthermo.properties.phase import LIQUID, VAPOR

ROOTS = np.array([LIQUID, LIQUID, VAPOR])


class SplitLiquid(eqx.Module):
    model: Model
    z: Array
    value: Array  # T or p, whichever is given
    by_T: Array

    def conditions(self, unknowns: Array) -> tuple[Array, Array]:
        other = jnp.exp(unknowns[-1])
        return jnp.where(self.by_T, self.value, other), jnp.where(self.by_T, other, self.value)

    def fluid(self, unknowns: Array) -> TwoPhaseFluid:
        return fluid_at(self.model, *self.conditions(unknowns), vapor=True)

    def phases(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """The fractions of the two liquids; and of those and the vapour, ln(x/z) and x."""
        logits, ln_vapor = unknowns[:-1].reshape(2, -1)
        ln_fractions, ln_liquids, _ = phases_of(logits[None], jnp.ones(2, bool), self.z)
        ln_ratios = jnp.concatenate([ln_liquids, ln_vapor[None]])
        x = self.z[None] * jnp.exp(ln_ratios)
        return jnp.exp(ln_fractions), ln_ratios, x / x.sum(axis=1, keepdims=True)


def split_imbalance(unknowns: Array, liquid: SplitLiquid) -> Array:
    _, ln_ratios, x = liquid.phases(unknowns)
    potentials = ln_ratios + each(liquid.fluid(unknowns).ln_coefficients, x, ROOTS)
    return jnp.append((potentials[1:] - potentials[:1]).ravel(), jnp.log(liquid.z @ jnp.exp(ln_ratios[2])))
