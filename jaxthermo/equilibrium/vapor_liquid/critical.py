"""The critical point of a mixture; the conditions are those of Heidemann and Khalil, AIChE J. 26 (1980) 769."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.engine import map_points
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.second_pass import update_rows, without_derivatives
from jaxthermo.equilibrium.stability import search_below_plane, stable_points
from jaxthermo.equilibrium.vapor_liquid.boundary import LN_P, LN_T, SPREAD, Boundary
from jaxthermo.equilibrium.vapor_liquid.boundary_curve import Goal
from jaxthermo.equilibrium.vapor_liquid.boundary_search import find_on_isopleth
from jaxthermo.equilibrium.vapor_liquid.critical_scan import PACKINGS, SpinodalPoint, next_sign_change
from jaxthermo.models.base import AbstractHelmholtzModel, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Status, Structure, first_that_holds, validation
from jaxthermo.numerics.implicit import Gate, gate_for, implicit_root, mask
from jaxthermo.numerics.roots import newton
from jaxthermo.properties.conditions import note
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.gaps import require_parameters
from jaxthermo.properties.phase import energy_gradient, pressure

UNREACHABLE_LN_P = 30.0  # a goal that sends a walk to the end of its curve
NEAR_END = 0.05  # in ln T and ln v
SAME_ROOT = 0.01  # relative; the volume at a critical pressure is poorly conditioned


class CriticalPoint(Equilibrium):
    """What `critical_point` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        molar_volume: In m3/mol.
    """

    T: Array
    p: Array
    molar_volume: Array


def critical_point(model: AbstractHelmholtzModel, z: ArrayLike, *, check_stability: bool = True) -> CriticalPoint:
    """The critical point at which the dew curve of the mixture `z` ends, with no starting guess.

    Where the dew curve has none, it is that of the bubble curve, and failing that the stable one of least density.

    Args:
        model: An equation of state.
        z: The mole fractions of the whole mixture, with the components on the last axis.
        check_stability: Whether to test each point for a further phase. Without the test, `.stable` is None.

    Returns:
        T, p and the molar volume. Where there is no such point, the status is NO_CRITICAL_POINT.
    """
    require_model(model, AbstractHelmholtzModel)
    require_parameters(model, z := validation.composition("z", z, len(model.components)))
    layout, numbers = pack(model)
    shape, static, (fixed, composition) = z.shape[:-1], (layout.structure,), without_derivatives((numbers, z))
    found = map_points(end_of_curve, static, fixed, shape, [], [composition])
    unknowns, status = update_rows(
        found, found[1] == Status.NOT_CONVERGED, _on_spinodal, static, fixed, [], [composition]
    )
    T, p, v = map_points(_described, (gate_for(numbers, z), *static), numbers, shape, [], [z, unknowns])
    stable = stable_points(layout.structure, numbers, shape, T, p, z) if check_stability else None
    note(T, p, v, T=T, p=p, x=z)
    return CriticalPoint(*outcome("critical_point", status, stable, T, p, v))


def criticality(unknowns: Array, arguments: Any) -> Array:
    """The unknowns are a direction k, in which n_i changes by z_i k_i at constant volume, then ln T and ln v.

    Along it the second and the third derivative of the Helmholtz energy vanish. Written so, an absent component is no
    special case, and no eigenvector has to be differentiated.
    """
    model, z = arguments
    k, isotherm, v = unknowns[:-2], model.at(jnp.exp(unknowns[-2])), jnp.exp(unknowns[-1])

    def change(n: Array) -> Array:
        return jax.jvp(lambda n: energy_gradient(isotherm, jnp.append(v, n))[1:], (n,), (z * k,))[1]

    first, second = jax.jvp(change, (z,), (z * k,))
    return jnp.concatenate([k + first, jnp.stack([(z * k) @ (second - k**2), z @ k**2 - 1])])


def end_of_curve(structure: Structure, numbers: Array, z: Array) -> tuple[Array, Array]:
    """The unknowns of `criticality` where the dew or the bubble curve ends, and the status. No derivatives."""
    model, valid = structure.build(numbers), validation.is_composition(z)
    z = jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan)
    found = find_on_isopleth(model, z, jnp.array(False), Goal(jnp.array(LN_P), jnp.array(UNREACHABLE_LN_P)))
    volumes = Boundary(model, z, jnp.zeros_like(z), jnp.array(False)).phases(found.point)[3]
    k = found.point[:SPREAD] - jnp.log(volumes[1] / volumes[0])
    start = jnp.concatenate([k / jnp.sqrt(z @ k**2), jnp.stack([found.point[LN_T], jnp.log(volumes.mean())])])
    unknowns, converged = newton(lambda at: criticality(at, (model, z)), start)
    solved = converged & (abs(unknowns - start)[-2:].max() < NEAR_END)
    status = first_that_holds([(~valid, Status.INVALID_INPUT), (solved, Status.OK)], Status.NOT_CONVERGED)
    return jnp.where(solved, unknowns, jnp.nan), status


class _Candidates(NamedTuple):
    last: SpinodalPoint
    unknowns: Array
    status: Array


def _on_spinodal(structure: Structure, numbers: Array, wanted: Array, z: Array) -> tuple[Array, Array]:
    """As `end_of_curve`, for the stable critical point of least density."""
    model, z = structure.build(numbers), normalized(jnp.maximum(z, 0.0))

    def try_next(state: _Candidates) -> _Candidates:
        last, start = next_sign_change(model, z, state.last)
        unknowns, converged = newton(lambda at: criticality(at, (model, z)), start)
        T, p, v = _conditions(model, z, jnp.where(converged, unknowns, jnp.nan))
        fluid = fluid_at(model, T, jnp.where(p > 0, p, jnp.nan))
        stable = (abs(fluid.stable_volume(z) / v - 1) < SAME_ROOT) & search_below_plane(fluid, z).passed
        status = first_that_holds([(stable, Status.OK)], state.status)
        return _Candidates(last, jnp.where(stable, unknowns, jnp.nan), status)

    nowhere = jnp.full(len(z) + 2, jnp.nan)
    before_first = SpinodalPoint(jnp.where(wanted, -1, len(PACKINGS)), nowhere, nowhere[0])
    first = _Candidates(before_first, nowhere, jnp.int32(Status.NO_CRITICAL_POINT))
    found = lax.while_loop(
        lambda state: (state.status != Status.OK) & (state.last.node + 1 < len(PACKINGS)), try_next, first
    )
    return found.unknowns, found.status


def _conditions(model: AbstractHelmholtzModel, z: Array, unknowns: Array) -> tuple[Array, Array, Array]:
    T, v = jnp.exp(unknowns[-2:])
    return T, pressure(model.at(T), v, z), v


def _described(gate: Gate, structure: Structure, numbers: Array, z: Array, unknowns: Array) -> tuple[Array, ...]:
    ok = jnp.isfinite(unknowns[0])
    numbers, z = gate(ok, (numbers, z))
    model, z = structure.build(numbers), normalized(z)
    return mask(ok, _conditions(model, z, implicit_root(criticality, unknowns, (model, z))))
