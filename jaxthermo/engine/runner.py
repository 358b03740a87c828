"""Running a kernel's machine code over rows: on how many cores, and with how much of LLVM's effort.

Quick code is compiled first. Once it has cost, or is about to cost, a good part of what optimising would, it is replaced.
"""

import ctypes
import math
import struct
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine.kernel import Code, Kernel
from jaxthermo.engine.settings import core_count
from jaxthermo.engine.threads import share_out

OPTIMIZING_TIME = 60e-6  # seconds for each node of the graph
PATIENCE = 0.2  # of that time, for which quick code may run; optimised code also serves later runs, from the cache
MANY_ROWS = 20_000  # so many that even code without loops repays optimising
FIRST_ROWS = 64  # of a kernel whose pace is not known
WORTH_A_THREAD = 4e-4  # seconds
LONGEST_TASK = 0.02  # seconds
MOST_WORK_IN_TASK = 4e6  # rows times nodes; Ctrl-C waits for one task, even if its rows are far slower than the last
ALIGNED_FROM = 4096  # rows

# NumPy's binary interface has the address of the data right after the object's header. `array.ctypes.data` gives the
# same, but for all the arrays of a small call takes longer than the kernel.
_DATA, _pointer = object.__basicsize__, ctypes.c_int64.from_address


class Plan(NamedTuple):
    """How the arguments of a call lie in memory."""

    shape: tuple[int, ...]  # of the points
    rows: int
    partial: list[int]  # those that hold neither every row nor one for all, and must first be broadcast
    strides: list[int]


def plan(kernel: Kernel, shape: tuple[int, ...], sizes: Sequence[int]) -> Plan:
    """`sizes` are the numbers in each argument."""
    count, pairs = math.prod(shape), list(zip(sizes, kernel.inputs, strict=True))
    partial = [i for i, (size, one) in enumerate(pairs) if size not in (one.size, count * one.size)]
    return Plan(shape, count, partial, [0 if size == one.size else one.nbytes for size, one in pairs])


def run(kernel: Kernel, given: Sequence[ArrayLike], plan: Plan) -> list[np.ndarray]:
    """The outputs, with the plan's shape in front."""
    allocate = np.empty if plan.rows < ALIGNED_FROM else empty
    outputs = [allocate(plan.shape + inner, dtype) for inner, dtype in kernel.outputs]
    arrays = [np.asarray(each, order="C") for each in given] + outputs
    addresses = [_pointer(id(each) + _DATA).value for each in arrays]
    run_table(kernel, addresses + plan.strides + kernel.output_strides, plan.rows, owners=arrays)
    return outputs


def run_table(kernel: Kernel, table: Sequence[int], count: int, owners: object = None) -> None:
    """`table` is as the emitter describes it. A thread that is still at work keeps the `owners` of its memory alive."""
    packed, done = struct.pack(f"{len(table)}q", *table), 0
    while done < count:
        code = _code_for(kernel, count - done)
        if kernel.pace is None:
            stop = min(done + FIRST_ROWS, count)
        else:
            # Quick code stops now and then, in case that the rows are slower than they seemed.
            stop = count if code.optimized else min(done + max(int(0.2 / kernel.pace), FIRST_ROWS), count)
        start = time.perf_counter()
        cores = _run_rows(kernel, code, (packed, owners), done, stop)
        seconds = time.perf_counter() - start
        kernel.seconds += seconds
        kernel.pace, done = max(seconds * cores / max(stop - done, code.lanes), 1e-9), stop


def _code_for(kernel: Kernel, count: int) -> Code:
    if kernel.code is not None and kernel.code.optimized:
        return kernel.code
    expected = kernel.seconds + (kernel.pace or 0.0) * count / core_count()
    return kernel.compile(optimize=count >= MANY_ROWS or expected > PATIENCE * OPTIMIZING_TIME * kernel.size)


def _run_rows(kernel: Kernel, code: Code, table: tuple[bytes, object], start: int, stop: int) -> int:
    """Returns the number of cores that took part."""
    count, most = stop - start, MOST_WORK_IN_TASK / max(kernel.size, 1)
    if count <= code.lanes or count <= most and (kernel.pace or 0.0) * count < WORTH_A_THREAD:
        code.entry(table[0], start, stop)
        return 1
    cores = core_count()
    rows = min(most, LONGEST_TASK / (kernel.pace or 1e-9), count / (4 * cores))
    step = code.lanes * math.ceil(rows / code.lanes)
    share_out(lambda first: code.entry(table[0], first, min(first + step, stop)), range(start, stop, step))
    return min(cores, math.ceil(count / step))


def empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """JAX takes over an array that starts on a 64-byte boundary without copying it."""
    memory = np.empty(math.prod(shape) * dtype.itemsize + 64, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % 64)
