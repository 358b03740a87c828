"""The way from a source of any format to its data sets."""

import contextlib
import re
import sys
from collections.abc import Iterator
from typing import Any

from jaxthermo.datasets.base import DataSet
from jaxthermo.io.assembly.drafts import Draft, build
from jaxthermo.io.assembly.hints import Hints, check_hints
from jaxthermo.io.assembly.last_check import checked
from jaxthermo.io.files import about, as_path, read_bytes
from jaxthermo.io.formats import workbooks
from jaxthermo.io.formats.delimited import read_grid
from jaxthermo.io.formats.grid import Grid, grid_of_frame
from jaxthermo.io.formats.text_encoding import decode_table
from jaxthermo.io.notation.captions import split_conditions
from jaxthermo.io.notation.headers import MEASURED
from jaxthermo.io.notation.numerals import is_number, plain_symbols
from jaxthermo.io.notes import Notes
from jaxthermo.io.problems import JOINT, Problems
from jaxthermo.io.tables.account import account_for_cells, account_for_text
from jaxthermo.io.tables.cell_values import CellValues
from jaxthermo.io.tables.column_choice import choose_columns
from jaxthermo.io.tables.header_rows import HeaderReader
from jaxthermo.io.tables.layout import find_tables
from jaxthermo.io.tables.reshaping import fill_down, pair_phases, take_identifiers, take_title, unstack
from jaxthermo.io.tables.row_units import take_measures, take_units
from jaxthermo.io.tables.system_reader import Known
from jaxthermo.io.tables.systems import System, find_systems
from jaxthermo.io.tables.table import Table
from jaxthermo.io.tables.to_drafts import read_system
from jaxthermo.io.thermoml import blocks
from jaxthermo.io.thermoml import to_drafts as thermoml_drafts
from jaxthermo.numerics import InputError, UnitWarning, listing, unknown_name

MOST_HEADERS = 20


def read(source: Any, given: dict[str, Any]) -> tuple[list[DataSet], str, Notes]:
    """The data sets, what a message calls the source, and the notes."""
    notes = Notes()
    # Whoever has a DataFrame has imported pandas, so a file need not.
    is_frame = "pandas" in sys.modules and isinstance(source, sys.modules["pandas"].DataFrame)
    name, stem = ("the DataFrame", "DataFrame") if is_frame else (str(as_path(source)), as_path(source).stem)
    with about(name):
        hints = check_hints(given)
        content = b"" if is_frame else read_bytes(as_path(source))
        if blocks.is_xml(content):
            sets = thermoml_drafts.data_sets(blocks.read_report(content), stem, hints, notes)
            return checked(sets, notes), name, notes
        reader = HeaderReader(hints)
        if is_frame:
            grids = [grid_of_frame(source)]
        elif workbooks.is_workbook(content):
            grids = workbooks.read_sheets(content, hints.sheet, notes)
        elif hints.sheet is not None:
            raise InputError("is not a workbook, so sheet= must not be given")
        else:
            grids = [read_grid(decode_table(content, hints.encoding, notes), hints.separator, reader.is_header)]
        reader.look_at(grids)
        try:
            return checked(build(_table_drafts(grids, reader, stem, hints, notes), hints), notes), name, notes
        except InputError as error:
            # A composition that was passed over is the likely cause.
            unread = [line for line, category in notes.lines.items() if category is UnitWarning]
            raise InputError(JOINT.join([str(error), *unread[:2]])) from None


def _table_drafts(grids: list[Grid], reader: HeaderReader, stem: str, hints: Hints, notes: Notes) -> list[Draft]:
    drafts: list[Draft] = []
    passed_over: list[System] = []
    for grid in grids:
        place = f"sheet {grid.sheet!r}" if len(grids) > 1 else ""
        own = notes.within(place)
        with about(f"{place} (sheet= chooses another)") if place else contextlib.nullcontext():
            tables = list(_tables(grid, reader, len(grids) > 1, hints, own))
            drafts += _read_tables(tables, stem, hints, own, passed_over)
        if not tables:
            has_numbers = any(sum(map(is_number, row.cells)) > 1 for row in grid.rows)
            (own.caution if has_numbers else own.add)("has no table that can be read")
    if not drafts:
        raise _nothing_read(grids, passed_over, hints)
    if passed_over:
        notes.add(f"{sum(len(each.rows) for each in passed_over)} rows are of other substances than the hints name")
    return drafts


def _tables(grid: Grid, reader: HeaderReader, is_one_of_many: bool, hints: Hints, notes: Notes) -> Iterator[Table]:
    for whole in find_tables(grid, reader, hints, notes):
        sheet = split_conditions(plain_symbols(grid.sheet))[1] if is_one_of_many else ""
        whole.scope = ", ".join(filter(None, [sheet, whole.scope]))
        take_identifiers(whole)
        if whole.find("unit"):
            fill_down(whole, hints, notes)
        for table in take_units(whole, hints, notes):
            choose_columns(table, reader, hints, notes)
            take_title(table, notes)
            fill_down(table, hints, notes)
            pair_phases(table, notes)
            yield from (part for each in unstack(table, hints, notes) for part in take_measures(each))


def _read_tables(tables: list[Table], stem: str, hints: Hints, notes: Notes, passed_over: list[System]) -> list[Draft]:
    systems = [find_systems(table, hints, notes) for table in tables]
    every = [system for group in systems for system in group]
    known = Known({name for each in every for name in each.named()}, {tuple(each.solvents) for each in every})
    drafts, problems = [], Problems()
    for table, group in zip(tables, systems, strict=True):
        cells = CellValues(table, hints, notes)
        account_for_text(table, [*hints.components, *(known.names if table.footnotes else group[0].named())], notes)
        account_for_cells(table, {name for each in group for name in each.solvents}, notes)
        for system in group:
            if not _is_wanted(system, hints):
                passed_over.append(system)
                continue
            earlier = len(problems.messages)
            with problems:
                drafts += read_system(cells, system, known, stem, hints, notes)
            for column in table.find(*MEASURED) if len(problems.messages) > earlier else ():
                with problems:
                    cells.read(column, system.rows, optional=True)
        if any(text.startswith("has no column") for text in problems.messages):
            headers = listing((repr(each.text) for each in table.columns if not each.is_implied), MOST_HEADERS)
            problems.messages.append(f"the headers that were found are {headers}")
    problems.raise_all()
    return drafts


def _is_wanted(system: System, hints: Hints) -> bool:
    if hints.solute and system.solute != hints.solute or hints.solvent and hints.solvent not in system.solvents:
        return False
    return len(hints.components) < 2 or set(system.named()) <= {*hints.components, hints.solute, hints.solvent}


def _nothing_read(grids: list[Grid], passed_over: list[System], hints: Hints) -> InputError:
    solutes = dict.fromkeys(each.solute for each in passed_over if each.solute)
    if hints.solute and solutes and hints.solute not in solutes:
        return unknown_name("the solute", hints.solute, solutes)
    if passed_over:
        names = listing(dict.fromkeys(repr(name) for each in passed_over for name in each.named()))
        return InputError(f"names {names}, which contradicts the hints; names= maps the file's names to yours")
    numeric = next((row for grid in grids for row in grid.rows if any(map(is_number, row.cells))), None)
    if numeric is None:
        return InputError("has no rows of data under a header")
    first = re.sub(r"\s+", " ", grids[0].rows[0].text())
    above = next(([row for row in grid.rows if row.line < numeric.line] for grid in grids if numeric in grid.rows), [])
    headers = (
        f" and has the headers {listing(map(repr, filter(None, above[-1].cells)), MOST_HEADERS)}" if above[1:] else ""
    )
    return InputError(
        f"has no header such as 'T [K],p [MPa],y(aspirin)' above its numbers, and starts with {first!r:.80}{headers}; "
        "columns= maps other headers to such, or lists them for a table that has none"
    )
