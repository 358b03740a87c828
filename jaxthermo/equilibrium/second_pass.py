"""A slow kernel for the few rows that need it. Outside `jit` it is not even compiled until one does."""

from collections.abc import Callable, Hashable, Sequence

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.engine import Values, is_traced, map_points
from jaxthermo.numerics import Array, Numbers, Tree


def without_derivatives(tree: Tree) -> Tree:
    return lax.stop_gradient(tree) if is_traced(tree) else tree


def update_rows(
    old: tuple[Values, ...],
    wanted: Values,
    kernel: Callable[..., tuple[Array, ...]],
    static: tuple[Hashable, ...],
    numbers: Numbers,
    scalars: list[Values],
    vectors: list[Values],
) -> Sequence[Values]:
    """`old`, with the results of `map_points` in the rows that are `wanted`.

    Traced rows cannot be picked, so the kernel gets `wanted` as its first scalar, and should do no work without it.
    """
    scalars = [wanted, *scalars]
    if is_traced(old, wanted):

        def updated() -> list[Array]:
            pairs = zip(map_points(kernel, static, numbers, wanted.shape, scalars, vectors), old, strict=True)
            return [jnp.where(wanted[..., *[None] * (new.ndim - wanted.ndim)], new, kept) for new, kept in pairs]

        if is_traced(wanted):
            return lax.cond(wanted.any(), updated, lambda: list(map(jnp.asarray, old)))
        return updated() if wanted.any() else list(old)
    if not np.any(wanted := np.asarray(wanted)):
        return list(old)
    scalars = [np.broadcast_to(values, wanted.shape)[wanted] for values in scalars]
    vectors = [np.broadcast_to(values, wanted.shape + values.shape[-1:])[wanted] for values in vectors]
    merged, found = list(map(np.array, old)), map_points(kernel, static, numbers, scalars[0].shape, scalars, vectors)
    for values, new in zip(merged, found, strict=True):
        values[wanted] = new
    return merged
