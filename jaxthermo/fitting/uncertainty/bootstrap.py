"""Intervals from refits to resampled data."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.covariance import student_factor
from jaxthermo.fitting.problem.linearization import decompose
from jaxthermo.fitting.problem.losses import Absolute, Huber
from jaxthermo.fitting.problem.objective import Evaluation
from jaxthermo.fitting.record import FitRecord, details
from jaxthermo.fitting.uncertainty.refit import Refit, confidence_level
from jaxthermo.numerics import FitWarning, InputError, pd, validation, warn
from jaxthermo.numerics.progress import progress

POINTS_AT_ONCE = 25_000
FEW_SOURCES = 6


class Refits(NamedTuple):
    refit: Refit
    values: np.ndarray
    dof: float  # of the estimate of their spread
    shortfall: float  # by how much resampling understates that spread


def intervals(result: FitRecord, samples: int, by: str, seed: int, level: float) -> "pd.DataFrame":
    """Percentiles, widened about the estimate as Student's interval is wider than the normal one."""
    from scipy.special import ndtri

    level = confidence_level(level)
    if validation.whole_number("samples", samples, 1) + 1 < 2 / (1 - level) - 1e-9:
        raise InputError(
            f"a {100 * level:g} % interval needs at least {2 / (1 - level) - 1:.0f} samples, not {samples}"
        )
    refit, values, dof, shortfall = refits(result, samples, by, seed)
    estimate, tail = refit.space.values(refit.y), (1 - level) / 2
    ends = []
    for side, part in [(-np.inf, tail), (np.inf, 1 - tail)]:
        # A value that a refit leaves open may lie on either side.
        ends.append(
            np.quantile(
                np.clip(np.where(np.isnan(values), side, values), -1e300, 1e300), part, axis=0, method="weibull"
            )
        )
    widening = shortfall * student_factor(dof, level) / ndtri(1 - tail)
    offsets = np.where(np.abs(ends) > 1e280, np.copysign(np.inf, ends), ends - estimate)
    low, high = np.clip(estimate + widening * offsets, *refit.space.limits)
    known = np.isfinite(values)
    stderr = [values[part, i].std(ddof=1) if part.sum() > 1 else np.inf for i, part in enumerate(known.T)]
    return refit.table(
        slice(None), np.where(np.isfinite(offsets).all(axis=0), shortfall * np.array(stderr), np.inf), low, high
    )


def sampled_values(result: FitRecord, samples: int, by: str, seed: int) -> np.ndarray:
    found = refits(result, samples, by, seed)
    found.refit.warn_of_earlier()
    return found.values


def refits(result: FitRecord, samples: int, by: str, seed: int) -> Refits:
    samples, by = (
        validation.whole_number("samples", samples, 1),
        validation.choice("by", by, ("residual", "row", "source")),
    )
    if details(result).on_edge:
        raise InputError("a bootstrap is not valid for a fit that lies at an edge; take profile() instead")
    refit, random = Refit(result, "bootstrap"), np.random.default_rng(validation.whole_number("seed", seed, 0))
    scheme = _Residuals(refit) if by == "residual" else _Units(refit, by)
    size, parts, converged = max(1, POINTS_AT_ONCE // len(refit.r)), [], 0
    with progress("bootstrap", samples) as advance:
        for start in range(0, samples, size):
            values, count = _run(refit, scheme, min(size, samples - start), random)
            parts.append(values)
            converged += count
            advance(len(values))
    values = np.concatenate(parts)
    if converged < 0.99 * samples:
        warn(f"{samples - converged} of {samples} refits have not converged; they count where they ended", FitWarning)
    if (undetermined := (~np.isfinite(values)).any(axis=1).sum()) > 0.01 * samples:
        warn(
            f"{undetermined} of {samples} refits leave a parameter undetermined, which counts as unbounded", FitWarning
        )
    stopped = (values <= refit.space.limits[0]) | (values >= refit.space.limits[1])
    for name, count in zip(refit.space.names, (stopped & np.isfinite(values)).sum(axis=0), strict=True):
        if name in refit.space.plausible and count > 0.01 * samples:
            warn(f"in {count} of {samples} refits only its plausible range sets a bound to {name}", FitWarning)
    return Refits(refit, values, scheme.dof, scheme.shortfall)


class _Residuals:
    """Each row gets the residuals of another that has the same quantities, in the same data set."""

    def __init__(self, refit: Refit):
        points, self.used = details(refit.result).points, refit.used
        rows: dict[int, list[int]] = {}
        for place in np.flatnonzero(self.used).tolist():
            rows.setdefault(refit.objective.row[place], []).append(place)
        pools: dict[tuple[str, ...], list[list[int]]] = {}
        for places in rows.values():
            pools.setdefault((points["dataset"][places[0]], *points["quantity"][places]), []).append(places)
        self.pools, self.r = [np.array(pool) for pool in pools.values()], refit.r[: len(self.used)]
        self.dof, count = details(refit.result).scatter_dof, refit.objective.independent[self.used].sum()
        self.size, self.shortfall = np.sqrt(count / self.dof), 1.0
        if refit.result.settings["absolute_sigma"]:
            self.size = np.sqrt(count / max(self.r @ self.r, 1e-300))

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """How often each residual counts, and what is added to it."""
        shift = np.tile(-self.r, (count, 1))
        for pool in self.pools:
            # A random sign centres them, and lets a row that is alone in its pool vary too.
            signs = random.choice([-self.size, self.size], (count, len(pool), 1))
            shift[:, pool] += signs * self.r[pool[random.integers(len(pool), size=(count, len(pool)))]]
        return np.ones_like(shift), shift


class _Units:
    """Whole rows, within each data set, or whole sources are drawn with replacement."""

    def __init__(self, refit: Refit, by: str):
        points, self.used = details(refit.result).points, refit.used
        labels = (
            refit.objective.row
            if by == "row"
            else np.where(points["source"] == "", points["dataset"], points["source"])
        )
        _, first, self.unit = np.unique(labels[self.used], return_index=True, return_inverse=True)
        strata, count = points["dataset"][self.used][first], len(first)
        if by == "source" and count < 2:
            raise InputError("by='source' needs at least two sources: give the data source=, or several data sets")
        if by == "source" and count < FEW_SOURCES:
            warn(f"{count} sources are few for a bootstrap, so these intervals are only rough", FitWarning)
        self.strata = [np.arange(count)] if by == "source" else [np.flatnonzero(strata == s) for s in np.unique(strata)]
        self.dof = max(min(count - 1, refit.result.dof), 1)
        self.shortfall = np.sqrt(count / (count - 1)) if by == "source" else 1.0

    def draw(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        draws, times = np.zeros((count, self.unit.max() + 1)), np.zeros((count, len(self.used)))
        for units in self.strata:
            draws[:, units] = random.multinomial(len(units), np.full(len(units), 1 / len(units)), count)
        times[:, self.used] = draws[:, self.unit]
        return times, np.zeros_like(times)


def _run(refit: Refit, scheme: _Residuals | _Units, count: int, random: np.random.Generator) -> tuple[np.ndarray, int]:
    times, shift = scheme.draw(count, random)
    # A prior is resampled as the measurement that it stands for.
    priors = refit.r[len(refit.used) :]
    times = np.hstack([times, np.ones((count, len(priors)))])
    shift = np.hstack([shift, np.sqrt(refit.variance) * random.standard_normal((count, len(priors))) - priors])
    factor, order = times if isinstance(refit.loss, Absolute) else np.sqrt(times), None
    if isinstance(refit.loss, Huber):
        # No factor on a residual makes it count twice under this loss, so it is repeated.
        order = np.zeros((count, int(times.sum(axis=1).max())), int)
        factor = 1.0 * (np.arange(order.shape[1])[None] < times.sum(axis=1, keepdims=True))
        order[factor > 0] = np.tile(np.arange(times.shape[1]), count).repeat(times.ravel().astype(int))

    def evaluate(y: np.ndarray, labels: np.ndarray) -> Evaluation:
        r, J = refit.objective(y)
        r = r + shift[labels]
        if order is not None:
            r, J = (values[np.arange(len(y))[:, None], order[labels]] for values in (r, J))
        return Evaluation(factor[labels] * r, factor[labels, :, None] * J)

    outcomes = refit.minimize(np.tile(refit.y, (count, 1)), refit.space.low, refit.space.high, evaluate)
    y = np.array([outcome.coordinates for outcome in outcomes])
    # On the fit's own scale, a parameter that has run off to where it has no effect shows as singular.
    parts = decompose(evaluate(y, np.arange(count)).jacobian, np.tile(np.linalg.norm(refit.J, axis=0), (count, 1)))
    open_ended = 1 - ((parts.Vt * (parts.s > 0)[..., None]) ** 2).sum(axis=1) > 1e-6
    far = abs(y - refit.y) > 10 * np.sqrt(refit.variance * np.diag(refit.spread.inverse))
    y = np.where(open_ended, np.where(far, np.copysign(np.inf, y - refit.y), np.nan), y)
    return refit.space.values(y), sum(outcome.converged for outcome in outcomes)
