"""Sharing rows out among the cores. The threads are started by native code, so XLA can use them without Python."""

import ctypes
import functools
import struct
from typing import NamedTuple

from jaxthermo.engine.compiler import machine
from jaxthermo.engine.compiler.writer import Writer

SAFE_STACK = 2**20  # bytes that any thread has to spare

_SHARE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_NEVER = ctypes.c_int64(0)


class Job(NamedTuple):
    """As 64-bit numbers in memory. Each thread takes the next `step` rows whenever it is free."""

    start: int  # advanced as rows are taken
    stop: int
    step: int
    kernel: int  # the addresses of its code and of its table
    table: int
    helpers: int  # threads to start
    caller_works: int  # not if the kernel needs a large stack
    attributes: int  # the address of those of a thread
    abandoned: int = ctypes.addressof(_NEVER)  # the address of a flag that ends the work early


def run(job: Job) -> None:
    _SHARE(share_address())(ctypes.create_string_buffer(struct.pack(f"{len(job)}q", *job)))


def field(code: Writer, job: str, name: str) -> str:
    return code.let(f"getelementptr i64, ptr {job}, i64 {Job._fields.index(name)}")


def attributes(stack: int) -> int:
    """The address of the attributes of a thread on which a kernel may take `stack` bytes."""
    return ctypes.addressof(_attributes(1 << (stack + SAFE_STACK).bit_length()))


@functools.cache
def _attributes(stack: int) -> "ctypes.Array[ctypes.c_int64]":
    library, opaque = ctypes.CDLL(None), (ctypes.c_int64 * 32)()
    if library.pthread_attr_init(opaque) or library.pthread_attr_setstacksize(opaque, ctypes.c_size_t(stack)):
        raise OSError(f"a thread cannot have a stack of {stack} bytes")
    return opaque


def share_address() -> int:
    """Of `void share(Job *job)`."""
    return _compiled().address


@functools.cache
def _compiled() -> machine.Loaded:
    return machine.load(machine.compile_text(text(), machine.host(), False), "share")


def text() -> str:
    declarations = "declare i32 @c.pthread_create(ptr, ptr, ptr, ptr)\ndeclare i32 @c.pthread_join(ptr, ptr)"
    return "\n".join([_drain(), _share(), declarations, "attributes #0 = { nounwind }"])


def _drain() -> str:
    code = Writer(1)
    stop, step = (code.let(f"load i64, ptr {field(code, '%job', name)}") for name in ("stop", "step"))
    kernel, table, abandoned = (
        code.let(f"load ptr, ptr {field(code, '%job', name)}") for name in ("kernel", "table", "abandoned")
    )
    code.do("br label %next")
    code.start("next")
    first = code.let(f"atomicrmw add ptr {field(code, '%job', 'start')}, i64 {step} monotonic")
    wanted = code.let(f"icmp eq i64 {code.let(f'load volatile i64, ptr {abandoned}')}, 0")
    with code.when(code.let(f"and i1 {wanted}, {code.let(f'icmp slt i64 {first}, {stop}')}")):
        end = code.let(f"call i64 @llvm.smin.i64(i64 {code.let(f'add i64 {first}, {step}')}, i64 {stop})")
        code.do(f"call void {kernel}(ptr {table}, i64 {first}, i64 {end})\nbr label %next")
        code.start("unreached")
    code.do("ret ptr null")
    return code.text("internal ptr @drain(ptr %job)")


def _share() -> str:
    code = Writer(1)
    helpers, works = (code.let(f"load i64, ptr {field(code, '%job', name)}") for name in ("helpers", "caller_works"))
    given = code.let(f"load ptr, ptr {field(code, '%job', 'attributes')}")
    threads, errors = (code.let(f"alloca i64, i64 {helpers}") for _ in range(2))
    with code.counting(0, helpers) as i:
        error = code.let(f"call i32 @c.pthread_create(ptr {code.slot(threads, i)}, ptr {given}, ptr @drain, ptr %job)")
        code.do(f"store i32 {error}, ptr {code.slot(errors, i)}")
    with code.when(code.let(f"icmp ne i64 {works}, 0")):
        code.do("call ptr @drain(ptr %job)")
    with code.counting(0, helpers) as i:
        started = code.let(f"icmp eq i32 {code.let(f'load i32, ptr {code.slot(errors, i)}')}, 0")
        with code.when(started):
            code.let(f"call i32 @c.pthread_join(ptr {code.let(f'load ptr, ptr {code.slot(threads, i)}')}, ptr null)")
    code.do("call ptr @drain(ptr %job)\nret void")  # rows are left only if no thread could be started
    return code.text("void @share(ptr %job)")
