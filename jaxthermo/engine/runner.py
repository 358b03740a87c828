"""Running a kernel's machine code over rows: on how many cores, and with how much of LLVM's effort.

Quick code is compiled first. It is replaced once it has cost, or is about to cost, a part of what optimising would.
"""

import ctypes
import math
import struct
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import threads
from jaxthermo.engine.kernel import Code, Kernel
from jaxthermo.engine.settings import core_count

OPTIMIZING_TIME = 60e-6  # seconds for each node of the graph
TRACING_TIME = 0.5  # seconds more, if the quick code came from the cache
PATIENCE = 0.2  # of that time, for which quick code may run; optimised code also serves later runs, from the cache
MANY_ROWS = 20_000  # so many that even code without loops repays optimising
QUICK_SLOWDOWN = 4
FIRST_ROWS = 16  # on each core, of a kernel whose pace is not known
LONGEST_TURN = 0.1  # seconds
MOST_WORK_IN_TURN = 1e7  # rows times nodes, on each core
WORTH_A_THREAD = 3e-4  # seconds
TASKS_FOR_A_CORE = 64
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
    table, done = struct.pack(f"{2 * len(arrays)}q", *addresses, *plan.strides, *kernel.output_strides), 0
    while done < plan.rows:
        code = _code_for(kernel, plan.rows - done)
        start, count = time.perf_counter(), min(plan.rows - done, _rows_in_turn(kernel, code))
        cores = _run_rows(kernel, code, table, done, done + count)
        seconds, done = time.perf_counter() - start, done + count
        kernel.seconds += seconds
        kernel.pace = max(seconds * cores / max(count, code.lanes), 1e-9)
    return outputs


def _code_for(kernel: Kernel, count: int) -> Code:
    if kernel.code is not None and kernel.code.optimized:
        return kernel.code
    expected = kernel.seconds + (kernel.pace or 0.0) * count / core_count()
    cost = OPTIMIZING_TIME * kernel.size + (0.0 if kernel.is_traced else TRACING_TIME)
    return kernel.compile(optimize=count >= MANY_ROWS or expected > PATIENCE * cost)


def _rows_in_turn(kernel: Kernel, code: Code) -> int:
    """Python sees Ctrl-C only between turns. The second limit holds where the last rows were no guide to the next."""
    by_pace = FIRST_ROWS if kernel.pace is None else LONGEST_TURN / kernel.pace
    by_size = MOST_WORK_IN_TURN / (kernel.size * (1 if code.optimized else QUICK_SLOWDOWN))
    return core_count() * code.lanes * math.ceil(min(by_pace, by_size) / code.lanes)


def _run_rows(kernel: Kernel, code: Code, table: bytes, start: int, stop: int) -> int:
    """Returns the number of cores that took part."""
    blocks, seconds = math.ceil((stop - start) / code.lanes), (kernel.pace or 0.0) * (stop - start)
    cores, works = min(1 + int(seconds / WORTH_A_THREAD), blocks, core_count()), code.stack <= threads.SAFE_STACK
    if cores == 1 and works:
        code.entry(table, start, stop)
        return 1
    step = code.lanes * math.ceil(blocks / (TASKS_FOR_A_CORE * cores))
    address = ctypes.cast(table, ctypes.c_void_p).value or 0  # type: ignore[arg-type]
    threads.run(
        threads.Job(
            start, stop, step, code.loaded.address, address, cores - works, works, threads.attributes(code.stack)
        )
    )
    return cores


def empty(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """JAX takes over an array that starts on a 64-byte boundary without copying it."""
    memory = np.empty(math.prod(shape) * dtype.itemsize + 64, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % 64)
