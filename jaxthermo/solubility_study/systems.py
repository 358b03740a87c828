"""A data set with its substances, and the series of one composition or one temperature inside it."""

import dataclasses
import enum
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.datasets.base import labels_of
from jaxthermo.datasets.columns import DataOptions, isotherms
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.equilibrium.solids.solvent import dissolution_line
from jaxthermo.fitting.selection.candidates import COMPRESSED
from jaxthermo.models.fluids.span_wagner import is_carbon_dioxide
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.substances import Substances

# Two rows are of one solvent if each fraction agrees within both of these, which allows for a table's rounding.
SAME_FRACTION, SAME_SHARE = 2e-3, 0.02
PURE = 1 - 1e-6
PRESSURE_RATIO = 1.5  # beyond it, and above COMPRESSED, the pressure of a liquid counts as varying
UNNAMED = "solvent"


class Kind(enum.Enum):
    PURE = "the pure solvents"
    MIXED = "the mixed solvents"
    COMPRESSED = "the compressed fluids"


@dataclass(frozen=True, eq=False)
class System:
    name: str  # that of the data set, made unique
    data: SolubilityData
    solute: Component
    solvents: tuple[Component, ...]
    fractions: np.ndarray  # solute-free mole fractions, by row and solvent
    kind: Kind
    obstacle: str = ""  # why no model can be fitted

    @property
    def components(self) -> list[Component]:
        return [*self.solvents, self.solute]

    @property
    def solvent_name(self) -> str:
        return " + ".join(each.name for each in self.solvents)

    @property
    def solid_name(self) -> str:
        return self.solute.name + (f" ({self.data.form})" if self.data.form else "")

    @property
    def used(self) -> np.ndarray:
        return np.ones(len(self.data), bool) if self.data.weight is None else self.data.weight > 0

    @property
    def basis(self) -> str:
        """That of the source, unless a molar mass is missing."""
        return self.data.measured_in if all(each.molar_mass for each in self.solvents) else "mole"

    def stated(self, fractions: np.ndarray) -> np.ndarray:
        """Mole fractions on the `basis`."""
        masses = [each.molar_mass if self.basis == "mass" else 1.0 for each in self.solvents]
        amounts = fractions * np.array(masses)
        return amounts / amounts.sum(axis=-1, keepdims=True)

    def describe(self, fractions: np.ndarray) -> str:
        """One composition of the solvent, such as "w(ethanol) = 0.2"."""
        symbol, parts = (
            "w" if self.basis == "mass" else "x",
            zip(self.solvents[:-1], self.stated(fractions), strict=False),
        )
        return ", ".join(f"{symbol}({each.name}) = {part:.4g}" for each, part in parts)

    def as_one_solvent(self, composition: str) -> Component:
        """A mixture under a name of its own, so that its fit cannot be taken for one in the pure main solvent."""
        if len(self.solvents) == 1:
            return self.solvents[0]
        return dataclasses.replace(self.solvents[0], name=f"{self.solvent_name} at {composition}")

    @cached_property
    def by_composition(self) -> dict[str, np.ndarray]:
        """The rows of each composition of the solvent."""
        groups, left = {}, self.used.copy()
        for row in np.argsort(self.fractions[:, 0], kind="stable"):
            if left[row]:
                tolerance = np.minimum(SAME_FRACTION, SAME_SHARE * self.fractions[row]) + (1 - PURE)
                rows = left & (abs(self.fractions - self.fractions[row]) <= tolerance).all(axis=1)
                groups[self.describe(self.fractions[rows].mean(axis=0))] = rows
                left &= ~rows
        return groups

    @cached_property
    def by_temperature(self) -> dict[str, np.ndarray]:
        """The rows of each isotherm."""
        labels = isotherms(self.data.T)
        groups = [self.used & (labels == label) for label in np.unique(labels[self.used])]
        return {f"T = {self.data.T[rows].mean():.5g} K": rows for rows in groups}

    def whole(self) -> SolubilityData:
        return self.part(np.ones(len(self.data), bool))

    def part(
        self, rows: np.ndarray, series: str = "", *, as_pure: bool = False, kept: np.ndarray | None = None
    ) -> SolubilityData:
        """Some rows, with a solute-free solvent or `as_pure` with none. Those that are not `kept` get no weight."""
        data, mixed = self.data, len(self.solvents) > 1 and not as_pure

        def column(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[rows]

        weight = data.weight if kept is None else kept * (1.0 if data.weight is None else data.weight)
        options = DataOptions(
            sigma=column(data.sigma),
            sigma_T=column(data.sigma_T),
            sigma_p=column(data.sigma_p),
            sigma_x=column(data.sigma_x) if mixed else None,
            weight=column(weight),
            uncertainty=column(data.uncertainty),
            source=column(data.source),
            name=", ".join(filter(None, [self.name, series])),
        )
        return SolubilityData(
            self.solute.name,
            data.T[rows],
            data.p[rows] if data.has_pressure else None,
            data.x[rows],
            {each.name: self.fractions[rows, i] for i, each in enumerate(self.solvents)} if mixed else None,
            branch=data.branch,
            density=column(data.density),
            measured_in=data.measured_in,
            form=data.form,
            **options,
        )


def systems_of(sets: Sequence[SolubilityData], substances: Substances) -> list[System]:
    return [_system(name, data, substances) for name, data in zip(labels_of(sets), sets, strict=True)]


def _system(name: str, data: SolubilityData, substances: Substances) -> System:
    solute = substances.solute(data.solute, data.form)
    compressed = not data.has_pressure or np.median(data.p) > COMPRESSED
    names = [each for each in data.components or data.solvent or () if each != data.solute]
    given = data.solvent or {}
    if not names or len(names) == len(given) and not np.allclose(sum(given.values()), 1):
        names.insert(0, "CO2" if compressed else UNNAMED)
        if compressed:
            substances.notes.append(f"the main solvent of '{name}' is not named, and is taken to be CO2")
    solvents = [substances.solvent(each) for each in names]
    try:
        fractions = _solute_free(data, names)
    except InputError as error:
        return System(name, data, solute, tuple(solvents), np.ones((len(data), len(names))), Kind.PURE, str(error))
    present = sorted(np.flatnonzero(fractions.any(axis=0)), key=lambda i: not is_carbon_dioxide(solvents[i]))
    solvents, fractions = [solvents[i] for i in present], fractions[:, present]
    dense_gas = is_carbon_dioxide(solvents[0]) or (data.density is not None and compressed)
    kind = Kind.COMPRESSED if dense_gas else Kind.PURE if len(solvents) == 1 else Kind.MIXED
    obstacle = ""
    if not dense_gas and data.p.max() > max(COMPRESSED, PRESSURE_RATIO * data.p.min()):
        obstacle = f"the pressure varies, so the table needs a column with the density of {solvents[0].name}"
    elif data.transform is not None:
        obstacle = "the data set has a transform, and a study compares mole fractions"
    elif data.weight is not None and not data.weight.any():
        obstacle = "no point has a weight"
    system = System(name, data, solute, tuple(solvents), fractions, kind, obstacle)
    if dense_gas and len(solvents) > 1 and len(system.by_composition) == 1:
        substances.notes.append(f"'{name}' has one composition, so the correlations take it as pure {solvents[0].name}")
    return system


def _solute_free(data: SolubilityData, solvents: list[str]) -> np.ndarray:
    line = dissolution_line([*solvents, data.solute], data.solute, data.solvent, data.basis)
    start, end = (np.broadcast_to(point, (len(data), len(solvents) + 1)) for point in line)
    amounts = (start if data.basis == "solute_free" else start + data.x[:, None] * (end - start) / end[:, -1:])[:, :-1]
    amounts = amounts.clip(0.0)
    return amounts / amounts.sum(axis=1, keepdims=True)
