"""What the structure alone says of the solubility in dense CO2."""

from typing import NamedTuple

import numpy as np

from jaxthermo.forecasting.learnt.features import Solute
from jaxthermo.forecasting.learnt.learners import matern
from jaxthermo.forecasting.learnt.liquids import USUAL_LEVEL

USUAL_FLUID_LEVEL = -4.5
_LENGTH = 4.0
# Of a constant, of linear kernels on the outline and on all features, and of a Matern kernel on the outline, each over
# the variance that no structure explains. The rows are for the level, and for the other coefficients.
_WEIGHTS = np.array([[20.0, 0.06, 0.002, 2.5], [20.0, 0.003, 0.0, 0.3]])


class FluidModel(NamedTuple):
    """Gives the coefficients of `fluid_terms` by Gaussian processes, and the effect of a cosolvent."""

    outlines: np.ndarray  # at which the kernels are centred
    features: np.ndarray
    duals: np.ndarray  # by centre and coefficient
    cosolvent: np.ndarray  # how strongly it gathers around the solute, and the excess in z at equal shares

    def kernels(self, outlines: np.ndarray, features: np.ndarray) -> np.ndarray:
        """For the level and for the other coefficients, by solute and centre."""
        near = matern(outlines / _LENGTH, self.outlines / _LENGTH)
        parts = [np.ones_like(near), outlines @ self.outlines.T, features @ self.features.T, near]
        return np.tensordot(_WEIGHTS, np.array(parts), 1)

    def coefficients(self, solute: Solute, levels: np.ndarray) -> np.ndarray:
        level, shape = self.kernels(outline(solute, levels)[None], solute.features[None])[:, 0]
        return np.concatenate([[USUAL_FLUID_LEVEL + level @ self.duals[:, 0]], shape @ self.duals[:, 1:]])


def outline(solute: Solute, levels: np.ndarray) -> np.ndarray:
    """`levels` are those forecast for the reference liquids. They bring in what the far larger data on liquids tell."""
    return np.concatenate([solute.summary, levels - USUAL_LEVEL])


def liquid_share(cosolvent: np.ndarray, gathering: float) -> np.ndarray:
    """How far z has gone from pure CO2 to the pure liquid, at a solute-free mole fraction of that liquid."""
    return np.log1p(gathering * cosolvent) / np.log1p(gathering)
