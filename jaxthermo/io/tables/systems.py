"""The systems of a table: its rows in groups, each with the names that the file and the hints give."""

import re
from dataclasses import dataclass, field

from jaxthermo.equilibrium.solids.solvent import BASES
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.assembly.substances import find, folded, is_known, preferred_name
from jaxthermo.io.formats.grid import Row
from jaxthermo.io.notation.captions import in_lower_case, labels_in, numbered_names, solute_and_solvent
from jaxthermo.io.notation.numerals import is_missing, is_number
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.account import is_harmless
from jaxthermo.io.tables.reshaping import NAMING
from jaxthermo.io.tables.stated_solvent import stated_solvent
from jaxthermo.io.tables.table import Table
from jaxthermo.numerics import InputError


@dataclass
class System:
    rows: list[Row]
    labels: dict[str, str]  # as the file writes them, by role
    solute: str | None = None
    solvents: list[str] = field(default_factory=list)
    cosolvent: str | None = None
    numbered: dict[int, str] = field(default_factory=dict)
    basis: str | None = None

    def named(self) -> list[str]:
        return list(dict.fromkeys(filter(None, [*self.numbered.values(), *self.solvents, self.cosolvent, self.solute])))


def spelled(name: str, table: Table, hints: Hints) -> str:
    """A table in capitals says nothing about the case of a name."""
    is_in_capitals = all(each.text == each.text.upper() for each in table.columns if not each.is_implied)
    return preferred_name(hints, in_lower_case(name) if is_in_capitals and name.isupper() else name)


def find_systems(table: Table, hints: Hints, notes: Notes) -> list[System]:
    columns = table.find(*NAMING, "cosolvent", "basis")
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        groups.setdefault(tuple(row.cell(each.position) for each in columns), []).append(row)
    merged: dict[tuple[str, ...], tuple[tuple[str, ...], list[Row]]] = {}
    for cells, rows in groups.items():
        # 'Ethanol' is 'ethanol', but 'CO' need not be 'Co', nor the series 'a' the series 'A'.
        exact = [
            each.meaning.quantity == "identifier" or len(cell) < 3 for each, cell in zip(columns, cells, strict=True)
        ]
        key = tuple(
            "" if is_missing(c) else c if same else folded(c).rstrip(".") for c, same in zip(cells, exact, strict=True)
        )
        spelling, together = merged.get(key, (cells, []))
        together.extend(rows)
        merged[key] = cells if len(rows) > len(groups[spelling]) else spelling, together
    unread = [each.text for each in table.columns if each.header is None]
    numbered = numbered_names(table.titles) or numbered_names(unread)
    from_title = solute_and_solvent(table.titles)
    stated = labels_in(table.titles)
    systems = []
    for cells, rows in merged.values():
        system = System(sorted(rows, key=lambda row: row.line), dict(stated))
        for column, cell in zip(columns, cells, strict=True):
            if not cell and column.meaning.quantity in NAMING:
                raise InputError(f"{table.place(rows[0], column)}: the cell is empty")
            system.labels[f"{column.meaning.quantity}{column.meaning.component or ''}"] = cell
        _name(system, table, numbered, from_title, hints)
        _look_for_hidden_names(table, system.rows, notes)
        systems.append(system)
    return systems


def _name(
    system: System, table: Table, numbered: dict[int, str], from_title: tuple[str | None, ...], hints: Hints
) -> None:
    labels = system.labels
    own = {int(role[-1]): name for role, name in labels.items() if re.fullmatch(r"substance\d", role)}
    if "system" in labels and not own:
        parts = [in_lower_case(name) for name in re.split(r" ?\+ (?!\))| - | / ", labels["system"])]
        own = numbered_names([labels["system"]]) or (dict(enumerate(parts, start=1)) if len(parts) > 1 else {})
    system.numbered = {index: spelled(name, table, hints) for index, name in sorted((own or numbered).items())}
    solute, solvent = labels.get("solute") or labels.get("substance"), labels.get("solvent")
    is_named_in_header = any(
        isinstance(each.meaning.component, str)
        and each.meaning.component not in ("solute", "solvent", "cosolvent")
        and not each.is_implied
        and not find(each.meaning.component, stated_solvent(table.titles).names)
        for each in table.find("x", "y", "w", "c", "solubility")
    )
    if solute is None and not hints.solute and from_title[0] and not is_named_in_header:
        solute = from_title[0]
    system.solute = spelled(solute, table, hints) if solute else hints.solute
    if "identifier" in labels:
        system.solute = hints.names.get(labels["identifier"], labels["identifier"])
    if system.solute and system.numbered and not find(system.solute, system.numbered.values()):
        system.numbered[len(system.numbered) + 1] = system.solute  # as x3 in 'ethanol (1) + water (2)'
    stated = stated_solvent(table.titles)
    if stated.cosolvent and labels.get("cosolvent") == stated.cosolvent:
        del labels["cosolvent"]
    if len(stated.names) > 1 and (solvent is None or solvent == labels_in(table.titles).get("solvent")):
        solvent = " + ".join(stated.names)
    solvent = solvent or hints.solvent
    if solvent is None and from_title[1] and not hints.components:
        solvent = from_title[1] if is_known(from_title[1]) or stated.names == [from_title[1]] else None
    sheet = table.grid.sheet
    if solvent is None and system.solute and sheet and not hints.components and is_known(sheet):
        solvent = None if find(sheet, [system.solute]) else sheet
    system.solvents = [spelled(name, table, hints) for name in solvent.split(" + ")] if solvent else []
    if not is_missing(labels.get("cosolvent", "")):
        system.cosolvent = spelled(labels["cosolvent"], table, hints)
    system.basis = _basis(labels.get("basis", ""), hints)


def _basis(text: str, hints: Hints) -> str | None:
    if not text:
        return hints.basis
    basis = re.sub(r"[- ]", "_", re.sub(r" ?\(.*\)$", "", text.casefold()))  # without a remark in brackets
    if basis not in BASES:
        raise InputError(f"the cosolvent basis {text!r} must be 'overall' or 'solute-free'")
    if hints.basis not in (None, basis):
        raise InputError(f"states the basis {basis!r}, which contradicts basis={hints.basis!r}")
    return basis


def _look_for_hidden_names(table: Table, rows: list[Row], notes: Notes) -> None:
    """An unread column of words that parts the rows into blocks may well name different systems."""
    for column in table.columns:
        if column.header is None and not is_harmless(column.text):
            cells = [cell for row in rows if (cell := row.cell(column.position))]
            blocks = 1 + sum(above != cell for above, cell in zip(cells, cells[1:], strict=False))
            if 1 < blocks == len(set(cells)) <= len(rows) / 2 and not any(map(is_number, set(cells))):
                notes.caution(
                    f"the column {column.text!r} is not read, so its groups of rows are one data set; if they are "
                    f"different systems, give columns={{{column.text!r}: 'solute'}}, 'solvent' or 'series'"
                )
