"""The solution model: a supercritical fluid as an expanded liquid."""

from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.constants import constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.base import Components, SolventModel, State
from jaxthermo.correlations.evaluation import molar_density, state_of
from jaxthermo.correlations.supercritical import DensityCorrelation
from jaxthermo.engine import namespace
from jaxthermo.models.base import constant_of
from jaxthermo.models.fluids.alpha import PengRobinson1976
from jaxthermo.models.fluids.cubic import PengRobinson
from jaxthermo.numerics import InputError, Scalar, choice

USUAL_BETA = -13.03  # the mean over ten anti-inflammatory drugs


class SolutionModel(DensityCorrelation):
    """A regular solution with a Flory-Huggins term, at infinite dilution; Su and Chen 2007.

    delta2^2 is the solute's energy of vaporisation over v2. delta1^2 is the internal pressure of Peng-Robinson, with
    the solvent's own Tc, pc and omega, at the volume that `solvent_model` gives. The defaults are the predictive form
    III.

    Args:
        components: The solvent, and the solute with a `Fusion` and its `vaporization_energy`.
        alpha: Of ln v2 = alpha ln rho + beta, with v2 in m3/mol and rho in mol/cm3. Free it alone for the one-parameter
            form.
        beta: Of the same equation.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    alpha: Scalar = constant()
    beta: Scalar = constant()

    equation = (
        "ln y = ln x_ideal - v2 (delta1 - delta2)^2/RT - 1 + v2/v1 - ln(v2/v1), "
        "with ln v2 = alpha ln rho + beta, v2 in m3/mol and rho in mol/cm3"
    )
    linear = False
    needs = ("Tc", "pc", "omega"), ("solid", "vaporization_energy")

    def __init__(
        self,
        components: Components,
        alpha: Scalar | None = None,
        beta: Scalar = USUAL_BETA,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, alpha=0.0 if alpha is None else alpha, beta=beta)
        if alpha is None:
            self.alpha = -0.8712 - 0.002616 * self._energy() / 1e3

    @classmethod
    def predictive(cls, components: Components, form: str, data: Any = None) -> Self:
        """The forms of Su and Chen's Table 8, for CO2.

        Args:
            components: CO2 and the solute.
            form: "I", "II" and "III" need only the solute's constants. "IV" passes through one measured point.
            data: For "IV", a `SolubilityData`. Its point with the lowest T, and there the lowest p, is used.

        Returns:
            The model with the constants of that form.
        """
        model = cls(components)
        if (choice("form", form, ("I", "II", "III", "IV")) == "IV") != hasattr(data, "solute"):
            raise InputError("the form IV, and no other, takes data: a SolubilityData")
        energy = model._energy() / 1e3
        if form == "I":
            return model.replace({"alpha": -0.9517 - 0.002173 * energy, "beta": -13.26})
        if form == "II":
            return model.replace({"alpha": 0.3579 - 0.3185 * namespace(energy).log(energy), "beta": -12.89})
        return (
            model
            if form == "III"
            else model._through(data, np.lexsort([data.p if data.has_pressure else data.density, data.T])[0])
        )

    def value(self, state: State) -> Scalar:
        return self._ln_solubility(state, self.alpha)

    def _energy(self) -> Scalar:
        return constant_of(self.components[1], "vaporization_energy")

    def _ln_solubility(self, state: State, alpha: Scalar) -> Scalar:
        T, v1 = state.T, 1 / state.molar_density
        Tc, pc, omega = (jnp.asarray(constant_of(self.components[0], name)) for name in self.needs[0])
        volume = GAS_CONSTANT * Tc / pc
        a, b = PengRobinson.Omega_a * pc * volume**2, PengRobinson.Omega_b * volume
        factor, slope = jax.jvp(lambda t: PengRobinson1976()(t / Tc, omega), (T,), (T,))
        delta1 = jnp.sqrt(a * (factor - slope) / (v1**2 + 2 * b * v1 - b**2))
        v2 = jnp.exp(alpha * jnp.log(1e-6 / v1) + self.beta)
        exchange = (delta1 * jnp.sqrt(v2) - jnp.sqrt(self._energy())) ** 2 / (GAS_CONSTANT * T)
        return self._fusion().ln_activity(T) - exchange - 1 + v2 / v1 - jnp.log(v2 / v1)

    def _through(self, data: Any, row: int) -> Self:
        """With the alpha at which the solubility, rising with v2, first reaches the measured one."""
        from scipy.optimize import brentq

        T, p = data.T[row], data.p[row]
        density = molar_density(self, T, p, None if data.density is None else data.density[row])

        def excess(alpha: ArrayLike) -> np.ndarray:
            return np.asarray(_ln_solubility(self, T, p, density, np.broadcast_to(alpha, grid.shape))) - np.log(
                data.x[row]
            )

        grid = np.linspace(-0.5, -2.0, 151)
        values = excess(grid)
        rising = np.flatnonzero((values[:-1] < 0) & (values[1:] >= 0))
        if not len(rising):
            raise InputError(f"no alpha gives the solubility {data.x[row]:g} at {T:g} K, in row {row}")
        return self.replace({"alpha": brentq(lambda a: excess(a)[0], *grid[rising[0] : rising[0] + 2], xtol=1e-14)})


@jax.jit
def _ln_solubility(model: SolutionModel, T: Scalar, p: Scalar, density: Scalar, alpha: Scalar) -> Scalar:
    return model._ln_solubility(state_of(model, T, p, density, jnp.array([1.0, 0.0])), alpha)
