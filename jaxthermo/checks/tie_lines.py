"""Checks of measured tie lines. They show smoothness, not thermodynamic consistency."""

from collections.abc import Iterator

import numpy as np

from jaxthermo.checks.agreement import duplicates
from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.checks.series import System
from jaxthermo.datasets.columns import isotherms

BOTH = "Othmer-Tobias and Hand"
UNEXPLAINED = 0.05  # 1 - R^2


def check_tie_lines(system: System) -> Iterator[Finding]:
    liquids = np.stack([system.column("x1"), system.column("x2")], axis=1)
    # The liquids may come in either order, so the one richer in the component that differs most is put first.
    leading = abs(liquids[:, 0] - liquids[:, 1]).sum(axis=0).argmax()
    liquids = np.where((liquids[:, 0, leading] < liquids[:, 1, leading])[:, None, None], liquids[:, ::-1], liquids)
    yield from duplicates(system, liquids.reshape(len(liquids), -1), (liquids == 0).all(axis=1).any(axis=1))
    if liquids.shape[-1] != 3:
        yield from system.about(skipped(BOTH, "they are for ternaries"))
        return
    masses = [each and each.molar_mass for each in system.components(3)]
    if all(masses):
        liquids = liquids * np.array(masses) / (liquids @ np.array(masses))[..., None]
    other = (liquids[:, 0] - liquids[:, 1]).sum(axis=0).argmin()
    solute = 3 - leading - other
    carriers, labels = np.column_stack([liquids[:, 0, leading], liquids[:, 1, other]]), isotherms(system.T)
    usable = (liquids[..., solute] > 0).all(axis=1) & (carriers > 0).all(axis=1)
    series = [usable & source & (labels == label) for source in system.sources() for label in np.unique(labels)]
    if not (series := [rows for rows in series if rows.sum() >= 4]):
        yield from system.about(skipped(BOTH, "they need four tie lines at one temperature"))
    for rows in series:
        for check, rest in [("Othmer-Tobias", 1 - carriers[rows]), ("Hand", liquids[rows][..., solute])]:
            with np.errstate(invalid="ignore"):
                explained = np.corrcoef(np.log(rest / carriers[rows]).T)[0, 1] ** 2
            fault = f"at {system.T[rows].mean():.5g} K the tie lines fall on no straight line: R^2 = {explained:.3f}"
            yield from system.about(judged(check, 1 - explained, UNEXPLAINED, fault), rows)
