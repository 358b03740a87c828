"""The few pieces of LLVM code that change memory, and so cannot be written as a graph."""

from collections.abc import Sequence

import numpy as np

from jaxthermo.engine.compiler.writer import Writer

# For each dtype: its type in an array, its type in a lane, and the instructions that widen and narrow it.
_STORED = {
    "float64": ("double", "double", None, None),
    "float32": ("float", "double", "fpext", "fptrunc"),
    "int64": ("i64", "i64", None, None),
    "int32": ("i32", "i64", "sext", "trunc"),
    "bool": ("i8", "i1", "trunc", "zext"),
}
_FLUSH_ON_X86 = 1 << 15 | 1 << 6  # MXCSR's flush-to-zero and denormals-are-zero
_FLUSH_ON_ARM = 1 << 24  # FPCR's FZ


def read_rows(code: Writer, rows: Sequence[str], dtype: np.dtype, size: int, buffer: str) -> None:
    """From the address of each lane's row, or of one for all, into a buffer."""
    stored, held, widen, _ = _STORED[dtype.name]
    with code.counting(0, size) as i:
        places = [code.let(f"getelementptr {stored}, ptr {row}, i64 {i}") for row in rows]
        values = [code.let(f"load {stored}, ptr {place}, align 1") for place in places]
        values = [code.let(f"{widen} {stored} {value} to {held}") if widen else value for value in values]
        whole, kind = code.join(held, values * (code.lanes // len(rows))), code.vector(held)
        whole, kind = (code.widened(whole), code.flag) if held == "i1" else (whole, kind)
        code.do(f"store {kind} {whole}, ptr {code.slot(buffer, i)}")


def write_rows(code: Writer, rows: Sequence[str], dtype: np.dtype, size: int, buffer: str) -> None:
    stored, held, _, narrow = _STORED[dtype.name]
    with code.counting(0, size) as i:
        whole = code.let(f"load {code.flag if held == 'i1' else code.vector(held)}, ptr {code.slot(buffer, i)}")
        for row, value in zip(rows, code.split(held, code.bits(whole) if held == "i1" else whole), strict=True):
            value = code.let(f"{narrow} {held} {value} to {stored}") if narrow else value
            code.do(f"store {stored} {value}, ptr {code.let(f'getelementptr {stored}, ptr {row}, i64 {i}')}")


def take(lanes: int) -> str:
    """Each lane copies its own row of a table."""
    code = Writer(lanes)
    rows = [code.slot("%table", code.let(f"mul i64 {index}, %size")) for index in code.split("i64", "%index")]
    with code.counting(0, "%size") as i:
        places = [code.let(f"getelementptr i64, ptr {code.slot(row, i)}, i64 {lane}") for lane, row in enumerate(rows)]
        whole = code.join("i64", [code.let(f"load i64, ptr {place}") for place in places])
        code.do(f"store {code.integer} {whole}, ptr {code.slot('%row', i)}")
    code.do("ret void")
    return code.text(f"internal void @take(ptr %row, i64 %size, ptr %table, {code.integer} %index)")


def solve(lanes: int) -> str:
    """Gaussian elimination with partial pivoting, on a copy of [matrix, right] that ends with the solution."""
    code = Writer(lanes)
    real = code.real

    def row(i: str) -> str:
        return code.slot("%work", code.let(f"mul i64 {i}, %width"))

    def load(start: str, j: str) -> str:
        return code.let(f"load {real}, ptr {code.slot(start, j)}")

    def store(value: str, start: str, j: str) -> None:
        code.do(f"store {real} {value}, ptr {code.slot(start, j)}")

    def subtract(target: str, factor: str, source: str, first: str) -> None:
        factor = code.let(f"fneg {real} {factor}")
        with code.counting(first, "%width") as j:
            store(code.intrinsic("fma", factor, load(source, j), load(target, j)), target, j)

    with code.counting(0, code.let("mul i64 %size, %width")) as i:
        store(load("%table", i), "%work", i)
    with code.counting(0, "%size") as k:
        pivot_row, following = row(k), code.let(f"add i64 {k}, 1")
        # Lanes have different pivots, so each row is exchanged with the pivot's in the lanes where it is larger.
        with code.counting(following, "%size") as i:
            other = row(i)
            sizes = [code.intrinsic("fabs", load(each, k)) for each in (pivot_row, other)]
            larger = code.let(f"fcmp olt {real} {sizes[0]}, {sizes[1]}")
            flag = code.widened(larger)
            with code.when(code.any(larger)), code.counting(k, "%width") as j:
                upper, lower, bits = load(pivot_row, j), load(other, j), code.bits(flag)
                store(code.let(f"select {code.bit} {bits}, {real} {lower}, {real} {upper}"), pivot_row, j)
                store(code.let(f"select {code.bit} {bits}, {real} {upper}, {real} {lower}"), other, j)
        pivot = load(pivot_row, k)
        with code.counting(following, "%width") as j:
            store(code.let(f"fdiv {real} {load(pivot_row, j)}, {pivot}"), pivot_row, j)
        with code.counting(following, "%size") as i:
            subtract(other := row(i), load(other, k), pivot_row, following)
    with code.counting(1, "%size") as back:
        solved = row(k := code.let(f"sub i64 %size, {back}"))
        with code.counting(0, k) as i:
            subtract(other := row(i), load(other, k), solved, "%size")
    code.do("ret void")
    return code.text("internal void @solve(ptr %work, i64 %size, i64 %width, ptr %table)")


def entry(lanes: int, arm: bool) -> str:
    """Runs the rows with subnormal numbers counted as 0, as XLA does, and then restores the thread's own setting."""
    code, run = Writer(lanes), "call void @rows(ptr %table, i64 %start, i64 %stop)"
    if arm:
        old = code.let("call i64 @llvm.aarch64.get.fpcr()")
        code.do(f"call void @llvm.aarch64.set.fpcr(i64 {code.let(f'or i64 {old}, {_FLUSH_ON_ARM}')})")
        code.do(f"{run}\ncall void @llvm.aarch64.set.fpcr(i64 {old})")
    else:
        old, new = code.allocate(1), code.allocate(1)
        code.do(f"call void @llvm.x86.sse.stmxcsr(ptr {old})")
        setting = code.let(f"load i32, ptr {old}")
        code.do(f"store i32 {code.let(f'or i32 {setting}, {_FLUSH_ON_X86}')}, ptr {new}")
        code.do(f"call void @llvm.x86.sse.ldmxcsr(ptr {new})\n{run}\ncall void @llvm.x86.sse.ldmxcsr(ptr {old})")
    code.do("ret void")
    return code.text("void @kernel(ptr %table, i64 %start, i64 %stop)")
