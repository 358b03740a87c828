"""Measured activity coefficients, and their residuals."""

from collections.abc import Sequence
from typing import Unpack, cast

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.solid_forms import forms_in, partners_of
from jaxthermo.components.solids import Fusion
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, measured_compositions
from jaxthermo.datasets.property import PropertyResiduals
from jaxthermo.datasets.residuals import Residuals
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.engine import Values
from jaxthermo.equilibrium.solids.solubility import solute_index
from jaxthermo.equilibrium.solids.solvent import dissolution_line
from jaxthermo.models.base import AbstractGibbsModel, Model
from jaxthermo.numerics import Array, InputError, validation
from jaxthermo.properties import activity
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.kinds import usable_solid


class ActivityCoefficientData(DataSet):
    """Measured activity coefficients. The default residual is ln(calculated/measured).

    Args:
        T: Temperature in K.
        x: The liquid's mole fractions, one row a point. A fraction of 0 means infinite dilution.
        gamma: The activity coefficients, by row and component. NaN marks one that was not measured.
        components: The names of the columns' components. The default is all of the model's, in its order.
        p: Pressure in Pa.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists.
    """

    def __init__(
        self,
        T: ArrayLike,
        x: ArrayLike,
        gamma: ArrayLike,
        components: Sequence[str] | None = None,
        *,
        p: ArrayLike = ATMOSPHERE,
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
        """Turn solubilities into activity coefficients of the solute, gamma = x_ideal/x.

        Args:
            model: An activity model, whose solute has a `Fusion`.
            data: The measured solubilities.

        Returns:
            The solute's activity coefficient in each saturated liquid, with any sigma carried over.
        """
        if not isinstance(model, AbstractGibbsModel) or not isinstance(data, SolubilityData):
            raise InputError("from_solubility takes an activity model and a SolubilityData")
        data = data._named_as(model.names)
        names = data.components or model.names
        data._require_pressure(model)
        forms = forms_in(usable_solid(model, model.components[solute_index(model, data.solute)]))
        solid = cast(
            Fusion, forms[""] if "" in forms else forms[validation.choice("the data's form", data.form, forms)]
        )
        if partners_of(solid):
            raise InputError(
                "the solubility of a solvate or a cocrystal gives no activity coefficient of one component"
            )
        validation.require("T", data.T, getattr(solid, "Tm", np.inf) > data.T, "be below the melting point")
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

    def bind(self, model: Model) -> Residuals:
        found, (row, column) = PropertyResiduals(self, model, self.x, _gamma), np.nonzero(np.isfinite(self.gamma))
        found.place, measured = np.array(found.columns)[column], self.gamma[row, column]
        return found.compare([f"gamma({found.names[i]})" for i in column], measured, measured, "log", row)


def _gamma(model: Model, T: Array, p: Array, x: Array) -> Array:
    return jnp.exp(activity.ln_gamma(model, T, p, x))


def _lone_values(gamma: Values) -> np.ndarray | None:
    """Each row's gamma, if no row has several."""
    return np.nansum(gamma, axis=-1) if gamma.ndim and np.isfinite(gamma).sum(axis=-1).max(initial=0) <= 1 else None
