"""From the solubilities in pure solvents to that in their mixture."""

import itertools
from typing import NamedTuple

import numpy as np

from jaxthermo.engine import Values
from jaxthermo.forecasting.learnt.features import Solvents
from jaxthermo.forecasting.learnt.learners import Network
from jaxthermo.forecasting.learnt.liquids import USUAL_LEVEL

_AREA_EXPONENT = 0.7  # log x is straighter in fractions of area than of moles
_STEP = 0.25  # in z; wide, since the ends are themselves uncertain by as much
_SOFTENING = 0.5  # of the descriptors beside the state, so that the network leans on the state


class Mixed(NamedTuple):
    z: np.ndarray
    weights: np.ndarray  # its derivative by z in each pure solvent
    excess: np.ndarray  # over the straight line between the pure solvents


def area_fractions(fractions: np.ndarray, volume: np.ndarray) -> np.ndarray:
    areas = fractions * volume**_AREA_EXPONENT
    return areas / np.maximum(areas.sum(axis=-1, keepdims=True), np.finfo(float).tiny)


def pair_features(
    summary: np.ndarray, solvents: np.ndarray, share: np.ndarray, warmth: np.ndarray, ends: np.ndarray
) -> np.ndarray:
    """For both orders of two solvents, on a first axis, which `solvents` and `ends` have too."""
    summary, solvents = _SOFTENING * np.broadcast_to(summary, (len(share), summary.shape[-1])), _SOFTENING * solvents
    return np.stack(
        [
            np.column_stack(
                [
                    *(summary, solvents[one], solvents[other], sign * (4 * share - 2), warmth),
                    *(ends[one] - USUAL_LEVEL, ends[other] - USUAL_LEVEL, ends[one] - ends[other]),
                ]
            )
            for one, other, sign in [(0, 1, 1), (1, 0, -1)]
        ]
    )


def interaction(network: Network, features: Values) -> Values:
    """The excess over 4 s1 s2, for area fractions s; the same for either order of the solvents."""
    return (network(features[0]) + network(features[1]))[..., 0]


def mix(
    network: Network, summary: np.ndarray, solvents: Solvents, shares: np.ndarray, warmth: np.ndarray, ends: np.ndarray
) -> Mixed:
    """`shares` and `ends` hold the area fraction and z of each pure solvent, with a row for each state.

    Beyond two solvents, the excesses of the pairs are added as in Muggianu's rule.
    """
    excess, weights = np.zeros(len(shares)), shares.copy()
    most = np.count_nonzero(shares, axis=1).max(initial=0)
    present = np.argsort(shares == 0, axis=1, kind="stable")[:, :most] if most > 1 else np.empty((len(shares), 0), int)
    for places in itertools.combinations(range(most), 2):
        rows = np.flatnonzero(shares[np.arange(len(shares)), present[:, places[1]]])
        pair = present[rows][:, places].T
        first, second = shares[rows, pair]
        values = []
        for step in _STEP * np.array([[0, 0], [1, 0], [0, 1]]):
            moved = ends[rows, pair] + step[:, None]
            features = pair_features(summary, solvents.features[pair], (1 + first - second) / 2, warmth[rows], moved)
            values.append(4 * first * second * interaction(network, features.astype(np.float32)).mean(axis=0))
        excess[rows] += values[0]
        weights[rows, pair] += (np.array(values[1:]) - values[0]) / _STEP
    return Mixed((shares * ends).sum(axis=1) + excess, weights, excess)
