"""Consistency of measurements, with no model fitted to them."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from jaxthermo.checks.agreement import duplicates
from jaxthermo.checks.findings import CheckReport, Finding
from jaxthermo.checks.series import System
from jaxthermo.checks.solubility import check_solubilities
from jaxthermo.checks.tie_lines import check_tie_lines
from jaxthermo.checks.vapor_liquid import check_vapor_liquid
from jaxthermo.components.component import Component
from jaxthermo.datasets.base import DataSet, as_data_sets, labels_of
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.datasets.tie_lines import LLEData
from jaxthermo.datasets.vle import VLEData
from jaxthermo.models.base import Model, as_components, require_model

_MEASURED = ("x", "x1", "x2", "gamma", "hE", "density", "cp", "speed")


def check_data(
    data: DataSet | Sequence[DataSet],
    model: Model | None = None,
    *,
    components: Sequence[Component | str] | None = None,
) -> CheckReport:
    """Test data sets for thermodynamic consistency and smoothness, for duplicates, and for sources that disagree.

    Sets on the same system are checked together. A compressed solvent that is not named is taken to be CO2.

    Args:
        data: A data set, or a list of them.
        model: A model whose components give the vapour pressures and molar masses.
        components: Those components themselves. With neither, the constants come from the bundled table.

    Returns:
        The outcome of each check.
    """
    sets = as_data_sets(data)
    if model is not None:
        require_model(model, Model)
    known = as_components(components) if components is not None else () if model is None else model.components
    groups: dict[Hashable, list[tuple[DataSet, str]]] = {}
    names = [each.name for each in known]
    for original, label in zip(sets, labels_of(sets), strict=True):
        # Sets that spell one system differently are checked together.
        each = original._named_as(names)
        names = list(dict.fromkeys([*names, *each._substances()]))
        groups.setdefault(_system_of(each), []).append((each, label))
    systems = [System([each for each, _ in group], [label for _, label in group], known) for group in groups.values()]
    return CheckReport(f"{sum(map(len, sets))} rows", [finding for system in systems for finding in _check(system)])


def _system_of(data: Any) -> tuple[Any, ...]:
    if not isinstance(data, SolubilityData):
        # Unnamed columns may be of any substances.
        return type(data), data.components or id(data), getattr(data, "solute", None)
    compressed = np.median(data.p) > 2e6 if data.has_pressure else None
    unknown = data.components is None and not data.solvent and not compressed
    return data.solute, data.components, tuple(sorted(data.solvent or ())), data.basis, compressed, unknown and id(data)


def _check(system: System) -> Iterator[Finding]:
    first = system.first
    if isinstance(first, SolubilityData):
        return check_solubilities(system)
    if isinstance(first, VLEData):
        return check_vapor_liquid(system, first._phases().shape[-1])
    if isinstance(first, LLEData):
        return check_tie_lines(system)
    measured = [system.column(name) for name in _MEASURED if hasattr(first, name)]
    pure = (system.column("x") == 1).any(axis=1) if hasattr(first, "hE") else np.zeros(len(system.T), bool)
    return duplicates(system, np.column_stack([system.T, *measured]), pure)
