"""Measured pairs of liquids that are saturated with a solid, and their residuals."""

from collections.abc import Sequence
from typing import Unpack

import jax.numpy as jnp
from numpy.typing import ArrayLike

from jaxthermo.datasets.columns import DataOptions
from jaxthermo.datasets.coordinates import Coordinates
from jaxthermo.datasets.residuals import Calculation, Residuals, Row
from jaxthermo.datasets.tie_lines import PairResiduals, TwoLiquids, matched_pair
from jaxthermo.equilibrium.solids.solubility import solute_index
from jaxthermo.equilibrium.solids.three_phase import WHOLE_RANGE, require_ternary, three_phase_point
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, InputError, Structure, gate_for
from jaxthermo.properties.conditions import ATMOSPHERE


class SolidLiquidLiquidData(TwoLiquids):
    """Three-phase points of a ternary: two liquids, both saturated with a solid.

    The residuals are as for `LLEData`, against `solid_liquid_liquid` at the measured T.

    Args:
        solute: The name of the solid.
        T: Temperature in K.
        x1: The mole fractions of one liquid, one row a point.
        x2: Those of the other. The two may come in either order.
        components: The names of the columns' components. The default is all of the model's, in its order.
        p: Pressure in Pa.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        solute: str,
        T: ArrayLike,
        x1: ArrayLike,
        x2: ArrayLike,
        components: Sequence[str] | None = None,
        *,
        p: ArrayLike = ATMOSPHERE,
        **options: Unpack[DataOptions],
    ):
        super().__init__(T, p, {"x1": x1, "x2": x2}, components, options)
        self.solute = solute

    def label(self) -> str:
        return f"two liquids saturated with {self.solute}"

    def bind(self, model: Model) -> Residuals:
        return _ThreePhaseResiduals(self, model)


class _ThreePhaseResiduals(PairResiduals):
    def __init__(self, data: SolidLiquidLiquidData, model: Model):
        self.solute = solute_index(model, data.solute)
        super().__init__(data, model)
        require_ternary(self.names, "SolidLiquidLiquidData")
        if self.solute not in self.columns or not (self.liquids[..., self.solute] > 0).all():
            raise InputError(f"the solute {data.solute!r} must be present in both liquids of every row")

    def calculation(self) -> Calculation:
        order = self.solute, *(column for column in self.columns if column != self.solute)
        return Calculation(_three_phases, (self.compared, order), (self.liquids[:, 0], self.liquids[:, 1]))


def _three_phases(structure: Structure, compared: Coordinates, order: tuple[int, ...], *row: Array) -> Row:
    numbers, T, p, *measured = row
    found = three_phase_point(gate_for(), structure, order, numbers, T, p, jnp.asarray(WHOLE_RANGE))
    return matched_pair(compared, T, p, *found, jnp.stack(measured))
