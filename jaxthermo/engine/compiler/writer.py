"""Writing the text of one LLVM function whose values are vectors, with one point in each lane."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from jaxthermo.engine.compiler.graph import BUFFER, FLAG, INTEGER, REAL


class Writer:
    def __init__(self, lanes: int):
        self.lanes = lanes
        self.real, self.integer, self.bit = map(self.vector, ("double", "i64", "i1"))
        self.flag = self.integer  # it fills its lane with ones, as the comparisons of AVX2 and NEON leave it
        self.types = {REAL: self.real, INTEGER: self.integer, FLAG: self.flag, BUFFER: "ptr"}
        self.memory: list[str] = []
        self.lines: list[str] = []
        self.block = "entry"

    def vector(self, element: str) -> str:
        return f"<{self.lanes} x {element}>"

    def splat(self, element: str, value: object) -> str:
        return f"splat ({element} {value})"

    def text(self, signature: str) -> str:
        return "\n".join([f"define {signature} #0 {{\nentry:", *self.memory, *self.lines, "}"])

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def let(self, instruction: str) -> str:
        name = f"%v{len(self.lines)}"
        self.lines.append(f"{name} = {instruction}")
        return name

    def intrinsic(self, name: str, *values: str) -> str:
        arguments = ", ".join(f"{self.real} {value}" for value in values)
        return self.let(f"call {self.real} @llvm.{name}.v{self.lanes}f64({arguments})")

    def reserve(self) -> tuple[str, int]:
        """A name, and the line on which to define it once its arguments are known."""
        return self.let(""), len(self.lines) - 1

    def allocate(self, size: int) -> str:
        name = f"%m{len(self.memory)}"
        self.memory.append(f"{name} = alloca [{size} x {self.real}]")
        return name

    def slot(self, buffer: str, place: object) -> str:
        return self.let(f"getelementptr {self.real}, ptr {buffer}, i64 {place}") if place else buffer

    def start(self, block: str) -> None:
        self.do(f"{block}:")
        self.block = block

    def label(self) -> str:
        """The stem of new names for blocks."""
        self.do("")
        return f"b{len(self.lines)}"

    def widened(self, bits: str) -> str:
        return self.let(f"sext {self.bit} {bits} to {self.flag}")

    def bits(self, flag: str) -> str:
        return self.let(f"icmp slt {self.flag} {flag}, zeroinitializer")

    def any(self, bits: str) -> str:
        return self.let(f"icmp ne i{self.lanes} {self.let(f'bitcast {self.bit} {bits} to i{self.lanes}')}, 0")

    def split(self, element: str, value: str) -> list[str]:
        return [self.let(f"extractelement {self.vector(element)} {value}, i32 {i}") for i in range(self.lanes)]

    def join(self, element: str, values: Sequence[str]) -> str:
        whole = "poison"
        for i, value in enumerate(values):
            whole = self.let(f"insertelement {self.vector(element)} {whole}, {element} {value}, i32 {i}")
        return whole

    @contextmanager
    def counting(self, start: object, stop: object, step: int = 1) -> Iterator[str]:
        """A loop over range(start, stop, step)."""
        if (start, stop) == (0, 1):
            yield "0"
            return
        stem, before = self.label(), self.block
        self.do(f"br label %{stem}.test")
        self.start(f"{stem}.test")
        index, line = self.reserve()
        self.do(f"br i1 {self.let(f'icmp slt i64 {index}, {stop}')}, label %{stem}.body, label %{stem}.end")
        self.start(f"{stem}.body")
        yield index
        self.lines[line] += f"phi i64 [{start}, %{before}], [{self.let(f'add i64 {index}, {step}')}, %{self.block}]"
        self.do(f"br label %{stem}.test")
        self.start(f"{stem}.end")

    @contextmanager
    def when(self, condition: str) -> Iterator[None]:
        stem = self.label()
        self.do(f"br i1 {condition}, label %{stem}.then, label %{stem}.end")
        self.start(f"{stem}.then")
        yield
        self.do(f"br label %{stem}.end")
        self.start(f"{stem}.end")
