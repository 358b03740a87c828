"""Running a function of one point over many points with XLA.

Concrete rows go through two compiled shapes only, so a new number of rows compiles nothing, and through a fixed
block at a time, so memory stays bounded. Blocks run in threads, or on all devices where there are several.
"""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from jaxthermo.engine.runner import empty
from jaxthermo.engine.settings import core_count
from jaxthermo.engine.sharding import device_count, run_sharded
from jaxthermo.engine.tracing import Values, is_staging, is_traced, namespace
from jaxthermo.engine.xla_compilation import CHUNK, CHUNKS_IN_BLOCK, compiled, nested_block, run_block, run_chunks

SMALL_BLOCK = 32
LIGHT_CHUNK = 4 * CHUNK
LARGE_FROM = 1500  # rows; below this, many small calls cost less than compiling a second shape


def map_rows(
    function: Callable[..., Any],
    static: tuple[Hashable, ...],
    shared: Any,
    rows: Sequence[Values],
    large_from: float = LARGE_FROM,
    light: bool = False,
) -> Any:
    """Stack `function(*static, shared, *row)` over the first axis of `rows`.

    `function` and `static` are the key of the compiled code. The results are NumPy arrays unless they are traced.
    A later `large_from` leaves more work to the small shape, which is then compiled with more effort.
    A `light` function takes longer chunks: it solves for a volume at most, so no slow point holds up the rest, and it
    does so little work that calling its kernels would cost as much as running them.
    """
    count = len(rows[0])
    if count == 0:
        outline = jax.eval_shape(functools.partial(nested_block, function, static), shared, *rows)
        return jax.tree.map(lambda leaf: np.empty(leaf.shape, leaf.dtype), outline)
    if is_traced(shared, rows) or is_staging():
        step = SMALL_BLOCK if count <= CHUNK else CHUNK
        # One point is not padded: it is what a user's own vmap maps over.
        size = 1 if count == 1 else -(-count // step) * step
        results = nested_block(function, static, shared, *(_pad(values, size) for values in rows))
        return jax.tree.map(lambda leaf: leaf[:count], results)
    if count < large_from:
        small = compiled(run_block, "quick" if large_from <= LARGE_FROM else "moderate")
        return _gather(
            lambda part: small(function, static, shared, *(_pad(v, SMALL_BLOCK) for v in part)), rows, SMALL_BLOCK
        )
    chunk = LIGHT_CHUNK if light else CHUNK
    block = chunk * CHUNKS_IN_BLOCK
    if (devices := device_count()) > 1:
        share = functools.partial(_share_out, functools.partial(run_sharded, function, static, shared), devices, block)
        return _gather(share, rows, devices * block, threads=False)

    def large(part: Sequence[Values]) -> Any:
        padded = (_pad(values, block) for values in part)
        return compiled(run_chunks, "full")(function, static, shared, np.array([len(part[0])]), *padded)

    return _gather(large, rows, min(block, chunk * math.ceil(count / (4 * chunk * core_count()))))


def _gather(run: Callable[[list[Values]], Any], rows: Sequence[Values], size: int, threads: bool = True) -> Any:
    """`run` takes up to `size` of each of the rows, and returns at least as many."""
    count = len(rows[0])
    first = run([values[:size] for values in rows])
    leaves, tree = jax.tree.flatten(first)
    outputs = [empty((count, *leaf.shape[1:]), leaf.dtype) for leaf in leaves]

    def store(start: int) -> None:
        found = jax.tree.leaves(run([values[start : start + size] for values in rows])) if start else leaves
        for output, leaf in zip(outputs, found, strict=True):
            output[start : start + size] = np.asarray(leaf)[: min(size, count - start)]

    def store_in_thread(start: int) -> None:
        # These settings belong to a thread, and a worker must not see others than its caller's.
        with jax.enable_x64(True), jax.default_device(device), jax.numpy_rank_promotion(promotion):
            store(start)

    starts = range(0, count, size)
    if len(starts) <= 2 or not threads:
        for start in starts:
            store(start)
    else:
        device, promotion = jax.default_device.value, jax.numpy_rank_promotion.value
        with ThreadPoolExecutor(core_count()) as pool:
            list(pool.map(store_in_thread, starts))
    return jax.tree.unflatten(tree, outputs)


def _share_out(run: Callable[..., Any], devices: int, block: int, part: list[Values]) -> Any:
    """Each device gets an equal share of the rows at the start of a block of its own."""
    share = -(-len(part[0]) // devices)
    places = share * np.arange(devices)[:, None] + np.minimum(np.arange(block), share - 1)
    found = run(np.full(devices, share), *(values.take(places.ravel(), axis=0, mode="clip") for values in part))
    return jax.tree.map(
        lambda leaf: leaf.reshape(devices, block, *leaf.shape[1:])[:, :share].reshape(-1, *leaf.shape[1:]), found
    )


def _pad(values: Values, size: int) -> Values:
    """Repeat the last row: a made-up one might keep the solver of its chunk running."""
    if len(values) == size:
        return values
    if isinstance(values, np.ndarray):
        padded = np.empty((size, *values.shape[1:]), values.dtype)
        padded[: len(values)], padded[len(values) :] = values, values[-1]
        return padded
    xp = namespace(values)
    return xp.concatenate([values, xp.repeat(values[-1:], size - len(values), axis=0)])
