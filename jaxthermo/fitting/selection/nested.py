"""Whether more parameters earn their place."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.losses import loss_named
from jaxthermo.fitting.problem.reweighting import fitted_share
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.uncertainty.refit import Refit
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.status import Status


class FTest(NamedTuple):
    """The further parameters earn their place if `p_value` is small and `delta_aicc`, the change of AICc, negative."""

    F: float
    p_value: float
    delta_aicc: float


def aicc(result: FitResult) -> float:
    """NaN unless the fit has converged with every point solved. A scatter that is estimated counts as a parameter."""
    points, known = result._points, result.settings["absolute_sigma"]
    used = points["weight"] > 0
    if not result.converged or (points["status"][used] != Status.OK).any() or result.dof < 1:
        return np.nan
    n, k, widening = result.dof + len(result.values), float(len(result.values)), 0.0
    if result.settings.get("priors") or any(each.has_uncertain_conditions() for each in result.data):
        if not result._can_run():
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


def f_test(simple: FitResult, full: FitResult) -> FTest:
    """Compare two least-squares fits of the same data, of which `simple` is a special case of `full`."""
    from scipy.special import fdtrc

    if not all(isinstance(each, FitResult) and each.converged for each in (simple, full)):
        raise InputError("f_test takes two fits that have converged")
    if any(each.settings["loss"] != "squares" or each.settings.get("priors") for each in (simple, full)):
        raise InputError("f_test needs least-squares fits without priors")
    same = all(
        np.array_equal(simple._points[key], full._points[key], equal_nan=True)
        for key in ("measured", "T", "p", "weight")
    )
    sigmas = all(np.array_equal(a.sigma, b.sigma) for a, b in zip(simple.data, full.data, strict=False))  # type: ignore[arg-type]
    if not same or not sigmas or simple.settings["residual"] != full.settings["residual"]:
        raise InputError("f_test needs two fits of the same data, with the same residuals and weights")
    if any(np.isnan(each._points["calculated"][each._points["weight"] > 0]).any() for each in (simple, full)):
        raise InputError("f_test needs fits in which every point is solved")
    more = simple.dof - full.dof
    if more < 1 or full.dof < 1:
        raise InputError("f_test takes the fit with fewer parameters first, and needs more points than parameters")
    if full.objective > simple.objective * (1 + 1e-6):
        raise InputError("the fuller fit is the worse, so it has missed its optimum or the two are not nested")
    F = max(simple.objective - full.objective, 0.0) / more / max(full.objective / full.dof, 1e-300)
    return FTest(F, float(fdtrc(more, full.dof, F)), full.aicc - simple.aicc)
