"""The likelihood of data as a JAX function, for samplers and for training."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.options import Options
from jaxthermo.fitting.problem.reweighting import adapts, reweigh
from jaxthermo.fitting.problem.space import space_of
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.errors import InputError


def log_likelihood(
    model: Model, data: DataSet | Sequence[DataSet], free: str | Iterable[str], *, residual: str | None = None
) -> Callable[..., Array]:
    """The function `(values, scale=1.0)` that gives the log-density of the residuals, for `jit`, `grad` and `vmap`.

    `values` is a dict by name, or a vector in the order of the function's `.names`. The weighted residuals r of `fit`
    are taken to be normal with the deviation `scale`. Where a point fails, the result is -inf. Errors in the conditions
    count as they do at the values in `model`.
    """
    require_model(model, Model)
    space = space_of(model, free)
    objective = Objective(model, as_data_sets(data), space, Options(residual).residual)
    if adapts(objective):
        reweigh(objective, space.start, absolute_sigma=True)
    used, packed = np.flatnonzero(objective.factor), space.slots >= 0
    measured, factor, independent = (getattr(objective, name)[used] for name in ("measured", "factor", "independent"))
    logarithmic, divisor = objective.logarithmic[used], objective.divisor[used]

    def function(values: Any, scale: Scalar = 1.0) -> Array:
        if isinstance(values, Mapping):
            if set(values) != set(space.names):
                raise InputError(f"values must hold exactly {space.names}, not {list(values)}")
            values = [values[name] for name in space.names]
        if (values := jnp.asarray(values, float)).shape != (len(space.names),):
            raise InputError(f"values must hold one number for each of {space.names}, but has shape {values.shape}")
        numbers = jnp.asarray(space.numbers).at[space.slots[packed]].set(values[packed])
        parts = [each.values(numbers, each.data.T, each.data.p, each.inputs) for each in objective.comparisons]
        calculated = jnp.concatenate(parts)[used]
        ratio = jnp.where(logarithmic, calculated / divisor, 1.0)
        r = factor * jnp.where(logarithmic, jnp.log(ratio), (calculated - measured) / divisor) / scale
        total = independent @ jnp.log(factor / (scale * np.sqrt(2 * np.pi))) - r @ r / 2
        return jnp.where(jnp.isnan(total), -jnp.inf, total)

    function.names = space.names  # type: ignore[attr-defined]
    return function
