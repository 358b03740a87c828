"""Running a function of one point over many points: the way into the engine, which chooses native code or XLA."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from types import FunctionType
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.tree_util import PyTreeDef

from jaxthermo.engine import loops, runner, transformations, xla_batching
from jaxthermo.engine.kernel import Kernel, Outline, inside_kernel
from jaxthermo.engine.settings import log, settings
from jaxthermo.engine.sharding import device_count
from jaxthermo.engine.tracing import Values, is_on_mesh, is_staging, is_traced, namespace


def map_points(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    shared: Any,
    shape: tuple[int, ...],
    scalars: Sequence[Values | float],
    vectors: Sequence[Values] = (),
    large_from: float = xla_batching.LARGE_FROM,
    light: bool = False,
) -> Any:
    """`function(*static, shared, *point)` at every point of `shape`, to which `scalars` and `vectors` broadcast.

    Each of `vectors` has one more axis. `function` and `static` are the key of the compiled code. The results are NumPy
    arrays unless they are traced. `large_from` and `light` are hints for XLA.
    """
    leaves, tree = jax.tree_util.tree_flatten(shared)
    given: list[Any] = [each if hasattr(each, "dtype") else np.asarray(each) for each in (*leaves, *scalars, *vectors)]
    kernel, plan = _prepared(function, static, tree, shape, len(scalars), *[(each.shape, each.dtype) for each in given])
    nested = plan.rows > 0 and inside_kernel.get()
    native = plan.rows > 0 and not nested and _wants_native() and kernel.is_native
    if native and not is_traced(*given) and not is_staging():
        for i in plan.partial:
            given[i] = _rows(given[i], shape, kernel.inputs[i].shape)
        return kernel.tree.unflatten(runner.run(kernel, given, plan))
    first_row = len(leaves)
    rows = [
        _rows(values, shape, one.shape)
        for values, one in zip(given[first_row:], kernel.inputs[first_row:], strict=True)
    ]
    if nested:
        found = loops.each(functools.partial(function, *static, shared), *rows)
    elif native:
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
    return settings.engine == "native" and _has_one_cpu(jax.default_device.value) and not is_on_mesh()


@functools.cache
def _has_one_cpu(chosen: Any) -> bool:
    platform = getattr(chosen, "platform", chosen) or jax.default_backend()
    if platform != "cpu" or device_count() > 1:
        log.info("kernels run on XLA, since the work is for %d device(s) of the kind '%s'", device_count(), platform)
        return False
    return True


@functools.lru_cache(maxsize=1024)
def _prepared(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    tree: PyTreeDef,
    shape: tuple[int, ...],
    scalars: int,
    *given: tuple[tuple[int, ...], np.dtype],
) -> tuple[Kernel, runner.Plan]:
    first_row, first_vector = tree.num_leaves, tree.num_leaves + scalars
    inputs = tuple(
        Outline(whole if i < first_row else () if i < first_vector else whole[-1:], dtype)
        for i, (whole, dtype) in enumerate(given)
    )
    kernel = _kernel(function, static, tree, inputs)
    return kernel, runner.plan(kernel, shape, [math.prod(whole) for whole, _ in given])


@functools.lru_cache(maxsize=1024)
def _kernel(
    function: Callable[..., Any], static: tuple[Hashable, ...], tree: PyTreeDef, inputs: tuple[Outline, ...]
) -> Kernel:
    def of_arrays(*arrays: jax.Array) -> Any:
        return function(*static, tree.unflatten(arrays[: tree.num_leaves]), *arrays[tree.num_leaves :])

    options = ", ".join(each.__name__.strip("_") for each in static if isinstance(each, FunctionType))
    name = f"{function.__module__.rpartition('.')[2]}.{getattr(function, '__name__', 'kernel').strip('_')}({options})"
    by_row = [i >= tree.num_leaves for i in range(len(inputs))]
    return Kernel(name, of_arrays, inputs, by_row, (function, static, tree))
