"""The rule that tells a vapour from a second liquid.

Of coexisting phases only the least closely packed can be a vapour. It is a liquid even so if it is condensed: if,
expanded at its own T and composition, it would pass through a van der Waals loop.
"""

from enum import IntEnum

import jax.numpy as jnp

from jaxthermo.engine import each
from jaxthermo.equilibrium.vapor_liquid.boundary import Boundary
from jaxthermo.numerics import Array, first_that_holds
from jaxthermo.properties.fluid import TwoPhaseFluid

SOLVENT_FRACTION = 0.75


class Identity(IntEnum):
    VAPOR = 0
    SUPERCRITICAL_SOLVENT = 1
    """Condensed only through what it has dissolved, as CO2 at 313 K over an oil. It stands in where no vapour forms."""
    LIQUID = 2


def identify(fluid: TwoPhaseFluid, x: Array, volume: Array) -> Array:
    """The `Identity` of the least closely packed phase."""
    main, packing = jnp.eye(len(x))[jnp.argmax(x)], fluid.packing(x, volume)
    # The main component has a loop, if at all, below the packing of a condensed phase.
    condensed, subcritical = each(fluid.is_condensed, jnp.stack([x, main]), jnp.stack([packing, packing]))
    solvent = (x.max() >= SOLVENT_FRACTION) & ~subcritical
    return first_that_holds([(~condensed, Identity.VAPOR), (solvent, Identity.SUPERCRITICAL_SOLVENT)], Identity.LIQUID)


def identify_vapor(boundary: Boundary, point: Array) -> Array:
    """The `Identity` of the phase that has the vapour's place at a bubble or dew point."""
    (x, volumes), fluid = boundary.liquid_first(point), boundary.fluid(point)
    denser = fluid.packing(x[1], volumes[1]) > fluid.packing(x[0], volumes[0])
    return first_that_holds([(denser, Identity.LIQUID)], identify(fluid, x[1], volumes[1]))
