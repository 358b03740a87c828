"""Reading a file whose one solute has a molar mass that is given beside it."""

import ast
import re
from pathlib import Path

from jaxthermo.components.component import Component
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.io.assembly.hints import check_hints
from jaxthermo.io.tables.readers import read_with_notes
from jaxthermo.numerics import InputError, diverted, pd

_WANTED_MASS = re.compile(r"""molar mass of ('[^']*'|"[^"]*")""")  # in the reader's message
_NAMELESS = "needs every component's molar mass"  # its message where the table does not name the solute


def read_with_mass(
    source: "Path | pd.DataFrame", hints: dict[str, object], mass: float | None, options: tuple[str, str]
) -> tuple[list[DataSet], list[str]]:
    """`options` are what the user calls the source of the mass and the choice of a solute."""
    if mass is not None and isinstance(name := hints.get("solute"), str):
        hints = hints | {"solute": Component(name, molar_mass=mass)}
    if mass is not None and "solute" not in hints:
        try:
            name = _lone_solute(source, hints, mass, options)
        except InputError as error:
            if _NAMELESS not in str(error):
                raise
            return read_with_notes(source, **hints, solute=Component("solute", molar_mass=mass))
        hints = _with_mass(hints, name, mass) if name else hints
    return read_with_notes(source, **hints)


def _lone_solute(
    path: "Path | pd.DataFrame", hints: dict[str, object], mass: float, options: tuple[str, str]
) -> str | None:
    """Whose molar mass it is. Only a reading shows that, and the reading may itself need the mass."""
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
                raise InputError(f"{further}; {options[0]} serves one solute, which {options[1]} chooses") from further
            raise
        if wanted not in solutes:
            raise  # it is a solvent's mass that is missing
    if len(solutes) > 1:
        raise InputError(f"the file has several solutes, so {options[0]} needs {options[1]}")
    return next(iter(solutes), None)


def _solutes(path: "Path | pd.DataFrame", hints: dict[str, object]) -> set[str]:
    with diverted():  # the reading that counts gives the warnings
        return {each.solute for each in read_with_notes(path, **hints)[0] if isinstance(each, SolubilityData)}


def _with_mass(hints: dict[str, object], name: str, mass: float) -> dict[str, object]:
    return hints | {"molar_masses": {**check_hints(dict(hints)).molar_masses, name: mass}}
