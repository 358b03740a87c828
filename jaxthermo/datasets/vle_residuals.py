"""The model's side of measured vapour-liquid equilibria.

A point that the model cannot reach is compared with the end of the model's curve, such as its critical point, and its
distance from that end is added. The residual is then continuous, and pulls the end towards the point.
"""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxthermo.datasets.residuals import (
    POOR_FRACTION,
    POOR_RATIO,
    POOR_TEMPERATURE,
    Comparison,
    Mismatch,
    Prediction,
    stretch_of,
    transformed,
    unit_of,
)
from jaxthermo.equilibrium.flash import flash_point
from jaxthermo.equilibrium.vapor_liquid.followed_point import isopleth_point, isotherm_point
from jaxthermo.models.base import Model
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.implicit import gate_for
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status, first_that_holds
from jaxthermo.properties.fluid import fluid_at, require_vapor
from jaxthermo.properties.phase import LIQUID, VAPOR

CLAUSIUS = 10.0  # about d(ln p)/d(ln T) along a saturation curve, to add a distance in T to one in p


class VaporLiquid(Comparison):
    """The state of a row is laid out as T, p, the coordinates of x, those of y; `place` picks what is compared."""

    def __init__(self, data: Any, model: Model, phases: np.ndarray, compare: str, sigma_y: np.ndarray | None):
        super().__init__(data, model)
        require_vapor(model)
        self.starts //= 2  # a bubble point is dear, and its fits have few local optima
        self.compare, self.known = compare, np.isfinite(phases[..., 0])
        self.root = np.where(self.known[:, 0] | (compare == "composition"), LIQUID, VAPOR)
        filled = np.where(self.known[..., None], phases, phases[:, ::-1])
        self.given = self.embed("x", filled)
        self.inputs = None if compare == "composition" else self.given[:, 0]
        if compare == "composition" and len(self.columns) > 2:
            self.feed, self.midpoint_of = self.given.mean(axis=1), self.given
        coordinates, slopes = transformed(data.transform, filled)
        # The last of a full set of fractions follows from the others.
        self.width = coordinates.shape[-1] - (coordinates.shape[-1] == len(self.names))
        state = np.column_stack([data.T, data.p, coordinates[..., : self.width].reshape(len(data), -1)])

        by_composition = compare == "composition"
        liquid, vapor = self.known[:, :1] & by_composition, self.known[:, 1:] & (self.known[:, :1] | by_composition)
        conditions = np.tile([compare == "temperature", compare == "pressure"], (len(data), 1))
        self.row, self.place = np.nonzero(
            np.hstack([conditions, *(each.repeat(self.width, 1) for each in (liquid, vapor))])
        )
        self.leading = np.diff(self.row, prepend=-1) > 0
        names = self.names if data.transform is None else [f"transform[{i}]" for i in range(self.width)]
        labels = ["T", "p", *(f"{phase}({name})" for phase in "xy" for name in names[: self.width])]
        self.quantity, self.measured = np.array(labels)[self.place], state[self.row, self.place]
        self.default_residual = np.where(self.place < 2, "log", "absolute")
        whole, self.steepness = unit_of(data.transform, len(self.names)), np.ones(len(self.row))
        if data.transform is not None:
            by_phase = stretch_of(slopes[..., : self.width, :], whole).reshape(len(data), -1)
            self.steepness = np.hstack([np.ones((len(data), 2)), by_phase])[self.row, self.place]
        self.transform_unit = np.where(self.place < 2, 1.0, whole)
        self.worst = np.where(self.place < 2, np.e * self.measured, self.measured + 0.5 * self.steepness)
        of_condition = (POOR_TEMPERATURE if compare == "temperature" else POOR_RATIO) * self.measured
        self.tolerated = np.where(self.place < 2, of_condition, POOR_FRACTION * self.steepness)

        unit = {"temperature": data.T, "pressure": data.p}.get(compare, np.ones(len(data)))
        self.stretch = np.where(self.place < 2, 1.0, 1 / unit[self.row])
        if sigma_y is not None:
            self.stretch = np.where(self.place >= 2 + self.width, (sigma_y / data.sigma)[self.row], self.stretch)
        self.stretch = self.stretch * self.steepness
        self.mismatch_row = np.arange(len(data)).repeat(1 + self.size)
        self.mismatch_unit = (unit / (CLAUSIUS if compare == "temperature" else 1))[self.mismatch_row]

    def predict(self, numbers: np.ndarray) -> Prediction:
        values, jacobian, status = self._solve(numbers)
        sets, count = values.shape[:2]
        phases = values[..., 2:].reshape(sets, count, 2, self.size)[..., self.columns]
        by_numbers = jacobian[:, :, 2:].reshape(sets, count, 2, self.size, -1)[..., self.columns, :]
        coordinates, slopes = transformed(
            self.data.transform, np.where(np.isfinite(phases), phases, 1 / len(self.names))
        )
        with np.errstate(all="ignore"):
            by_numbers = slopes[..., : self.width, :] @ by_numbers
            state = np.concatenate([values[..., :2], coordinates[..., : self.width].reshape(sets, count, -1)], axis=-1)
            gradients = np.concatenate(
                [jacobian[:, :, :2], by_numbers.reshape(sets, count, -1, numbers.shape[1])], axis=2
            )
            calculated, gradient = state[:, self.row, self.place], gradients[:, self.row, self.place]
            calculated = np.where(np.isfinite(values[:, self.row, 0]), calculated, np.nan)
            if (beyond := (status != Status.OK)[:, self.row] & self.leading).any():
                moved, by_moved = self._with_distance(calculated, gradient, values, jacobian)
                calculated, gradient = (
                    np.where(beyond, moved, calculated),
                    np.where(beyond[..., None], by_moved, gradient),
                )
        return Prediction(calculated, gradient, status[:, self.row])

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        return Mismatch.of_rows(*self.run(_mismatch, (), numbers, self.given[:, 0], self.given[:, 1], self.known))

    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (values,), _, (status,) = self._solve(numbers[None])
        phases = values[:, 2:].reshape(len(values), 2, -1)[np.arange(len(values)), (self.root == VAPOR) * 1]
        return values[:, 0], values[:, 1], np.where(status[:, None] == Status.OK, phases, np.nan)

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        function, options, *vectors = self._kernel(self.given[:, 0] if self.inputs is None else inputs)
        found, status = self.run_once(function, options, numbers, T, p, *vectors)
        phases = self.coordinates(found[:, 2:].reshape(len(found), 2, self.size))[..., : self.width]
        state = jnp.concatenate([found[:, :2], phases.reshape(len(found), -1)], axis=1)
        return jnp.where(status[self.row] == Status.OK, state[self.row, self.place], jnp.nan)

    def compositions(self) -> dict[str, np.ndarray]:
        return {"x": self.given[self.known[:, 0], 0]}

    def _solve(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        function, options, *vectors = self._kernel(self.given[:, 0])
        return self.run(function, options, numbers, *vectors)

    def _kernel(self, z: Any) -> tuple[Any, ...]:
        """The function that solves a row, its options, and the vectors that it takes."""
        if self.compare != "composition":
            kind = np.column_stack([self.known[:, 0], np.full(len(self.known), self.compare == "pressure")])
            return _saturation, (self.compare == "pressure" and not self.known[:, 0].all(),), z, kind
        if len(self.columns) == 2:
            return _coexistence, (tuple(self.columns),), z
        return _flash, (), self.feed

    def _with_distance(
        self, calculated: np.ndarray, gradient: np.ndarray, values: np.ndarray, jacobian: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The value whose residual is the whole distance from the curve's end, and its gradient."""
        other, weight = {"pressure": (0, CLAUSIUS), "temperature": (1, 1 / CLAUSIUS)}.get(self.compare, (1, 1.0))
        reached, wanted = values[..., other], (self.data.T, self.data.p)[other]
        offsets, slopes = (
            weight * np.log(reached / wanted)[..., None],
            weight * jacobian[:, :, [other]] / reached[..., None, None],
        )
        if self.compare != "composition":
            # A liquid's curve may end at another composition.
            liquid, share = slice(2, 2 + self.size), self.known[:, :1] * 0.5**0.5
            offsets = np.concatenate([offsets, share * (values[..., liquid] - self.given[:, 0])], axis=-1)
            slopes = np.concatenate([slopes, share[..., None] * jacobian[:, :, liquid]], axis=2)
        across, pull = (offsets**2).sum(axis=-1)[:, self.row], (offsets[..., None] * slopes).sum(axis=2)[:, self.row]
        # The distance is in the unit of the number that carries it.
        across, pull = across * self.steepness**2, pull * self.steepness[:, None] ** 2
        logarithmic = self.compare != "composition"
        along = np.log(calculated / self.measured) if logarithmic else calculated - self.measured
        by_along = gradient / calculated[..., None] if logarithmic else gradient
        distance = np.copysign(np.sqrt(along**2 + across), along)
        by_distance = (along[..., None] * by_along + pull) / distance[..., None]
        if logarithmic:
            return (moved := self.measured * np.exp(distance)), moved[..., None] * by_distance
        return self.measured + distance, by_distance


def _laid_out(found: Any) -> tuple[Array, Array]:
    (T, p, phases, _), status, _ = found
    return jnp.concatenate([T[None], p[None], phases.ravel()]), status


def _saturation(
    structure: Structure, dew: bool, numbers: Array, T: Scalar, p: Scalar, z: Array, kind: Array
) -> tuple[Array, Array]:
    value, near = jnp.where(kind[1], T, p), p if dew else None
    return _laid_out(isopleth_point(gate_for(), structure, True, numbers, value, kind[0], kind[1], z, near))


def _coexistence(structure: Structure, pair: tuple[int, int], *arguments: Array) -> tuple[Array, Array]:
    return _laid_out(isotherm_point(gate_for(), structure, pair, True, *arguments))


def _flash(structure: Structure, numbers: Array, T: Scalar, p: Scalar, z: Array) -> tuple[Array, Array]:
    count, _, phases, status, _ = flash_point(gate_for(), structure, True, numbers, T, p, z)
    status = first_that_holds([(count == 1, Status.NO_SPLIT), (count == 3, Status.THREE_PHASES)], status)
    return jnp.where(status == Status.OK, jnp.concatenate([T[None], p[None], phases[:2].ravel()]), jnp.nan), status


def _mismatch(
    structure: Structure, numbers: Array, T: Scalar, p: Scalar, x: Array, y: Array, known: Array
) -> tuple[Array]:
    """A few steps of substitution at the measured T and p stand in for the solution."""
    fluid = fluid_at(structure.build(numbers), T, p, vapor=True)
    given, other = jnp.where(known[0], LIQUID, VAPOR), jnp.where(known[0], VAPOR, LIQUID)
    ln_given = fluid.ln_coefficients(x, given)

    def substitute(w: Array, _: None) -> tuple[Array, Array]:
        amounts = x * jnp.exp(ln_given - fluid.ln_coefficients(w, other))
        return amounts / amounts.sum(), jnp.log(amounts.sum())

    ideal = x * jnp.exp(ln_given - fluid.ln_ideal_gas(x))
    w, excess = lax.scan(substitute, jnp.where(known[1], y, ideal / ideal.sum()), length=3)
    return (jnp.concatenate([excess[-1:], jnp.where(known.all(), w - y, 0.0)]),)
