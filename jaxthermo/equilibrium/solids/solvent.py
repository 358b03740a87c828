"""From a named solvent to the straight line of compositions along which a solute dissolves."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import Values, is_traced, namespace
from jaxthermo.numerics import InputError, Scalar, listing, validation

Solvent: TypeAlias = Mapping[str, ArrayLike]
BASES = ("solute_free", "overall")


def check_solvent(solute: str, solvent: Solvent | None, basis: str) -> dict[str, Values] | None:
    """All that can be checked without a model."""
    validation.choice("basis", basis, BASES)
    if solvent is None:
        return None
    if not isinstance(solvent, Mapping):
        raise InputError(f"solvent must be a dict of names and mole fractions, not {solvent!r:.60}")
    if solute in solvent:
        raise InputError(f"solvent must not hold the solute {solute!r}")
    fractions = {name: validation.fraction(f"solvent[{name!r}]", value) for name, value in solvent.items()}
    validation.common_shape({f"solvent[{name!r}]": value.shape for name, value in fractions.items()})
    if not is_traced(list(fractions.values())):
        total = np.asarray(sum(fractions.values(), 0.0))
        if basis == "overall":
            rule = "be below 1 with basis='overall', where the main solvent is left out"
            validation.require("the sum of solvent", total, total < 1, rule)
        elif not _is_lone_cosolvent(fractions):
            rule = "be 1 with basis='solute_free' (only a lone cosolvent, below 0.5, may leave the main solvent out)"
            validation.require("the sum of solvent", total, abs(total - 1) <= validation.SUM_TOLERANCE, rule)
    return fractions


def _is_lone_cosolvent(fractions: Mapping[str, Values]) -> bool:
    """Any other shortfall from 1 is more likely a slip than a wish to fill up with what is left."""
    parts = list(fractions.values())
    return len(parts) == 1 and (is_traced(parts) or bool((parts[0] < 0.5).all()))


def dissolution_line(
    names: Sequence[str],
    solute: str,
    fractions: Mapping[str, Values] | None,
    basis: str,
    system: Sequence[str] | None = None,
) -> tuple[Values, Values]:
    """The composition with no solute, and that with as much as the basis allows, in the order of `names`.

    `system` names the components that take part, where they are fewer.
    """
    system = names if system is None else system
    validation.choice("the solute", solute, names)
    for name in system:
        validation.choice("the component", name, names)
    given = dict(fractions or {})
    for name in given:
        validation.choice("the solvent", name, system)
    left_out = [name for name in system if name != solute and name not in given]
    if len(system) < 2:
        raise InputError(f"there is no solvent for {solute!r}: the model has only that component")
    if fractions is None and len(left_out) > 1:
        raise InputError(
            f"solvent is needed to say how much there is of {listing(left_out)}, as in {{{left_out[0]!r}: 1}}"
        )
    fills_up = basis == "overall" or fractions is None or _is_lone_cosolvent(given)
    if fills_up and len(left_out) != 1:
        if basis == "overall" or not is_traced(list(given.values())):
            raise InputError(
                "solvent does not sum to 1, so it must leave out exactly one solvent, which makes up the rest; "
                f"it leaves out {listing(left_out) or 'none'}"
            )
        fills_up = False

    xp = namespace(list(given.values()))

    def vector(parts: Mapping[str, Scalar]) -> Values:
        if not given:
            return np.array([parts.get(name, 0.0) for name in names])
        return xp.stack(xp.broadcast_arrays(*(parts.get(name, 0.0) for name in names)), axis=-1)

    rest = 1.0 - sum(given.values())
    start = vector(given | {left_out[0]: rest} if fills_up else given)
    return start, vector(given | {solute: rest} if basis == "overall" else {solute: 1.0})
