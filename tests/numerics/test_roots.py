import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxthermo.engine import linear
from jaxthermo.numerics.implicit import implicit_root
from jaxthermo.numerics.polynomials import outer_positive_roots
from jaxthermo.numerics.roots import first_rising_root


def test_cubic_roots_keep_their_relative_precision_across_twenty_decades():
    random = np.random.default_rng(0)
    a = 10 ** random.uniform(-20, 0, 4000)
    b, c = a * 10 ** random.uniform(0.1, 3, 4000), a * 10 ** random.uniform(3.1, 15, 4000)
    a, b, c = a / c, b / c, c / c
    least, greatest = outer_positive_roots(-(a + b + c), a * b + a * c + b * c, -a * b * c)
    np.testing.assert_allclose(least, a, rtol=1e-13)
    np.testing.assert_allclose(greatest, c, rtol=1e-13)


def test_a_lone_positive_root_is_both_least_and_greatest():
    random = np.random.default_rng(1)
    root, center, width = 10 ** random.uniform(-9, 1, 4000), random.uniform(-1, 1, 4000), random.uniform(0.05, 1, 4000)
    size = center**2 + width**2
    for found in outer_positive_roots(-(root + 2 * center), size + 2 * root * center, -root * size):
        np.testing.assert_allclose(found, root, rtol=1e-11)


def test_a_triple_root():
    np.testing.assert_allclose(outer_positive_roots(*jnp.array([-1.5, 0.75, -0.125])), 0.5, rtol=1e-5)


@pytest.mark.parametrize("gap", [1e-1, 1e-4, 1e-8])
def test_the_march_stops_at_the_first_of_two_close_roots(gap):
    root = first_rising_root(lambda u: u - jnp.exp(u) + 1 + gap, -40.0, 30.0, lambda u: u + 50)
    assert root.found
    assert root.value < 0
    assert abs(root.value - np.exp(root.value) + 1 + gap) < 1e-11


def test_a_jump_through_zero_is_no_root():
    root = first_rising_root(lambda u: u + jnp.sign(u), -5.3, 30.0, lambda u: u + 50)
    assert not root.found
    assert not root.absent


def test_small_linear_systems_agree_with_lapack_where_pivoting_is_needed():
    random = np.random.default_rng(0)
    matrices, right = random.standard_normal((50, 7, 7)) * (1 - np.eye(7)), random.standard_normal((50, 7, 2))
    np.testing.assert_allclose(jax.vmap(linear.solve)(matrices, right), np.linalg.solve(matrices, right), rtol=1e-9)


def test_implicit_derivatives_hold_to_third_order():
    def cube_root(a):
        return implicit_root(lambda r, a: r**3 - a, jnp.asarray(2.0), a)

    third = jax.grad(jax.jacfwd(jax.grad(cube_root)))(8.0)
    assert third == pytest.approx(10 / 27 * 8 ** (-8 / 3), rel=1e-13)
