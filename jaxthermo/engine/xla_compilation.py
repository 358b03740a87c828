"""Compiling a block of points for XLA, with as much effort as its work repays."""

import functools
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxthermo.engine.tracing import Values

CHUNK = 256  # points, which then stay in cache
CHUNKS_IN_BLOCK = 32

# On a few points XLA's time goes into calling its kernels, not into running them. Leaving these unoptimised makes
# compiling five times as quick.
_CPU_OPTIONS: dict[str, dict[str, Any]] = {
    "quick": {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 0},
    "moderate": {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 1},
    "full": {
        "xla_cpu_use_fusion_emitters": False,
        "xla_backend_optimization_level": 3,
        "xla_cpu_prefer_vector_width": 512,
        # Blocks already run in threads, and handing parts of a chunk to XLA's own costs more than it gains.
        "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
    },
}


def over_rows(one: Callable[..., Any], rows: Sequence[Values]) -> Any:
    """`one(*row)` for every row, in a way that JAX can differentiate."""
    count = rows[0].shape[0]
    if not isinstance(count, int) or count <= CHUNK:  # an export may leave the number open
        return jax.vmap(one)(*rows)
    # The checkpoint makes reverse mode keep a chunk's inputs instead of all its intermediates.
    return lax.map(jax.checkpoint(lambda row: one(*row), prevent_cse=False), rows, batch_size=CHUNK)


def run_block(function: Callable[..., Any], static: tuple[Hashable, ...], shared: Any, *rows: Values) -> Any:
    return over_rows(functools.partial(function, *static, shared), rows)


nested_block = jax.jit(run_block, static_argnums=(0, 1))


def run_chunks(
    function: Callable[..., Any], static: tuple[Hashable, ...], shared: Any, count: Array, *rows: Any
) -> Any:
    """As `run_block` for the first `count[0]` rows, so that the rest cost nothing."""
    size = len(rows[0]) // (CHUNKS_IN_BLOCK if jax.default_backend() == "cpu" else 1)
    chunk = jax.jit(jax.vmap(lambda *row: function(*static, shared, *row)))  # so that it is traced once

    def advance(i: Array, outputs: Any) -> Any:
        found = chunk(*(lax.dynamic_slice_in_dim(values, i * size, size) for values in rows))
        return jax.tree.map(
            lambda whole, part: lax.dynamic_update_slice_in_dim(whole, part, i * size, 0), outputs, found
        )

    outline = jax.eval_shape(chunk, *(values[:size] for values in rows))
    empty = jax.tree.map(lambda leaf: jnp.zeros((len(rows[0]), *leaf.shape[1:]), leaf.dtype), outline)
    return lax.fori_loop(0, -(-count[0] // size), advance, empty)


@functools.cache
def compiled(function: Callable[..., Any], effort: str) -> Callable[..., Any]:
    """For a function whose first two arguments are static. It cannot be called under a JAX transformation."""
    return jax.jit(function, static_argnums=(0, 1), compiler_options=options(effort))


@functools.cache
def options(effort: str) -> dict[str, Any]:
    if jax.default_backend() != "cpu":
        return {}
    return {name: value for name, value in _CPU_OPTIONS[effort].items() if _is_known(name, value)}


@functools.cache
def _is_known(name: str, value: Any) -> bool:
    """XLA's options come and go."""
    try:
        jax.jit(lambda x: x, compiler_options={name: value})(np.zeros(()))
    except (RuntimeError, ValueError):
        return False
    return True
