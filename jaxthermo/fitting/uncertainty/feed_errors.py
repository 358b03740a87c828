"""Errors that reach a residual twice: two phases are calculated from the midpoint of their own measured values.

Beyond a binary, the midpoint's error moves the calculated phases along the binodal, so the residuals scatter more in
some directions than in others. The covariance is then a sandwich, A J' M M' J A, in which A is the inverse of J'J and
M takes the errors to the residuals.
"""

import copy

import numpy as np

from jaxthermo.datasets.coordinates import transformed
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.fitting.problem.covariance import Spread, correlation_of
from jaxthermo.fitting.problem.objective import Objective

STEP = 1e-6  # of a feed, for the response to it: differences need no further kernel


def with_feed_errors(
    spread: Spread, J: np.ndarray, objective: Objective, values: np.ndarray, used: np.ndarray, absolute_sigma: bool
) -> Spread:
    """`spread` is that of the Jacobian `J` at the free parameters' `values`, over the residuals that are `used`."""
    if not [each for each in objective.comparisons if each.midpoint_of is not None] or spread.undetermined.any():
        return spread
    numbers, weights = objective.space.all_numbers(values[None]), used * objective.factor / objective.divisor
    more, more_scatter, end = np.zeros_like(spread.inverse), 0.0, 0
    for each in objective.comparisons:
        own = slice(end, end := end + len(each.row))
        if each.midpoint_of is not None:
            direct, whole = _responses(each, each.midpoint_of, numbers, weights[own].reshape(len(each.data), -1, 1))
            change = whole @ whole.mT - direct @ direct.mT
            by_row = J[own].reshape(len(each.data), -1, J.shape[1]) @ spread.inverse
            more += (by_row.mT @ change @ by_row).sum(axis=0)
            more_scatter += np.trace(change.sum(axis=0))
    inverse, dof = spread.inverse + more, objective.independent[used].sum() - len(values)
    # The scatter that is estimated from the residuals holds the same errors.
    expected = dof + more_scatter - np.trace(J.T @ J @ more)
    if not absolute_sigma and objective.prior is None and min(dof, expected) > 0:
        inverse *= dof / expected
    if not (inverse.diagonal() > 0).all():
        return spread  # rounding, where the Jacobian is all but singular
    return spread._replace(inverse=inverse, correlation=correlation_of(inverse))


def _responses(
    comparison: Residuals, phases: np.ndarray, numbers: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By row, of the weighted residuals to unit errors in the weighted measurements: with the feed held, and not."""
    count, width, columns = len(phases), weights.shape[1] // 2, comparison.columns
    present = phases[..., columns].sum(axis=1, keepdims=True) > 0

    def keeping_the_sum(slopes: np.ndarray) -> np.ndarray:
        slopes = np.where(present & np.isfinite(slopes), slopes, 0.0)
        return present * (slopes - slopes.sum(axis=-1, keepdims=True) / present.sum(axis=-1, keepdims=True))

    def calculated(feed: np.ndarray) -> np.ndarray:
        moved = copy.copy(comparison)
        moved.feed = feed
        return moved.predict(numbers).calculated.reshape(count, -1)

    feed, slopes = comparison.feed, transformed(comparison.data.transform, phases[..., columns])[1]
    moved = np.stack([calculated(feed + STEP * (pure - feed)) for pure in np.eye(comparison.size)[columns]], axis=-1)
    by_feed = keeping_the_sum((moved - calculated(feed)[..., None]) / STEP)
    first, second = (keeping_the_sum(slopes[:, phase, :width]) for phase in (0, 1))
    measured = weights * np.block([[first, 0 * second], [0 * first, second]])
    errors = np.linalg.pinv(measured, rcond=1e-12)
    return measured @ errors, (measured - weights * np.tile(by_feed / 2, 2)) @ errors
