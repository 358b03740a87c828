"""Data sets from a table, a workbook, a DataFrame or a ThermoML file."""

from typing import Any

from jaxthermo.datasets.base import DataSet
from jaxthermo.io.notes import Notes
from jaxthermo.numerics.errors import warn


def read_data(path: Any, /, **hints: Any) -> list[DataSet]:
    """The data sets of a text table, a workbook, a DataFrame or a ThermoML file: one for each system and kind.

    A warning tells of anything that looks like data and is not read, and of data that contradict themselves
    (docs/thermoml.md). Hints supply what the file leaves out, and may not contradict it; docs/tables.md has them all:
    solute, solvent: a name; in a file of several, the one to read.
    components: the names or `Component`s of all that take part, in the order of x1, x2, ...
    units: by quantity or by header, such as {"p": "bar"}.
    columns: the file's headers mapped to tidy ones, such as {"Druck": "p [bar]"}.
    T, p: in K and Pa, where there is no such column.
    kind: such as "solubility", "vle" or "three_phase", where the columns do not show it.
    sheet: a name, or a position from 0; all visible sheets are read without it.
    molar_masses, density, of: for amounts that are not mole fractions.
    sigma: True makes the file's uncertainties the data's sigma.
    """
    data, name, notes = _read(path, hints)
    for line, category in notes.lines.items():
        if category:
            warn(f"{name}: {line}", category)
    return data


def read_with_notes(source: Any, /, **hints: Any) -> tuple[list[DataSet], list[str]]:
    """As `read_data`, with lines that say how the file was read. Those that it would warn of start with 'warning: '."""
    data, _, notes = _read(source, hints)
    return data, [f"warning: {line}" if category else line for line, category in notes.lines.items()]


def _read(source: Any, hints: dict[str, Any]) -> tuple[list[DataSet], str, Notes]:
    from jaxthermo.io.tables.reading import read  # its patterns take a tenth of a second to compile

    return read(source, hints)
