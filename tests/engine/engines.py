"""Running one kernel on both engines, on ordinary states and on awkward ones."""

import jax
import numpy as np

from jaxthermo.engine import runner, transformations
from jaxthermo.engine.compiler import emitter, machine, translation
from jaxthermo.engine.kernel import Kernel, Outline

AWKWARD = (0.0, np.nan, np.inf, -np.inf, 1e-300)
AVX2 = machine.Target("x86_64-unknown-linux-gnu", "haswell", "", 4)
AVX512 = machine.Target("x86_64-unknown-linux-gnu", "skylake-avx512", "", 8)
ARM = machine.Target("aarch64-unknown-linux-gnu", "generic", "", 2)


def kernel_of(function, *rows):
    """`function` of one row of each argument."""
    inputs = [Outline(each.shape[1:], each.dtype) for each in rows]
    return Kernel("test", function, inputs, [True] * len(rows), object())


def natively(kernel, arguments):
    assert kernel.is_native
    count = len(arguments[kernel.by_row.index(True)])
    return runner.run(kernel, arguments, runner.plan(kernel, (count,), [np.size(each) for each in arguments]))


def on_xla(kernel, arguments):
    return list(map(np.asarray, jax.jit(lambda *given: transformations._with_xla(*given, kernel=kernel))(*arguments)))


def compiled_for(kernel, target, optimize):
    text = emitter.emit(translation.translate(kernel.jaxpr, kernel.by_row), target.lanes, target.arm)
    return machine.compile_text(text, target, optimize)


def with_awkward_rows(kernel, arguments, ordinary=12, awkward=40):
    """Some of the given rows, and then seeded copies with one number replaced. A composition keeps its sum of 1."""
    random, given = np.random.default_rng(0), list(zip(arguments, kernel.inputs, kernel.by_row, strict=True))
    places = random.integers(max(np.size(each) // max(one.size, 1) for each, one, _ in given), size=ordinary + awkward)
    rows = [
        np.asarray(each).reshape(-1, *one.shape).take(places, axis=0, mode="wrap") if by_row else np.asarray(each)
        for each, one, by_row in given
    ]
    real = [each.reshape(len(places), -1) for each, flag in zip(rows, kernel.by_row, strict=True) if flag]
    real = [each for each in real if each.dtype == float]
    for i in range(ordinary, len(places) if real else 0):
        row, value = real[random.integers(len(real))][i], AWKWARD[i % len(AWKWARD)]
        was_composition = len(row) > 1 and (row >= 0).all() and abs(row.sum() - 1) < 1e-9
        row[random.integers(len(row))] = value
        if was_composition and 0 < row.sum() < np.inf:
            row /= row.sum()
    return rows


def differences(ours, theirs):
    """For each row: whether a status, a flag or a NaN differs, and the largest relative difference of a number."""
    unlike, largest = np.zeros(len(ours[0]), bool), np.zeros(len(ours[0]))
    for first, second in zip(ours, theirs, strict=True):
        first, second = (each.reshape(len(each), -1) for each in (first, second))
        if first.dtype.kind != "f":
            unlike |= (first != second).any(axis=1)
            continue
        finite = np.isfinite(first) & np.isfinite(second)
        unlike |= (np.isfinite(first) != np.isfinite(second)).any(axis=1)
        first, second = np.where(finite, first, 0.0), np.where(finite, second, 0.0)
        # What is 0 but for rounding has no digits to agree in.
        scale = np.maximum(abs(second).max(axis=1, initial=0.0), 1e-6)
        largest = np.maximum(largest, abs(first - second).max(axis=1, initial=0.0) / scale)
    return unlike, largest
