"""Derivatives of roots, and keeping failed points out of them."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
from jax import lax
from jax.custom_derivatives import SymbolicZero

from jaxthermo.engine import linear
from jaxthermo.engine.tracing import is_traced
from jaxthermo.numerics.arrays import Array


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def implicit_root(residual: Callable[[Array, Any], Array], root: Array, arguments: Any) -> Array:
    """Return `root`, a known zero of `residual(root, arguments)`, with the derivatives of that zero.

    `residual` must take everything that is traced through `arguments`. The rule calls itself, so it holds to any order.
    """
    return root


@partial(implicit_root.defjvp, symbolic_zeros=True)
def _implicit_root_jvp(residual: Callable[[Array, Any], Array], primals: Any, tangents: Any) -> tuple[Array, Array]:
    root = implicit_root(residual, *primals)
    leaves, tree = jax.tree.flatten(primals[1])
    # Tracing only the arguments that vary keeps the compiled code small.
    changes = {i: change for i, change in enumerate(jax.tree.leaves(tangents[1])) if type(change) is not SymbolicZero}

    def of_varied(varied: dict[int, Array]) -> Array:
        return residual(root, jax.tree.unflatten(tree, [varied.get(i, leaf) for i, leaf in enumerate(leaves)]))

    _, change = jax.jvp(of_varied, ({i: leaves[i] for i in changes},), (changes,))
    if root.ndim == 0:
        return root, -change / jax.jvp(lambda value: residual(value, primals[1]), (root,), (jnp.ones_like(root),))[1]
    slope = jax.jacfwd(residual)(root, primals[1])
    return root, -(linear.solve(slope.reshape(root.size, root.size), jnp.eye(root.size)) @ change.ravel()).reshape(
        root.shape
    )


Gate: TypeAlias = Callable[[Array, Any], Any]


def gate_for(*arguments: Any) -> Gate:
    """The `gate(ok, inputs)` for a call with these arguments: the same values, with no derivative unless `ok`.

    Masking the output is not enough: in reverse mode a failed point sends 0 * NaN back to inputs that others share.
    Concrete arguments are not being differentiated, and are spared the cost.
    """
    return _closed_gate if is_traced(arguments) else _open_gate


def _closed_gate(ok: Array, inputs: Any) -> Any:
    return jax.tree.map(lambda leaf: jnp.where(ok, leaf, lax.stop_gradient(leaf)), inputs)


def _open_gate(ok: Array, inputs: Any) -> Any:
    return inputs


def mask(ok: Array, outputs: Any) -> Any:
    return jax.tree.map(lambda leaf: jnp.where(ok, leaf, jnp.nan), outputs)
