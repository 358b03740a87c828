"""The rows of all data sets on one system, side by side, for the checks that compare them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from jaxthermo.checks.findings import Finding
from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.numerics import InputError


class System:
    """`source` names each row's source, or failing that its data set."""

    def __init__(self, sets: Sequence[Any], labels: Sequence[str], known: Sequence[Component]):
        self.sets, self.first, self.known, self.labels = sets, sets[0], known, labels
        self.owner = np.repeat(np.arange(len(sets)), [len(each) for each in sets])
        self.row = np.concatenate([np.arange(len(each)) for each in sets])
        self.T, self.p = self.column("T"), self.column("p")
        given = np.concatenate([np.full(len(each), "") if each.source is None else each.source for each in sets])
        self.source = np.where(given == "", np.array(labels)[self.owner], given)

    def column(self, name: str, width: int = 0) -> np.ndarray:
        """NaN for a set that lacks it."""
        parts = [(getattr(each, name), (len(each), width) if width else len(each)) for each in self.sets]
        return np.concatenate([np.full(shape, np.nan) if values is None else values for values, shape in parts])

    def components(self, count: int) -> list[Component | None]:
        """From those given, or else from the bundled table."""
        if self.first.components is None:
            return list(self.known) if len(self.known) == count else [None] * count
        return [
            next((each for each in self.known if each.name == name), _bundled(name)) for name in self.first.components
        ]

    def sources(self) -> Iterator[np.ndarray]:
        return (self.source == name for name in dict.fromkeys(self.source))

    def about(self, finding: Finding, rows: np.ndarray | None = None) -> Iterator[Finding]:
        """The finding for each data set and source among `rows`, or else for the whole system."""
        if rows is None:
            yield finding._replace(dataset="; ".join(self.labels))
            return
        for owner, source in dict.fromkeys(zip(self.owner[rows].tolist(), self.source[rows].tolist(), strict=True)):
            own, label = self.row[rows & (self.owner == owner) & (self.source == source)], self.labels[owner]
            yield finding._replace(dataset=label, source="" if source == label else source, rows=tuple(own.tolist()))


def robust_regression(design: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients of nearly least absolute deviations, and the residuals."""
    weights = np.ones(len(values))
    for _ in range(40):
        coefficients = np.linalg.lstsq(design * weights[:, None], values * weights, rcond=1e-10)[0]
        residuals = values - design @ coefficients
        weights = np.maximum(abs(residuals), max(np.median(abs(residuals)), 1e-9)) ** -0.5
    return coefficients, residuals


def standardized(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() or 1.0)


def _bundled(name: str) -> Component | None:
    try:
        return component(name)
    except InputError:
        return None
