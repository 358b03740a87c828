"""Checks of measured vapour-liquid equilibria. Those of Gibbs-Duhem take the vapour to be ideal."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxthermo.checks.agreement import duplicates, source_agreement
from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.checks.series import System, standardized
from jaxthermo.datasets.columns import isotherms

AREA, POINT, END = "area test", "point test (Van Ness)", "pure-component end points"
LOW_PRESSURE = 5e5  # Pa
LEAST_POINTS = 6
NEAR_END = 0.15  # in x


def check_vapor_liquid(system: System, size: int) -> Iterator[Finding]:
    x, y = system.column("x", size), system.column("y", size)
    yield from duplicates(system, np.hstack([x, y]), (x == 1).any(axis=1))
    if size != 2:
        yield from system.about(skipped(f"{AREA} and {POINT}", "they are for binaries"))
        return
    if (liquid := np.isfinite(x[:, 0])).any():
        design = _surface(system.T[liquid], x[liquid, 0])
        # For a dissolved gas, an error of 0.01 in x is a large one in p.
        least = np.maximum(0.1, 0.01 / np.maximum(x[liquid].min(axis=1), 1e-3))
        yield from source_agreement(system, liquid, design, np.log(system.p[liquid]), "bubble pressure", least)
    curves: Any = [each and each.vapor_pressure for each in system.components(2)]
    if not all(curves):
        reason = "they need both components' vapour pressures; give components= or model="
        yield from system.about(skipped(f"{AREA} and {POINT}", reason))
        return
    saturation = np.column_stack([np.asarray(curve(system.T)) for curve in curves])
    low = liquid & (system.p < LOW_PRESSURE) & (saturation < 4 * LOW_PRESSURE).all(axis=1)
    series = [rows for source in system.sources() for rows in _series(system, source & low)]
    if not series:
        reason = f"they need an isotherm or isobar of {LEAST_POINTS} points or more, below {LOW_PRESSURE / 1e6:g} MPa"
        yield from system.about(skipped(f"{AREA} and {POINT}", reason))
    for rows in series:
        T, p = system.T[rows], system.p[rows]
        where = f"at {T.mean():.5g} K" if np.ptp(T) <= 1 else f"at {p.mean() / 1e3:.4g} kPa"
        for finding in _gibbs_duhem(T, p, x[rows], y[rows], saturation[rows]):
            yield from system.about(finding._replace(message=finding.message and f"{where}, {finding.message}"), rows)


def _surface(T: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Terms for ln p, as many as the points can bear. The logarithms serve a dissolved gas."""
    t, u = standardized(1 / T) * (np.ptp(T) > 1), 2 * x - 1
    first, second = (standardized(np.log(each + 0.002)) for each in (x, 1 - x))
    shapes = [np.ones_like(u), u, first, second, *(u**power for power in range(2, 7))]
    # Each shape in x with each power of t, the simplest first.
    orders = sorted(itertools.product(range(len(shapes)), range(4)), key=lambda pair: pair[0] + 2.1 * pair[1])[1:]
    return np.column_stack([shapes[i] * t**power for i, power in orders[: max(4, len(x) // 6)]])


def _series(system: System, rows: np.ndarray) -> Iterator[np.ndarray]:
    """Its isotherms, and the isobars among what is left."""
    left = rows.copy()
    for values in (system.T, 100 * np.log(system.p)):
        labels = np.full(len(rows), -1)
        labels[left] = isotherms(values[left])
        for own in (labels == label for label in np.unique(labels[left])):
            # The boiling points next to an azeotrope are no isotherm.
            if own.sum() >= LEAST_POINTS and (values is not system.T or np.ptp(np.log(system.p[own])) > 0.02):
                left &= ~own
                yield own


def _gibbs_duhem(
    T: np.ndarray, p: np.ndarray, x: np.ndarray, y: np.ndarray, saturation: np.ndarray
) -> Iterator[Finding]:
    mixed = (x > 0).all(axis=1)
    both = mixed & (y > 0).all(axis=1)
    if both.sum() >= 5 and x[both].min(axis=0).max() < NEAR_END:
        ratio = np.log(y[both] / x[both] / saturation[both]) @ [1, -1]
        line = np.polyval(np.polyfit(x[both, 0], ratio, 3), (np.arange(1000) + 0.5) / 1000)
        # Herington's allowance for the heat of mixing, and a floor for a mixture that is nearly ideal.
        imbalance, limit = 100 * abs(line.mean()) / max(abs(line).mean(), 0.2), 10 + 150 * np.ptp(T) / T.min()
        yield judged(
            AREA, imbalance, limit, f"the areas of ln(gamma1/gamma2) above and below 0 differ by {imbalance:.0f} %"
        )
    else:
        yield skipped(AREA, "it needs x and y over the whole range")

    if both.sum() >= 5:
        partial = _barker(p, x, saturation, np.zeros(2, bool))[0]
        deviation = abs(partial[:, 0] / partial.sum(axis=1) - y[:, 0])[both].mean()
        yield judged(POINT, deviation, 0.01, f"y is {deviation:.3f} on average from what p and x imply by Gibbs-Duhem")
    else:
        yield skipped(POINT, "it needs x and y")

    # A measured end speaks for itself; one that is nearly reached is extrapolated to.
    ends = np.array(
        [np.log(p / saturation[:, i])[x[:, i] == 1].mean() if (x[:, i] == 1).any() else np.nan for i in (0, 1)]
    )
    near = (
        np.isnan(ends) & ((x * saturation / p[:, None]).max(axis=0) > 1 - NEAR_END) & (x.max(axis=0) > 1 - NEAR_END / 3)
    )
    if near.any():
        ends[near] = _barker(p, x, saturation, near)[1]
    if np.isnan(ends).all():
        yield skipped(END, "no point lies near a pure component")
    else:
        worst = int(np.nanargmax(abs(ends)))
        fault = f"pure component {worst + 1} is {100 * np.expm1(ends[worst]):+.1f} % from its vapour pressure"
        yield judged(END, abs(ends[worst]), 0.03, fault)


def _barker(p: np.ndarray, x: np.ndarray, saturation: np.ndarray, free: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The partial pressures from a Legendre series for G_E that is fitted to p and x alone.

    Also ln of a fitted factor on each vapour pressure that is `free`.
    """
    from scipy.optimize import least_squares

    count, excess = min(5, len(p) // 2 - 1), []
    for k in range(count):
        term = np.polynomial.Legendre.basis(k, domain=[0, 1]).convert(
            kind=np.polynomial.Polynomial
        ) * np.polynomial.Polynomial([0, 1, -1])
        excess.append(term(x[:, :1]) + term.deriv()(x[:, :1]) * x[:, ::-1] * [1, -1])  # the tangent's two intercepts
    design = np.stack([*excess, *(np.broadcast_to(row, x.shape) for row in np.eye(2)[free])], axis=-1)

    def partial(coefficients: np.ndarray) -> np.ndarray:
        return x * saturation * np.exp(np.clip(design @ coefficients, -50, 50))

    found = least_squares(lambda c: np.log(partial(c).sum(axis=1) / p), np.zeros(design.shape[-1])).x
    return partial(found), found[count:]
