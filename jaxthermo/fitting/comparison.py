"""A released import path; the class lives in `datasets/`."""

from jaxthermo.datasets.residuals import Mismatch, Prediction
from jaxthermo.datasets.residuals import Residuals as Comparison

__all__ = ["Comparison", "Mismatch", "Prediction"]
