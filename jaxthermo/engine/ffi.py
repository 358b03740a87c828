"""How a program that XLA has compiled calls a kernel: a handler of its foreign function interface.

It is native code. One in Python would need the interpreter's lock, which JAX holds while it waits for XLA at exit.
"""

import atexit
import ctypes
import functools
import itertools

import jax

from jaxthermo.engine import threads
from jaxthermo.engine.compiler import machine
from jaxthermo.engine.compiler.writer import Writer
from jaxthermo.engine.kernel import Kernel
from jaxthermo.engine.settings import core_count

WORK_IN_TASK = 200_000  # rows times nodes: about 20 microseconds without loops, which is what starting a thread costs
TASKS_FOR_A_THREAD = 4

# Offsets in bytes, from xla/ffi/api/c_api.h of this version. Later versions only add to the structures.
_VERSION = 0, 3
_FRAME_EXTENSION, _FRAME_API, _FRAME_ARGUMENTS, _FRAME_RESULTS = 8, 16, 72, 112
_EXTENSION_TYPE, _EXTENSION_METADATA, _METADATA_VERSION = 8, 24, 24
_BUFFER_DATA, _BUFFER_DIMENSIONS = 24, 40
_API_CREATE_ERROR, _ERROR_SIZE = 48, 28
_ASKS_FOR_METADATA, _CANCELLED = 1, 1

_numbers = itertools.count()
_handlers: list[machine.Loaded] = []  # XLA holds only their addresses
_exiting, _REASON = ctypes.c_int64(0), ctypes.create_string_buffer(b"Python is exiting")
atexit.register(setattr, _exiting, "value", 1)  # or an interrupted program would finish its calculation first


@functools.cache
def target_of(kernel: Kernel) -> str:
    """The name of a custom call whose operands are the kernel's inputs, and whose results have a row for each point."""
    _handlers.append(handler := machine.load(machine.compile_text(text(kernel), machine.host(), False), "handler"))
    name = f"jaxthermo_kernel_{next(_numbers)}"
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(ctypes.CFUNCTYPE(None)(handler.address)), platform="cpu")
    return name


def text(kernel: Kernel) -> str:
    # A program under jit is meant to run often, and cannot change its code later.
    compiled, code = kernel.compile(optimize=True), Writer(1)

    def at(structure: str, offset: int) -> str:
        return code.let(f"getelementptr i8, ptr {structure}, i64 {offset}")

    def read(structure: str, offset: int, kind: str = "ptr") -> str:
        return code.let(f"load {kind}, ptr {at(structure, offset)}")

    def filled(values: list[object]) -> str:
        memory = code.allocate(len(values))
        for i, value in enumerate(values):
            code.do(f"store i64 {value}, ptr {code.slot(memory, i)}")
        return memory

    def leave(result: str) -> None:
        code.do(f"ret ptr {result}")
        code.start(code.label())

    extension = read("%frame", _FRAME_EXTENSION)
    with code.when(code.let(f"icmp ne ptr {extension}, null")):
        asked = code.let(f"icmp eq i32 {read(extension, _EXTENSION_TYPE, 'i32')}, {_ASKS_FOR_METADATA}")
        with code.when(asked):
            for i, number in enumerate(_VERSION):
                code.do(
                    f"store i32 {number}, ptr {at(read(extension, _EXTENSION_METADATA), _METADATA_VERSION + 4 * i)}"
                )
            leave("null")

    lists = (read("%frame", _FRAME_ARGUMENTS), kernel.inputs), (read("%frame", _FRAME_RESULTS), kernel.outputs)
    buffers = [read(pointers, 8 * i) for pointers, outlines in lists for i in range(len(outlines))]
    strides = [by_row * each.nbytes for each, by_row in zip(kernel.inputs, kernel.by_row, strict=True)]
    table = filled([*(read(each, _BUFFER_DATA, "i64") for each in buffers), *strides, *kernel.output_strides])
    count = read(read(buffers[-1], _BUFFER_DIMENSIONS), 0, "i64")

    step = compiled.lanes * max(WORK_IN_TASK // (compiled.lanes * kernel.size), 1)
    worth = code.let(f"sdiv i64 {count}, {step * TASKS_FOR_A_THREAD}")
    more = code.let(f"call i64 @llvm.smin.i64(i64 {worth}, i64 {core_count() - 1})")
    works = int(compiled.stack <= threads.SAFE_STACK)
    job = threads.Job(0, 0, step, compiled.loaded.address, 0, 0, works, threads.attributes(compiled.stack))
    varying = {
        "stop": count,
        "table": code.let(f"ptrtoint ptr {table} to i64"),
        "helpers": code.let(f"add i64 {more}, {1 - works}"),
    }
    fields = job._asdict() | varying | {"abandoned": ctypes.addressof(_exiting)}
    code.do(f"call void inttoptr (i64 {threads.share_address()} to ptr)(ptr {filled(list(fields.values()))})")

    exiting = code.let(f"load volatile i64, ptr inttoptr (i64 {ctypes.addressof(_exiting)} to ptr)")
    with code.when(code.let(f"icmp ne i64 {exiting}, 0")):
        error = filled([_ERROR_SIZE, 0, ctypes.addressof(_REASON), _CANCELLED])
        leave(code.let(f"call ptr {read(read('%frame', _FRAME_API), _API_CREATE_ERROR)}(ptr {error})"))
    code.do("ret ptr null")
    return code.text("ptr @handler(ptr %frame)") + "\nattributes #0 = { nounwind }"
