"""The header of a table, which may take up to three rows, read with the hints `columns=` and `units=`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.formats.grid import Grid, Row
from jaxthermo.io.notation.captions import split_conditions
from jaxthermo.io.notation.headers import AMOUNTS, FRACTIONS, LONGEST, MEASURED, Header, read_header, with_unit
from jaxthermo.io.notation.numerals import is_number, plain_symbols
from jaxthermo.io.notation.written_units import POWER, Unit, read_unit
from jaxthermo.io.tables.table import Column
from jaxthermo.numerics import InputError, unknown_name

DEPTH = 3
_SEARCHED_ROWS = 500
_ANY_AMOUNT = ("composition", "compositions", "solubility", "concentration", "fraction")


class HeaderRows(NamedTuple):
    start: int
    end: int
    columns: list[Column]


def _key(text: str) -> str:
    return plain_symbols(text[:LONGEST]).casefold()


class HeaderReader:
    def __init__(self, hints: Hints):
        self.hints = hints
        self.renamed = {_key(text): tidy for pair in hints.columns.items() for text, tidy in (pair[::-1], pair)}
        self.units: dict[str, Unit] = {}
        for key, text in hints.units.items():
            if (unit := read_unit(text)) is None:
                raise InputError(f"in units, the unit {text!r} of {key!r} is unknown")
            self.units[_key(key)] = unit

    def look_at(self, grids: Sequence[Grid]) -> None:
        """Settle which side of `columns=` is the file's, and check that the hints name something."""
        if not (self.hints.columns or self.units):
            return
        tops = [grid.rows[:_SEARCHED_ROWS] for grid in grids]
        cells = {_key(cell): cell for rows in tops for row in rows for cell in row.cells if not is_number(cell)}
        for rows in tops:
            for upper, lower in zip(rows, rows[1:], strict=False):
                pairs = zip(upper.cells, lower.cells, strict=False)
                cells |= {_key(text): text for a, b in pairs if a and not is_number(a) for text in [_join([a, b])]}
        self.renamed = {}
        for text, tidy in self.hints.columns.items():
            if _key(text) not in cells:
                if not tidy or _key(tidy) not in cells:
                    raise unknown_name("in columns, the header", text, filter(None, cells.values()))
                text, tidy = tidy, text
            self.renamed[_key(text)] = tidy
        for key in self.hints.units:
            header = read_header(key)
            if _key(key) not in (*cells, *_ANY_AMOUNT) and not (header and header.quantity in MEASURED):
                raise unknown_name("in units, the quantity or header", key, ["T", "p", *filter(None, cells.values())])

    def is_header(self, text: str) -> bool:
        if len(text) > LONGEST or is_number(text):
            return False
        return read_header(text) is not None or bool(self.renamed or self.units) and self.read([text]) is not None

    def read(self, parts: Sequence[str]) -> Header | None:
        """`parts` are the cells of one column, from the top."""
        text = _join(parts)
        keys = [_key(each) for each in (text, *parts) if each]
        header = read_header(text)
        tidy = next((self.renamed[key] for key in keys if key in self.renamed), None)
        if tidy is not None:
            header = _renamed(text, header, tidy)
        if header is None and len(parts) > 1 and parts[-1].strip("-–() ") == "":
            header = read_header(_join(parts[:-1]))
        unit = next((self.units[key] for key in keys if key in self.units), None)
        if header is None and unit and tidy is None and "/" in unit.dimension:
            header = _renamed(text, None, "solubility") if unit.of else None
        if header is None and unit and tidy is None and unit.dimension in ("T", "p"):
            header = _renamed(text, None, unit.dimension)
        unit = unit or (self.unit_for(header) if header else None)
        return with_unit(header, unit) if header and unit and header.quantity in (*MEASURED, "values") else header

    def unit_for(self, header: Header) -> Unit | None:
        """The unit that the hints give for a quantity, and not for one header."""
        if header.coverage or header.quantity not in MEASURED:
            return None
        for key, unit in self.units.items():
            named = Header("solubility") if key in _ANY_AMOUNT else read_header(key)
            if named is None or named.unit or named.component not in (None, header.component):
                continue
            if named.quantity == header.quantity or header.quantity in AMOUNTS and key in _ANY_AMOUNT:
                return unit
            if header.quantity == "solubility" and named.quantity in AMOUNTS:
                implied = {"x": "mole/mole", "y": "mole/mole", "w": "mass/mass"}.get(named.quantity)
                return (
                    unit._replace(dimension=implied, of="solution") if implied and "/" not in unit.dimension else unit
                )
        return None

    def find(self, rows: Sequence[Row]) -> HeaderRows | None:
        """The adjacent rows that together say most about the columns."""
        best, best_merit = None, (0.0, 0, 0)
        marked = [any(map(self.is_header, row.cells)) for row in rows]
        for start in range(len(rows)):
            for end in range(start + 1, min(start + DEPTH, len(rows)) + 1):
                if end - start > 1 and any(map(is_caption, rows[start:end])) or not any(marked[start:end]):
                    continue
                columns = self._columns(rows[start:end])
                merit = (_merit(columns), end, start)
                if merit[0] > 0 and merit > best_merit:
                    best, best_merit = HeaderRows(start, end, columns), merit
        return best

    def _columns(self, rows: Sequence[Row]) -> list[Column]:
        levels = [self._with_axis(row.cells) for row in rows]
        width = max(map(len, levels))
        levels = [[*cells, *[""] * (width - len(cells))] for cells in levels]
        if len(levels) > 1 and any(read_unit(cell) for cell in levels[-1] if not is_number(cell)):
            levels[-1] = [cell if re.match(r"[(\[/]|$", cell) else f"[{cell}]" for cell in levels[-1]]
        columns, spanning = [], [""] * len(levels)
        for position, own in enumerate(zip(*levels, strict=True)):
            # A cell of an upper row spans the empty ones to its right, as a merged cell does.
            spanning = [cell or earlier for cell, earlier in zip(own, spanning, strict=True)]
            spanned = [*spanning[:-1], own[-1]]
            is_spanned = any(cell and not cell.startswith("[") for cell in own[1:]) and self.read(spanned)
            parts = spanned if is_spanned else own
            if any(parts):
                columns.append(Column(position, _join(parts), self.read(parts)))
        return columns

    def _with_axis(self, cells: list[str]) -> list[str]:
        """Bare numbers head the columns of a matrix, whose corner or whose hints say what they are."""
        if not any(map(is_number, cells)):
            return cells
        left, _, axis = cells[0].partition("\\")
        if not axis:
            taken = {header.quantity for header in map(read_header, cells) if header}
            symbol = "p" if "T" in taken else "T"
            stated = [
                text for key, text in self.hints.units.items() if (read_header(key) or Header("")).quantity == symbol
            ]
            if not stated:
                return cells
            axis = f"{symbol}/{stated[0]}"
        return [left.strip(), *(f"{axis.strip()} = {cell}" if is_number(cell) else cell for cell in cells[1:])]


def is_caption(row: Row) -> bool:
    """A title or a subheading, which is no part of a header."""
    if not any(row.cells[1:]):
        return True
    conditions, rest = split_conditions(plain_symbols(row.text()[:LONGEST]))
    return bool(conditions) and not rest


def _join(parts: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, parts)))


def _merit(columns: list[Column]) -> float:
    headers = {each.header for each in columns if each.header and (each.header.unit or not each.header.name_only)}
    if not any(each.quantity != "values" for each in headers) or not any(
        each.quantity in (*MEASURED, "values") for each in headers
    ):
        return 0.0
    merit = 0.0
    for each in headers:
        if each.quantity == "values" and not (each.conditions or each.solvent or each.share or each.coverage):
            continue  # a unit with nothing above it
        details = each.unit, each.power, each.conditions, each.phase, each.solvent, each.share, each.component
        merit += 2 + sum(map(bool, details)) - bool(each.problem) - each.name_only
    return merit


def _renamed(text: str, own: Header | None, tidy: str) -> Header | None:
    """A new name does not take away the unit and the power of ten that the file states."""
    if tidy.casefold() in ("", "ignore", "skip"):
        return Header("ignored")
    header = read_header(tidy)
    if header is None:
        raise InputError(f"in columns, {tidy!r} is not a header such as 'T [K]', 'y(aspirin)', 'x1' or 'solvent'")
    if header.quantity not in MEASURED:
        return header
    if own is None or own.quantity not in (*MEASURED, "values") or own.name_only:
        own = _scaling_of(text, header)
    if own.problem:
        return header
    if header.unit is None and header.power == 0:
        return replace(header, unit=own.unit, power=own.power, conditions=header.conditions or own.conditions)
    if header.unit and own.unit and header.unit.scale.scaleb(header.power) != own.unit.scale.scaleb(own.power):
        if header.unit[:3] != own.unit[:3] or header.power:
            return replace(header, problem=f"states its unit, which contradicts {tidy!r} in columns=")
    elif header.unit and own.unit:
        is_same = header.unit.offset == own.unit.offset
        return (
            header if is_same else replace(header, problem=f"states its unit, which contradicts {tidy!r} in columns=")
        )
    is_scaled = header.power or header.unit and header.quantity in FRACTIONS and header.unit.scale != 1
    return header if is_scaled else replace(header, power=own.power)


def _scaling_of(text: str, header: Header) -> Header:
    """Read an unknown header with a known symbol in the place of its words."""
    text, symbol = plain_symbols(text), header.quantity
    lead = POWER.match(text)
    for start in re.finditer(rf"[(\[/,×*·]|(?<= )\S|(?<=\D){POWER.pattern}|$", text[lead.end() if lead else 0 :]):
        tail = start.string[start.start() :]
        found = read_header(f"{lead[0] if lead else ''} {symbol} {tail}".strip())
        if found and found.quantity == symbol and not found.problem and found.component is None:
            return found
    return Header(symbol)
