"""A table that has been found in a grid: columns with their meaning, and rows of data."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from jaxthermo.io.formats.grid import Grid, Row
from jaxthermo.io.notation.captions import split_conditions
from jaxthermo.io.notation.headers import MEASURED, Header
from jaxthermo.io.notation.numerals import is_number, plain_symbols
from jaxthermo.io.notes import numbered


@dataclass(frozen=True)
class Column:
    position: int
    text: str
    header: Header | None
    is_implied: bool = False  # by a subheading or by the header of a wide table, and not itself in the file
    belongs_to: int | None = None  # for an uncertainty, the position of its value

    @property
    def meaning(self) -> Header:
        return self.header or Header("unknown")

    @property
    def is_numeric(self) -> bool:
        return self.meaning.quantity in (*MEASURED, "values", "weight")

    def holds_value(self, text: str) -> bool:
        return is_number(text.removesuffix("%").strip()) or self.condition_in(text) is not None

    def condition_in(self, text: str) -> float | None:
        """A temperature or a pressure that has its unit in the cell."""
        if self.meaning.quantity not in ("T", "p") or len(text) > 80:
            return None
        found, rest = split_conditions(plain_symbols(text))
        return None if rest or len(found) > 1 else found.get(self.meaning.quantity)


@dataclass
class Table:
    grid: Grid
    columns: list[Column]
    titles: list[str]
    rows: list[Row] = field(default_factory=list)
    footnotes: list[str] = field(default_factory=list)
    has_calculated: bool = False  # a column of calculated values has been passed over
    scope: str = ""  # the words that set it apart from the file's other tables

    def find(self, *quantities: str) -> list[Column]:
        return [each for each in self.columns if each.meaning.quantity in quantities and not each.meaning.coverage]

    def place(self, row: Row, column: Column | None = None) -> str:
        return f"{self.grid.word} {row.line}" + (f", column {column.text!r}" if column else "")

    def places(self, rows: Iterable[Row]) -> str:
        return numbered(self.grid.word, (row.line for row in rows))

    def add_column(self, text: str, header: Header, cell: str = "") -> Column:
        """Implied columns lie to the right of every cell. Each row gets the `cell`."""
        width = max([*(len(row.cells) for row in self.rows), *(each.position + 1 for each in self.columns)])
        self.columns = [*self.columns, Column(width, text, header, is_implied=True)]
        for row in self.rows if cell else ():
            write(row, self.columns[-1], cell)
        return self.columns[-1]


def write(row: Row, column: Column, text: str) -> None:
    row.cells.extend([""] * (column.position + 1 - len(row.cells)))
    row.cells[column.position] = text
