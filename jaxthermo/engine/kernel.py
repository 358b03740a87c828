"""A function of one point on its way to machine code: found in the cache, or traced, translated and compiled."""

import ctypes
import gc
import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr
from jax.tree_util import PyTreeDef

from jaxthermo.engine import cache, keys
from jaxthermo.engine.compiler import machine
from jaxthermo.engine.compiler.emitter import emit
from jaxthermo.engine.compiler.graph import Unsupported
from jaxthermo.engine.compiler.translation import Program, translate
from jaxthermo.engine.settings import cache_folder, log

SMALL = 4000  # nodes; such a kernel mostly waits for its own results, so it gets two registers' worth of lanes

inside_kernel = ContextVar("inside_kernel", default=False)  # one is being traced

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class Outline(NamedTuple):
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def nbytes(self) -> int:
        return self.size * self.dtype.itemsize


class Code:
    def __init__(self, image: bytes, lanes: int, optimized: bool, size: int):
        self.loaded, self.lanes, self.optimized = machine.load(image, "kernel"), lanes, optimized
        self.stack = 8 * lanes * size  # bytes, if every node were kept there
        self.entry = _ENTRY(self.loaded.address)  # a call of it releases the interpreter's lock


class Kernel:
    """`function` takes arrays like `inputs`, of which those `by_row` differ from point to point, and gives a pytree.

    `identity` is what the function is made of. If that is all the package's own, the code is found without tracing.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        inputs: Sequence[Outline],
        by_row: Sequence[bool],
        identity: object,
    ):
        self.name, self.function, self.identity = name, function, identity
        self.inputs, self.by_row = tuple(inputs), tuple(by_row)
        self.code: Code | None = None
        self.size = 0
        self.outputs: list[Outline] = []
        self.tree: PyTreeDef
        self.seconds = 0.0  # that its quick code has run for
        self.pace: float | None = None  # seconds for a row on one core, when it last ran
        self._program: Program | None = None
        self.key: str | None = None
        self._lock = threading.RLock()

    def __repr__(self) -> str:
        return self.name

    @cached_property
    def is_native(self) -> bool:
        """Whether the engine takes it. If so, its `outputs`, their `tree` and its `size` are known."""
        try:
            machine.host()
            self.key = keys.key_of_names(self.identity, [tuple(each) for each in self.inputs], self.by_row)
            if not self._load():
                self._prepare()
        except Unsupported as reason:
            log.info("%s runs on XLA, since %s", self, reason)
            return False
        return True

    @cached_property
    def is_own(self) -> bool:
        """Whether it is made of the package's code alone."""
        return keys.key_of_names(self.identity) is not None

    @cached_property
    def jaxpr(self) -> ClosedJaxpr:
        start, arguments = time.perf_counter(), [jax.ShapeDtypeStruct(*each) for each in self.inputs]
        with without_collection(), jax.disable_jit(False), jax.enable_x64(True), _tracing():
            jaxpr, results = jax.make_jaxpr(self.function, return_shape=True)(*arguments)
        leaves, self.tree = jax.tree.flatten(results)
        self.outputs = [Outline(leaf.shape, leaf.dtype) for leaf in leaves]
        log.debug("%s was traced in %.2f s", self, time.perf_counter() - start)
        return jaxpr

    @property
    def is_traced(self) -> bool:
        return "jaxpr" in vars(self)

    @cached_property
    def output_strides(self) -> list[int]:
        return [each.nbytes for each in self.outputs]

    def compile(self, optimize: bool) -> Code:
        with self._lock:
            if self.code is None or optimize and not self.code.optimized:
                program, start, target = self._program or self._translated(), time.perf_counter(), machine.host()
                lanes = target.lanes * (2 if optimize and self.size < SMALL else 1)
                with without_collection():
                    text = emit(program, lanes, target.arm)
                code = machine.compile_text(text, target, optimize)
                self.code, self.pace = Code(code, lanes, optimize, self.size), None
                self._store(code)
                # The graph is large. A user's is kept for the second effort, since an array that it read may change.
                if optimize or self.is_own:
                    self._program = None
                effort = "optimised" if optimize else "quick"
                log.info("%s runs natively: %s code, compiled in %.2f s", self, effort, time.perf_counter() - start)
            return self.code

    def _translated(self) -> Program:
        if any(isinstance(value, jax.core.Tracer) for value in self.jaxpr.consts):
            raise Unsupported("its function has captured a traced value")
        with without_collection():
            try:
                return translate(self.jaxpr, self.by_row)
            except (TypeError, KeyError, AttributeError) as error:
                raise Unsupported(f"this version of JAX has changed a primitive ({error!r})") from error

    def _prepare(self) -> None:
        self._program = program = self._translated()
        self.size = program.size
        if self.key is None or _skeleton(self.tree) is None:
            # The text holds all that the jaxpr does, with every constant.
            self.key = keys.key_of_text(
                f"{self.tree} {self.outputs} {emit(program, machine.host().lanes, machine.host().arm)}"
            )
            self._load()

    def _load(self) -> bool:
        if self.key is None or (entry := cache.read(self.key)) is None:
            return False
        facts, code = entry
        if not hasattr(self, "tree"):
            self.tree = jax.tree.structure(_from_skeleton(facts["tree"]))
        self.outputs = [Outline(tuple(shape), np.dtype(dtype)) for shape, dtype in facts["outputs"]]
        self.size, self.code = facts["size"], Code(code, facts["lanes"], facts["optimized"], facts["size"])
        log.info("%s runs natively: %s code, from the cache", self, "optimised" if self.code.optimized else "quick")
        return True

    def _store(self, code: bytes) -> None:
        assert self.key is not None and self.code is not None
        facts = {"size": self.size, "lanes": self.code.lanes, "optimized": self.code.optimized}
        outputs = [(shape, dtype.name) for shape, dtype in self.outputs]
        if cache_folder() is not None and keys.source_is_unchanged():
            cache.write(self.key, facts | {"outputs": outputs, "tree": _skeleton(self.tree)}, code)


def _skeleton(tree: PyTreeDef) -> object:
    """Nested tuples as JSON can hold them, with 0 for a leaf. None for any other tree."""
    if (node := tree.node_data()) is None:
        return 0
    children = [_skeleton(child) for child in tree.children()]
    return children if node[0] is tuple and None not in children else None


def _from_skeleton(skeleton: object) -> object:
    return tuple(map(_from_skeleton, skeleton)) if isinstance(skeleton, list) else skeleton


@contextmanager
def _tracing() -> Iterator[None]:
    token = inside_kernel.set(True)
    try:
        yield
    finally:
        inside_kernel.reset(token)


@contextmanager
def without_collection() -> Iterator[None]:
    """Tracing makes many objects and little garbage, so looking for it would be a good part of the wait."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
