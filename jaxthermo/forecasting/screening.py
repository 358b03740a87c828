"""Solvents, and pairs of a solvent and an antisolvent, ranked for one solute."""

from collections.abc import Iterable, Sequence

import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.forecasting.conditions import LIQUID_TEMPERATURES, Conditions, ForecastStatus
from jaxthermo.forecasting.forecaster import Forecaster
from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.posterior import Prediction
from jaxthermo.forecasting.miscibility import may_not_mix
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE, WATER, Solvent, bundled_solvents
from jaxthermo.numerics import InputError

Columns = dict[str, np.ndarray]

MARGIN = 5.0  # K, that a crystallisation keeps from the solvent's boiling and melting points
_ANTISOLVENT_FRACTIONS = np.array([0.25, 0.5, 0.7, 0.8, 0.9, 0.95])
_WORTHWHILE = 0.01  # of recovery; more antisolvent is not added for less


def as_list(names: object) -> list[object]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str | Component) else [names]


def choose_solvents(forecaster: Forecaster, names: object, ich_class: object = None) -> list[Solvent]:
    """Those named, or all bundled ones, that are of the class or a safer one. Water passes for any class."""
    if isinstance(ich_class, bool) or ich_class not in (None, 1, 2, 3):
        raise InputError(f"ich_class must be 1, 2, 3 or None, not {ich_class!r:.60}")
    if names is None:
        solvents = [each for each in bundled_solvents() if each.key != forecaster.key]
    else:
        solvents = list({each.key: each for each in map(forecaster.find, as_list(names))}.values())
    if any(each.key == CARBON_DIOXIDE for each in solvents):
        raise InputError("this is for liquids at atmospheric pressure; for CO2, call solubility with a pressure")
    if isinstance(ich_class, int | float | np.number):
        return [each for each in solvents if each.ich_class >= ich_class or each.key == WATER]
    return solvents


def liquid_at(solvents: Sequence[Solvent], T: float) -> list[Solvent]:
    return [each for each in solvents if not (each.Tm > T or each.Tb < T)]


def by_solubility(forecaster: Forecaster, solvents: Sequence[Solvent], T: float, level: float) -> Columns:
    solvents = liquid_at(solvents, T)
    _require_some(len(solvents), f"is liquid at {T:g} K")
    conditions = Conditions.in_liquids(solvents, np.eye(len(solvents)), T)
    columns = _dissolved(forecaster, conditions, np.arange(len(solvents)), level)
    columns["status"] = forecaster.statuses(conditions)
    return _ranked(columns, -columns["x"])


def by_recovery(
    forecaster: Forecaster,
    solvents: Sequence[Solvent],
    antisolvents: Sequence[Solvent],
    temperatures: tuple[float, float],
    least_concentration: float,
    level: float,
) -> Columns:
    """A solution that is saturated in a pure solvent is cooled, and an antisolvent may be added."""
    every = list({each.key: each for each in [*solvents, *antisolvents]}.values())
    places = {each.key: place for place, each in enumerate(every)}
    Tm, Tb = (np.array([getattr(each, name) for each in every]) for name in ("Tm", "Tb"))
    solvent = np.arange(len(solvents))
    partner, fraction = solvent, np.zeros(len(solvents))
    if antisolvents:
        others = np.array([places[each.key] for each in antisolvents])
        solvent, partner = (each.ravel() for each in np.meshgrid(solvent, others, indexing="ij"))
    hot = np.fmin(temperatures[0], Tb[solvent] - MARGIN)
    cold = np.fmax(temperatures[1], np.fmax(Tm[solvent], Tm[partner]) + MARGIN)
    if antisolvents:
        kept = (solvent != partner) & ~may_not_mix(every)[solvent, partner] & (cold <= hot) & ~(Tb[partner] < cold)
    else:
        kept = cold < hot
    _require_some(kept.sum(), "is liquid at these temperatures" + ", and mixes" * bool(antisolvents))
    solvent, partner, hot, cold = solvent[kept], partner[kept], hot[kept], cold[kept]

    def mixtures(rows: np.ndarray, fraction: np.ndarray) -> Conditions:
        pure = np.eye(len(every))
        liquids = pure[solvent[rows]] * (1 - fraction[:, None]) + pure[partner[rows]] * fraction[:, None]
        return Conditions.in_liquids(every, liquids, cold[rows])

    rows, fraction = np.arange(len(solvent)), np.zeros(len(solvent))
    start = Conditions.in_liquids(every, np.eye(len(every))[solvent], hot)
    columns = _dissolved(forecaster, start, solvent, level)
    if antisolvents:
        tried = np.tile(_ANTISOLVENT_FRACTIONS, len(rows))
        left = scale.mole_fraction(
            forecaster.project(mixtures(rows.repeat(len(_ANTISOLVENT_FRACTIONS)), tried))[1].center
        )
        shares = (_ratio(left) / (1 - tried)).reshape(len(rows), -1) / _ratio(columns["x"])[:, None]
        fraction = _ANTISOLVENT_FRACTIONS[(shares <= shares.min(axis=1, keepdims=True) + _WORTHWHILE).argmax(axis=1)]
        added = {"antisolvent": np.array([each.name for each in every])[partner], "antisolvent_fraction": fraction}
        columns = {"solvent": columns["solvent"]} | added | columns
    end = mixtures(rows, fraction)
    columns |= {"T_final": cold} | _recovery(forecaster, start, end, fraction, level)
    statuses = [forecaster.statuses(start), forecaster.statuses(end)]
    dilute = columns["concentration"] < least_concentration
    statuses.append(np.where(dilute, ForecastStatus.TOO_DILUTE.value, ForecastStatus.OK.value))
    columns["status"] = np.select([each != ForecastStatus.OK.value for each in statuses], statuses, statuses[0])
    doubtful = dilute | (columns["status"] == ForecastStatus.UNLIKE_SOLVENT.value)
    return _ranked(columns, doubtful - columns["recovery"] / 2)


def check_temperature(name: str, T: float) -> None:
    if not LIQUID_TEMPERATURES[0] <= T <= LIQUID_TEMPERATURES[1]:
        raise InputError(f"{name} must be in K, and within the 250 to 375 K of the training data, but is {T:g}")


def _require_some(count: int, requirement: str) -> None:
    if not count:
        raise InputError(f"none of the solvents that were chosen {requirement}")


def _ratio(x: np.ndarray) -> np.ndarray:
    """Moles of solute for each mole of solvent."""
    return x / (1 - x)


def _dissolved(forecaster: Forecaster, conditions: Conditions, solvent: np.ndarray, level: float) -> Columns:
    """For states in the pure solvents at the places `solvent`."""
    name, mass, ich_class = (
        np.array([getattr(each, field) for each in conditions.solvents])[solvent]
        for field in ("name", "molar_mass", "ich_class")
    )
    columns = {"solvent": name, "T": conditions.states.T} | forecaster.columns(conditions, level)
    return columns | {
        "concentration": _ratio(columns["x"]) * forecaster.molar_mass / mass,
        "ich_class": ich_class,
        "training_solutes": forecaster.posterior(conditions.solvents)[0].prior.solvents.solutes[solvent],
    }


def _recovery(forecaster: Forecaster, start: Conditions, end: Conditions, added: np.ndarray, level: float) -> Columns:
    """The errors of the two solubilities are mostly the same, so their ratio is far surer than either."""
    posterior, first = forecaster.project(start)
    second = forecaster.project(end)[1]
    before, after = posterior.predict(first), posterior.predict(second)
    x_before, x_after = scale.mole_fraction(before.center), scale.mole_fraction(after.center)
    by_before, by_after = 2 / (2 - x_before), 2 / (2 - x_after)  # d log10 of the ratio by z
    shared = posterior.factor(first) * posterior.covariance_along(first, second)
    left = Prediction(
        np.log10(_ratio(x_after) / (1 - added) / _ratio(x_before)),
        np.maximum(
            by_before**2 * before.variance + by_after**2 * after.variance - 2 * by_before * by_after * shared, 0
        ),
        by_before**2 * before.noise + by_after**2 * after.noise,
        before.freedom,
    )
    half_width = left.half_width(level)
    shifts = {"recovery": 0.0, "recovery_low": half_width, "recovery_high": -half_width}
    return {"x_final": x_after} | {name: 1 - 10 ** np.minimum(left.center + shift, 0) for name, shift in shifts.items()}


def _ranked(columns: Columns, key: np.ndarray) -> Columns:
    order, last = np.argsort(key, kind="stable"), ("ich_class", "training_solutes", "status")
    return {name: columns[name][order] for name in sorted(columns, key=last.__contains__)}
