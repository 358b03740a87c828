"""Roots, implicit derivatives, status and batching. Nothing here knows any chemistry.

What most of the package needs of it is imported from here.
"""

from jaxthermo.numerics.arrays import Array, Scalar, Tree, matvec, require_concrete, select, to_device
from jaxthermo.numerics.errors import (
    EquilibriumWarning,
    FitWarning,
    ForecastWarning,
    InputError,
    JaxthermoWarning,
    UnitWarning,
    diverted,
    listing,
    unknown_name,
    warn,
)
from jaxthermo.numerics.implicit import Gate, closed_gate, gate_for, implicit_root, mask
from jaxthermo.numerics.lazy import optax, pd
from jaxthermo.numerics.packing import Numbers, Structure, concatenate
from jaxthermo.numerics.status import Status, describe_failures, describe_rows, first_that_holds
from jaxthermo.numerics.validation import choice, flag, number, positive
