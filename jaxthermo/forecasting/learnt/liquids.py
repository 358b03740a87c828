"""What the structure alone says of the solubility in pure liquids."""

from typing import NamedTuple

import numpy as np

from jaxthermo.engine import Values, namespace
from jaxthermo.forecasting.learnt.features import Solute, Solvents
from jaxthermo.forecasting.learnt.learners import Forest, matern

USUAL_LEVEL = -2.0
_HALF_KNOWN = 3.0  # training solutes, with which a solvent counts as half known
_SHARE_OF_TREES = 0.3


class Kernel(NamedTuple):
    """The covariance of two levels: a sum of products of a kernel over solutes and a kernel over solvents.

    The products are: the solute's level in any solvent; and its preferences among solvents, by descriptors, by
    fragments, and linear in the descriptors.
    """

    solute_scales: Values  # inverse lengths: Matern and linear, for the level and for the preferences
    solvent_scales: Values  # of each kind of preference, and last of those that no structure explains
    fragment_weights: Values  # of each fingerprint, for the level and for the preferences
    weights: Values  # of the Matern kernels of the level and of the preferences

    def between_solutes(self, first: Values, second: Values, overlaps: Values) -> Values:
        xp = namespace(self)
        smooth = [matern(first * scales, second * scales) for scales in self.solute_scales[:2]]
        linear = [first * scales**2 @ second.T for scales in self.solute_scales[2:]]
        fragments = xp.tensordot(self.fragment_weights, overlaps, 1)
        level = 1 + self.weights[0] * smooth[0] + linear[0] + fragments[0]
        return xp.stack([level, self.weights[1] * smooth[1], fragments[1], linear[1]])

    def between_solvents(self, first: Solvents, second: Solvents) -> Values:
        xp = namespace(self)
        kernels = [matern(one, other) for one, other in zip(self.places(first), self.places(second), strict=True)]
        return xp.stack([xp.ones_like(kernels[0]), *kernels])

    def places(self, solvents: Solvents) -> list[Values]:
        """The coordinates of the solvents for each kind of preference."""
        return [namespace(self).hstack([solvents.features * scales, solvents.traits]) for scales in self.solvent_scales]


class Growth(NamedTuple):
    """How the logarithm of the size of each product of the kernel grows with the features, with a row for each product.

    A large solute tells solvents apart more sharply than a small one, and water tells solutes apart more than ethanol.
    """

    with_solute: Values
    with_solvent: Values

    def of_solutes(self, features: Values) -> Values:
        return namespace(self).exp(self.with_solute @ features.T)

    def of_solvents(self, solvents: Solvents) -> Values:
        return namespace(self).exp(self.with_solvent @ solvents.features.T)


class Lines(NamedTuple):
    """z = level + slope * warmth + curvature * warmth**2 for one solute, with a row for each solvent."""

    level: np.ndarray
    slope: np.ndarray
    disagreement: np.ndarray  # between the two regressions of the level
    strangeness: np.ndarray  # of the solvent, from 0 for a common one to 1 for one unlike any in training


class LiquidModel(NamedTuple):
    """The level is a weighted mean of a Gaussian process and of boosted trees, which make different errors."""

    kernel: Kernel
    growth: Growth
    solutes: np.ndarray  # the features at which the kernel is centred
    solvents: Solvents  # likewise
    coefficients: np.ndarray  # of the process, by those solutes and solvents
    levels: Forest
    slopes: Forest

    def lines(self, solute: Solute, solvents: Solvents) -> Lines:
        kernels = np.asarray(self.kernel.between_solvents(solvents, self.solvents))
        similarities = self.kernel.between_solutes(solute.features[None], self.solutes, solute.overlaps[:, None])[:, 0]
        similarities = (
            similarities * self.growth.of_solutes(solute.features[None]) * self.growth.of_solutes(self.solutes)
        )
        weights = similarities @ self.coefficients * self.growth.of_solvents(self.solvents)
        process = USUAL_LEVEL + np.einsum("kv,kvw,kw->v", self.growth.of_solvents(solvents), kernels[:-1], weights)
        rows = tree_features(solute, solvents)
        trees = self.levels(rows)
        known = self.solvents.solutes / (self.solvents.solutes + _HALF_KNOWN)
        level = process + _SHARE_OF_TREES * (trees - process)
        return Lines(level, self.slopes(rows), process - trees, 1 - (kernels[-1] * known).max(axis=1))


def tree_features(solute: Solute, solvents: Solvents) -> np.ndarray:
    own = np.concatenate([solute.features, solute.known])
    return np.hstack([np.tile(own, (len(solvents.features), 1)), solvents.features])
