"""Measured vapour-liquid equilibria, and their residuals.

A point that the model cannot reach is compared with the end of the model's curve, such as its critical point, and its
distance from that end is added. The residual is then continuous, and pulls the end towards the point.
"""

from collections.abc import Sequence
from typing import Unpack

import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, Measurements, measured_compositions
from jaxthermo.datasets.coordinates import Coordinates, stretch_of, transformed, unit_of
from jaxthermo.datasets.residuals import POOR_FRACTION, POOR_RATIO, POOR_TEMPERATURE, Calculation, Residuals, Row, state
from jaxthermo.equilibrium.flash import two_phases
from jaxthermo.equilibrium.vapor_liquid.followed_point import isopleth_point, isotherm_point
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, InputError, Scalar, Status, Structure, describe_rows, gate_for, validation
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.kinds import require_vapor
from jaxthermo.properties.phase import LIQUID, VAPOR

COMPARISONS = ("pressure", "composition", "temperature")
CLAUSIUS = 10.0  # about d(ln p)/d(ln T) along a saturation curve, to add a distance in T to one in p


class VLEData(DataSet):
    """Measured vapour-liquid equilibria.

    Args:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The liquid's mole fractions, one row a point. A row of NaN marks a point without them.
        y: The vapour's mole fractions, likewise.
        components: The names of the columns' components. The default is all of the model's, in its order.
        compare: "pressure" compares ln(p_bubble/p), and each independent y; with no x, it compares the dew
            pressure, the retrograde one if p lies on that side. "temperature" does the same with the bubble or dew
            temperature at the measured p. "composition" compares the independent x and y at the measured T and p;
            with more than two components, every row then needs both.
        sigma_y: The standard deviation of y. Without it, y weighs as much as the other residual.
        **options: `weight`, `name` and the others that `DataSet` lists. `sigma` is that of p in Pa, of T in K, or of x.
    """

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        x: ArrayLike | None = None,
        y: ArrayLike | None = None,
        components: Sequence[str] | None = None,
        compare: str = "pressure",
        *,
        sigma_y: ArrayLike | None = None,
        **options: Unpack[DataOptions],
    ):
        vectors = {name: _with_gaps(name, value) for name, value in {"x": x, "y": y}.items() if value is not None}
        if not vectors:
            raise InputError("VLEData needs x, y or both")
        scalars = {} if sigma_y is None else {"sigma_y": validation.positive("sigma_y", sigma_y)}
        self.compare = validation.choice("compare", compare, COMPARISONS)
        super().__init__(T, p, scalars, vectors, components, options, {"pressure": p, "temperature": T}.get(compare))
        if compare == "composition":
            self._refuse_sigma_x()
        self.x, self.y = (self._by_row(vectors[name], vector=True) if name in vectors else None for name in "xy")
        self.sigma_y = self._by_row(scalars["sigma_y"]) if scalars else None
        if scalars and self.sigma is None:
            raise InputError("sigma_y needs sigma too")
        missing = np.isnan(self._phases()[..., 0])
        if missing.all(axis=1).any():
            raise InputError(f"neither x nor y is given at {describe_rows(missing.all(axis=1))}")
        if compare == "composition" and self._phases().shape[-1] > 2 and missing.any():
            rows = describe_rows(missing.any(axis=1))
            raise InputError(f"beyond a binary, compare='composition' needs both x and y; one is missing at {rows}")

    def label(self) -> str:
        return "vapour-liquid equilibria"

    def bind(self, model: Model) -> Residuals:
        return VaporLiquidResiduals(self, model, self._phases(), self.compare, self.sigma_y)

    def _phases(self) -> np.ndarray:
        gap = np.nan * next(each for each in (self.x, self.y) if each is not None)
        return np.stack([gap if each is None else each for each in (self.x, self.y)], axis=1)


class VaporLiquidResiduals(Residuals):
    """The values of a row are T, p, the coordinates of x, and those of y."""

    def __init__(self, data: Measurements, model: Model, phases: np.ndarray, compare: str, sigma_y: np.ndarray | None):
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
        width = coordinates.shape[-1] - (coordinates.shape[-1] == len(self.names))
        states = np.column_stack([data.T, data.p, coordinates[..., :width].reshape(len(data), -1)])

        by_composition = compare == "composition"
        liquid, vapor = self.known[:, :1] & by_composition, self.known[:, 1:] & (self.known[:, :1] | by_composition)
        conditions = np.tile([compare == "temperature", compare == "pressure"], (len(data), 1))
        self.row, place = np.nonzero(np.hstack([conditions, *(each.repeat(width, 1) for each in (liquid, vapor))]))
        own, span = self.places(width), self.size if data.transform is None else coordinates.shape[-1]
        self.place = np.concatenate([[0, 1], 2 + own, 2 + span + own])[place]
        names = self.names if data.transform is None else [f"transform[{i}]" for i in range(width)]
        labels = ["T", "p", *(f"{phase}({name})" for phase in "xy" for name in names[:width])]
        self.quantity, self.measured = np.array(labels)[place], states[self.row, place]
        self.default_residual = np.where(place < 2, "log", "absolute")
        whole, steepness = unit_of(data.transform, len(self.names)), np.ones(len(self.row))
        if data.transform is not None:
            by_phase = stretch_of(slopes[..., :width, :], whole).reshape(len(data), -1)
            steepness = np.hstack([np.ones((len(data), 2)), by_phase])[self.row, place]
        self.transform_unit = np.where(place < 2, 1.0, whole)
        self.worst = np.where(place < 2, np.e * self.measured, self.measured + 0.5 * steepness)
        of_condition = (POOR_TEMPERATURE if compare == "temperature" else POOR_RATIO) * self.measured
        self.tolerated = np.where(place < 2, of_condition, POOR_FRACTION * steepness)

        unit = {"temperature": data.T, "pressure": data.p}.get(compare, np.ones(len(data)))
        self.stretch = np.where(place < 2, 1.0, 1 / unit[self.row])
        if sigma_y is not None and data.sigma is not None:
            self.stretch = np.where(place >= 2 + width, (sigma_y / data.sigma)[self.row], self.stretch)
        self.stretch = self.stretch * steepness
        self.mismatch_row = np.arange(len(data)).repeat(1 + self.size)
        self.mismatch_unit = (unit / (CLAUSIUS if compare == "temperature" else 1))[self.mismatch_row]
        self.leading = np.column_stack([self.place, self.measured, steepness])[np.diff(self.row, prepend=-1) > 0]

    def calculation(self) -> Calculation:
        if self.inputs is not None:
            by_pressure, liquid = self.compare == "pressure", self.known[:, 0]
            kind = np.column_stack([liquid, np.full(len(liquid), by_pressure)])
            options = self.compared, by_pressure and not liquid.all()
            return Calculation(_saturation, options, (self.leading, self.inputs, kind))
        if len(self.columns) == 2:
            return Calculation(_coexistence, (self.compared, tuple(self.columns)), (self.leading, self.given[:, 0]))
        return Calculation(_flash, (self.compared,), (self.feed,))

    def relaxation(self) -> Calculation:
        return Calculation(_mismatch, (), (self.given[:, 0], self.given[:, 1], self.known))

    def compositions(self) -> dict[str, np.ndarray]:
        return {"x": self.given[self.known[:, 0], 0]}


def _saturation(structure: Structure, compared: Coordinates, dew: bool, *row: Array) -> Row:
    numbers, T, p, leading, z, kind = row
    (liquid, by_T), near = kind, p if dew else None
    found, status, _ = isopleth_point(
        gate_for(), structure, True, numbers, jnp.where(by_T, T, p), liquid, by_T, z, near
    )
    off = jnp.where(by_T, CLAUSIUS * jnp.log(found.T / T), jnp.log(found.p / p) / CLAUSIUS)
    # A liquid's curve may end at another composition.
    across = off**2 + jnp.where(liquid, ((found.phases[0] - z) ** 2).sum() / 2, 0.0)
    values = _with_distance(_laid_out(compared, *found), status, leading, across, logarithmic=True)
    return values, status, state(found.T, found.p, jnp.where(liquid, found.phases[0], found.phases[1]))


def _coexistence(structure: Structure, compared: Coordinates, pair: tuple[int, int], *row: Array) -> Row:
    numbers, T, p, leading, near = row
    found, status, _ = isotherm_point(gate_for(), structure, pair, True, numbers, T, p, near)
    values = _with_distance(_laid_out(compared, *found), status, leading, jnp.log(found.p / p) ** 2, logarithmic=False)
    return values, status, state(found.T, found.p, found.phases[0])


def _flash(structure: Structure, compared: Coordinates, numbers: Array, T: Array, p: Array, z: Array) -> Row:
    phases, status = two_phases(structure, True, numbers, T, p, z)
    return jnp.where(status == Status.OK, _laid_out(compared, T, p, phases), jnp.nan), status, state(T, p, phases[0])


def _laid_out(compared: Coordinates, T: Array, p: Array, phases: Array, *_: Array) -> Array:
    return state(T, p, jnp.concatenate([compared(phases[0]), compared(phases[1])]))


def _with_distance(values: Array, status: Array, leading: Array, across: Array, logarithmic: bool) -> Array:
    """Beyond the curve's end, the row's first measured number gets the value whose residual is the whole distance.

    `leading` is that number's place, measured value and unit, and `across` the square of the rest of the distance.
    """
    (place, measured, unit), beyond = leading, status != Status.OK
    first = jnp.arange(len(values)) == place
    calculated = jnp.where(first, values, 0.0).sum()
    along = jnp.log(calculated / measured) if logarithmic else calculated - measured
    distance = jnp.where(along < 0, -1.0, 1.0) * jnp.sqrt(jnp.where(beyond, along**2 + across * unit**2, 1.0))
    return jnp.where(beyond & first, measured * jnp.exp(distance) if logarithmic else measured + distance, values)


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


def _with_gaps(name: str, value: ArrayLike) -> np.ndarray:
    """Compositions of which whole rows may be missing. A lone NaN in a row is the rest."""
    x = np.array(validation.as_floats(name, value))
    if x.ndim not in (1, 2) or x.size == 0:
        return measured_compositions(name, x)
    gaps = np.isnan(x).sum(axis=-1, keepdims=True)
    partly = "be 0, 1, or all of the row"
    validation.require(
        f"the number of NaN in {name}", gaps[..., 0], ((gaps <= 1) | (gaps == x.shape[-1]))[..., 0], partly
    )
    rest = np.where(gaps == 1, 1 - np.nansum(x, axis=-1, keepdims=True), 1 / x.shape[-1])
    return np.where(gaps == x.shape[-1], np.nan, measured_compositions(name, np.where(np.isnan(x), rest, x)))
