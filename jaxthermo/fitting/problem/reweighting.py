"""Weights that depend on the fitted model: those of uncertain conditions, and those of priors."""

import numpy as np

from jaxthermo.fitting.problem.linearization import decompose
from jaxthermo.fitting.problem.objective import Objective


def adapts(objective: Objective) -> bool:
    return objective.prior is not None or any(each.data.has_uncertain_conditions() for each in objective.comparisons)


def reweigh(objective: Objective, coordinates: np.ndarray, absolute_sigma: bool) -> float:
    """Bring the weights up to date for these parameters, and return their largest relative change."""
    old, calculated = objective.factor, objective.predict(coordinates[None]).calculated[0]
    numbers = objective.space.all_numbers(objective.space.values(coordinates[None]))[0]
    # The effective variance: an error in a condition acts, to first order, like one in the measured number.
    spread = np.concatenate([each.spread_from_conditions(numbers) for each in objective.comparisons])
    stated, counts = objective.stated_factor, old > 0
    added = np.nan_to_num(spread * objective.residuals(calculated)[1]) * stated / np.where(counts, objective.weight, 1)
    objective.factor = counts * stated / np.sqrt(1 + added**2)
    change = float(abs(objective.factor[counts] / old[counts] - 1).max())
    if (prior := objective.prior) is None:
        return change
    scale = 1.0
    if not absolute_sigma:
        (r,), (J,) = objective(coordinates[None])
        used = counts & np.isfinite(calculated)
        dof = objective.independent[used].sum() - fitted_share(J, used)
        scale = max(float(np.sqrt((r[: len(used)][used] ** 2).sum() / max(dof, 1e-9))), 1e3 * objective.noise)
    objective.prior = prior._replace(scale=scale)
    return max(change, abs(scale / prior.scale - 1))


def fitted_share(jacobian: np.ndarray, used: np.ndarray) -> float:
    """How many of the parameters the data determine, as against the priors, whose rows come last."""
    rows = np.append(used, np.ones(len(jacobian) - len(used), bool))
    return float((decompose(jacobian * rows[:, None]).U[: len(used)] ** 2).sum())
