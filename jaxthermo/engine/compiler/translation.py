"""From a jaxpr to the graph: its equations one by one, and its calls and loops."""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from jax.core import ShapedArray
from jax.extend.core import ClosedJaxpr, JaxprEqn, Literal, jaxprs_in_params

from jaxthermo.engine.compiler.graph import BUFFER, Function, Graph, Node, Scope, Unsupported, count_uses
from jaxthermo.engine.compiler.indexing import choose
from jaxthermo.engine.compiler.primitives import RULES, Nodes, along, array, combiner, constants, each, kind_of, rule

# In numbers computed. Code that is written out can be simplified with its surroundings, but takes longer to compile.
LONGEST_REPEATED_CALL = 400
LONGEST_UNROLLED_LOOP = 400
MOST_INPUTS = 4096  # numbers for one point; a model with more, such as a large network, is mostly matrix products
LARGEST_ARRAY = 100_000

_CALLS = ("jit", "closed_call", "eval_jaxpr", "custom_jvp_call", "custom_vjp_call", "remat2")
_FREE = {*_CALLS, "broadcast_in_dim", "reshape", "squeeze", "slice", "transpose", "stop_gradient", "concatenate"}


class Program(NamedTuple):
    """`shared` runs once, and `point` for every row."""

    shared: Scope
    point: Scope
    inputs: list[Node]  # buffers, each with the dtype as its detail
    outputs: list[Node]
    output_types: list[np.dtype]
    functions: list[Function]
    size: int  # the nodes that are used, with a buffer counted by its length


@np.errstate(all="ignore")  # constants are folded, and may well be infinite
def translate(jaxpr: ClosedJaxpr, by_row: Sequence[bool]) -> Program:
    """Raises Unsupported for what is better left to XLA."""
    if sum(map(_size, [*jaxpr.jaxpr.invars, *jaxpr.jaxpr.constvars])) > MOST_INPUTS:
        raise Unsupported(f"it takes more than {MOST_INPUTS} numbers for each point")
    graph, point, inputs, operands = _Translator(jaxpr), Scope(2), [], []
    for variable, varies in zip(jaxpr.jaxpr.invars, by_row, strict=True):
        outline = _outline(variable)
        inputs.append(
            graph.new("input", (), BUFFER, point if varies else graph.root, outline.dtype, outline.size, listed=False)
        )
        operands.append(array(graph.unpack(inputs[-1], [kind_of(outline.dtype)] * outline.size), outline.shape))
    with graph.inside(point, graph.active):
        outputs = [graph.pack(values.ravel().tolist()) for values in graph.run(jaxpr, operands)]
    types = [_outline(variable).dtype for variable in jaxpr.jaxpr.outvars]
    return Program(graph.root, point, inputs, outputs, types, *count_uses(outputs))


class _Translator(Graph):
    def __init__(self, jaxpr: ClosedJaxpr):
        super().__init__()
        # By the identity of a jaxpr, which JAX keeps for all the calls of one function on like arguments.
        self.calls: Counter[int] = Counter()
        self.costs: dict[int, int] = {}
        self.looping: set[int] = set()
        self.functions: dict[tuple[int, ...], Function] = {}
        self._survey(jaxpr.jaxpr)

    def run(self, closed: Any, operands: Sequence[Nodes]) -> list[Nodes]:
        jaxpr, given = getattr(closed, "jaxpr", closed), getattr(closed, "consts", ())
        values = {name: constants(self, value) for name, value in zip(jaxpr.constvars, given, strict=True)}
        values.update(zip(jaxpr.invars, operands, strict=True))

        def read(atom: Any) -> Nodes:
            return (
                constants(self, np.asarray(atom.val, _outline(atom).dtype)) if type(atom) is Literal else values[atom]
            )

        for equation in jaxpr.eqns:
            found: Any = RULES[equation.primitive.name](self, equation, *map(read, equation.invars))
            values.update(zip(equation.outvars, found if equation.primitive.multiple_results else [found], strict=True))
        return list(map(read, jaxpr.outvars))

    def _survey(self, jaxpr: Any) -> int:
        """Check that every equation has a rule, count the calls, and estimate the length of the code."""
        self.calls[id(jaxpr)] += 1
        if id(jaxpr) not in self.costs:
            cost = 0
            for equation in jaxpr.eqns:
                if (name := equation.primitive.name) not in RULES:
                    raise Unsupported(f"the engine has no rule for the primitive '{name}'")
                for variable in equation.outvars:
                    kind_of(variable.aval.dtype)
                    if (size := _size(variable)) > LARGEST_ARRAY:
                        raise Unsupported(f"it holds an array of {size} numbers")
                    cost += 0 if name in _FREE else size
                for inner in jaxprs_in_params(equation.params) if name in _WITH_JAXPRS else ():
                    cost += self._survey(inner)
                    if name == "while" or id(inner) in self.looping:
                        self.looping.add(id(jaxpr))
            self.costs[id(jaxpr)] = cost
        return self.costs[id(jaxpr)]


def _outline(variable: Any) -> ShapedArray:
    return variable.aval


def _size(variable: Any) -> int:
    return math.prod(variable.aval.shape)


def _flat(arrays: Iterable[Nodes]) -> list[Node]:
    return [node for values in arrays for node in values.ravel().tolist()]


def _shaped(nodes: Sequence[Node], variables: Iterable[Any]) -> list[Nodes]:
    arrays, start = [], 0
    for variable in variables:
        arrays.append(array(nodes[start : (start := start + _size(variable))], variable.aval.shape))
    return arrays


@rule(*_CALLS)
def _call(graph: _Translator, equation: JaxprEqn, *operands: Nodes) -> list[Nodes]:
    closed = equation.params.get("jaxpr") or equation.params["call_jaxpr"]
    jaxpr = getattr(closed, "jaxpr", closed)
    key = id(jaxpr), *map(id, getattr(closed, "consts", ()))
    if graph.calls[id(jaxpr)] < 2 or graph.costs[id(jaxpr)] <= LONGEST_REPEATED_CALL:
        return graph.once((key, graph.active, *_flat(operands)), lambda: graph.run(closed, operands))
    arguments = [_flat([values]) for values in operands]
    if key not in graph.functions:
        graph.functions[key] = graph.function(
            [[node.kind for node in nodes] for nodes in arguments],
            lambda given: _flat(graph.run(closed, _shaped(sum(given, []), jaxpr.invars))),
        )
    return _shaped(graph.call(graph.functions[key], arguments, id(jaxpr) in graph.looping), jaxpr.outvars)


@rule("while")
def _while(graph: _Translator, equation: JaxprEqn, *operands: Nodes) -> list[Nodes]:
    options = equation.params
    for_test, start = options["cond_nconsts"], options["cond_nconsts"] + options["body_nconsts"]
    tests: list[Nodes] = []  # under vmap there are several, and a part of the state for each

    def test(state: list[Node]) -> Node:
        tests.extend(graph.run(options["cond_jaxpr"], [*operands[:for_test], *_shaped(state, equation.outvars)]))
        return along(functools.partial(functools.reduce, combiner(graph, "or")), tests[0], range(tests[0].ndim)).item()

    def advance(state: list[Node]) -> list[Node]:
        old = _shaped(state, equation.outvars)
        new = graph.run(options["body_jaxpr"], [*operands[for_test:start], *old])
        if tests[0].ndim:
            select = functools.partial(graph.apply, "select")
            new = [each(select, tests[0].T, after.T, before.T).T for after, before in zip(new, old, strict=True)]
        return _flat(new)

    key = id(options["cond_jaxpr"]), id(options["body_jaxpr"]), graph.active, *_flat(operands)
    return _shaped(graph.once(key, lambda: graph.loop(test, advance, _flat(operands[start:]))), equation.outvars)


@rule("scan", "each")
def _scan(graph: _Translator, equation: JaxprEqn, *operands: Nodes) -> list[Nodes]:
    body, length, reverse = equation.params["jaxpr"], equation.params["length"], equation.params.get("reverse", False)
    # The parameters that count these differ among versions of JAX. What is scanned has one more axis outside the body.
    carried = sum(_outline(a).shape == b.aval.shape for a, b in zip(equation.outvars, body.jaxpr.outvars, strict=True))
    start = sum(a.shape == b.aval.shape for a, b in zip(operands, body.jaxpr.invars, strict=True))
    fixed, state, scanned = operands[: start - carried], list(operands[start - carried : start]), operands[start:]
    if length <= 1 or length * graph.costs[id(body.jaxpr)] <= LONGEST_UNROLLED_LOOP:
        stacks = [np.empty(_outline(variable).shape, object) for variable in equation.outvars[carried:]]
        for i in range(length)[:: -1 if reverse else 1]:
            found = graph.run(body, [*fixed, *state, *(values[i, ...] for values in scanned)])
            state = found[:carried]
            for stack, values in zip(stacks, found[carried:], strict=True):
                stack[i, ...] = values
        return state + stacks
    buffers = [(graph.pack(_flat([values])), [node.kind for node in values[0, ...].flat]) for values in scanned]

    def advance(turn: Node, state: list[Node]) -> tuple[list[Node], list[list[Node]]]:
        parts = [node for buffer, kinds in buffers for node in graph.window(buffer, turn, kinds)]
        found = graph.run(body, [*fixed, *_shaped(state + parts, body.jaxpr.invars[len(fixed) :])])
        return _flat(found[:carried]), [_flat([values]) for values in found[carried:]]

    last, kept = graph.repeat(length, advance, _flat(state), reverse)
    return _shaped(sum(kept, last), equation.outvars)


@rule("cond")
def _branches(graph: _Translator, equation: JaxprEqn, which: Nodes, *operands: Nodes) -> list[Nodes]:
    """Every branch is computed, but its loops run only for the lanes that take it."""
    index, branches, found = which.item(), equation.params["branches"], []
    if index.operation == "constant":
        return graph.run(branches[index.detail], operands)
    for i, branch in enumerate(branches):
        with graph.inside(graph.scope, graph.apply("and", graph.active, graph.apply("eq", index, graph.constant(i)))):
            found.append(graph.run(branch, operands))
    return [choose(graph, index, np.stack(choices)) for choices in zip(*found, strict=True)]


@rule("platform_index")
def _platform(graph: Graph, equation: JaxprEqn) -> Nodes:
    return constants(graph, [names is None or "cpu" in names for names in equation.params["platforms"]].index(True))


_WITH_JAXPRS = {*_CALLS, "while", "scan", "each", "cond"}
