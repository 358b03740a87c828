"""A correlation's side of measured solubilities."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.evaluation import along, fraction_at, molar_density, state_of
from jaxthermo.datasets.solubility_residuals import SolubilityComparison
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status, describe_rows

DENSITY_TOLERANCE = 0.02
UNREAD_PRESSURE = 1e7  # Pa; fills the state where the data have no pressure and the formula reads none


class CorrelatedSolubility(SolubilityComparison):
    """The mismatch is the error of the formula as it is written, so for a linear one its optimum is the regression."""

    serves = AbstractCorrelation
    by_row = (*SolubilityComparison.by_row, "density")

    def __init__(self, data: Any, model: AbstractCorrelation):
        super().__init__(data, model)
        self.model, self.starts = model, 2 if model.linear else 12
        if not data.has_pressure:
            self.p = np.full(len(data), UNREAD_PRESSURE)
        self.density = np.broadcast_to(molar_density(model, data.T, self.p, data.density), len(data))

    def stable(self, numbers: np.ndarray) -> np.ndarray:
        return np.full(len(self.row), None)

    def cautions(self) -> list[str]:
        if self.data.density is None or self.model.solvent_model is None or not self.data.has_pressure:
            return []
        odd = abs(self.density / molar_density(self.model, self.T, self.p) - 1) > DENSITY_TOLERANCE
        message = (
            f"the fit uses the data's densities, which differ by more than {100 * DENSITY_TOLERANCE:g} % at "
            f"{describe_rows(odd)} from those of the solvent's model, which a prediction uses"
        )
        return [message] if odd.any() else []

    def _kernel(self) -> tuple[Any, ...]:
        overall = self.data.basis == "overall" and self.size > 2
        return _fraction_with_gradient, (self.structure, overall), [self.T, self.p, self.x, self.density]

    def _fractions(self, numbers: Any, T: Any, p: Any, start: Any, end: Any) -> Any:
        # A measured density moves with T and p as the model's does, if there is one.
        density = self.density
        if not self.data.has_pressure:
            p = self.p
        elif self.model.solvent_model is not None:
            density = molar_density(self.model, T, p) * (density / molar_density(self.model, self.T, self.p))
        overall = self._kernel()[1][1]
        return jax.vmap(lambda *row: fraction_at(self.structure.build(numbers), overall, *row))(
            T, p, density, start, end
        )


def _fraction_with_gradient(
    structure: Structure,
    overall: bool,
    relaxed: Array,
    T: Scalar,
    p: Scalar,
    measured: Scalar,
    density: Scalar,
    start: Array,
    end: Array,
    numbers: Array,
) -> tuple[Array, ...]:
    def mismatch(numbers: Array, ln_x: Array) -> Array:
        model, x = structure.build(numbers), jnp.exp(ln_x)
        link = ln_x - jnp.log1p(-x) if model.logit else ln_x
        return model.value(state_of(model, T, p, density, along(start, end, x))) - link

    x, status = fraction_at(structure.build(numbers), overall, T, p, density, start, end)
    solved = (status == Status.OK) & ~relaxed
    x = jnp.where(solved, x, measured)
    excess, (by_numbers, by_x) = jax.value_and_grad(mismatch, (0, 1))(numbers, jnp.log(x))
    return x, excess, by_numbers * jnp.where(solved, -1 / by_x, 1.0), status
