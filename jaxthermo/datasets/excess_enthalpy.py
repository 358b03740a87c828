"""Measured excess enthalpies, and their residuals."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, measured_compositions
from jaxthermo.datasets.property import PropertyResiduals
from jaxthermo.datasets.residuals import POOR_RATIO, Residuals
from jaxthermo.models.base import Model
from jaxthermo.numerics import validation
from jaxthermo.properties import activity
from jaxthermo.properties.conditions import ATMOSPHERE

SMALL_ENTHALPY = 50.0  # J/mol; a mixture with less is nearly ideal, and a share of that is no measure of a fit


class ExcessEnthalpyData(DataSet):
    """Measured excess enthalpies. The default residual is calculated - measured.

    Args:
        T: Temperature in K.
        x: The liquid's mole fractions, one row a point.
        hE: The excess enthalpy in J/mol.
        components: The names of the columns' components. The default is all of the model's, in its order.
        p: Pressure in Pa.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        x: ArrayLike,
        hE: ArrayLike,
        components: Sequence[str] | None = None,
        *,
        p: ArrayLike = ATMOSPHERE,
        **options: Unpack[DataOptions],
    ):
        x, hE = measured_compositions("x", x), validation.as_floats("hE", hE)
        super().__init__(T, p, {"hE": hE}, {"x": x}, components, options, hE)
        self._refuse_transform()
        self.x, self.hE = self._by_row(x, vector=True), self._by_row(hE)
        validation.require("hE", self.hE, np.isfinite(self.hE), "be finite")

    def label(self) -> str:
        return "excess enthalpy"

    def bind(self, model: Model) -> Residuals:
        found = PropertyResiduals(self, model, self.x, activity.enthalpy)
        found.compare("hE", self.hE, GAS_CONSTANT * self.T, "absolute")
        found.tolerated = POOR_RATIO * max(float(abs(self.hE).mean()), SMALL_ENTHALPY)
        return found
