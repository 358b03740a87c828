"""`vmap` and Jacobians for use inside a kernel. In native code they are loops, and for XLA they are `jax.vmap`.

`jax.vmap` itself would trace the function a second time, and native code would hold a copy of it for each element.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import ClosedJaxpr, Primitive, jaxpr_as_fun
from jax.interpreters import ad, batching, mlir

from jaxthermo.engine.tracing import is_on_mesh

Tree = TypeVar("Tree")

MOST_UNROLLED = 3  # elements, in a derivative: a call of what is traced already costs less than tracing a batch

# The operands are `shared` arrays, and then those that are mapped over their first axis.
_each = Primitive("each")
_each.multiple_results = True


def each(function: Callable[..., Tree], *arguments: Any) -> Tree:
    """`jax.vmap(function)(*arguments)`."""
    if is_on_mesh():
        return jax.vmap(function)(*arguments)
    mapped, tree = jax.tree.flatten(arguments)
    elements = [jax.ShapeDtypeStruct(leaf.shape[1:], leaf.dtype) for leaf in mapped]

    def of_leaves(*leaves: Array) -> Tree:
        return function(*jax.tree.unflatten(tree, leaves))

    closed, results = jax.make_jaxpr(of_leaves, return_shape=True)(*elements)
    if closed.effects:
        return jax.vmap(function)(*arguments)
    # What the function has captured may be traced, and so must become an operand.
    body = jax.make_jaxpr(lambda shared, own: jax.core.eval_jaxpr(closed.jaxpr, shared, *own))(closed.consts, elements)
    found = _each.bind(*closed.consts, *mapped, jaxpr=body, shared=len(closed.consts), length=len(mapped[0]))
    return jax.tree.unflatten(jax.tree.structure(results), found)


def forward_jacobian(function: Callable[[Array], tuple[Tree, Any]], x: Array) -> tuple[Tree, Any]:
    """`jax.jacfwd(function, has_aux=True)(x)`."""
    directions = np.eye(x.size, dtype=x.dtype).reshape(x.size, *x.shape)
    columns, more = each(lambda direction: jax.jvp(function, (x,), (direction,), has_aux=True)[1:], directions)
    jacobian = jax.tree.map(lambda leaf: jnp.moveaxis(leaf, 0, -1).reshape(leaf.shape[1:] + x.shape), columns)
    return jacobian, jax.tree.map(lambda leaf: leaf[0], more)


def reverse_jacobian(function: Callable[[Array], tuple[Array, Any]], x: Array) -> tuple[Array, Any]:
    """`jax.jacrev(function, has_aux=True)(x)`."""
    y, pull_back, more = jax.vjp(function, x, has_aux=True)
    (rows,) = each(pull_back, np.eye(y.size, dtype=y.dtype).reshape(y.size, *y.shape))
    return rows.reshape(y.shape + x.shape), more


def _with_vmap(*operands: Array, jaxpr: ClosedJaxpr, shared: int, length: int) -> list[Array]:
    return jax.vmap(lambda *own: jaxpr_as_fun(jaxpr)(*operands[:shared], *own))(*operands[shared:])


def _unrolled(*operands: Array, jaxpr: ClosedJaxpr, shared: int, length: int) -> list[Array]:
    found = [jaxpr_as_fun(jaxpr)(*operands[:shared], *own) for own in zip(*operands[shared:], strict=True)]
    return [jnp.stack(parts) for parts in zip(*found, strict=True)]


def _outline(*operands: Any, jaxpr: ClosedJaxpr, shared: int, length: int) -> list[jax.core.ShapedArray]:
    return [jax.core.ShapedArray((length, *one.shape), one.dtype) for one in jaxpr.out_avals]


def _changed(
    operands: Sequence[Array], tangents: Sequence[Any], *, jaxpr: ClosedJaxpr, shared: int, length: int
) -> Any:
    expanded = _unrolled if length <= MOST_UNROLLED else _with_vmap
    changes = {i: tangent for i, tangent in enumerate(tangents) if type(tangent) is not ad.Zero}

    def of_varied(varied: dict[int, Array]) -> list[Array]:
        return expanded(
            *(varied.get(i, operand) for i, operand in enumerate(operands)), jaxpr=jaxpr, shared=shared, length=length
        )

    values, slopes = jax.jvp(of_varied, ({i: operands[i] for i in changes},), (changes,))
    return values, [ad.Zero(jax.typeof(one)) if one.dtype == jax.dtypes.float0 else one for one in slopes]


def _batched(operands: Sequence[Array], axes: Sequence[Any], *, jaxpr: ClosedJaxpr, shared: int, length: int) -> Any:
    found = jax.vmap(lambda *one: _with_vmap(*one, jaxpr=jaxpr, shared=shared, length=length), tuple(axes))(*operands)
    return found, [0] * len(found)


_each.def_impl(_with_vmap)
_each.def_abstract_eval(_outline)
mlir.register_lowering(_each, mlir.lower_fun(_with_vmap, multiple_results=True))
ad.primitive_jvps[_each] = _changed
batching.primitive_batchers[_each] = _batched
