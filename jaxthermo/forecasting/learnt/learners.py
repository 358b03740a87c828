"""The three kinds of regression that a forecast evaluates: boosted trees, small networks and kernels."""

from typing import NamedTuple

import numpy as np

from jaxthermo.engine import Values, namespace


class Scaling(NamedTuple):
    """Brings features to a spread of about 1, and draws in their far tails."""

    center: np.ndarray
    spread: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        return 2 * np.arcsinh((features - self.center) / self.spread / 2)


class Forest(NamedTuple):
    """A sum of regression trees, with a row for each tree and a column for each node. A leaf is its own child."""

    feature: np.ndarray
    threshold: np.ndarray
    children: np.ndarray  # on a last axis, for a feature up to the threshold and above it
    value: np.ndarray

    def __call__(self, features: np.ndarray) -> np.ndarray:
        trees, nodes = self.feature.shape
        feature, threshold, roots = self.feature.ravel(), self.threshold.ravel(), np.arange(trees) * nodes
        children, places = (self.children + roots[:, None, None]).ravel(), np.arange(trees * nodes)
        # Most features are the solute's, and so the same in every row. Their nodes are passed once for all rows.
        is_shared = (features == features[0]).all(axis=0)[feature]
        onward = np.where(is_shared, children[2 * places + (features[0, feature] > threshold)], places)
        while ((further := onward[onward]) != onward).any():
            onward = further
        children, flat = onward[children], features.ravel()
        node, starts = np.tile(onward[roots], len(features)), np.arange(len(features)).repeat(trees) * features.shape[1]
        moving = np.arange(len(node))
        while len(moving := moving[children[2 * node[moving]] != node[moving]]):
            here = node[moving]
            node[moving] = children[2 * here + (flat[starts[moving] + feature[here]] > threshold[here])]
        return self.value.ravel()[node].reshape(-1, trees).sum(axis=1)


class Network(NamedTuple):
    """Two hidden layers. Leading axes of the weights hold the members of an ensemble."""

    first: Values
    first_bias: Values
    second: Values
    second_bias: Values
    last: Values
    last_bias: Values

    def __call__(self, features: Values) -> Values:
        hidden = _swish(features @ self.first + self.first_bias)
        return _swish(hidden @ self.second + self.second_bias) @ self.last + self.last_bias


def _swish(values: Values) -> Values:
    return values * (1 + namespace(values).tanh(values / 2)) / 2


def squared_distances(first: Values, second: Values) -> Values:
    """Between each row of one array and each row of the other."""
    lengths = (first**2).sum(axis=-1)[:, None] + (second**2).sum(axis=-1)
    return namespace(first, second).maximum(lengths - 2 * first @ second.T, 0)


def matern(first: Values, second: Values) -> Values:
    """The Matern kernel of order 3/2, with unit length."""
    xp = namespace(first, second)
    distance = xp.sqrt(3 * squared_distances(first, second) + 1e-6)  # the root has no derivative at 0
    return (1 + distance) * xp.exp(-distance)


def overlaps(fingerprints: np.ndarray, others: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Tanimoto's similarity on counts, by kind of fingerprint and other molecule.

    `others` has the axes kind, fragment and molecule, and `totals` is its sum over the fragments.
    """
    shared = np.empty(totals.shape)
    for kind, counts in enumerate(fingerprints):
        present = np.flatnonzero(counts)
        shared[kind] = np.minimum(others[kind, present], counts[present, None]).sum(axis=0)
    return shared / np.maximum(totals + fingerprints.sum(axis=1)[:, None] - shared, 1)
