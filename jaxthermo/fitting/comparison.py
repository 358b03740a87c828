"""A released import path; the class lives in `datasets/`."""

from jaxthermo.datasets.residuals import Comparison, Mismatch, Prediction

__all__ = ["Comparison", "Mismatch", "Prediction"]
