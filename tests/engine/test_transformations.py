"""The primitive that stands for a kernel, against the same function in plain JAX."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.engine import transformations
from jaxthermo.engine.batching import map_points
from tests.systems import binary, nrtl

RANDOM = np.random.default_rng(0)
WEIGHTS, T, X = RANDOM.uniform(1, 2, 12), RANDOM.uniform(1, 2, 5), RANDOM.uniform(1, 2, (5, 2))


def point(weights, T, x):
    value = jnp.log(weights[:2] @ x) * T + jnp.exp(x * weights[2:].sum() / 20)
    return value, value[0] * T, value[0] > 4


def native(weights, T, x):
    first, second, _ = map_points(point, (), weights, T.shape, [T], [x])
    return jnp.sin(first).sum() + (second**2).sum()


def plain(weights, T, x):
    first, second, _ = jax.vmap(point, (None, 0, 0))(weights, T, x)
    return jnp.sin(first).sum() + (second**2).sum()


def over_weights(f):
    return lambda weights, T, x: jax.vmap(f, (1, None, None))(jnp.outer(weights, jnp.arange(1.0, 4)) / 2, T, x)


def over_rows(f):
    return lambda weights, T, x: jax.vmap(f, (None, 0, None))(weights, jnp.stack([T, 2 * T]), x)


TRANSFORMATIONS = {
    "grad": lambda f: jax.grad(f, (0, 1, 2)),
    "forward": lambda f: jax.jacfwd(f, 1),
    "hessian": lambda f: jax.hessian(f, 1),
    "third": lambda f: jax.jacrev(jax.jacrev(jax.grad(f, 1), 1), 2),
    "vmap of grad": lambda f: over_weights(jax.grad(f)),
    "grad of vmaps": lambda f: jax.jacrev(over_rows(over_weights(f)), (0, 2)),
    "checkpoint": lambda f: jax.grad(jax.checkpoint(f)),
    "scan": lambda f: jax.grad(lambda w, T, x: jax.lax.map(lambda T: f(w, T, x), jnp.stack([T, T / 2])).sum()),
}


def assert_same(found, expected):
    for ours, theirs in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-10, atol=1e-10)


@pytest.mark.parametrize("name", TRANSFORMATIONS)
def test_a_transformation_stays_native_and_is_right(name, caplog):
    transform = TRANSFORMATIONS[name]
    assert_same(jax.jit(transform(native))(WEIGHTS, T, X), jax.jit(transform(plain))(WEIGHTS, T, X))
    assert "XLA" not in caplog.text


def test_without_jit_and_with_enough_rows_for_threads():
    many = np.tile(T, 4001), np.tile(X, (4001, 1))
    expected = jax.jit(jax.grad(plain, 1))(WEIGHTS, *many)
    assert_same(jax.grad(native, 1)(WEIGHTS, *many), expected)
    assert_same(jax.jit(jax.grad(native, 1))(WEIGHTS, *many), expected)


def test_too_large_a_jacobian_is_left_to_xla(monkeypatch, caplog):
    monkeypatch.setattr(transformations, "LARGEST_JACOBIAN", 10)
    assert_same(jax.grad(native)(WEIGHTS, T, X), jax.grad(plain)(WEIGHTS, T, X))
    assert "runs on XLA" in caplog.text


def test_a_failed_point_sends_nothing_back():
    def total(k, T):
        return jnp.nansum(jnp.log(jt.solubility(binary(k), "aspirin", T, 2e7, check_stability=False).x))

    slope = jax.jit(jax.value_and_grad(total))
    assert_same(slope(0.1, np.array([310.0, np.nan])), slope(0.1, np.array([310.0, -1.0])))
    assert_same(slope(0.1, np.array([310.0, np.nan])), slope(0.1, np.array([310.0])))


def test_an_exported_program_needs_no_native_code():
    exported = jax.export.export(jax.jit(jax.grad(native)))(WEIGHTS, T, X)
    assert "custom_call" not in exported.mlir_module()
    assert_same(exported.call(WEIGHTS, T, X), jax.grad(plain)(WEIGHTS, T, X))


def kinked(params, T, n):
    return jnp.where(T > 320, params["a"][1:].sum() * jnp.sqrt(T - 320), params["a"][0]) * n.prod() / n.sum()


def looping(params, T, n):
    return jax.lax.while_loop(lambda a: a > 1, lambda a: a / 2, params["a"].sum()) * n.prod() / n.sum()


def steep(params, T, n):
    return (params["a"][0] + jnp.sqrt(params["a"][1])) * n.prod() / n.sum()


@jax.custom_vjp
def doubled(a):
    return 2 * a


doubled.defvjp(lambda a: (2 * a, None), lambda _, change: (2 * change,))


def with_own_rule(params, T, n):
    return doubled(params["a"][0]) * n.prod() / n.sum()


@pytest.mark.parametrize(
    ("energy", "mode", "a", "slopes"),
    [
        (kinked, jax.jacfwd, [1.0] * 5, [1, 0, 0, 0, 0]),
        (looping, jax.jacfwd, [0.7] * 5, [0.25] * 5),
        (steep, jax.grad, [1.0, 0.0], [1]),
        (with_own_rule, jax.grad, [1.0], [2]),
    ],
)
def test_a_derivative_that_exists_in_one_mode_only(energy, mode, a, slopes):
    def ln_gamma(a):
        return jt.ln_activity_coefficients(jt.GibbsModel(energy, nrtl().components, {"a": a}), 300.0, [0.3, 0.7])[0]

    np.testing.assert_allclose(
        jax.jit(mode(ln_gamma))(np.array(a))[: len(slopes)], 0.7**2 * np.array(slopes), rtol=1e-12
    )


def test_under_shard_map_and_afterwards():
    def volume(T):
        return jt.partial_molar_volumes(binary(), T, 2e7, [0.99, 0.01])[:, 0]

    mesh, rows = jax.sharding.Mesh(np.array(jax.devices()), "rows"), jax.sharding.PartitionSpec("rows")
    for check in (False, True):
        sharded = jax.shard_map(volume, mesh=mesh, in_specs=rows, out_specs=rows, check_vma=check)
        np.testing.assert_allclose(jax.jit(sharded)(300 * T), jax.jit(volume)(300 * T), rtol=1e-11)
