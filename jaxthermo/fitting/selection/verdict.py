"""What a comparison of fits has come to, in one sentence."""

import math
from collections.abc import Mapping

import numpy as np

from jaxthermo.fitting.many import FailedFit
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.verdict import aard_scope, concerns, joined, named, verdict
from jaxthermo.numerics import Status

INDISTINCT = 2.0  # a smaller difference of AICc is no evidence for either model
_SAME_OPTIONS = ("loss", "residual", "absolute_sigma", "huber_threshold")


def fault_of(result: FitResult | FailedFit) -> str:
    """Why a fit takes no part in a ranking, or "" if it does."""
    if isinstance(result, FailedFit):
        return f"failed: {result.error}"
    if np.isinf(details(result).covariance).any():
        open_ended = [
            name for name, row in zip(result.values, details(result).covariance, strict=True) if np.isinf(row).any()
        ]
        return f"not determined: these data cannot fix {', '.join(open_ended)}"
    if result.dof < 1:
        return "not determined: too few points"
    if (details(result).points["status"][details(result).points["weight"] > 0] != Status.OK).any():
        return "some points have no solution"
    return "" if result.converged else "not converged"


def comparison_verdict(results: Mapping[str, FitResult | FailedFit]) -> str:
    """Only fits of the same data with the same options are ranked."""
    fits = {name: each for name, each in results.items() if isinstance(each, FitResult)}
    if len(results) == len(fits) == 1:
        return verdict(*fits.values())
    sound = {name: each for name, each in fits.items() if not fault_of(each)}
    if not sound:
        return "No model can be ranked: each fit failed, has not converged or is not determined by the data."
    sentence = _ranked(sound, len(results)) if are_comparable(sound) else _unranked(sound, len(results))
    if faulty := [name for name in results if name not in sound]:
        sentence += f"; {named(faulty, 'fits')} failed, did not converge or could not be determined"
    return sentence + "."


def are_comparable(fits: Mapping[str, FitResult]) -> bool:
    """Whether their AICc can be compared."""
    first, *others = fits.values()

    def alike(fit: FitResult) -> bool:
        own, usual = details(fit).points, details(first).points
        return (
            all(fit.settings.get(key) == first.settings.get(key) for key in _SAME_OPTIONS)
            and all(np.array_equal(own[key], usual[key], equal_nan=True) for key in ("T", "p", "measured", "weight"))
            and all(
                np.array_equal(np.asarray(a.sigma), np.asarray(b.sigma))
                for a, b in zip(fit.data, first.data, strict=False)
            )
        )

    return all(map(alike, others))


def rivals_of(best: str, criteria: Mapping[str, float]) -> list[str]:
    """The models that AICc does not tell apart from the best one."""
    close = (name for name, value in criteria.items() if value < criteria[best] + INDISTINCT or value == criteria[best])
    return sorted((name for name in close if name != best), key=criteria.__getitem__)


def _ranked(sound: Mapping[str, FitResult], total: int) -> str:
    criteria = {name: value for name, fit in sound.items() if not math.isnan(value := fit.aicc)}
    best = min(criteria, key=criteria.__getitem__) if criteria else min(sound, key=lambda name: sound[name].aard)
    error = f"an average deviation (AARD) of {sound[best].aard:.2f} %{aard_scope(sound[best])}"
    doubts = concerns(sound[best])
    if len(sound) == 1:
        opening = f"Of the {total} models, only {best} gives a usable fit, with {error}"
    elif not criteria:
        opening = f"Of the {total} models, {best} comes closest, with {error}"
        doubts.insert(0, "there are too few points to tell the models apart")
    else:
        opening = f"Of the {total} models, {best} ranks first by AICc, with {error}"
        if unranked := [name for name in sound if name not in criteria]:
            doubts.insert(0, f"there are too few points to rank {named(unranked, 'others')}")
        if rivals := rivals_of(best, criteria):
            doubts.insert(0, f"the data cannot tell it apart from {named(rivals, 'others')}")
    return f"{opening}, but {joined(doubts, 'and', comma=True)}" if doubts else opening


def _unranked(sound: Mapping[str, FitResult], total: int) -> str:
    errors = [fit.aard for fit in sound.values()]
    sentence = (
        f"The {total} fits differ in their data or options, so they are not ranked; their average deviations (AARD) "
        f"run from {min(errors):.2f} % to {max(errors):.2f} %"
    )
    warned = [name for name, fit in sound.items() if fit.warnings]
    return f"{sentence}, with warnings for {named(warned, 'fits')}" if warned else sentence
