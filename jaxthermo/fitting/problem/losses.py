"""What is made of the weighted residuals r, which are on the last axis."""

import math
from dataclasses import dataclass

import numpy as np

LOSSES = ("squares", "aard", "huber")
HUBER_TUNING = 1.345  # standard deviations, for 95 % efficiency on normal errors
CORE = 2.0  # standard deviations; up to 1/CORE^2 of the points may be outliers in a comparison of models


@dataclass(frozen=True)
class Squares:
    def __call__(self, r: np.ndarray) -> np.ndarray:
        return np.vecdot(r, r)

    def slope(self, r: np.ndarray) -> np.ndarray:
        return 2 * r

    def weighted(self, r: np.ndarray, J: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The residuals and their Jacobian with factors under which least squares has the gradient of this loss."""
        return r, J

    def variance(self, r: np.ndarray, dof: int) -> float:
        """The factor on (J'J)^-1 in the covariance."""
        return float(r @ r / dof)

    def known_variance(self) -> float:
        """That factor where r is known to be standard normal."""
        return 1.0

    def rise(self, r: np.ndarray, variance: float) -> float:
        """Of the loss, from its minimum to one standard error away."""
        return variance

    def deviance(self, r: np.ndarray, count: float, known: bool) -> float:
        """-2 ln(likelihood), less a constant, of `count` independent errors of the law that this loss suits best.

        Their scale is 1 if it is `known`, or else the likeliest.
        """
        return float(r @ r if known else count * np.log(r @ r / count))


@dataclass(frozen=True)
class Huber(Squares):
    """r^2 within the threshold, and rising linearly beyond it."""

    threshold: float

    def __call__(self, r: np.ndarray) -> np.ndarray:
        inner = self.slope(r) / 2
        return (inner * (2 * r - inner)).sum(axis=-1)

    def slope(self, r: np.ndarray) -> np.ndarray:
        return 2 * np.clip(r, -self.threshold, self.threshold)

    def weighted(self, r: np.ndarray, J: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        factors = np.sqrt(self.threshold / np.maximum(abs(r), self.threshold))
        return factors * r, factors[..., None] * J

    def variance(self, r: np.ndarray, dof: int) -> float:
        """Huber's estimate, with his correction for small samples; Ann. Stat. 1 (1973) 799."""
        inside = np.mean(abs(r) <= self.threshold)
        if inside < 0.5:
            # The few inside are then mostly those that the fit has made 0, and the loss is all but sum |r|.
            return Absolute().variance(r, dof)
        correction = 1 + (len(r) - dof) / len(r) * (1 - inside) / inside
        return float(super().variance(self.slope(r) / 2, dof) * (correction / inside) ** 2)

    def known_variance(self) -> float:
        c, inside = self.threshold, math.erf(self.threshold / math.sqrt(2))
        return (inside - c * math.sqrt(2 / math.pi) * math.exp(-(c**2) / 2) + c**2 * (1 - inside)) / inside**2

    def rise(self, r: np.ndarray, variance: float) -> float:
        return variance * max(float(np.mean(abs(r) <= self.threshold)), 1 / len(r))

    def deviance(self, r: np.ndarray, count: float, known: bool) -> float:
        """The law is normal up to CORE deviations, with tails that fall as a power.

        Under Huber's own law a gross outlier would outweigh every other misfit, and so decide a ranking.
        """
        if known:
            return float(_heavy_tailed(r * r).sum())
        squares = np.sort(r * r)[::-1]
        # The likeliest variance, if the largest 0, 1, 2, ... residuals lie in the tails.
        outside = np.arange(min(math.ceil(count / CORE**2), len(r)))
        variances = np.cumsum(squares[::-1])[::-1][outside] / (count - CORE**2 * outside)
        if not variances.all():
            return -math.inf
        misfit = _heavy_tailed(squares / variances[:, None])
        return float((misfit.sum(axis=1) + count * (np.log(variances) - 1)).min())


def _heavy_tailed(squares: np.ndarray) -> np.ndarray:
    return np.where(squares > CORE**2, CORE**2 * (1 + np.log(np.maximum(squares / CORE**2, 1.0))), squares)


class Absolute(Squares):
    def __call__(self, r: np.ndarray) -> np.ndarray:
        return abs(r).sum(axis=-1)

    def slope(self, r: np.ndarray) -> np.ndarray:
        return np.sign(r)

    def variance(self, r: np.ndarray, dof: int) -> float:
        return self.known_variance() * super().variance(r, dof)

    def known_variance(self) -> float:
        """On normal errors, least absolute deviations have pi/2 times the variance of least squares."""
        return math.pi / 2

    def rise(self, r: np.ndarray, variance: float) -> float:
        return math.sqrt(variance) / 2

    def deviance(self, r: np.ndarray, count: float, known: bool) -> float:
        """The law is Laplace's."""
        return float(2 * count * np.log(abs(r).sum() / count))


def loss_named(name: str, huber_threshold: float | None) -> Squares:
    return {"squares": Squares(), "aard": Absolute(), "huber": Huber(huber_threshold or HUBER_TUNING)}[name]


def robust_deviation(r: np.ndarray, parameters: int) -> float:
    """The standard deviation, from the median residual of a least-absolute fit without those that it made 0."""
    from scipy.special import ndtri

    rest = np.sort(abs(r))[parameters:]
    return float(np.median(rest) / ndtri(0.75)) if len(rest) else 0.0
