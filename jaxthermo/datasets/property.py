"""Measured properties of one phase, which need no equilibrium."""

import abc
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import ClassVar, Self, TypeAlias, Unpack

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, Measurements, measured_compositions
from jaxthermo.datasets.residuals import POOR_RATIO, RESIDUALS, Calculation, Prediction, Residuals, Row, state
from jaxthermo.models.base import Model
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.models.user_functions import check_scalar_function
from jaxthermo.numerics import Array, Scalar, Status, Structure, concatenate, validation
from jaxthermo.properties.phase import PHASES

Formula: TypeAlias = Callable[..., Scalar]
FAR_OFF = 1e3  # units of the property: what a row counts as where the model has no value


class PropertyData(DataSet):
    """The base of your own kind of measurement: one number a row, which is a function of T, p and a composition.

    A subclass defines `calculate`, and may set the class attributes. Fits, intervals and likelihoods then work as for
    any other kind. A saved fit holds the numbers but not your code, so it opens, and cannot be run again.

    Args:
        T: Temperature in K.
        p: Pressure in Pa.
        x: The mole fractions of the phase, one row a point. For a pure substance it is [1.0].
        values: The measured property, in the unit in which `calculate` gives it.
        components: The names of the columns' components. The default is all of the model's, in its order.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.

    Attributes:
        quantity: The property's name in tables and messages.
        residual: The default residual: "log", "relative" or "absolute".
        phase: The root whose stability is tested: "liquid", "vapor" or "stable".
    """

    quantity: ClassVar[str] = "property"
    residual: ClassVar[str] = "log"
    phase: str = "liquid"

    def __init__(
        self,
        T: ArrayLike,
        p: ArrayLike,
        x: ArrayLike,
        values: ArrayLike,
        components: Sequence[str] | None = None,
        **options: Unpack[DataOptions],
    ):
        x, values = measured_compositions("x", x, least=1), validation.as_floats(self.quantity, values)
        super().__init__(T, p, {self.quantity: values}, {"x": x}, components, options, values)
        self._refuse_transform()
        self.x, self.values = self._by_row(x, vector=True), self._by_row(values)
        validation.require(self.quantity, self.values, np.isfinite(self.values), "be finite")
        validation.choice("residual", self.residual, RESIDUALS)
        validation.choice("phase", self.phase, PHASES)

    @staticmethod
    @abc.abstractmethod
    def calculate(model: Model, T: Array, p: Array, x: Array) -> Scalar:
        """The property at one state, written with `jax.numpy` and this package's calls.

        Args:
            model: The model, with the parameters that the fit is trying.
            T: Temperature in K.
            p: Pressure in Pa.
            x: The mole fractions of all the model's components.

        Returns:
            One number, or NaN where the property does not exist.
        """

    def label(self) -> str:
        return self.quantity

    def bind(self, model: Model) -> Residuals:
        return _OwnResiduals(self, model)


class PropertyResiduals(Residuals):
    """Of `formula(model, T, p, x, *options)`. The model has no names, and only the constants that it uses."""

    inputs: np.ndarray

    def __init__(self, data: Measurements, model: Model, x: np.ndarray, formula: Formula, *options: Hashable):
        super().__init__(data, model)
        self.inputs, self.options = self.embed("x", x), (formula, options)

    def compare(
        self, quantity: ArrayLike, measured: np.ndarray, unit: np.ndarray, residual: str, row: np.ndarray | None = None
    ) -> Self:
        """State what is measured. A deviation of one `unit` is large."""
        self.row = self.mismatch_row = np.arange(len(measured)) if row is None else row
        self.quantity, self.measured, self.mismatch_unit = np.broadcast_to(quantity, measured.shape), measured, unit
        self.stretch, self.worst, self.tolerated = np.ones(len(measured)), measured + FAR_OFF * unit, POOR_RATIO * unit
        self.default_residual, self.dimensional = residual, row is None
        return self

    def calculation(self) -> Calculation:
        return Calculation(_property, self.options, (self.inputs,))

    def predict(self, numbers: np.ndarray) -> Prediction:
        found = super().predict(numbers)
        return found._replace(status=np.where(np.isfinite(found.calculated), Status.OK, Status.UNDEFINED))


class _OwnResiduals(PropertyResiduals):
    """A user's function gets the whole model, names and all."""

    def __init__(self, data: PropertyData, model: Model):
        super().__init__(data, model, data.x, data.calculate)
        check_scalar_function(
            "calculate(model, T, p, x)", partial(data.calculate, model), data.T[0], data.p[0], self.inputs[0]
        )
        leaves, layout = leaves_and_layout(model)
        self.whole, self.parameters = Structure(layout.tree, tuple(map(np.shape, leaves))), concatenate(leaves)
        self.options, self.root = (data.calculate, tuple(layout.packed.tolist())), PHASES[data.phase]
        typical = np.full(len(data), abs(data.values).mean() or 1.0)
        self.compare(
            data.quantity, data.values, typical if data.residual == "absolute" else abs(data.values), data.residual
        )

    def calculation(self) -> Calculation:
        return Calculation(_own_property, (self.whole, *self.options), (self.inputs, self.parameters))


def _property(
    structure: Structure, formula: Formula, options: tuple[Hashable, ...], numbers: Array, T: Array, p: Array, x: Array
) -> Row:
    return jnp.asarray(formula(structure.build(numbers), T, p, x, *options)), jnp.int32(Status.OK), state(T, p, x)


def _own_property(_: Structure, whole: Structure, formula: Formula, packed: tuple[int, ...], *row: Array) -> Row:
    numbers, T, p, x, parameters = row
    slots = {position: slot for slot, position in enumerate(packed)}
    parameters = jnp.stack([numbers[slots[i]] if i in slots else held for i, held in enumerate(parameters)])
    return _property(whole, formula, (), parameters, T, p, x)
