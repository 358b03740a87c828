"""Tables whose rows do not share one unit, as parts that do."""

import re
from dataclasses import replace

from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.formats.grid import Row
from jaxthermo.io.notation.headers import AMOUNTS, MEASURED, Header, with_unit
from jaxthermo.io.notation.numerals import is_missing
from jaxthermo.io.notation.written_units import Unit, read_unit
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.table import Column, Table
from jaxthermo.numerics import InputError


def take_units(table: Table, hints: Hints, notes: Notes) -> list[Table]:
    """One part for each unit that a column of units holds."""
    labels = table.find("unit")
    targets = [_target(table, label) for label in labels]
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        groups.setdefault(tuple(row.cell(label.position) for label in labels), []).append(row)
    parts = []
    for texts, rows in groups.items():
        changed = {}
        for label, target, text in zip(labels, targets, texts, strict=True):
            place, unit = table.place(rows[0], label), read_unit(text) or read_unit(f"{text} fraction")
            if not text or unit is None:
                raise InputError(f"{place}: " + (f"the unit {text!r:.40} is unknown" if text else "the cell is empty"))
            if unit.dimension == "mass/mass" and not (unit.of or hints.of):
                notes.caution(f"{text!r} in {label.text!r} is taken to be of solvent; of='solution' changes that")
                unit = unit._replace(of="solvent")
            changed[target.position] = header = with_unit(target.meaning, unit)
            if header.problem:
                raise InputError(
                    f"{place}: {text!r} contradicts the unit that {target.text!r} has from its header or units="
                )
        columns = [replace(each, header=changed.get(each.position, each.header)) for each in table.columns]
        parts.append(replace(table, columns=columns, rows=rows))
    return parts


def _target(table: Table, label: Column) -> Column:
    """The column that the label names, or else the nearest on its left that has no unit, or the result."""
    measured, named = table.find(*MEASURED), label.meaning.component
    if named:
        wanted = AMOUNTS if named in AMOUNTS else [named]
        measured = [each for each in measured if each.meaning.quantity in wanted]
        measured = [each for each in measured if each.meaning.quantity == named] or measured
    elif not any(each.position == label.position - 1 and each.meaning.unit is None for each in measured):
        measured = [each for each in measured if each.meaning.quantity not in ("T", "p")] or measured
    if not measured:
        raise InputError(f"does not say whose units {label.text!r} holds; name that column with columns=")
    return min(measured, key=lambda each: (each.position > label.position, abs(each.position - label.position)))


def take_measures(table: Table) -> list[Table]:
    """Where each row gives an amount in only one of several columns, one part for each of those."""
    rivals: dict[Header, list[Column]] = {}
    for column in table.find(*AMOUNTS):
        own = column.meaning
        letter = "y" if own.quantity == "y" else "x"
        rivals.setdefault(replace(own, quantity=letter, unit=None, power=0, name_only=False), []).append(column)
    for header, columns in rivals.items():
        if len(columns) < 2 or header.component is None and not all(_has_gaps(table, each) for each in columns):
            continue
        columns.sort(key=lambda each: (each.meaning.unit or Unit("")).dimension != "mole/mole")
        if not _has_gaps(table, columns[0]) and not re.fullmatch("(co)?solvent", str(header.component)):
            continue
        groups: dict[int, list[Row]] = {}
        for row in table.rows:
            given = (each for each in columns if not is_missing(row.cell(each.position)))
            groups.setdefault(next(given, columns[0]).position, []).append(row)
        parts = []
        for position, rows in groups.items():
            others = {each.position for each in columns} - {position}
            kept = [each for each in table.columns if others.isdisjoint({each.position, each.belongs_to})]
            parts += take_measures(replace(table, columns=kept, rows=rows))
        return parts
    return [table]


def _has_gaps(table: Table, column: Column) -> bool:
    return any(is_missing(row.cell(column.position)) for row in table.rows)
