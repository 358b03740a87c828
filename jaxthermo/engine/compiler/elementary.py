"""log, exp and their kin in operations that every lane can do at once. Each is within 2 ulp.

The series are Taylor's, cut where the next term is below the rounding.
"""

import math
import sys
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from jaxthermo.engine.compiler.graph import Graph, Node, Number

_LN2_HIGH = math.ldexp(round(math.ldexp(math.log(2), 32)), -32)  # so short that its product with an exponent is exact
_LN2_LOW = float(Decimal(2).ln() - Decimal(_LN2_HIGH))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the last bits
_FRACTION_BITS, _BIAS = 52, 1023
_ROOT_OF_HALF = (_BIAS - 1 << _FRACTION_BITS) + int(math.ldexp(math.sqrt(2) - 1, _FRACTION_BITS))  # its bits


def _apply(graph: Graph, operation: str, *values: Node | Number) -> Node:
    return graph.apply(operation, *(each if isinstance(each, Node) else graph.constant(each) for each in values))


def _polynomial(graph: Graph, x: Node, coefficients: Sequence[float]) -> Node:
    """By rising power. The even and the odd terms are two chains, which the processor runs side by side."""
    do = partial(_apply, graph)
    square, halves = do("mul", x, x), []
    for part in (coefficients[1::2], coefficients[::2]):
        total = graph.constant(part[-1])
        for coefficient in part[-2::-1]:
            total = do("fma", total, square, coefficient)
        halves.append(total)
    return do("fma", halves[0], x, halves[1])


def _logarithm(graph: Graph, x: Node, correction: Node | None = None) -> Node:
    """x = 2^e (1 + f), with 1 + f within a factor sqrt(2) of 1, and ln(1 + f) = 2 artanh(f/(2 + f))."""
    do = partial(_apply, graph)
    shifted = do("add", do("as_bits", x), (_BIAS << _FRACTION_BITS) - _ROOT_OF_HALF)
    biased = do("or", do("shift_right", shifted, _FRACTION_BITS), _BIAS + _FRACTION_BITS << _FRACTION_BITS)
    e = do("sub", do("as_real", biased), 2.0**_FRACTION_BITS + _BIAS)
    f = do("sub", do("as_real", do("add", do("and", shifted, 2**_FRACTION_BITS - 1), _ROOT_OF_HALF)), 1.0)
    s = do("div", f, do("add", f, 2.0))
    square = do("mul", s, s)
    rest = do("fma", _polynomial(graph, square, [2 / (2 * i + 3) for i in range(10)]), square, do("neg", f))
    small = do("mul", e, _LN2_LOW) if correction is None else do("fma", e, _LN2_LOW, correction)
    value = do("add", do("fma", s, rest, small), do("fma", e, _LN2_HIGH, f))
    otherwise = do("select", do("eq", x, 0.0), -math.inf, math.nan)
    return do("select", do("lt", 0.0, x), do("select", do("lt", x, math.inf), value, x), otherwise)


def log(graph: Graph, x: Node) -> Node:
    return _logarithm(graph, x)


def log1p(graph: Graph, x: Node) -> Node:
    do = partial(_apply, graph)
    rounded = do("add", x, 1.0)
    return _logarithm(graph, rounded, do("div", do("sub", x, do("sub", rounded, 1.0)), rounded))


def _reduced(graph: Graph, x: Node) -> tuple[Node, Node, Node]:
    """exp(x) = 2^n (1 + r + rest). Returns n in the place of a double's exponent, r and the rest."""
    do = partial(_apply, graph)
    shifted = do("fma", x, 1 / math.log(2), _ROUNDER)
    n = do("sub", shifted, _ROUNDER)
    r, small = do("fma", n, -_LN2_HIGH, x), do("mul", n, -_LN2_LOW)
    whole = do("fma", n, -_LN2_LOW, r)
    series = _polynomial(graph, whole, [1 / math.factorial(i) for i in range(2, 14)])
    return (
        do("shift_left", do("as_bits", shifted), _FRACTION_BITS),
        r,
        do("fma", series, do("mul", whole, whole), small),
    )


def _unless_overflowing(graph: Graph, x: Node, value: Node) -> Node:
    do = partial(_apply, graph)
    return do("select", do("le", x, math.log(sys.float_info.max)), value, do("add", x, math.inf))


def exp(graph: Graph, x: Node) -> Node:
    do = partial(_apply, graph)
    exponent, r, rest = _reduced(graph, x)
    value = do("as_real", do("add", do("as_bits", do("add", do("add", r, rest), 1.0)), exponent))
    return do("select", do("lt", x, math.log(sys.float_info.min)), 0.0, _unless_overflowing(graph, x, value))


def expm1(graph: Graph, x: Node) -> Node:
    do = partial(_apply, graph)
    exponent, r, rest = _reduced(graph, x)
    # Half of 2^n is still a number where 2^n is not.
    half = do("as_real", do("add", exponent, _BIAS - 1 << _FRACTION_BITS))
    value = do("mul", do("fma", rest, half, do("fma", r, half, do("sub", half, 0.5))), 2.0)
    value = do("select", do("lt", do("fabs", x), sys.float_info.epsilon / 4), x, value)
    return do("select", do("lt", x, math.log(sys.float_info.epsilon / 8)), -1.0, _unless_overflowing(graph, x, value))


FUNCTIONS: dict[str, Callable[[Graph, Node], Node]] = {"log": log, "log1p": log1p, "exp": exp, "expm1": expm1}

# Rarer ones are the C library's, called lane by lane: JAX's name, then that library's.
LIBRARY = {name: name for name in ("pow", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "cbrt", "erf", "erfc")}
LIBRARY |= {name: name for name in ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "exp2", "log2")}
