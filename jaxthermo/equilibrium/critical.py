"""The critical point of a mixture; the conditions are those of Heidemann and Khalil, AIChE J. 26 (1980) 769."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import linear
from jaxthermo.engine.batching import map_points
from jaxthermo.engine.loops import forward_jacobian
from jaxthermo.equilibrium.boundary_curve import LN_P, LN_T, SPREAD, Boundary
from jaxthermo.equilibrium.boundary_search import find_on_isopleth
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import AbstractHelmholtzModel, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array
from jaxthermo.numerics.implicit import Gate, gate_for, implicit_root, mask
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status, first_that_holds
from jaxthermo.properties.conditions import note
from jaxthermo.properties.evaluation import normalized
from jaxthermo.properties.phase import energy_gradient, pressure


class CriticalPoint(Equilibrium):
    T: Array
    p: Array
    molar_volume: Array


def critical_point(model: AbstractHelmholtzModel, z: Any, *, check_stability: bool = True) -> CriticalPoint:
    """The critical point at which the dew curve of the mixture `z` ends, with no starting guess.

    Where the dew curve has none, it is that of the bubble curve; where neither has, the status is NO_CRITICAL_POINT.
    """
    require_model(model, AbstractHelmholtzModel)
    z = validation.composition("z", z, len(model.components))
    layout, numbers = pack(model)
    shape = z.shape[:-1]
    T, p, v, _, status = map_points(
        one_critical_point, (gate_for(numbers, z), layout.structure), numbers, shape, [], [z]
    )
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


def one_critical_point(gate: Gate, structure: Structure, numbers: Array, z: Array) -> tuple[Array, ...]:
    """T, p, the molar volume, the unknowns of `criticality`, and the status."""
    valid = validation.is_composition(z)
    model, fixed = lax.stop_gradient(
        (structure.build(numbers), jnp.where(valid, normalized(jnp.maximum(z, 0.0)), jnp.nan))
    )
    # A pressure out of reach sends the walk to the end of the curve.
    found = find_on_isopleth(model, fixed, jnp.array(False), jnp.array(LN_P), jnp.array(30.0))
    volumes = Boundary(model, fixed, jnp.zeros_like(z), jnp.array(False)).phases(found.point)[3]
    k = found.point[:SPREAD] - jnp.log(volumes[1] / volumes[0])
    start = jnp.concatenate([k / jnp.sqrt(fixed @ k**2), jnp.stack([found.point[LN_T], jnp.log(volumes.mean())])])

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        jacobian, values = forward_jacobian(lambda at: (criticality(at, (model, fixed)),) * 2, state[0])
        step = linear.solve(jacobian, values)
        return state[0] - step, abs(step / (1 + abs(state[0]))).max(), state[2] + 1

    unknowns, error, _ = lax.while_loop(
        lambda state: (state[1] > 1e-10) & (state[2] < 20), improve, (start, jnp.ones(()), jnp.array(0))
    )
    outcomes = [
        (~valid, Status.INVALID_INPUT),
        ((error <= 1e-10) & (abs(unknowns - start)[-2:].max() < 0.05), Status.OK),
        (found.status == Status.NO_SPLIT, Status.NO_CRITICAL_POINT),
    ]
    status = first_that_holds(outcomes, Status.NOT_CONVERGED)
    numbers, z = gate(status == Status.OK, (numbers, z))
    model, z = structure.build(numbers), normalized(z)
    unknowns = implicit_root(criticality, unknowns, (model, z))
    T, v = jnp.exp(unknowns[-2:])
    return *mask(status == Status.OK, (T, pressure(model.at(T), v, z), v, unknowns)), status
