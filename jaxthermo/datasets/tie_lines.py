"""Measured pairs of liquids: tie lines, and those that are saturated with a solid."""

import abc
from collections.abc import Sequence
from typing import Any, Unpack

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.datasets.base import DataOptions, DataSet, measured_compositions
from jaxthermo.datasets.residuals import (
    POOR_FRACTION,
    Comparison,
    Mismatch,
    Prediction,
    stretch_of,
    transformed,
    unit_of,
)
from jaxthermo.equilibrium.flash import flash_point
from jaxthermo.equilibrium.solids.solubility import solute_index
from jaxthermo.equilibrium.solids.three_phase import WHOLE_RANGE, require_ternary, three_phase_point
from jaxthermo.models.base import Model
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.implicit import gate_for
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status, first_that_holds
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.fluid import fluid_at, solid_at
from jaxthermo.properties.phase import LIQUID

MISMATCH_UNIT = 0.1  # in mole fraction


class _TwoLiquids(DataSet):
    def __init__(self, T: Any, p: Any, compositions: dict[str, Any], components: Any, options: DataOptions):
        vectors = {name: measured_compositions(name, x) for name, x in compositions.items()}
        super().__init__(T, p, {}, vectors, components, options)
        self._refuse_sigma_x()
        self.x1, self.x2 = (self._by_row(vectors[name], vector=True) for name in ("x1", "x2"))
        distance = abs(self.x1 - self.x2).max(axis=1)
        validation.require("the difference of x1 and x2", distance, distance > 0, "not be 0")


class LLEData(_TwoLiquids):
    """Tie lines: the mole fractions `x1` and `x2` of two liquids, in either order, at T in K.

    The residuals are calc - measured for all mole fractions of both liquids, after a flash of `feed`, by default their
    midpoint. `transform` takes the composition of one liquid to the coordinates to compare.
    """

    def __init__(
        self,
        T: Any,
        x1: Any,
        x2: Any,
        components: Sequence[str] | None = None,
        *,
        p: Any = ATMOSPHERE,
        feed: Any = None,
        **options: Unpack[DataOptions],
    ):
        super().__init__(T, p, {"x1": x1, "x2": x2} | ({} if feed is None else {"feed": feed}), components, options)
        self.feed = None if feed is None else self._by_row(measured_compositions("feed", feed), vector=True)

    def label(self) -> str:
        return "tie lines"

    def bind(self, model: Model) -> Comparison:
        return _TieLines(self, model)


class SolidLiquidLiquidData(_TwoLiquids):
    """Three-phase points of a ternary: two liquids, in either order, both saturated with the solid `solute`.

    The residuals are as for `LLEData`, against `solid_liquid_liquid` at the measured T.
    """

    def __init__(
        self,
        solute: str,
        T: Any,
        x1: Any,
        x2: Any,
        components: Sequence[str] | None = None,
        *,
        p: Any = ATMOSPHERE,
        **options: Unpack[DataOptions],
    ):
        super().__init__(T, p, {"x1": x1, "x2": x2}, components, options)
        self.solute = solute

    def label(self) -> str:
        return f"two liquids saturated with {self.solute}"

    def bind(self, model: Model) -> Comparison:
        return _ThreePhasePoints(self, model)


class _Pairs(Comparison):
    default_residual = "absolute"
    solute: int | None = None

    def __init__(self, data: _TwoLiquids, model: Model):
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
        self.measured = coordinates.ravel()
        self.transform_unit = unit_of(data.transform, len(self.names))
        self.stretch = stretch_of(slopes, self.transform_unit).ravel()
        self.tolerated = POOR_FRACTION * self.stretch
        # Fractions that sum to 1 repeat each other's errors. Each counts for less, so that r @ r is a chi-square.
        present = self._present()
        self.stretch = self.stretch * np.sqrt(np.maximum(np.minimum(width, present) / (present - 1), 1.0))[self.row]
        span = abs(coordinates - coordinates[:, ::-1]) + 0.05 * abs(coordinates).max(axis=(1, 2), keepdims=True)
        self.worst = (coordinates + span).ravel()
        self.mismatch_row = np.repeat(np.arange(count), 2 * self.size + (0 if self.solute is None else 2))
        self.mismatch_unit = np.full(len(self.mismatch_row), MISMATCH_UNIT)

    @abc.abstractmethod
    def _kernel(self) -> tuple[Any, tuple[Any, ...], np.ndarray]:
        """The function that gives the two liquids and the status, its options, and the vector that it takes."""

    def _solve(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        function, options, vector = self._kernel()
        return self.run(function, options, numbers, vector)

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        function, options, vector = self._kernel()
        liquids, status = self.run_once(function, options, numbers, T, p, vector)
        straight, crossed = (((liquids - each) ** 2).sum(axis=(1, 2)) for each in (self.liquids, self.liquids[:, ::-1]))
        liquids = jnp.where((crossed < straight)[:, None, None], liquids[:, ::-1], liquids)
        return jnp.where(status[self.row] == Status.OK, self.coordinates(liquids).ravel(), jnp.nan)

    def compositions(self) -> dict[str, np.ndarray]:
        return {"x": self.liquids.reshape(-1, self.size)}

    def predict(self, numbers: np.ndarray) -> Prediction:
        liquids, jacobian, status = self._solve(numbers)
        straight, crossed = (((liquids - each) ** 2).sum(axis=(2, 3)) for each in (self.liquids, self.liquids[:, ::-1]))
        swap = crossed < straight
        liquids[swap], jacobian[swap] = liquids[swap][:, ::-1], jacobian[swap][:, ::-1]
        liquids = np.where((status == Status.OK)[..., None, None], liquids, self.liquids)
        coordinates, slopes = transformed(self.data.transform, liquids[..., self.columns])
        with np.errstate(all="ignore"):
            jacobian = slopes @ jacobian[..., self.columns, :]
        shape = len(numbers), len(self.row)
        status = status[:, self.row]
        return Prediction(
            np.where(status == Status.OK, coordinates.reshape(shape), np.nan), jacobian.reshape(*shape, -1), status
        )

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        return Mismatch.of_rows(*self.run(_mismatch, (self.solute,), numbers, self.liquids[:, 0], self.liquids[:, 1]))

    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        liquids, _, status = self._solve(numbers[None])
        return self.data.T, self.data.p, np.where(status[0, :, None] == Status.OK, liquids[0, :, 0], np.nan)

    def independent(self) -> np.ndarray:
        numbers = np.bincount(self.row)
        free = 2 * (self._present() - 1)
        return (np.minimum(free, numbers) / numbers)[self.row]

    def _present(self) -> np.ndarray:
        """The number of components in each row."""
        return (self.liquids > 0).any(axis=1).sum(axis=1)

    def tie_lines(self) -> np.ndarray:
        return self.liquids


class _TieLines(_Pairs):
    def __init__(self, data: LLEData, model: Model):
        super().__init__(data, model)
        self.feed = self.liquids.mean(axis=1) if data.feed is None else self.embed("feed", data.feed)
        self.midpoint_of = self.liquids if data.feed is None and len(self.columns) > 2 else None

    def _kernel(self) -> tuple[Any, tuple[Any, ...], np.ndarray]:
        return _tie_line, (), self.feed


class _ThreePhasePoints(_Pairs):
    def __init__(self, data: SolidLiquidLiquidData, model: Model):
        self.solute = solute_index(model, data.solute)
        super().__init__(data, model)
        require_ternary(self.names, "SolidLiquidLiquidData")
        if self.solute not in self.columns or not (self.liquids[..., self.solute] > 0).all():
            raise InputError(f"the solute {data.solute!r} must be present in both liquids of every row")

    def _kernel(self) -> tuple[Any, tuple[Any, ...], np.ndarray]:
        order = self.solute, *(column for column in self.columns if column != self.solute)
        return _three_phase_point, (order,), WHOLE_RANGE


def _tie_line(structure: Structure, *arguments: Array) -> tuple[Array, Array]:
    count, _, compositions, status, _ = flash_point(gate_for(), structure, False, *arguments)
    return compositions[:2], first_that_holds(
        [(count == 1, Status.NO_SPLIT), (count == 3, Status.THREE_PHASES)], status
    )


def _three_phase_point(structure: Structure, *arguments: Any) -> tuple[Array, Array]:
    return three_phase_point(gate_for(), structure, *arguments)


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
        parts.append(ln_x[:, solute] + ln_gamma[:, solute] - solid_at(model, solute, fluid, T, p)[0])
    return (jnp.concatenate(parts),)
