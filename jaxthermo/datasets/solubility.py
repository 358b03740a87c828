"""Measured solubilities of a solid."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.datasets.base import DataOptions, DataSet, isotherms
from jaxthermo.datasets.correlated_solubility import CorrelatedSolubility
from jaxthermo.datasets.residuals import Comparison
from jaxthermo.datasets.solubility_residuals import SolubilityComparison
from jaxthermo.datasets.solvent_basis import FRACTIONS
from jaxthermo.equilibrium.solids.solubility import BRANCHES
from jaxthermo.equilibrium.solids.solvent import check_solvent, dissolution_line
from jaxthermo.models.base import Model
from jaxthermo.numerics import validation
from jaxthermo.numerics.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


class SolubilityData(DataSet):
    """The mole fraction `x` of `solute` in a saturated fluid at T in K and p in Pa. The residual is ln(calc/measured).

    `solvent`, `basis` and `branch` are as for `solubility`. `components` names the components that take part, where the
    model has more. `transform` takes one full composition, in the order of `components` or of the model, to the number
    to compare, or to another full composition whose entry for the solute is compared. `density` is the solvent's, in
    kg/m3, which a correlation then takes in place of its own. With it `p` may be None: `has_pressure` is then false,
    `.p` is NaN, and only a correlation that does not read the pressure can be fitted. `measured_in`, "mole" or "mass",
    records in which fractions the source stated the solvent; `solvent` holds mole fractions either way.
    """

    _pressure_is_optional = True

    def __init__(
        self,
        solute: str,
        T: Any,
        p: Any,
        x: Any,
        solvent: Mapping[str, Any] | None = None,
        basis: str = "solute_free",
        *,
        branch: str | None = None,
        density: Any = None,
        components: Sequence[str] | None = None,
        measured_in: str = "mole",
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
        """For each pair of isotherms, `T1` and `T2`, the pressure `p` at which the warmer overtakes the cooler.

        ln x is interpolated along each isotherm by monotone cubics. `p` is NaN where the two do not cross.
        """
        import pandas as pd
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

    def bind(self, model: Model) -> Comparison:
        self._require_pressure(model)
        if isinstance(model, AbstractCorrelation):
            return CorrelatedSolubility(self, model)
        return SolubilityComparison(self, model)

    def _require_pressure(self, model: Model) -> None:
        if not self.has_pressure and (not isinstance(model, AbstractCorrelation) or model.needs_pressure()):
            raise InputError(
                f"{type(model).__name__} needs the pressure, and '{self.name or self.label()}' has only the density; "
                "give p, or fit a correlation in T and density alone, such as Chrastil"
            )
