"""The likelihood of data as a JAX function, for samplers and for training."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.options import Options
from jaxthermo.fitting.problem.reweighting import adapts, reweigh
from jaxthermo.fitting.problem.space import space_of
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics import Array, InputError, Scalar


def log_likelihood(
    model: Model, data: DataSet | Sequence[DataSet], free: str | Iterable[str], *, residual: str | None = None
) -> Callable[..., Array]:
    """The likelihood of the data as a JAX function, for a sampler or for training.

    The weighted residuals r of `fit` are taken to be normal. Errors in the conditions count as they do at the values
    in `model`.

    Args:
        model: The model, which holds every parameter that is not free.
        data: A data set, or a list of them.
        free: The names of the parameters that the function takes.
        residual: As for `fit`.

    Returns:
        The function `(values, scale=1.0)`, for `jit`, `grad` and `vmap`. `values` is a dict by name, or a vector in the
        order of the function's `.names`, and `scale` is the deviation of r. It gives -inf where a point fails.
    """
    require_model(model, Model)
    space = space_of(model, free)
    objective = Objective(model, as_data_sets(data), space, Options(residual).residual)
    if adapts(objective):
        reweigh(objective, space.start, absolute_sigma=True)
    used, packed = np.flatnonzero(objective.factor), space.slots >= 0
    measured, factor, independent = (getattr(objective, name)[used] for name in ("measured", "factor", "independent"))
    logarithmic, divisor = objective.logarithmic[used], objective.divisor[used]

    def function(values: Mapping[str, Scalar] | ArrayLike, scale: Scalar = 1.0) -> Array:
        if isinstance(values, Mapping):
            if set(values) != set(space.names):
                raise InputError(f"values must hold exactly {space.names}, not {list(values)}")
            values = jnp.array([values[name] for name in space.names])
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
