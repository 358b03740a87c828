"""Each rule of the table against JAX itself, on drawn numbers of every kind."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from jax import lax
from jax.ad_checkpoint import checkpoint_name
from jax.extend.core import jaxprs_in_params

from jaxthermo.engine import linear, loops, transformations
from jaxthermo.engine.compiler import elementary
from jaxthermo.engine.compiler.primitives import RULES
from tests.engine.engines import kernel_of, natively

ROWS = 11  # a full vector of lanes and a part of one
SPECIAL = [0.0, -0.0, 1.0, -1.0, 0.5, np.nan, np.inf, -np.inf, 1e-300, -1e-300, 1e300, 5e-324]
# Each kind of argument: its dtype and its values.
KINDS = {
    "any": (float, st.floats() | st.floats(-4, 4) | st.sampled_from(SPECIAL)),
    # Sums of these are exact, so their order does not matter.
    "round": (float, st.integers(-40, 40).map(lambda i: i / 8) | st.sampled_from([np.nan, np.inf, -np.inf])),
    "mild": (float, st.floats(0.25, 4)),
    "single": (np.float32, st.floats(width=32)),
    "long": (np.int64, st.integers(-(2**63), 2**63 - 1) | st.integers(-3, 3)),
    "short": (np.int32, st.integers(-(2**31), 2**31 - 1) | st.integers(-3, 3)),
    "index": (np.int64, st.integers(-12, 12)),
    "flag": (bool, st.booleans()),
}


def arithmetic(x, y):
    comparisons = x < y, x <= y, x > y, x >= y, x == y, x != y
    extremes = lax.max(x, y), lax.min(x, y), lax.clamp(x, y, x[::-1])
    return x + y, x - y, x * y, lax.div(x, y), lax.rem(x, y), -x, abs(x), lax.sign(x), *comparisons, *extremes


def logic(x, y):
    return x & y, x | y, x ^ y, ~x, lax.max(x, y), lax.min(x, y), x == y, x < y, jnp.argmax(x), x.all(), x.any()


def of_reals(x):
    powers = x**2, x**3, x**-2, x**0, jnp.square(x)
    return jnp.sqrt(x), lax.rsqrt(x), jnp.floor(x), jnp.ceil(x), jnp.isfinite(x), lax.logistic(x), *powers


def with_constants(x):
    """What the graph folds or simplifies."""
    kept = 0 * x, 0 / x, x - x, x / x
    return *kept, x + 0, 1 * x, x / 4, x / 3, jnp.maximum(x, 0.5), jnp.minimum(0.5, x), x * (jnp.sqrt(2.0) / 0.0)


def conversions(x):
    return tuple(x.astype(dtype) for dtype in (float, np.float32, np.int64, np.int32, bool))


def rearranging(x):
    padded = lax.pad(x, 7.0, [(1, -1, 1), (-1, 2, 0)]), jnp.pad(x, 1)
    joined = jnp.stack([x, -x], 1), jnp.concatenate([x, x[:1]]), jnp.tile(x, (2, 1)), *jnp.split(x, [1], 1)
    same = lax.stop_gradient(x), jnp.copy(x), jax.device_put(x), lax.optimization_barrier(x), checkpoint_name(x, "x")
    moved = x.T, x[::-1], x[1:, ::2], x.reshape(2, 6), lax.reshape(x, (12,), (1, 0)), x[None].squeeze(0)
    return (
        *padded,
        *joined,
        *same,
        *moved,
        *jnp.unstack(x, axis=1),
        jnp.broadcast_to(x, (2, 3, 4)),
        x * jnp.arange(4)[None],
    )


def along_axes(x):
    reduced = x.sum(), x.sum(0), x.prod(1), x.max(0), x.min(), x[:0].sum(0), x[:0].prod(0)
    running = lax.cumsum(x, 1), lax.cumprod(x, 0, reverse=True), lax.cummax(x, 1), lax.cummin(x, 0)
    return *reduced, *running, x.argmax(1), x.argmin(0), jnp.sort(x, 0), jnp.argsort(x, 1)


def products(x, y):
    large = x @ y, x @ x.T, jnp.tile(x, (3, 1)) @ y[:, 0]  # loops
    return *large, x[0] @ y[:, 0], jnp.einsum("bi,bj->bij", x[:2, :3], y[:2]), jnp.einsum("ij,ji->i", x[:3], y)


def reading(x, i):
    windows = lax.dynamic_slice(x, (i[0], i[1]), (2, 2)), lax.dynamic_index_in_dim(x, i[0])
    modes = x.at[i].get(mode="clip"), x.at[i, i[::-1]].get(mode="fill", fill_value=9.0), x[:, i]
    return *windows, *modes, jnp.take_along_axis(x[:2], i[:, None], 1), jax.vmap(lambda row, j: row[j])(x[:2], i)


def writing(x, i):
    row, at = x[0], x.at[i]
    combined = at.add(1.0), at.subtract(2.0), at.multiply(2.0), at.min(0.0), at.max(0.5), at.add(x[:2], mode="clip")
    each = jax.vmap(lambda row, j: row.at[j].add(1.0))(x[:2], i)
    return *combined, each, x.at[i[0]].set(row), x.at[1, i[1]].set(5.0), lax.dynamic_update_slice(x, x[:2, :2], i)


def halvings(x):
    return lax.while_loop(lambda state: (state[0] > 1) & (state[1] < 50), lambda s: (s[0] / 2, s[1] + 1), (x, 0))


def control(x, i):
    nested = lax.fori_loop(0, i[0], lambda _, total: total + halvings(total + x[0])[1], 1.0)
    # The loop in the branch that is not taken would never end.
    endless = functools.partial(lax.while_loop, lambda value: value != 0, lambda value: value - 1)
    branches = lax.switch(i[1], [jnp.negative, lambda x: x[::-1], lambda x: 2 * x], x)
    scans = [
        lax.scan(lambda total, one: (total / 2 + one, (total, x[0])), 0.0, jnp.tile(x, length), reverse=reverse)
        for length in (1, 100)
        for reverse in (False, True)
    ]
    platform = lax.platform_dependent(x, cpu=jnp.negative, default=jnp.abs)
    chosen = lax.select_n(jnp.clip(i[0], 0, 2), *x)
    return jax.vmap(halvings)(9 * x), nested, branches, scans, platform, chosen, lax.cond(i[0] > 0, endless, abs, i[0])


@jax.jit
def long_function(x):
    x = jnp.sqrt(x[:, None] + jnp.arange(60.0)[None]).mean(axis=1)
    return x, halvings(99 * x[0])


@jax.custom_vjp
def with_own_rule(x):
    return 2 * x


with_own_rule.defvjp(lambda x: (2 * x, None), lambda _, change: (2 * change,))


def calls(x):
    repeated = long_function(x), long_function(2 * x)[0][1], lax.map(long_function, jnp.stack([x, 3 * x]))
    return repeated, jax.checkpoint(jnp.exp)(x), jax.nn.softplus(x), with_own_rule(x), jax.grad(lambda x: x @ x)(x)


def solving(matrix, right):
    matrix = matrix + 20 * jnp.eye(5)[::-1]  # so that rows must be exchanged
    derivatives = jax.jacfwd(linear.solve, (0, 1))(matrix, right[:, 0]), jax.jacrev(linear.solve)(matrix, right[:, 1])
    return (
        linear.solve(matrix, right),
        jax.vmap(linear.solve, (0, None))(jnp.stack([matrix, matrix.T]), right),
        derivatives,
    )


def mapping(x):
    def function(x):
        return long_function(x)[0] * x[0], x.sum()

    return loops.each(halvings, 9 * x), loops.forward_jacobian(function, x), loops.reverse_jacobian(function, x)


PAIRS = {kind: [(kind, (3,))] * 2 for kind in KINDS}
# The function, the kind and shape of each argument, and the relative tolerance.
CASES = {
    **{f"arithmetic of {kind}": (arithmetic, PAIRS[kind], 0) for kind in ("any", "single", "long", "short")},
    **{f"logic of {kind}": (logic, PAIRS[kind], 0) for kind in ("flag", "long", "short")},
    **{f"conversions of {kind}": (conversions, PAIRS[kind][:1], 0) for kind in ("any", "single", "long", "flag")},
    "functions of reals": (of_reals, [("any", ())], 2e-15),
    "constants": (with_constants, [("any", ())], 3e-16),
    "signs": (lambda x, y: (jnp.copysign(x, y), jnp.signbit(y)), PAIRS["any"], 0),
    "powers": (lambda x, y, i: (x**y, x**i), [("any", ()), ("any", ()), ("index", ())], 1e-15),
    "log2": (jnp.log2, [("round", ())], 1e-15),
    "atan2": (lax.atan2, [("round", ())] * 2, 1e-15),
    "slopes": (lambda x: [jax.grad(f)(x / 5) for f in (jnp.tanh, jnp.arcsin, jnp.arctanh)], [("mild", ())], 1e-14),
    "rearranging": (rearranging, [("any", (3, 4))], 0),
    "along axes": (along_axes, [("round", (3, 4))], 0),
    "products": (products, [("round", (8, 7)), ("round", (7, 3))], 0),
    "reading among few": (reading, [("round", (3, 4)), ("index", (2,))], 0),
    "reading among many": (reading, [("round", (9, 8)), ("index", (2,))], 0),
    "writing": (writing, [("round", (4, 3)), ("index", (2,))], 0),
    "control": (control, [("mild", (3,)), ("index", (2,))], 0),
    "calls": (calls, [("mild", (3,))], 1e-14),
    "solving": (solving, [("mild", (5, 5)), ("mild", (5, 2))], 1e-9),
    "mapping": (mapping, [("mild", (3,))], 1e-12),
}
# XLA's own versions of these are not exact to the last digit, nor good over the whole range; see test_elementary.py.
CASES |= {
    name: (getattr(lax, name), [("round", ())], 1e-14)
    for name in {*elementary.FUNCTIONS, *elementary.LIBRARY} - {"pow", "atan2"}
    if hasattr(lax, name)
}


@functools.cache
def prepared(name):
    function, arguments, _ = CASES[name]
    kernel = kernel_of(function, *(np.empty((0, *shape), KINDS[kind][0]) for kind, shape in arguments))
    # One row at a time, since under vmap JAX runs the branches that are not taken.
    return kernel, jax.jit(lambda *rows: lax.map(lambda row: transformations._traced(kernel, *row), rows))


@pytest.mark.parametrize("name", sorted(CASES))
@settings(max_examples=25, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck))
@given(st.data())
def test_a_rule_agrees_with_jax(name, data):
    (kernel, reference), (_, arguments, tolerance) = prepared(name), CASES[name]
    rows = [data.draw(arrays(KINDS[kind][0], (ROWS, *shape), elements=KINDS[kind][1])) for kind, shape in arguments]
    for place, (ours, theirs) in enumerate(zip(natively(kernel, rows), reference(*rows), strict=True)):
        assert ours.dtype == theirs.dtype
        if ours.dtype.kind == "f":
            # A subnormal number counts as 0 on both engines, though either may hand it on as it is.
            floor = max(float(np.finfo(ours.dtype).tiny), 1e-15 * (tolerance > 1e-13))
            np.testing.assert_allclose(ours, theirs, rtol=tolerance, atol=floor, err_msg=f"output {place}")
        else:
            np.testing.assert_array_equal(ours, theirs, err_msg=f"output {place}")


def test_the_cases_reach_every_rule():
    def names(jaxpr):
        for equation in jaxpr.eqns:
            yield equation.primitive.name
            for inner in jaxprs_in_params(equation.params):
                yield from names(inner)

    reached = {name for case in CASES for name in names(prepared(case)[0].jaxpr.jaxpr)}
    # The first two are only in newer versions of JAX, and the others are its inner names for a call.
    assert set(RULES) - reached <= {"log2", "one_minus_square", "closed_call", "eval_jaxpr"}
