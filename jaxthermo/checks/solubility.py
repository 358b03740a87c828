"""Checks of measured solubilities."""

from collections.abc import Iterator

import numpy as np

from jaxthermo.checks.agreement import duplicates, source_agreement
from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.checks.series import System, robust_regression, standardized
from jaxthermo.components.component import Component
from jaxthermo.models.fluids.span_wagner import CRITICAL_DENSITY, MOLAR_MASS, SpanWagner, is_carbon_dioxide
from jaxthermo.properties.volumetric import unchecked_molar_volume

MST, VANT_HOFF = "Mendez-Santiago-Teja line", "van 't Hoff line"
NORMAL_DEVIATIONS = 1.4826  # for each median absolute deviation
COMPRESSED = 2e6  # Pa
OFF_LINE, SCATTER = np.log(4), 0.3  # in ln x, of one point and of all


def check_solubilities(system: System) -> Iterator[Finding]:
    x, names = system.column("x"), sorted(system.first.solvent or {})
    solvent = (
        np.array([np.concatenate([each.solvent[name] for each in system.sets]) for name in names]).reshape(-1, len(x)).T
    )
    in_place_of_p = [] if system.first.has_pressure else [system.column("density")]
    yield from duplicates(system, np.column_stack([x, solvent, *in_place_of_p]), np.zeros(len(x), bool))
    varying = [standardized(column) for column in solvent.T if np.ptp(column) > 1e-6]
    if in_place_of_p:
        yield from system.about(skipped(MST, "it needs the pressure"))
    elif np.median(system.p) > COMPRESSED:
        yield from _in_a_fluid(system, np.log(x), varying)
    else:
        yield from _in_a_liquid(system, np.log(x), solvent, varying)


def _in_a_fluid(system: System, ln_x: np.ndarray, varying: list[np.ndarray]) -> Iterator[Finding]:
    names = system.first.components or [each.name for each in system.known]
    density = system.column("density") / MOLAR_MASS
    if not names or any(is_carbon_dioxide(Component(name)) for name in names):
        density = 1 / unchecked_molar_volume(SpanWagner(), system.T, system.p)
        rows = np.asarray(density) > CRITICAL_DENSITY / 2  # below this the line does not hold
    else:
        rows = np.isfinite(density)
    if rows.sum() < 5 + len(varying):
        yield from system.about(skipped(MST, "it needs five points in dense CO2, or with a measured density"))
        return
    T, inverse = system.T[rows], standardized(1 / system.T[rows])
    design = np.column_stack(
        [inverse * (np.ptp(T) > 1), standardized(density[rows] / T), *(each[rows] for each in varying)]
    )
    values, residuals = (ln_x + np.log(system.p))[rows], np.zeros(len(rows))
    residuals[rows] = robust_regression(np.column_stack([np.ones(len(T)), design]), values)[1]
    scatter = NORMAL_DEVIATIONS * np.median(abs(residuals[rows]))
    yield from system.about(
        judged(MST, scatter, SCATTER, f"the points scatter by {scatter:.2f} in ln y about any one line")
    )
    limit = max(OFF_LINE, 5 * scatter)
    for source in system.sources():
        if (far := source & (abs(residuals) > limit)).any():
            worst = residuals[far][abs(residuals[far]).argmax()]
            fault = f"{far.sum()} points lie off the line of the others, at up to {np.exp(worst):.3g} times its value"
            yield from system.about(judged(MST, abs(worst), limit, fault), far)
    yield from source_agreement(
        system, rows, np.column_stack([design, design[:, 1] ** 2]), values, "solubility", np.log(1.6)
    )


def _in_a_liquid(system: System, ln_x: np.ndarray, solvent: np.ndarray, varying: list[np.ndarray]) -> Iterator[Finding]:
    inverse, tested = standardized(1 / system.T), False
    mixtures = np.unique(solvent.round(3), axis=0, return_inverse=True)[1] if varying else np.zeros(len(ln_x), int)
    for rows in (source & (mixtures == each) for source in system.sources() for each in np.unique(mixtures[source])):
        if (count := len(np.unique(system.T[rows].round()))) < 3:
            continue
        # Enough points may show the curvature that a heat capacity or a nearby melting point gives.
        design = np.vander(inverse[rows], 2 if count < 6 else 3)
        off = abs(ln_x[rows] - design @ np.linalg.lstsq(design, ln_x[rows])[0]).max()
        tested, fault = True, f"ln x is no smooth function of 1/T: a point is off by a factor of {np.exp(off):.2g}"
        yield from system.about(judged(VANT_HOFF, off, SCATTER, fault), rows)
    if not tested:
        yield from system.about(skipped(VANT_HOFF, "it needs three temperatures in one solvent"))
    powers = [each**power for each in varying for power in (1, 2, 3)]
    design = np.column_stack([inverse, inverse**2, *powers, *(each * inverse for each in varying)])
    yield from source_agreement(system, np.ones(len(ln_x), bool), design, ln_x, "solubility", np.log(1.25))
