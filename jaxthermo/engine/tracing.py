"""Telling traced values from concrete ones, so that concrete work stays in NumPy and compiles nothing."""

from types import ModuleType
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive, get_opaque_trace_state
from jax.interpreters import mlir

Values: TypeAlias = np.ndarray | jax.Array  # in NumPy unless it is traced

_PLAIN = frozenset({np.ndarray, np.float64, np.bool_, np.int32, float, int, bool, type(None)})

with jax.core.eval_context():
    _UNTRANSFORMED = get_opaque_trace_state()

_probe = Primitive("probe")
_probe.def_impl(lambda: np.False_)
_probe.def_abstract_eval(lambda: jax.core.ShapedArray((), np.bool_))
mlir.register_lowering(_probe, mlir.lower_fun(lambda: jnp.array(False), multiple_results=False))


def is_traced(*trees: object) -> bool:
    # Every call asks this many times, mostly of plain arrays and numbers.
    if _PLAIN.issuperset(map(type, trees)):
        return False
    return any(issubclass(kind, jax.core.Tracer) for kind in set(map(type, jax.tree.leaves(trees))))


def is_staging() -> bool:
    """Under `jit` even a call on constants gives traced results."""
    return get_opaque_trace_state() != _UNTRANSFORMED and isinstance(_probe.bind(), jax.core.Tracer)


def is_on_mesh() -> bool:
    """Under `shard_map` or `set_mesh` an array's type says how it is sharded, which only JAX's primitives follow."""
    return not jax.sharding.get_abstract_mesh().empty


def namespace(*trees: object) -> ModuleType:
    return jnp if is_traced(*trees) else np
