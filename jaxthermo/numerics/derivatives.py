"""A derivative that is wanted in many directions, taken once for each of the function's own unknowns."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias, TypeVar

import equinox as eqx
import jax
from jax.custom_derivatives import SymbolicZero

from jaxthermo.engine import forward_jacobian
from jaxthermo.numerics.arrays import Array

Parameters = TypeVar("Parameters")
Function: TypeAlias = Callable[[Parameters, Array], Array]


def through_jacobian(function: Function[Parameters], parameters: Parameters, x: Array) -> Array:
    """`function(parameters, x)` for a vector x. A change of x acts through the Jacobian, which is traced only once.

    A solver with several phases has more unknowns than any one phase, so this also saves work.
    """
    arrays, others = eqx.partition(parameters, eqx.is_array)
    return _through_jacobian(function, others, arrays, x)


@partial(jax.custom_jvp, nondiff_argnums=(0, 1))
def _through_jacobian(function: Function[Parameters], others: Parameters, arrays: Parameters, x: Array) -> Array:
    return _value(function, eqx.combine(arrays, others), x)


@eqx.filter_jit
def _value(function: Function[Parameters], parameters: Parameters, x: Array) -> Array:
    return function(parameters, x)


@eqx.filter_jit
def _jacobian(function: Function[Parameters], parameters: Parameters, x: Array) -> tuple[Array, Array]:
    return forward_jacobian(lambda at: (_value(function, parameters, at),) * 2, x)


@partial(_through_jacobian.defjvp, symbolic_zeros=True)
def _through_jacobian_jvp(
    function: Function[Parameters],
    others: Parameters,
    primals: tuple[Parameters, Array],
    tangents: tuple[Parameters, Array],
) -> tuple[Array, Array]:
    arrays, x = primals

    def by_parameters() -> tuple[Array, Array]:
        return jvp_of_varied(lambda varied: _value(function, eqx.combine(varied, others), x), arrays, tangents[0])

    if type(tangents[1]) is SymbolicZero:
        return by_parameters()
    jacobian, value = _jacobian(function, eqx.combine(arrays, others), x)
    held = all(type(leaf) is SymbolicZero for leaf in jax.tree.leaves(tangents[0]))
    return value, jacobian @ tangents[1] + (0.0 if held else by_parameters()[1])


def jvp_of_varied(
    function: Callable[[Parameters], Array], primal: Parameters, tangent: Parameters
) -> tuple[Array, Array]:
    """`jax.jvp` for a tangent with symbolic zeros. Tracing only the leaves that vary keeps the compiled code small."""
    leaves, tree = jax.tree.flatten(primal)
    changes = {i: change for i, change in enumerate(jax.tree.leaves(tangent)) if type(change) is not SymbolicZero}

    def of_varied(varied: dict[int, Array]) -> Array:
        return function(jax.tree.unflatten(tree, [varied.get(i, leaf) for i, leaf in enumerate(leaves)]))

    return jax.jvp(of_varied, ({i: leaves[i] for i in changes},), (changes,))
