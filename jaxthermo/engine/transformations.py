"""A kernel over rows as one primitive, so that it stays native under `jit`, `grad`, `vmap` and their compositions.

Its derivative is another kernel, which gives the values together with their Jacobian. JAX multiplies that with the
tangents, so forward and reverse mode both solve each point once. The rule applies to its own result, to any order.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.extend.core import Primitive, jaxpr_as_fun
from jax.flatten_util import ravel_pytree
from jax.interpreters import ad, batching, mlir

from jaxthermo.engine import ffi, runner
from jaxthermo.engine.kernel import Kernel, Outline
from jaxthermo.engine.loops import forward_jacobian, reverse_jacobian
from jaxthermo.engine.settings import log
from jaxthermo.engine.xla_compilation import over_rows

LARGEST_JACOBIAN = 8192  # numbers for each point
MOST_DIRECTIONS_BOTH_WAYS = 64
MOST_UNROLLED_DIRECTIONS = 8

_rows = Primitive("map_rows")
_rows.multiple_results = True


def bind(kernel: Kernel, arguments: Sequence[Array]) -> list[Array]:
    """The outputs of a native kernel. The arguments that it takes by row have the rows on their first axis."""
    return _rows.bind(*arguments, kernel=kernel)


def _count(kernel: Kernel, arguments: Sequence[Any]) -> int:
    return arguments[kernel.by_row.index(True)].shape[0]


def _evaluate(*arguments: Array, kernel: Kernel) -> list[Array]:
    if (count := _count(kernel, arguments)) == 0:
        return _with_xla(*arguments, kernel=kernel)
    plan = runner.plan(kernel, (count,), [np.size(each) for each in arguments])
    return jax.device_put(runner.run(kernel, arguments, plan))


def _outline(*arguments: Any, kernel: Kernel) -> list[jax.core.ShapedArray]:
    return [jax.core.ShapedArray((_count(kernel, arguments), *shape), dtype) for shape, dtype in kernel.outputs]


def _with_xla(*arguments: Array, kernel: Kernel) -> list[Array]:
    def one(*row: Array) -> list[Array]:
        rest = iter(row)
        return _traced(
            kernel, *(next(rest) if flag else each for each, flag in zip(arguments, kernel.by_row, strict=True))
        )

    return over_rows(one, [each for each, flag in zip(arguments, kernel.by_row, strict=True) if flag])


def _traced(kernel: Kernel, *point: Array) -> list[Array]:
    """The kernel at one point, without running its Python again."""
    return jaxpr_as_fun(kernel.jaxpr)(*point)


def _lower_for_cpu(context: Any, *operands: Any, kernel: Kernel) -> Any:
    # An exported program must run in another process, and a sharded one must be seen into by XLA.
    module = context.module_context
    if module.lowering_parameters.for_export or getattr(module.axis_context, "num_devices", None) != 1:
        log.info("%s runs on XLA, since it is exported or sharded", kernel)
        return _lower_with_xla(context, *operands, kernel=kernel)
    return jax.ffi.ffi_lowering(ffi.target_of(kernel))(context, *operands)


def _batched(arguments: Sequence[Array], axes: Sequence[Any], *, kernel: Kernel) -> tuple[list[Array], list[int]]:
    """The new axis joins the rows."""
    size = next(each.shape[axis] for each, axis in zip(arguments, axes, strict=True) if axis is not None)
    fronted = [
        each[None] if axis is None else jnp.moveaxis(each, axis, 0) for each, axis in zip(arguments, axes, strict=True)
    ]
    count = fronted[kernel.by_row.index(True)].shape[1]
    by_row = tuple(flag or axis is not None for flag, axis in zip(kernel.by_row, axes, strict=True))
    joined = [
        jnp.broadcast_to(each if was else each[:, None], (size, count, *shape)).reshape(size * count, *shape)
        if now
        else each[0]
        for each, (shape, _), was, now in zip(fronted, kernel.inputs, kernel.by_row, by_row, strict=True)
    ]
    wider = kernel if by_row == kernel.by_row else _with_rows(kernel, by_row)
    found = bind(wider, joined) if wider.is_native else _with_xla(*joined, kernel=wider)
    return [each.reshape(size, count, *each.shape[1:]) for each in found], [0] * len(found)


@functools.cache
def _with_rows(kernel: Kernel, by_row: tuple[bool, ...]) -> Kernel:
    return Kernel(
        kernel.name, lambda *point: tuple(_traced(kernel, *point)), kernel.inputs, by_row, (kernel.identity, "flat")
    )


def _changed(arguments: Sequence[Array], tangents: Sequence[Any], *, kernel: Kernel) -> tuple[list[Array], list[Any]]:
    varied = tuple(
        i for i, each in enumerate(tangents) if type(each) is not ad.Zero and each.dtype != jax.dtypes.float0
    )
    real = [i for i, each in enumerate(kernel.outputs) if each.dtype.kind == "f"]
    directions, results = _total(kernel.inputs, varied), _total(kernel.outputs, real)
    if not directions or not results:
        values, changes = bind(kernel, arguments), []
    elif _is_small(kernel, directions, results) and (derived := _with_jacobian(kernel, varied)).is_native:
        found = bind(derived, arguments)
        values, jacobians = found[: len(kernel.outputs)], found[len(kernel.outputs) :]
        by_row = tuple(kernel.by_row[i] for i in varied)
        changes = _times(by_row, [values[i] for i in real], jacobians, [tangents[i] for i in varied])
    else:
        log.info("the derivative of %s runs on XLA", kernel)

        def of_varied(*given: Array) -> list[Array]:
            return _with_xla(*_replaced(arguments, varied, given), kernel=kernel)

        return jax.jvp(of_varied, [arguments[i] for i in varied], [tangents[i] for i in varied])
    zeros = [ad.Zero(jax.typeof(each).to_tangent_aval()) for each in values]
    return values, _replaced(zeros, real[: len(changes)], changes)


def _is_small(kernel: Kernel, directions: int, results: int) -> bool:
    return directions * results <= LARGEST_JACOBIAN and (kernel.is_own or directions <= MOST_DIRECTIONS_BOTH_WAYS)


def _both_ways(function: Callable[[Array], tuple[Array, list[Array]]], x: Array) -> tuple[Array, list[Array]]:
    """A user's function may have its derivative in one mode and 0 * inf in the other, and either may be meant."""
    jacobian, found = forward_jacobian(function, x)
    try:
        other, _ = reverse_jacobian(function, x)
    except (ValueError, NotImplementedError):  # a while_loop has no reverse mode
        return jacobian, found
    return jnp.where(jnp.isnan(jacobian), other, jacobian), found


def _total(outlines: Sequence[Outline], places: Sequence[int]) -> int:
    return sum(outlines[i].size for i in places)


def _replaced(items: Sequence[Any], places: Sequence[int], others: Sequence[Any]) -> list[Any]:
    changes = dict(zip(places, others, strict=True))
    return [changes.get(i, item) for i, item in enumerate(items)]


@functools.cache
def _with_jacobian(kernel: Kernel, varied: tuple[int, ...]) -> Kernel:
    """The outputs, and then for each real one its derivatives by the numbers of the `varied` inputs, on a last axis."""
    real = [i for i, each in enumerate(kernel.outputs) if each.dtype.kind == "f"]
    forward = _total(kernel.inputs, varied) <= 2 * _total(kernel.outputs, real)
    differentiate = _both_ways if not kernel.is_own else forward_jacobian if forward else reverse_jacobian

    def function(*point: Array) -> tuple[Array, ...]:
        flat, unravel = ravel_pytree([point[i] for i in varied])

        def of_varied(flat: Array) -> tuple[Array, list[Array]]:
            found = _traced(kernel, *_replaced(point, varied, unravel(flat)))
            return ravel_pytree([found[i] for i in real])[0], found

        jacobian, found = differentiate(of_varied, flat)
        parts = jnp.split(jacobian, np.cumsum([found[i].size for i in real])[:-1])
        shaped = [
            part.reshape(*found[i].shape, flat.size).astype(found[i].dtype) for i, part in zip(real, parts, strict=True)
        ]
        return *found, *shaped

    return Kernel(f"the Jacobian of {kernel}", function, kernel.inputs, kernel.by_row, (kernel.identity, varied))


@functools.partial(jax.jit, static_argnums=0)
def _times(by_row: tuple[bool, ...], values: list[Array], jacobians: list[Array], tangents: list[Array]) -> list[Array]:
    """A value that is NaN has the derivative 0, and in reverse mode sends nothing back, not even 0 * NaN."""
    count, changes = values[0].shape[0], []
    parts = [
        each.reshape(count if flag else 1, math.prod(each.shape[flag:]))
        for each, flag in zip(tangents, by_row, strict=True)
    ]
    for value, jacobian in zip(values, jacobians, strict=True):
        failed, start, terms = jnp.isnan(value), 0, []
        jacobian = jnp.where(failed[..., None], 0.0, jacobian)
        for part in parts:
            block = jacobian[..., start : (start := start + part.shape[1])]
            product = block * jnp.expand_dims(part, range(1, value.ndim)).astype(block.dtype)
            # XLA is slow to sum along a short axis.
            short = part.shape[1] <= MOST_UNROLLED_DIRECTIONS
            terms += [product[..., i] for i in range(part.shape[1])] if short else [product.sum(axis=-1)]
        changes.append(jnp.where(failed, 0.0, functools.reduce(jnp.add, terms)))
    return changes


_lower_with_xla = mlir.lower_fun(_with_xla, multiple_results=True)
_rows.def_impl(_evaluate)
_rows.def_abstract_eval(_outline)
mlir.register_lowering(_rows, _lower_with_xla)
mlir.register_lowering(_rows, _lower_for_cpu, platform="cpu")
ad.primitive_jvps[_rows] = _changed
batching.primitive_batchers[_rows] = _batched
