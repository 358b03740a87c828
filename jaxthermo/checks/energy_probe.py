"""The energy of a model and its derivatives at chosen states, for the checks."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.engine import map_points
from jaxthermo.models.base import Model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, Structure
from jaxthermo.properties.kinds import kind_of

# A state is T, V and then the amounts. An activity model ignores V.
T, V, AMOUNTS = 0, 1, slice(2, None)


class Derivatives(NamedTuple):
    energy: np.ndarray
    gradient: np.ndarray
    hessian: np.ndarray


def derivatives(model: Model, states: np.ndarray) -> Derivatives:
    return Derivatives(*_run(_derivatives, model, states))


def energies(model: Model, states: np.ndarray) -> np.ndarray:
    return _run(_energy, model, states)


def covolumes(model: Model, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The covolume, and its gradient by the amounts."""
    return _run(_covolume, model, states)


def _run(function: Any, model: Model, states: np.ndarray) -> Any:
    layout, numbers = pack(model)
    return map_points(function, (layout.structure,), numbers, states.shape[:-1], [], [states], large_from=1e9)


def _energy(structure: Structure, numbers: Array, state: Array) -> Array:
    model = structure.build(numbers)
    if kind_of(model).has_volume:
        return model.at(state[T]).residual_helmholtz(state[V], state[AMOUNTS])
    return model.at(state[T]).excess_gibbs(state[AMOUNTS])


def _derivatives(structure: Structure, numbers: Array, state: Array) -> tuple[Array, Array, Array]:
    def gradient(state: Array) -> tuple[Array, Any]:
        found = jax.value_and_grad(_energy, 2)(structure, numbers, state)
        return found[1], found

    hessian, first = jax.jacfwd(gradient, has_aux=True)(state)
    return *first, hessian


def _covolume(structure: Structure, numbers: Array, state: Array) -> tuple[Array, Array]:
    isotherm = structure.build(numbers).at(state[T])
    return jax.value_and_grad(lambda n: jnp.asarray(isotherm.covolume(n), float))(state[AMOUNTS])
