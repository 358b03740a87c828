"""From the rows of one system in a table to drafts of data sets."""

from jaxthermo.io.assembly.drafts import Draft
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.cell_values import CellValues
from jaxthermo.io.tables.kinds import kinds_of
from jaxthermo.io.tables.mixtures import MixtureReader
from jaxthermo.io.tables.solubility import SolubilityReader
from jaxthermo.io.tables.system_reader import Known
from jaxthermo.io.tables.systems import System

_READ_BY = {"gamma": ["activity"], "hE": ["excess_enthalpy"], "density": ["density", "solubility"]}


def read_system(cells: CellValues, system: System, known: Known, stem: str, hints: Hints, notes: Notes) -> list[Draft]:
    kinds = kinds_of(cells.table, system, hints, lambda column: cells.read(column, system.rows, optional=True)[0])
    notes.add(f"the kind of data is {' and '.join(map(repr, kinds))}")
    for quantity, users in _READ_BY.items():
        for column in cells.table.find(quantity) if set(users).isdisjoint(kinds) else ():
            notes.add(f"the column {column.text!r} is not used; kind={users[0]!r} reads it")
    arguments = cells, system, known, stem, hints, notes
    if kinds == ["solubility"]:
        return SolubilityReader(*arguments).read()
    return [draft for kind in kinds for draft in MixtureReader(*arguments).read(kind)]
