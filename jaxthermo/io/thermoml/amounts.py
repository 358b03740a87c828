"""The composition of a phase from ThermoML's amounts, each of which may refer to another part of the mixture."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jaxthermo.io.assembly.compositions import Amount, Mixture
from jaxthermo.io.notes import Notes
from jaxthermo.numerics import InputError, listing

_STEP = 1e-6  # relative, for the slope that carries an uncertainty over
_ROUNDING = 1e-12


def bases_of(
    amounts: Sequence[Amount], listed: Sequence[frozenset[int]], mixture: Mixture, solid: int | None, notes: Notes
) -> list[frozenset[int]]:
    """For each amount, the components in its denominator. `listed` has each one's <Solvent>, which may be empty."""
    everything = frozenset(range(len(mixture.names)))
    given: Mapping[str, set[int]] = {
        of: {each.component for each in amounts if each.of == of} for of in ("solution", "solute", "solvent", "rest")
    }
    in_solvent = given["solvent"] | given["rest"]
    solutes = given["solute"] | (given["solution"] if in_solvent else given["solution"] & {solid})
    bases = []
    for amount, stated in zip(amounts, listed, strict=True):
        solvent = (stated or everything - solutes) | given["solvent"]
        if amount.of == "solution":
            bases.append(everything)
            continue
        if not stated and len(solvent) > 1 and solvent & given["solution"] or stated and solvent != stated:
            names = listing(mixture.names[i] for i in sorted(solvent))
            notes.caution(f"it does not list the whole of its solvent, which is taken to be {names}")
        if amount.of == "solvent":
            bases.append(solvent | in_solvent)
        elif amount.of == "rest" or amount.component in solvent:
            bases.append(solvent - given["rest"] - given["solute"])
        else:
            bases.append(solvent)
    return bases


def on_one_basis(
    amounts: Sequence[Amount], bases: Sequence[frozenset[int]], mixture: Mixture, solid: int | None
) -> tuple[list[Amount], list[int]]:
    """Amounts of the solution or of one solvent, as tables have them, and the components outside that solvent."""
    size = len(mixture.names)
    everything, solutes = frozenset(range(size)), [] if solid is None else [solid]
    solvents = {base for each, base in zip(amounts, bases, strict=True) if each.of != "solution"}
    plain = [each if each.of == "solution" else replace(each, of="solvent") for each in amounts]
    if len(amounts) < size - 1 or not solvents:
        return plain, solutes
    outside = sorted(everything - next(iter(solvents)))
    is_one_each = len({each.component for each in amounts}) == len(amounts)
    if len(solvents) == 1 and is_one_each and (solid is None or outside == solutes or len(amounts) == size):
        return plain, outside
    if len(amounts) >= size:
        raise InputError("it gives more amounts than the composition needs, on different bases")
    x = _solve(amounts, bases, mixture)
    mixture.require(x.min(axis=1) > -_ROUNDING, "the amounts add up to more than the whole")
    x = np.maximum(x, 0.0)
    errors = []
    for amount in amounts:
        if amount.uncertainty is not None:
            step = np.maximum(_STEP * amount.values, _ROUNDING)
            moved = [replace(each, values=each.values + step) if each is amount else each for each in amounts]
            errors.append((_solve(moved, bases, mixture) - x) * (amount.uncertainty / step)[:, None])
    error = np.fmax.reduce(np.abs(errors)) if errors else None
    fractions = [Amount(i, x[:, i], uncertainty=None if error is None else error[:, i]) for i in range(size)]
    return fractions, solutes


def _solve(amounts: Sequence[Amount], bases: Sequence[frozenset[int]], mixture: Mixture) -> np.ndarray:
    """Each amount is one linear equation in the mole fractions, and their sum is the last."""
    size = len(mixture.names)
    weights = {"mole": np.ones(size)}
    if any("mass" in each.dimension for each in amounts):
        weights["mass"] = mixture.molar_masses()
    matrix = np.ones((len(amounts[0].values), size, size))
    for row, (amount, base) in enumerate(zip(amounts, bases, strict=True)):
        above, below = amount.dimension.split("/")
        matrix[:, row] = -amount.values[:, None] * weights[below] * np.isin(np.arange(size), list(base))
        matrix[:, row, amount.component] += weights[above][amount.component]
    mixture.require((np.linalg.det(matrix) != 0) & all(bases), "the amounts do not fix the composition")
    right = np.broadcast_to(np.eye(size)[:, -1:], (len(matrix), size, 1))
    x = np.linalg.solve(matrix, right)
    x = (x + np.linalg.solve(matrix, right - matrix @ x))[..., 0]  # a trace keeps its relative precision
    for amount in amounts:
        x[amount.values == 0, amount.component] = 0.0
    return x
