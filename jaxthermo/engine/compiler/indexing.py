"""The primitives whose places are known only when the code runs, and differ from lane to lane."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from jax.extend.core import JaxprEqn
from jax.lax import GatherScatterMode

from jaxthermo.engine.compiler.graph import REAL, Graph, Node, Unsupported
from jaxthermo.engine.compiler.primitives import (
    Nodes,
    array,
    combiner,
    compared,
    constants,
    each,
    extreme,
    narrowed,
    rule,
)

MOST_CHOICES_BY_SELECTION = 6  # among more, each lane fetches its own from memory


def choose(graph: Graph, index: Node, choices: Nodes) -> Nodes:
    """choices[index], or the nearest end."""
    if index.operation == "constant":
        return choices[min(max(index.detail, 0), len(choices) - 1), ...]
    chosen = choices[0, ...]
    if len(choices) > MOST_CHOICES_BY_SELECTION:
        given = graph.pack(choices.ravel().tolist()), _clipped(graph, index, len(choices) - 1)
        found = graph.unpack(graph.buffer("take", given, chosen.size), [node.kind for node in chosen.flat])
        return array(found, chosen.shape)
    for i in range(1, len(choices)):
        reached = graph.apply("le", graph.constant(i), index)
        chosen = each(functools.partial(graph.apply, "select"), reached, choices[i, ...], chosen)
    return chosen


def _clipped(graph: Graph, index: Node, last: int) -> Node:
    return extreme(graph, extreme(graph, index, graph.constant(0), True), graph.constant(last), False)


def _all(graph: Graph, flags: Iterable[Node]) -> Node:
    return functools.reduce(combiner(graph, "and"), flags, graph.constant(True))


def _window(graph: Graph, x: Nodes, starts: Sequence[Node], sizes: Sequence[int]) -> Nodes:
    for axis, (start, size) in enumerate(zip(starts, sizes, strict=True)):
        places = np.arange(x.shape[axis] - size + 1)[:, None] + np.arange(size)
        x = choose(graph, start, np.moveaxis(x.take(places, axis), axis, 0))
    return x


def _update(
    graph: Graph, x: Nodes, starts: Sequence[Node], update: Nodes, combine: Callable[[Node, Node], Node], clip: bool
) -> None:
    """Change a window of x. One that does not fit is moved inside with `clip`, and otherwise dropped."""
    lasts = [whole - part for whole, part in zip(x.shape, update.shape, strict=True)]
    starts = [_clipped(graph, start, last) if clip else start for start, last in zip(starts, lasts, strict=True)]
    possible = [
        [i for i in range(last + 1) if start.operation != "constant" or start.detail == i]
        for start, last in zip(starts, lasts, strict=True)
    ]
    for corner in itertools.product(*possible):
        here = _all(graph, (graph.apply("eq", s, graph.constant(i)) for s, i in zip(starts, corner, strict=True)))
        window = x[tuple(slice(i, i + size) for i, size in zip(corner, update.shape, strict=True))] if x.ndim else x
        window[...] = each(functools.partial(graph.apply, "select"), here, each(combine, window, update), window)


def _starts(graph: Graph, rank: int, *given: tuple[Sequence[int], Iterable[Node]]) -> list[Node]:
    """From pairs of axes and their starts. The other axes start at 0."""
    known = {axis: start for axes, starts in given for axis, start in zip(axes, starts, strict=True)}
    return [known.get(axis, graph.constant(0)) for axis in range(rank)]


@rule("dynamic_slice")
def _dynamic_slice(graph: Graph, equation: JaxprEqn, x: Nodes, *starts: Nodes) -> Nodes:
    return _window(graph, x, [start.item() for start in starts], equation.params["slice_sizes"])


@rule("dynamic_update_slice")
def _dynamic_update(graph: Graph, equation: JaxprEqn, x: Nodes, update: Nodes, *starts: Nodes) -> Nodes:
    x = x.copy()
    _update(graph, x, [start.item() for start in starts], update, lambda old, new: new, clip=True)
    return x


@rule("gather")
def _gather(graph: Graph, equation: JaxprEqn, x: Nodes, indices: Nodes) -> Nodes:
    axes, sizes = equation.params["dimension_numbers"], equation.params["slice_sizes"]
    found = np.empty((*indices.shape[:-1], *sizes), object)
    for place in np.ndindex(indices.shape[:-1]):
        batch = [graph.constant(place[axis]) for axis in axes.start_indices_batching_dims]
        starts = _starts(graph, x.ndim, (axes.start_index_map, indices[place]), (axes.operand_batching_dims, batch))
        window = _window(graph, x, starts, sizes)
        if equation.params["mode"] == GatherScatterMode.FILL_OR_DROP:
            ends = zip(starts, np.subtract(x.shape, sizes).tolist(), strict=True)
            fits = _all(graph, (graph.apply("eq", start, _clipped(graph, start, last)) for start, last in ends))
            filler = np.asarray(equation.params["fill_value"], equation.outvars[0].aval.dtype)  # type: ignore[attr-defined]
            window = each(functools.partial(graph.apply, "select"), fits, window, constants(graph, filler))
        found[(*place, ...)] = window
    outer = indices.ndim - 1
    found = found.squeeze(tuple(outer + axis for axis in (*axes.collapsed_slice_dims, *axes.operand_batching_dims)))
    return np.moveaxis(found, range(outer, found.ndim), axes.offset_dims)


@rule("scatter", "scatter-add", "scatter-sub", "scatter-mul", "scatter-min", "scatter-max")
def _scatter(graph: Graph, equation: JaxprEqn, x: Nodes, indices: Nodes, updates: Nodes) -> Nodes:
    axes, name, x = equation.params["dimension_numbers"], equation.primitive.name.partition("-")[2], x.copy()
    if not name and equation.params["update_jaxpr"] is not None:
        raise Unsupported("it applies a function at indices")
    combine = combiner(graph, name) if name else lambda old, new: new
    updates = np.moveaxis(updates, axes.update_window_dims, range(indices.ndim - 1, updates.ndim))
    for place in np.ndindex(indices.shape[:-1]):
        batch = [graph.constant(place[axis]) for axis in axes.scatter_indices_batching_dims]
        given = (axes.scatter_dims_to_operand_dims, indices[place]), (axes.operand_batching_dims, batch)
        update = np.expand_dims(updates[(*place, ...)], (*axes.inserted_window_dims, *axes.operand_batching_dims))
        clip = equation.params["mode"] == GatherScatterMode.CLIP
        _update(graph, x, _starts(graph, x.ndim, *given), update, combine, clip)
    return narrowed(graph, equation, x) if name else x


@rule("sort")
def _sort(graph: Graph, equation: JaxprEqn, *operands: Nodes) -> list[Nodes]:
    """By exchanging neighbours, which keeps equal keys in their order. NaN comes last."""
    if equation.params["num_keys"] != 1:
        raise Unsupported("it sorts by several keys")

    def precedes(x: Node, y: Node) -> Node:
        less = compared(graph, "lt", x, y)
        if x.kind is not REAL:
            return less
        return graph.apply("or", less, graph.apply("and", graph.apply("ne", y, y), graph.apply("eq", x, x)))

    table = np.moveaxis(np.stack(operands), equation.params["dimension"] + 1, 0)
    for end in range(len(table) - 1, 0, -1):
        for i in range(end):
            swap = each(precedes, table[i + 1, 0, ...], table[i, 0, ...])
            table[i : i + 2] = each(functools.partial(graph.apply, "select"), swap, table[[i + 1, i]], table[i : i + 2])
    return list(np.moveaxis(table, 0, equation.params["dimension"] + 1))
