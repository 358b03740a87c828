"""The covariance of fitted parameters from the Jacobian, and what the data leave undetermined."""

from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.linearization import column_norms, decompose


class Joint(NamedTuple):
    """The covariance of a fit's parameters, after those of any earlier fits that it carries."""

    names: list[str]
    covariance: np.ndarray
    dof: int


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
    deviations = np.sqrt(covariance.diagonal())
    return (covariance / (deviations[:, None] * deviations)).clip(-1.0, 1.0)


def spread_of(jacobian: np.ndarray) -> Spread:
    parts = decompose(jacobian)
    kept, size = parts.s > 0, jacobian.shape[1]
    if np.count_nonzero(kept) == size:
        basis = parts.whitening()
        return Spread(inverse := basis @ basis.T, correlation_of(inverse), np.zeros(size, bool), np.zeros(size, bool))
    undetermined = 1 - (parts.Vt[kept] ** 2).sum(axis=0) > 1e-12
    return Spread(*np.full((2, size, size), np.nan), column_norms(jacobian) == 0, undetermined)


def student_factor(dof: int, level: float = 0.95) -> float:
    """The half-width of an interval, in standard errors."""
    from scipy.special import stdtrit

    return float(stdtrit(dof, (1 + level) / 2)) if dof > 0 else np.nan
