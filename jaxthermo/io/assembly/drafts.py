"""The arguments of data sets, gathered from the parts of a file and joined by system and kind."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from jaxthermo.datasets.activity_coefficients import ActivityCoefficientData
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.caloric import HeatCapacityData, SpeedOfSoundData
from jaxthermo.datasets.density import DensityData
from jaxthermo.datasets.excess_enthalpy import ExcessEnthalpyData
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.datasets.three_phase import SolidLiquidLiquidData
from jaxthermo.datasets.tie_lines import LLEData
from jaxthermo.datasets.vapor_pressure import VaporPressureData
from jaxthermo.datasets.vle import VLEData
from jaxthermo.io.assembly.compositions import Amount, Mixture, mole_fractions, uncertainty_of
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.files import about
from jaxthermo.numerics import InputError, UnitWarning, diverted
from jaxthermo.numerics.validation import SUM_TOLERANCE

_CLASSES: dict[str, Any] = {
    "solubility": SolubilityData,
    "vle": VLEData,
    "lle": LLEData,
    "three_phase": SolidLiquidLiquidData,
    "activity": ActivityCoefficientData,
    "excess_enthalpy": ExcessEnthalpyData,
    "density": DensityData,
    "heat_capacity": HeatCapacityData,
    "speed_of_sound": SpeedOfSoundData,
    "vapor_pressure": VaporPressureData,
}
_DEFAULTS = {"weight": 1.0, "source": ""}


@dataclass
class Draft:
    kind: str
    mixture: Mixture
    by_row: dict[str, np.ndarray | None]
    fixed: dict[str, Any] = field(default_factory=dict)
    solvent: dict[str, np.ndarray] = field(default_factory=dict)
    name: str = ""
    scope: Hashable = ()  # what else sets its system apart


def solubility(mixture: Mixture, solute: int, amounts: Sequence[Amount]) -> Draft:
    """Mole fractions stay on the basis that the file has; any other amounts of solvents become solute-free ones."""
    own = next((each for each in amounts if each.component == solute), None)
    others = [each for each in amounts if each is not own]
    names = mixture.names
    x = mole_fractions(amounts, mixture)
    if (
        own
        and own.is_mole_fraction
        and all(each.dimension == "mole/mole" for each in others)
        and len(others) < len(names) - 1
    ):
        x[:, solute] = own.values
        basis = "overall" if others and all(each.of == "solution" for each in others) else "solute_free"
        is_lone = len(others) == 1 and (others[0].values < 0.5).all()
        as_given = not others or basis == "overall" or is_lone
    else:
        basis, as_given = "solute_free", False
    mixture.require((x[:, solute] > 0) & (x[:, solute] < 1), "the solute's mole fraction must lie above 0 and below 1")
    if as_given or len(names) == 2:
        solvent = {each.component: each.values for each in others if len(names) > 2}
    else:
        parts = {i: x[:, i] for i in range(len(names)) if i != solute}
        if all(each.dimension == "mole/mole" for each in others) and len({each.of for each in others}) == 1:
            rest = 1 - sum(each.values for each in others) - (x[:, solute] if others[0].of == "solution" else 0)
            parts = dict.fromkeys(parts, np.maximum(rest, 0)) | {each.component: each.values for each in others}
        total = sum(parts.values())
        solvent = {i: part / total for i, part in parts.items()}
    if any(names[i] is None for i in solvent):
        raise InputError("has a mixed solvent, but does not name all of it; give components=")
    if basis == "overall":
        mixture.require(x[:, solute] + sum(solvent.values()) < 1, "the fractions leave nothing for the main solvent")
    by_row = {"x": x[:, solute], "uncertainty": uncertainty_of(amounts, mixture, x, solute)}
    fixed = {"solute": names[solute] or "solute", "basis": basis}
    if solvent and others and all(each.dimension == "mass/mass" for each in others):
        fixed["measured_in"] = "mass"
    return Draft("solubility", mixture, by_row, fixed, {str(names[i]): part for i, part in solvent.items()})


def sums_to_one(values: Sequence[np.ndarray], tolerance: float = SUM_TOLERANCE) -> bool:
    return bool((abs(np.sum(values, axis=0) - 1) <= tolerance).all())


def vle(
    mixture: Mixture,
    liquid: Sequence[Amount],
    vapor: Sequence[Amount],
    errors: Mapping[str, np.ndarray | None],
    compare: str,
) -> Draft:
    """`errors` are those of T and p. The one that is kept is that of the quantity to compare."""
    x, y = (mole_fractions(amounts, mixture) if amounts else None for amounts in (liquid, vapor))
    present = [np.isfinite(each[:, 0]) for each in (x, y) if each is not None]
    mixture.require(np.any(present, axis=0), "neither x nor y is given; skip_rows= leaves a row out")
    of_x = None if x is None else uncertainty_of(liquid, mixture, x)
    uncertainty = {"pressure": errors.get("p"), "temperature": errors.get("T"), "composition": of_x}[compare]
    of_y = None if y is None else uncertainty_of(vapor, mixture, y)
    return Draft("vle", mixture, {"x": x, "y": y, "uncertainty": uncertainty, "sigma_y": of_y}, {"compare": compare})


def two_liquids(mixture: Mixture, first: Sequence[Amount], second: Sequence[Amount], solid: str | None) -> Draft:
    x1, x2 = mole_fractions(first, mixture), mole_fractions(second, mixture)
    mixture.require(np.isfinite(x1 + x2).all(axis=1), "a tie line needs both liquids; skip_rows= leaves a row out")
    mixture.require(
        (x1 != x2).any(axis=1), "the two liquids are the same, as at a plait point; skip_rows= leaves a row out"
    )
    errors = [
        each for each in (uncertainty_of(first, mixture, x1), uncertainty_of(second, mixture, x2)) if each is not None
    ]
    by_row = {"x1": x1, "x2": x2, "uncertainty": np.fmax.reduce(errors) if errors else None}
    return Draft("three_phase" if solid else "lle", mixture, by_row, {"solute": solid} if solid else {})


def build(drafts: Sequence[Draft], hints: Hints) -> list[DataSet]:
    groups: dict[Hashable, list[Draft]] = {}
    whole = {tuple(each.mixture.names) for each in drafts if len(each.solvent) == len(each.mixture.names) - 1 > 1}
    for draft in drafts:
        if tuple(draft.mixture.names) in whole:
            draft = _with_main_solvent(draft)
        if hints.sigma and (missing := _without_sigma(draft)).any():
            draft.mixture.require(
                ~missing, "sigma=True needs an uncertainty, as in a column 'sd(y)', but it is empty or 0"
            )
        fixed = tuple(item for item in draft.fixed.items() if item[0] != "measured_in")
        key = draft.kind, tuple(draft.mixture.names), fixed, frozenset(draft.solvent), draft.scope
        groups.setdefault(key, []).append(draft)
    return [_data_set(group, hints) for group in groups.values()]


def _with_main_solvent(draft: Draft) -> Draft:
    """A lone cosolvent and the rest, so that the rows can join others that state both."""
    rest = [str(name) for name in draft.mixture.names if name not in (*draft.solvent, draft.fixed.get("solute"))]
    if draft.fixed.get("basis") != "solute_free" or len(rest) != 1 or not draft.solvent:
        return draft
    return replace(draft, solvent=draft.solvent | {rest[0]: 1 - np.sum(list(draft.solvent.values()), axis=0)})


def _without_sigma(draft: Draft) -> np.ndarray:
    uncertainty = draft.by_row.get("uncertainty")
    return np.array([True]) if uncertainty is None else ~(uncertainty > 0)


def _data_set(drafts: Sequence[Draft], hints: Hints) -> DataSet:
    first = drafts[0]
    arguments: dict[str, Any] = {}
    for name in dict.fromkeys(name for draft in drafts for name in draft.by_row):
        parts = [draft.by_row.get(name) for draft in drafts]
        if (known := next((part for part in parts if part is not None), None)) is not None:
            gaps = [
                np.full((len(np.asarray(draft.by_row["T"])), *known.shape[1:]), _DEFAULTS.get(name, np.nan))
                for draft in drafts
            ]
            arguments[name] = np.concatenate(
                [gap if part is None else part for part, gap in zip(parts, gaps, strict=True)]
            )
    names = first.mixture.names
    if first.kind != "vapor_pressure" and None not in names:
        order = sorted(
            range(len(names)),
            key=lambda i: hints.components.index(names[i]) if set(names) <= set(hints.components) else i,
        )
        arguments = {name: values[:, order] if values.ndim == 2 else values for name, values in arguments.items()}
        arguments["components"] = [names[i] for i in order]
    if first.solvent:
        arguments["solvent"] = {name: np.concatenate([each.solvent[name] for each in drafts]) for name in first.solvent}
    if first.kind == "solubility" and np.isnan(arguments.get("density", 0.0)).any():
        del arguments["density"]
    of_y = arguments.pop("sigma_y", None)
    if hints.sigma:
        arguments["sigma"] = arguments["uncertainty"]
        if of_y is not None and (of_y > 0).any():
            # Where y has no uncertainty of its own, the largest of the others is the cautious choice.
            arguments["sigma_y"] = np.where(of_y > 0, of_y, np.nanmax(of_y))
    common = {name: value for name, value in first.fixed.items() if all(name in each.fixed for each in drafts)}
    stated = first.kind in ("vle", "vapor_pressure") and hints.p is None  # the file states the unit of a low pressure
    with about(first.name), diverted(UnitWarning, matching="p = .* looks like MPa") if stated else nullcontext():
        data = _CLASSES[first.kind](**arguments, **common, name=first.name)
    if None in names and first.kind != "solubility":  # whose substances are found by name
        data._partly_named = tuple(names)
    return data


def rows_of(draft: Draft, chosen: np.ndarray) -> Draft:
    numbers, place = np.flatnonzero(chosen), draft.mixture.place
    by_row = {name: None if values is None else values[chosen] for name, values in draft.by_row.items()}
    return replace(draft, by_row=by_row, mixture=replace(draft.mixture, place=lambda i: place(int(numbers[i]))))
