"""The groups of original UNIFAC, of Dortmund's and of PSRK."""

import functools
import itertools
from collections.abc import Iterable
from typing import NamedTuple

from jaxthermo.components.component import Component
from jaxthermo.components.tables import read_rows
from jaxthermo.numerics import InputError, listing, unknown_name

TABLES = {"UNIFAC": "unifac", "Dortmund": "dortmund", "PSRK": "psrk"}  # how the names of their files start


class Subgroup(NamedTuple):
    number: int
    name: str
    main: int
    main_name: str
    R: float
    Q: float


@functools.cache
def subgroups(method: str = "UNIFAC") -> list[Subgroup]:
    rows = read_rows(f"{TABLES[method]}_subgroups.csv")[1:]
    return [
        Subgroup(int(number), name, int(main), label, float(R), float(Q)) for number, name, main, label, R, Q in rows
    ]


@functools.cache
def _interactions(method: str) -> dict[tuple[int, int], tuple[float, ...]]:
    table = {}
    for m, n, *cells in read_rows(f"{TABLES[method]}_interactions.csv")[1:]:
        values = (*map(float, cells), 0.0, 0.0, 0.0, 0.0)[:6]
        table[int(m), int(n)], table[int(n), int(m)] = values[::2], values[1::2]
    return table


def interaction(first: Subgroup, second: Subgroup, method: str) -> tuple[float, ...] | None:
    """a_mn, b_mn and c_mn of a + bT + cT^2 in K, or None if they were not published."""
    return (0.0, 0.0, 0.0) if first.main == second.main else _interactions(method).get((first.main, second.main))


def lacking(some: Iterable[Subgroup], others: Iterable[Subgroup], method: str) -> str | None:
    """What keeps these groups from being mixed with those."""
    for first, second in itertools.product(some, others):
        if interaction(first, second, method) is None:
            return (
                f"{method} has no published parameters for the main groups {first.main_name} ({first.main}) and "
                f"{second.main_name} ({second.main}), which the subgroups {first.name} and {second.name} need"
            )
    return None


def counts_of(component: Component, method: str = "UNIFAC") -> dict[Subgroup, float]:
    """Empty if the component has no such groups. A subgroup is given by its number or its name."""
    counts: dict[Subgroup, float] = {}
    table, what = subgroups(method), f"in {component.name}, the {method} group"
    for name, given in (component.groups or {}).items():
        for key, count in given.items() if name.casefold() == method.casefold() else ():
            found = [group for group in table if key in (str(group.number), group.name)]
            if not (found := found or [group for group in table if key.upper() == group.name.upper()]):
                raise unknown_name(what, key, (group.name for group in table))
            if len(found) > 1:
                numbers = listing(f"{group.number} (main group {group.main_name})" for group in found)
                raise InputError(f"{what} {key!r} is ambiguous; write one of {numbers}")
            counts[found[0]] = counts.get(found[0], 0.0) + count
    if method == "PSRK" and not counts:  # its table grew from the original one
        shared, original = {group[:3]: group for group in table}, counts_of(component)
        if all(group[:3] in shared for group in original):
            return {shared[group[:3]]: count for group, count in original.items()}
    return counts


def volume_and_area(counts: dict[Subgroup, float]) -> tuple[float, float]:
    return sum(group.R * n for group, n in counts.items()), sum(group.Q * n for group, n in counts.items())
