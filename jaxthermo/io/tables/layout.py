"""Where the tables of a grid are, and which rows are titles, subheadings, totals, footnotes or data."""

import re
from collections.abc import Iterator
from dataclasses import replace

from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.formats.grid import COMMENT, Grid, Row
from jaxthermo.io.notation.captions import LONGEST, conditions_in, labels_in, numbered_names, split_conditions
from jaxthermo.io.notation.headers import MEASURED, Header, read_header
from jaxthermo.io.notation.numerals import is_missing, is_number, plain_symbols
from jaxthermo.io.notation.written_units import read_unit
from jaxthermo.io.notes import Notes, numbered
from jaxthermo.io.tables.header_rows import HeaderReader, HeaderRows, is_caption
from jaxthermo.io.tables.table import Column, Table, write
from jaxthermo.numerics import InputError

_LOOK_BACK = 8
_TITLE_LINES = 50
_TOTAL = re.compile(
    r"(?:(?:grand|sub|overall)[- ]?)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|count|min|max|minimum|maximum"
    r"|aard|aad|ard|rmsd|rmse|std|st\.? ?dev|sd|mittelwert|moyenne|σ|∑)\b(?:[^,]{0,30})",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"[*†‡§ᵃᵇᶜᵈ]|\^?[a-e][ )]|[(\[][a-e\d][)\]] |(?:notes?|source|remarks?)\b", re.IGNORECASE)
_CUT_LOCANT = re.compile(r"(?<![\w.])([N\d]) (?=[N\d]-[A-Za-z])")  # an unquoted 1,4-dioxane
_ROLES = ("solute", "solvent", "cosolvent", "system", "series", "source", "substance")


def find_tables(grid: Grid, reader: HeaderReader, hints: Hints, notes: Notes) -> list[Table]:
    return [part for table in _Scanner(grid, reader, hints, notes).run() for part in table]


class _Scanner:
    """Rows that are not data wait in `pending` until the next row of data shows what they were."""

    def __init__(self, grid: Grid, reader: HeaderReader, hints: Hints, notes: Notes):
        self.grid, self.reader, self.hints, self.notes = grid, reader, hints, notes
        self.found: list[list[Table]] = []
        self.table: Table | None = None
        self.pending: list[Row] = []
        self.last_marked = -_LOOK_BACK  # in pending, the last row with a header's cell
        self.subheadings: list[tuple[Row, Row]] = []  # each with the row of data after it
        self.above: Row | None = None
        self.passed: dict[str, list[int]] = {}

    def run(self) -> list[list[Table]]:
        for row in self._rows():
            if len(self.pending) - self.last_marked <= _LOOK_BACK and self.pending:
                self._try_new_table(row)
            if self.table and _is_total(row):
                self._pass("a total", row)
            elif self.table and self._is_data(self.table.columns, row):
                self.subheadings += [(each, row) for each in self.pending]
                self.pending, self.last_marked = [], -_LOOK_BACK
                self.table.rows.append(row)
            else:
                if any(map(self.reader.is_header, row.cells)):
                    self.last_marked = len(self.pending)
                self.pending.append(row)
        if self.table:
            self.table.footnotes = self._prose("a footnote", self.pending)
            self._finish(self.table)
        for what, lines in self.passed.items():
            self.notes.add(f"{numbered(self.grid.word, lines)}: {what}, not data")
        return self.found

    def _rows(self) -> Iterator[Row]:
        header = list(self.hints.header)
        for row in self.grid.rows:
            if any(row.line in lines for lines in self.hints.skip_rows):
                self._pass("in skip_rows", row)
                continue
            if header and sum(map(is_number, row.cells)) * 2 >= len(header):
                yield Row(row.line - 1, header)
                header = []
            yield row

    def _pass(self, what: str, row: Row) -> None:
        self.passed.setdefault(what, []).append(row.line)

    def _prose(self, what: str, rows: list[Row]) -> list[str]:
        for row in rows:
            self._pass(what, row)
        if numeric := [row.line for row in rows if sum(map(is_number, row.cells)) > 1]:
            self.notes.caution(f"{numbered(self.grid.word, numeric)}: numbers outside any table are not read")
        lines = [_as_line(row) for row in rows[-_TITLE_LINES:]]
        return [_CUT_LOCANT.sub(r"\1,", line) for line in lines] if self.grid.separator == "," else lines

    def _is_data(self, columns: list[Column], row: Row) -> bool:
        numeric = [each for each in columns if each.is_numeric]
        filled = [(each, cell) for each in numeric if (cell := row.cell(each.position))]
        words = [(each, cell) for each, cell in filled if not is_number(cell)]
        if not words:
            is_wide = not any(each.meaning.quantity in MEASURED for each in columns[1:]) and not is_caption(row)
            return bool(filled) or is_wide and any(map(is_number, row.cells))
        if is_caption(row) and not (len(filled) > 1 and "=" not in row.text()):
            return False
        words = [(each, cell) for each, cell in words if not each.holds_value(cell)]
        headings = [(each, header) for each, cell in words if (header := self.reader.read([cell]))]
        if any(header.quantity == each.meaning.quantity for each, header in headings):
            return False
        first, values = next(filter(None, row.cells)), len(filled) - len(words)
        if values == 0:
            is_full = self.table is not None and len(filled) == len(numeric) > 1
            return is_full and all(is_missing(cell) or cell.startswith("#") for _, cell in words)
        is_prose = (
            bool(words) and words[0][1] == first and (len(first.split()) > 2 or _FOOTNOTE.match(first) is not None)
        )
        return values > 1 or not is_prose

    def _try_new_table(self, row: Row) -> None:
        if not any(is_number(cell) or cell[:1].isdigit() for cell in row.cells) or _is_total(row):
            return
        offset = max(0, len(self.pending) - _LOOK_BACK)
        header = self.reader.find([self._rejoined(each, row) for each in self.pending[offset:]])
        if header is None or not self._is_data(header.columns, row) or not self._heads_a_table(header, row):
            return
        before, after = self.pending[: offset + header.start], self.pending[offset + header.end :]
        titles = self._prose("a title", before)
        own = [title for title in titles if not _FOOTNOTE.match(title)] if self.table else titles
        scope = " ".join(filter(None, map(_without_conditions, own)))
        if self.table is None:
            comments = [each.text().lstrip("# ") for each in self.grid.comments if each.line < row.line]
            titles, scope = [*comments[-_TITLE_LINES:], *titles], ""
        else:
            if all(labels_in([title]) or not _without_conditions(title) for title in own):
                # The title goes on, at another temperature, in another solvent or on another page.
                titles, scope = [*_not_restated(self.table.titles, own), *own], scope or self.table.scope
            self._finish(self.table)
        self.table = Table(self.grid, header.columns, titles[-2 * _TITLE_LINES :], scope=scope)
        self.above = before[-1] if before else None
        self.pending, self.last_marked = after, -_LOOK_BACK

    def _heads_a_table(self, header: HeaderRows, row: Row) -> bool:
        if sum(each.header is not None for each in header.columns) > 1:
            return True
        if self.table:
            return [each.text for each in header.columns] == [each.text for each in self.table.columns]
        is_key_and_value = len(header.columns) == 2 and is_number(header.columns[1].text)
        return len(header.columns) >= sum(map(bool, row.cells)) and not is_key_and_value

    def _rejoined(self, header: Row, row: Row) -> Row:
        """Undo the cut at the comma of an unquoted 'P, bar' or 'x(1,4-dioxane)'."""
        if self.grid.separator != "," or len(header.cells) <= len(row.cells):
            return header
        cells = header.cells[:1]
        for cell in header.cells[1:]:
            is_open = cells[-1].count("(") > cells[-1].count(")")
            if is_open or cell and read_unit(cell) and read_header(cells[-1]) and not read_unit(cells[-1]):
                cells[-1] += "," + cell
            else:
                cells.append(cell)
        return Row(header.line, cells) if len(cells) == len(row.cells) else header

    def _finish(self, table: Table) -> None:
        self._check_widths(table)
        parts = self._side_by_side(table)
        if len(parts) > 1 and self.subheadings:
            raise InputError(f"{table.place(self.subheadings[0][0])} is not data; skip_rows= leaves it out")
        for row, following in self.subheadings:
            self._apply_subheading(parts[0], row, following)
        self.subheadings = []
        self.found.append(parts)

    def _check_widths(self, table: Table) -> None:
        """A line with a cell too many or too few has its values under the wrong headers."""
        named = table.columns[-1].position + 1
        needed = max(each.position + 1 for each in table.columns if each.header)
        is_ragged = (
            any(each.meaning.conditions or each.meaning.share for each in table.columns) and self.grid.separator != " "
        )
        for row in table.rows if self.grid.separator else ():
            is_long = any(row.cells[named:]) and (self.grid.separator in (",", " "))
            if is_long or len(row.cells) < needed and not is_ragged:
                advice = "quote text that holds a separator, and use a decimal point" if is_long else "is it cut short?"
                raise InputError(f"{table.place(row)} has {len(row.cells)} cells, but the header has {named}; {advice}")
        headed = {each.position for each in table.columns}
        stray = [
            row
            for row in table.rows
            if any(cell and i not in headed and i > 0 and is_number(cell) for i, cell in enumerate(row.cells))
        ]
        if stray:
            self.notes.caution(f"{table.places(stray)}: numbers in a column without a header are not read")
        first, last = table.rows[0].line - 1, table.rows[-1].line + 1
        for comment in self.grid.comments if len(self.found) < _TITLE_LINES else ():
            is_near = first <= comment.line <= last or comment.line > first and not self.found
            if (
                is_near
                and len(comment.cells) >= named > 1
                and sum(is_number(c.strip("# \n")) for c in comment.cells) > 1
            ):
                self.notes.caution(f"{table.place(comment)} looks like data, but starts with '#' and is passed over")

    def _side_by_side(self, table: Table) -> list[Table]:
        """A header that repeats itself to the right heads several tables, each under its own caption."""
        texts = [each.text for each in table.columns]
        period = next((i for i in range(2, len(texts)) if texts[i] == texts[0]), 0)
        if not period or texts != texts[:period] * (len(texts) // period):
            return [table]
        parts = []
        for start in range(0, len(texts), period):
            columns = table.columns[start : start + period]
            span = slice(columns[0].position, columns[-1].position + 1)
            rows = [Row(row.line, row.cells[span]) for row in table.rows if any(row.cells[span])]
            columns = [replace(each, position=each.position - span.start) for each in columns]
            part = Table(self.grid, columns, table.titles, rows, table.footnotes, scope=table.scope)
            if rows and self.above and not is_caption(self.above):
                part.titles = table.titles[:-1]
                self._apply_subheading(part, Row(self.above.line, self.above.cells[span]), rows[0])
            parts += [part] if rows else []
        return parts

    def _apply_subheading(self, table: Table, row: Row, following: Row) -> None:
        """Write what it says into the next row, from where it is filled down."""
        text = _as_line(row)[:LONGEST]
        conditions, name = split_conditions(plain_symbols(text))
        read = [each for each in table.columns if each.header and not each.is_implied and row.cell(each.position)]
        is_indented = len(table.columns) > 2 and not any(row.cells[: table.columns[0].position + 1])
        is_aside = is_indented and not read and not conditions
        if not text or is_aside and any(map(is_number, row.cells)) or _FOOTNOTE.match(text) or COMMENT.match(text):
            self._pass("a remark", row)
            return
        stated = {symbol: f"{value!r} {'K' if symbol == 'T' else 'Pa'}" for symbol, value in conditions.items()}
        if (header := read_header(name.strip(" ,;:"))) and header.share and header.quantity == "values":
            self._state_share(table, following, *header.share)
        elif name := name.strip(" ,;:()" if conditions and name.startswith("(") and name.endswith(")") else " ,;:"):
            role, name = self._role(table, row, name, read)
            is_only = following is table.rows[0] and self.subheadings[-1:] == [(row, following)] and row.cells[0]
            if role:
                stated[role] = name
            elif is_only:
                table.titles.append(name)
            else:
                raise InputError(
                    f"{table.place(row)}: {text!r:.60} stands among the data; if it names the rows below, say what it "
                    f"is, as with subheadings='solvent', or leave it out with skip_rows=[{row.line}]"
                )
        self._pass("a subheading", row)
        for role, value in stated.items():
            if not table.find(role):
                column = table.add_column(f"{role} of a subheading", Header(role))
                if (first := conditions_in(table.titles).get(role)) is not None:
                    write(table.rows[0], column, f"{first!r} {'K' if role == 'T' else 'Pa'}")
            column = table.find(role)[0]
            if column.is_implied or not following.cell(column.position):
                write(following, column, value)

    def _state_share(self, table: Table, following: Row, symbol: str, cell: str) -> None:
        header = replace(read_header(symbol) or Header("c"), solute_free=True, name_only=False)
        column = next((each for each in table.columns if each.is_implied and each.header == header), None)
        write(following, column or table.add_column(symbol, header), cell)

    def _role(self, table: Table, row: Row, name: str, read: list[Column]) -> tuple[str | None, str]:
        if stated := labels_in([name]):
            return stated.popitem()
        if len(read) == 1 and read[0].meaning.quantity in _ROLES and not self.hints.subheadings:
            return read[0].meaning.quantity, name
        return self.hints.subheadings or ("system" if numbered_names([name]) or " + " in name else None), name


def _as_line(row: Row) -> str:
    """The two cells 'Solvent' and 'ethanol' say the same as 'Solvent: ethanol'."""
    cells = list(filter(None, row.cells))
    is_label = len(cells) == 2 and (header := read_header(cells[0])) and header.quantity in _ROLES
    return f"{cells[0].rstrip(':')}: {cells[1]}" if is_label else row.text()


def _is_total(row: Row) -> bool:
    first = next(filter(None, row.cells), "")
    is_word = first[:1].isalpha() and _TOTAL.fullmatch(first) is not None
    return is_word and not any(map(_heads, row.cells[1:])) or first == "∑"


def _heads(cell: str) -> bool:
    header = read_header(cell)
    return header is not None and header.quantity in MEASURED


def _not_restated(titles: list[str], later: list[str]) -> Iterator[str]:
    symbols, roles = set(conditions_in(later)), set(labels_in(later))
    for title in titles:
        title = _without_conditions(title) if symbols & set(conditions_in([title])) else title
        labels = set(labels_in([title]))
        if title and not (labels and labels <= roles):
            yield title


def _without_conditions(title: str) -> str:
    rest = split_conditions(plain_symbols(title[:LONGEST]))[1]
    return "" if re.fullmatch(r"(?i)(?:table \d+|continued|cont|page \d+|[\W_])*", rest) else rest
