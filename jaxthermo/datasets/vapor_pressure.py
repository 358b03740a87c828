"""Measured vapour pressures. Their residuals are those of the bubble point of a pure liquid."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.datasets.vle import VaporLiquidResiduals
from jaxthermo.models.base import Model


class VaporPressureData(DataSet):
    """Measured vapour pressures of a pure substance. The default residual is ln(calculated/measured).

    Args:
        component: The name of the substance.
        T: Temperature in K.
        p: Vapour pressure in Pa.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(self, component: str, T: ArrayLike, p: ArrayLike, **options: Unpack[DataOptions]):
        super().__init__(T, p, {}, {}, [component], options, p)
        self._refuse_transform()
        self.component = component

    def label(self) -> str:
        return f"vapour pressure of {self.component}"

    def bind(self, model: Model) -> Residuals:
        return VaporLiquidResiduals(self, model, np.tile([[1.0], [np.nan]], (len(self), 1, 1)), "pressure", None)
