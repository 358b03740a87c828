"""What a sheet shows beyond its stored values. Each such thing is either used or warned of."""

import functools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from jaxthermo.io.formats.grid import Row, clean
from jaxthermo.io.notation.numerals import Stored
from jaxthermo.io.notes import Notes, numbered
from jaxthermo.numerics import listing

_RAISED = dict(zip("0123456789+-−–abcdef", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁻ᵃᵇᶜᵈᵉᶠ", strict=True))
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')  # the last two are colours, conditions and padding
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?: [\d:.]+)?|(?:\d+ days?, )?\d+:\d\d:[\d.]+")
_TYPED_DEGREE = re.compile(r"(?:\^[oO]|(?<![⁰¹²³⁴⁵⁶⁷⁸⁹])⁰)(?= ?[CF]\b)")  # a raised o or 0
_LETTERS = 26


class Look(NamedTuple):
    code: str = ""  # the number format, in Excel's notation
    is_struck: bool = False
    text: str | None = None  # in place of the stored value
    lacks_result: bool = False  # a formula that has never been calculated


class _Meaning(NamedTuple):
    is_multiplied: bool  # by 100, for a per cent sign
    is_percent: bool
    fault: str


@dataclass
class Formats:
    """Of one sheet. Rows and columns count from 1."""

    cells: dict[tuple[int, int], Look] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def add(self, row: int, column: int, look: Look) -> None:
        if matters(look):
            self.cells[row, column] = look


def matters(look: Look) -> bool:
    return look.is_struck or look.lacks_result or look.text is not None or any(_meaning(look.code, False))


def with_superscripts(runs: Iterable[tuple[str, bool]]) -> str:
    """From pieces of text, each with whether it is raised."""
    pieces: list[tuple[str, bool]] = []
    for text, is_raised in runs:
        if pieces and pieces[-1][1] == is_raised:
            text = pieces.pop()[0] + text
        pieces.append((text, is_raised))
    return _TYPED_DEGREE.sub("°", "".join(_raised(text) if is_raised else text for text, is_raised in pieces))


def column_number(letters: str) -> int:
    return functools.reduce(lambda high, letter: _LETTERS * high + ord(letter) - ord("A") + 1, letters.upper(), 0)


def apply_formats(rows: Sequence[Row], first_column: int, formats: Formats, notes: Notes) -> None:
    """Rewrite the cells of `rows`, a full rectangle, as they are shown, and warn of what cannot be used."""
    faults: dict[str, list[str]] = {}
    for (line, column), look in formats.cells.items():
        found = ["a formula with no stored result is read as empty; save the file in a spreadsheet"] * look.lacks_result
        cells, position = (
            rows[line - rows[0].line].cells if rows[0].line <= line <= rows[-1].line else [],
            column - first_column,
        )
        if 0 <= position < len(cells):
            if look.text is not None:
                cells[position] = clean(look.text)
            elif isinstance(cells[position], Stored):
                cells[position], fault = _shown(cells[position], look.code)
                found += [fault] * bool(fault)
            if look.is_struck and cells[position]:
                found.append("what is struck through is read like the rest; skip_rows= leaves a row out")
        elif look.text:
            found.append(f"{look.text!r:.40} is read as empty")
        for fault in found:
            faults.setdefault(fault, []).append(f"{_column_letters(column)}{line}")
    if dates := _dates_among_numbers(rows, first_column):
        faults["a date or a time stands among numbers, and may be a number that the spreadsheet has changed"] = dates
    for fault, places in faults.items():
        notes.caution(f"cell{'s' * (len(places) > 1)} {listing(places)}: {fault}")
    _warn_of_hidden(rows, first_column, formats, notes)


def _raised(text: str) -> str:
    core = text.strip()
    if not core or not any(sign.isalnum() or sign in _RAISED for sign in core):
        return text  # a footnote's star, or a degree sign
    if all(sign in _RAISED for sign in core) and (len(core) == 1 or not any(map(str.isalpha, core))):
        return text.replace(core, "".join(_RAISED[sign] for sign in core))
    return text.replace(core, f"^{core}")


@functools.lru_cache(maxsize=1024)
def _meaning(code: str, is_negative: bool) -> _Meaning:
    literals: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        literals.append(match[1] or match[2] or "")
        return "\0"

    sections = _LITERAL.sub(set_aside, code.replace("\0", "")).split(";")
    chosen = int(is_negative and len(sections) > 1)
    section, before = sections[chosen], sections[0].count("\0") * chosen
    added = "".join(literals[before : before + section.count("\0")]).strip(" ()-")
    multiplied, fault = section.count("%"), ""
    if re.search(r"[0#?],+(?![,0#?])", section) or multiplied > 1:
        fault = f"the format {code!r:.40} scales what is shown, and the stored number is read"
    elif any(map(str.isalnum, added)) or "‰" in added + section:
        fault = f"the format {code!r:.40} adds text to the number, which is read without it"
    elif re.search(r"\[[<>=]", code) and "%" in code:
        return _Meaning(False, False, f"the format {code!r:.40} has conditions, and the stored number is read")
    return _Meaning(multiplied == 1, multiplied == 1 or added == "%", fault)


def _shown(number: str, code: str) -> tuple[str, str]:
    meaning = _meaning(code, number.startswith("-"))
    if meaning.is_percent:
        number = Stored(f"{Decimal(number).scaleb(2 if meaning.is_multiplied else 0):f}%")
    return number, meaning.fault


def _dates_among_numbers(rows: Sequence[Row], first_column: int) -> list[str]:
    """A column that holds only dates is a log of the work, and no measurement."""
    numeric = {position for row in rows for position, cell in enumerate(row.cells) if isinstance(cell, Stored)}
    return [
        f"{_column_letters(first_column + position)}{row.line}"
        for row in rows
        for position in sorted(numeric)
        if not isinstance(row.cells[position], Stored) and _DATE.fullmatch(row.cells[position])
    ]


def _warn_of_hidden(rows: Sequence[Row], first_column: int, formats: Formats, notes: Notes) -> None:
    def within(spans: list[range], first: int, count: int) -> list[int]:
        found: list[int] = []
        reached = first
        for span in sorted(spans, key=lambda span: span.start):
            found += range(max(span.start, reached), min(span.stop, first + count))
            reached = max(reached, span.stop)
        return found

    first = rows[0].line
    if lines := [line for line in within(formats.hidden_rows, first, len(rows)) if any(rows[line - first].cells)]:
        notes.caution(f"{numbered('row', lines)}: hidden, but read like the rest; skip_rows= leaves a row out")
    hidden = within(formats.hidden_columns, first_column, len(rows[0].cells))
    if columns := [each for each in hidden if any(row.cells[each - first_column] for row in rows)]:
        notes.caution(f"column {listing(map(_column_letters, columns))}: hidden, but read like the rest")


def _column_letters(column: int) -> str:
    high, low = divmod(column - 1, _LETTERS)
    return (_column_letters(high) if high > 0 else "") + chr(ord("A") + low)
