"""Derivatives of roots, and keeping failed points out of them."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import Protocol

import jax
import jax.numpy as jnp
from jax import lax

from jaxthermo.engine import forward_jacobian, is_traced, linear
from jaxthermo.numerics.arrays import Array, Tree
from jaxthermo.numerics.derivatives import jvp_of_varied


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def implicit_root(residual: Callable[[Array, Tree], Array], root: Array, arguments: Tree) -> Array:
    """Return `root`, a known zero of `residual(root, arguments)`, with the derivatives of that zero.

    `residual` must take everything that is traced through `arguments`. The rule calls itself, so it holds to any order.
    """
    return root


@partial(implicit_root.defjvp, symbolic_zeros=True)
def _implicit_root_jvp(
    residual: Callable[[Array, Tree], Array], primals: tuple[Array, Tree], tangents: tuple[Array, Tree]
) -> tuple[Array, Array]:
    root = implicit_root(residual, *primals)
    _, change = jvp_of_varied(partial(residual, root), primals[1], tangents[1])
    if root.ndim == 0:
        return root, -change / jax.jvp(lambda value: residual(value, primals[1]), (root,), (jnp.ones_like(root),))[1]
    slope, _ = forward_jacobian(lambda at: (residual(at, primals[1]), ()), root)
    return root, -linear.solve(slope.reshape(root.size, root.size), change.ravel()).reshape(root.shape)


class Gate(Hashable, Protocol):
    def __call__(self, ok: Array, inputs: Tree, /) -> Tree: ...


def gate_for(*arguments: object) -> Gate:
    """The `gate(ok, inputs)` for a call with these arguments: the same values, with no derivative unless `ok`.

    Masking the output is not enough: in reverse mode a failed point sends 0 * NaN back to inputs that others share.
    Concrete arguments are not being differentiated, and are spared the cost.
    """
    return closed_gate if is_traced(arguments) else _open_gate


def closed_gate(ok: Array, inputs: Tree) -> Tree:
    return jax.tree.map(lambda leaf: jnp.where(ok, leaf, lax.stop_gradient(leaf)), inputs)


def _open_gate(ok: Array, inputs: Tree) -> Tree:
    return inputs


def mask(ok: Array, outputs: Tree) -> Tree:
    return jax.tree.map(lambda leaf: jnp.where(ok, leaf, jnp.nan), outputs)
