"""A linear solve as one primitive, so that it is traced as one step and stays a loop in native code.

XLA gets plain array operations. On a CPU, `jnp.linalg.solve` over a batch waits for XLA's thread pool from inside that
pool, so two blocks that run at once can deadlock on a machine with few cores.
"""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.extend.core import JaxprEqn, Primitive
from jax.interpreters import ad, batching, mlir

from jaxthermo.engine.compiler.graph import REAL, Graph
from jaxthermo.engine.compiler.primitives import Nodes, array, narrowed, rule
from jaxthermo.engine.tracing import is_on_mesh

# The matrix is (..., n, n) and the right side (..., n, m).
_solve = Primitive("solve_linear")


def solve(matrix: Array, right: Array) -> Array:
    """By elimination with partial pivoting. A singular matrix gives infinities or NaN."""
    size = len(matrix)
    if size == 1:
        return right / matrix[0, 0]
    if size == 2:
        (a, b), (c, d) = matrix
        return jnp.stack([d * right[0] - b * right[1], a * right[1] - c * right[0]]) / (a * d - b * c)
    return (_with_arrays if is_on_mesh() else _solve.bind)(matrix, right.reshape(size, -1)).reshape(right.shape)


def _with_arrays(matrix: Array, right: Array) -> Array:
    """Gauss-Jordan elimination."""
    if matrix.ndim > 2:
        return jax.vmap(_with_arrays)(matrix, right)
    rows = jnp.arange(len(matrix))

    def eliminate(table: Array, k: Array) -> tuple[Array, None]:
        best = jnp.argmax(jnp.where(rows >= k, abs(table[:, k]), -1.0))
        pivot = table[best] / table[best, k]
        table = jnp.where((rows == best)[:, None], table[k][None], table)
        return jnp.where((rows == k)[:, None], pivot[None], table - jnp.outer(table[:, k], pivot)), None

    return lax.scan(eliminate, jnp.concatenate([matrix, right], axis=1), rows)[0][:, len(matrix) :]


@rule(_solve.name)
def _natively(graph: Graph, equation: JaxprEqn, matrix: Nodes, right: Nodes) -> Nodes:
    tables = np.concatenate([matrix, right], axis=-1)
    size, width = tables.shape[-2:]
    buffers = [graph.pack(table) for table in tables.reshape(-1, size * width).tolist()]
    solved = [
        graph.unpack(graph.buffer("solve", [each], each.size, (size, width)), [REAL] * each.size) for each in buffers
    ]
    return narrowed(graph, equation, array(sum(solved, []), tables.shape)[..., size:])


def _changed(primals: Sequence[Array], tangents: Sequence[Any]) -> tuple[Array, Array]:
    solution = _solve.bind(*primals)
    change = ad.instantiate_zeros(tangents[1])
    if type(tangents[0]) is not ad.Zero:
        change = change - tangents[0] @ solution
    return solution, _solve.bind(primals[0], change)


def _transposed(cotangent: Any, matrix: Array, right: Any) -> list[Array | None]:
    return [None, _solve.bind(jnp.swapaxes(matrix, -1, -2), ad.instantiate_zeros(cotangent))]


def _batched(operands: Sequence[Array], axes: Sequence[Any]) -> tuple[Array, int]:
    matrix, right = operands
    if axes[0] is None:  # more right sides for one matrix
        right = jnp.moveaxis(right, axes[1], -1)
        return _solve.bind(matrix, right.reshape(*right.shape[:-2], -1)).reshape(right.shape), right.ndim - 1
    size = matrix.shape[axes[0]]
    return _solve.bind(*(batching.bdim_at_front(*pair, size) for pair in zip(operands, axes, strict=True))), 0


_solve.def_impl(jax.jit(_with_arrays))
_solve.def_abstract_eval(lambda matrix, right: right.update(weak_type=False))
mlir.register_lowering(_solve, mlir.lower_fun(_with_arrays, multiple_results=False))
ad.primitive_jvps[_solve] = _changed
ad.primitive_transposes[_solve] = _transposed
batching.primitive_batchers[_solve] = _batched
