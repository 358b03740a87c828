"""Reading a file of data that is named on the command line."""

import argparse
from pathlib import Path

from jaxthermo.cli.arguments import read_hints
from jaxthermo.cli.console import tell_reading
from jaxthermo.datasets.base import DataSet
from jaxthermo.io.tables.solute_mass import read_with_mass
from jaxthermo.numerics import InputError


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solute", help="its name; in a file of several, the one to read")
    parser.add_argument(
        "--hint", action="append", default=[], metavar="KEY=VALUE", help="for the reader, as p=1atm or units.p=bar"
    )


def hints_of(arguments: argparse.Namespace) -> dict[str, object]:
    return read_hints(arguments.hint) | ({} if arguments.solute is None else {"solute": arguments.solute})


def read_data_file(arguments: argparse.Namespace, mass: float | None = None) -> list[DataSet]:
    data, notes = read_quietly(arguments.file, hints_of(arguments), mass, "--molar-mass")
    tell_reading({arguments.file: notes})
    return data


def read_quietly(
    path: Path, hints: dict[str, object], mass: float | None, option: str
) -> tuple[list[DataSet], list[str]]:
    """`option` is the one that gave the solute's molar mass."""
    try:
        return read_with_mass(path, hints, mass, (option, "--solute"))
    except InputError as error:
        advice = " (on the command line: --hint KEY=VALUE, or --hint KEY.NAME=VALUE)" * ("=" in str(error))
        raise InputError(f"{error}{advice}") from error
