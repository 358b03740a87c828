"""The model's side of measured solubilities."""

from collections.abc import Hashable
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.datasets.residuals import POOR_RATIO, Comparison, Mismatch, Prediction, transformed, unit_of
from jaxthermo.engine.batching import map_points
from jaxthermo.equilibrium.solids.solubility import choose_branch, solubility_point, solute_index
from jaxthermo.equilibrium.solids.solubility_search import SaturationLine, line_of, solve
from jaxthermo.equilibrium.solids.solvent import dissolution_line
from jaxthermo.models.base import Model
from jaxthermo.numerics import validation
from jaxthermo.numerics.arrays import Array, Scalar
from jaxthermo.numerics.errors import InputError
from jaxthermo.numerics.implicit import gate_for
from jaxthermo.numerics.packing import Structure
from jaxthermo.numerics.status import Status

LARGE_FROM = 6000  # points of a stack, from where a second compiled shape pays


class SolubilityComparison(Comparison):
    default_residual = "log"
    by_row: ClassVar[tuple[str, ...]] = ("T", "p", "x", "start", "end")

    def __init__(self, data: Any, model: Model):
        super().__init__(data, model)
        self.solute, self.branch = solute_index(model, data.solute), choose_branch(data.branch, model)
        self.solid, self.T, self.p, self.x = model.solid_of(model.components[self.solute]), data.T, data.p, data.x
        line = dissolution_line(self.all_names, data.solute, data.solvent, data.basis, data.components)
        self.start, self.end = (np.full((len(data), self.size), point) for point in line)
        self.inputs = self.start
        self.row = self.mismatch_row = np.arange(len(data))
        self.quantity = np.full(len(data), f"{'transformed ' if data.transform else ''}x({data.solute})")
        self.measured, self.stretch = self._coordinates(data.x)
        self.tolerated, self.fair_aard = POOR_RATIO * data.x, 100 * POOR_RATIO
        if data.transform is not None:
            self.tolerated, self.fair_aard = self.tolerated * abs(self.stretch), 0.0
            self.transform_unit = unit_of(data.transform, len(self.columns))
            finite = np.isfinite(self.measured + self.stretch) & (self.stretch != 0)
            validation.require("transform(x)", self.measured, finite, "be finite and change with the solute's fraction")
        self.worst, self.mismatch_unit = self.measured / np.minimum(data.x, 0.1), data.x

    @property
    def direction(self) -> np.ndarray:
        """The change of the composition with the solute's fraction."""
        return (self.end - self.start) / self.end[:, self.solute, None]

    def predict(self, numbers: np.ndarray) -> Prediction:
        x, _, gradient, status = self._solve(numbers, relaxed=False)
        calculated, slope = x, x
        if self.data.transform is not None:
            calculated, stretch = self._coordinates(x)
            slope = stretch * x
        if np.count_nonzero(status):
            calculated = np.where(status == Status.OK, calculated, np.nan)
        return Prediction(calculated, gradient * slope[..., None], status)

    def mismatch(self, numbers: np.ndarray) -> Mismatch:
        return Mismatch(*self._solve(numbers, relaxed=True)[1:3])

    def states(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        x, _, _, status = self._solve(numbers[None], relaxed=False)
        return (
            self.data.T,
            self.data.p,
            self.start + np.where(status == Status.OK, x, np.nan)[0, :, None] * self.direction,
        )

    def cautions(self) -> list[str]:
        if isinstance(getattr(self.solid, "pressure", None), float) and np.ptp(self.data.T) > 1:
            return [
                f"the sublimation pressure of {self.data.solute} is one number, but the data span "
                f"{np.ptp(self.data.T):.3g} K; give it a curve such as ClausiusClapeyron(A, B)"
            ]
        return []

    def values(self, numbers: Any, T: Any, p: Any, inputs: Any) -> Array:
        # On the overall basis the cosolvents keep their fractions all along the line.
        moved = jnp.where(self.end > 0, inputs - self.start, 0.0)
        end = self.end + moved - jnp.outer(moved.sum(axis=1), np.eye(self.size)[self.solute])
        x, status = self._fractions(numbers, T, p, inputs, end)
        found = self.coordinates(inputs + (x / end[:, self.solute])[:, None] * (end - inputs))
        place = 0 if found.shape[-1] == 1 else self.columns.index(self.solute)
        return jnp.where(status == Status.OK, found[:, place], jnp.nan)

    def stack_key(self) -> Hashable:
        return self._kernel()[:2] if self.data.transform is None else None

    def compositions(self) -> dict[str, np.ndarray]:
        return {"solvent": self.start}

    def _kernel(self) -> tuple[Any, ...]:
        """The function for `_solve`, its static arguments, and its numbers by row."""
        return _solve_with_gradient, (self.structure, self.solute, self.branch), [self.T, self.p, self.x]

    def _solve(self, numbers: np.ndarray, relaxed: bool) -> tuple[np.ndarray, ...]:
        """x, the mismatch, the gradient of ln x or else of the mismatch, and the status."""
        (function, static, scalars), shape = self._kernel(), (len(numbers), self.T.shape[-1])
        vectors = [self.start, self.end, numbers[:, None, :]]
        return map_points(function, static, np.bool_(relaxed), shape, scalars, vectors, LARGE_FROM)

    def _fractions(self, numbers: Any, T: Any, p: Any, start: Any, end: Any) -> Any:
        static = gate_for(numbers, T), self.structure, self.solute, self.branch
        return map_points(solubility_point, static, numbers, T.shape, [T, p], [start, end])[::2]

    def _coordinates(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The number to compare, and its derivative by x."""
        if self.data.transform is None:
            return x, np.ones(x.shape)
        composition = self.start + x[..., None] * self.direction
        values, slopes = transformed(self.data.transform, composition[..., self.columns])
        if (width := values.shape[-1]) not in (1, len(self.columns)):
            raise InputError(f"for a solubility, transform must return one number or a full composition, not {width}")
        place = 0 if width == 1 else self.columns.index(self.solute)
        direction = self.direction[:, self.columns]
        return values[..., place], (np.where(direction != 0, slopes[..., place, :], 0.0) * direction).sum(axis=-1)


def _solve_with_gradient(
    structure: Structure,
    solute: int,
    branch: str,
    relaxed: Array,
    T: Scalar,
    p: Scalar,
    measured: Scalar,
    start: Array,
    end: Array,
    numbers: Array,
) -> tuple[Array, ...]:
    """One reverse pass gives the gradient by every parameter, so the choice of free ones is not compiled in.

    If `relaxed`, nothing is solved, and the gradient is that of the mismatch at the measured composition.
    """

    def line_at(numbers: Array) -> SaturationLine:
        return line_of(structure.build(numbers), solute, T, p, start, end)

    line = line_at(numbers)
    root, status = solve(line, branch, ~relaxed)
    solved = status == Status.OK
    u = jnp.where(solved, root, line.position(measured))
    excess, (by_numbers, by_u) = jax.value_and_grad(lambda n, u: line_at(n).supersaturation(u), (0, 1))(numbers, u)
    # The implicit function theorem gives du, and d(ln x)/du is sigmoid(-u).
    gradient = -by_numbers * jnp.where(solved, jax.nn.sigmoid(-u) / by_u, 1.0)
    return jnp.exp(line.ln_solute_fraction(u)), -excess, gradient, status
