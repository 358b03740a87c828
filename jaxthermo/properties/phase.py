"""One fluid phase at one state: its volume, and the derivatives of its energy that the solvers need."""

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import each
from jaxthermo.models.base import Isotherm, residual_helmholtz
from jaxthermo.numerics import Array, Scalar, implicit_root
from jaxthermo.properties.volume_search import search_outer_volumes

PHASES = {"stable": 0, "liquid": 1, "vapor": 2}
STABLE, LIQUID, VAPOR = PHASES.values()


# Each function under jit here is traced once for a structure of model, however many places of a solver call it.


@eqx.filter_jit
def energy_gradient(fluid: Isotherm, state: Array) -> Array:
    """Of A_res/RT, by the volume and the amounts. `state` holds them in that order."""
    return jax.grad(lambda state: residual_helmholtz(fluid, state[0], state[1:]))(state)


@eqx.filter_jit
def pressure(fluid: Isotherm, V: Scalar, n: Array) -> Array:
    _, slope = jax.jvp(lambda volume: residual_helmholtz(fluid, volume, n), (V,), (jnp.ones_like(V),))
    return fluid.RT * (n.sum() / V - slope)


def residual_gibbs(fluid: Isotherm, p: Scalar, V: Scalar, n: Array) -> Array:
    """G_res/RT, against the ideal gas at the same T and p, at a volume that belongs to p."""
    Z = p * V / (n.sum() * fluid.RT)
    return n.sum() * (Z - 1 - jnp.log(Z)) + residual_helmholtz(fluid, V, n)


def ln_phi_at_volume(fluid: Isotherm, p: Scalar, v: Scalar, x: Array) -> Array:
    potentials = energy_gradient(fluid, jnp.append(v, x))[1:]
    return potentials - jnp.log(p * v / fluid.RT)


@eqx.filter_jit
def outer_volumes(fluid: Isotherm, p: Scalar, x: Array) -> tuple[Array, Array]:
    return fluid.outer_volumes(p, x) or search_outer_volumes(fluid, p, x)


def find_volume(fluid: Isotherm, p: Scalar, x: Array, phase: Scalar = STABLE) -> Array:
    """The molar volume, without derivatives; NaN where there is none."""
    return _choose_volume(*lax.stop_gradient((fluid, p, x)), jnp.int32(phase))


@eqx.filter_jit
def _choose_volume(fluid: Isotherm, p: Scalar, x: Array, phase: Array) -> Array:
    liquid, vapor = outer_volumes(fluid, p, x)

    def compare(state: tuple[Array, Array]) -> tuple[Array, Array]:
        # Starting from the state keeps the compiler from moving this work out of the loop.
        energies = each(lambda v: residual_gibbs(fluid, p, v, x), jnp.where(state[0], jnp.stack([liquid, vapor]), 0.0))
        return jnp.zeros_like(state[0]), jnp.where(energies[0] < energies[1], liquid, vapor)

    # A loop of one turn or none: unlike a cond under vmap, it is skipped where no point of a chunk has two roots.
    undecided = (phase == STABLE) & (liquid < vapor * (1 - 1e-12))
    return lax.while_loop(lambda state: state[0], compare, (undecided, jnp.where(phase == LIQUID, liquid, vapor)))[1]


def _pressure_mismatch(v: Array, arguments: tuple[Isotherm, Scalar, Array]) -> Array:
    fluid, p, x = arguments
    return pressure(fluid, v, x) - p


def differentiable_volume(fluid: Isotherm, p: Scalar, x: Array, v: Array) -> Array:
    """`v`, as found by `find_volume`, with its derivatives."""
    return implicit_root(_pressure_mismatch, v, (fluid, p, x))
