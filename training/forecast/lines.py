"""Each pair of a solute and a pure liquid, reduced to a level and a slope."""

import numpy as np
import pandas as pd

from jaxthermo.forecasting.solvents import CARBON_DIOXIDE

USUAL_SLOPE = 1.4
SLOPE_SPREAD = 0.7
_NOISE = 0.08  # of one point, allowing for errors that a series shares
_BEND = 0.15  # how far the slope may change on the way to the reference temperature


def pure_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The pure ends of mixtures mostly repeat other rows, so they count only for a pair that has no others."""
    pure = rows[rows.usable & (rows["first"] == rows.second) & (rows.second != CARBON_DIOXIDE)]
    repeated = (pure.kind == "pure").groupby([pure.solute, pure["first"]]).transform("any")
    return pure[(pure.kind == "pure") | ~repeated]


def fit_curvature(rows: pd.DataFrame) -> float:
    """The median over the series that are wide enough to show one."""
    series = [each for _, each in rows.groupby(["solute", "first", "doi"]) if each["T"].nunique() > 7]
    return float(np.median([np.polyfit(each.warmth, each.z, 2)[0] for each in series if np.ptp(each["T"]) > 35]))


def variance_between_sources(rows: pd.DataFrame, curvature: float) -> pd.Series:
    """Of the level of each pair. It is 0 where there is one source."""
    return fit_lines(rows, curvature, ["solute", "first", "doi"])["level"].groupby(["solute", "first"]).var(ddof=0)


def fit_lines(rows: pd.DataFrame, curvature: float, by: list[str]) -> pd.DataFrame:
    """`level` and `slope` with their variances. The slope of a narrow series is drawn to the usual one."""
    straight = rows.z - curvature * rows.warmth**2
    groups = rows.assign(z=straight, square=rows.warmth**2, product=rows.warmth * straight).groupby(by)
    mean, shrinkage = groups[["z", "warmth", "square", "product"]].mean(), (_NOISE / SLOPE_SPREAD) ** 2 / groups.size()
    spread = (mean.square - mean.warmth**2).clip(lower=0) + shrinkage
    slope = (mean["product"] - mean.warmth * mean.z + shrinkage * USUAL_SLOPE) / spread
    slope_variance = SLOPE_SPREAD**2 * shrinkage / spread
    return pd.DataFrame(
        {
            "level": mean.z - slope * mean.warmth,
            "slope": slope,
            "level_variance": mean.warmth**2 * (slope_variance + _BEND**2),
            "slope_variance": slope_variance,
        }
    )
