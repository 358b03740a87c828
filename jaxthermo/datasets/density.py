"""Measured densities, and their residuals."""

from collections.abc import Sequence
from typing import Unpack

import jax.numpy as jnp
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, measured_compositions
from jaxthermo.datasets.property import PropertyResiduals
from jaxthermo.datasets.residuals import POOR_DENSITY, Residuals
from jaxthermo.models.base import AbstractHelmholtzModel, Model, require_constants, require_model
from jaxthermo.numerics import Array, UnitWarning, validation, warn
from jaxthermo.properties.phase import PHASES, differentiable_volume, find_volume


class DensityData(DataSet):
    """Measured densities. The default residual is ln(calculated/measured).

    Args:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The mole fractions, one row a point. For a pure fluid it is [1.0].
        density: The density in kg/m3.
        components: The names of the columns' components. The default is all of the model's, in its order.
        phase: The root to take, as for `molar_volume`.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        x: ArrayLike,
        density: ArrayLike,
        components: Sequence[str] | None = None,
        phase: str = "liquid",
        **options: Unpack[DataOptions],
    ):
        x, density = measured_compositions("x", x, least=1), validation.positive("density", density)
        super().__init__(T, p, {"density": density}, {"x": x}, components, options, density)
        self._refuse_transform()
        self.x, self.density = self._by_row(x, vector=True), self._by_row(density)
        self.phase = validation.choice("phase", phase, PHASES)
        if phase == "liquid" and self.density.max() < 20:
            warn(f"density = {self.density.max():g} looks like g/mL, but is taken in kg/m3", UnitWarning)

    def label(self) -> str:
        return "density"

    def bind(self, model: Model) -> Residuals:
        require_model(model, AbstractHelmholtzModel)
        found = PropertyResiduals(self, model, self.x, _density, PHASES[self.phase])
        require_constants("DensityData", [model.components[i] for i in found.columns], ["molar_mass"])
        found.compare("density", self.density, self.density, "log")
        found.root, found.tolerated = PHASES[self.phase], POOR_DENSITY * self.density
        return found


def _density(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, phase: int) -> Array:
    fluid, masses = model.at(T), [0.0 if each.molar_mass is None else each.molar_mass for each in model.components]
    return jnp.stack(masses) @ x / differentiable_volume(fluid, p, x, find_volume(fluid, p, x, phase))
