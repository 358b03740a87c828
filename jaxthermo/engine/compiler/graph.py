"""A computation on one point as a graph of single numbers, with loops and functions.

Equal nodes are made once, constants are folded, and a node belongs to the outermost scope that has all its arguments,
so that a loop holds only what changes in it. No rule here changes more than the sign of a zero: 0 * x stays, since it
is NaN where x is.
"""

import math
import operator
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, TypeAlias, TypeVar

import numpy as np

MOST_NODES = 400_000


class Unsupported(Exception):
    """The reason why a kernel is left to XLA."""


class Kind(Enum):
    """float32 and int32 are held in 64 bits, and rounded or wrapped after each operation."""

    REAL = "real"
    INTEGER = "integer"
    FLAG = "flag"
    BUFFER = "buffer"  # numbers in memory, which are written once


REAL, INTEGER, FLAG, BUFFER = Kind
Number: TypeAlias = float | int | bool
Built = TypeVar("Built")


@dataclass(eq=False, slots=True)
class Scope:
    depth: int
    nodes: list["Node"] = field(default_factory=list)


@dataclass(eq=False, slots=True)
class Node:
    operation: str
    arguments: tuple["Node", ...]
    kind: Kind
    scope: Scope
    number: int
    detail: Any = None  # a constant's value, an element's place, a Loop, a Function: it depends on the operation
    size: int = 0  # of a buffer
    uses: int = 0


@dataclass(eq=False)
class Loop:
    """Runs `length` times, or else while any lane is `going`; a lane that has stopped keeps its values."""

    scope: Scope
    length: int | None = None
    reverse: bool = False
    turn: Node | None = None  # the number of the turn, the same in all lanes
    going: Node | None = None
    head: int = 0  # how many of the scope's nodes come before the test
    needs: set[Scope] = field(default_factory=set)  # the scopes around it that it takes values from
    carried: list[Node] = field(default_factory=list)  # the arguments of each are its first and its next value
    collected: list[Node] = field(default_factory=list)  # buffers that gain their arguments at each turn


@dataclass(eq=False)
class Function:
    """Takes a flag of the lanes that count, and buffers. Its results fill one buffer."""

    number: int
    scope: Scope
    active: Node
    parameters: list[Node]
    results: list[Node] = field(default_factory=list)
    wanted: set[int] = field(default_factory=set)  # the places of the results that some caller uses


COMPARISONS = {"lt": operator.lt, "le": operator.le, "eq": operator.eq, "ne": operator.ne}
_FOLDS: dict[str, Callable[..., Any]] = COMPARISONS | {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "neg": operator.neg,
    "fabs": abs,
    "and": operator.and_,
    "or": operator.or_,
    "xor": operator.xor,
    "to_real": float,
    "wrap_to_32": lambda x: (x + 2**31) % 2**32 - 2**31,
    "round_to_single": lambda x: float(np.float32(x)),
    "quotient": lambda x, y: abs(x) // abs(y) * (1 if x * y > 0 else -1),
    "remainder": lambda x, y: abs(x) % abs(y) * (1 if x > 0 else -1),
    "div": np.divide,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
}
_KINDS = dict.fromkeys(COMPARISONS, FLAG) | {
    "to_real": REAL,
    "as_real": REAL,
    "to_integer": INTEGER,
    "as_bits": INTEGER,
}
_COMMUTING = {"add", "mul", "and", "or", "xor", "eq", "ne"}
_NEUTRAL = {"add": 0, "sub": 0, "mul": 1, "div": 1, "or": 0, "xor": 0}
_EVERYWHERE = Scope(0)


class Graph:
    def __init__(self) -> None:
        self.count = 0
        self._constants: dict[tuple[Kind, str], Node] = {}
        self._known: dict[tuple[object, ...], Any] = {}
        self.root = self.scope = Scope(1)
        self.active = self.constant(True)  # the lanes whose results count; no loop goes on for the others

    def constant(self, value: Number) -> Node:
        kind = FLAG if isinstance(value, bool) else INTEGER if isinstance(value, int) else REAL
        if kind is INTEGER:
            value = (value + 2**63) % 2**64 - 2**63
        elif kind is REAL:
            # Subnormal numbers count as 0, as they do in XLA and when the code runs.
            value = math.copysign(0.0, value) if abs(value) < sys.float_info.min else float(value)
        key = kind, repr(value)
        if key not in self._constants:
            self._constants[key] = self.new("constant", (), kind, _EVERYWHERE, value, listed=False)
        return self._constants[key]

    def apply(self, operation: str, *arguments: Node) -> Node:
        key = (operation, *arguments)
        node = self._known.get(key)
        if node is None:
            node = self._known[key] = self._simplest(operation, arguments)
        return node

    def new(
        self,
        operation: str,
        arguments: tuple[Node, ...],
        kind: Kind,
        scope: Scope | None = None,
        detail: Any = None,
        size: int = 0,
        listed: bool = True,
    ) -> Node:
        """One that is not `listed` is no step of its scope: it is written where it is used, or by its loop."""
        self.count += 1
        if self.count > MOST_NODES:
            raise Unsupported(f"it has more than {MOST_NODES} operations")
        if scope is None:
            scope = self.root
            for argument in arguments:
                if argument.scope.depth > scope.depth:
                    scope = argument.scope
        node = Node(operation, arguments, kind, scope, self.count, detail, size)
        if listed:
            scope.nodes.append(node)
        return node

    def buffer(self, operation: str, arguments: Sequence[Node], size: int, detail: Any = None) -> Node:
        key = (operation, detail, size, *arguments)
        return self.once(key, lambda: self.new(operation, tuple(arguments), BUFFER, None, detail, size))

    def pack(self, nodes: Sequence[Node]) -> Node:
        """A buffer that holds these numbers. Those that already lie in order in memory are not copied."""
        if nodes and nodes[0].operation == "element":
            source, start = nodes[0].arguments, nodes[0].detail
            if all(node.arguments == source and node.detail == start + i for i, node in enumerate(nodes)):
                return self.buffer("view", source, len(nodes), start)
        return self.buffer("pack", nodes, len(nodes))

    def unpack(self, buffer: Node, kinds: Sequence[Kind]) -> list[Node]:
        def elements() -> list[Node]:
            return [self.new("element", (buffer,), kind, buffer.scope, i, listed=False) for i, kind in enumerate(kinds)]

        return list(self.once(("elements", buffer), elements))

    def once(self, key: tuple[object, ...], build: Callable[[], Built]) -> Built:
        """What `build` gave before in this function, for a key that holds all the nodes that it depends on."""
        if key not in self._known:
            self._known[key] = build()
        return self._known[key]

    @contextmanager
    def inside(self, scope: Scope, active: Node) -> Iterator[None]:
        outer = self.scope, self.active
        self.scope, self.active = scope, active
        yield
        self.scope, self.active = outer

    def loop(
        self, test: Callable[[list[Node]], Node], advance: Callable[[list[Node]], list[Node]], first: Sequence[Node]
    ) -> list[Node]:
        """The values at which `test` first fails, lane by lane."""
        loop = self._open_loop(first)
        with self.inside(loop.scope, self.active):
            loop.going = self.apply("and", self.active, test(loop.carried))
            loop.head, self.active = len(loop.scope.nodes), loop.going
            following = advance(loop.carried)
        return self._close_loop(loop, first, following, [loop.going])[1]

    def repeat(
        self,
        length: int,
        advance: Callable[[Node, list[Node]], tuple[list[Node], list[list[Node]]]],
        first: Sequence[Node] = (),
        reverse: bool = False,
    ) -> tuple[list[Node], list[list[Node]]]:
        """As `lax.scan`. `advance` takes the turn and the carried values, and gives those and lists to keep."""
        loop = self._open_loop(first)
        loop.length, loop.reverse = length, reverse
        loop.turn = self.new("turn", (), INTEGER, loop.scope, listed=False)
        with self.inside(loop.scope, self.active):
            following, kept = advance(loop.turn, loop.carried)
        node, last = self._close_loop(loop, first, following, [item for part in kept for item in part])

        def stack(part: list[Node]) -> list[Node]:
            if all(item.scope is not loop.scope for item in part):
                return part * length
            buffer = self.new("collected", tuple(part), BUFFER, node.scope, node, length * len(part), listed=False)
            loop.collected.append(buffer)
            return self.unpack(buffer, [item.kind for item in part] * length)

        return last, list(map(stack, kept))

    def window(self, buffer: Node, turn: Node, kinds: Sequence[Kind]) -> list[Node]:
        """The part of a buffer that belongs to this turn of a loop."""
        return self.unpack(self.buffer("window", (buffer, turn), len(kinds)), kinds)

    def function(self, kinds: Sequence[Sequence[Kind]], body: Callable[[list[list[Node]]], list[Node]]) -> Function:
        """`kinds` are those of the numbers in each argument."""
        outer, scope = (self.root, self._known), Scope(1)
        self.root, self._known = scope, {}
        parameters = [self.new("parameter", (), BUFFER, scope, size=len(each), listed=False) for each in kinds]
        active = self.new("parameter", (), FLAG, scope, listed=False)
        function = Function(active.number, scope, active, parameters)
        with self.inside(scope, active):
            function.results = body([self.unpack(*pair) for pair in zip(parameters, kinds, strict=True)])
        self.root, self._known = outer
        return function

    def call(self, function: Function, arguments: Sequence[Sequence[Node]], loops: bool) -> list[Node]:
        """A function without `loops` does not care which lanes count, so that its call may move out of a loop."""
        given = [self.active if loops else self.constant(True), *map(self.pack, arguments)]
        results = self.buffer("call", given, len(function.results), function)
        return self.unpack(results, [node.kind for node in function.results])

    def _open_loop(self, first: Sequence[Node]) -> Loop:
        loop = Loop(Scope(self.scope.depth + 1))
        loop.carried = [self.new("carried", (), each.kind, loop.scope, listed=False) for each in first]
        return loop

    def _close_loop(
        self, loop: Loop, first: Sequence[Node], following: Sequence[Node], others: Sequence[Node]
    ) -> tuple[Node, list[Node]]:
        """The loop's node, which like any other belongs to the outermost scope that it can, and its last values."""
        needs = {each.scope for each in (*first, *following, *others)}
        for step in loop.scope.nodes:
            needs.update(step.detail.needs if step.operation == "loop" else [each.scope for each in step.arguments])
        loop.needs = needs - {loop.scope}
        place = max([self.root, *loop.needs], key=lambda scope: scope.depth)
        node = self.new("loop", () if loop.going is None else (loop.going,), FLAG, place, loop)
        for carried, *values in zip(loop.carried, first, following, strict=True):
            carried.arguments, carried.detail = tuple(values), node
        return node, [self.new("final", (each,), each.kind, place, listed=False) for each in loop.carried]

    def _simplest(self, operation: str, arguments: tuple[Node, ...]) -> Node:
        first, last = arguments[0], arguments[-1]
        if operation == "select":
            if first.scope is _EVERYWHERE:
                return arguments[1] if first.detail else last
            return last if arguments[1] is last else self.new(operation, arguments, last.kind)
        if first.scope is _EVERYWHERE and last.scope is _EVERYWHERE:
            if operation in _FOLDS:
                return self.constant(_FOLDS[operation](*(each.detail for each in arguments)))
        elif last.scope is _EVERYWHERE:
            if last.detail == _NEUTRAL.get(operation):
                return first
            if last.kind is FLAG and operation in ("and", "or"):
                return first if last.detail == (operation == "and") else last
            if operation == "div" and math.frexp(last.detail)[0] == 0.5 and last.detail < 1e300:
                return self.apply("mul", first, self.constant(1 / last.detail))
        elif operation in _COMMUTING and (first.scope is _EVERYWHERE or first.number > last.number):
            return self.apply(operation, last, first)
        return self.new(operation, arguments, _KINDS.get(operation, first.kind))


def count_uses(results: Sequence[Node]) -> tuple[list[Function], int]:
    """Set `uses` on all that the results need, and return the functions among it and its size.

    What is left at 0 is not emitted. That includes a product whose one use is a sum: it becomes the sum's detail, for a
    fused multiply-add.
    """
    pending, sums, size = list(results), [], 1
    functions: dict[Function, None] = {}
    while pending:
        node = pending.pop()
        node.uses += 1
        if node.uses > 1:
            continue
        pending += node.arguments
        size += node.size or 1
        if node.operation in ("add", "sub") and node.kind is REAL:
            sums.append(node)
        elif node.operation in ("carried", "collected"):
            pending.append(node.detail)
        elif node.operation == "call":
            functions[node.detail] = None
        elif node.operation in ("element", "view") and node.arguments[0].operation == "call":
            function = node.arguments[0].detail
            places = set(range(node.detail, node.detail + (node.size if node.kind is BUFFER else 1))) - function.wanted
            function.wanted |= places
            pending += [function.results[place] for place in places]
    for node in sums:
        products = [
            each for each in node.arguments if each.operation == "mul" and each.uses == 1 and each.scope is node.scope
        ]
        if products:
            node.detail = products[-1]
            node.detail.uses = 0
    return list(functions), size
