"""Which numbers of a component a source speaks for.

A solid has numbers of several origins under one name, and a copy of a component keeps its sources when a value is
replaced. Neither may credit an estimate with a value that the user gave.
"""

import json
from collections.abc import Mapping, Sequence

import jax

from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.engine import is_traced
from jaxthermo.numerics.frozen import FrozenDict

GIVEN, CHANGED = "as given", "set by the user or by a fit"
RECORD = "estimated values"  # the key of the sources under which the numbers are kept as they were estimated
SUBLIMATION_LINE = "an estimate by Clausius-Clapeyron from the vapour pressure at the melting point"
# The kind of solid and the field that each part names.
SOLID_PARTS: dict[str, tuple[type, str]] = {
    "sublimation_pressure": (Sublimation, "pressure"),
    "solid_volume": (Sublimation, "molar_volume"),
    "Tm": (Fusion, "Tm"),
    "dH": (Fusion, "dH"),
}


class Sources(FrozenDict):
    """The record takes no part in equality, so components that differ only in their numbers can still be stacked."""

    def __init__(self, items: Mapping[str, str]):
        super().__init__(items)
        self._texts = FrozenDict((name, text) for name, text in items.items() if name != RECORD)

    def __eq__(self, other: object) -> bool:
        return self._texts == other._texts if isinstance(other, Sources) else super().__eq__(other)

    def __hash__(self) -> int:
        return hash(self._texts)


def part_of(solids: Sequence[object], part: str) -> object:
    """The value of one of `SOLID_PARTS`, or None."""
    kind, field = SOLID_PARTS[part]
    return next((getattr(solid, field) for solid in solids if isinstance(solid, kind)), None)


def with_record(sources: Mapping[str, str], values: Mapping[str, object]) -> dict[str, str]:
    """The sources, which now also hold those of the values that they call estimates."""
    new = {name: _numbers(value) for name, value in values.items() if "estimate" in sources[name]}
    record = _record(sources) | {name: numbers for name, numbers in new.items() if numbers}
    return {**sources, RECORD: json.dumps(record)} if record else dict(sources)


def is_recorded(sources: Mapping[str, str], name: str) -> bool:
    return name in _record(sources)


def has_changed(sources: Mapping[str, str], name: str, value: object) -> bool:
    """Whether a value is no longer the estimate that its source speaks of."""
    if not is_recorded(sources, name) or "estimate" not in sources.get(name, ""):
        return False
    return _numbers(value) not in ([], _record(sources)[name])


def share_of(text: str, part: str) -> str:
    """What the source of a whole solid says of one part, for the bundled table and for older files."""
    if SOLID_PARTS[part][0] is Sublimation:
        text = text.partition(" | fusion: ")[0].removeprefix("sublimation: ")
        if part == "solid_volume" and text.startswith(SUBLIMATION_LINE):
            return text.partition(", with the volume ")[2] or GIVEN
        return text
    # Only `from_smiles` estimates a melting point, and it records both. Elsewhere the one estimate is Yalkowsky's.
    text = text.rpartition("fusion: ")[2]
    if "Yalkowsky" not in text:
        return text
    reference, separator, _ = text.partition("; ")
    return "estimate by Yalkowsky's entropy of fusion" if part == "dH" else reference if separator else GIVEN


def _numbers(value: object) -> list[float]:
    leaves = [] if isinstance(value, Mapping | str) else jax.tree.leaves(value)  # groups are not numbers of a model
    return [] if is_traced(leaves) else [float(leaf) for leaf in leaves]


def _record(sources: Mapping[str, str]) -> dict[str, list[float]]:
    try:
        record = json.loads(sources.get(RECORD, "{}"))
    except ValueError:  # a file may hold any text there
        return {}
    return record if isinstance(record, dict) else {}
