"""Every kind of data but solubility, from the rows of one system in a table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from jaxthermo.io.assembly import drafts
from jaxthermo.io.assembly.compositions import Amount, Mixture, is_whole, mole_fractions
from jaxthermo.io.assembly.drafts import Draft
from jaxthermo.io.assembly.substances import mentions_gas
from jaxthermo.io.notation.headers import AMOUNTS, read_header
from jaxthermo.io.notation.written_units import Unit
from jaxthermo.io.tables.kinds import liquid_phases, phase_of
from jaxthermo.io.tables.system_reader import SystemReader
from jaxthermo.io.tables.table import Column
from jaxthermo.numerics import InputError, listing

_OF_ONE_PHASE = {"density": "density [kg/m3]", "heat_capacity": "cp [J/(mol K)]", "speed_of_sound": "speed [m/s]"}


class MixtureReader(SystemReader):
    def read(self, kind: str) -> list[Draft]:
        readers = {
            "vle": self._vle,
            "lle": self._lle,
            "three_phase": self._lle,
            "activity": self._activity,
            "excess_enthalpy": self._excess_enthalpy,
            **dict.fromkeys(_OF_ONE_PHASE, self._of_one_phase),
            "vapor_pressure": self._vapor_pressure,
        }
        return readers[kind](kind)

    def _phases(self, phases: Sequence[str], optional: bool) -> tuple[Mixture, list[list[Amount]]]:
        """The components of a table of mixtures, and the amounts in each of these phases."""
        system = self.system
        columns = [
            self._best_measure([each for each in self.table.find(*AMOUNTS) if phase_of(each) == phase])
            for phase in phases
        ]
        amounts = [[self.amount(each, 0, optional) for each in group] for group in columns]
        flat = [each for group in columns for each in group]
        size = max((len(group) + (not is_whole(group)) for group in amounts if group), default=1)
        names: list[str | None]
        if system.numbered:
            names = [system.numbered.get(index) for index in range(1, max(size, *system.numbered) + 1)]
        elif self.listed and not (len(self.listed) == 1 < size):
            names = list(self.listed)
        else:
            indices = [each.meaning.component for each in flat if isinstance(each.meaning.component, int)]
            named = [] if indices else [self.name_of(each) for each in flat]
            given = [*named, system.solute, *system.solvents, *self.listed]
            names = list(dict.fromkeys(filter(None, given))) if not indices or "solute" in system.labels else []
            names += [None] * (max([size, *indices]) - len(names))
        solutes = [names.index(system.solute)] if system.solute and system.solute in names else []
        if not solutes and any(each.of == "solvent" for group in amounts for each in group):
            raise InputError("has amounts that leave out a solute; name it with solute=")
        if None in names and len(names) > 1:
            order = ", ".join(name or f"component {i}" for i, name in enumerate(names, start=1))
            self.notes.add(f"some names are missing, so the model must be exactly {order}; or give components=")
        return self.mixture_of(names, solutes), [
            [replace(amount, component=self._index(column, names)) for column, amount in zip(*pair, strict=True)]
            for pair in zip(columns, amounts, strict=True)
        ]

    def _best_measure(self, columns: list[Column]) -> list[Column]:
        best: dict[object, Column] = {}
        for column in sorted(columns, key=lambda each: (each.meaning.unit or Unit("")).dimension != "mole/mole"):
            if (twin := best.setdefault(column.meaning.component, column)) is not column:
                self.notes.add(f"the column {column.text!r} is not used: {twin.text!r} is read instead")
        return list(best.values())

    def _index(self, column: Column, names: Sequence[str | None]) -> int:
        component, name = column.meaning.component, self.name_of(column)
        if isinstance(component, int) and component <= len(names):
            return component - 1
        if name is None and component in (None, "solute") and len(names) == 2:
            self.notes.add(f"the column {column.text!r} is taken as that of the first component")
            return 0
        if name is None or name not in names:
            raise InputError(
                f"the column {column.text!r} is of none of {listing(filter(None, names)) or 'them'}; check components="
            )
        return names.index(name)

    def _vle(self, kind: str) -> list[Draft]:
        mixture, (liquid, vapor) = self._phases(["liquid", "vapor"], optional=True)
        if not (liquid or vapor):
            raise InputError("has no column such as 'x1' or 'y1'; columns= can name one")
        errors = {symbol: self.condition(symbol, False)[1] for symbol in ("T", "p")}
        return [self.finish(drafts.vle(mixture, liquid, vapor, errors, self.hints.compare or "pressure"), False)]

    def _lle(self, kind: str) -> list[Draft]:
        phases = liquid_phases(self.table)
        if len(phases) != 2 or any(each.meaning.phase is None for each in self.table.find(*AMOUNTS)):
            raise InputError("needs the columns of two liquids, as in 'x1 I' and 'x1 II'; columns= can name them")
        if kind == "three_phase" and self.system.solute is None:
            raise InputError("does not say which component is the solid; give solute=")
        mixture, (first, second) = self._phases(phases, optional=False)
        draft = drafts.two_liquids(mixture, first, second, self.system.solute if kind == "three_phase" else None)
        for phase in {each.meaning.phase for each in self.table.find(*AMOUNTS)} - set(phases):
            self.notes.add(f"the columns of the phase {phase!r} are not used")
        return [self.finish(draft, True)]

    def _one_liquid(self, quantity: str, example: str) -> tuple[list[Column], Mixture, list[Amount]]:
        if not (columns := self.table.find(quantity)):
            raise InputError(f"has no column such as {example!r}; columns= can name one")
        mixture, (amounts,) = self._phases(["liquid"], optional=False)
        if not amounts and not all(each.meaning.special for each in columns):
            raise InputError("has no column of compositions, such as 'x1'; columns= can name one")
        return columns, mixture, amounts

    def _excess_enthalpy(self, kind: str) -> list[Draft]:
        columns, mixture, amounts = self._one_liquid("hE", "HE [J/mol]")
        values, errors = self.cells.read(columns[0], self.rows)
        by_row = {"x": mole_fractions(amounts, mixture), "hE": values, "uncertainty": errors}
        return [self.finish(Draft(kind, mixture, by_row), True)]

    def _activity(self, kind: str) -> list[Draft]:
        columns, mixture, amounts = self._one_liquid("gamma", "gamma1")
        if not amounts:
            mixture = replace(mixture, names=(*mixture.names, None)[: max(2, len(mixture.names))])
        shape, found = (len(self.rows), len(mixture.names)), []
        for group in [columns] if amounts else [[each] for each in columns]:
            gamma, errors = np.full((2, *shape), np.nan)
            for column in group:
                index = self._index(column, mixture.names)
                if column.meaning.special and (amounts or shape[1] != 2):
                    raise InputError(
                        f"the column {column.text!r} must be that of a binary, in a table with no composition"
                    )
                gamma[:, index], error = self.cells.read(column, self.rows, optional=len(group) > 1)
                errors[:, index] = np.nan if error is None else error
                self.cells.require(column, self.rows, ~(gamma[:, index] <= 0), "positive")
            mixture.require(np.isfinite(gamma).any(axis=1), "has no activity coefficient; skip_rows= leaves a row out")
            x = mole_fractions(amounts, mixture) if amounts else np.where(np.isfinite(gamma), 0.0, 1.0)
            uncertainty = np.fmax.reduce(errors, axis=1) if np.isfinite(errors).any() else None
            found.append(self.finish(Draft(kind, mixture, {"x": x, "gamma": gamma, "uncertainty": uncertainty}), True))
        return found

    def _of_one_phase(self, kind: str) -> list[Draft]:
        if not (columns := self.table.find(quantity := _OF_ONE_PHASE[kind].split()[0])):
            raise InputError(f"has no column such as {_OF_ONE_PHASE[kind]!r}; columns= can name one")
        mixture, amounts = self._phases(["liquid", "vapor"], optional=True)
        found = []
        for column in columns:
            if len(mixture.names) == 1 and isinstance(column.meaning.component, str):
                mixture = self.mixture_of([self.name_of(column)])
            values, errors = self.densities(column, optional=len(columns) > 1)
            phases = np.array(
                [self._density_phase(column, i, mixture) for i in range(len(values))]
                if self.table.find("phase")
                else [self._density_phase(column, 0, mixture)] * len(values)
            )
            for phase in dict.fromkeys(phases.tolist()):
                own = amounts[phase == "vapor"] or (amounts[phase != "vapor"] if len(columns) == 1 else [])
                x = np.full((len(values), len(mixture.names)), 1.0 if len(mixture.names) == 1 else np.nan)
                x = mole_fractions(own, mixture) if own else x
                chosen, is_known = np.isfinite(values) & (phases == phase), np.isfinite(x[:, 0])
                if (lost := chosen & ~is_known).any():
                    places = self.table.places(self.rows[i] for i in np.flatnonzero(lost))
                    self.notes.caution(f"{column.text!r} is not read at {places}, where that phase has no composition")
                by_mass = column.meaning.unit is not None and column.meaning.unit.dimension == "heat capacity/mass"
                factor = x @ mixture.molar_masses() if by_mass else 1.0
                by_row = {"x": x, quantity: values * factor, "uncertainty": None if errors is None else errors * factor}
                draft = Draft(kind, mixture, by_row, {"phase": phase})
                found += (
                    [drafts.rows_of(self.finish(draft, False), chosen & is_known)] if (chosen & is_known).any() else []
                )
        return found

    def _density_phase(self, column: Column, row: int, mixture: Mixture) -> str:
        stated = column.meaning.phase
        for label in self.table.find("phase"):
            header = read_header(f"density ({self.rows[row].cell(label.position)})")
            stated = stated or (header.phase if header else None)
        if stated in ("liquid", "vapor"):
            return stated
        is_fluid = self.table.find("phase") or any(mentions_gas(name or "") for name in mixture.names)
        return self.hints.phase or ("stable" if is_fluid else "liquid")

    def _vapor_pressure(self, kind: str) -> list[Draft]:
        if any("sublim" in title.casefold() for title in self.table.titles) and not self.hints.kind:
            raise InputError("holds sublimation pressures, for which there is no kind of data set")
        found = []
        for column in self.table.find("p"):
            names = [self.name_of(column)] if column.meaning.component else self.system.named() or self.listed
            if len(names) != 1 or names[0] is None:
                raise InputError(
                    "has only temperatures and pressures; if they are vapour pressures, name the one substance with "
                    "components=, and otherwise name the column of results with columns="
                )
            values, errors = self.cells.read(column, self.rows, optional=len(self.table.find("p")) > 1)
            self.cells.require(column, self.rows, ~(values <= 0), "positive")
            draft = Draft(kind, self.mixture_of(names), {"p": values, "uncertainty": errors}, {"component": names[0]})
            found += [drafts.rows_of(self.finish(draft, False), values > 0)] if (values > 0).any() else []
        if not found:
            raise InputError("has no column of pressures, such as 'p [kPa]'; columns= can name one")
        return found
