"""Mole fractions from the amounts that a file gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jaxthermo.datasets.columns import ROUNDED_SUM
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.assembly.substances import molar_mass
from jaxthermo.numerics import InputError, listing

_STEP = 1e-6


@dataclass(frozen=True)
class Amount:
    """So much of a component for one unit of the whole solution, or of its solvent, in SI units."""

    component: int
    values: np.ndarray
    dimension: str = "mole/mole"
    of: str = "solution"
    uncertainty: np.ndarray | None = None

    @property
    def is_mole_fraction(self) -> bool:
        return self.dimension == "mole/mole" and self.of == "solution"


@dataclass(frozen=True)
class Mixture:
    names: Sequence[str | None]  # None for a component that nothing names
    hints: Hints
    place: Callable[[int], str]  # of a row, for a message
    solutes: Sequence[int] = ()  # the components that are no part of the solvent
    masses: Mapping[str, float] = field(default_factory=dict)  # those that the file gives

    def require(self, good: np.ndarray, problem: str) -> None:
        if not good.all():
            raise InputError(f"{self.place(int(np.argmin(good)))}: {problem}")

    def molar_masses(self, unneeded: Sequence[int] = ()) -> np.ndarray:
        return np.array(
            [1.0 if i in unneeded else molar_mass(name, self.hints, self.masses) for i, name in enumerate(self.names)]
        )


def per_mass(amount: Amount, density: np.ndarray | float) -> Amount:
    """From an amount in a volume, with the density of what that volume holds."""
    uncertainty = None if amount.uncertainty is None else amount.uncertainty / density
    dimension = amount.dimension.replace("volume", "mass")
    return replace(amount, values=amount.values / density, dimension=dimension, uncertainty=uncertainty)


def is_whole(amounts: Sequence[Amount]) -> bool:
    """Whether these are the fractions of all components, to judge by their sum."""
    if len(amounts) < 2 or not _are_like_fractions(amounts):
        return False
    total = np.sum([each.values for each in amounts], axis=0)
    total = total[np.isfinite(total)]
    return bool(total.size and np.median(abs(total - 1)) < 0.011)


def mole_fractions(amounts: Sequence[Amount], mixture: Mixture) -> np.ndarray:
    """Full compositions, with NaN in the rows that have no amount at all."""
    size, values = len(mixture.names), np.stack([each.values for each in amounts], axis=1)
    absent = np.isnan(values).all(axis=1)
    for members in _complete_sets(amounts, mixture):
        part = values[:, members]
        part = np.where(
            np.isnan(part) & (np.isnan(part).sum(axis=1, keepdims=True) == 1),
            1 - np.nansum(part, axis=1, keepdims=True),
            part,
        )
        total = part.sum(axis=1)
        off = abs(total - 1) > ROUNDED_SUM * (1 + 1e-9)
        mixture.require(~off, f"the fractions do not add up to 1, but to {total[np.argmax(off)]:.6g}")
        values[:, members] = part / np.where(abs(total - 1) > 1e-14, total, 1.0)[:, None]
    mixture.require(absent | np.isfinite(values).all(axis=1), "a part of the composition is missing")
    redundant = {members[-1] for members in _complete_sets(amounts, mixture)}
    independent = [i for i in range(len(amounts)) if i not in redundant]
    if len(independent) != size - 1 or len({each.component for each in amounts}) < len(amounts):
        names = listing(name or f"component {i}" for i, name in enumerate(mixture.names, start=1))
        raise InputError(f"needs the amounts of all but one of {names} in each phase; check components= and columns=")
    x = np.full((len(values), size), np.nan)
    if all(each.is_mole_fraction for each in amounts):
        x[:] = (1 - values.sum(axis=1))[:, None]
        x[:, [each.component for each in amounts]] = values
    elif not absent.all():
        x[~absent] = _solve([amounts[i] for i in independent], values[~absent][:, independent], mixture)
    mixture.require(absent | (x >= -ROUNDED_SUM / 2).all(axis=1), "the amounts add up to more than the whole")
    return np.maximum(x, 0.0)


def uncertainty_of(
    amounts: Sequence[Amount], mixture: Mixture, x: np.ndarray, only: int | None = None
) -> np.ndarray | None:
    """That of the mole fraction `only`, or else the largest of any in the row."""
    found = []
    for amount in amounts:
        if amount.uncertainty is None or only not in (None, amount.component):
            continue
        slope: np.ndarray | float = 1.0
        if not amount.is_mole_fraction:
            step = np.where(amount.values > 0, -_STEP * amount.values, 1e-12)
            moved = [replace(each, values=each.values + step) if each is amount else each for each in amounts]
            slope = abs((mole_fractions(moved, mixture) - x)[:, amount.component] / step)
        found.append(slope * amount.uncertainty)
    return np.fmax.reduce(found) if found else None


def _are_like_fractions(amounts: Sequence[Amount]) -> bool:
    return len({(each.dimension, each.of) for each in amounts}) == 1 and amounts[0].dimension in (
        "mole/mole",
        "mass/mass",
    )


def _complete_sets(amounts: Sequence[Amount], mixture: Mixture) -> list[list[int]]:
    """The amounts that must sum to 1: those of all components, or those of all solvents."""
    everything = set(range(len(mixture.names)))
    sets = []
    for of, wanted in (("solution", everything), ("solvent", everything - set(mixture.solutes))):
        members = [i for i, each in enumerate(amounts) if each.of == of and each.component in wanted]
        if (
            members
            and {amounts[i].component for i in members} == wanted
            and _are_like_fractions([amounts[i] for i in members])
        ):
            sets.append(members)
    return sets


def _solve(amounts: Sequence[Amount], values: np.ndarray, mixture: Mixture) -> np.ndarray:
    """Each amount is one linear equation in the mole fractions, and their sum is the last."""
    size = len(mixture.names)
    weights = {"mole": np.ones(size)}
    if any("mass" in each.dimension for each in amounts):
        # The solvents' shares of each other need no molar mass of the solute.
        by_mass = [each for each in amounts if "mass" in each.dimension]
        of_solvents = all(each.of == "solvent" and each.component not in mixture.solutes for each in by_mass)
        weights["mass"] = mixture.molar_masses(mixture.solutes if of_solvents else ())
    matrix = np.ones((len(values), size, size))
    for row, amount in enumerate(amounts):
        above, below = amount.dimension.split("/")
        base = weights[below].copy()
        if amount.of == "solvent":
            base[list(mixture.solutes)] = 0.0
        matrix[:, row] = -values[:, row, None] * base
        matrix[:, row, amount.component] += weights[above][amount.component]
    right = np.broadcast_to(np.eye(size)[:, -1:], (len(values), size, 1))
    try:
        with np.errstate(all="ignore"):
            x = np.linalg.solve(matrix, right)
            # One refinement gives a trace its full relative precision.
            x = (x + np.linalg.solve(matrix, right - matrix @ x))[..., 0]
    except np.linalg.LinAlgError:
        raise InputError("the amounts do not fix the composition; check components= and columns=") from None
    for row, amount in enumerate(amounts):
        is_exact = amount.is_mole_fraction | (values[:, row] == 0)
        x[:, amount.component] = np.where(is_exact, values[:, row], x[:, amount.component])
    return np.where(abs(x) < 1e-30, 0.0, x)
