"""One block of points over several devices, which may belong to several processes."""

import functools
from collections.abc import Callable, Hashable
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from jaxthermo.engine.xla_compilation import compiled, run_chunks

_ROWS, _WHOLE = PartitionSpec("rows"), PartitionSpec()


def device_count() -> int:
    """A user who has chosen one device gets that one."""
    return jax.device_count() if jax.default_device.value is None else 1


def run_sharded(function: Callable[..., Any], static: tuple[Hashable, ...], shared: Any, *rows: np.ndarray) -> Any:
    """`run_chunks`, with an equal share of each of `rows`, the counts first, on each device.

    Every process must make the same call, and every one gets the whole result.
    """

    def place(values: Any, spec: PartitionSpec) -> jax.Array:
        values = np.asarray(values)
        return jax.make_array_from_callback(values.shape, NamedSharding(_mesh(), spec), values.__getitem__)

    shared = jax.tree.map(lambda leaf: place(leaf, _WHOLE), shared)
    found = compiled(_on_each_device, "full")(function, static, shared, *(place(values, _ROWS) for values in rows))
    return jax.tree.map(np.asarray, found)


@functools.cache
def _mesh() -> Mesh:
    return Mesh(np.array(jax.devices()), ("rows",))


def _on_each_device(function: Callable[..., Any], static: tuple[Hashable, ...], shared: Any, *rows: jax.Array) -> Any:
    own = functools.partial(run_chunks, function, static)
    specs = (_WHOLE, *[_ROWS] * len(rows))
    found = jax.shard_map(own, mesh=_mesh(), in_specs=specs, out_specs=_ROWS, check_vma=False)(shared, *rows)
    return jax.lax.with_sharding_constraint(found, NamedSharding(_mesh(), _WHOLE)) if jax.process_count() > 1 else found
