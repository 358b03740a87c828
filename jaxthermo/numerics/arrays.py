"""Small operations on arrays that may be traced."""

from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp

from jaxthermo.engine import Values, is_staging, is_traced
from jaxthermo.numerics.errors import InputError

Array: TypeAlias = jax.Array
Scalar: TypeAlias = float | Values  # a number, or an array with no axes
Tree = TypeVar("Tree")  # any nesting of arrays


def require_concrete(call: str, *trees: object) -> None:
    if is_traced(*trees) or is_staging():
        raise InputError(f"{call} cannot run under jit, grad or vmap")


def to_device(tree: object) -> Any:
    return tree if is_traced(tree) else jax.device_put(tree)


def matvec(matrix: Array, vector: Array) -> Array:
    """matrix @ vector. Written out, a small product fuses with its neighbours instead of calling a library."""
    if len(vector) > 6:
        return matrix @ vector
    return sum((matrix[:, j] * vector[j] for j in range(1, len(vector))), matrix[:, 0] * vector[0])


def select(condition: Array, first: Tree, second: Tree) -> Tree:
    return jax.tree.map(lambda one, other: jnp.where(condition, one, other), first, second)
