"""The engine's own log and exp against mpmath, over the whole range of doubles."""

import sys

import mpmath
import numpy as np
import pytest
from jax import lax

from tests.engine.engines import kernel_of, natively

TINY, HUGE = sys.float_info.min, sys.float_info.max


def values_of(name, x):
    return natively(kernel_of(getattr(lax, name), x), [x])[0]


def arguments_for(name, count):
    """Every exponent, and closely where a result is small or where the reduction of the argument changes."""
    random = np.random.default_rng(0)
    sizes, near = (
        np.exp2(random.uniform(-1022, 1024, count)),
        random.uniform(-1, 1, count) * np.exp2(random.uniform(-53, 0, count)),
    )
    if name == "log":
        return np.concatenate([sizes, 1 + near, random.uniform(0.3, 3, count), 2**0.5 + near / 9, [TINY, HUGE]])
    if name == "log1p":
        return np.concatenate([sizes, -sizes[sizes < 1], abs(near) - 1, random.uniform(-0.7, 2, count), near, [HUGE]])
    ends = [np.log(HUGE), np.nextafter(np.log(TINY), 0)]
    small = sizes[sizes < 700]
    return np.concatenate([small, -small, random.uniform(*ends[::-1], count), random.uniform(-2, 2, count), near, ends])


@pytest.mark.parametrize("name", ["log", "log1p", "exp", "expm1"])
def test_within_two_units_in_the_last_place(name):
    x = arguments_for(name, 4000)
    x = x[(x > -1) | (name != "log1p")]
    with mpmath.workprec(120):
        exact = [getattr(mpmath, name)(mpmath.mpf(each)) for each in x.tolist()]
        pairs = zip(values_of(name, x).tolist(), exact, strict=True)
        errors = [float(abs(ours - true) / mpmath.ldexp(1, mpmath.frexp(true)[1] - 53)) for ours, true in pairs]
    assert np.max(errors) < 2


@pytest.mark.parametrize("name", ["log", "log1p", "exp", "expm1"])
def test_beyond_the_range_and_at_subnormal_numbers(name):
    x = np.array([0.0, np.nan, np.inf, -np.inf, -1.0, -HUGE, -800.0, 5e-324, 1e-310, -1e-310])
    x = np.append(x, [] if "log" in name else [709.7828, 710.0, HUGE, -708.4, -745.0])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(np.where(abs(x) < TINY, 0.0, x))
    np.testing.assert_allclose(values_of(name, x), np.where(abs(expected) < TINY, 0.0, expected), rtol=3e-16, atol=TINY)
    assert np.float64(TINY) / 2 > 0  # the caller's own arithmetic still has subnormal numbers
