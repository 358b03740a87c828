"""A data set bound to the structure of a model: what a fit asks of every kind of measurement.

A kind gives one JAX function of one row. The Jacobian by the parameters, the response to errors in the conditions and
the likelihood are all derivatives of that function.
"""

import abc
import copy
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from types import UnionType
from typing import ClassVar, NamedTuple, Self, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.datasets.columns import Measurements
from jaxthermo.datasets.coordinates import Coordinates
from jaxthermo.engine import Values, map_points, reverse_jacobian
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import ENERGY, Model, require_model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics import Array, InputError, Scalar, Status, Structure, validation
from jaxthermo.properties.kinds import kind_of

# The mean deviations beyond which a fit is poor.
POOR_RATIO = 0.3  # of a solubility, a pressure, an activity coefficient or an enthalpy
POOR_DENSITY = 0.1
POOR_TEMPERATURE = 0.03  # this moves a vapour pressure by POOR_RATIO
POOR_FRACTION = 0.05  # absolute, of the mole fractions of a phase

RESIDUALS = ("log", "relative", "absolute")
_UNTRANSFORMED = Coordinates()


class Prediction(NamedTuple):
    """Axes: sets of parameters, measured numbers, and for `jacobian` all the model's parameters.

    Where the status is not OK, `calculated` is NaN, or a stand-in that leads smoothly back to a solution.
    """

    calculated: np.ndarray
    jacobian: np.ndarray
    status: np.ndarray


class Mismatch(NamedTuple):
    """How far the measured states are from equilibrium in the model, in about the units of ln(fugacity).

    It exists even where the model has no solution, so it leads a search there. The axes are as in `Prediction`.
    """

    values: np.ndarray
    jacobian: np.ndarray

    @classmethod
    def of_rows(cls, values: np.ndarray, jacobian: np.ndarray) -> "Mismatch":
        """From arrays that have several mismatches for each row."""
        return cls(values.reshape(len(values), -1), jacobian.reshape(len(values), -1, jacobian.shape[-1]))


# For one row: the values that may be compared, the status, and the T, p and composition of a phase to test.
Row: TypeAlias = tuple[Array, Array, Array]
RowFunction: TypeAlias = Callable[..., tuple[Array, ...]]
Options: TypeAlias = tuple[Hashable, ...]


class Calculation(NamedTuple):
    """`function(structure, *options, numbers, T, p, *vectors)` for one row of each of the `vectors`."""

    function: RowFunction
    options: Options
    vectors: Sequence[Values]


class Residuals(abc.ABC):
    default_residual: str | np.ndarray  # one for all measured numbers, or one for each
    serves: ClassVar[type | UnionType] = ENERGY  # the kinds of model
    root: int | np.ndarray | None = None  # of the phases whose stability is tested
    dimensional = False  # an absolute residual has a unit
    by_row: ClassVar[tuple[str, ...]] = ()  # the arrays that a stack has one of for each set of numbers
    large_from = np.inf  # points, from where a second compiled shape pays on XLA
    inputs: np.ndarray | None = None  # the composition that each row's calculation starts from, where there is one
    feed: np.ndarray  # of each row, where two phases are calculated from one
    midpoint_of: np.ndarray | None = None  # the measured phases, if the result depends on their midpoint as the feed
    fair_aard = 0.0  # in per cent: below it no fit is poor

    # One entry for each measured number.
    row: np.ndarray
    place: np.ndarray | None = None  # among the values of its row; None if a row has only one
    quantity: np.ndarray
    measured: np.ndarray  # in the coordinates to compare
    stretch: np.ndarray  # those coordinates' change with the measured unit, which carries sigma over
    worst: np.ndarray  # the value that a failed point counts as, at least

    # One for all measured numbers, or one for each.
    transform_unit: float | np.ndarray = 1.0  # an absolute residual without a sigma is weighed in it
    tolerated: float | np.ndarray = np.inf  # the mean deviation of calculated from measured beyond which a fit is poor

    # One entry for each mismatch.
    mismatch_row: np.ndarray
    mismatch_unit: np.ndarray  # the change of the measured quantity that a mismatch of 1 stands for

    def __init__(self, data: Measurements, model: Model):
        require_model(model, self.serves)
        layout = leaves_and_layout(model)[1]
        data._require_order(layout.components)
        self.data, self.T, self.p = data, data.T, data.p
        self.structure, self.size, self.starts = layout.structure, len(layout.components), kind_of(model).starts
        self.all_names, self.names = tuple(layout.components), tuple(data.components or layout.components)
        self.columns = [self.all_names.index(validation.choice("the component", n, self.all_names)) for n in self.names]
        self.compared = _UNTRANSFORMED if data.transform is None else Coordinates(data.transform, tuple(self.columns))

    def calculation(self) -> Calculation:
        """Its function gives a `Row`."""
        raise NotImplementedError(f"{type(self).__name__} must define calculation()")

    def relaxation(self) -> Calculation | None:
        """Its function gives a row's mismatches. None where nothing is solved, so that the residuals can serve."""
        return None

    def moved(self, T: Values, p: Values, inputs: Values | None) -> Self:
        """Itself at other conditions, which may be traced."""
        other = copy.copy(self)
        vars(other).update(T=T, p=p, inputs=None if self.inputs is None else inputs)
        return other

    def predict(self, numbers: np.ndarray) -> Prediction:
        """For each row of `numbers`."""
        function, options, vectors = self.calculation()
        values, jacobian, status, _ = self.run(function, options, numbers, *vectors)
        if self.place is None:
            return Prediction(values, jacobian, status)
        return Prediction(values[:, self.row, self.place], jacobian[:, self.row, self.place], status[:, self.row])

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        if (relaxed := self.relaxation()) is not None:
            return Mismatch.of_rows(*self.run(relaxed.function, relaxed.options, numbers, *relaxed.vectors)[:2])
        calculated, jacobian, _ = self.predict(numbers)
        if self.default_residual == "log":
            return Mismatch(np.log(calculated / self.measured), jacobian / calculated[..., None])
        return Mismatch((calculated - self.measured) / self.mismatch_unit, jacobian / self.mismatch_unit[:, None])

    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """T, p and one calculated phase of each row, for the stability test; NaN where there is none."""
        function, options, vectors = self.calculation()
        _, _, (status,), (state,) = self.run(function, options, numbers[None], *vectors)
        return state[:, 0], state[:, 1], np.where(status[:, None] == Status.OK, state[:, 2:], np.nan)

    def values(self, numbers: Values, T: Values, p: Values, inputs: Values | None) -> Array:
        """The calculated values for one set of numbers, NaN where a row fails. JAX can trace this."""
        other = self.moved(T, p, inputs)
        function, options, vectors = other.calculation()
        values, status, _ = self.run_once(function, options, numbers, other.T, other.p, *vectors)
        picked = values if self.place is None else values[self.row, self.place]
        return jnp.where(status[self.row] == Status.OK, picked, jnp.nan)

    def stack_key(self) -> Hashable:
        """Equal for residuals that differ only in their arrays `by_row`; None if there are no such."""
        return None

    def spread_from_conditions(self, numbers: np.ndarray) -> np.ndarray:
        """The standard deviation of calculated - measured that the errors of T, p and composition cause."""
        data, inputs = self.data, np.zeros((len(self.data), 1)) if self.inputs is None else self.inputs
        still, variance = (np.zeros(len(data)), np.zeros(len(data)), np.zeros(inputs.shape)), np.zeros(len(self.row))
        moves = [(i, sigma) for i, sigma in enumerate([data.sigma_T, data.sigma_p]) if sigma is not None]
        if data.sigma_x is not None:
            # Independent errors that keep the sum at 1, scaled so that each fraction has sigma_x.
            present = inputs > 0
            count = present.sum(axis=1, keepdims=True)
            size = data.sigma_x[:, None] * np.sqrt(count / np.maximum(count - 1, 1))
            moves += [(2, size * present[:, [i]] * (np.eye(self.size)[i] - present / count)) for i in self.columns]
        for i, move in moves:
            tangents = (*still[:i], np.array(move), *still[i + 1 :])
            change = np.asarray(jax.jvp(partial(self.values, numbers), (data.T, data.p, inputs), tangents)[1])
            variance += (change - (move[self.row] * (self.quantity == "Tp"[i]) if i < 2 else 0.0)) ** 2
        return np.sqrt(variance)

    def compositions(self) -> dict[str, np.ndarray]:
        """Those that the data cover, in the model's components: of a liquid under "x", and of a "solvent"."""
        return {} if self.inputs is None else {"x": self.inputs}

    def stable(self, numbers: np.ndarray) -> np.ndarray:
        found = stable_points(self.structure, numbers, (len(self.data),), *self.states(numbers), self.root)
        return np.asarray(found)[self.row]

    def independent(self) -> np.ndarray:
        """How much each measured number adds to the degrees of freedom."""
        return np.ones(len(self.row))

    def tie_lines(self) -> np.ndarray:
        """The measured splits, by row, liquid and component of the model."""
        return np.empty((0, 2, self.size))

    def cautions(self) -> list[str]:
        return []

    def embed(self, name: str, x: np.ndarray) -> np.ndarray:
        """From the data's columns to the model's components."""
        if x.shape[-1] != len(self.columns):
            raise InputError(
                f"{name} has {x.shape[-1]} columns, but the model has {self.size} components; give components="
            )
        whole = np.zeros((*x.shape[:-1], self.size))
        whole[..., self.columns] = x
        return whole

    def places(self, width: int) -> np.ndarray:
        """Where the first `width` of the data's coordinates are among those that `compared` gives."""
        return np.array(self.columns[:width], int) if self.data.transform is None else np.arange(width)

    def run(
        self, function: RowFunction, options: Options, numbers: np.ndarray, *vectors: Values
    ) -> tuple[np.ndarray, ...]:
        """For each set of numbers and each row: a `Calculation`'s values, their Jacobian, and its other results."""
        static, shape = (function, self.structure, options), (len(numbers), self.T.shape[-1])
        return map_points(
            _with_jacobian, static, None, shape, [self.T, self.p], [numbers[:, None], *vectors], self.large_from
        )

    def run_once(
        self, function: RowFunction, options: Options, numbers: Values, T: Values, p: Values, *vectors: Values
    ) -> tuple[Values, ...]:
        """As `run`, for one set of numbers and without the Jacobian."""
        return map_points(function, (self.structure, *options), numbers, T.shape, [T, p], vectors, large_from=np.inf)

    def coordinates(self, x: Values) -> Array:
        """The data's coordinates of many compositions in the model's components, for JAX to trace."""
        found = jnp.vectorize(self.compared, signature="(n)->(m)")(x)
        return found[..., self.places(found.shape[-1])]


def state(T: Scalar, p: Scalar, x: Array) -> Array:
    """The last part of a `Row`."""
    return jnp.concatenate([jnp.stack([T, p]), x])


def _with_jacobian(
    function: RowFunction, structure: Structure, options: Options, shared: None, T: Array, p: Array, *vectors: Array
) -> tuple[Array, ...]:
    """Reverse passes give the Jacobian by every parameter, so the choice of free ones is not compiled in."""

    def values(numbers: Array) -> tuple[Array, tuple[Array, ...]]:
        found = function(structure, *options, numbers, T, p, *vectors[1:])
        return found[0], found

    jacobian, (found, *rest) = reverse_jacobian(values, vectors[0])
    return found, jacobian, *rest
