"""Points at which a model would need parameters that it does not have."""

import numpy as np

from jaxthermo.engine import Values, is_traced, namespace
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError, JaxthermoWarning, describe_rows, warn


def require_parameters(model: Model, x: Values) -> None:
    """Under a transformation there is no error, and such a point fails like any other without an answer."""
    for gap in () if not model.gaps or is_traced(x) else model.gaps:
        if np.any(together := (x[..., gap.first] > 0) & (x[..., gap.second] > 0)):
            raise InputError(f"{gap.told(model.names)} at {describe_rows(np.asarray(together))}")


def without_gaps(model: Model, values: Values, x: Values) -> Values:
    """NaN for each absent component whose value at infinite dilution would need them."""
    if not model.gaps:
        return values
    apart, library = np.zeros((x.shape[-1],) * 2), namespace(values)
    for gap in model.gaps:
        apart[gap.first, gap.second] = apart[gap.second, gap.first] = 1.0
    unknown = (x > 0) @ apart > 0
    if not is_traced(x) and unknown.any():
        gap = next(gap for gap in model.gaps if np.any(x[..., gap[:2]] > 0))
        warn(f"a value at infinite dilution is NaN: {gap.told(model.names)}", JaxthermoWarning)
    return library.where(library.broadcast_to(unknown, values.shape), np.nan, values)
