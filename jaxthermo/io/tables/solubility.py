"""Solubilities from the rows of one system in a table."""

from dataclasses import replace

import numpy as np

from jaxthermo.io.assembly import drafts
from jaxthermo.io.assembly.compositions import Amount, is_whole
from jaxthermo.io.assembly.drafts import Draft
from jaxthermo.io.assembly.substances import is_volatile, mentions_gas
from jaxthermo.io.notation.headers import AMOUNTS
from jaxthermo.io.notation.written_units import Unit
from jaxthermo.io.tables.stated_solvent import stated_solvent
from jaxthermo.io.tables.system_reader import SystemReader
from jaxthermo.io.tables.table import Column
from jaxthermo.numerics import InputError, listing


class SolubilityReader(SystemReader):
    def read(self) -> list[Draft]:
        system = self.system
        columns = [each for each in self.table.find(*AMOUNTS) if not self._is_absent_cosolvent(each)]
        own, solute = self._solute_column(columns)
        self.system = system = replace(system, solute=solute)
        if not self._leave_out_melts(own):
            return []
        others = [each for each in columns if each is not own and not self._repeats(each, own, solute)]
        given = [self.name_of(each) for each in others]
        if None in given:
            raise InputError(f"does not name the component of {others[given.index(None)].text!r}; give components=")
        for column, name in zip(others, given, strict=True):
            if len(self.hints.components) > 1 and name not in self.hints.components:
                raise InputError(
                    f"{name!r} is not among components=; add it, or give columns={{{column.text!r}: 'ignore'}}"
                )
        if system.cosolvent and system.cosolvent not in given and not (system.solvents and system.solvents[0] in given):
            raise InputError(
                f"{self.table.place(self.rows[0])} names a cosolvent, but there is no column 'y(cosolvent)'"
            )
        named = [*system.solvents, *given, system.cosolvent, *system.numbered.values()]
        solvents = [name for name in dict.fromkeys(named) if name and name != solute]
        solvents = [
            *(name for name in self.listed if name not in (*solvents, solute) and len(solvents) <= len(given)),
            *solvents,
        ]
        amounts = [self.amount(each, 0) for each in others]
        x = self.amount(own, 0, is_solute=True)
        amounts, is_complete = self._on_basis(others, amounts, x)
        names: list[str | None] = [*solvents, solute]
        if len(solvents) <= len(given) and not is_complete:
            names.insert(0, None)
        if len(names) > len(given) + 2:
            raise InputError(
                f"does not say how much there is of each of the solvents {listing(solvents)}; check columns="
            )
        amounts = [replace(each, component=names.index(name)) for each, name in zip(amounts, given, strict=True)]
        last = len(names) - 1
        draft = drafts.solubility(self.mixture_of(names, [last]), last, [*amounts, replace(x, component=last)])
        if solute is None and None not in names[:-1]:
            draft.mixture = replace(draft.mixture, names=(*names[:-1], "solute"))
        if not draft.solvent:
            draft.fixed["basis"] = system.basis or "solute_free"
        is_solutions = x.of == "solution" and "volume" in (own.meaning.unit or Unit("")).dimension
        for column in self.table.find("density"):
            if column.meaning.component != "solution" and not (is_solutions and column.meaning.component is None):
                draft.by_row["density"] = density = self.densities(column, optional=True)[0]
                if np.isnan(density).any():
                    self.notes.caution(
                        f"the column {column.text!r} has empty cells, so a data set with any has no density"
                    )
                break
        is_unnamed_fluid = bool(self.table.find("density")) and names[0] is None
        is_fluid = own.meaning.quantity == "y" or is_unnamed_fluid or mentions_gas(names[0] or "")
        if "density" in draft.by_row and is_fluid and not self.states("p"):
            self.notes.add("no pressure is stated, so the data serve only a correlation in the density")
            draft.by_row["p"], draft.fixed["p"] = None, None
        return [self.finish(draft, own.meaning.quantity != "y" and not is_unnamed_fluid)]

    def _leave_out_melts(self, column: Column) -> bool:
        """A solubility curve may end at the melting point. Returns whether any row is left."""
        unit = column.meaning.unit or Unit("")
        if column.meaning.quantity != "y" and unit.dimension in ("mole/mole", "mass/mass") and unit.of == "solution":
            is_pure = self.cells.read(column, self.rows)[0] == 1
            if is_pure.any():
                places = self.table.places(row for row, pure in zip(self.rows, is_pure, strict=True) if pure)
                self.notes.caution(f"{places}: the solute is pure, which is no solubility, so that is not read")
                self.rows = [row for row, pure in zip(self.rows, is_pure, strict=True) if not pure]
        return bool(self.rows)

    def _is_absent_cosolvent(self, column: Column) -> bool:
        if column.meaning.component != "cosolvent" or self.system.cosolvent or "cosolvent" not in self.system.labels:
            return False
        return not np.nan_to_num(self.cells.read(column, self.rows, optional=True)[0]).any()

    def _solute_column(self, columns: list[Column]) -> tuple[Column, str | None]:
        solute = self.system.solute
        candidates = [
            each
            for each in columns
            if each.meaning.component not in ("solvent", "cosolvent") and not each.meaning.solute_free
        ]
        if not candidates:
            raise InputError("has no column of mole fractions, such as 'y(aspirin)'; columns= can name one")
        texts = listing(repr(each.text) for each in candidates)
        matching = [
            each
            for each in candidates
            if each.meaning.component in (None, "solute") or solute and self.name_of(each) == solute
        ]
        if not matching and (solute is None or all(self.name_of(each) is None for each in candidates)):
            is_one = len({each.meaning.component for each in candidates}) == 1
            matching = [each for each in candidates if is_one or each.meaning.quantity == "solubility"]
            if not matching and len({each.meaning.quantity for each in candidates}) == 1:
                matching = [each for each in candidates if not is_volatile(self.name_of(each) or "")]
            if len({each.meaning.component for each in matching}) != 1:
                raise InputError(
                    f"has the columns {texts}; say with solute= which is the solid (with components= if they are "
                    "numbered), or give kind="
                )
        if not matching:
            raise InputError(f"needs one column 'y({solute})' or 'y(solute)', but has {texts}")
        own = min(matching, key=lambda each: (each.meaning.unit or Unit("")).dimension != "mole/mole")
        solute = solute or self.name_of(own)
        if (
            solute is None
            and len(pool := self.listed if len(self.listed) > 1 else list(self.system.numbered.values())) > 1
        ):
            taken = [*self.system.solvents, self.system.cosolvent, *(self.name_of(each) for each in columns)]
            rest = [name for name in pool if name not in taken and not mentions_gas(name)]
            if len(rest) != 1:
                raise InputError(f"does not say whose solubility {own.text!r} is; give solute=")
            solute = rest[0]
        return own, solute

    def _repeats(self, column: Column, own: Column, solute: str | None) -> bool:
        """The same solubility in another unit, which must then rise and fall with the one that is read."""
        component = column.meaning.component
        if column.meaning.solute_free or not (
            component in (None, "solute", own.meaning.component) or solute and self.name_of(column) == solute
        ):
            return False
        first, second = (self.cells.read(each, self.rows, optional=True)[0] for each in (own, column))
        both = np.isfinite(first + second)
        agree = np.diff(first[both]) * np.diff(second[both])
        is_bare = None in (component, own.meaning.component)
        if is_bare and ((agree > 0).sum() < 0.5 * agree.size or (second == 0).any() or (first == 0).any()):
            raise InputError(
                f"does not say whose amounts {own.text!r} and {column.text!r} are; name them with columns=, as in "
                "'w(ethanol)'"
            )
        self.notes.add(f"the column {column.text!r} is not used: {own.text!r} is read instead")
        return True

    def _is_blend(self) -> bool:
        """Whether the title or columns of names give liquid solvents, which are mixed before the solute is added."""
        names = stated_solvent(self.table.titles).names or [*self.system.solvents, self.system.cosolvent or ""]
        return len(list(filter(None, names))) > 1 and not any(map(mentions_gas, names))

    def _on_basis(self, columns: list[Column], amounts: list[Amount], x: Amount) -> tuple[list[Amount], bool]:
        """A fraction is one of the whole mixture, unless the file says otherwise or the solvents add up to 1."""
        if not amounts:
            return amounts, False
        basis, values = self.system.basis, [each.values for each in amounts]
        where = " in the rows that say so" if basis and self.table.find("basis") else ""
        is_alike = all((each.dimension, each.of) == (x.dimension, x.of) for each in amounts)
        if (
            basis != "solute_free"
            and is_alike
            and drafts.sums_to_one([*values, x.values], 1e-6 if len(values) > 1 else 1e-9)
        ):
            return amounts, True
        is_complete = basis != "overall" and (
            is_whole(amounts) and drafts.sums_to_one(values, 1e-3) or drafts.sums_to_one(values)
        )
        is_marked = all(each.meaning.solute_free or each.meaning.phase == "'" for each in columns)
        fills_all = (np.sum(values, axis=0) + (x.values if is_alike else 0) >= 1).any()
        if basis != "solute_free" and is_alike and not is_complete and len(amounts) > 1 and is_whole([*amounts, x]):
            return amounts, True
        if is_complete or basis == "solute_free" or is_marked or basis is None and (fills_all or self._is_blend()):
            self.notes.add(f"the fractions of the solvents are solute-free{where}")
            return [replace(each, of="solvent") for each in amounts], is_complete
        if basis is None and not is_alike:
            raise InputError(
                f"does not say whether {columns[0].text!r} counts the solute; "
                "give basis='solute_free' or basis='overall'"
            )
        self.notes.add(
            f"the fractions of the solvents are of the whole mixture{where}"
            + "; basis='solute_free' changes that" * (basis is None)
        )
        return amounts, False
