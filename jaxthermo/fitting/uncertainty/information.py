"""Akaike's information criterion."""

import numpy as np

from jaxthermo.fitting.problem.losses import loss_named
from jaxthermo.fitting.problem.reweighting import fitted_share
from jaxthermo.fitting.record import FitRecord, can_run, details
from jaxthermo.fitting.uncertainty.refit import Refit
from jaxthermo.numerics import Status


def aicc(result: FitRecord) -> float:
    """NaN unless the fit has converged with every point solved. A scatter that is estimated counts as a parameter."""
    points, known = details(result).points, result.settings["absolute_sigma"]
    used = points["weight"] > 0
    if not result.converged or (points["status"][used] != Status.OK).any() or result.dof < 1:
        return np.nan
    n, k, widening = result.dof + len(result.values), float(len(result.values)), 0.0
    if result.settings.get("priors") or any(each.has_uncertain_conditions() for each in result.data):
        if not can_run(result):
            return np.nan
        refit = Refit(result, "aicc")
        objective, counted = refit.objective, refit.used
        # A parameter counts as far as the data determine it, and a model pays for the variance that it adds.
        n = round(objective.independent[counted].sum())
        k = k if objective.prior is None else fitted_share(refit.J, counted)
        widening = (
            2 * objective.independent[counted] @ np.log(objective.stated_factor[counted] / objective.factor[counted])
        )
    k, r = k + (not known), points["weighted_residual"][used]
    if n - k - 1 <= 0:
        return np.nan
    with np.errstate(divide="ignore"):
        misfit = loss_named(result.settings["loss"], result.settings["huber_threshold"]).deviance(r, n, known)
    return float(misfit + widening + 2 * k + 2 * k * (k + 1) / (n - k - 1))
