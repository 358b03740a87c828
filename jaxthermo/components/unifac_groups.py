"""The groups of original UNIFAC."""

import functools
from typing import NamedTuple

from jaxthermo.components.component import Component
from jaxthermo.components.tables import read_rows
from jaxthermo.numerics import InputError, listing, unknown_name


class Subgroup(NamedTuple):
    number: int
    name: str
    main: int
    main_name: str
    R: float
    Q: float


@functools.cache
def subgroups() -> list[Subgroup]:
    rows = read_rows("unifac_subgroups.csv")[1:]
    return [
        Subgroup(int(number), name, int(main), label, float(R), float(Q)) for number, name, main, label, R, Q in rows
    ]


@functools.cache
def _interactions() -> dict[tuple[int, int], float]:
    table = {}
    for m, n, forward, backward in read_rows("unifac_interactions.csv")[1:]:
        table[int(m), int(n)], table[int(n), int(m)] = float(forward), float(backward)
    return table


def interaction(first: Subgroup, second: Subgroup) -> float:
    """a_mn in K."""
    if first.main == second.main:
        return 0.0
    if (first.main, second.main) not in _interactions():
        raise InputError(
            f"UNIFAC has no published parameters for the main groups {first.main_name} ({first.main}) and "
            f"{second.main_name} ({second.main}), which the subgroups {first.name} and {second.name} need"
        )
    return _interactions()[first.main, second.main]


def counts_of(component: Component) -> dict[Subgroup, float]:
    """Empty if the component has no UNIFAC groups. A subgroup is given by its number or its name."""
    counts: dict[Subgroup, float] = {}
    for method, given in (component.groups or {}).items():
        for key, count in given.items() if method.casefold() == "unifac" else ():
            found = [group for group in subgroups() if key.upper() in (str(group.number), group.name)]
            if not found:
                raise unknown_name(f"in {component.name}, the UNIFAC group", key, (group.name for group in subgroups()))
            if len(found) > 1:
                numbers = listing(f"{group.number} (main group {group.main_name})" for group in found)
                raise InputError(f"in {component.name}, the UNIFAC group {key!r} is ambiguous; write one of {numbers}")
            counts[found[0]] = counts.get(found[0], 0.0) + count
    return counts


def volume_and_area(counts: dict[Subgroup, float]) -> tuple[float, float]:
    return sum(group.R * n for group, n in counts.items()), sum(group.Q * n for group, n in counts.items())
