"""From the shapes in which people lay a table out to one row a measurement."""

import re
from dataclasses import replace

from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.assembly.substances import find
from jaxthermo.io.formats.grid import Row
from jaxthermo.io.notation.captions import solute_and_solvent
from jaxthermo.io.notation.headers import AMOUNTS, Header, read_header
from jaxthermo.io.notation.numerals import is_missing, is_number
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.column_choice import whole_unit
from jaxthermo.io.tables.stated_solvent import stated_solvent
from jaxthermo.io.tables.table import Column, Table, write
from jaxthermo.numerics import InputError, listing

NAMING = ("series", "system", "solute", "identifier", "substance", "solvent")
_DITTO = re.compile(r'["〃″”]|\'\'|-"-|ditto|idem|do\.', re.IGNORECASE)


def fill_down(table: Table, hints: Hints, notes: Notes) -> None:
    """A name, a temperature or a solvent's composition that is written on the first row of its group holds for all."""
    for column in table.columns:
        for above, row in zip(table.rows, table.rows[1:], strict=False):
            if column.header and _DITTO.fullmatch(row.cell(column.position)):
                write(row, column, above.cell(column.position))
    if hints.fill_down is not False:
        _merge_group_rows(table)
        _fill_cosolvent(table, hints, notes)
    if hints.fill_down is None:
        _refuse_bare_total(table)
    for column in table.columns:
        if column.is_implied or hints.fill_down is not False and _is_grouped(table, column, hints):
            filled = _fill(table.rows, column)
            if filled and not column.is_implied:
                notes.add(f"column {column.text!r}: {len(filled)} empty cells take the value above them")
            if filled and column.meaning.quantity in NAMING:
                _check_names(table, column, filled, hints, notes)


def _merge_group_rows(table: Table) -> None:
    """A row that has only its group's temperature or pressure hands it to the next, which has none."""
    numeric, kept = [each for each in table.columns if each.is_numeric], []
    for row, following in zip(table.rows, table.rows[1:], strict=False):
        written = [each for each in numeric if row.cell(each.position)]
        if written and all(
            each.meaning.quantity in ("T", "p") and not following.cell(each.position) for each in written
        ):
            for column in (each for each in table.columns if row.cell(each.position)):
                write(following, column, following.cell(column.position) or row.cell(column.position))
        else:
            kept.append(row)
    table.rows = [*kept, table.rows[-1]]


def _refuse_bare_total(table: Table) -> None:
    """A last row with results alone, in a table that has no other such row, may be a sum or a mean."""
    settings = [each for each in table.find("T", "p", *NAMING) if not each.is_implied]
    bare = [row for row in table.rows if not any(row.cell(each.position) for each in settings)]
    if len(table.rows) > 2 and bare == table.rows[-1:] and any(each.is_numeric for each in settings):
        raise InputError(
            f"{table.place(bare[0], settings[0])}: the cell is empty; give fill_down=True if the value above holds, "
            f"or skip_rows=[{bare[0].line}] if the row is a total"
        )


def _fill(rows: list[Row], column: Column) -> list[Row]:
    filled, last = [], ""
    for row in rows:
        if text := row.cell(column.position):
            last = text
        elif last:
            write(row, column, last)
            filled.append(row)
    return filled


def _is_grouped(table: Table, column: Column, hints: Hints) -> bool:
    """One empty cell in a column that is otherwise full is a gap, and must not be filled."""
    header = column.meaning
    if header.quantity in NAMING:
        return True
    is_setting = header.quantity in ("T", "p", "source", "basis") or _is_setting(table, column, hints)
    if not is_setting or header.coverage:
        return False
    cells = [row.cell(column.position) for row in table.rows]
    written = sum(map(bool, cells))
    if hints.fill_down or written == len(cells):
        return written < len(cells)
    labels = [each.position for each in table.find(*NAMING, "cosolvent")]
    repeats = any(
        cell and cell == above and not any(row.cell(position) for position in labels)
        for above, cell, row in zip(cells, cells[1:], table.rows[1:], strict=False)
    )
    followed = sum(bool(above) and not cell for above, cell in zip(cells, cells[1:], strict=False))
    return not repeats and 2 * followed >= written and (header.quantity != "source" or len(cells) > 2)


def _is_setting(table: Table, column: Column, hints: Hints) -> bool:
    """A composition that the experimenter chose: that of a solvent, or of a mixture whose density is measured."""
    header = column.meaning
    if header.quantity not in AMOUNTS or header.conditions or header.solvent or header.share or header.phase:
        return False
    if header.component in (None, "solute") or header.component == "cosolvent" and table.find("cosolvent"):
        return False
    amounts = [each.meaning for each in table.find(*AMOUNTS) if each is not column]
    if any(each.component == header.component for each in amounts):
        return False
    if hints.solute and find(hints.solute, [str(header.component)]):
        return False
    return (
        header.solute_free
        or bool(hints.solute and amounts)
        or any(each.component in (None, "solute") for each in amounts)
    )


def _fill_cosolvent(table: Table, hints: Hints, notes: Notes) -> None:
    """An empty cosolvent may mean none, so it is filled only where the row shows that it goes on with its group."""
    if not (labels := table.find("cosolvent")):
        return
    label = labels[0]
    fractions = [each for each in table.find(*AMOUNTS) if each.meaning.component == "cosolvent"]
    names = table.find(*NAMING)
    cells = [row.cell(label.position) for row in table.rows]
    is_on_every_row = any(cell and cell == above for above, cell in zip(cells, cells[1:], strict=False))
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        name, previous = row.cell(label.position), above.cell(label.position)
        amounts = [row.cell(each.position) for each in fractions]
        is_new = any(row.cell(each.position) not in ("", above.cell(each.position)) for each in names)
        if name or is_missing(previous) or is_on_every_row and not hints.fill_down:
            continue
        if any(amounts) or not fractions:
            goes_on = any(is_number(text) and re.search("[1-9]", text) for text in amounts) or not fractions
        elif is_new:
            goes_on = False
        elif not (
            goes_on := bool(hints.fill_down) or any(not row.cell(each.position) for each in table.find("T", *NAMING))
        ):
            raise InputError(
                f"{table.place(row, label)}: the cell is empty; give fill_down=True if the cosolvent above goes on, "
                "or fill_down=False if there is none"
            )
        if goes_on:
            notes.add(f"column {label.text!r}: empty cells take the value above them")
            for column in [label, *fractions]:
                write(row, column, row.cell(column.position) or above.cell(column.position))


def _check_names(table: Table, column: Column, filled: list[Row], hints: Hints, notes: Notes) -> None:
    """Constants that are repeated beside a name show where a name was forgotten."""
    groups: dict[str, list[Row]] = {}
    for row in table.rows:
        groups.setdefault(row.cell(column.position), []).append(row)
    groups = {name: rows for name, rows in groups.items() if len(rows) > 1}
    changed: dict[str, dict[str, list[Row]]] = {}
    unnamed = {row.line for row in filled}
    for other in (each for each in table.columns if each.header is None):
        odd = {
            name: [row for row in rows if row.cell(other.position) not in ("", rows[0].cell(other.position))]
            for name, rows in groups.items()
        }
        odd = {name: rows for name, rows in odd.items() if rows}
        if 3 * len(odd) <= len(groups) and len({rows[0].cell(other.position) for rows in groups.values()}) > 2:
            for name, rows in odd.items():
                if rows[0].line in unnamed:
                    changed.setdefault(name, {})[other.text] = rows
    for name, evidence in changed.items():
        is_wanted = not hints.solute or column.meaning.quantity != "solute" or find(hints.solute, [name])
        if is_wanted and len(evidence) > 1:
            notes.caution(
                f"{table.places(next(iter(evidence.values())))} have no name and are read as {name!r}, but differ from "
                f"it in {listing(map(repr, evidence))}; if they are another substance, leave them out with skip_rows="
            )


def unstack(table: Table, hints: Hints, notes: Notes) -> list[Table]:
    """One table for each temperature, pressure or solvent that heads columns of its own."""
    contexts: dict[Header, list[Column]] = {}
    for column in table.columns:
        own_header = column.meaning
        context = Header("", conditions=own_header.conditions, solvent=own_header.solvent, share=own_header.share)
        contexts.setdefault(context, []).append(column)
    shared = contexts.pop(Header(""), [])
    if not contexts:
        return [table]
    parts = []
    for context, own in contexts.items():
        conditions, solvent = context.conditions, context.solvent
        columns = sorted([*shared, *own], key=lambda each: each.position)
        # Each part gets short rows of its own, so that the work grows with the cells and not with their square.
        moved = {each.position: position for position, each in enumerate(columns)}
        results = [each for each in own if each.meaning.quantity not in ("T", "p") and not each.meaning.coverage] or own
        rows, gaps = [], []
        for row in table.rows:
            if all(is_missing(row.cell(each.position)) for each in results):
                gaps.append(row)
            else:
                rows.append(Row(row.line, [row.cell(each.position) for each in columns]))
        if gaps:
            notes.add(f"column {results[0].text!r} has no value at {table.places(gaps)}")
        columns = [
            replace(
                each,
                position=moved[each.position],
                belongs_to=moved.get(-1 if each.belongs_to is None else each.belongs_to),
            )
            for each in columns
        ]
        part = replace(table, columns=columns, rows=rows)
        stated = {symbol: f"{value!r} {'K' if symbol == 'T' else 'Pa'}" for symbol, value in conditions}
        if solvent:
            stated[_role_of_name(table, own[0], hints)] = solvent
        for role, text in stated.items():
            if part.find(role):
                raise InputError(
                    f"the column {own[0].text!r} states what {part.find(role)[0].text!r} holds; use columns="
                )
            part.add_column(own[0].text, Header(role), text)
        if context.share:
            _add_share(part, own[0].text, *context.share, notes)
        parts += [part] if rows else []
    return parts


def _add_share(table: Table, text: str, symbol: str, cell: str, notes: Notes) -> None:
    """The fraction of one solvent in a mixture."""
    header = read_header(symbol) or Header("c")
    name = header.component or _owner(table, header.quantity, notes)
    if name is None and not table.find("solvent"):
        raise InputError(f"does not say whose fraction {text!r} is; name it in the title, as 'in ethanol (w) + water'")
    if header.unit and header.unit.dimension == "fraction" and header.quantity == "c":
        raise InputError(f"does not say whether the per cent of {text!r} counts moles or mass; write mol% or wt%")
    header = replace(header, component=name or "solvent", solute_free=True, name_only=False)
    table.add_column(text, whole_unit(Column(0, text, header), None).meaning, cell)


def _owner(table: Table, letter: str, notes: Notes) -> str | None:
    """The solvent whose fraction a bare letter is."""
    stated = stated_solvent(table.titles, table.footnotes)
    if stated.names and not stated.lettered:
        notes.caution(
            f"{letter} is taken as the fraction of {stated.names[0]}; if it is not, write ({letter}) after the other"
        )
    return stated.lettered or next(iter(stated.names), None)


def take_title(table: Table, notes: Notes) -> None:
    """The shares that a title states become columns, and a bare w beside x is that of the solvent that it names."""
    stated = stated_solvent(table.titles)
    for share in stated.shares:
        if not any(find(share.name, [str(each.meaning.component)]) for each in table.find(*AMOUNTS)):
            _add_share(table, stated.text, f"c({share.name}) [{share.unit}]", share.number, notes)
    unnamed = [each for each in table.find(*AMOUNTS) if each.meaning.component is None and not each.meaning.conditions]
    bare = [
        each for each in unnamed if each.meaning.quantity == "w" and not each.meaning.share or each.meaning.solute_free
    ]
    results = [each for each in table.find(*AMOUNTS) if each not in bare]
    is_only = all(each.meaning.component in (None, "solute") or each.meaning.conditions for each in results)
    if len(bare) == 1 and len(stated.names) > 1 and not stated.shares and results and is_only:
        named = replace(
            bare[0], header=replace(bare[0].meaning, component=_owner(table, bare[0].meaning.quantity, notes))
        )
        table.columns = [named if each is bare[0] else each for each in table.columns]


def take_identifiers(table: Table) -> None:
    """A SMILES or the like names a solute that has no name, which must not be taken for the one above."""
    names, identifiers = table.find("solute", "substance"), table.find("identifier")
    for row in table.rows if len(names) == 1 and identifiers else ():
        if not row.cell(names[0].position):
            write(row, names[0], row.cell(identifiers[0].position))


def _role_of_name(table: Table, column: Column, hints: Hints) -> str:
    """A bare name heads a solvent's column, unless the solvent is the same for all and the solute is not known."""
    has_solute = hints.solute or table.find("solute") or solute_and_solvent(table.titles)[0]
    has_solvent = hints.solvent or table.find("solvent") or column.meaning.quantity == "y"
    return "solute" if has_solvent and not has_solute and column.text == column.meaning.solvent else "solvent"


def pair_phases(table: Table, notes: Notes) -> None:
    """Two rows of one tie line, told apart by a column 'phase', become one."""
    if not table.find("phase") or table.find("density", "cp", "speed"):
        return
    label, rows = table.find("phase")[0], table.rows
    phases = list(dict.fromkeys(row.cell(label.position) for row in rows))
    names = [(read_header(f"x ({text})") or Header("x")).phase or text for text in phases]
    if len(phases) == 1 or any(re.search("(?i)solid|crystal|melt|form", text) for text in phases):
        notes.add(f"the column {label.text!r} is not used")
        table.columns = [replace(each, header=None) if each is label else each for each in table.columns]
        return
    settings = table.find("T", "p", *NAMING)
    for first, second in zip(rows[::2], [*rows[1::2], rows[-1]], strict=False):
        is_same = all(first.cell(each.position) == second.cell(each.position) for each in settings)
        if len(phases) > 2 or [first.cell(label.position), second.cell(label.position)] != phases or not is_same:
            raise InputError(
                f"{table.place(first, label)}: the two phases of a point must follow each other at the same T and p; "
                f"if the column means something else, give columns={{{label.text!r}: 'ignore'}}"
            )
    for column in table.find(*AMOUNTS):
        twin = table.add_column(column.text, replace(column.meaning, phase=names[1]))
        for first, second in zip(rows[::2], rows[1::2], strict=True):
            write(first, twin, second.cell(column.position))
        table.columns = [
            replace(each, header=replace(each.meaning, phase=names[0])) if each is column else each
            for each in table.columns
        ]
    table.rows = rows[::2]
    table.columns = [each for each in table.columns if each is not label]
