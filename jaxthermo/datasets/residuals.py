"""A data set bound to the structure of a model: what a fit asks of every kind of measurement."""

import abc
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any, ClassVar, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.engine.batching import map_points
from jaxthermo.engine.loops import reverse_jacobian
from jaxthermo.equilibrium.stability import stable_points
from jaxthermo.models.base import ENERGY, Model, require_model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array
from jaxthermo.numerics.errors import InputError
from jaxthermo.properties.fluid import is_equation_of_state

# The mean deviations beyond which a fit is poor.
POOR_RATIO = 0.3  # of a solubility, a pressure, an activity coefficient or an enthalpy
POOR_DENSITY = 0.1
POOR_TEMPERATURE = 0.03  # this moves a vapour pressure by POOR_RATIO
POOR_FRACTION = 0.05  # absolute, of the mole fractions of a phase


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


class Comparison(abc.ABC):
    default_residual: Any  # one for all measured numbers, or one for each
    serves: ClassVar[Any] = ENERGY  # the kinds of model
    root: Any = None  # of the phases whose stability is tested
    dimensional: ClassVar[bool] = False  # an absolute residual has a unit
    by_row: ClassVar[tuple[str, ...]] = ()  # the arrays that a stack of comparisons has one of for each set of numbers
    inputs: np.ndarray | None = None  # the composition that each row's calculation starts from, where there is one
    feed: np.ndarray  # of each row, where two phases are calculated from one
    midpoint_of: np.ndarray | None = (
        None  # the measured phases, if the feed is their midpoint and the result depends on it
    )

    fair_aard = 0.0  # in per cent: below it no fit is poor

    # One entry for each measured number.
    row: np.ndarray
    quantity: np.ndarray
    measured: np.ndarray  # in the coordinates to compare
    stretch: np.ndarray  # those coordinates' change with the measured unit, which carries sigma over
    worst: np.ndarray  # the value that a failed point counts as, at least

    # One for all measured numbers, or one for each.
    transform_unit: float | np.ndarray = 1.0  # an absolute residual without a sigma is weighed in it
    tolerated: float | np.ndarray  # the mean deviation of calculated from measured beyond which a fit is poor

    # One entry for each mismatch.
    mismatch_row: np.ndarray
    mismatch_unit: np.ndarray  # the change of the measured quantity that a mismatch of 1 stands for

    def __init__(self, data: Any, model: Model):
        require_model(model, self.serves)
        layout = leaves_and_layout(model)[1]
        self.data, self.structure, self.size = data, layout.structure, len(layout.components)
        self.all_names, self.names = tuple(layout.components), tuple(data.components or layout.components)
        self.columns = [
            layout.components.index(validation.choice("the component", n, layout.components)) for n in self.names
        ]
        self.starts = 8 if is_equation_of_state(model) else 48  # activity models have many local optima

    @abc.abstractmethod
    def predict(self, numbers: np.ndarray) -> Prediction:
        """For each row of `numbers`."""

    @abc.abstractmethod
    def mismatch(self, numbers: np.ndarray) -> Mismatch: ...

    @abc.abstractmethod
    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """T, p and one calculated phase of each row, for the stability test; NaN where there is none."""

    @abc.abstractmethod
    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        """The calculated values for one set of numbers, NaN where a row fails. JAX can trace this."""

    def stack_key(self) -> Hashable:
        """Equal for comparisons that differ only in their arrays `by_row`; None if there are no such."""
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
        return stable_points(self.structure, numbers, (len(self.data),), *self.states(numbers), self.root)[self.row]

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

    def run(
        self, function: Callable[..., Any], options: tuple[Hashable, ...], numbers: np.ndarray, *vectors: Any
    ) -> Any:
        """`function(structure, *options, numbers, T, p, *vectors)` gives values and more for one row.

        Returns the values, their Jacobian by every parameter, and the rest, for each set of numbers and each row.
        """
        static, shape = (function, self.structure, options), (len(numbers), len(self.data))
        return map_points(
            _with_jacobian,
            static,
            (),
            shape,
            [self.data.T, self.data.p],
            [numbers[:, None], *vectors],
            large_from=np.inf,
        )

    def run_once(
        self, function: Callable[..., Any], options: tuple[Hashable, ...], numbers: Any, T: Any, p: Any, *vectors: Any
    ) -> Any:
        """As `run`, for one set of numbers and without the Jacobian."""
        return map_points(function, (self.structure, *options), numbers, T.shape, [T, p], vectors, large_from=np.inf)

    def coordinates(self, x: Any) -> Array:
        """The data's `transform` of compositions in the model's components, for JAX to trace."""
        x = jnp.asarray(x)[..., np.array(self.columns)]
        if self.data.transform is None:
            return x
        one = jnp.vectorize(lambda each: jnp.asarray(self.data.transform(each), float).ravel(), signature="(n)->(m)")
        return one(x)


def _with_jacobian(
    function: Callable[..., Any], structure: Any, options: Any, shared: Any, T: Array, p: Array, *vectors: Array
) -> Any:
    def values(numbers: Array) -> tuple[Array, Any]:
        found = function(structure, *options, numbers, T, p, *vectors[1:])
        return found[0], found

    jacobian, (found, *rest) = reverse_jacobian(values, vectors[0])
    return found, jacobian, *rest


def transformed(transform: Callable[..., Any] | None, x: np.ndarray) -> Sequence[np.ndarray]:
    """The coordinates of compositions, and their Jacobian by the mole fractions."""
    if transform is None:
        return x, np.broadcast_to(np.eye(x.shape[-1]), (*x.shape, x.shape[-1]))
    return map_points(_transform, (transform,), (), x.shape[:-1], [], [x])


def unit_of(transform: Callable[..., Any] | None, size: int) -> float:
    """What a whole mole fraction amounts to in the coordinates: 1 for mass fractions, and 100 for per cent.

    It is the widest span of a coordinate over the pure components or, where there is none, as for a logarithm, the
    steepest slope at equal amounts.
    """
    if transform is None:
        return 1.0
    coordinates, slopes = transformed(transform, np.vstack([np.eye(size), np.full(size, 1 / size)]))
    with np.errstate(invalid="ignore"):
        for sizes in (np.ptp(coordinates[:-1], axis=0), _steepness(slopes[-1])):
            if (usable := np.isfinite(sizes) & (sizes > 0)).any():
                return float(sizes[usable].max())
    return 1.0


@np.errstate(invalid="ignore")
def stretch_of(slopes: np.ndarray, unit: float) -> np.ndarray:
    """The error of each coordinate if each mole fraction has the error 1; `unit` where that leaves it none."""
    steepness = _steepness(slopes)
    return np.where(steepness > 0, steepness, unit)


def _steepness(slopes: np.ndarray) -> np.ndarray:
    """For independent errors in the mole fractions that keep their sum at 1, scaled so that they themselves have 1."""
    size = slopes.shape[-1]
    return np.linalg.norm(slopes - slopes.mean(axis=-1, keepdims=True), axis=-1) * np.sqrt(size / max(size - 1, 1))


def _transform(transform: Callable[..., Any], shared: Any, x: Array) -> tuple[Array, Array]:
    def coordinates(x: Array) -> Array:
        try:
            return jnp.asarray(transform(x), float).ravel()
        except jax.errors.JAXTypeError as error:
            raise InputError("transform must be written with jax.numpy, so that it can be differentiated") from error

    return coordinates(x), jax.jacfwd(coordinates)(x)
