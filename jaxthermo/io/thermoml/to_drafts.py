"""From the blocks of a ThermoML file to drafts of data sets.

The phases of a block say what was measured, whichever quantity is filed as its property. Blocks on the same phases of
a system are joined row by row where their variables agree, since the archive files x-p and x-y apart.
"""

import re
from collections import deque
from collections.abc import Hashable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

import numpy as np

from jaxthermo.datasets.base import DataSet
from jaxthermo.io.assembly import drafts
from jaxthermo.io.assembly.compositions import Amount, Mixture, mole_fractions, per_mass, uncertainty_of
from jaxthermo.io.assembly.drafts import Draft
from jaxthermo.io.assembly.hints import ON_REQUEST, Hints
from jaxthermo.io.assembly.substances import formula_mass, is_volatile, mentions_gas, preferred_name
from jaxthermo.io.notes import Notes, numbered
from jaxthermo.io.thermoml.amounts import bases_of, on_one_basis
from jaxthermo.io.thermoml.blocks import AMBIENT, HEAT_OF_FUSION, MELTING_POINT, Block, Phase, Report, Slot, Value
from jaxthermo.numerics import InputError, UnitWarning, diverted, listing
from jaxthermo.properties.conditions import ATMOSPHERE

_TABLE_HINTS = ("units", "columns", "values", "basis", "of", "phase", "sheet", "encoding", "separator", "skip_rows")
_TABLE_ADVICE = re.compile(r"; (?:skip_rows=|check components=).*")
_DENSITIES = ("density", "amount density", "specific volume", "molar volume")
_OF_ANY_FLUID = (*_DENSITIES, "cp", "specific heat capacity", "speed")
_PROPERTIES = (*_OF_ANY_FLUID, "hE", "gamma")


@dataclass
class _Point:
    values: dict[Slot, Value]
    origin: tuple[int, int]  # the first block and row that it is in
    blocks: dict[Slot, int]  # the block of each property
    solvents: dict[Slot, frozenset[str]]
    settings: list[Slot]  # of the first block


class _BadRowsError(InputError):
    def __init__(self, good: np.ndarray, problem: str, place: str):
        super().__init__(f"{place}: {problem}")
        self.good, self.problem = good, problem


class _RowwiseMixture(Mixture):
    """Tells which rows are at fault, so that the others can be kept."""

    def require(self, good: np.ndarray, problem: str) -> None:
        if not good.all():
            raise _BadRowsError(good, problem, self.place(int(np.argmin(good))))


@dataclass
class _Equilibrium:
    """The points of one system with one set of phases."""

    compounds: list[str]
    phases: list[Phase]
    salts: set[str]
    points: list[_Point] = field(default_factory=list)
    waiting: dict[Hashable, tuple[int, dict[Hashable, deque[_Point]]]] = field(default_factory=dict)

    def add(self, block: Block, rows: list[tuple[int, dict[Slot, Value]]], notes: Notes) -> None:
        settings, wanted = sorted(block.settings), frozenset(block.properties)
        key = tuple(settings), wanted, frozenset(block.solvents.items())
        seen, index = self.waiting.get(key, (0, {}))
        for point in self.points[seen:]:
            is_same_basis = all(point.solvents.get(slot, own) == own for slot, own in block.solvents.items())
            if is_same_basis and all(slot in point.values for slot in settings):
                index.setdefault(tuple(point.values[slot].value for slot in settings), deque()).append(point)
        self.waiting[key] = len(self.points), index
        for number, row in rows:
            queue = index.get(tuple(row[slot].value for slot in settings), deque())
            while queue and not wanted.isdisjoint(queue[0].values):
                queue.popleft()
            blocks = {slot: block.number for slot in block.properties if slot in row}
            if queue:
                point = queue.popleft()
                borrowed = [slot.quantity for slot in point.settings if slot.quantity in ("T", "p") and slot not in row]
                if borrowed and len(settings) < len(point.settings):
                    notes.caution(
                        f"block {block.number} states no {borrowed[0]}, so that of block {point.origin[0]} is taken"
                    )
                point.values, point.blocks = row | point.values, point.blocks | blocks
                point.solvents = point.solvents | block.solvents
            else:
                self.points.append(_Point(row, (block.number, number), blocks, block.solvents, settings))


def data_sets(report: Report, stem: str, hints: Hints, notes: Notes) -> list[DataSet]:
    if idle := [f"{key}=" for key in _TABLE_HINTS if getattr(hints, key)]:
        notes.caution(f"is ThermoML, on which {listing(idle)} has no effect")
    found = _drafts(report, stem, hints, notes)
    if not hints.kind and (usual := [each for each in found if each.kind not in ON_REQUEST.values()]):
        for kind in sorted({each.kind for each in found} - {each.kind for each in usual}):
            notes.caution(f"its data on the {kind.replace('_', ' ')} are not used; kind={kind!r} reads them")
        found = usual
    if not found:
        notes.caution("has no data that can be used")
    # The file states its units, so only a T or p from the hints can be in the wrong one.
    with diverted(UnitWarning) if hints.T is None and hints.p is None else nullcontext():
        return drafts.build(found, hints)


def _drafts(report: Report, stem: str, hints: Hints, notes: Notes) -> list[Draft]:
    names = compound_names(report, hints)
    salts = {key for key, each in report.compounds.items() if each.is_salt}
    masses = {names[key]: mass for key, each in report.compounds.items() if (mass := formula_mass(each.formula))}
    orders: dict[frozenset[str], list[str]] = {}
    equilibria: dict[Hashable, _Equilibrium] = {}
    lost: dict[int, dict[str, int]] = {}
    wanted = [each for each in report.blocks if _is_wanted(each, names, hints)]
    if report.blocks and not wanted:
        raise InputError(
            f"has no block of the substances in the hints; it has {listing(map(repr, names.values()), 20)}"
        )
    if len(wanted) < len(report.blocks):
        others = {each.number for each in report.blocks} - {each.number for each in wanted}
        notes.add(f"{numbered('block', others)}: not of the substances in the hints")
    for block in wanted:
        lost[block.number] = {}
        block = _with_total_pressure(block, names, salts, lost[block.number], notes)
        rows = _usable_rows(block, lost[block.number])
        if rows and block.unaccounted:
            notes.caution(block.doubt)
        phases = [each for each in block.phases if each.name != AMBIENT]
        order = orders.setdefault(frozenset(block.compounds), block.compounds)
        equilibria.setdefault((tuple(order), frozenset(phases)), _Equilibrium(order, phases, salts)).add(
            block, rows, notes
        )
    found: list[tuple[tuple[int, int], Draft]] = []
    for equilibrium in equilibria.values():
        shapes: dict[Hashable, list[_Point]] = {}
        for point in equilibrium.points:
            shape = frozenset(point.values), frozenset(point.blocks.items()), frozenset(point.solvents.items())
            shapes.setdefault(shape, []).append(point)
        for points in shapes.values():
            mixture = _RowwiseMixture([names[key] for key in equilibrium.compounds], hints, str, masses=masses)
            found += _PointReader(equilibrium, points, mixture, notes).read(lost)
    for block in wanted:
        for reason, count in lost[block.number].items():
            system = " + ".join(names[key] for key in block.compounds)
            part = "is" if count >= len(block.rows) else f"has {count} of {len(block.rows)} rows"
            notes.caution(f"block {block.number} ({system}: {block.title}) {part} not used: {reason}")
    if report.reactions:
        notes.caution(f"{report.reactions} blocks of reaction data are not used")
    ordered = [draft for _, draft in sorted(found, key=lambda pair: pair[0]) if hints.kind in (None, draft.kind)]
    _compare_as_measured(ordered, hints, notes)
    for draft in ordered:
        draft.by_row["source"] = np.full(len(np.asarray(draft.by_row["T"])), report.citation or stem, dtype=object)
        draft.name = f"{stem}, {' + '.join(map(str, draft.mixture.names))}" + (
            f", {draft.scope}" if draft.scope else ""
        )
    return ordered


def compound_names(report: Report, hints: Hints) -> dict[str, str]:
    names: dict[str, str] = {}
    taken = set()
    for key, compound in report.compounds.items():
        name = preferred_name(hints, *compound.names)
        names[key] = f"{name} ({key})" if name in taken else name
        taken.add(names[key])
    return names


def _is_wanted(block: Block, names: dict[str, str], hints: Hints) -> bool:
    own = {names[key] for key in block.compounds}
    has_all = all(name in own for name in (hints.solute, hints.solvent) if name)
    return has_all and (not hints.components or own <= {*hints.components, hints.solute, hints.solvent})


def _with_total_pressure(
    block: Block, names: dict[str, str], salts: set[str], lost: dict[str, int], notes: Notes
) -> Block:
    """A partial pressure stands for the total where nothing else evaporates."""
    partial = [slot for slot in (*block.properties, *block.settings) if slot.quantity == "p" and slot.compound]
    if not partial or any(Slot("p") in row for row in block.rows):
        return block
    others = [names[key] for key in block.compounds if key != partial[0].compound and key not in salts]
    what = f"its pressure is the partial pressure of {names[partial[0].compound]}"
    if len(partial) > 1 or any(is_volatile(name) or mentions_gas(name) for name in others):
        lost[f"{what}, and the vapour of {listing(others)} adds to the total"] = len(block.rows)
        return replace(block, rows=[])
    if others:
        notes.caution(f"block {block.number}: {what}; it is taken as the total, as if {listing(others)} had no vapour")
    total = {partial[0]: Slot("p")}
    return replace(
        block,
        properties=[total.get(slot, slot) for slot in block.properties],
        settings=[total.get(slot, slot) for slot in block.settings],
        rows=[{total.get(slot, slot): value for slot, value in row.items()} for row in block.rows],
    )


def _usable_rows(block: Block, lost: dict[str, int]) -> list[tuple[int, dict[Slot, Value]]]:
    unknown = [slot.quantity[2:] for slot in block.settings if slot.quantity.startswith("? ")]
    if not block.properties or unknown:
        reason = (
            f"it depends on {unknown[0]}"
            if block.properties
            else f"there is no kind of data set for {listing(block.unread) or 'it'}"
        )
        lost[reason] = len(block.rows)
        return []
    for title in block.unread:
        lost[f"that is, for its property {title}"] = len(block.rows)
    rows = [
        (number, row)
        for number, row in enumerate(block.rows, start=1)
        if all(slot in row for slot in block.settings) and any(slot in row for slot in block.properties)
    ]
    if len(rows) < len(block.rows):
        lost["a value is missing, or is only a limit"] = len(block.rows) - len(rows)
    return rows


def _compare_as_measured(found: list[Draft], hints: Hints, notes: Notes) -> None:
    """Boiling temperatures come with the uncertainty of T, which is of use only if T is what a fit compares."""
    choices: dict[Hashable, set[str]] = {}
    for draft in found:
        if draft.kind == "vle":
            choices.setdefault(tuple(draft.mixture.names), set()).add(draft.fixed["compare"])
    for draft in (each for each in found if each.kind == "vle"):
        if len(choices[tuple(draft.mixture.names)]) > 1 and draft.fixed["compare"] == "temperature":
            draft.fixed["compare"], draft.by_row["uncertainty"] = "pressure", None
        elif draft.fixed["compare"] == "temperature" and not hints.compare:
            notes.add("boiling temperatures were measured, so a fit compares T; compare='pressure' changes that")


class _PointReader:
    """Reads points that all have the same quantities."""

    def __init__(self, equilibrium: _Equilibrium, points: list[_Point], mixture: Mixture, notes: Notes):
        self.compounds, self.points, self.hints, self.notes = equilibrium.compounds, points, mixture.hints, notes
        self.mixture, self.salts, self.solvents = mixture, equilibrium.salts, points[0].solvents
        self.crystals = [phase for phase in equilibrium.phases if phase.is_crystal]
        fluids = list(dict.fromkeys(phase.name for phase in equilibrium.phases if not phase.is_crystal))
        self.liquids = sorted(
            phase for phase in fluids if phase.startswith(("Liquid", "Solution")) and "crystal" not in phase
        )
        self.gases = [phase for phase in fluids if phase.startswith(("Gas", "Fluid"))]
        self.is_understood = len(self.liquids) + len(self.gases) == len(fluids) > 0
        self.slots, self.blocks = list(points[0].values), points[0].blocks
        self.used: set[Slot] = set()

    def read(self, lost: dict[int, dict[str, int]]) -> Iterator[tuple[tuple[int, int], Draft]]:
        own = [slot for slot in self.blocks if slot.quantity in _PROPERTIES]
        tasks: list[tuple[Slot | None, set[int]]] = [(slot, {self.blocks[slot]}) for slot in own]
        if rest := {number for slot, number in self.blocks.items() if slot not in own}:
            tasks.insert(0, (None, rest))
        points = self.points
        for slot, numbers in tasks:
            reasons: dict[str, int] = {}
            if draft := self._draft_of_good_rows(slot, points, reasons):
                system = " + ".join(map(str, draft.mixture.names))
                self.notes.add(f"{numbered('block', numbers)}: {draft.kind.replace('_', ' ')}, {system}")
                self._account(slot, numbers)
                yield (min(numbers), points[0].origin[1]), draft
            for number in numbers:
                for reason, count in reasons.items():
                    lost[number][reason] = lost[number].get(reason, 0) + count

    def _draft_of_good_rows(self, slot: Slot | None, points: list[_Point], reasons: dict[str, int]) -> Draft | None:
        while points:
            self._choose(points)
            try:
                if not self.is_understood:
                    raise InputError("there is no kind of data set for its phases")
                return self._property(slot) if slot else self._equilibrium()
            except _BadRowsError as error:
                bad = [point.origin[1] for point, good in zip(points, error.good, strict=True) if not good]
                points = [point for point, good in zip(points, error.good, strict=True) if good]
                doubt = "; if an amount is mislabelled, the other rows are wrong too" * ("add up" in error.problem)
                reasons[f"{_TABLE_ADVICE.sub('', error.problem)} ({numbered('row', bad)}){doubt}"] = len(bad)
            except InputError as error:
                reasons[_TABLE_ADVICE.sub("", str(error))] = len(points)
                break
        return None

    def _choose(self, points: list[_Point]) -> None:
        self.points, self.used = points, set()
        self.mixture = replace(self.mixture, place=lambda i: "block {}, row {}".format(*points[i].origin))

    def _account(self, task: Slot | None, numbers: set[int]) -> None:
        """Warn of the quantities that the draft leaves out. A property does not need the other phase's amounts."""
        for slot in self.slots:
            has_own_draft = slot in self.blocks and (task is not None or slot.quantity in _PROPERTIES)
            is_elsewhere = task is not None and slot.phase != task.phase and slot.phase in (*self.liquids, *self.gases)
            if slot not in self.used and not has_own_draft and not is_elsewhere:
                name = self.mixture.names[self.compounds.index(slot.compound)] if slot.compound else "no compound"
                what = "partial pressure" if slot.quantity == "p" else slot.quantity
                where = f", in the phase {slot.phase!r}" if slot.phase else ""
                self.notes.caution(f"{numbered('block', numbers)}: a quantity is not used ({what}, for {name}{where})")

    def _column(self, slot: Slot) -> tuple[np.ndarray, np.ndarray | None]:
        self.used.add(slot)
        values, errors = np.array([point.values[slot] for point in self.points]).T
        return values, None if np.isnan(errors).all() else errors

    def _errors(self, symbol: str) -> np.ndarray | None:
        return self._column(Slot(symbol))[1] if Slot(symbol) in self.slots else None

    def _finish(self, draft: Draft, is_liquid: bool) -> Draft:
        for symbol in ("T", "p"):
            value = getattr(self.hints, symbol)
            if Slot(symbol) in self.slots:
                value = self._column(Slot(symbol))[0]
                self.mixture.require(value > 0, f"{symbol} is not positive")
            elif (
                value is None
                and symbol == "p"
                and is_liquid
                and not any(mentions_gas(str(name)) for name in self.mixture.names)
            ):
                self.notes.add(
                    f"{numbered('block', self.blocks.values())}: no pressure is stated, so the liquid is taken at 1 atm"
                )
                value = ATMOSPHERE
            elif value is None:
                raise InputError(
                    f"it states no {'temperature' if symbol == 'T' else 'pressure'}; {symbol}= can give one"
                )
            draft.by_row[symbol] = np.broadcast_to(value, len(self.points))
        return draft

    def _amounts(self, phase: str, solute: int | None = None) -> list[Amount]:
        """Those that fix the composition of `phase`, or none if the points do not."""
        needed = len(self.compounds) - 1
        phases = (phase, "") if len(self.liquids) + len(self.gases) == 1 else (phase,)
        slots = [slot for slot in self.slots if slot.is_amount and slot.phase in phases and slot.compound]
        slots.sort(key=lambda slot: slot.quantity != "mole/mole of solution")
        best: dict[str, Slot] = {}
        for slot in slots:
            best.setdefault(slot.compound, slot)
        absent = []
        if phase in self.gases and self.liquids and 0 < len(best) < needed:
            absent = [i for i, key in enumerate(self.compounds) if key in self.salts and key not in best]
        if len(best) + len(absent) >= needed:
            slots = list(best.values())
        elif len({(slot.compound, slot.quantity.endswith(("solvent", "rest"))) for slot in slots}) < needed:
            return []
        amounts = [self._amount(slot, phase) for slot in slots] + [
            Amount(i, np.zeros(len(self.points))) for i in absent
        ]
        listed = [frozenset(map(self.compounds.index, self.solvents.get(slot, ()))) for slot in slots]
        notes = self.notes.within(numbered("block", self.blocks.values()))
        bases = bases_of(amounts, listed + [frozenset()] * len(absent), self.mixture, solute, notes)
        amounts, solutes = on_one_basis(amounts, bases, self.mixture, solute)
        self.mixture = replace(self.mixture, solutes=solutes)
        return amounts

    def _amount(self, slot: Slot, phase: str) -> Amount:
        (dimension, of), (values, errors) = slot.quantity.split(" of "), self._column(slot)
        self.mixture.require(values >= 0, "an amount is negative")
        amount = Amount(self.compounds.index(slot.compound), values, dimension, of, errors)
        return per_mass(amount, self._solution_density(phase)) if "volume" in dimension else amount

    def _phase_amounts(self, phase: str, solute: int | None = None) -> list[Amount]:
        """As `_amounts`, but independent of the solvent of the other phase, which the mixture holds afterwards."""
        amounts = self._amounts(phase, solute)
        if all(each.of == "solution" for each in amounts):
            return amounts
        x = mole_fractions(amounts, self.mixture)
        error = uncertainty_of(amounts, self.mixture, x)
        return [Amount(i, column, uncertainty=error) for i, column in enumerate(x.T)]

    def _solution_density(self, phase: str) -> np.ndarray | float:
        if Slot("density", "", phase) in self.slots:
            return self._column(Slot("density", "", phase))[0]
        if not isinstance(self.hints.density, float):
            raise InputError("a concentration by volume needs the solution's density; density= can give one")
        return self.hints.density

    def _known(self, phase: str, solute: int | None = None) -> list[Amount]:
        amounts = self._amounts(phase, solute)
        if not amounts:
            raise InputError(f"it does not give the whole composition of the phase {phase!r}")
        return amounts

    def _equilibrium(self) -> Draft:
        liquids, gases, names = self.liquids, self.gases, self.mixture.names
        if len(names) == 1:
            if self.crystals:
                raise InputError("the sublimation or melting of a pure solid is no data set; see read_components")
            if liquids and gases and not any(slot.quantity in (MELTING_POINT, HEAT_OF_FUSION) for slot in self.slots):
                draft = Draft(
                    "vapor_pressure", self.mixture, {"uncertainty": self._errors("p")}, {"component": names[0]}
                )
                return self._finish(draft, False)
        elif self.crystals:
            solid = self.crystals[0]
            if len(self.crystals) > 1 or solid.compound not in self.compounds or "intercomponent" in solid.name:
                raise InputError("its solid is not one pure component")
            solute, form = self.compounds.index(solid.compound), () if solid.form == "Crystal" else solid.form
            if len(liquids) < 2:
                draft = self._solubility([*liquids, *gases][0], solute)
                return replace(draft, scope=form, fixed=draft.fixed | ({"form": form} if form else {}))
            if len(names) == 3 and len(liquids) == 2:
                return replace(self._tie_lines(solute), scope=form)
        elif len(liquids) == 2:
            return self._tie_lines(None)
        elif len(liquids) + len(gases) == 2 and liquids:
            liquid, vapor = map(self._phase_amounts, (*liquids, *gases))
            if not (liquid or vapor):
                raise InputError("it does not give the whole composition of either phase")
            errors = {symbol: self._errors(symbol) for symbol in ("T", "p")}
            compare = self.hints.compare or ("temperature" if Slot("T") in self.blocks else "pressure")
            return self._finish(drafts.vle(self.mixture, liquid, vapor, errors, compare), False)
        raise InputError("there is no kind of data set for its phases")

    def _solubility(self, phase: str, solute: int) -> Draft:
        amounts = self._known(phase, solute)
        x = mole_fractions(amounts, self.mixture)[:, solute]
        self.mixture.require((x > 0) & (x < 1), "the solute is absent or pure")
        if phase in self.gases and np.median(x) > 0.5:
            raise InputError("it makes the solid the main part of the fluid, so its compounds may be mixed up")
        draft = drafts.solubility(self.mixture, solute, amounts)
        if len(self.compounds) == 2 and draft.by_row["uncertainty"] is None and amounts[0].is_mole_fraction:
            draft.by_row["uncertainty"] = amounts[0].uncertainty
        return self._finish(draft, phase in self.liquids)

    def _tie_lines(self, solute: int | None) -> Draft:
        first, second = (self._phase_amounts(phase, solute) for phase in self.liquids)
        if not (first and second):
            raise InputError("a tie line needs the whole composition of both liquids")
        solid = None if solute is None else self.mixture.names[solute]
        return self._finish(drafts.two_liquids(self.mixture, first, second, solid), True)

    def _property(self, slot: Slot) -> Draft:
        is_liquid = slot.phase in self.liquids
        if not is_liquid and (slot.phase not in self.gases or slot.quantity not in _OF_ANY_FLUID):
            raise InputError(f"there is no kind of data set for this property of the phase {slot.phase!r}")
        is_pure = len(self.compounds) == 1
        x = np.ones((len(self.points), 1)) if is_pure else mole_fractions(self._known(slot.phase), self.mixture)
        values, errors = self._column(slot)
        if slot.quantity not in _OF_ANY_FLUID and (is_pure or slot.quantity == "gamma" and not slot.compound):
            raise InputError("it names no mixture or no compound")
        if slot.quantity == "hE":
            return self._finish(
                Draft("excess_enthalpy", self.mixture, {"x": x, "hE": values, "uncertainty": errors}), True
            )
        self.mixture.require(values > 0, "the value is not positive")
        if slot.quantity == "gamma":
            if any("mole/mass" in each.quantity for each in self.slots):
                raise InputError("its activity coefficients are on the scale of molality")
            gamma = np.full(x.shape, np.nan)
            gamma[:, self.compounds.index(slot.compound)] = values
            return self._finish(Draft("activity", self.mixture, {"x": x, "gamma": gamma, "uncertainty": errors}), True)
        phase = "liquid" if is_liquid else "vapor" if slot.phase == "Gas" else "stable"
        if slot.quantity not in _DENSITIES:
            quantity = "speed" if slot.quantity == "speed" else "cp"
            factor = 1.0 if slot.quantity == quantity else x @ self.mixture.molar_masses()
            by_row = {"x": x, quantity: values * factor, "uncertainty": None if errors is None else errors * factor}
            return self._finish(Draft(ON_REQUEST[quantity], self.mixture, by_row, {"phase": phase}), False)
        density = 1 / values if "volume" in slot.quantity else values
        if slot.quantity in ("amount density", "molar volume"):
            density = density * (x @ self.mixture.molar_masses())
        errors = errors if errors is None or slot.quantity == "density" else errors * density / values
        return self._finish(
            Draft("density", self.mixture, {"x": x, "density": density, "uncertainty": errors}, {"phase": phase}), False
        )
