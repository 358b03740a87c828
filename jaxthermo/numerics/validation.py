"""Checks of arguments. Traced values cannot be checked here; the kernels give them a status instead."""

from collections.abc import Collection, Mapping
from typing import cast

import jax.numpy as jnp
import numpy as np

from jaxthermo.engine import Values, is_traced
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.errors import InputError, unknown_name
from jaxthermo.numerics.status import describe_rows

SUM_TOLERANCE = 1e-6
ROUNDING = 1e-12  # 1 - a - b may come out a little below 0


def as_floats(name: str, value: object) -> Values:
    if isinstance(value, list | tuple) and len(value) > 0 and isinstance(value[0], str) or isinstance(value, str):
        raise InputError(f"{name} must be numbers, not text ({value!r:.60})")
    if value is None:
        raise InputError(f"{name} is missing")
    if is_traced(value):
        return jnp.asarray(value, dtype=float)
    if hasattr(value, "units") and hasattr(value, "magnitude"):
        raise InputError(f"{name} carries a unit; give plain numbers in SI units")
    if np.ma.isMaskedArray(value):
        value = np.ma.filled(value.astype(float), np.nan)
    try:
        if not np.iscomplexobj(np.asarray(value)):
            return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} must be a real number or a regular array of them, not {value!r:.60}")


def require(name: str, values: Values, good: Values, requirement: str) -> None:
    if not good.all():
        place = f" at {describe_rows(~good)}" if good.ndim else ""
        raise InputError(f"{name} must {requirement}, but is {np.ravel(values[~good])[0]:.10g}{place}")


def positive(name: str, value: object) -> Values:
    values = as_floats(name, value)
    if not is_traced(values) and values.size and not (values.min() > 0 and values.max() < np.inf):
        require(name, values, (values > 0) & (values < np.inf), "be positive and finite")
    return values


def fraction(name: str, value: object) -> Values:
    values = as_floats(name, value)
    if not is_traced(values):
        require(name, values, (values >= -ROUNDING) & (values <= 1 + SUM_TOLERANCE), "lie between 0 and 1")
    return values


def composition(name: str, value: object, size: int, shape_only: bool = False) -> Values:
    """Mole fractions on the last axis."""
    x = as_floats(name, value)
    if x.ndim == 0 or x.shape[-1] != size:
        raise InputError(f"{name} must hold {size} mole fractions on its last axis, but has shape {x.shape}")
    if not shape_only and not is_traced(x) and x.size:
        if not x.min() >= -ROUNDING:
            least = x.min(axis=-1)
            require(f"each mole fraction in {name}", least, least >= -ROUNDING, "lie between 0 and 1")
        # A matrix product would wake BLAS's threads, which then spin on the cores that the kernels need.
        total = np.array(x[..., 0])
        for i in range(1, size):
            total += x[..., i]
        if not (1 - total.min() <= SUM_TOLERANCE and total.max() - 1 <= SUM_TOLERANCE):
            require(f"the sum of {name}", total, abs(total - 1) <= SUM_TOLERANCE, "be 1")
    return x


def is_positive(value: Scalar) -> Array:
    return jnp.logical_and(value > 0, value < jnp.inf)


def is_composition(x: Array) -> Array:
    return (x.min() >= -ROUNDING) & (abs(x.sum() - 1) <= SUM_TOLERANCE)


def is_state(T: Scalar, p: Scalar, x: Array) -> Array:
    return is_positive(T) & is_positive(p) & is_composition(x)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r:.60}")
    return bool(value)


def number(name: str, value: object, *, above: float | None = None) -> float:
    """One finite number, as a Python float, or a traced value that stands in for one."""
    values = as_floats(name, value)
    if values.ndim or isinstance(value, bool):
        raise InputError(f"{name} must be one number, not {value!r:.60}; use jax.vmap to try several")
    if is_traced(values):
        return cast(float, values)
    require(name, values, np.isfinite(values), "be finite")
    if above is not None:
        require(name, values, values > above, "be positive" if above == 0 else f"be above {above:g}")
    return float(values)


def whole_number(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r:.60}")
    return int(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise unknown_name(name, value, options)
    return value


def common_shape(shapes: Mapping[str, tuple[int, ...]]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items() if shape)
        raise InputError(f"the arguments have unequal lengths: {found}") from None
