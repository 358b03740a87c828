"""Reading a file of data that is named on the command line."""

import argparse
import ast
import re
from pathlib import Path
from typing import Any

from jaxthermo.cli.arguments import read_hints
from jaxthermo.cli.console import tell_reading
from jaxthermo.components.component import Component
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.io.assembly.hints import check_hints
from jaxthermo.io.tables.readers import read_with_notes
from jaxthermo.numerics import InputError, diverted

_WANTED_MASS = re.compile(r"""molar mass of ('[^']*'|"[^"]*")""")  # in the reader's message


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solute", help="its name; in a file of several, the one to read")
    parser.add_argument(
        "--hint", action="append", default=[], metavar="KEY=VALUE", help="for the reader, as p=1atm or units.p=bar"
    )


def read_data_file(arguments: argparse.Namespace, mass: float | None = None) -> list[DataSet]:
    hints = read_hints(arguments.hint) | ({} if arguments.solute is None else {"solute": arguments.solute})
    if mass is not None and isinstance(hints.get("solute"), str):
        hints["solute"] = Component(hints["solute"], molar_mass=mass)
    try:
        if mass is not None and "solute" not in hints and (name := _lone_solute(arguments.file, hints, mass)):
            hints = _with_mass(hints, name, mass)
        data, notes = read_with_notes(arguments.file, **hints)
    except InputError as error:
        advice = " (on the command line: --hint KEY=VALUE, or --hint KEY.NAME=VALUE)" * ("=" in str(error))
        raise InputError(f"{error}{advice}") from error
    tell_reading({arguments.file: notes})
    return data


def _lone_solute(path: Path, hints: dict[str, Any], mass: float) -> str | None:
    """Whose molar mass --molar-mass is. Only a reading shows that, and the reading may itself need the mass."""
    try:
        solutes = _solutes(path, hints)
    except InputError as error:
        if (match := _WANTED_MASS.search(str(error))) is None:
            raise
        wanted = ast.literal_eval(match[1])
        try:
            solutes = _solutes(path, _with_mass(hints, wanted, mass))
        except InputError as further:
            if _WANTED_MASS.search(str(further)):
                raise InputError(f"{further}; --molar-mass serves one solute, which --solute chooses") from further
            raise
        if wanted not in solutes:
            raise  # it is a solvent's mass that is missing
    if len(solutes) > 1:
        raise InputError("the file has several solutes, so --molar-mass needs --solute")
    return next(iter(solutes), None)


def _solutes(path: Path, hints: dict[str, Any]) -> set[str]:
    with diverted():  # the reading that counts gives the warnings
        return {each.solute for each in read_with_notes(path, **hints)[0] if isinstance(each, SolubilityData)}


def _with_mass(hints: dict[str, Any], name: str, mass: float) -> dict[str, Any]:
    return hints | {"molar_masses": {**check_hints(dict(hints)).molar_masses, name: mass}}
