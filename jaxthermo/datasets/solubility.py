"""Measured solubilities of a solid, and their residuals."""

import itertools
from collections.abc import Hashable, Sequence
from typing import ClassVar, Self, Unpack

import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.components.solid_forms import SolidForms
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.correlations.evaluation import correlated_point, formula_error, molar_density
from jaxthermo.datasets.base import DataSet
from jaxthermo.datasets.columns import DataOptions, isotherms
from jaxthermo.datasets.coordinates import Coordinates, Transform, transformed, unit_of
from jaxthermo.datasets.residuals import POOR_RATIO, Calculation, Residuals, Row, state
from jaxthermo.datasets.solvent_basis import FRACTIONS
from jaxthermo.engine import Values
from jaxthermo.equilibrium.solids.solubility import BRANCHES, choose_branch, chosen_solids, solute_index
from jaxthermo.equilibrium.solids.solubility_search import SaturationLine, line_of, solve
from jaxthermo.equilibrium.solids.solvent import Solvent, check_solvent, dissolution_line
from jaxthermo.models.base import Model
from jaxthermo.numerics import Array, InputError, Structure, closed_gate, describe_rows, pd, validation
from jaxthermo.numerics.implicit import implicit_root, mask
from jaxthermo.numerics.status import Status

DENSITY_TOLERANCE = 0.02
_NOT_HELD = np.array([np.nan])
UNREAD_PRESSURE = 1e7  # Pa; fills the state where the data have no pressure and the formula reads none


class SolubilityData(DataSet):
    """Measured solubilities of a solid. The default residual is ln(calculated/measured).

    Args:
        solute: The name of the solid.
        T: Temperature in K.
        p: Pressure in Pa. With `density` it may be None: `has_pressure` is then false, `.p` is NaN, and only a
            correlation that does not read the pressure can be fitted.
        x: The solute's mole fraction in the saturated fluid.
        solvent: Names mapped to mole fractions, as for `solubility`. A binary needs none.
        basis: "solute_free" or "overall", as for `solubility`.
        branch: "dilute" or "stable", as for `solubility`.
        density: The solvent's density in kg/m3, which a correlation then takes in place of its own.
        components: The names of the components that take part, where the model has more.
        measured_in: "mole" or "mass": the fractions in which the source stated the solvent. This is only a record,
            and `solvent` holds mole fractions either way.
        form: The name of the crystal form that was measured. If the model's solute has named forms, it is one of
            them, and the default is the stable one.
        **options: `sigma`, `weight`, `name` and the others that `DataSet` lists. `transform` takes one full
            composition to the number to compare, or to a full composition whose entry for the solute is compared.

    Examples:
        >>> jt.SolubilityData("aspirin", T=308.15, p=[12e6, 15e6], x=[0.9e-4, 1.1e-4])
        SolubilityData(solubility of aspirin, 2 rows, 308.15 to 308.15 K, 12 to 15 MPa)
    """

    _pressure_is_optional = True

    def __init__(
        self,
        solute: str,
        T: ArrayLike,
        p: ArrayLike | None,
        x: ArrayLike,
        solvent: Solvent | None = None,
        basis: str = "solute_free",
        *,
        branch: str | None = None,
        density: ArrayLike | None = None,
        components: Sequence[str] | None = None,
        measured_in: str = "mole",
        form: str | None = None,
        **options: Unpack[DataOptions],
    ):
        if not isinstance(solute, str):
            raise InputError(f"solute must be a component's name, not {solute!r:.60}")
        x, fractions = validation.positive("x", x), check_solvent(solute, solvent, basis)
        columns = {"x": x} | {f"solvent[{key!r}]": part for key, part in (fractions or {}).items()}
        if density is not None:
            columns["density"] = validation.positive("density", density)
        if p is None and density is None:
            raise InputError("p is needed, in Pa; it may be None only with density=, the solvent's in kg/m3")
        if p is None and options.get("sigma_p") is not None:
            raise InputError("sigma_p needs p")
        if not isinstance(form, str | None):
            raise InputError(f"form must be the name of a crystal form, not {form!r:.60}")
        self.form = form
        self.measured_in = validation.choice("measured_in", measured_in, FRACTIONS)
        super().__init__(T, p, columns, {}, components, options, x)
        self.density = None if density is None else self._by_row(columns["density"])
        self.solute, self.basis, self.x = solute, basis, self._by_row(x)
        self.branch = None if branch is None else validation.choice("branch", branch, BRANCHES)
        self.solvent = None if fractions is None else {key: self._by_row(part) for key, part in fractions.items()}
        validation.require("x", self.x, self.x < 1, "be a mole fraction below 1")
        if self.solvent and basis == "overall":
            total = self.x + sum(self.solvent.values())
            validation.require("the sum of x and solvent", total, total < 1, "be below 1 with basis='overall'")
        if self.components is not None:
            dissolution_line(self.components, solute, self.solvent, basis)

    def label(self) -> str:
        return f"solubility of {self.solute}" + (f" with {', '.join(self.solvent)}" if self.solvent else "")

    def crossover_pressures(self) -> "pd.DataFrame":
        """Where the measured isotherms cross, with ln x interpolated along each by monotone cubics.

        Returns:
            A row for each pair of isotherms: `T1` and `T2` in K, and the pressure `p` in Pa at which the warmer
            overtakes the cooler, or NaN.
        """
        from scipy.interpolate import PchipInterpolator

        if not self.has_pressure:
            raise InputError("these data have no pressure, so they show no crossover pressure")
        if any(np.ptp(part) > 0.1 * part.max() for part in (self.solvent or {}).values()):
            raise InputError("the solvent's composition varies, so these data are no set of isotherms")
        curves, rows, labels = {}, [], isotherms(self.T)
        for _, own in pd.DataFrame({"T": self.T, "p": self.p, "ln_x": np.log(self.x)}).groupby(labels):
            if len(means := own.groupby("p")["ln_x"].mean()) > 1:
                curves[own["T"].mean()] = PchipInterpolator(means.index, means.to_numpy(), extrapolate=False)
        for (T1, cooler), (T2, warmer) in itertools.combinations(curves.items(), 2):
            p = np.linspace(max(cooler.x[0], warmer.x[0]), min(cooler.x[-1], warmer.x[-1]), 2001)
            excess = warmer(p) - cooler(p)
            rising = np.flatnonzero((excess[:-1] < 0) & (excess[1:] >= 0))[:1]
            rows.append([T1, T2, next((np.interp(0, excess[i : i + 2], p[i : i + 2]) for i in rising), np.nan)])
        return pd.DataFrame(rows, columns=["T1", "T2", "p"])

    def bind(self, model: Model) -> Residuals:
        self._require_pressure(model)
        if isinstance(model, AbstractCorrelation):
            return CorrelationResiduals(self, model)
        return SolubilityResiduals(self, model)

    def _require_pressure(self, model: Model) -> None:
        if not self.has_pressure and (not isinstance(model, AbstractCorrelation) or model.needs_pressure()):
            raise InputError(
                f"{type(model).__name__} needs the pressure, and '{self.name or self.label()}' has only the density; "
                "give p, or fit a correlation in T and density alone, such as Chrastil"
            )


class SolubilityResiduals(Residuals):
    data: SolubilityData
    inputs: np.ndarray  # the composition with no solute, and `end` that with as much as the basis allows
    default_residual = "log"
    by_row: ClassVar[tuple[str, ...]] = ("T", "p", "x", "inputs", "end")
    large_from = 6000

    def __init__(self, data: SolubilityData, model: Model):
        super().__init__(data, model)
        self.solute, self.branch = solute_index(model, data.solute), choose_branch(data.branch, model)
        self.solid, self.x = model.solid_of(model.components[self.solute]), data.x[:, None]
        self.form = data.form if isinstance(self.solid, SolidForms) else None
        if not isinstance(self.solid, Sublimation | Fusion | None):  # which can always form
            chosen_solids(model, data.solute, self.form)
        line = dissolution_line(self.all_names, data.solute, data.solvent, data.basis, data.components)
        self.inputs, self.end = (np.full((len(data), self.size), point) for point in line)
        self.row = self.mismatch_row = np.arange(len(data))
        self.quantity = np.full(len(data), f"{'transformed ' if data.transform else ''}x({data.solute})")
        self.measured, self.stretch, self.entry = data.x, np.ones(len(data)), self.solute
        self.tolerated, self.fair_aard = POOR_RATIO * data.x, 100 * POOR_RATIO
        if data.transform is not None:
            self._transform(data.transform)
        self.worst, self.mismatch_unit = self.measured / np.minimum(data.x, 0.1), data.x

    def calculation(self) -> Calculation:
        options = (self.solute, self.form), self.branch, self.compared, self.entry
        return Calculation(_saturated, options, (self.inputs, self.end, _NOT_HELD))

    def relaxation(self) -> Calculation:
        return self.calculation()._replace(vectors=(self.inputs, self.end, self.x))

    def moved(self, T: Values, p: Values, inputs: Values | None) -> Self:
        # On the overall basis the cosolvents keep their fractions all along the line.
        other = super().moved(T, p, inputs)
        shift = jnp.where(self.end > 0, other.inputs - self.inputs, 0.0)
        vars(other)["end"] = self.end + shift - jnp.outer(shift.sum(axis=1), np.eye(self.size)[self.solute])
        return other

    def cautions(self) -> list[str]:
        if isinstance(getattr(self.solid, "pressure", None), float) and np.ptp(self.data.T) > 1:
            return [
                f"the sublimation pressure of {self.data.solute} is one number, but the data span "
                f"{np.ptp(self.data.T):.3g} K; give it a curve such as ClausiusClapeyron(A, B)"
            ]
        return []

    def stack_key(self) -> Hashable:
        return (self.structure, *self.calculation()[:2]) if self.data.transform is None else None

    def compositions(self) -> dict[str, np.ndarray]:
        return {"solvent": self.inputs}

    def measured_compositions(self) -> np.ndarray:
        return self.inputs + self.x * (self.end - self.inputs) / self.end[:, self.solute, None]

    def _transform(self, transform: Transform) -> None:
        direction = ((self.end - self.inputs) / self.end[:, self.solute, None])[:, self.columns]
        values, slopes = transformed(transform, self.measured_compositions()[:, self.columns])
        if (width := values.shape[-1]) not in (1, len(self.columns)):
            raise InputError(f"for a solubility, transform must return one number or a full composition, not {width}")
        self.entry = 0 if width == 1 else self.columns.index(self.solute)
        self.measured = values[:, self.entry]
        self.stretch = (np.where(direction != 0, slopes[:, self.entry], 0.0) * direction).sum(axis=-1)
        self.tolerated, self.fair_aard = self.tolerated * abs(self.stretch), 0.0
        self.transform_unit = unit_of(transform, len(self.columns))
        finite = np.isfinite(self.measured + self.stretch) & (self.stretch != 0)
        validation.require("transform(x)", self.measured, finite, "be finite and change with the solute's fraction")


class CorrelationResiduals(SolubilityResiduals):
    """The mismatch is the error of the formula as it is written, so for a linear one its optimum is the regression."""

    serves = AbstractCorrelation
    by_row = (*SolubilityResiduals.by_row, "density")

    def __init__(self, data: SolubilityData, model: AbstractCorrelation):
        super().__init__(data, model)
        self.model, self.starts, self.overall = (
            model,
            2 if model.linear else 12,
            data.basis == "overall" and self.size > 2,
        )
        if not data.has_pressure:
            self.p = np.full(len(data), UNREAD_PRESSURE)
        self.density = np.broadcast_to(molar_density(model, data.T, self.p, data.density), len(data))

    def calculation(self) -> Calculation:
        vectors = self.density[..., None], self.inputs, self.end
        return Calculation(_correlated, (self.overall, self.compared, self.entry), vectors)

    def relaxation(self) -> Calculation:
        return Calculation(_formula_error, (), (self.density[..., None], self.inputs, self.end, self.x))

    def moved(self, T: Values, p: Values, inputs: Values | None) -> Self:
        # A measured density moves with T and p as the model's does, if there is one.
        other = super().moved(T, p if self.data.has_pressure else self.p, inputs)
        if self.data.has_pressure and self.model.solvent_model is not None:
            other.density = molar_density(self.model, T, p) * (self.density / molar_density(self.model, self.T, self.p))
        return other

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


def _saturated(
    structure: Structure, solid: tuple[int, str | None], branch: str, compared: Coordinates, entry: int, *row: Array
) -> Row:
    """Given a measured x and not NaN, it gives the mismatch there. One kernel for both shortens the first fit."""
    numbers, T, p, start, end, (x,) = row
    line, relaxed = line_of(structure.build(numbers), solid[0], T, p, start, end, solid[1]), jnp.isfinite(x)
    u, status = solve(line, branch, ~relaxed)
    line, held = closed_gate(relaxed | (status == Status.OK), line), lax.stop_gradient(line.position(x))
    root = jnp.where(relaxed, -lax.stop_gradient(line).supersaturation(held), u)
    root = implicit_root(_imbalance, root, (line, held))
    composition = mask(status == Status.OK, line.composition(jnp.where(relaxed, 0.0, root)))
    return jnp.where(relaxed, root, compared(composition)[entry]), status, state(T, p, composition)


def _imbalance(unknown: Array, arguments: tuple[SaturationLine, Array]) -> Array:
    """The unknown is the place on the line, or where that is held, the undersaturation there."""
    line, held = arguments
    return line.supersaturation(jnp.where(jnp.isnan(held), unknown, held)) + jnp.where(jnp.isnan(held), 0.0, unknown)


def _correlated(structure: Structure, overall: bool, compared: Coordinates, entry: int, *row: Array) -> Row:
    numbers, T, p, density, *line = row
    _, composition, status = correlated_point(closed_gate, structure, overall, numbers, T, p, density[0], *line)
    return compared(composition)[entry], status, state(T, p, composition)


def _formula_error(structure: Structure, *row: Array) -> tuple[Array]:
    numbers, T, p, density, start, end, x = row
    return (formula_error(x[0], (structure.build(numbers), T, p, density[0], start, end)),)
