"""LLVM, through llvmlite: the processor to compile for, compiling, and loading the code."""

import ctypes
import functools
import itertools
import platform
import sys
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from jaxthermo.engine.compiler.emitter import C_FUNCTIONS
from jaxthermo.engine.compiler.graph import Unsupported

if TYPE_CHECKING:
    from llvmlite.binding import LLJIT, TargetMachine

OLDEST_LLVM = (20,)

_numbers = itertools.count()


class Loaded(NamedTuple):
    address: int  # of a function
    library: object  # the code stays in memory as long as this does


class Target(NamedTuple):
    triple: str
    processor: str
    features: str
    lanes: int  # doubles in a vector register

    @property
    def arm(self) -> bool:
        return not self.triple.startswith("x86_64")


@functools.cache
def host() -> Target:
    """Raises Unsupported where native code cannot be made or run."""
    if sys.platform not in ("linux", "darwin") or platform.machine() not in ("x86_64", "aarch64", "arm64"):
        raise Unsupported(f"there is no native code for {sys.platform} on {platform.machine()}")
    llvm = _llvm()
    _linker()
    target = Target(llvm.get_process_triple(), llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), 2)
    features = set(target.features.split(","))
    if target.arm:
        return target
    if not {"+avx2", "+fma"} <= features:
        raise Unsupported("the processor lacks AVX2 or FMA")
    return target._replace(lanes=8 if "+avx512dq" in features else 4)


def version() -> str:
    return f"{_llvm().llvm_version_info} {sys.modules['llvmlite'].__version__}"


def compile_text(text: str, target: Target, optimize: bool) -> bytes:
    """An object file. Only the code generator runs: the graph has done what LLVM's other passes would."""
    # Python sees Ctrl-C only between its own steps, so the long call is made from another thread.
    thread = ThreadPoolExecutor(1, "jaxthermo")
    try:
        future = thread.submit(_compile, text, target, optimize)
    except RuntimeError:  # no thread starts while Python is exiting
        return _compile(text, target, optimize)
    thread.shutdown(wait=False)
    return future.result()


def _compile(text: str, target: Target, optimize: bool) -> bytes:
    llvm, machine = _llvm(), _machine(target, optimize)
    # A context of its own frees the constants and names when the work is done.
    with llvm.create_context() as context, llvm.parse_assembly(text, context) as module:
        module.triple, module.data_layout = target.triple, str(machine.target_data)
        return machine.emit_object(module)


def load(code: bytes, name: str) -> Loaded:
    builder = _llvm().JITLibraryBuilder().add_object_img(code).export_symbol(name)
    for function, address in _c_functions().items():
        builder.import_symbol(f"c.{function}", address)
    library = builder.link(_linker(), f"{name}{next(_numbers)}")
    return Loaded(library[name], library)


@functools.cache
def _linker() -> "LLJIT":
    """JITLink keeps code and constants together, as the small code model needs."""
    try:
        return _llvm().create_lljit_compiler(use_jit_link=True, suppress_errors=True)
    except RuntimeError as error:
        raise Unsupported(f"LLVM has no linker for this machine ({error})") from error


def _machine(target: Target, optimize: bool) -> "TargetMachine":
    return (
        _llvm()
        .Target.from_triple(target.triple)
        .create_target_machine(target.processor, target.features, int(optimize), "pic", "small")
    )


@functools.cache
def _c_functions() -> dict[str, int | None]:
    library = ctypes.CDLL(None)  # Python itself is linked with them
    return {
        name: ctypes.cast(library[name], ctypes.c_void_p).value
        for name in (*C_FUNCTIONS, "pthread_create", "pthread_join")
    }


@functools.cache
def _llvm() -> ModuleType:
    try:
        import llvmlite.binding as llvm

        if llvm.llvm_version_info < OLDEST_LLVM:
            raise ImportError(f"its LLVM is older than {OLDEST_LLVM[0]}")
        llvm.initialize_all_targets()
        llvm.initialize_all_asmprinters()
        llvm.check_jit_execution()
        _c_functions()
    except Exception as error:
        raise Unsupported(f"llvmlite cannot be used ({type(error).__name__}: {error})") from error
    return llvm
