"""Measured heat capacities and speeds of sound, and their residuals."""

from collections.abc import Sequence
from typing import Unpack

from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, measured_compositions
from jaxthermo.datasets.property import PropertyResiduals
from jaxthermo.datasets.residuals import POOR_DENSITY, Residuals
from jaxthermo.models.base import AbstractHelmholtzModel, Model, require_constants
from jaxthermo.numerics import Array, UnitWarning, validation, warn
from jaxthermo.properties import total
from jaxthermo.properties.evaluation import Formula
from jaxthermo.properties.phase import PHASES, find_volume

LEAST_HEAT_CAPACITY, LEAST_SPEED = 15.0, 20.0  # J/(mol K) and m/s, below any fluid's


class HeatCapacityData(DataSet):
    """Measured isobaric heat capacities. The default residual is ln(calculated/measured).

    Args:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The mole fractions, one row a point. For a pure fluid it is [1.0].
        cp: The heat capacity in J/(mol K).
        components: The names of the columns' components. The default is all of the model's, in its order.
        phase: The root to take, as for `molar_volume`.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        x: ArrayLike,
        cp: ArrayLike,
        components: Sequence[str] | None = None,
        phase: str = "liquid",
        **options: Unpack[DataOptions],
    ):
        x, cp = measured_compositions("x", x, least=1), validation.positive("cp", cp)
        super().__init__(T, p, {"cp": cp}, {"x": x}, components, options, cp)
        self._refuse_transform()
        self.x, self.cp, self.phase = (
            self._by_row(x, vector=True),
            self._by_row(cp),
            validation.choice("phase", phase, PHASES),
        )
        if self.cp.max() < LEAST_HEAT_CAPACITY:
            warn(f"cp = {self.cp.max():g} looks like J/(g K) or kJ/(mol K), but is taken in J/(mol K)", UnitWarning)

    def label(self) -> str:
        return "heat capacity"

    def bind(self, model: Model) -> Residuals:
        return _residuals(self, model, "cp", total.isobaric)


class SpeedOfSoundData(DataSet):
    """Measured speeds of sound. The default residual is ln(calculated/measured).

    Args:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The mole fractions, one row a point. For a pure fluid it is [1.0].
        speed: The speed of sound in m/s.
        components: The names of the columns' components. The default is all of the model's, in its order.
        phase: The root to take, as for `molar_volume`.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        x: ArrayLike,
        speed: ArrayLike,
        components: Sequence[str] | None = None,
        phase: str = "liquid",
        **options: Unpack[DataOptions],
    ):
        x, speed = measured_compositions("x", x, least=1), validation.positive("speed", speed)
        super().__init__(T, p, {"speed": speed}, {"x": x}, components, options, speed)
        self._refuse_transform()
        self.x, self.speed, self.phase = (
            self._by_row(x, vector=True),
            self._by_row(speed),
            validation.choice("phase", phase, PHASES),
        )
        if self.speed.max() < LEAST_SPEED:
            warn(f"speed = {self.speed.max():g} looks like km/s, but is taken in m/s", UnitWarning)

    def label(self) -> str:
        return "speed of sound"

    def bind(self, model: Model) -> Residuals:
        require_constants("SpeedOfSoundData", model.components, ["molar_mass"])
        return _residuals(self, model, "speed", total.sound)


def _residuals(data: HeatCapacityData | SpeedOfSoundData, model: Model, quantity: str, formula: Formula) -> Residuals:
    total.require_ideal_gas(model, type(data).__name__)  # type: ignore[arg-type]
    found, measured = (
        PropertyResiduals(data, model, data.x, _on_root, formula, PHASES[data.phase]),
        getattr(data, quantity),
    )
    total.warn_of_range(model, data.T, found.inputs)  # type: ignore[arg-type]
    found.compare(quantity, measured, measured, "log")
    found.root, found.tolerated = PHASES[data.phase], POOR_DENSITY * measured
    return found


def _on_root(model: AbstractHelmholtzModel, T: Array, p: Array, x: Array, formula: Formula, phase: int) -> Array:
    return formula(model, T, p, x, find_volume(model.at(T), p, x, phase))
