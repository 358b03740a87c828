"""The result of a fit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.columns import Relative
from jaxthermo.fitting import display
from jaxthermo.fitting.record import FitRecord
from jaxthermo.fitting.uncertainty import bootstrap, influence, information, prediction, profile
from jaxthermo.models.base import Model
from jaxthermo.numerics import pd

Labels: TypeAlias = "list[str] | pd.Index"

_ESTIMATES = ("value", "stderr", "ci_low", "ci_high")


@dataclass(frozen=True, eq=False, repr=False)
class FitResult(FitRecord):
    """What `fit` and `load` return. Parameters and their intervals are in the model's own units.

    Attributes:
        data: The data sets, with their substances spelt as in the model.
        values: The fitted value of each free parameter, by name.
        objective: The sum of squared weighted residuals, Huber's counterpart of it, or for the loss "aard" their mean
            size in per cent.
        aard: The average absolute relative deviation in per cent. It is unweighted, and over the points that are
            solved, have a weight and are not 0.
        dof: The degrees of freedom.
        converged: Whether the search has reached an optimum. If not, there are no intervals.
        iterations: Those of the local search that found the optimum.
        warnings: What needs care, as sentences.
        settings: The options of the fit.
    """

    @cached_property
    def table(self) -> "pd.DataFrame":
        """By name: value, stderr, and the 95 % interval ci_low to ci_high: Student's, or normal for a known sigma."""
        values, stderr, half_width = self._details.estimates()
        columns = np.array([values, stderr, values - half_width, values + half_width]).T
        return _frame(columns, _labels(tuple(self.values)).view(), _labels(_ESTIMATES).view(), copy=False)

    @cached_property
    def covariance(self) -> "pd.DataFrame":
        """Of the free parameters."""
        return _frame(self._details.covariance, list(self.values), list(self.values))

    @cached_property
    def correlation(self) -> "pd.DataFrame":
        """Of the free parameters."""
        return _frame(self._details.correlation, list(self.values), list(self.values))

    @cached_property
    def alternatives(self) -> "pd.DataFrame":
        """The other optima that the search met, one a row, the lowest first.

        The columns are the free parameters, `objective`, and `ruled_out`: whether the objective is higher than the
        fit's by more than at the ends of a 95 % profile interval.
        """
        others = self._details.alternatives
        rows = np.reshape([[*each.values, each.objective] for each in others], (-1, len(self.values) + 1))
        ruled_out = np.array([each.ruled_out for each in others], bool)
        return _frame(rows, None, [*self.values, "objective"]).assign(ruled_out=ruled_out)

    @property
    def aicc(self) -> float:
        """Akaike's criterion for small samples. Only differences among fits of the same data and options count."""
        return information.aicc(self)

    def profile(self, names: str | Sequence[str] | None = None, *, level: float = 0.95) -> "pd.DataFrame":
        """Intervals from the profile likelihood, which also hold where the model is not linear in its parameters.

        Args:
            names: The free parameters to profile. The default is all.
            level: The confidence level, between 0 and 1.

        Returns:
            A table like `table`. An end that the data do not set is infinite, or the bound.
        """
        return profile.intervals(self, names, level)

    def profile_curve(self, name: str) -> "pd.DataFrame":
        """The profile of one parameter, which is a straight line if the model is linear in it.

        Args:
            name: A free parameter.

        Returns:
            Its `value` against `tau`, the signed root of the rise of the objective, in standard errors.
        """
        return profile.curve(self, name)

    def region(self, first: str, second: str, *, level: float = 0.95, method: str = "profile") -> "pd.DataFrame":
        """The joint confidence region of two parameters.

        Args:
            first: A free parameter.
            second: Another.
            level: The confidence level, between 0 and 1.
            method: "profile", or "linear" for the ellipse of the covariance.

        Returns:
            Points around the region, with a column for each of the two.
        """
        return profile.region(self, first, second, level, method)

    def bootstrap(
        self, samples: int = 1000, *, by: str = "residual", seed: int = 0, level: float = 0.95
    ) -> "pd.DataFrame":
        """Intervals from refits to resampled data.

        Args:
            samples: The number of refits.
            by: What is resampled: each "residual", whole "row"s, or whole "source"s.
            seed: Of the random numbers.
            level: The confidence level, between 0 and 1.

        Returns:
            A table like `table`.
        """
        return bootstrap.intervals(self, samples, by, seed, level)

    def bootstrap_samples(self, samples: int = 1000, *, by: str = "residual", seed: int = 0) -> "pd.DataFrame":
        """The refits behind `bootstrap`.

        Args:
            samples: The number of refits.
            by: What is resampled: each "residual", whole "row"s, or whole "source"s.
            seed: Of the random numbers.

        Returns:
            The free parameters of each refit, one a row. One that a refit does not determine is NaN or infinite.
        """
        return _frame(bootstrap.sampled_values(self, samples, by, seed), None, list(self.values))

    def predict(
        self, f: Callable[[Model], ArrayLike], *, level: float = 0.95, sigma: ArrayLike | Relative | None = None
    ) -> "pd.DataFrame":
        """Calculate anything from the fitted model, with its uncertainty to first order.

        Args:
            f: A JAX function of the model, as `lambda model: jt.solubility(model, "aspirin", T, p).x`.
            level: The confidence level, between 0 and 1.
            sigma: The standard deviation of a new measurement, in the unit of f or as a `Relative`. The default is
                the fit's own scatter, if f gives the fitted quantity.

        Returns:
            A row for each number of `f(model)`: its `value` and `stderr`, the confidence interval `ci_low` to
            `ci_high`, the range `pi_low` to `pi_high` in which a new measurement would fall, and `extrapolated`.
        """
        return prediction.bands(self, f, level, sigma)

    def rank_measurements(
        self, f: Callable[[Model], ArrayLike], *, sigma: ArrayLike | Relative | None = None
    ) -> "pd.DataFrame":
        """Say what to measure next.

        Args:
            f: As for `predict`. Each of its numbers is a candidate.
            sigma: As for `predict`.

        Returns:
            The candidates, the most useful first, with the per cent by which each would shrink the intervals.
        """
        return prediction.ranking(self, f, sigma)

    def combinations(self) -> "pd.DataFrame":
        """Find which combinations of the parameters the data determine.

        Returns:
            Independent combinations, the least determined first: their coefficients, `value` and `stderr`.
        """
        return influence.combinations(self)

    def influence(self) -> "pd.DataFrame":
        """Find the points that pull hardest on the fit.

        Returns:
            `points`, with `leverage`, the `studentized` residual, `cook`'s distance, and whether it is an `outlier`.
        """
        return influence.of_points(self)

    def by_source(self) -> "pd.DataFrame":
        """Compare the sources of the data.

        Returns:
            For each source and quantity: the number of `points`, `aard` in per cent, the mean residual `bias`, `rms`,
            and the `p_value` of the bias.
        """
        return influence.of_sources(self)

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)


@lru_cache(maxsize=256)
def _labels(names: tuple[str, ...]) -> "pd.Index":
    """Making an index of text takes longer than the rest of a small table."""
    return pd.Index(names)


def _frame(data: np.ndarray, index: "Labels | None", columns: "Labels", copy: bool = True) -> "pd.DataFrame":
    return pd.DataFrame(data, index, columns, copy=copy)
