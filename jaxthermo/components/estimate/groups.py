"""The tables of the group-contribution methods, and sums over them."""

import functools
from collections.abc import Mapping

from jaxthermo.components.tables import read_rows
from jaxthermo.components.unifac_groups import TABLES
from jaxthermo.numerics import InputError, choice, listing, number, pd, unknown_name

METHODS = {
    "Joback": "joback_groups.csv",
    "Valderrama-Robles": "valderrama_robles_groups.csv",
    "Fedors": "fedors_groups.csv",
}


def group_names(method: str) -> list[str]:
    """List the names of a method's groups.

    Args:
        method: "Joback", "Valderrama-Robles" or "Fedors".

    Returns:
        The names, in the order of the method's table. In a name, # is a triple bond.
    """
    return list(_table(choice("the method", method, METHODS)))


def list_groups(method: str) -> "pd.DataFrame":
    """List a method's groups with their contributions.

    Args:
        method: "UNIFAC", "Dortmund", "PSRK", "Joback", "Valderrama-Robles" or "Fedors".

    Returns:
        A DataFrame with a row for each group. `name` is its key in `Component.groups`, and the other columns are the
        method's table, with the units in their headings and NaN where nothing was published. A UNIFAC group also goes
        by its `number`, which tells the two that are named CHO apart.

    Examples:
        >>> jt.estimate.list_groups("UNIFAC").set_index("name").R["CH3"].item()
        0.9011
    """
    files = {name: f"{start}_subgroups.csv" for name, start in TABLES.items()} | METHODS
    header, *rows = read_rows(files[choice("the method", method, files)])
    table = pd.DataFrame(rows, columns=header).rename(columns={"group": "name"})
    return table.assign(**{key: pd.to_numeric(table[key]) for key in table.columns if not key.endswith("name")})


@functools.cache
def _table(method: str) -> dict[str, dict[str, float]]:
    """By group and column. A contribution that was not published is absent."""
    (_, *headers), *rows = read_rows(METHODS[method])
    columns = [header.split(" [")[0] for header in headers]
    return {
        group: {column: float(cell) for column, cell in zip(columns, cells, strict=True) if cell}
        for group, *cells in rows
    }


class GroupSums:
    """A molecule's groups under one method. Indexing by a column of the table sums it, in the table's unit."""

    def __init__(self, method: str, groups: Mapping[str, float]):
        if not isinstance(groups, Mapping) or not groups:
            raise InputError(f"the {method} groups must be a dict of counts, as {{'-CH3': 2}}, not {groups!r:.60}")
        self.method, self.table = method, _table(method)
        for group in groups:
            if group not in self.table:
                raise unknown_name(f"the {method} group", group, self.table)
        self.counts = {group: float(number(f"the count of {group}", n, above=0)) for group, n in groups.items()}

    def __getitem__(self, column: str) -> float:
        if lacking := [group for group in self.counts if column not in self.table[group]]:
            advice = "give the boiling point as Tb=" if column == "Tb" else "use another method"
            raise InputError(
                f"{self.method} has no contribution to {column} for {listing(map(repr, lacking))}; {advice}"
            )
        return sum(count * self.table[group][column] for group, count in self.counts.items())

    @property
    def molar_mass(self) -> float:
        return self["mass"] / 1000
