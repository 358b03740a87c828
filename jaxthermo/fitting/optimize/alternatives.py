"""The other optima that a search has met, and whether the data rule them out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxthermo.fitting.problem.linearization import Outcome

SAME_COST = 1e-5  # relative
SAME_PLACE = 1e-2  # relative, in every coordinate


class Alternative(NamedTuple):
    values: list[float]  # of the free parameters
    objective: float
    ruled_out: bool


def other_optima(best: Outcome, met: Sequence[Outcome], noise: float) -> list[Outcome]:
    """One for each optimum but the best, the lowest first."""
    found = [best]
    for outcome in sorted(met, key=lambda outcome: outcome.cost):
        if outcome.converged and not any(_are_same(outcome, other, noise) for other in found):
            found.append(outcome)
    return found[1:]


def _are_same(first: Outcome, second: Outcome, noise: float) -> bool:
    distance = abs(first.coordinates - second.coordinates) / np.maximum(abs(first.coordinates), 1.0)
    # All points of a level valley are one optimum, but mirror images are two.
    level = abs(first.cost - second.cost) <= SAME_COST * first.cost + noise
    return bool(distance.max() <= SAME_PLACE) or level and not (first.determined and second.determined)
