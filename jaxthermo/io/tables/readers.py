"""Data sets from a table, a workbook, a DataFrame or a ThermoML file."""

from jaxthermo.datasets.base import DataSet
from jaxthermo.io.files import PathLike
from jaxthermo.io.notes import Notes
from jaxthermo.numerics import pd, warn


def read_data(path: "PathLike | pd.DataFrame", /, **hints: object) -> list[DataSet]:
    """Read measurements from a text table, a workbook, a DataFrame or a ThermoML file.

    A warning tells of anything that looks like data and is not read, and of data that contradict themselves.

    Args:
        path: The file, or a DataFrame.
        **hints: What the file leaves out. They may not contradict it. The manual's page on tables has them all:

            - `solute`, `solvent`: a name; in a file of several, the one to read.
            - `components`: the names or `Component`s of all that take part, in the order of x1, x2, ...
            - `units`: by quantity or by header, such as {"p": "bar"}.
            - `columns`: the file's headers mapped to tidy ones, such as {"Druck": "p [bar]"}.
            - `T`, `p`: in K and Pa, where there is no such column.
            - `kind`: such as "solubility", "vle" or "three_phase", where the columns do not show it.
            - `sheet`: a name, or a position from 0. All visible sheets are read without it.
            - `molar_masses` in kg/mol, `density` in kg/m3, `of`: for amounts that are not mole fractions.
            - `sigma`: True makes the file's uncertainties the data's sigma.

    Returns:
        A data set for each system and kind of measurement, in SI units and mole fractions.
    """
    data, name, notes = _read(path, hints)
    for line, category in notes.lines.items():
        if category:
            warn(f"{name}: {line}", category)
    return data


def read_with_notes(source: "PathLike | pd.DataFrame", /, **hints: object) -> tuple[list[DataSet], list[str]]:
    """As `read_data`, but with an account of the reading in place of warnings.

    Args:
        source: The file, or a DataFrame.
        **hints: As for `read_data`.

    Returns:
        The data sets, and lines that say how the file was read. Those that need care start with "warning: ".
    """
    data, _, notes = _read(source, hints)
    return data, [f"warning: {line}" if category else line for line, category in notes.lines.items()]


def _read(source: "PathLike | pd.DataFrame", hints: dict[str, object]) -> tuple[list[DataSet], str, Notes]:
    from jaxthermo.io.tables.reading import read  # its patterns take a tenth of a second to compile

    return read(source, hints)
