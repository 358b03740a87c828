"""From the graph to LLVM's text.

The code is `kernel(table, start, stop)`, which computes the rows from `start` to `stop`. The table holds the addresses
of the inputs and the outputs, and then for each of them the bytes from one row to the next.

Every rounding is fixed here, fused multiply-adds too. So a result does not depend on the number of lanes, on the other
points in them, or on LLVM's effort.
"""

import struct
from collections.abc import Sequence

from jaxthermo.engine.compiler import elementary, routines
from jaxthermo.engine.compiler.graph import COMPARISONS, FLAG, REAL, Function, Graph, Loop, Node, count_uses
from jaxthermo.engine.compiler.translation import Program
from jaxthermo.engine.compiler.writer import Writer

C_FUNCTIONS = (*elementary.LIBRARY, "fmod")

_ON_REALS = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv"}
_ON_REALS |= {"lt": "fcmp olt", "le": "fcmp ole", "eq": "fcmp oeq", "ne": "fcmp une"}
_ON_OTHERS = {name: name for name in ("add", "sub", "mul", "and", "or", "xor")}
_ON_OTHERS |= {"quotient": "sdiv", "remainder": "srem", "shift_left": "shl", "shift_right": "lshr"}
_ON_OTHERS |= {"shift_right_signed": "ashr", "lt": "icmp slt", "le": "icmp sle", "eq": "icmp eq", "ne": "icmp ne"}
_CASTS = {"to_real": "sitofp", "as_real": "bitcast", "as_bits": "bitcast"}
_ROUND_TRIPS = {"round_to_single": ("fptrunc", "float", "fpext"), "wrap_to_32": ("trunc", "i32", "sext")}
_INTRINSICS = ("fma", "fabs", "sqrt", "floor", "ceil")


def emit(program: Program, lanes: int, arm: bool) -> str:
    called: set[str] = set()
    texts = [_rows(_Emitter(lanes, called), program), routines.entry(lanes, arm)]
    texts += [_function(_Emitter(lanes, called), function) for function in program.functions]
    texts += [routine(lanes) for routine in (routines.solve, routines.take) if routine.__name__ in called]
    texts += [_elementary(_Emitter(lanes, called), name) for name in elementary.FUNCTIONS if name in called]
    texts += sorted(text for text in called if text.startswith("declare"))
    return "\n".join([*texts, f'attributes #0 = {{ nounwind "min-legal-vector-width"="{64 * lanes}" }}'])


def _list(kind: str, values: Sequence[str]) -> str:
    return ", ".join(f"{kind} {value}" for value in values)


def _rows(code: "_Emitter", program: Program) -> str:
    buffers = [*program.inputs, *program.outputs]
    table = [code.let(f"getelementptr i64, ptr %table, i64 {i}") for i in range(2 * len(buffers))]

    def rows_of(place: int, indices: Sequence[str]) -> list[str]:
        first, stride = (
            code.let(f"load ptr, ptr {table[place]}"),
            code.let(f"load i64, ptr {table[len(buffers) + place]}"),
        )
        return [code.let(f"getelementptr i8, ptr {first}, i64 {code.let(f'mul i64 {i}, {stride}')}") for i in indices]

    def read(scope: object, indices: Sequence[str]) -> None:
        for place, node in enumerate(program.inputs):
            if node.uses and node.scope is scope:
                code.names[node] = code.allocate(node.size)
                routines.read_rows(code, rows_of(place, indices), node.detail, node.size, code.names[node])

    read(program.shared, ["0"])
    code.write(program.shared.nodes)
    last = code.let("sub i64 %stop, 1")
    with code.counting("%start", "%stop", code.lanes) as first:
        # Lanes beyond the end repeat the last row: a made-up one might keep a solver running.
        indices = [code.let(f"add i64 {first}, {lane}") for lane in range(1, code.lanes)]
        indices = [first, *(code.let(f"call i64 @llvm.smin.i64(i64 {index}, i64 {last})") for index in indices)]
        read(program.point, indices)
        code.write(program.point.nodes)
        for place, (node, dtype) in enumerate(
            zip(program.outputs, program.output_types, strict=True), len(program.inputs)
        ):
            routines.write_rows(code, rows_of(place, indices), dtype, node.size, code.name(node))
    code.do("ret void")
    return code.text("internal void @rows(ptr %table, i64 %start, i64 %stop)")


def _function(code: "_Emitter", function: Function) -> str:
    code.names |= {node: f"%p{node.number}" for node in (function.active, *function.parameters)}
    code.write(function.scope.nodes)
    for place in sorted(function.wanted):
        code.store(function.results[place], "%results", place)
    code.do("ret void")
    parameters = ", ".join(map(code.typed, (function.active, *function.parameters)))
    return code.text(f"internal void @f{function.number}(ptr noalias %results, {parameters})")


def _elementary(code: "_Emitter", name: str) -> str:
    graph = Graph()
    code.names[x := graph.new("parameter", (), REAL, listed=False)] = "%x"
    count_uses([result := elementary.FUNCTIONS[name](graph, x)])
    code.write(graph.root.nodes)
    code.do(f"ret {code.typed(result)}")
    return code.text(f"internal {code.real} @vector.{name}({code.real} %x)")


class _Emitter(Writer):
    def __init__(self, lanes: int, called: set[str]):
        super().__init__(lanes)
        self.called = called
        self.names: dict[Node, str] = {}
        # These two hold only within a block.
        self._loaded: dict[Node, str] = {}
        self._bits: dict[Node, str] = {}

    def start(self, block: str) -> None:
        super().start(block)
        self._loaded, self._bits = {}, {}

    def name(self, node: Node) -> str:
        if (name := self.names.get(node)) is not None:
            return name
        if node.operation == "element":
            if node not in self._loaded:
                place = self.slot(self.name(node.arguments[0]), node.detail)
                self._loaded[node] = self.let(f"load {self.types[node.kind]}, ptr {place}")
            return self._loaded[node]
        if node.operation == "final":
            return self.names[node.arguments[0]]
        name = self.names[node] = self._constant(node)
        return name

    def typed(self, node: Node) -> str:
        return f"{self.types[node.kind]} {self.name(node)}"

    def store(self, node: Node, buffer: str, place: int) -> None:
        self.do(f"store {self.typed(node)}, ptr {self.slot(buffer, place)}")

    def write(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            if node.uses:
                self.names[node] = self._value(node)

    def _constant(self, node: Node) -> str:
        if node.kind is REAL:
            return self.splat("double", "0x" + struct.pack(">d", node.detail).hex())
        return self.splat("i64", -node.detail if node.kind is FLAG else node.detail)

    def _as_bits(self, flag: Node) -> str:
        if flag not in self._bits:
            self._bits[flag] = self.bits(self.name(flag))
        return self._bits[flag]

    def _value(self, node: Node) -> str:
        operation, arguments, kind = node.operation, node.arguments, self.types[node.kind]
        if operation in ("add", "sub") and node.detail is not None:
            return self._fused(node, node.detail)
        if operation == "select":
            condition, first, second = self._as_bits(arguments[0]), self.typed(arguments[1]), self.typed(arguments[2])
            return self.let(f"select {self.bit} {condition}, {first}, {second}")
        if operation in _ON_REALS or operation in _ON_OTHERS:
            instruction = (_ON_REALS if arguments[0].kind is REAL else _ON_OTHERS)[operation]
            name = self.let(f"{instruction} {self.typed(arguments[0])}, {self.name(arguments[1])}")
            if operation not in COMPARISONS:
                return name
            self._bits[node] = name
            return self.widened(name)
        if operation == "neg":
            x = self.name(arguments[0])
            return self.let(f"fneg {kind} {x}" if node.kind is REAL else f"sub {kind} zeroinitializer, {x}")
        if operation in _INTRINSICS:
            return self.intrinsic(operation, *map(self.name, arguments))
        if operation in elementary.FUNCTIONS:
            self.called.add(operation)
            return self.let(f"call {kind} @vector.{operation}({self.typed(arguments[0])})")
        if operation in C_FUNCTIONS:
            self.called.add(f"declare double @c.{operation}({_list('double', [''] * len(arguments))})")
            by_lane = zip(*(self.split("double", self.name(each)) for each in arguments), strict=True)
            return self.join("double", [self.let(f"call double @c.{operation}({_list('double', x)})") for x in by_lane])
        if operation in _CASTS:
            return self.let(f"{_CASTS[operation]} {self.typed(arguments[0])} to {kind}")
        if operation in _ROUND_TRIPS:
            narrow, element, widen = _ROUND_TRIPS[operation]
            short = self.let(f"{narrow} {self.typed(arguments[0])} to {self.vector(element)}")
            return self.let(f"{widen} {self.vector(element)} {short} to {kind}")
        if operation == "to_integer":
            return self.let(
                f"call {kind} @llvm.fptosi.sat.v{self.lanes}i64.v{self.lanes}f64({self.typed(arguments[0])})"
            )
        return self._loop(node, node.detail) if operation == "loop" else self._buffer(node)

    def _fused(self, node: Node, product: Node) -> str:
        leads = node.arguments[0] is product
        terms = [*map(self.name, product.arguments), self.name(node.arguments[leads])]
        if node.operation == "sub":
            terms[2 if leads else 0] = self.let(f"fneg {self.real} {terms[2 if leads else 0]}")
        return self.intrinsic("fma", *terms)

    def _buffer(self, node: Node) -> str:
        operation, arguments = node.operation, node.arguments
        if operation == "view":
            return self.slot(self.name(arguments[0]), node.detail)
        if operation == "window":
            return self.slot(self.name(arguments[0]), self.let(f"mul i64 {self.names[arguments[1]]}, {node.size}"))
        buffer = self.allocate(node.size)
        if operation == "pack":
            for place, each in enumerate(arguments):
                self.store(each, buffer, place)
            return buffer
        self.called.add(operation)
        if operation == "call":
            routine, sizes = f"f{node.detail.number}", []
        else:
            routine, sizes = operation, [f"i64 {size}" for size in node.detail or [node.size]]
        self.do(f"call void @{routine}({', '.join([f'ptr {buffer}', *sizes, *map(self.typed, arguments)])})")
        return buffer

    def _loop(self, node: Node, loop: Loop) -> str:
        carried = [each for each in loop.carried if each.uses]
        first = [self.name(each.arguments[0]) for each in carried]
        self.names |= {each: self.allocate(each.size) for each in loop.collected if each.uses}
        stem, before = self.label(), self.block
        self.do(f"br label %{stem}.test")
        self.start(f"{stem}.test")
        (count, count_line), *places = (self.reserve() for _ in range(1 + len(carried)))
        self.names |= {each: name for each, (name, _) in zip(carried, places, strict=True)}
        self.write(loop.scope.nodes[: loop.head])
        going = (
            self.let(f"icmp slt i64 {count}, {loop.length}")
            if loop.going is None
            else self.any(self._as_bits(loop.going))
        )
        self.do(f"br i1 {going}, label %{stem}.body, label %{stem}.end")

        self.start(f"{stem}.body")
        turn = self.let(f"sub i64 {loop.length}, {self.let(f'add i64 {count}, 1')}") if loop.reverse else count
        if loop.turn is not None:
            self.names[loop.turn] = turn
        self.write(loop.scope.nodes[loop.head :])
        for buffer in (each for each in loop.collected if each.uses):
            part = self.slot(self.names[buffer], self.let(f"mul i64 {turn}, {len(buffer.arguments)}"))
            for place, each in enumerate(buffer.arguments):
                self.store(each, part, place)
        following = [self.name(each.arguments[1]) for each in carried]
        if loop.going is not None:
            bits = self._as_bits(loop.going)
            following = [
                self.let(f"select {self.bit} {bits}, {self.types[each.kind]} {name}, {self.typed(each)}")
                for each, name in zip(carried, following, strict=True)
            ]
        self.lines[count_line] += f"phi i64 [0, %{before}], [{self.let(f'add i64 {count}, 1')}, %{self.block}]"
        for each, (_, line), old, new in zip(carried, places, first, following, strict=True):
            self.lines[line] += f"phi {self.types[each.kind]} [{old}, %{before}], [{new}, %{self.block}]"
        self.do(f"br label %{stem}.test")
        self.start(f"{stem}.end")
        return ""
