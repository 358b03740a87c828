"""The warnings of a fit."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from jaxthermo.datasets.base import labels_of
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.datasets.solubility import SolubilityResiduals
from jaxthermo.fitting.optimize.alternatives import Alternative
from jaxthermo.fitting.problem.covariance import Spread
from jaxthermo.fitting.problem.examination import Examination
from jaxthermo.fitting.problem.linearization import Outcome
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.space import Space
from jaxthermo.numerics import Status, describe_failures, describe_rows, listing

HIGH_CORRELATION = 0.99
_OUT_OF_REACH = (
    "cannot be reached by the fitted model ({}); each counts with its distance from the end of the model's curve, "
    "but not in the AARD"
)
_UNITS = {"hE": " J/mol", "T": " K", "p": " Pa", "density": " kg/m3"}
_IMPLAUSIBLE = (
    ", so the data do not determine it or the model does not suit them. The intervals take no account of the bound; "
    "give bounds= to search beyond it"
)
_FAILED = (
    "failed at the fitted values ({}); each adds a penalty to the objective, and the values, intervals and AARD rest "
    "on the other points"
)


def of_search(outcome: Outcome, objective: Objective, points: Mapping[str, np.ndarray]) -> Iterator[str]:
    if outcome.edges or not outcome.converged:
        jumps = np.isin(objective.row, outcome.edges) | objective.jumps(outcome)
        rows = dict.fromkeys(zip(points["dataset"][jumps], points["row"][jumps], strict=True))
        where = listing(f"row {row} of '{name}'" for name, row in rows)
        edge = f"the best values lie at an edge, beyond which the solution of {where} jumps to another phase or fails"
        advice = "model should not be used beyond the data; bounds or another model may give a sounder fit"
        if outcome.converged:
            yield f"{edge}. The linear intervals take no account of the edge, and profile() does. The {advice}"
        elif rows:
            yield f"the search has not converged to a smooth optimum: {edge}. There are no intervals, and the {advice}"
        else:
            yield (
                f"the search has not converged after {outcome.iterations} iterations, so these values are not an "
                "optimum and have no intervals. Try more starts or iterations, or free fewer parameters"
            )
    yield from _of_limits(outcome.coordinates, objective)


def _of_limits(y: np.ndarray, objective: Objective) -> Iterator[str]:
    space = objective.space
    for i, (coordinate, low, high) in enumerate(zip(y.tolist(), space.low.tolist(), space.high.tolist(), strict=True)):
        if low + (hair := 1e-12 * abs(coordinate)) < coordinate < high - hair:
            continue
        upper = high - coordinate < coordinate - low
        name, side, limit = space.names[i], "upper" if upper else "lower", space.limits[upper][i]
        if name in space.plausible:
            yield f"{name} is at the {side} bound of its plausible range, {limit:.6g}{_IMPLAUSIBLE}"
        else:
            yield f"{name} is at its {side} bound, {limit:.6g}; the intervals take no account of the bound"
    for (form, sign, value), T in objective.limits.reached(y):
        side = "upper" if sign > 0 else "lower"
        yield f"at {T:.5g} K, {form.name} is at the {side} bound of its plausible range, {value:.6g}{_IMPLAUSIBLE}"


def of_alternatives(names: Sequence[str], alternatives: Sequence[Alternative], objective: float) -> Iterator[str]:
    if alternatives and not (other := alternatives[0]).ruled_out:
        values = ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, other.values, strict=True))
        yield (
            f"the data cannot rule out another optimum, with an objective of {other.objective:.4g} against "
            f"{objective:.4g}: {values}. It may predict otherwise beyond the data; see .alternatives"
        )


def of_misfit(comparisons: Sequence[Residuals], found: Examination) -> Iterator[str]:
    """Each data set is judged alone, so that a large one cannot hide a small one."""
    if len(comparisons) == 1 and found.aard < comparisons[0].fair_aard:  # the usual case, in short
        return
    miss, end = abs(found.calculated - found.measured), 0
    for i, each in enumerate(comparisons):
        own = slice(end, end := end + len(each.row))
        if not np.count_nonzero(miss[own] > each.tolerated):
            continue
        counted, excess = found.used[own] & np.isfinite(miss[own]), miss[own] / each.tolerated
        kinds = np.full(len(each.row), each.default_residual)  # these part a pressure from the compositions
        for part in (counted & (kinds == kind) for kind in np.unique(kinds[counted])):
            if excess[part].mean() > 1:
                deviations, measured = miss[own][part], abs(each.measured[part])
                by_ratio = (kinds[part] == "log").all() and measured.all()
                size = f"{100 * (deviations / measured).mean():.0f} %" if by_ratio else f"{deviations.mean():.3g}"
                size += "" if by_ratio else _UNITS.get(each.quantity[part][0], "")
                yield (
                    f"the fit is poor: in '{labels_of([other.data for other in comparisons])[i]}' it misses "
                    f"{listing(dict.fromkeys(each.quantity[part]), 2)} by {size} on average. Check the data and the "
                    "constants, or try more free parameters or another model; the intervals assume a model that fits"
                )


def of_parameters(space: Space, spread: Spread, dof: int, absolute_sigma: bool) -> Iterator[str]:
    names = space.names
    if dof < (0 if absolute_sigma else 1):
        yield f"there are too few points for an interval: {dof + len(names)} for {len(names)} parameters"
    singular = "The Jacobian is singular, so there are no intervals"
    if np.count_nonzero(spread.idle):
        idle = listing(itertools.compress(names, spread.idle))
        yield f"the data do not determine {idle}: no calculated value depends on it. {singular}; do not free it"
    if np.count_nonzero(tangled := spread.undetermined & ~spread.idle):
        yield (
            f"{listing(itertools.compress(names, tangled))} cannot be told apart: the data determine only a "
            f"combination of them. {singular}; hold one of them, or add data at other conditions"
        )
    correlation = spread.correlation
    for i, j in itertools.combinations(range(len(names)), 2):
        if abs(correlation[i, j]) > HIGH_CORRELATION and not space.layout.of_one_formula(*space.positions[[i, j]]):
            yield (
                f"{names[i]} and {names[j]} can hardly be told apart (correlation {correlation[i, j]:.5f}); "
                "use their values only together"
            )


def of_scatter(r: np.ndarray, dof: int) -> Iterator[str]:
    """For a sigma that is taken as it is."""
    from scipy.special import chdtrc

    if dof > 0 and chdtrc(dof, r @ r) < 1e-3:
        yield (
            f"the residuals are {np.sqrt(r @ r / dof):.3g} times as large as sigma says, so with absolute_sigma=True "
            "the intervals are too narrow"
        )


def of_data(comparisons: Sequence[Residuals], residual: str | None) -> Iterator[str]:
    bare = [each.data for each in comparisons if each.data.sigma is None and each.data.weight is None]
    if bare and any(each.data.sigma is not None for each in comparisons):
        yield (
            f"only some data sets have a sigma, so that of {listing(repr(each.name or each.label()) for each in bare)} "
            "is taken as 1, and they may count for nearly nothing; give every data set a sigma"
        )
    forms: dict[str, set[str]] = {}
    for each in comparisons:
        if isinstance(each, SolubilityResiduals) and each.data.form and each.form is None:
            forms.setdefault(each.data.solute, set()).add(each.data.form)
    for solute, names in forms.items():
        if len(names) > 1:
            yield (
                f"the data are of the forms {listing(sorted(names))} of {solute}, but the model has one solid for all; "
                "give the solute solid={name: ...} with each form"
            )
    for each in comparisons:
        yield from each.cautions()
        has_unit = each.dimensional and "absolute" in (residual or each.default_residual)
        unscaled = has_unit and each.data in bare
        if unscaled and any(type(other.data) is not type(each.data) for other in comparisons):
            yield (
                f"the residuals of '{each.data.name or each.data.label()}' have a unit, and will swamp those of the "
                "other kinds of data; give the data sets a sigma or a weight"
            )


def of_points(points: Mapping[str, np.ndarray], used: np.ndarray) -> Iterator[str]:
    if not np.count_nonzero(points["status"]) and (points["stable"].dtype != bool or points["stable"].all()):
        return
    for name in dict.fromkeys(points["dataset"]):
        count = points["row"][points["dataset"] == name].max() + 1
        own = (points["dataset"] == name) & (points["weight"] > 0)
        rows = points["row"][own]
        status = np.zeros(count, int)
        np.maximum.at(status, rows, points["status"][own])
        failed = status != Status.OK
        guided = np.isin(np.arange(count), rows[used[own]])
        for part, fate in [(failed & guided, _OUT_OF_REACH), (failed & ~guided, _FAILED)]:
            if part.any():
                yield f"{part.sum()} of {count} points of '{name}' {fate.format(describe_failures(status * part))}"
        if points["stable"].dtype == bool:
            metastable = np.isin(np.arange(count), rows[~points["stable"][own]]) & ~failed
            if metastable.any():
                yield (
                    f"{metastable.sum()} of {count} points of '{name}' are metastable in the fitted model, which "
                    f"would split off another fluid phase at {describe_rows(metastable)}"
                )
