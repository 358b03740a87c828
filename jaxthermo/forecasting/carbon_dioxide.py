"""What the structure alone says of the solubility in dense CO2."""

from typing import NamedTuple

import numpy as np

from jaxthermo.forecasting.features import Solute
from jaxthermo.forecasting.liquids import USUAL_LEVEL


class FluidModel(NamedTuple):
    """Gives the coefficients of `fluid_terms` by Gaussian processes, and the effect of a cosolvent."""

    usual: np.ndarray  # each coefficient, over all solutes
    linear: np.ndarray  # by coefficient and `fluid_features`
    nonlinear: np.ndarray  # by coefficient, kernel and training solute
    cosolvent: np.ndarray  # how strongly it gathers around the solute, and the excess in z at equal shares

    def coefficients(self, solute: Solute, levels: np.ndarray, similarities: np.ndarray) -> np.ndarray:
        return self.usual + self.linear @ fluid_features(solute, levels) + np.tensordot(self.nonlinear, similarities)


def fluid_features(solute: Solute, levels: np.ndarray) -> np.ndarray:
    """`levels` are those forecast for the reference liquids, which bring in what the far larger data on liquids tell."""
    return np.concatenate([solute.summary, levels - USUAL_LEVEL])


def liquid_share(cosolvent: np.ndarray, gathering: float) -> np.ndarray:
    """How far z has gone from pure CO2 to the pure liquid, at a solute-free mole fraction of that liquid."""
    return np.log1p(gathering * cosolvent) / np.log1p(gathering)
