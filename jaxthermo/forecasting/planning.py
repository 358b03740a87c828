"""Which solubilities to measure next."""

from collections.abc import Sequence

import numpy as np

from jaxthermo.forecasting.conditions import Conditions
from jaxthermo.forecasting.forecaster import Forecaster
from jaxthermo.forecasting.screening import Columns
from jaxthermo.forecasting.solvents import Solvent
from jaxthermo.numerics import InputError

COMMON = 20  # training solutes; a solvent with as many is on most shelves


def plan(
    forecaster: Forecaster, solvents: Sequence[Solvent], only_common: bool, count: int, T: float, level: float
) -> Columns:
    """Each next solvent is the one whose measurement removes the most variance from all of them.

    With `only_common`, solvents count by how much they are used, and rare or very toxic ones are not proposed.
    """
    conditions = Conditions.in_liquids(solvents, np.eye(len(solvents)), T)
    posterior, states = forecaster.project(conditions)
    covariance = posterior.covariance_between(states, states) * posterior.factor(states)
    noise, uses = posterior.predict(states).noise, posterior.prior.solvents.solutes[: len(solvents)]
    weights, free = np.ones(len(solvents)), np.ones(len(solvents), bool)
    if only_common:
        weights, free = np.sqrt(1 + uses), (uses >= COMMON) & np.array([each.ich_class != 1 for each in solvents])
    if count > free.sum():
        raise InputError(f"n is {count}, but there are only {free.sum()} liquid solvents to choose from at {T:g} K")
    before, chosen, remaining = weights @ np.diag(covariance), [], []
    for _ in range(count):
        variances = np.diag(covariance) + noise
        best = int(np.where(free, weights @ covariance**2 / variances, -np.inf).argmax())
        covariance = covariance - np.outer(covariance[best], covariance[best]) / variances[best]
        free[best] = False
        chosen.append(best)
        remaining.append(np.sqrt(weights @ np.diag(covariance) / before))
    conditions = conditions.take(np.array(chosen))
    return (
        {"solvent": np.array([solvents[place].name for place in chosen]), "T": conditions.states.T}
        | forecaster.columns(conditions, level)
        | {"remaining": np.array(remaining), "status": forecaster.statuses(conditions)}
    )
