"""The table of JAX's primitives. A rule takes arrays of nodes and gives such arrays, so NumPy does the reshaping."""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from jax.dtypes import float0
from jax.extend.core import JaxprEqn

from jaxthermo.engine.compiler import elementary
from jaxthermo.engine.compiler.graph import FLAG, INTEGER, REAL, Graph, Kind, Node, Unsupported

Nodes: TypeAlias = np.ndarray  # of Node objects
Rule: TypeAlias = Callable[..., Nodes | Sequence[Nodes]]  # takes the graph, the equation and the operands

RULES: dict[str, Rule] = {}
KINDS = {"float64": REAL, "float32": REAL, "int64": INTEGER, "int32": INTEGER, "bool": FLAG}
LONGEST_UNROLLED_PRODUCT = 128  # multiplications

_NARROWING = {np.dtype("float32"): "round_to_single", np.dtype("int32"): "wrap_to_32"}
_KIND_OF_TYPE = {np.dtype(name): kind for name, kind in KINDS.items()} | {float0: FLAG}  # an integer's tangent


def kind_of(dtype: np.dtype) -> Kind:
    if dtype not in _KIND_OF_TYPE:
        raise Unsupported(f"it holds numbers of the type {dtype}")
    return _KIND_OF_TYPE[dtype]


def array(nodes: Sequence[Node], shape: tuple[int, ...] = ()) -> Nodes:
    return np.fromiter(nodes, object, len(nodes)).reshape(shape)


def constants(graph: Graph, values: Any) -> Nodes:
    if (values := np.asarray(values)).dtype == float0:
        values = np.zeros(values.shape, bool)
    return array([graph.constant(value) for value in values.ravel().tolist()], values.shape)


def each(function: Callable[..., Node], *operands: Nodes | Node) -> Nodes:
    return np.asarray(np.frompyfunc(function, len(operands), 1)(*operands), object)


def rule(*names: str) -> Callable[[Rule], Rule]:
    def register(function: Rule) -> Rule:
        RULES.update(dict.fromkeys(names, function))
        return function

    return register


def narrowed(graph: Graph, equation: JaxprEqn, values: Nodes) -> Nodes:
    """After an operation that may leave the range of a 32-bit type."""
    operation = _NARROWING.get(equation.outvars[0].aval.dtype)  # type: ignore[attr-defined]
    return values if operation is None else each(functools.partial(graph.apply, operation), values)


# Number by number


def negation(graph: Graph, x: Node) -> Node:
    return graph.apply("xor", x, graph.constant(True if x.kind is FLAG else -1))


def like(graph: Graph, x: Node, value: int) -> Node:
    return graph.constant(float(value) if x.kind is REAL else value)


def converted(graph: Graph, x: Node, kind: Kind) -> Node:
    if x.kind is kind:
        return x
    if kind is FLAG:
        return graph.apply("ne", x, like(graph, x, 0))
    if x.kind is FLAG:
        return graph.apply("select", x, *(graph.constant(float(i) if kind is REAL else i) for i in (1, 0)))
    return graph.apply("to_real" if kind is REAL else "to_integer", x)


def compared(graph: Graph, operation: str, x: Node, y: Node) -> Node:
    if x.kind is FLAG:
        x, y = converted(graph, x, INTEGER), converted(graph, y, INTEGER)
    return graph.apply(operation, x, y)


def extreme(graph: Graph, x: Node, y: Node, greatest: bool) -> Node:
    """NaN if either is."""
    if x.kind is FLAG:
        return graph.apply("or" if greatest else "and", x, y)
    if y.operation == "constant":
        x, y = y, x
    chosen = graph.apply("select", graph.apply("lt", *((y, x) if greatest else (x, y))), x, y)
    return graph.apply("select", graph.apply("ne", x, x), x, chosen) if x.kind is REAL else chosen


def _absolute(graph: Graph, x: Node) -> Node:
    return graph.apply("fabs", x) if x.kind is REAL else extreme(graph, x, graph.apply("neg", x), True)


def _sign(graph: Graph, x: Node) -> Node:
    zero = like(graph, x, 0)
    not_positive = graph.apply("select", graph.apply("lt", x, zero), like(graph, x, -1), x)
    return graph.apply("select", graph.apply("lt", zero, x), like(graph, x, 1), not_positive)


def _quotient(graph: Graph, x: Node, y: Node, operation: str) -> Node:
    if x.kind is REAL:
        return graph.apply("div" if operation == "quotient" else "fmod", x, y)
    # A processor traps on these two divisors, where XLA gives values.
    zero, minus_one = graph.constant(0), graph.constant(-1)
    by_zero, by_minus_one = graph.apply("eq", y, zero), graph.apply("eq", y, minus_one)
    found = graph.apply(
        operation, x, graph.apply("select", graph.apply("or", by_zero, by_minus_one), graph.constant(1), y)
    )
    if operation == "remainder":
        return graph.apply("select", by_zero, x, found)
    return graph.apply("select", by_zero, minus_one, graph.apply("select", by_minus_one, graph.apply("neg", x), found))


def _reciprocal(graph: Graph, x: Node) -> Node:
    return graph.apply("div", graph.constant(1.0), x)


def _power(graph: Graph, x: Node, exponent: int) -> Node:
    if exponent < 0:
        return _reciprocal(graph, _power(graph, x, -exponent))
    if exponent < 2:
        return x if exponent else like(graph, x, 1)
    half = _power(graph, x, exponent // 2)
    square = graph.apply("mul", half, half)
    return graph.apply("mul", square, x) if exponent % 2 else square


def _logistic(graph: Graph, x: Node) -> Node:
    return _reciprocal(graph, graph.apply("add", graph.apply("exp", graph.apply("neg", x)), graph.constant(1.0)))


def _one_minus_square(graph: Graph, x: Node) -> Node:
    one = like(graph, x, 1)
    return graph.apply("mul", graph.apply("add", one, x), graph.apply("sub", one, x))


_DIRECT = ["add", "sub", "mul", "neg", "sqrt", "floor", "ceil", "and", "or", "xor"]
_COMPOSED: dict[str, Callable[..., Node]] = {
    "add_any": lambda graph, x, y: graph.apply("add", x, y),
    "abs": _absolute,
    "sign": _sign,
    "not": negation,
    "div": lambda graph, x, y: _quotient(graph, x, y, "quotient"),
    "rem": lambda graph, x, y: _quotient(graph, x, y, "remainder"),
    "max": lambda graph, x, y: extreme(graph, x, y, True),
    "min": lambda graph, x, y: extreme(graph, x, y, False),
    "clamp": lambda graph, low, x, high: extreme(graph, extreme(graph, x, low, True), high, False),
    "lt": lambda graph, x, y: compared(graph, "lt", x, y),
    "le": lambda graph, x, y: compared(graph, "le", x, y),
    "gt": lambda graph, x, y: compared(graph, "lt", y, x),
    "ge": lambda graph, x, y: compared(graph, "le", y, x),
    "eq": lambda graph, x, y: compared(graph, "eq", x, y),
    "ne": lambda graph, x, y: compared(graph, "ne", x, y),
    "is_finite": lambda graph, x: graph.apply("lt", graph.apply("fabs", x), graph.constant(math.inf)),
    "square": lambda graph, x: graph.apply("mul", x, x),
    "one_minus_square": _one_minus_square,
    "rsqrt": lambda graph, x: _reciprocal(graph, graph.apply("sqrt", x)),
    "logistic": _logistic,
    "pow": lambda graph, x, y: graph.apply("pow", x, converted(graph, y, REAL)),
}


@rule(*_DIRECT, *_COMPOSED, *elementary.FUNCTIONS, *elementary.LIBRARY)
def _elementwise(graph: Graph, equation: JaxprEqn, *operands: Nodes) -> Nodes:
    name = equation.primitive.name
    function = functools.partial(_COMPOSED[name], graph) if name in _COMPOSED else functools.partial(graph.apply, name)
    return narrowed(graph, equation, each(function, *operands))


@rule("integer_pow")
def _integer_power(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    return narrowed(graph, equation, each(lambda node: _power(graph, node, equation.params["y"]), x))


@rule("convert_element_type")
def _convert(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    old, new = equation.invars[0].aval.dtype, equation.params["new_dtype"]  # type: ignore[attr-defined]
    if old == new:
        return x
    if old.kind == "f" and new == np.int32:  # it stops at the ends of the range
        ends = constants(graph, [-(2.0**31), 2.0**31 - 1])
        x = each(lambda node: _COMPOSED["clamp"](graph, ends[0], node, ends[1]), x)
    found = each(lambda node: converted(graph, node, kind_of(new)), x)
    return found if old == np.bool_ else narrowed(graph, equation, found)


@rule("bitcast_convert_type")
def _bits(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    """With the shift below, it is how JAX reads the sign of a number."""
    if (equation.invars[0].aval.dtype, equation.params["new_dtype"]) != (np.float64, np.int64):  # type: ignore[attr-defined]
        raise Unsupported("it reads the bits of a number as another type")
    return each(functools.partial(graph.apply, "as_bits"), x)


@rule("shift_right_arithmetic")
def _shift(graph: Graph, equation: JaxprEqn, x: Nodes, places: Nodes) -> Nodes:
    if not all(node.operation == "constant" and 0 <= node.detail < 64 for node in places.flat):
        raise Unsupported("it shifts bits by a varying number of places")
    return each(functools.partial(graph.apply, "shift_right_signed"), x, places)


@rule("select_n")
def _select(graph: Graph, equation: JaxprEqn, which: Nodes, *cases: Nodes) -> Nodes:
    select, chosen = functools.partial(graph.apply, "select"), cases[0]
    for i, case in enumerate(cases[1:], 1):
        flags = each(lambda node, i=i: node if node.kind is FLAG else graph.apply("le", graph.constant(i), node), which)
        chosen = each(select, flags, case, chosen)
    return chosen


# Rearranging


def _broadcast(x: Nodes, shape: tuple[int, ...], broadcast_dimensions: Sequence[int], **_: object) -> Nodes:
    sizes, whole = dict(zip(broadcast_dimensions, x.shape, strict=True)), np.empty(shape, object)
    whole[...] = x.reshape([sizes.get(axis, 1) for axis in range(len(shape))])
    return whole


def _slice(
    x: Nodes, start_indices: Sequence[int], limit_indices: Sequence[int], strides: Sequence[int] | None
) -> Nodes:
    return x[tuple(map(slice, start_indices, limit_indices, strides or [1] * x.ndim))] if x.ndim else x


def _pad(x: Nodes, filler: Nodes, padding_config: Sequence[tuple[int, int, int]]) -> Nodes:
    for axis, (before, after, between) in enumerate(padding_config):
        size = x.shape[axis]
        places, gaps = np.divmod(np.arange(-before, size + max(size - 1, 0) * between + after), between + 1)
        extended = np.concatenate([x, np.full((*x.shape[:axis], 1, *x.shape[axis + 1 :]), filler.item())], axis)
        x = extended.take(np.where((gaps == 0) & (places >= 0) & (places < size), places, size), axis)
    return x


_REARRANGING: dict[str, Callable[..., Nodes | Sequence[Nodes]]] = {
    "stop_gradient": lambda x: x,
    "copy": lambda x: x,
    "name": lambda x, **_: x,
    "device_put": lambda *xs, **_: xs,
    "optimization_barrier": lambda *xs: xs,
    "broadcast_in_dim": _broadcast,
    "slice": _slice,
    "pad": _pad,
    "squeeze": lambda x, dimensions: x.squeeze(tuple(dimensions)),
    "reshape": lambda x, new_sizes, dimensions, **_: (x.transpose(dimensions) if dimensions else x).reshape(new_sizes),
    "transpose": lambda x, permutation: x.transpose(permutation),
    "rev": lambda x, dimensions: np.flip(x, dimensions) if dimensions else x,
    "tile": lambda x, reps: np.tile(x, reps),
    "stack": lambda *xs, axis: np.stack(xs, axis),
    "unstack": lambda x, axis: [np.moveaxis(x, axis, 0)[i, ...] for i in range(x.shape[axis])],
    "concatenate": lambda *xs, dimension: np.concatenate(xs, dimension),
    "split": lambda x, sizes, axis: np.split(x, np.cumsum(sizes)[:-1], axis),
}


@rule(*_REARRANGING)
def _rearrange(graph: Graph, equation: JaxprEqn, *operands: Nodes) -> Nodes | Sequence[Nodes]:
    return _REARRANGING[equation.primitive.name](*operands, **equation.params)


@rule("iota")
def _iota(graph: Graph, equation: JaxprEqn) -> Nodes:
    return constants(
        graph, np.indices(equation.params["shape"], equation.params["dtype"])[equation.params["dimension"]]
    )


# Along axes

_REDUCTIONS = {"sum": "add", "prod": "mul", "max": "max", "min": "min", "and": "and", "or": "or"}


def combiner(graph: Graph, name: str) -> Callable[[Node, Node], Node]:
    """The primitive `name` on two numbers."""
    return functools.partial(_COMPOSED[name], graph) if name in _COMPOSED else functools.partial(graph.apply, name)


def along(function: Callable[[list[Node]], Node], x: Nodes, axes: Sequence[int]) -> Nodes:
    x = x.transpose([axis for axis in range(x.ndim) if axis not in axes] + list(axes))
    shape = x.shape[: x.ndim - len(axes)]
    return array([function(row) for row in x.reshape(math.prod(shape), -1).tolist()], shape)


@rule(*(f"reduce_{name}" for name in _REDUCTIONS))
def _reduce(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    name, result = _REDUCTIONS[equation.primitive.name.removeprefix("reduce_")], equation.outvars[0].aval
    if x.size == 0:
        return constants(graph, np.full(result.shape, name in ("mul", "and"), result.dtype))  # type: ignore[attr-defined]
    total = functools.partial(functools.reduce, combiner(graph, name))
    return narrowed(graph, equation, along(total, x, equation.params["axes"]))


@rule("cumsum", "cumprod", "cummax", "cummin")
def _accumulate(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    combine, axis = combiner(graph, _REDUCTIONS[equation.primitive.name.removeprefix("cum")]), equation.params["axis"]
    order = slice(None, None, -1 if equation.params["reverse"] else 1)
    x = np.moveaxis(x, axis, -1)
    rows = [list(itertools.accumulate(x[place][order], combine))[order] for place in np.ndindex(x.shape[:-1])]
    return narrowed(graph, equation, np.moveaxis(array(sum(rows, []), x.shape), -1, axis))


@rule("argmax", "argmin")
def _place_of_extreme(graph: Graph, equation: JaxprEqn, x: Nodes) -> Nodes:
    def first_extreme(row: list[Node]) -> Node:
        """Or the first NaN."""
        best, place = row[0], graph.constant(0)
        for i, node in enumerate(row[1:], 1):
            no_better = compared(graph, "le", *((node, best) if equation.primitive.name == "argmax" else (best, node)))
            stays = graph.apply("or", no_better, graph.apply("ne", best, best)) if node.kind is REAL else no_better
            best, place = (
                graph.apply("select", stays, best, node),
                graph.apply("select", stays, place, graph.constant(i)),
            )
        return place

    return along(first_extreme, x, equation.params["axes"])


@rule("dot_general")
def _product(graph: Graph, equation: JaxprEqn, *operands: Nodes) -> Nodes:
    result: Any = equation.outvars[0].aval
    if kind_of(result.dtype) is FLAG or any(each.aval.dtype != result.dtype for each in equation.invars):  # type: ignore[attr-defined]
        raise Unsupported("it has a matrix product of flags or of mixed types")
    if not all(x.size for x in operands):
        return constants(graph, np.zeros(result.shape, result.dtype))
    matrices = []
    for x, summed, batch in zip(operands, *equation.params["dimension_numbers"], strict=True):
        x = x.transpose([*batch, *(axis for axis in range(x.ndim) if axis not in (*summed, *batch)), *summed])
        matrices.append(x.reshape(math.prod(x.shape[: len(batch)]), -1, math.prod(x.shape[x.ndim - len(summed) :])))
    found = np.stack([_products_of_rows(graph, left, right) for left, right in zip(*matrices, strict=True)])
    return narrowed(graph, equation, found.reshape(result.shape))


def _products_of_rows(graph: Graph, left: Nodes, right: Nodes) -> Nodes:
    """left @ right.T, in loops if it is large."""
    if len(left) < len(right):
        return _products_of_rows(graph, right, left).T
    if len(left) == 1 or left.size * len(right) <= LONGEST_UNROLLED_PRODUCT:
        terms = each(functools.partial(graph.apply, "mul"), left[:, None], right[None])
        return along(functools.partial(functools.reduce, combiner(graph, "add")), terms, [2])
    rows, kinds = graph.pack(left.ravel().tolist()), [node.kind for node in left[0]]

    def one_row(turn: Node, _: list[Node]) -> tuple[list[Node], list[list[Node]]]:
        row = array(graph.window(rows, turn, kinds), (1, len(kinds)))
        return [], [_products_of_rows(graph, row, right).ravel().tolist()]

    return array(graph.repeat(len(left), one_row)[1][0], (len(left), len(right)))
