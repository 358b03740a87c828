"""Taking in a user's function and its parameters."""

from collections.abc import Callable, Mapping
from typing import TypeAlias, TypeVar

import jax
import numpy as np

from jaxthermo.engine import Values, is_traced
from jaxthermo.numerics import InputError
from jaxthermo.numerics.validation import as_floats, require

Params: TypeAlias = dict[str, object]  # numbers and arrays, which may be nested
Function = TypeVar("Function", bound=Callable[..., object])


def as_function(function: Function) -> Function:
    if not callable(function):
        raise InputError(f"a function is needed, not {function!r:.60}")
    try:
        hash(function)
    except TypeError:
        raise InputError(f"{function!r:.60} is not hashable: wrap it in a plain function") from None
    return function


def as_params(params: Mapping[str, object]) -> Params:
    """A copy whose leaves are floats and read-only arrays."""
    if not isinstance(params, Mapping):
        raise InputError(f"params must be a dict, not {params!r:.60}")

    def convert(path: jax.tree_util.KeyPath, leaf: object) -> Values | float:
        name = "params" + jax.tree_util.keystr(path)
        values = as_floats(name, leaf)
        if is_traced(values):
            return values
        require(name, values, np.isfinite(values), "be finite")
        return frozen(values) if values.ndim else float(values)

    return jax.tree.map_with_path(convert, dict(params))


def frozen(values: Values) -> np.ndarray:
    values = np.array(values)
    values.flags.writeable = False
    return values


def check_scalar_function(signature: str, function: Callable[..., object], *arguments: object) -> None:
    """Trace it once, so that a mistake shows here and not deep inside a solver."""
    try:
        shape = getattr(jax.eval_shape(lambda *values: function(*values), *arguments), "shape", None)
    except Exception as error:
        cause = f"{type(error).__name__}: {(str(error).splitlines() or [''])[0]}"
        raise InputError(f"{signature} must be a pure function written with jax.numpy, but raised {cause}") from error
    if shape != ():
        found = "something else" if shape is None else f"an array of shape {shape}"
        raise InputError(f"{signature} must return one number, not {found}")
