"""The numbers of a table's columns, in SI units."""

from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np

from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.formats.grid import Row
from jaxthermo.io.notation.numerals import Stored, decimal_marks, in_si, is_missing, is_number, read_number
from jaxthermo.io.notation.written_units import Unit
from jaxthermo.io.notes import Notes
from jaxthermo.io.problems import Problems
from jaxthermo.io.tables.column_choice import no_unit
from jaxthermo.io.tables.table import Column, Table
from jaxthermo.numerics import InputError

MOST_LISTED = 20
LEAST_UNCERTAINTY, LARGEST_UNCERTAINTY = 1e-4, 0.3  # relative, that a measurement may have


class CellValues:
    def __init__(self, table: Table, hints: Hints, notes: Notes):
        self.table, self.hints, self.notes = table, hints, notes
        numeric = [each for each in table.columns if each.is_numeric]
        self.marks = {each.position: decimal_marks(row.cell(each.position) for row in table.rows) for each in numeric}
        self.all_marks: set[str] = set().union(*self.marks.values())

    def read(self, column: Column, rows: Sequence[Row], optional: bool = False) -> tuple[np.ndarray, np.ndarray | None]:
        """The values, NaN where `optional` lets a cell be empty, and their standard uncertainties if there are any."""
        values, errors = self._numbers(column, rows, optional)
        other = next((each for each in self.table.columns if each.belongs_to == column.position), None)
        if other:
            errors = self._uncertainties(other, column, rows, values)
        if column.meaning.logarithm:
            with np.errstate(over="ignore"):
                values = np.exp(values) if column.meaning.logarithm == "ln" else 10**values
            values *= float((column.meaning.unit or Unit("fraction")).scale.scaleb(column.meaning.power))
            errors = errors * values * (1 if column.meaning.logarithm == "ln" else np.log(10))
        self.require(column, rows, ~np.isinf(values), "finite")
        return values, None if other is None and np.isnan(errors).all() else errors

    def require(self, column: Column, rows: Sequence[Row], good: np.ndarray, requirement: str) -> None:
        if not good.all():
            bad = [row for row, fine in zip(rows, good, strict=True) if not fine]
            row, others = bad[0], f", and so must that of {self.table.places(bad[1:])}" if bad[1:] else ""
            raise InputError(
                f"{self.table.place(row, column)}: {row.cell(column.position)} must be {requirement}{others}; "
                f"check the unit, or leave the row out with skip_rows={[each.line for each in bad[:MOST_LISTED]]}"
            )

    def _uncertainties(self, column: Column, target: Column, rows: Sequence[Row], values: np.ndarray) -> np.ndarray:
        header, power = column.meaning, target.meaning.power
        errors = self._numbers(column, rows, optional=True)[0]
        self.require(column, rows, ~((errors < 0) | np.isinf(errors)), "positive")
        if header.relative:
            return errors * abs(values)
        if not power or header.power or header.logarithm:
            return errors
        # Beside '10^4 y', a plain 'sd' is in that unit, and so is 'sd(y)' unless it makes sense as it is written.
        ratios = (errors / np.where(values != 0, abs(values), np.nan))[errors > 0]
        relative = np.median(ratios) if len(ratios) else 0.0
        if header.special or relative > LARGEST_UNCERTAINTY:
            return self._numbers(column, rows, optional=True, power=power)[0]
        if relative * 10.0**power >= LEAST_UNCERTAINTY:
            self.notes.caution(
                f"{column.text!r} is taken as it is written, and not with the power of ten of {target.text!r}; "
                f"if it has that too, give columns={{{column.text!r}: 'sd'}}"
            )
        return errors

    def _numbers(
        self, column: Column, rows: Sequence[Row], optional: bool, power: int = 0
    ) -> tuple[np.ndarray, np.ndarray]:
        header = column.meaning
        unit = header.unit or Unit("fraction")
        scale = unit.scale.scaleb(header.power + power) / max(header.coverage, 1)
        if header.logarithm:  # the unit is that of what the logarithm is taken of
            scale = Decimal(1) / max(header.coverage, 1)
        offset = Decimal(0) if header.coverage else unit.offset
        lacks_unit = header.unit is None and header.quantity in ("T", "p") and not header.relative
        marks = self.marks[column.position] or self.all_marks
        values, errors = np.full((2, len(rows)), np.nan)
        is_ratio = header.relative or unit.dimension in ("fraction", "mole/mole", "mass/mass") and not header.coverage
        takes_percent = unit.scale == Decimal("0.01") or is_ratio and scale == 1 and header.quantity not in ("T", "p")
        problems = Problems()
        known: dict[tuple[str, bool], tuple[float, float]] = {}

        def convert(text: str) -> tuple[float, float]:
            if not is_number(text):
                if optional and is_missing(text):
                    return np.nan, np.nan
                if not header.coverage and (stated := column.condition_in(text)) is not None:
                    return stated, np.nan
                text = text.removeprefix("±").strip() if header.coverage else text
                if text.endswith("%") and takes_percent:
                    value = read_number(text[:-1].strip(), marks, self.hints.decimal)[0]
                    return in_si(value, Decimal("0.01") / max(header.coverage, 1)), np.nan
            value, error = read_number(text, marks, self.hints.decimal)
            return in_si(value, scale, offset), np.nan if error is None else in_si(error, scale)

        if lacks_unit and any(is_number(row.cell(column.position)) for row in rows):
            raise no_unit(column)
        for i, row in enumerate(rows):
            text = row.cell(column.position)
            key = text, isinstance(text, Stored)
            if key not in known:
                with problems:
                    known[key] = self._at(row, column, convert)
            values[i], errors[i] = known.get(key, (np.nan, np.nan))
        problems.raise_all()
        return values, errors

    def _at(self, row: Row, column: Column, convert: Callable[[str], tuple[float, float]]) -> tuple[float, float]:
        try:
            return convert(row.cell(column.position))
        except InputError as error:
            advice = "" if "decimal" in str(error) else f"; skip_rows=[{row.line}] leaves the row out"
            if column.meaning.quantity in ("T", "p") and not row.cell(column.position):
                advice += ", and fill_down=True repeats the value above"
            raise InputError(f"{self.table.place(row, column)}: {error}{advice}") from None
