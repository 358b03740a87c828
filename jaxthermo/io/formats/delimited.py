"""The cells of a text table, each row with its line number."""

import bisect
import csv
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from jaxthermo.io import limits
from jaxthermo.io.formats.fixed_width import split_at_spaces
from jaxthermo.io.formats.grid import COMMENT, Grid, Row, clean
from jaxthermo.io.notation.numerals import PLAIN, in_si, is_number
from jaxthermo.numerics import InputError

_SEPARATORS = "\t;|,"
_SAMPLE = 300
_SAMPLE_CHARACTERS = 120_000  # fewer lines of a wide table are enough
_WORDS_IN_A_CELL = 3  # as in 1.2 ± 0.1
_LONGEST_LINE = 1_000_000  # characters of it in which cells are counted
_QUOTED = re.compile(r'"[^"]*"?')
_GAP = re.compile(r"[^\s,]  +[^\s,]")
_RULE = re.compile(r"[\s|+:,;]*[-=_─*]{3}[-=_─*\s|+:,;]*")


def parse_number(text: str, scale: float = 1.0, offset: float = 0.0) -> float:
    """A plain number with a decimal point, converted to SI units without a rounding error."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if not PLAIN.fullmatch(text):
        advice = "; use a decimal point and no thousands separator" if "," in text else ""
        raise InputError(f"{text!r} is not a number{advice}" if text else "the cell is empty")
    return in_si(Decimal(text), Decimal(repr(scale)), Decimal(repr(offset)))


def read_grid(text: str, separator: str | None, is_header: Callable[[str], bool]) -> Grid:
    """`is_header` tells a cell that heads a column: the separator is the one that brings out most of those."""
    limits.require_at_most(max(text.count("\n"), text.count("\r")), limits.ROWS, "rows")
    lines = _lines(text)
    if lines and (match := re.fullmatch(r'(?i)"?sep=([^"\n])"?\s*', lines[0])):
        separator, lines[0] = separator or match[1], "\n"
    lines = ["\n" if len(line) < 2000 and _RULE.fullmatch(line) else line for line in lines]
    commented = {number: line for number, line in enumerate(lines, start=1) if COMMENT.match(line)}
    for number in commented:
        lines[number - 1] = "\n"
    _restore_header(lines, commented, is_header)
    separator = separator or _find_separator(lines, is_header)
    _check_size(lines, separator)
    rows = split_at_spaces(lines, is_header) if separator == " " else list(_split(lines, separator))
    limits.check_extent(len(rows), max((len(row.cells) for row in rows), default=0))
    comments = [
        Row(number, line.split(None if separator == " " else separator, limits.COLUMNS))
        for number, line in commented.items()
    ]
    return Grid(rows, "line", separator=separator, comments=comments)


def _lines(text: str) -> list[str]:
    """With "\\n" for any ending. A StringIO would hold four bytes for each character."""
    lines = re.findall(r"[^\n]*\n|[^\n]+", text.replace("\r\n", "\n").replace("\r", "\n"))
    limits.require_at_most(len(lines), limits.ROWS, "rows")
    return lines


def _check_size(lines: Sequence[str], separator: str) -> None:
    """Counts the cells without keeping any, which takes a small part of the time and memory of reading them."""
    height, width, blank = 0, 0, f'{separator} \t\n"'
    for line in lines:
        if separator == " ":
            words = line.split(None, limits.COLUMNS * _WORDS_IN_A_CELL)
            count = (
                sum(map(is_number, words)) - line.count("±") - line.count("+/-")
                if len(words) > width + 1 and height < _SAMPLE
                else 0
            )
        else:
            count = line.count(separator) + 1
            if count > width and '"' in line:
                count = _QUOTED.sub("", line[:_LONGEST_LINE]).count(separator) + 1
        if line.strip(blank):
            height, width = height + 1, count if count > width else width
        if count > limits.COLUMNS or height * width > limits.CELLS:
            limits.check_extent(height, max(width, count))


def _restore_header(lines: list[str], commented: dict[int, str], is_header: Callable[[str], bool]) -> None:
    """NumPy and gnuplot put the header behind a '#', and a column of row numbers is often headed '#'."""
    first = next((number for number, line in enumerate(lines, start=1) if line.strip()), 0)
    if first - 1 in commented and any(map(is_number, re.split(r"[\s;,|]+", lines[first - 1][:2000]))):
        line = commented[first - 1]
        line = line if re.match(r"\s*#[,;\t]", line) else line.replace("#", " ", 1)
        has_own = any(map(is_header, re.split(r"[\t;,|]|  +", lines[first - 1][:2000].strip())))
        if not has_own and sum(is_header(cell.strip()) for cell in re.split(r"[\s;,|]+", line[:2000])) > 1:
            lines[first - 2] = line
            del commented[first - 1]


def _find_separator(lines: Sequence[str], is_header: Callable[[str], bool]) -> str:
    sample = [line[:20_000] for line in itertools.islice(filter(str.strip, lines), _SAMPLE)]
    sample = sample[: bisect.bisect(list(itertools.accumulate(map(len, sample))), _SAMPLE_CHARACTERS)]

    def merit(rows: list[list[str]]) -> tuple[bool, int, int]:
        rows = [cells for cells in rows if len(cells) > 1]
        numeric = sum(any(map(is_number, cells)) for cells in rows)
        return numeric > 0, max((sum(map(is_header, cells)) for cells in rows), default=0), numeric

    def cells_of(line: str, separator: str) -> list[str]:
        cells = next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True))
        return [clean(cell) for cell in cells[: limits.COLUMNS]]

    merits = {each: merit([cells_of(line, each) for line in sample if each in line]) for each in _SEPARATORS}
    best = max(merits, key=lambda each: (merits[each][1] > 1, *merits[each]))
    # Commas that are decimal marks, or stand before a unit, can pass for separators in a fixed-width table.
    has_gaps = 2 * sum(_GAP.search(line) is not None for line in sample) >= len(sample)
    if merits[best][1] > 1 and not (best == "," and has_gaps):
        return best
    spaced = merit([row.cells for row in split_at_spaces(sample, is_header)])
    return " " if spaced > merits[best] and (spaced[2] >= merits[best][2]) else best


def _split(lines: Sequence[str], separator: str) -> Iterator[Row]:
    reader = csv.reader([*lines, "\n", "\n"], delimiter=separator, skipinitialspace=True, strict=False)
    last_line = height = width = 0
    try:
        for cells in reader:
            first_line, last_line = last_line + 1, reader.line_num
            if last_line > first_line:
                _check_quotation(cells, separator, first_line, is_closed=last_line <= len(lines))
            limits.require_at_most(len(cells), limits.COLUMNS, "columns")
            if any(cleaned := [clean(cell) for cell in cells]):
                height, width = height + 1, max(width, len(cells))
                limits.check_extent(height, width)
                yield Row(first_line, cleaned)
    except csv.Error as error:
        raise InputError(f"line {last_line + 1} is not CSV ({error})") from None


def _check_quotation(cells: list[str], separator: str, line: int, is_closed: bool) -> None:
    """A cell may hold a line break, but a stray quotation mark must not swallow rows of numbers."""
    inner = [text for cell in cells for text in cell.split("\n")[1:] if separator in text]
    if not is_closed or any(is_number(part.strip()) for text in inner for part in text.split(separator)[:-1]):
        raise InputError(f"line {line} opens a quotation mark and does not close it")
