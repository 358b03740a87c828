"""Whether further parameters improve a fit by more than chance."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.numerics import InputError


class FTest(NamedTuple):
    """What `f_test` returns.

    Attributes:
        F: The gain in the objective for each further parameter, over the variance of the fuller fit.
        p_value: The chance of so large an F if the further parameters were useless.
        delta_aicc: The change of AICc, which is negative if they are justified.
    """

    F: float
    p_value: float
    delta_aicc: float


def f_test(simple: FitResult, full: FitResult) -> FTest:
    """Test whether further parameters improve a fit by more than chance would.

    Args:
        simple: A least-squares fit.
        full: A fit of the same data, by a model of which the first is a special case.

    Returns:
        F, its p-value, and the change of AICc.
    """
    from scipy.special import fdtrc

    if not all(isinstance(each, FitResult) and each.converged for each in (simple, full)):
        raise InputError("f_test takes two fits that have converged")
    if any(each.settings["loss"] != "squares" or each.settings.get("priors") for each in (simple, full)):
        raise InputError("f_test needs least-squares fits without priors")
    same = all(
        np.array_equal(details(simple).points[key], details(full).points[key], equal_nan=True)
        for key in ("measured", "T", "p", "weight")
    )
    sigmas = all(np.array_equal(a.sigma, b.sigma) for a, b in zip(simple.data, full.data, strict=False))  # type: ignore[arg-type]
    if not same or not sigmas or simple.settings["residual"] != full.settings["residual"]:
        raise InputError("f_test needs two fits of the same data, with the same residuals and weights")
    if any(
        np.isnan(details(each).points["calculated"][details(each).points["weight"] > 0]).any()
        for each in (simple, full)
    ):
        raise InputError("f_test needs fits in which every point is solved")
    more = simple.dof - full.dof
    if more < 1 or full.dof < 1:
        raise InputError("f_test takes the fit with fewer parameters first, and needs more points than parameters")
    if full.objective > simple.objective * (1 + 1e-6):
        raise InputError("the fuller fit is the worse, so it has missed its optimum or the two are not nested")
    F = max(simple.objective - full.objective, 0.0) / more / max(full.objective / full.dof, 1e-300)
    return FTest(F, float(fdtrc(more, full.dof, F)), full.aicc - simple.aicc)
