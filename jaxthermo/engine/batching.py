"""Running a function of one point over many points: the one way into the engine, and its choice of native code or XLA."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import PyTreeDef

from jaxthermo.engine import runner, transformations, xla_batching
from jaxthermo.engine.kernel import Kernel, Outline
from jaxthermo.engine.settings import log, settings
from jaxthermo.engine.sharding import device_count
from jaxthermo.engine.tracing import Values, is_staging, is_traced, namespace


def map_points(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    shared: Any,
    shape: tuple[int, ...],
    scalars: Sequence[Values],
    vectors: Sequence[Values] = (),
    large_from: float = xla_batching.LARGE_FROM,
    light: bool = False,
) -> Any:
    """`function(*static, shared, *point)` at every point of `shape`, to which `scalars` and `vectors` broadcast.

    Each of `vectors` has one more axis. `function` and `static` are the key of the compiled code. The results are NumPy
    arrays unless they are traced. `large_from` and `light` are hints for XLA.
    """
    leaves, tree = jax.tree.flatten(shared)
    count, given = (
        math.prod(shape),
        [each if hasattr(each, "dtype") else np.asarray(each) for each in (*leaves, *scalars)],
    )
    first_row, first_vector = len(leaves), len(given)
    given += vectors
    shapes = [
        each.shape if i < first_row else each.shape[-1:] if i >= first_vector else () for i, each in enumerate(given)
    ]
    kernel = _kernel(function, static, tree, tuple(shapes), tuple([each.dtype for each in given]))
    native = count > 0 and _wants_native() and kernel.is_native
    if native and not is_traced(*given) and not is_staging():
        # What is the same at all points is not copied out.
        for i, size in enumerate(kernel.sizes):
            if given[i].size not in (size, count * size):
                given[i] = _rows(given[i], shape, shapes[i])
        return kernel.tree.unflatten(runner.run(kernel, given, shape))
    rows = [_rows(values, shape, inner) for values, inner in zip(given[first_row:], shapes[first_row:], strict=True)]
    if native:
        found = kernel.tree.unflatten(transformations.bind(kernel, list(map(jnp.asarray, given[:first_row] + rows))))
    else:
        found = xla_batching.map_rows(function, static, shared, rows, large_from, light)
    return jax.tree.map(lambda leaf: leaf.reshape(shape + leaf.shape[1:]), found)


def _rows(values: Values, shape: tuple[int, ...], inner: tuple[int, ...]) -> Values:
    count = math.prod(shape)
    if values.size != count * math.prod(inner):
        values = namespace(values).broadcast_to(values, shape + inner)
    return values.reshape(count, *inner)


def _wants_native() -> bool:
    return settings.engine == "native" and _has_one_cpu(jax.default_device.value)


@functools.cache
def _has_one_cpu(chosen: Any) -> bool:
    platform = getattr(chosen, "platform", chosen) or jax.default_backend()
    if platform != "cpu" or device_count() > 1:
        log.info("kernels run on XLA, since the work is for %d device(s) of the kind '%s'", device_count(), platform)
        return False
    return True


@functools.lru_cache(maxsize=1024)
def _kernel(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    tree: PyTreeDef,
    shapes: tuple[tuple[int, ...], ...],
    dtypes: tuple[np.dtype, ...],
) -> Kernel:
    def of_arrays(*arrays: jax.Array) -> Any:
        return function(*static, tree.unflatten(arrays[: tree.num_leaves]), *arrays[tree.num_leaves :])

    name = " of ".join(
        each.__name__.strip("_")
        for each in (function, *static)
        if hasattr(each, "__name__") and not each.__name__.endswith("_gate")
    )
    by_row = [i >= tree.num_leaves for i in range(len(shapes))]
    return Kernel(name, of_arrays, list(map(Outline, shapes, dtypes)), by_row, (function, static, tree))
