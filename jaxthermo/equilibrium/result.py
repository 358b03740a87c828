"""What every equilibrium result holds."""

from typing import Any

import equinox as eqx
import numpy as np

from jaxthermo.engine import Values, is_traced
from jaxthermo.numerics import Array, EquilibriumWarning, Status, describe_failures, describe_rows, to_device, warn


class Equilibrium(eqx.Module):
    """What the result of every equilibrium holds, point by point. A failed point is NaN, with the derivative 0.

    Attributes:
        status: Integers of `Status`.
        ok: True where a point is solved.
        stable: True where it has also passed a tangent-plane test. It is None if none was asked for.
    """

    status: Array
    ok: Array
    stable: Array | None

    def __repr__(self) -> str:
        return eqx.tree_pformat(self, short_arrays=False)


def outcome(
    call: str, status: Values, stable: Values | None, *values: Values, other_solid: Values | None = None
) -> tuple[Any, ...]:
    """The fields of an `Equilibrium`, `values` and any `other_solid`, as JAX arrays, after the warning that is due."""
    _warn_of_trouble(call, status, stable, other_solid)
    if other_solid is not None and stable is not None:
        stable, values = stable & ~other_solid, (*values, other_solid)
    return to_device((status, status == Status.OK, stable, *values))


def _warn_of_trouble(call: str, status: Values, stable: Values | None, other_solid: Values | None) -> None:
    """One warning for all the failed and metastable points of a call."""
    if is_traced(status, stable, other_solid):
        return
    status, stable = np.asarray(status), None if stable is None else np.asarray(stable)
    if (
        not np.count_nonzero(status)
        and (stable is None or stable.all())
        and (other_solid is None or not other_solid.any())
    ):
        return
    parts, failed = [], (status != Status.OK) & (status != Status.NO_FURTHER_ROOT)
    if failed.any():
        parts.append(
            f"{np.sum(failed)} of {status.size} points failed and are NaN ({describe_failures(status * failed)})"
        )
    if stable is not None and (metastable := (status == Status.OK) & ~stable).any():
        parts.append(
            f"{np.sum(metastable)} of {status.size} points are metastable: the model would split off another fluid "
            f"phase at {describe_rows(metastable)}"
        )
    if other_solid is not None and other_solid.any():
        parts.append(
            f"{np.sum(other_solid)} of {status.size} points are metastable: another solid, such as another form or the "
            f"frozen solvent, is more stable at {describe_rows(other_solid)}"
        )
    if parts:
        warn(f"{call}: {'; '.join(parts)}", EquilibriumWarning)
