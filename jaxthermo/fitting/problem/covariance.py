"""The covariance of fitted parameters from the Jacobian, and what the data leave undetermined."""

import functools
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.linearization import column_norms, decompose


class Joint(NamedTuple):
    """The covariance of a fit's parameters, after those of any earlier fits that it carries."""

    names: list[str]
    covariance: np.ndarray
    dof: float  # of the estimate of the scatter; infinite if that is known


class Spread(NamedTuple):
    inverse: np.ndarray  # of J'J; NaN if J is singular
    correlation: np.ndarray
    idle: np.ndarray  # parameters that have no effect
    undetermined: np.ndarray  # those too, and the ones whose effect another can undo

    def covariance(self, variance: float) -> np.ndarray:
        covariance = self.inverse * variance
        if np.count_nonzero(self.undetermined):
            covariance[self.undetermined, self.undetermined] = np.inf
        return covariance


def correlation_of(covariance: np.ndarray) -> np.ndarray:
    deviations = np.sqrt(covariance.diagonal(0, -2, -1))
    return (covariance / (deviations[..., :, None] * deviations[..., None, :])).clip(-1.0, 1.0)


def spread_of(jacobian: np.ndarray) -> Spread:
    return spreads_of(jacobian[None])[0]


@np.errstate(all="ignore")
def spreads_of(jacobians: np.ndarray) -> list[Spread]:
    parts, size = decompose(jacobians), jacobians.shape[-1]
    steps = parts.Vt / parts.s[..., None] / parts.scale[:, None, :]
    inverses, none = steps.mT @ steps, np.zeros(size, bool)
    spreads = [Spread(one, other, none, none) for one, other in zip(inverses, correlation_of(inverses), strict=True)]
    for i in ((kept := parts.s > 0).sum(axis=1) < size).nonzero()[0]:
        undetermined = 1 - (parts.Vt[i, kept[i]] ** 2).sum(axis=0) > 1e-12
        unknown = np.full((size, size), np.nan)
        spreads[i] = Spread(unknown, unknown.copy(), column_norms(jacobians[i]) == 0, undetermined)
    return spreads


def scatter_dof(dof: int, absolute_sigma: bool) -> float:
    """The degrees of freedom that an interval rests on. With infinitely many, Student's interval is the normal one."""
    return np.inf if absolute_sigma else max(dof, 0)


@functools.lru_cache(maxsize=256)
def student_factor(dof: float, level: float = 0.95) -> float:
    """The half-width of an interval, in standard errors. Importing SciPy for it would take longer than a whole fit.

    With t = sqrt(dof) tan(angle), the probability is the integral of cos^(dof - 1), which parts reduce to a finite sum.
    It is concave in the angle, so Newton's method rises to the root from 0.
    """
    if not dof > 0:
        return np.nan
    if dof == np.inf:
        from statistics import NormalDist

        return NormalDist().inv_cdf((1 + level) / 2)
    odd, powers = dof % 2, np.arange(dof % 2, dof - 1, 2)
    coefficients = np.cumprod(np.append(1.0, (powers + 1) / (powers + 2))) * (2 / np.pi if odd else 1.0)
    angle, steepest = 0.0, max(dof - 1, 1) * coefficients[max(len(powers) - 1, 0)]
    for _ in range(100):
        terms = coefficients[:-1] * np.cos(angle) ** powers
        probability = odd * 2 / np.pi * angle + np.sin(angle) * terms.sum()
        step = (level - probability) / (steepest * np.cos(angle) ** (dof - 1))
        if not step > 1e-15 * angle:
            break
        angle += step
    return float(np.sqrt(dof) * np.tan(angle))
