"""Measured properties of one phase, which need no equilibrium: activity coefficients, excess enthalpies, densities."""

from collections.abc import Callable, Sequence
from typing import Any, Unpack

import jax.numpy as jnp
import numpy as np

from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.datasets.base import DataOptions, DataSet, measured_compositions
from jaxthermo.datasets.residuals import POOR_DENSITY, POOR_RATIO, Comparison, Mismatch, Prediction
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.equilibrium.solids.solubility import solute_index
from jaxthermo.equilibrium.solids.solvent import dissolution_line
from jaxthermo.models.base import AbstractGibbsModel, AbstractHelmholtzModel, Model, require_constants
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.errors import InputError, UnitWarning, warn
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status
from jaxthermo.properties import activity
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.fluid import usable_solid
from jaxthermo.properties.phase import PHASES, differentiable_volume, find_volume

SMALL_ENTHALPY = 50.0  # J/mol; a mixture with less is nearly ideal, and a share of that is no measure of a fit


class ActivityCoefficientData(DataSet):
    """`gamma[row, component]` in the liquid `x` at T in K. NaN marks one that was not measured.

    A mole fraction of 0 means infinite dilution. The default residual is ln(calc/measured).
    """

    def __init__(
        self,
        T: Any,
        x: Any,
        gamma: Any,
        components: Sequence[str] | None = None,
        *,
        p: Any = ATMOSPHERE,
        **options: Unpack[DataOptions],
    ):
        x, gamma = measured_compositions("x", x), validation.as_floats("gamma", gamma)
        super().__init__(T, p, {}, {"x": x, "gamma": gamma}, components, options, _lone_values(gamma))
        self._refuse_transform()
        self.x, self.gamma = self._by_row(x, vector=True), self._by_row(gamma, vector=True)
        validation.positive("gamma", np.where(np.isnan(self.gamma), 1.0, self.gamma))
        given = np.isfinite(self.gamma).sum(axis=1)
        validation.require("the number of values in gamma", given, given > 0, "be at least 1")

    @classmethod
    def from_solubility(cls, model: Model, data: SolubilityData) -> "ActivityCoefficientData":
        """The solute's gamma at each measured solubility, x_ideal/x, from the solid of an activity model."""
        if not isinstance(model, AbstractGibbsModel) or not isinstance(data, SolubilityData):
            raise InputError("from_solubility takes an activity model and a SolubilityData")
        data = data._named_as(model.names)
        names = data.components or model.names
        data._require_pressure(model)
        solid: Any = usable_solid(model, model.components[solute_index(model, data.solute)])
        validation.require("T", data.T, solid.Tm > data.T, "be below the melting point")
        solute = names.index(data.solute)
        start, end = dissolution_line(names, data.solute, data.solvent, data.basis)
        gamma = np.full((len(data), len(names)), np.nan)
        gamma[:, solute] = np.exp(np.asarray(solid.ln_activity(data.T))) / data.x
        x = start + (data.x / end[..., solute])[:, None] * (end - start)
        sigma = None if data.sigma is None else data.sigma / data.x * gamma[:, solute]
        return cls(
            data.T, x, gamma, names, p=data.p, sigma=sigma, weight=data.weight, name=data.name, source=data.source
        )

    def label(self) -> str:
        return "activity coefficients"

    def bind(self, model: Model) -> Comparison:
        return _ActivityCoefficients(self, model)


class ExcessEnthalpyData(DataSet):
    """The excess enthalpy `hE` in J/mol of the liquid `x` at T in K. The default residual is calc - measured."""

    def __init__(
        self,
        T: Any,
        x: Any,
        hE: Any,
        components: Sequence[str] | None = None,
        *,
        p: Any = ATMOSPHERE,
        **options: Unpack[DataOptions],
    ):
        x, hE = measured_compositions("x", x), validation.as_floats("hE", hE)
        super().__init__(T, p, {"hE": hE}, {"x": x}, components, options, hE)
        self._refuse_transform()
        self.x, self.hE = self._by_row(x, vector=True), self._by_row(hE)
        validation.require("hE", self.hE, np.isfinite(self.hE), "be finite")

    def label(self) -> str:
        return "excess enthalpy"

    def bind(self, model: Model) -> Comparison:
        return _ExcessEnthalpies(self, model)


class DensityData(DataSet):
    """The `density` in kg/m3 of the mixture `x` at T in K and p in Pa. The default residual is ln(calc/measured).

    `phase` picks the root, as for `molar_volume`. For a pure fluid, x is [1.0].
    """

    def __init__(
        self,
        T: Any,
        p: Any,
        x: Any,
        density: Any,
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

    def bind(self, model: Model) -> Comparison:
        return _Densities(self, model)


def _lone_values(gamma: np.ndarray) -> np.ndarray | None:
    """Each row's gamma, if no row has several."""
    return np.nansum(gamma, axis=-1) if gamma.ndim and np.isfinite(gamma).sum(axis=-1).max(initial=0) <= 1 else None


class _Properties(Comparison):
    def __init__(self, data: Any, model: Model):
        super().__init__(data, model)
        self.x = self.inputs = self.embed("x", data.x)

    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.data.T, self.data.p, self.x

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        calculated, jacobian, _ = self.predict(numbers)
        return Mismatch((calculated - self.measured) / self.mismatch_unit, jacobian / self.mismatch_unit[:, None])

    def _set_numbers(self, row: np.ndarray, quantity: Any, measured: np.ndarray, unit: np.ndarray) -> None:
        self.row = self.mismatch_row = row
        self.quantity, self.measured, self.mismatch_unit = np.broadcast_to(quantity, row.shape), measured, unit
        self.stretch, self.worst = np.ones(len(row)), measured + 1e3 * unit


class _ActivityCoefficients(_Properties):
    default_residual = "log"

    def __init__(self, data: ActivityCoefficientData, model: Model):
        super().__init__(data, model)
        row, column = np.nonzero(np.isfinite(data.gamma))
        self.column, measured = np.array(self.columns)[column], data.gamma[row, column]
        self._set_numbers(row, [f"gamma({self.names[i]})" for i in column], measured, measured)
        self.tolerated = POOR_RATIO * measured

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        values, jacobian = self.run(_property, (activity.ln_gamma,), numbers, self.x)
        return Mismatch(values[:, self.row, self.column] - np.log(self.measured), jacobian[:, self.row, self.column])

    def predict(self, numbers: np.ndarray) -> Prediction:
        values, jacobian = self.mismatch(numbers)
        with np.errstate(all="ignore"):
            gamma = self.measured * np.exp(values)
            return _prediction(gamma, gamma[..., None] * jacobian)

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        return jnp.exp(self.run_once(_property, (activity.ln_gamma,), numbers, T, p, inputs)[0][self.row, self.column])


class _ExcessEnthalpies(_Properties):
    default_residual = "absolute"
    dimensional = True

    def __init__(self, data: ExcessEnthalpyData, model: Model):
        super().__init__(data, model)
        self._set_numbers(np.arange(len(data)), "hE", data.hE, GAS_CONSTANT * data.T)
        self.tolerated = POOR_RATIO * max(float(abs(data.hE).mean()), SMALL_ENTHALPY)

    def predict(self, numbers: np.ndarray) -> Prediction:
        return _prediction(*self.run(_property, (activity.enthalpy,), numbers, self.x))

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        return self.run_once(_property, (activity.enthalpy,), numbers, T, p, inputs)[0]


class _Densities(_Properties):
    default_residual = "log"
    dimensional = True
    serves = AbstractHelmholtzModel

    def __init__(self, data: DensityData, model: Model):
        super().__init__(data, model)
        require_constants("DensityData", [model.components[i] for i in self.columns], ["molar_mass"])
        self.root = PHASES[data.phase]
        self._set_numbers(np.arange(len(data)), "density", data.density, data.density)
        self.tolerated = POOR_DENSITY * data.density

    def predict(self, numbers: np.ndarray) -> Prediction:
        return _prediction(*self.run(_density, (self.root,), numbers, self.x))

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        return self.run_once(_density, (self.root,), numbers, T, p, inputs)[0]


def _density(structure: Structure, phase: int, numbers: Array, T: Scalar, p: Scalar, x: Array) -> tuple[Array]:
    model = structure.build(numbers)
    fluid, masses = (
        model.at(T),
        jnp.stack([0.0 if each.molar_mass is None else each.molar_mass for each in model.components]),
    )
    return (masses @ x / differentiable_volume(fluid, p, x, find_volume(fluid, p, x, phase)),)


def _prediction(calculated: np.ndarray, jacobian: np.ndarray) -> Prediction:
    return Prediction(calculated, jacobian, np.where(np.isfinite(calculated), Status.OK, Status.UNDEFINED))


def _property(structure: Structure, formula: Callable[..., Array], numbers: Array, *state: Scalar) -> tuple[Array]:
    return (jnp.asarray(formula(structure.build(numbers), *state)),)
