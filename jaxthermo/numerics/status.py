"""What became of each point of a calculation."""

from collections.abc import Sequence
from enum import IntEnum

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.numerics.arrays import Array
from jaxthermo.numerics.errors import listing


class Status(IntEnum):
    """The outcome at one point. The numbers are stored in saved fits, and never change."""

    OK = 0
    """Solved, if only metastably."""
    NOT_CONVERGED = 1
    """The solver ran out of steps."""
    INVALID_INPUT = 2
    """Input that would raise an error outside `jit`."""
    UNDEFINED = 3
    """The model has no finite value at these conditions."""
    ABOVE_MELTING = 4
    """The pure liquid is more stable than the solid, and no fluid is saturated with it."""
    SUBLIMES = 5
    """The pressure is below the solid's sublimation pressure."""
    NOT_SATURATED = 6
    """A correlation gives more solute than there is room for, or on the overall basis no amount saturates."""
    NO_SPLIT = 7
    """The mixture stays one phase."""
    SUPERCRITICAL = 8
    """The state lies beyond the critical point."""
    NO_FURTHER_ROOT = 9
    """A place in a list of roots that is longer than the roots there are."""
    THREE_PHASES = 10
    """The model splits a measured tie line's mixture into three fluid phases."""
    NO_CRITICAL_POINT = 11
    """The mixture's dew and bubble curves never meet."""
    NO_CROSSOVER = 12
    """The two isotherms of solubility do not cross within the range of pressure."""
    NO_EUTECTIC = 13
    """These solids have no common liquid that melts from them alone, as at a peritectic."""
    NO_TRANSITION = 14
    """One of the two polymorphs is the more stable at every temperature up to their melting."""


def first_that_holds(outcomes: Sequence[tuple[object, object]], otherwise: Array | int) -> Array:
    """The status of the first true condition."""
    status = jnp.int32(otherwise)
    for condition, outcome in reversed(outcomes):
        status = jnp.where(jnp.asarray(condition), jnp.int32(outcome), status)
    return status


def describe_rows(mask: ArrayLike) -> str:
    """'rows 0, 3' for a message, counted from 0; indices where there are several axes."""
    places = np.argwhere(np.atleast_1d(mask))
    shown = listing(place[0] if len(place) == 1 else tuple(place) for place in places[:8].tolist())
    rest = f" and {len(places) - 8} more" if len(places) > 8 else ""
    return f"row{'s' if len(places) > 1 else ''} {shown}{rest}"


def describe_failures(status: np.ndarray) -> str:
    """'ABOVE_MELTING at rows 1, 2; ...'."""
    codes = np.unique(status[status != Status.OK])
    return "; ".join(f"{Status(code).name} at {describe_rows(status == code)}" for code in codes)
