"""The sizes past which a file is refused. All are far above any real table."""

from jaxthermo.numerics import InputError

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 200_000_000
ROWS = 1_000_000
COLUMNS = 1_000
CELLS = 10_000_000
NESTING = 64
COMPONENTS = 50


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"has more than {limit:,} {what}, which is the limit")


def check_extent(rows: int, columns: int) -> None:
    require_at_most(rows, ROWS, "rows")
    require_at_most(columns, COLUMNS, "columns")
    require_at_most(rows * columns, CELLS, "cells")
