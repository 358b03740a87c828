"""The sheets of an xlsx, xls or ods workbook."""

import io
import json
import subprocess
import sys
import zipfile
from typing import Any

from jaxthermo.io import limits
from jaxthermo.io.formats import sheet_values
from jaxthermo.io.formats.cell_formats import Formats, Look, apply_formats, with_superscripts
from jaxthermo.io.formats.grid import Grid, Row, cell_of
from jaxthermo.io.formats.ods_formats import ods_formats
from jaxthermo.io.formats.workbook_size import check_archive
from jaxthermo.io.formats.xlsx_formats import xlsx_formats
from jaxthermo.io.notes import Notes
from jaxthermo.numerics import InputError, unknown_name

_ZIP, _LEGACY = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGED = "is not a workbook that can be read: it is damaged, cut short or protected by a password"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _LEGACY))


def read_sheets(content: bytes, wanted: str | int | None, notes: Notes) -> list[Grid]:
    try:
        sheets, formats = _zipped_sheets(content) if content.startswith(_ZIP) else _legacy_sheets(content)
    except (InputError, KeyboardInterrupt, SystemExit, ImportError):
        raise
    except BaseException as error:  # a panic of the Rust reader is no Exception
        raise InputError(f"{_DAMAGED} ({error!s:.100})") from None
    if wanted is not None:
        sheets = [sheets[_position(wanted, [sheet[0] for sheet in sheets])]]
    grids = []
    for name, is_visible, (first, first_column), values in sheets:
        limits.check_extent(len(values), len(values[0]) if values else 0)
        rows = [Row(line, [cell_of(value) for value in cells]) for line, cells in enumerate(values, start=first)]
        if not any(any(row.cells) for row in rows):
            continue
        if not is_visible and wanted is None:
            notes.caution(f"the sheet {name!r} is hidden and is not read; sheet={name!r} reads it")
            continue
        own = notes.within(f"sheet {name!r}" if len(sheets) > 1 else "")
        if name not in formats:
            own.caution("the formats of the cells cannot be read, so per cent signs, superscripts and errors are lost")
        apply_formats(rows, first_column, formats.get(name, Formats()), own)
        grids.append(Grid([row for row in rows if any(row.cells)], sheet=name, has_percent_format=name not in formats))
    return grids


def _position(wanted: str | int, names: list[str]) -> int:
    if isinstance(wanted, int):
        if not 0 <= wanted < len(names):
            raise InputError(f"has {len(names)} sheets, which count from 0, so there is no sheet={wanted}")
        return wanted
    plain = [name.strip().casefold() for name in names]
    if wanted.strip().casefold() not in plain:
        raise unknown_name("the sheet", wanted, names)
    return plain.index(wanted.strip().casefold())


def _legacy_sheets(content: bytes) -> tuple[Any, dict[str, Formats]]:
    """A damaged xls can make its reader abort the process, and cannot be checked first, so it gets its own process."""
    command = [sys.executable, "-P", sheet_values.__file__]
    done = subprocess.run(command, input=content, capture_output=True, timeout=120, check=False)
    if done.returncode:
        reason = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(f"{_DAMAGED} ({reason:.100})")
    sheets, described = json.loads(done.stdout)
    formats = {}
    for name, each in described.items():
        hidden_rows, hidden_columns = ([range(i, i + 1) for i in each[key]] for key in ("rows", "columns"))
        formats[name] = Formats({}, hidden_rows, hidden_columns)
        for row, column, code, is_struck, runs in each["cells"]:
            formats[name].add(row, column, Look(code, is_struck, with_superscripts(runs) if runs else None))
    return sheets, formats


def _zipped_sheets(content: bytes) -> tuple[Any, dict[str, Formats]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_archive(archive)
        formats = ods_formats(archive) if "content.xml" in archive.namelist() else xlsx_formats(archive)
    return sheet_values.sheet_values(content), formats
