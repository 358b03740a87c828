"""How a program that XLA has compiled calls a kernel: a handler of its foreign function interface.

The structures are those of xla/ffi/api/c_api.h, version 0.3, as far as they are read. Later versions only add to them.
The handler is Python, so that such a call gets the runner's threads and effort like any other.
"""

import ctypes
import functools
import itertools
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_void_p

import jax

from jaxthermo.engine.kernel import Kernel
from jaxthermo.engine.runner import run_table

_VERSION = 0, 3
_METADATA_EXTENSION, _INTERNAL_ERROR = 1, 13


def _structure(**fields: type) -> type[ctypes.Structure]:
    return type("Structure", (ctypes.Structure,), {"_fields_": list(fields.items())})


_HEADER = {"struct_size": c_size_t, "extension_start": c_void_p}
_Version = _structure(**_HEADER, major=c_int, minor=c_int)
_Metadata = _structure(struct_size=c_size_t, version=_Version)
_Extension = _structure(struct_size=c_size_t, type=c_int, next=c_void_p, metadata=POINTER(_Metadata))
_Buffer = _structure(**_HEADER, dtype=c_int, data=c_void_p, rank=c_int64, dimensions=POINTER(c_int64))
_Buffers = _structure(**_HEADER, size=c_int64, types=c_void_p, buffers=POINTER(POINTER(_Buffer)))
_Error = _structure(**_HEADER, message=c_char_p, code=c_int)
_Api = _structure(**_HEADER, version=_Version, internal=c_void_p, error=ctypes.CFUNCTYPE(c_void_p, POINTER(_Error)))
_Frame = _structure(**_HEADER, api=POINTER(_Api), context=c_void_p, stage=c_int, arguments=_Buffers, results=_Buffers)
_Handler = ctypes.CFUNCTYPE(c_void_p, POINTER(_Frame))

_numbers = itertools.count()
_handlers = []  # XLA holds only their addresses


@functools.cache
def target_of(kernel: Kernel) -> str:
    """The name of a custom call whose operands are the kernel's inputs, and whose results have a row for each point."""
    strides = [by_row * each.nbytes for each, by_row in zip(kernel.inputs, kernel.by_row, strict=True)]
    strides += kernel.output_strides

    def handle(pointer: "ctypes._Pointer[ctypes.Structure]") -> int | None:
        frame = pointer.contents
        if (
            frame.extension_start
            and (asked := _Extension.from_address(frame.extension_start)).type == _METADATA_EXTENSION
        ):
            asked.metadata.contents.version.major, asked.metadata.contents.version.minor = _VERSION
            return None
        try:
            buffers = [each.contents for part in (frame.arguments, frame.results) for each in part.buffers[: part.size]]
            run_table(kernel, [each.data or 0 for each in buffers] + strides, buffers[-1].dimensions[0])
        except BaseException as error:  # ctypes would only print it, and leave the results undefined
            message = f"{type(error).__name__} in {kernel}: {error}".encode()
            return frame.api.contents.error(_Error(ctypes.sizeof(_Error), None, message, _INTERNAL_ERROR))
        return None

    name = f"jaxthermo_kernel_{next(_numbers)}"
    _handlers.append(handler := _Handler(handle))
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(handler), platform="cpu")
    return name
