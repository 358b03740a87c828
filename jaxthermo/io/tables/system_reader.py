"""What the readers of all kinds share: the conditions, names and amounts of one system in a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.io import limits
from jaxthermo.io.assembly.compositions import Amount, Mixture, per_mass
from jaxthermo.io.assembly.drafts import Draft
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.assembly.substances import find, mentions_gas
from jaxthermo.io.notation.captions import conditions_in, mentions_pressure
from jaxthermo.io.notation.headers import LONGEST
from jaxthermo.io.notation.written_units import Unit, read_unit
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.cell_values import CellValues
from jaxthermo.io.tables.systems import System, spelled
from jaxthermo.io.tables.table import Column
from jaxthermo.numerics import InputError, UnitWarning, listing
from jaxthermo.properties.conditions import ATMOSPHERE


class Known(NamedTuple):
    names: set[str]
    solvents: set[tuple[str, ...]]


class SystemReader:
    def __init__(self, cells: CellValues, system: System, known: Known, stem: str, hints: Hints, notes: Notes):
        """`known` is what all the systems of the sheet name; `components=` may list those of the others too."""
        self.cells, self.table, self.system, self.rows = cells, cells.table, system, system.rows
        self.stem, self.hints, self.notes = stem, hints, notes
        elsewhere = {name for name in hints.components if name in known.names} - set(system.named())
        self.listed = [name for name in hints.components if name not in elsewhere]
        self.has_other_solvents = len(known.solvents) > 1

    def finish(self, draft: Draft, is_liquid: bool) -> Draft:
        """Add what every kind has."""
        labels, rows = self.system.labels, self.rows
        draft.by_row["T"] = self.condition("T", False)[0]
        if "p" not in draft.by_row:
            draft.by_row["p"] = self.condition("p", is_liquid)[0]
        for column in self.table.find("source"):
            draft.by_row["source"] = np.array([row.cell(column.position) for row in rows], dtype=object)
        for column in self.table.find("weight"):
            draft.by_row["weight"] = weight = self.cells.read(column, rows)[0]
            self.cells.require(column, rows, weight >= 0, "at least 0")
        parts = [labels.get(role) for role in ("system", "solute", "identifier", "substance", "solvent", "cosolvent")]
        parts += [name for role, name in labels.items() if role[-1].isdigit()]
        draft.name = labels.get("series") or ", ".join(filter(None, [self.stem, self.table.scope, *parts]))
        is_named = None not in draft.mixture.names and not (self.hints.components or self.hints.solvent)
        draft.scope = labels.get("series"), labels.get("system"), "" if is_named else self.table.scope
        return draft

    def states(self, symbol: str) -> bool:
        texts = [*self.table.titles, self.table.grid.sheet]
        return bool(self.table.find(symbol) or getattr(self.hints, symbol) or symbol in conditions_in(texts))

    def condition(self, symbol: str, may_be_ambient: bool) -> tuple[np.ndarray, np.ndarray | None]:
        hint, table = getattr(self.hints, symbol), self.table
        if len(table.find(symbol)) > 1:
            texts = listing(repr(each.text) for each in table.find(symbol))
            raise InputError(f"has the columns {texts}; map all but one to 'ignore' with columns=")
        for column in table.find(symbol):
            if hint is not None:
                raise InputError(f"has the column {column.text!r}, so {symbol}= must not be given")
            values, errors = self.cells.read(column, self.rows)
            if may_be_ambient and (values == 0).any() and not self._may_be_compressed():
                places = table.places(self.rows[i] for i in np.flatnonzero(values == 0))
                self.notes.caution(f"{places}: a pressure of 0 states none, so the liquid is taken at 1 atm")
                values = np.where(values == 0, ATMOSPHERE, values)
            self.cells.require(column, self.rows, values > 0, "positive in SI units")
            return values, errors
        unit = "K" if symbol == "T" else "Pa"
        if hint is not None and self.hints.units.get(symbol, unit) != unit:
            raise InputError(f"{symbol}= is in {unit} whatever units= says; leave {symbol!r} out of units=")
        stated = (conditions_in([table.grid.sheet]) | conditions_in(table.titles)).get(symbol)
        if stated is not None and hint is not None and abs(stated / hint - 1) > (1e-3 if symbol == "T" else 0.02):
            raise InputError(f"its title states {symbol} = {stated:g} {unit}, which contradicts {symbol}={hint:g}")
        if hint is None and stated is not None:
            self.notes.add(f"{symbol} = {stated:g} {unit}, from the title")
        value = hint or stated
        if value is None and may_be_ambient and not self._may_be_compressed():
            self.notes.add("no pressure is stated, so the liquid is taken at 1 atm; p= changes that")
            value = ATMOSPHERE
        if value is None:
            example = "'T [K]'" if symbol == "T" else "'p [MPa]'"
            raise InputError(f"has no column such as {example}; give {symbol}= in SI units, or name one with columns=")
        return np.full(len(self.rows), value), None

    def _may_be_compressed(self) -> bool:
        table, structure = self.table, self.system.labels.get("identifier")  # a SMILES may end in CO2
        named = [name for name in (*self.system.named(), *self.listed) if name != structure]
        around = [] if self.system.solvents else [*table.titles, table.grid.sheet, self.stem]
        texts = [each.text for each in table.columns]
        unread = [each.text for each in table.columns if each.header is None]
        units = [read_unit(word) for text in unread for word in re.findall(r"[A-Za-z]+", text[:LONGEST])]
        has_pressure = any(unit and unit.dimension == "p" for unit in units)
        return (
            has_pressure
            or any(map(mentions_gas, [*named, *around, *texts]))
            or mentions_pressure([*table.titles, *table.footnotes])
        )

    def mixture_of(self, names: Sequence[str | None], solutes: Sequence[int] = ()) -> Mixture:
        limits.require_at_most(len(names), limits.COMPONENTS, "components")
        if len(set(filter(None, names))) < len(list(filter(None, names))):
            raise InputError(
                f"{self.table.place(self.rows[0])} names a component twice: {listing(filter(None, names))}"
            )
        return Mixture(tuple(names), self.hints, lambda i: self.table.place(self.rows[i]), solutes)

    def name_of(self, column: Column) -> str | None:
        component, system = column.meaning.component, self.system
        if (
            component in (1, 2)
            and column.meaning.quantity == "w"
            and system.cosolvent
            and not system.numbered
            and not self.listed
        ):
            component = (
                "solvent" if component == 1 else "cosolvent"
            )  # as beside the columns 'solvent 1' and 'solvent 2'
        if isinstance(component, int):
            listed = self.listed[component - 1] if component <= len(self.listed) > 1 else None
            return system.numbered.get(component) or (None if system.numbered else listed)
        if component in ("solvent", "cosolvent"):
            name = system.cosolvent if component == "cosolvent" else next(iter(system.solvents), None)
            liquids = [each for each in self.listed if each != system.solute and not mentions_gas(each)]
            if name is None and component == "cosolvent" and len(liquids) == 1 and "cosolvent" not in system.labels:
                name = liquids[0]
            if name is None:
                raise InputError(
                    f"{self.table.place(self.rows[0])} gives {column.text!r} but no name in a column {component!r}"
                )
            return name
        if component is None or component == "solute":
            return system.solute
        name = spelled(component, self.table, self.hints)
        return find(name, system.named()) or name

    def amount(self, column: Column, component: int, optional: bool = False, is_solute: bool = False) -> Amount:
        header, unit = column.meaning, column.meaning.unit or Unit("mole/mole", of="solution")
        values, errors = self.cells.read(column, self.rows, optional)
        above, below = unit.dimension.split("/")
        if above == below and unit.of == "solution":
            good = ~((values <= 0) | (values >= 1)) if is_solute else ~((values < 0) | (values > 1))
            self.cells.require(column, self.rows, good, f"a {above} fraction" + " above 0 and below 1" * is_solute)
            if self.table.grid.has_percent_format and float(unit.scale) == 0.01 and not (values > 0.01).any():
                self.notes.caution(
                    f"the column {column.text!r} is read as per cent, but cells that are formatted as such store 0.03 "
                    "for 3 %; if these are, make them plain numbers",
                    UnitWarning,
                )
        self.cells.require(column, self.rows, ~(values <= 0 if is_solute else values < 0), "positive")
        amount = Amount(component, values, unit.dimension, "solvent" if header.solute_free else str(unit.of), errors)
        return per_mass(amount, self._density_for(column, amount.of)) if below == "volume" else amount

    def _density_for(self, column: Column, of: str) -> np.ndarray | float:
        for each in self.table.find("density"):
            if self.hints.density is None and (
                each.meaning.component is None or (each.meaning.component == "solution") == (of == "solution")
            ):
                return self.densities(each)[0]
        density = self.hints.density
        if isinstance(density, dict):
            density = next(
                (density[key] for name in [*self.system.solvents[:1], *self.listed] if (key := find(name, density))),
                None,
            )
        elif density is not None and self.has_other_solvents:
            raise InputError("has several solvents, so density= must map each one's name to a density in kg/m3")
        if not isinstance(density, float):
            where = f" with {self.system.solvents[0]}" if self.system.solvents else ""
            raise InputError(
                f"the column {column.text!r}: needs the density of the {of}{where}; give density= in kg/m3"
            )
        return density

    def densities(self, column: Column, optional: bool = False) -> tuple[np.ndarray, np.ndarray | None]:
        values, errors = self.cells.read(column, self.rows, optional)
        self.cells.require(column, self.rows, ~(values <= 0), "positive")
        return values, errors
