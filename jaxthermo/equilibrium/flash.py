"""The phases into which a mixture splits at T and p."""

import jax.numpy as jnp
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import each, map_points
from jaxthermo.equilibrium.phase_split import Split, split_phases, with_derivatives
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Gate, Scalar, Status, Structure, first_that_holds, gate_for, mask
from jaxthermo.numerics.validation import is_state
from jaxthermo.properties.conditions import states
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.fluid import Fluid, fluid_at


class Flash(Equilibrium):
    """What `flash` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    There is room for three phases. Those that exist come first: by falling covolume/volume, or for an activity model
    the richest in the first component first. A failed point has no phases.

    Attributes:
        n_phases: How many phases exist.
        fractions: `[..., phase]`, their shares of the moles. It is 0 for a phase that does not exist.
        compositions: `[..., phase, component]`, their mole fractions. They are NaN for a phase that does not exist.
    """

    n_phases: Array
    fractions: Array
    compositions: Array


def flash(model: Model, T: ArrayLike, p: ArrayLike, z: ArrayLike, *, check_stability: bool = True) -> Flash:
    """Split the mixture `z` into up to three fluid phases, with no starting guess. Solids are not considered.

    Args:
        model: An equation of state or an activity model. The second has a vapour, an ideal gas that is listed last, if
            every component has a `vapor_pressure`.
        T: Temperature in K.
        p: Pressure in Pa.
        z: The mole fractions of the whole mixture, with the components on the last axis.
        check_stability: The phases are found by stability tests, so False only leaves `.stable` out.

    Returns:
        The phases, their amounts and their compositions.

    Examples:
        >>> found = jt.flash(jt.PengRobinson(["CO2", "ethanol"]), T=313.15, p=5e6, z=[0.7, 0.3])
        >>> int(found.n_phases)
        2
    """
    require_model(model)
    T, p, z, shape = states(model, T, p, z, "z")
    layout, numbers = pack(model)
    static = gate_for(numbers, T, p, z), layout.structure, True
    *values, status, stable = map_points(flash_point, static, numbers, shape, [T, p], [z])
    return Flash(*outcome("flash", status, stable if check_stability else None, *values))


def two_phases(
    structure: Structure, vapor: bool, numbers: Array, T: Scalar, p: Scalar, z: Array
) -> tuple[Array, Array]:
    """The compositions of a flash that should give two phases, and the status."""
    count, _, phases, status, _ = flash_point(gate_for(), structure, vapor, numbers, T, p, z)
    return phases[:2], first_that_holds([(count == 1, Status.NO_SPLIT), (count == 3, Status.THREE_PHASES)], status)


def flash_point(
    gate: Gate, structure: Structure, vapor: bool, numbers: Array, T: Scalar, p: Scalar, z: Array
) -> tuple[Array, ...]:
    """The number of phases, their fractions and compositions, the status, and whether they are stable."""
    valid = is_state(T, p, z)
    fluid = lax.stop_gradient(fluid_at(structure.build(numbers), T, p, vapor))
    split = split_phases(fluid, jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan))
    undefined = split.active.sum() < 2
    status = first_that_holds(
        [(~valid, Status.INVALID_INPUT), (split.converged, Status.OK), (undefined, Status.UNDEFINED)],
        Status.NOT_CONVERGED,
    )
    ok = status == Status.OK

    numbers, T, p, z = gate(ok, (numbers, T, p, z))
    fluid = fluid_at(structure.build(numbers), T, p, vapor)
    return *in_order(fluid, normalized(z), split, ok), status, ok & split.stable


def in_order(fluid: Fluid, z: Array, split: Split, ok: Array) -> tuple[Array, Array, Array]:
    """The number of phases, and their fractions and compositions as a `Flash` lists them, with derivatives."""
    fractions, compositions = with_derivatives(fluid, z, split)
    ranks = each(lax.stop_gradient(fluid).rank, lax.stop_gradient(compositions))
    order = jnp.argsort(jnp.where(split.active, -ranks, jnp.inf))
    present = ok & split.active[order]
    return present.sum(), mask(ok, fractions[order]), mask(present[:, None], compositions[order])
