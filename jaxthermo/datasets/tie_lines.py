"""Measured tie lines of two liquids, and their residuals."""

from collections.abc import Sequence
from typing import Unpack

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, measured_compositions
from jaxthermo.datasets.coordinates import Coordinates, stretch_of, transformed, unit_of
from jaxthermo.datasets.residuals import POOR_FRACTION, Calculation, Residuals, Row, state
from jaxthermo.equilibrium.flash import two_phases
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, Scalar, Status, Structure, validation
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.phase import LIQUID
from jaxthermo.properties.solids import places_of, solids_at

MISMATCH_UNIT = 0.1  # in mole fraction


class TwoLiquids(DataSet):
    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        compositions: dict[str, ArrayLike],
        components: Sequence[str] | None,
        options: DataOptions,
    ):
        vectors = {name: measured_compositions(name, x) for name, x in compositions.items()}
        super().__init__(T, p, {}, vectors, components, options)
        self._refuse_sigma_x()
        self.x1, self.x2 = (self._by_row(vectors[name], vector=True) for name in ("x1", "x2"))
        distance = abs(self.x1 - self.x2).max(axis=1)
        validation.require("the difference of x1 and x2", distance, distance > 0, "not be 0")


class LLEData(TwoLiquids):
    """Measured tie lines. The residuals are calculated - measured for all mole fractions of both liquids.

    Args:
        T: Temperature in K.
        x1: The mole fractions of one liquid, one row a point.
        x2: Those of the other. The two may come in either order.
        components: The names of the columns' components. The default is all of the model's, in its order.
        p: Pressure in Pa.
        feed: The mole fractions of the mixture that is flashed for each row. The default is the tie line's midpoint.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        x1: ArrayLike,
        x2: ArrayLike,
        components: Sequence[str] | None = None,
        *,
        p: ArrayLike = ATMOSPHERE,
        feed: ArrayLike | None = None,
        **options: Unpack[DataOptions],
    ):
        super().__init__(T, p, {"x1": x1, "x2": x2} | ({} if feed is None else {"feed": feed}), components, options)
        self.feed = None if feed is None else self._by_row(measured_compositions("feed", feed), vector=True)

    def label(self) -> str:
        return "tie lines"

    def bind(self, model: Model) -> Residuals:
        return _TieLineResiduals(self, model)


class PairResiduals(Residuals):
    default_residual = "absolute"
    solute: int | None = None

    def __init__(self, data: TwoLiquids, model: Model):
        super().__init__(data, model)
        self.liquids = self.embed("x1", np.stack([data.x1, data.x2], axis=1))
        self.starts *= 2
        coordinates, slopes = transformed(data.transform, self.liquids[..., self.columns])
        validation.require("transform(x)", coordinates, np.isfinite(coordinates), "be finite")
        count, width = len(data), coordinates.shape[-1]
        labels = (
            [f"x({name})" for name in self.names]
            if data.transform is None
            else [f"transform[{i}]" for i in range(width)]
        )
        self.row = np.repeat(np.arange(count), 2 * width)
        self.quantity = np.tile([f"{label} in liquid {liquid}" for liquid in (1, 2) for label in labels], count)
        own, span = self.places(width), self.size if data.transform is None else width
        self.place, self.measured = np.tile(np.append(own, span + own), count), coordinates.ravel()
        self.transform_unit = unit_of(data.transform, len(self.names))
        self.stretch = stretch_of(slopes, self.transform_unit).ravel()
        self.tolerated = POOR_FRACTION * self.stretch
        # Fractions that sum to 1 repeat each other's errors. Each counts for less, so that r @ r is a chi-square.
        present = self._present()
        self.stretch = self.stretch * np.sqrt(np.maximum(np.minimum(width, present) / (present - 1), 1.0))[self.row]
        gap = abs(coordinates - coordinates[:, ::-1]) + 0.05 * abs(coordinates).max(axis=(1, 2), keepdims=True)
        self.worst = (coordinates + gap).ravel()
        self.mismatch_row = np.repeat(np.arange(count), 2 * self.size + (0 if self.solute is None else 2))
        self.mismatch_unit = np.full(len(self.mismatch_row), MISMATCH_UNIT)

    def relaxation(self) -> Calculation:
        return Calculation(_mismatch, (self.solute,), (self.liquids[:, 0], self.liquids[:, 1]))

    def compositions(self) -> dict[str, np.ndarray]:
        return {"x": self.liquids.reshape(-1, self.size)}

    def independent(self) -> np.ndarray:
        numbers = np.bincount(self.row)
        free = 2 * (self._present() - 1)
        return (np.minimum(free, numbers) / numbers)[self.row]

    def _present(self) -> np.ndarray:
        """The number of components in each row."""
        return (self.liquids > 0).any(axis=1).sum(axis=1)

    def tie_lines(self) -> np.ndarray:
        return self.liquids


class _TieLineResiduals(PairResiduals):
    def __init__(self, data: LLEData, model: Model):
        super().__init__(data, model)
        self.feed = self.liquids.mean(axis=1) if data.feed is None else self.embed("feed", data.feed)
        self.midpoint_of = self.liquids if data.feed is None and len(self.columns) > 2 else None

    def calculation(self) -> Calculation:
        return Calculation(_tie_line, (self.compared,), (self.feed, self.liquids[:, 0], self.liquids[:, 1]))


def _tie_line(
    structure: Structure, compared: Coordinates, numbers: Array, T: Array, p: Array, feed: Array, *measured: Array
) -> Row:
    return matched_pair(compared, T, p, *two_phases(structure, False, numbers, T, p, feed), jnp.stack(measured))


def matched_pair(compared: Coordinates, T: Array, p: Array, liquids: Array, status: Array, measured: Array) -> Row:
    """The row of two calculated liquids, in the order in which they are nearest to the measured ones."""
    straight, crossed = (((liquids - each) ** 2).sum() for each in (measured, measured[::-1]))
    first, second = jnp.where(crossed < straight, liquids[::-1], liquids)
    values = jnp.concatenate([compared(first), compared(second)])
    return jnp.where(status == Status.OK, values, jnp.nan), status, state(T, p, liquids[0])


def _mismatch(
    structure: Structure, solute: int | None, numbers: Array, T: Scalar, p: Scalar, *pair: Array
) -> tuple[Array]:
    model, x = structure.build(numbers), jnp.stack(pair)
    fluid = fluid_at(model, T, p)
    ln_gamma = jax.vmap(lambda liquid: fluid.ln_coefficients(liquid, LIQUID))(x)
    ratio, both = ln_gamma[0] - ln_gamma[1], (x > 0).all(axis=0)
    # This is about the error of the smaller mole fraction, so a trace that is poorly measured, or 0, does no harm.
    error = x[0] * jax.nn.sigmoid(ratio) - x[1] * jax.nn.sigmoid(-ratio)
    # It levels off far from the optimum, where a little of the plain difference of ln(activity) leads the way.
    ln_x = jnp.log(jnp.where(both[None], x, 1.0))
    parts = [error / MISMATCH_UNIT, jnp.where(both, 0.05 * (ln_x[0] - ln_x[1] + ratio), 0.0)]
    if solute is not None:
        solids = solids_at(model, places_of(model, solute), fluid, T, p)
        parts.append(jnp.stack([solids.supersaturation(each) for each in ln_x + ln_gamma]))
    return (jnp.concatenate(parts),)
