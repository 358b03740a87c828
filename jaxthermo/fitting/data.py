"""A released import path; the class lives in `datasets/`."""

from jaxthermo.datasets.base import DataSet

__all__ = ["DataSet"]
