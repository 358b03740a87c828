"""One model on one data set: the fits that it takes, and how well they describe the set together."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxthermo.components.solids import Fusion
from jaxthermo.correlations.liquid import LambdaH
from jaxthermo.datasets.residuals import POOR_RATIO
from jaxthermo.fitting.many import FailedFit, Problem, run_problems
from jaxthermo.fitting.problem.losses import loss_named
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.selection.verdict import fault_of
from jaxthermo.fitting.verdict import concerns
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.substances import is_estimate
from jaxthermo.solubility_study.systems import System


class Plan(NamedTuple):
    problems: Mapping[str, Problem]  # by series; "" is the whole set
    remark: str = ""
    borrowed: int = 0  # numbers that are held, but were taken from rows of this set


class Statistics(NamedTuple):
    points: int = 0
    parameters: int = 0
    aard: float = np.nan
    rmsd: float = np.nan
    aicc: float = np.nan


@dataclass(eq=False)
class Trial:
    system: System
    kind: type[Model]
    plan: Plan = Plan({})
    reason: str = ""  # why it is not fitted
    results: dict[str, FitResult | FailedFit] = field(default_factory=dict)

    @property
    def model(self) -> str:
        return self.kind.__name__

    @property
    def fits(self) -> dict[str, FitResult]:
        return {series: each for series, each in self.results.items() if isinstance(each, FitResult)}

    @property
    def converged(self) -> bool:
        return bool(self.results) and all(each.converged for each in self.results.values())

    @cached_property
    def fault(self) -> str:
        """Why it takes no part in the ranking."""
        if self.reason:
            return f"not fitted: {self.reason}"
        faults = ((series, fault_of(each)) for series, each in self.results.items())
        return next((f"{series}: {fault}" if series else fault for series, fault in faults if fault), "")

    @property
    def estimates(self) -> list[str]:
        """Those of Tm and dH that the model reads and that were not measured."""
        solute = self.system.solute
        if not self.fits or not isinstance(self.kind.solid_of(solute), Fusion):
            return []
        return [name for name in (["Tm"] if self.kind is LambdaH else ["Tm", "dH"]) if is_estimate(solute, name)]

    @property
    def caveat(self) -> str:
        return f"rests on an estimated {' and '.join(self.estimates)}" if self.estimates else ""

    @property
    def warnings(self) -> list[str]:
        return [f"{series}: {text}" if series else text for series, each in self.fits.items() for text in each.warnings]

    @property
    def concerns(self) -> list[str]:
        """What makes its values unsafe to use, as clauses."""
        return list(dict.fromkeys(clause for each in self.fits.values() for clause in concerns(each)))

    @cached_property
    def statistics(self) -> Statistics:
        """Over all its series. A point with no solution leaves the deviations unknown."""
        fits = list(self.fits.values())
        if not fits or len(fits) < len(self.results):
            return Statistics()
        used = self.system.used if "" in self.fits else slice(None)
        measured, calculated, residuals = (
            np.concatenate([details(each).points[name][used] for each in fits])
            for name in ("measured", "calculated", "weighted_residual")
        )
        count, parameters = len(measured), sum(len(each.values) for each in fits) + self.plan.borrowed
        aard, rmsd = 100 * np.mean(abs(calculated / measured - 1)), np.sqrt(np.mean((calculated - measured) ** 2))
        if self.fault or count < self.system.used.sum():  # the criterion compares fits of the same points only
            aicc = np.nan
        elif len(fits) == 1 and not self.plan.borrowed:
            aicc = fits[0].aicc
        else:
            aicc = _pooled_aicc(fits, residuals, parameters)
        return Statistics(count, parameters, float(aard), float(rmsd), aicc)


def planned(system: System, kind: type[Model], plan: Callable[[], Plan]) -> Trial:
    """What keeps a model from being set up becomes the reason that it is listed with."""
    if system.obstacle:
        return Trial(system, kind, reason=system.obstacle)
    try:
        return Trial(system, kind, plan())
    except InputError as error:
        return Trial(system, kind, reason=str(error))


def run(trials: Sequence[Trial]) -> None:
    """All together, so that fits of one structure share their compiled code and their steps."""
    results = iter(run_problems([problem for trial in trials for problem in trial.plan.problems.values()]))
    for trial in trials:
        trial.results = {series: next(results) for series in trial.plan.problems}


def best_of(trials: Sequence[Trial]) -> Trial | None:
    """By AICc, or where the points are too few for any to have one, by the points covered and then by AARD.

    A poor fit does not win just because it alone has few enough parameters for an AICc.
    """
    sound = [each for each in trials if not each.fault]
    sound = [each for each in sound if each.statistics.aard <= 100 * POOR_RATIO] or sound
    ranked = [each for each in sound if not np.isnan(each.statistics.aicc)]
    if ranked:
        return min(ranked, key=lambda each: each.statistics.aicc)
    return min(sound, key=lambda each: (-each.statistics.points, each.statistics.aard), default=None)


def _pooled_aicc(fits: Sequence[FitResult], residuals: np.ndarray, parameters: int) -> float:
    """As of one fit that has all the parameters and one scatter."""
    thresholds = {each.settings["huber_threshold"] for each in fits}
    count, unknowns = len(residuals), parameters + 1
    if len(thresholds) > 1 or count <= unknowns + 1 or fits[0].data[0].has_uncertain_conditions():
        return np.nan
    with np.errstate(divide="ignore"):
        misfit = loss_named(fits[0].settings["loss"], thresholds.pop()).deviance(residuals, count, False)
    return float(misfit + 2 * unknowns + 2 * unknowns * (unknowns + 1) / (count - unknowns - 1))
